//! Stage's panel.

mod plan;
mod presets;
mod response;
mod room_menu;
mod sources;

use std::sync::Arc;

use egui::Ui;
use nice_plug::prelude::{Enum, Param};
use weitfeld_dsp_core::stage::PreparedRoom;
use weitfeld_runtime::metering::{Listening, Monitor, Tap, WidthAnalysis};
use weitfeld_runtime::{Host, PluginParams, Preset, lock};
use weitfeld_ui::card::{Cut, card, card_with_tools, note, within};
use weitfeld_ui::controls::KNOB_WIDTH;
use weitfeld_ui::panel::Panel;
use weitfeld_ui::plan::Marker;
use weitfeld_ui::{controls, meters};

use crate::params::StageParams;
use crate::rooms::Origin;
use response::ResponseView;
use room_menu::RoomMenu;

const SIDE_WIDTH: f32 = 236.0;
const KNOBS_HEIGHT: f32 = 110.0;
const MODE_HEIGHT: f32 = 86.0;

const MODE_HELP: [&str; 3] = [
    "Each source has its own response.",
    "Panned into the centre's response.",
    "Every source is at the centre.",
];

pub struct StagePanel {
    params: Arc<StageParams>,
    monitor: Monitor<WidthAnalysis>,
    room_menu: RoomMenu,
    response: ResponseView,
    selected: usize,
}

/// What the parts of the panel are drawn from, in one frame.
struct Frame<'a> {
    params: &'a StageParams,
    host: &'a Host,
    room: Option<&'a PreparedRoom>,
    /// Each input's peak.
    peaks: &'a [f32],
}

impl Frame<'_> {
    fn name(&self, index: usize) -> String {
        match lock(&self.params.project.names)[index].trim() {
            "" if self.params.sources.len() == 1 => "Source".into(),
            "" => format!("Source {}", index + 1),
            name => name.into(),
        }
    }

    fn marker(&self, index: usize, selected: usize) -> Marker {
        let is_ensemble = self.params.sources.len() > 1;
        // The only source has both inputs.
        let peaks = self
            .peaks
            .iter()
            .skip(index)
            .take(if is_ensemble { 1 } else { 2 });
        Marker {
            index,
            numbered: is_ensemble,
            name: self.name(index),
            selected: index == selected,
            muted: self.params.sources[index].mute.value(),
            level: meters::level_share(peaks.copied().fold(0.0, f32::max)),
        }
    }
}

impl StagePanel {
    pub fn new(params: Arc<StageParams>, tap: Arc<Tap>) -> Self {
        Self {
            monitor: Monitor::new(tap, WidthAnalysis::default(), params.common()),
            room_menu: RoomMenu::new(params.clone()),
            response: ResponseView::new(params.common()),
            selected: 0,
            params,
        }
    }
}

fn knobs(ui: &mut Ui, Frame { params, host, .. }: &Frame) {
    let knobs = [
        (
            &params.direct,
            "The level of the direct sound. Turn it off on an effect bus.",
        ),
        (
            &params.early,
            "The level of the reflections in the first 80 ms.",
        ),
        (&params.tail, "The level of the reverberation after 80 ms."),
        (
            &params.pre_delay,
            "Delays the reflections and the tail, but not the direct sound.",
        ),
        (
            &params.decay,
            "Shortens the reverberation to this share of the room's own.",
        ),
        (
            &params.low_cut,
            "Takes the bass out of the room's sound, by 12 dB an octave.",
        ),
        (
            &params.high_cut,
            "Takes the treble out of the room's sound, by 12 dB an octave.",
        ),
        (
            &params.wet,
            "From the input alone to the room alone, which has its own direct sound.",
        ),
    ];
    let (rect, count) = (ui.max_rect(), knobs.len() as f32);
    for (index, (param, help)) in knobs.into_iter().enumerate() {
        let centre = rect.lerp_inside(egui::vec2((index as f32 + 0.5) / count, 0.5));
        let place =
            egui::Rect::from_center_size(centre.round(), egui::vec2(KNOB_WIDTH, rect.height()));

        within(ui, place, |ui| {
            controls::knob(ui, host, param, param.name(), 50.0, help)
        });
    }
}

impl Panel for StagePanel {
    fn name(&self) -> &str {
        if self.params.sources.len() == 1 {
            "Stage"
        } else {
            "Stage Ensemble"
        }
    }

    fn params(&self) -> Arc<dyn PluginParams> {
        self.params.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        let presets = presets::all(self.params.sources.len());
        presets.into_iter().map(|(preset, _)| preset).collect()
    }

    fn preset_chosen(&mut self, index: usize, host: &Host) {
        if let Some(&(_, room)) = presets::all(self.params.sources.len()).get(index) {
            self.room_menu.choose(host, Origin::Stored(room.into()));
        }
    }

    fn preset_holds(&self, index: usize) -> bool {
        let room = presets::all(self.params.sources.len())
            .get(index)
            .map(|preset| preset.1);
        self.params.project.rooms.stored().simulated() == room
    }

    fn status(&self) -> String {
        match self.params.sources.len() {
            1 => "No latency".into(),
            _ => "Mix on outputs 1 and 2".into(),
        }
    }

    fn ui(&mut self, ui: &mut Ui, host: &Host) {
        let params = self.params.clone();
        let listening = if params.binaural.value() {
            Listening::Ears
        } else {
            Listening::Stereo(30.0)
        };
        self.monitor.analysis().listen(listening);
        let reading = self.monitor.poll();
        let reading = reading.as_deref();
        let (room, progress) = params.project.rooms.view();
        self.room_menu.serve(ui, host, progress.is_some());
        let frame = &Frame {
            params: &params,
            host,
            room: room.as_deref(),
            peaks: reading
                .and_then(|reading| reading.peaks.get(2..))
                .unwrap_or_default(),
        };

        let mut rect = ui.max_rect();
        let column = rect.cut_right(meters::COLUMN_WIDTH);
        if params.binaural.value() {
            meters::binaural_column(ui, column, reading);
        } else {
            meters::column(ui, column, reading.and_then(|r| r.width.as_ref()), None);
        }
        card(ui, rect.cut_bottom(KNOBS_HEIGHT), "", "", |ui| {
            knobs(ui, frame)
        });
        let position = params.sources[self.selected].source().position;
        self.response
            .follow(room.as_ref(), params.settings(), position);
        let response_height = (0.24 * rect.height()).clamp(116.0, 260.0);
        self.response.show(
            ui,
            rect.cut_bottom(response_height),
            &frame.name(self.selected),
        );

        let mut side = rect.cut_right(SIDE_WIDTH);
        let help = "The three conditions that Haines et al. compare.";
        let binaural = |ui: &mut Ui| {
            let help = "Says that the room was recorded with a dummy head. The meters then take \
                        the output as ear signals. It does not change the sound.";
            controls::toggle(ui, host, &params.binaural, help);
        };
        card_with_tools(
            ui,
            side.cut_bottom(MODE_HEIGHT),
            "Mode",
            help,
            binaural,
            |ui| {
                controls::segments(ui, host, &params.mode, &MODE_HELP);
                ui.label(note(MODE_HELP[params.mode.value().to_index()]));
            },
        );
        sources::show(ui, side, frame, &mut self.selected, reading);

        let help = "The stage from above. Drag a source to move it. Each dot has a response of its \
                    own, and the shaded region between them is interpolated.";
        let tools = |ui: &mut Ui| self.room_menu.show(ui, frame);
        card_with_tools(ui, rect, "Stage", help, tools, |ui| {
            plan::show(ui, frame, &mut self.selected, progress);
        });
    }
}
