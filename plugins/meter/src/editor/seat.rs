//! The listener's card: the reproduction system, the seat, the room and the head.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use egui::{Label, Ui};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::metrics::Setup;
use weitfeld_formats::layout::{self, Loaded};
use weitfeld_formats::sofa;
use weitfeld_ui::browser::{Browser, Wanted};
use weitfeld_ui::card::{Cut, heading, note, picture, within};
use weitfeld_ui::plan::{Lamp, Plan};
use weitfeld_ui::{Host, Worker, controls, theme};

use crate::params::{MeterParams, System};
use crate::stored::NamedHead;

const BUTTON_WIDTH: f32 = 68.0;

enum Opened {
    Layout(Loaded),
    Head(NamedHead),
}

/// A file that is being read, so that the panel does not wait for it.
struct Reading {
    result: Receiver<Result<Opened, String>>,
    _worker: Worker,
}

pub struct SeatCard {
    params: Arc<MeterParams>,
    layouts: Browser,
    heads: Browser,
    reading: Option<Reading>,
    /// What the last layout file left out or assumed.
    notes: String,
}

fn read_layout(path: &Path) -> Result<Opened, String> {
    layout::read(path)
        .map(Opened::Layout)
        .map_err(|error| error.to_string())
}

fn read_head(path: &Path) -> Result<Opened, String> {
    let head = sofa::read_head(path).map_err(|error| error.to_string())?;
    let name = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    Ok(Opened::Head(NamedHead { name, head }))
}

