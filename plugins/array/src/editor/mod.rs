//! Array's panel.

mod field;
mod form;
mod inspector;
mod layouts;
mod loudspeaker;
mod metering;
mod presets;
mod preview;
mod remote;
mod rendering;
mod response;
mod room;
mod setups;
mod shapes;
mod tuning;
mod zone;

use std::sync::Arc;

use egui::Ui;
use weitfeld_runtime::metering::Monitor;
use weitfeld_runtime::{Host, Job, PluginParams, Preset, lock};
use weitfeld_ui::card::{Cut, card_with_tools};
use weitfeld_ui::panel::{self, Panel};
use weitfeld_ui::plan::Marker;
use weitfeld_ui::{controls, meters};

use crate::document::Document;
use crate::instance::Instance;
use crate::setup::Setup;
use layouts::Layouts;
use metering::Metering;
use room::Room;
use setups::Setups;

const SIDE_WIDTH: f32 = 256.0;
const RENDERING_HEIGHT: f32 = 200.0;

#[derive(Clone, Copy, PartialEq)]
enum Selection {
    Source(usize),
    Listener,
    /// By its channel.
    Loudspeaker(usize),
}

/// What the parts of the panel work on while one frame is drawn.
struct Frame<'a> {
    instance: &'a Arc<Instance>,
    host: &'a Host,
    /// The set-up as edited. It is applied when the user lets go.
    draft: Setup,
    /// Whether the edit is that of a level, which is applied at once and taken as meant.
    sets_level: bool,
    selection: &'a mut Selection,
    /// Each input's peak.
    peaks: &'a [f32],
}

impl Frame<'_> {
    fn marker(&self, index: usize) -> Marker {
        let source = &self.instance.params.sources[index];
        Marker {
            index,
            numbered: true,
            name: match source.name() {
                name if name.is_empty() => format!("Source {}", index + 1),
                name => format!("Source {} ({name})", index + 1),
            },
            selected: *self.selection == Selection::Source(index),
            muted: source.source().muted,
            level: self
                .peaks
                .get(index)
                .copied()
                .map_or(0.0, meters::level_share),
        }
    }
}

pub struct ArrayPanel {
    name: &'static str,
    instance: Arc<Instance>,
    selection: Selection,
    /// An edit in mid-drag, and the set-up that it started from.
    pending: Option<(Setup, Arc<Setup>)>,
    builder: Job,
    monitor: Monitor<Metering>,
    room: Room,
    layouts: Layouts,
    setups: Setups,
}

impl ArrayPanel {
    /// The JACK program has a `document`, and no host to save for it.
    pub fn new(
        name: &'static str,
        instance: Arc<Instance>,
        document: Option<Arc<Document>>,
    ) -> Self {
        let common = instance.common();
        Self {
            name,
            selection: Selection::Source(0),
            pending: None,
            builder: Job::new("weitfeld-build", common),
            monitor: Monitor::new(
                instance.input.clone(),
                Metering::new(instance.clone()),
                common,
            ),
            room: Room::new(common),
            layouts: Layouts::new(instance.setup().layout.mains().len(), common),
            setups: Setups::new(instance.clone(), document),
            instance,
        }
    }

    fn choose(&self, setup: Setup, sets_level: bool) {
        let instance = self.instance.clone();
        instance.choose(setup, sets_level);
        self.builder
            .follow(move |_| _ = instance.take_up_choice(None));
    }
}

impl Panel for ArrayPanel {
    fn name(&self) -> &str {
        self.name
    }

    fn params(&self) -> Arc<dyn PluginParams> {
        self.instance.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        let (setup, sources) = (self.instance.setup(), self.instance.ports.inputs);
        let fit = presets::Fit::to(&setup.layout);
        presets::ALL
            .iter()
            .map(|factory| factory.preset(fit, sources))
            .collect()
    }

    fn is_kept_by_presets(&self, id: &str) -> bool {
        id.starts_with("gain") || id.starts_with("mute")
    }

    fn preset_chosen(&mut self, index: usize, _: &Host) {
        let mut setup = Setup::clone(&self.instance.setup());
        presets::ALL[index].tune(&mut setup.settings);
        self.choose(setup, false);
    }

    fn preset_holds(&self, index: usize) -> bool {
        let playing = self.instance.setup().settings;
        let mut wanted = playing;
        presets::ALL[index].tune(&mut wanted);
        wanted == playing
    }

    fn header_button(&mut self, ui: &mut Ui, host: &Host) {
        if !self.setups.save_button(ui) {
            let help = "Plays each input on the output of its number, with its gains and mutes.";
            controls::toggle(ui, host, &self.instance.params.bypass, help);
        }
    }

    fn status(&self) -> String {
        let setup = self.instance.setup();
        let (first, channels) = (setup.settings.first_output, setup.layout.channels());
        let last = channels.min(first.saturating_add(self.instance.ports.outputs - 1));
        let mut parts = Vec::from_iter(self.setups.status());
        if !setup.settings.headphones && (first, last) != (1, channels) {
            parts.push(format!("Channels {first}-{last} of {channels}"));
        }
        if let Some(status) = self.instance.osc_status() {
            parts.push(
                status
                    .socket
                    .map_or("OSC failed".into(), |at| format!("OSC {}", at.port())),
            );
        }
        parts.push(panel::latency_text(&self.instance.params.common));
        parts.join(" · ")
    }

    fn ui(&mut self, ui: &mut Ui, host: &Host) {
        let (instance, shown) = (&self.instance, self.instance.setup());
        // A state that the host loads in mid-drag wins over the drag.
        let pending = self
            .pending
            .take()
            .filter(|(_, base)| Arc::ptr_eq(base, &shown));
        let reading = self.monitor.poll().unwrap_or_default();
        let readings = &reading.loudspeakers;
        let mut frame = Frame {
            peaks: &reading.input_peaks,
            instance,
            host,
            draft: pending.map_or_else(|| Setup::clone(&shown), |(draft, _)| draft),
            sets_level: false,
            selection: &mut self.selection,
        };

        let mut rect = ui.max_rect();
        let meter_rect = rect.cut_right(meters::COLUMN_WIDTH);
        let inspector_rect = rect.cut_bottom(inspector::HEIGHT);
        let mut side = rect.cut_right(SIDE_WIDTH);
        self.room.plan(ui, rect, &mut frame, readings);
        let help = "How the loudspeakers are driven, and where they stand.";
        let (top, picture) = (side.cut_top(RENDERING_HEIGHT), self.room.picture());
        let mute = |ui: &mut Ui| rendering::master_mute(ui, instance, host);
        card_with_tools(ui, top, "Rendering", help, mute, |ui| {
            let picture = picture.and_then(|picture| picture.as_deref().ok());
            rendering::show(ui, &mut frame, picture, &mut self.layouts, &mut self.setups);
        });
        response::show(ui, side, picture);
        inspector::show(ui, inspector_rect, &mut frame);
        meters::column(ui, meter_rect, readings.width.as_ref(), None);
        self.layouts.browsers(ui, instance);
        self.setups.dialogs(ui);
        panel::notes(ui, rect, &mut lock(&instance.notes));

        let Frame {
            draft, sets_level, ..
        } = frame;
        if draft != *shown && Arc::ptr_eq(&shown, &instance.setup()) {
            if !sets_level && ui.input(|input| input.pointer.any_down()) {
                self.pending = Some((draft, shown));
            } else {
                self.choose(draft, sets_level);
            }
        }
    }
}
