//! The selected source's response and its decay curve, measured on a second engine.

use std::sync::{Arc, Mutex};

use egui::{Rect, Ui};
use egui_plot::{FilledArea, Line};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{
    Acoustics, Measurement, PreparedRoom, Settings, Stage, decay_curve_db,
};
use weitfeld_ui::card::{card_with_tools, note};
use weitfeld_ui::chart::{Axis, chart};
use weitfeld_ui::meters::value_text;
use weitfeld_ui::{Worker, lock, theme};

const COLUMNS: usize = 480;
/// The bottom of the chart.
const FLOOR_DB: f64 = -90.0;

struct Picture {
    seconds: f64,
    times: Vec<f64>,
    /// The peak of both channels in each column.
    peaks_db: Vec<f64>,
    decay: Vec<[f64; 2]>,
    acoustics: Option<Acoustics>,
}

#[derive(Default)]
pub struct ResponseView {
    asked_for: Option<(Arc<PreparedRoom>, Settings, Vec2)>,
    picture: Arc<Mutex<Option<Picture>>>,
    worker: Option<Worker>,
}

impl ResponseView {
    /// Starts measuring if anything has changed, as soon as the last measurement is done.
    pub fn follow(&mut self, room: Option<Arc<PreparedRoom>>, settings: Settings, position: Vec2) {
        let Some(room) = room else {
            return;
        };
        let is_current = self.asked_for.as_ref().is_some_and(|asked| {
            Arc::ptr_eq(&asked.0, &room) && (asked.1, asked.2) == (settings, position)
        });
        if is_current || !self.worker.as_ref().is_none_or(Worker::is_finished) {
            return;
        }
        self.asked_for = Some((room.clone(), settings, position));
        let slot = self.picture.clone();
        let measure = move |_| {
            let picture = Picture::new(room, &settings, position);
            *lock(&slot) = Some(picture);
        };
        self.worker = Worker::spawn("weitfeld-response", measure).ok();
    }

    pub fn show(&self, ui: &mut Ui, rect: Rect, source_name: &str) {
        let picture = lock(&self.picture);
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
            let steps = [0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0].into_iter();
            let step = steps
                .clone()
                .find(|step| seconds / step < 8.0)
                .unwrap_or(20.0);
            let time = Axis::linear(-0.012 * seconds..=seconds, step, "s");
            let level_step = if ui.available_height() < 110.0 {
                40.0
            } else {
                20.0
            };
            let level = Axis::linear(FLOOR_DB..=12.0, level_step, "dB");
            chart(ui, "Response", time, level, |plot| {
                let Some(picture) = &*picture else {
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

impl Picture {
    fn new(room: Arc<PreparedRoom>, settings: &Settings, position: Vec2) -> Self {
        let rate = room.sample_rate();
        let [left, right] = Stage::response(room, settings, position);
        let step = left.len().div_ceil(COLUMNS);
        let times: Vec<f64> = (0..left.len())
            .step_by(step)
            .map(|n| n as f64 / rate)
            .collect();
        let peak_db = |(left, right): (&[f32], &[f32])| {
            let peak = left
                .iter()
                .chain(right)
                .fold(0.0, |peak, x| x.abs().max(peak));
            (20.0 * f64::from(peak).log10()).max(FLOOR_DB)
        };
        let curve = decay_curve_db([&left, &right]).into_iter().step_by(step);
        let points = times
            .iter()
            .zip(curve)
            .map(|(&time, level)| [time, level.into()]);
        Self {
            seconds: (left.len() as f64 / rate).max(0.005),
            peaks_db: left
                .chunks(step)
                .zip(right.chunks(step))
                .map(peak_db)
                .collect(),
            decay: points.take_while(|point| point[1] > FLOOR_DB).collect(),
            times,
            acoustics: (Measurement::new(position, rate as u32, vec![left, right]).ok())
                .map(|measurement| Acoustics::of(&measurement)),
        }
    }
}