impl SeatCard {
    pub fn new(params: Arc<MeterParams>) -> Self {
        Self {
            params,
            layouts: Browser::new(
                "Open a layout",
                Wanted::File,
                &["json", "asd", "csv", "txt"],
            ),
            heads: Browser::new("Open a head", Wanted::File, &["sofa"]),
            reading: None,
            notes: String::new(),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, host: &Host, setup: &Setup) {
        self.serve_files(ui, host);
        let params = self.params.clone();
        let has_seat = setup.layout.is_some();
        let mut rect = ui.max_rect();
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);

        let mut row = rect.cut_top(theme::ROW);
        within(ui, row.cut_right(BUTTON_WIDTH), |ui| {
            let help =
                "Loads loudspeaker positions: IEM or SPARTA JSON, an SSR set-up, or a table.";
            if controls::button(ui, "Open…", help) {
                self.layouts.open();
            }
        });
        let help = "The loudspeakers that play the bus, in WAV channel order. Binaural takes \
                    channels 1 and 2 as ear signals.";
        within(ui, row, |ui| {
            controls::dropdown(ui, host, &params.system, row.width(), help)
        });

        let mut row = rect.cut_top(theme::ROW);
        within(ui, row.cut_right(BUTTON_WIDTH), |ui| {
            let help = "The stereo angle and the listener's head.";
            controls::fold_out(ui, "More", help, 300.0, |ui| self.more(ui, host));
        });
        within(ui, row, |ui| {
            let help = "A simulated room around the loudspeakers, or none.";
            ui.add_enabled_ui(has_seat, |ui| {
                controls::dropdown(ui, host, &params.room, row.width(), help)
            });
        });

        within(ui, rect.cut_bottom(3.0 * theme::ROW), |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.add_enabled_ui(has_seat, |ui| {
                controls::slider(
                    ui,
                    host,
                    &params.x,
                    "X",
                    "The seat, to the right of the centre.",
                );
                controls::slider(
                    ui,
                    host,
                    &params.y,
                    "Y",
                    "The seat, in front of the centre.",
                );
                controls::slider(
                    ui,
                    host,
                    &params.heading,
                    "Facing",
                    "How far the head is turned to the left.",
                );
            });
        });
        within(ui, rect.cut_bottom(14.0), |ui| {
            let label = ui.add(Label::new(note(self.summary(setup))).truncate());
            if params.system.value() == System::File && !self.notes.is_empty() {
                label.on_hover_text(&self.notes);
            }
        });
        within(ui, rect, |ui| self.plan(ui, host, setup));
    }

    fn summary(&self, setup: &Setup) -> String {
        let files = self.params.stored.files();
        let head = files.head.as_ref().map_or("KEMAR", |own| &own.name);
        match (&setup.layout, self.params.system.value()) {
            _ if self.reading.is_some() => "Reading the file…".into(),
            (_, System::File) if files.layout.is_none() => {
                "No layout is loaded, so stereo plays".into()
            }
            (Some(layout), System::File) => format!("{}, heard by {head}", layout.name()),
            _ => format!("Heard by {head}"),
        }
    }

    fn plan(&self, ui: &mut Ui, host: &Host, setup: &Setup) {
        let Some(layout) = &setup.layout else {
            let (response, painter) = picture(ui, "No plan");
            let text = "Channels 1 and 2 go straight to the ears, so there are no loudspeakers and no seat.";
            let text = painter.layout(
                text.into(),
                theme::BODY,
                theme::MUTED,
                response.rect.width() - 32.0,
            );
            return painter.galley(
                response.rect.center() - text.size() / 2.0,
                text,
                theme::MUTED,
            );
        };
        let speakers = layout.loudspeakers().iter().map(|speaker| speaker.position);
        let points = speakers.chain([setup.pose.position, Vec2::ZERO]);
        let [low, high] =
            [(f64::min as fn(_, _) -> _, -0.6), (f64::max, 0.6)].map(|(pick, margin)| {
                let corner = |a: Vec2, b: Vec2| Vec2::new(pick(a.x, b.x), pick(a.y, b.y));
                points.clone().fold(Vec2::ZERO, corner) + Vec2::new(margin, margin)
            });
        let plan = Plan::new(ui, ui.max_rect(), low, high);
        plan.grid();
        plan.loudspeakers(ui, layout, |speaker| Lamp {
            hollow: speaker.channel > self.params.channels,
            ..Lamp::default()
        });
        plan.listener(
            ui,
            host,
            [&self.params.x, &self.params.y],
            Some(&self.params.heading),
        );
    }

    fn more(&mut self, ui: &mut Ui, host: &Host) {
        ui.label(heading("Stereo"));
        ui.add_enabled_ui(self.params.system.value() == System::Stereo, |ui| {
            let help = "How far each loudspeaker stands from the centre line.";
            controls::slider(ui, host, &self.params.speaker_angle, "Angle", help);
        });
        ui.label(heading("Head"));
        ui.horizontal(|ui| {
            let help = "Loads a head from a SOFA file. It is saved with the project.";
            if controls::button(ui, "Open SOFA…", help) {
                self.heads.open();
            }
            ui.add_enabled_ui(self.params.stored.files().head.is_some(), |ui| {
                let help = "Goes back to the built-in dummy head (Gardner and Martin, MIT Media Lab, 1994).";
                if controls::button(ui, "Use KEMAR", help) {
                    self.params.stored.change(|files| files.head = None);
                }
            });
        });
    }

    fn serve_files(&mut self, ui: &Ui, host: &Host) {
        if let Some(path) = self.layouts.show(ui) {
            self.start(path, read_layout);
        }
        if let Some(path) = self.heads.show(ui) {
            self.start(path, read_head);
        }
        let Some(result) = self
            .reading
            .as_ref()
            .and_then(|reading| reading.result.try_recv().ok())
        else {
            return;
        };
        self.reading = None;
        let params = &self.params;
        params.common.dismiss();
        match result {
            Ok(Opened::Head(head)) => params
                .stored
                .change(|files| files.head = Some(Arc::new(head))),
            Ok(Opened::Layout(loaded)) => {
                self.notes = loaded.notes.join("\n");
                params
                    .stored
                    .change(|files| files.layout = Some(Arc::new(loaded.layout)));
                host.set(&params.system, System::File);
            }
            Err(message) => params.common.report(message),
        }
    }

    fn start(&mut self, path: PathBuf, read: fn(&Path) -> Result<Opened, String>) {
        let (sender, result) = mpsc::channel();
        // Nobody waits for the result any more if the panel has gone.
        match Worker::spawn("weitfeld-file", move |_| drop(sender.send(read(&path)))) {
            Ok(_worker) => self.reading = Some(Reading { result, _worker }),
            Err(error) => self.params.common.report(error),
        }
    }
}
