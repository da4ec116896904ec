//! Array's panel.

mod field;
mod form;
mod inspector;
mod layouts;
mod loudspeaker;
mod peaks;
mod presets;
mod preview;
mod remote;
mod rendering;
mod response;
mod room;
mod shapes;
mod tuning;
mod zone;

use std::fmt::Display;
use std::sync::Arc;

use egui::Ui;
use weitfeld_runtime::metering::Monitor;
use weitfeld_runtime::{Host, PluginParams, Preset};
use weitfeld_ui::card::{Cut, card};
use weitfeld_ui::meters;
use weitfeld_ui::panel::{self, Panel};
use weitfeld_ui::plan::Marker;

use crate::instance::Instance;
use crate::setup::Setup;
use layouts::Layouts;
use peaks::InputPeaks;
use room::Room;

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
    instance: &'a Instance,
    host: &'a Host,
    /// The set-up as edited. It is applied when the user lets go.
    draft: Setup,
    selection: &'a mut Selection,
    /// Each input's peak.
    peaks: &'a [f32],
    /// What the last layout file's reader or writer had to say.
    notes: &'a mut Vec<String>,
}

fn refuse(instance: &Instance, cause: impl Display) {
    let text = format!("The previous layout and settings play on: {cause}.");
    instance.params.common.report(text);
}

/// Returns whether `setup` now plays. If not, the panel says why.
fn apply(instance: &Instance, host: &Host, setup: Setup) -> bool {
    instance.params.common.dismiss();
    let result = instance
        .apply(setup)
        .map_err(|cause| refuse(instance, cause));
    result.map(|()| host.mark_changed()).is_ok()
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

    fn refuse(&self, cause: impl Display) {
        refuse(self.instance, cause);
    }

    fn apply(&mut self, setup: Setup) -> bool {
        let is_new_layout = setup.layout != self.instance.setup().layout;
        let applied = apply(self.instance, self.host, setup);
        if applied && is_new_layout {
            self.notes.clear();
        }
        self.draft = Setup::clone(&self.instance.setup());
        applied
    }
}

pub struct ArrayPanel {
    name: &'static str,
    instance: Arc<Instance>,
    selection: Selection,
    /// An edit in mid-drag, and the set-up that it started from.
    pending: Option<(Setup, Arc<Setup>)>,
    notes: Vec<String>,
    inputs: Monitor<InputPeaks>,
    room: Room,
    layouts: Layouts,
}

impl ArrayPanel {
    pub fn new(name: &'static str, instance: Arc<Instance>) -> Self {
        Self {
            name,
            selection: Selection::Source(0),
            pending: None,
            notes: Vec::new(),
            inputs: Monitor::new(
                instance.input.clone(),
                InputPeaks::default(),
                &instance.params.common,
            ),
            room: Room::new(&instance.params.common),
            layouts: Layouts::new(
                instance.setup().layout.mains().len(),
                &instance.params.common,
            ),
            instance,
        }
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
        id == "gain"
    }

    fn preset_chosen(&mut self, index: usize, host: &Host) {
        let mut setup = Setup::clone(&self.instance.setup());
        presets::ALL[index].tune(&mut setup.settings);
        apply(&self.instance, host, setup);
    }

    fn preset_holds(&self, index: usize) -> bool {
        let playing = self.instance.setup().settings;
        let mut wanted = playing;
        presets::ALL[index].tune(&mut wanted);
        wanted == playing
    }

    fn status(&self) -> String {
        let setup = self.instance.setup();
        let (first, channels) = (setup.settings.first_output, setup.layout.channels());
        let last = channels.min(first.saturating_add(self.instance.ports.outputs - 1));
        let mut parts = Vec::new();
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
        let instance = &*self.instance;
        let (playing, readings) = (instance.setup(), instance.readings().unwrap_or_default());
        // A state that the host loads in mid-drag wins over the drag.
        let pending = self
            .pending
            .take()
            .filter(|(_, base)| Arc::ptr_eq(base, &playing));
        let peaks = self.inputs.poll().unwrap_or_default();
        let mut frame = Frame {
            peaks: &peaks,
            instance,
            host,
            draft: pending.map_or_else(|| Setup::clone(&playing), |(draft, _)| draft),
            selection: &mut self.selection,
            notes: &mut self.notes,
        };

        let mut rect = ui.max_rect();
        let meter_rect = rect.cut_right(meters::COLUMN_WIDTH);
        let inspector_rect = rect.cut_bottom(inspector::HEIGHT);
        let mut side = rect.cut_right(SIDE_WIDTH);
        self.room.plan(ui, rect, &mut frame, &readings);
        let help = "How the loudspeakers are driven, and where they stand.";
        let (top, picture) = (side.cut_top(RENDERING_HEIGHT), self.room.picture());
        card(ui, top, "Rendering", help, |ui| {
            let picture = picture.and_then(|picture| picture.as_deref().ok());
            rendering::show(ui, &mut frame, picture, &mut self.layouts);
        });
        response::show(ui, side, picture);
        inspector::show(ui, inspector_rect, &mut frame);
        meters::column(ui, meter_rect, readings.width.as_ref(), None);
        self.layouts.browsers(ui, &mut frame);
        panel::notes(ui, rect, frame.notes);

        if frame.draft != *playing && Arc::ptr_eq(&playing, &instance.setup()) {
            if ui.input(|input| input.pointer.any_down()) {
                self.pending = Some((frame.draft, playing));
            } else {
                frame.apply(frame.draft.clone());
            }
        }
    }
}
