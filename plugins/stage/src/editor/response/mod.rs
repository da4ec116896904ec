//! The chart of the selected source's response and its decay curve.

mod picture;

use std::sync::{Arc, Weak};

use egui::{Rect, Ui};
use egui_plot::{FilledArea, Line};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Acoustics, PreparedRoom, Settings};
use weitfeld_runtime::{Common, Derived};
use weitfeld_ui::card::{card_with_tools, note};
use weitfeld_ui::chart::{Axis, chart};
use weitfeld_ui::meters::value_text;
use weitfeld_ui::theme;

use picture::{FLOOR_DB, Picture};

/// A room by its identity. It does not keep the room alive.
#[derive(Clone)]
struct RoomId(Weak<PreparedRoom>);

impl PartialEq for RoomId {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

pub struct ResponseView {
    measured: Derived<(RoomId, Settings, Vec2), Picture>,
    picture: Option<Arc<Picture>>,
}

impl ResponseView {
    pub fn new(common: &Common) -> Self {
        Self {
            measured: Derived::new("weitfeld-response", common),
            picture: None,
        }
    }

    /// Starts measuring if anything has changed. A measurement in another room is given up.
    pub fn follow(&mut self, room: Option<&Arc<PreparedRoom>>, settings: Settings, position: Vec2) {
        let Some(room) = room.map(|room| RoomId(Arc::downgrade(room))) else {
            return;
        };
        if self.measured.asked().is_some_and(|asked| asked.0 != room) {
            self.measured.abandon();
        }
        let request = (room, settings, position);
        self.picture = self
            .measured
            .get(request, |(room, settings, position), stop| {
                Picture::measure(room.0.upgrade()?, &settings, position, || {
                    !stop.is_requested()
                })
            });
    }

    pub fn show(&self, ui: &mut Ui, rect: Rect, source_name: &str) {
        let picture = &self.picture;
        let figures = |ui: &mut Ui| {
            let acoustics = picture.as_ref().and_then(|picture| picture.acoustics);
            let figure = |pick: fn(Acoustics) -> Option<f64>, decimals| {
                value_text(acoustics.and_then(pick), decimals)
            };
            let text = format!(
                "{source_name}  ·  T30 {} s  ·  EDT {} s  ·  C80 {} dB",
                figure(|a| a.t30_s, 2),
                figure(|a| a.edt_s, 2),
                figure(|a| a.c80_db, 1)
            );
            ui.add(egui::Label::new(note(text)).truncate());
        };
        let help = "What an impulse from this source gives with the current settings. The area is \
                    its peak level. The line is the decay curve: the energy that is still to come.";
        card_with_tools(ui, rect, "Response", help, figures, |ui| {
            let seconds = picture.as_ref().map_or(1.0, |picture| picture.seconds);
            let mut steps =
                [0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0].into_iter();
            let step = steps.find(|step| seconds / step < 8.0).unwrap_or(20.0);
            let time = Axis::linear(-0.012 * seconds..=seconds, step, "s");
            let level_step = if ui.available_height() < 110.0 {
                40.0
            } else {
                20.0
            };
            let level = Axis::linear(FLOOR_DB..=12.0, level_step, "dB");
            chart(ui, "Response", time, level, |plot| {
                let Some(picture) = picture else {
                    return;
                };
                let floor = vec![FLOOR_DB; picture.times.len()];
                let area = FilledArea::new("", &picture.times, &floor, &picture.peaks_db);
                plot.add(area.fill_color(theme::ACCENT.gamma_multiply(0.4)));
                let peaks = picture.times.iter().zip(&picture.peaks_db);
                let peaks: Vec<[f64; 2]> = peaks.map(|(&time, &level)| [time, level]).collect();
                plot.line(Line::new("", peaks).color(theme::ACCENT).width(1.0));
                plot.line(
                    Line::new("", picture.decay.clone())
                        .color(theme::AMBER)
                        .width(1.5),
                );
            });
        });
    }
}
