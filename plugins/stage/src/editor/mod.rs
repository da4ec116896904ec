//! Stage's panel.

mod plan;
mod response;
mod sources;

use std::sync::Arc;

use egui::{ComboBox, Ui};
use weitfeld_dsp_core::stage::{PreparedRoom, SimulatedRoom};
use weitfeld_formats::room::StoredRoom;
use weitfeld_ui::browser::{Browser, Wanted};
use weitfeld_ui::card::{Cut, card, card_with_tools, note, within};
use weitfeld_ui::live::{Listening, Monitor, Tap, WidthAnalysis};
use weitfeld_ui::panel::{Panel, PanelParams, Preset};
use weitfeld_ui::{Host, controls, lock, meters};

use crate::params::StageParams;
use crate::presets;
use crate::rooms::Origin;
use response::ResponseView;

const SIDE_WIDTH: f32 = 236.0;
const KNOBS_HEIGHT: f32 = 110.0;
const MODE_HEIGHT: f32 = 96.0;
const ROOM_EXTENSIONS: &[&str] = &["csv", "sofa", "wav", "aif", "aiff", "flac"];
const MODE_HELP: [&str; 3] = [
    "Each source has its own response.",
    "Panned into the centre's response.",
    "Every source is at the centre.",
];

pub struct StagePanel {
    params: Arc<StageParams>,
    monitor: Monitor<WidthAnalysis>,
    browser: Browser,
    response: ResponseView,
    selected: usize,
    /// The last measured room, its name, and whether it is binaural. It stays in the menu while
    /// built-in rooms are tried.
    measured: Option<(StoredRoom, String, bool)>,
    was_loading: bool,
}

/// What the parts of the panel are drawn from, in one frame.
struct Frame<'a> {
    params: &'a StageParams,
    host: &'a Host,
    room: Option<&'a PreparedRoom>,
    /// For each source, its input level from 0 to 1.
    levels: Vec<f32>,
}

impl Frame<'_> {
    fn name(&self, index: usize) -> String {
        match lock(&self.params.project.names)[index].trim() {
            "" if self.params.sources.len() == 1 => "Source".into(),
            "" => format!("Source {}", index + 1),
            name => name.into(),
        }
    }
}

impl StagePanel {
    pub fn new(params: Arc<StageParams>, tap: Arc<Tap>) -> Self {
        Self {
            params,
            monitor: Monitor::new(tap, WidthAnalysis::default()),
            browser: Browser::new("Load a room", Wanted::FileOrFolder, ROOM_EXTENSIONS),
            response: ResponseView::default(),
            selected: 0,
            measured: None,
            was_loading: false,
        }
    }

    fn choose(&mut self, host: &Host, origin: Origin) {
        match (&origin, &self.measured) {
            (Origin::Stored(room), Some((measured, _, is_binaural))) if room == measured => {
                host.set(&self.params.binaural, *is_binaural);
            }
            (Origin::Stored(_), _) => host.set(&self.params.binaural, false),
            (Origin::Path(_), _) => {}
        }
        self.was_loading = true;
        self.params.common().dismiss();
        self.params.project.rooms.load(origin);
    }

    /// The plan's title row, from the right.
    fn room_tools(&mut self, ui: &mut Ui, frame: &Frame) {
        let help = "Loads a room folder, a SOFA file or a single response. The project keeps a \
                    copy, so the files may move afterwards.";
        if controls::button(ui, "Load…", help) {
            self.browser.open();
        }
        let current = self.params.project.rooms.stored();
        let is_built_in = |name| SimulatedRoom::ALL.iter().any(|room| room.title() == name);
        if let Some(name) = frame.room.map(PreparedRoom::name)
            && !(self.was_loading || is_built_in(name) || current.simulated().is_some())
        {
            self.measured = Some((current.clone(), name.into(), self.params.binaural.value()));
        }
        let mut chosen = None;
        let width = (ui.available_width() - 8.0).clamp(100.0, 220.0);
        let menu = ComboBox::from_id_salt("room").width(width).truncate();
        let menu = menu.selected_text(frame.room.map_or("", PreparedRoom::name));
        let menu = ui.allocate_ui(egui::vec2(width, ui.available_height()), |ui| {
            let list = menu.show_ui(ui, |ui| {
                let built_in = SimulatedRoom::ALL
                    .iter()
                    .map(|&room| (room.into(), room.title().into()));
                for (room, name) in
                    built_in.chain(self.measured.clone().map(|(room, name, _)| (room, name)))
                {
                    if ui.selectable_label(room == current, name).clicked() {
                        chosen = Some(room);
                    }
                }
            });
            list.response
        });
        controls::describe(menu.inner, "Room", "The room that the sources play in.");
        if let Some(room) = chosen {
            self.choose(frame.host, Origin::Stored(room));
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
        let place = egui::Rect::from_center_size(centre.round(), egui::vec2(76.0, rect.height()));
        let name = nice_plug::prelude::Param::name(param);
        within(ui, place, |ui| {
            controls::knob(ui, host, param, name, 50.0, help)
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

    fn params(&self) -> Arc<dyn PanelParams> {
        self.params.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        let presets = presets::all(self.params.sources.len());
        presets.into_iter().map(|(preset, _)| preset).collect()
    }

    fn preset_chosen(&mut self, index: usize, host: &Host) {
        if let Some(&(_, room)) = presets::all(self.params.sources.len()).get(index) {
            self.choose(host, Origin::Stored(room.into()));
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
        let level = |index: usize| {
            let peak = reading.and_then(|reading| reading.peaks.get(2 + index));
            peak.map_or(0.0, |peak| (1.0 + peak.log10() / 3.0).clamp(0.0, 1.0))
        };
        let (room, progress) = params.project.rooms.view();
        if self.was_loading && progress.is_none() {
            // A room is not a parameter, so only an edit tells the host that the project changed.
            host.set(&params.binaural, params.binaural.value());
            self.was_loading = false;
        }
        let frame = &Frame {
            params: &params,
            host,
            room: room.as_deref(),
            levels: (0..params.sources.len()).map(level).collect(),
        };

        let mut rect = ui.max_rect();
        let width = reading.and_then(|reading| reading.width.as_ref());
        meters::column(ui, rect.cut_right(meters::COLUMN_WIDTH), width, None);
        card(ui, rect.cut_bottom(KNOBS_HEIGHT), "", "", |ui| {
            knobs(ui, frame)
        });
        let position = params.sources[self.selected].source().position;
        self.response
            .follow(room.clone(), params.settings(), position);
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
                ui.label(note(
                    MODE_HELP[nice_plug::prelude::Enum::to_index(params.mode.value())],
                ));
            },
        );
        sources::show(ui, side, frame, &mut self.selected, reading);

        let help = "The stage from above. Drag a source to move it. Each dot has a response of its \
                    own, and the shaded region between them is interpolated.";
        let mut selected = self.selected;
        let tools = |ui: &mut Ui| self.room_tools(ui, frame);
        card_with_tools(ui, rect, "Stage", help, tools, |ui| {
            plan::show(ui, frame, &mut selected, progress);
        });
        self.selected = selected;
        if let Some(path) = self.browser.show(ui) {
            self.choose(host, Origin::Path(path));
        }
    }
}
