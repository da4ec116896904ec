//! The listener's card: the reproduction system, the seat, the room and the head.

use std::sync::Arc;

use egui::{Align, Align2, Label, Layout, Rect, Ui};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::metrics::Setup;
use weitfeld_runtime::Host;
use weitfeld_ui::card::{Cut, heading, note, picture, within};
use weitfeld_ui::paint::Paint;
use weitfeld_ui::plan::{Lamp, Plan, bounds};
use weitfeld_ui::{controls, theme};

use super::files::Files;
use crate::params::{MeterParams, System};

const BUTTON_WIDTH: f32 = 68.0;

pub struct SeatCard {
    params: Arc<MeterParams>,
    pub files: Files,
}

/// Takes the end of `row` for a button, which fills it.
fn button_in(ui: &mut Ui, row: &mut Rect, button: impl FnOnce(&mut Ui)) {
    within(ui, row.cut_right(BUTTON_WIDTH), |ui| {
        ui.with_layout(Layout::top_down_justified(Align::Center), button)
    });
}

impl SeatCard {
    pub fn new(params: Arc<MeterParams>) -> Self {
        Self {
            files: Files::new(params.clone()),
            params,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, host: &Host, setup: &Setup) {
        self.files.serve(ui);
        let params = self.params.clone();
        let has_seat = setup.layout.is_some();
        let mut rect = ui.max_rect();
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);

        let mut row = rect.cut_top(theme::ROW);
        button_in(ui, &mut row, |ui| {
            let help =
                "Loads loudspeaker positions: IEM or SPARTA JSON, an SSR set-up, or a table.";
            if controls::button(ui, "Load…", help) {
                self.files.layouts.open();
            }
        });
        let help = "The loudspeakers that play the bus, in WAV channel order. Binaural takes \
                    channels 1 and 2 as ear signals.";
        within(ui, row, |ui| {
            controls::dropdown(ui, host, &params.system, row.width(), help)
        });

        let mut row = rect.cut_top(theme::ROW);
        button_in(ui, &mut row, |ui| {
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
                for (param, label, help) in [
                    (&params.x, "X", "The seat, to the right of the centre."),
                    (&params.y, "Y", "The seat, in front of the centre."),
                    (
                        &params.heading,
                        "Facing",
                        "How far the head is turned to the left.",
                    ),
                ] {
                    controls::slider(ui, host, param, label, help);
                }
            });
        });
        within(ui, rect.cut_bottom(14.0), |ui| {
            ui.add(Label::new(note(self.summary(setup))).truncate());
        });
        within(ui, rect, |ui| self.plan(ui, host, setup));
    }

    fn summary(&self, setup: &Setup) -> String {
        let files = self.params.stored.files();
        let head = files.head.as_ref().map_or("KEMAR", |own| &own.name);
        match (&setup.layout, self.params.system.value()) {
            _ if self.files.is_reading() => "Reading the file…".into(),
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
            let centre = response.rect.center();
            painter.head(
                centre - egui::vec2(0.0, 30.0),
                22.0,
                0.0,
                theme::RAISED,
                theme::MUTED,
            );
            for (side, channel) in [(-44.0, "1"), (44.0, "2")] {
                painter.note(
                    centre + egui::vec2(side, -30.0),
                    Align2::CENTER_CENTER,
                    channel,
                );
            }
            let (at, text) = (
                centre + egui::vec2(0.0, 12.0),
                "Channels 1 and 2 go straight to the ears.",
            );
            painter.badge(at, Align2::CENTER_TOP, text, theme::BODY, theme::MUTED);
            return;
        };
        let speakers = layout.loudspeakers().iter().map(|speaker| speaker.position);
        let (low, high) = bounds(speakers.chain([setup.pose.position, Vec2::ZERO]), 0.6);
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
            if controls::button(ui, "Load SOFA…", help) {
                self.files.heads.open();
            }
            ui.add_enabled_ui(self.params.stored.files().head.is_some(), |ui| {
                let help = "Goes back to the built-in dummy head (Gardner and Martin, MIT Media Lab, 1994).";
                if controls::button(ui, "Use KEMAR", help) {
                    self.params.stored.change(|files| files.head = None);
                }
            });
        });
    }
}
