//! The two charts, which are measured on a second engine.

use std::sync::{Arc, Mutex};

use egui::{Rect, Ui};
use weitfeld_dsp_core::widener::{Mode, ResponsePoint, Settings, Widener};
use weitfeld_runtime::params::fixed;
use weitfeld_runtime::{Common, Derived, lock};
use weitfeld_ui::card::{Cut, card, card_with_tools, note};
use weitfeld_ui::chart::{Axis, FrequencyCurve, chart};
use weitfeld_ui::theme;

#[derive(Default)]
struct Measured {
    settings: Settings,
    /// The delay between the channels, or in Level mode the level between them.
    difference: FrequencyCurve,
    mono_sum: FrequencyCurve,
    deepest_dip_db: f64,
}

pub struct Curves {
    probe: Arc<Mutex<Option<Widener>>>,
    measured: Derived<Settings, Measured>,
}

impl Curves {
    pub fn new(common: &Common) -> Self {
        Self {
            probe: Arc::default(),
            measured: Derived::new("weitfeld-curves", common),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, mut settings: Settings) {
        (settings.gain_db, settings.mono_audition, settings.bypass) = (0.0, false, false);
        let probe = self.probe.clone();
        let measured = self.measured.get(settings, move |settings, _| {
            let mut probe = lock(&probe);
            *probe = probe
                .take()
                .or_else(|| Widener::new(&settings, 48_000.0).ok());
            Some(Measured::on(probe.as_mut()?, settings))
        });
        measured.unwrap_or_default().show(ui, rect);
    }
}

impl Measured {
    fn show(&self, ui: &mut Ui, mut rect: Rect) {
        let (title, help, axis) = difference_chart(&self.settings);
        let left = rect.cut_left((rect.width() - theme::GAP) / 2.0);
        card(ui, left, title, help, |ui| {
            chart(ui, title, Axis::frequency(), axis, |plot| {
                self.difference.draw(plot, theme::ACCENT)
            });
        });

        let help = "What a centred input loses when the output is played in mono.";
        let dip = format!("deepest dip {} dB", fixed(self.deepest_dip_db, 1));
        let dip = |ui: &mut Ui| drop(ui.label(note(dip)));
        card_with_tools(ui, rect, "Mono sum", help, dip, |ui| {
            let axis = Axis::linear(-5.8..=0.9, 2.0, "dB");
            chart(ui, "Mono sum", Axis::frequency(), axis, |plot| {
                self.mono_sum.draw(plot, theme::AMBER)
            });
        });
    }

    fn on(probe: &mut Widener, settings: Settings) -> Self {
        probe.set(&settings);
        let response = probe.response();
        let curve = |value: fn(&ResponsePoint) -> f64, period_hz| {
            let points = response.iter().map(|p| [p.frequency_hz, value(p)]);
            FrequencyCurve::new(&points.collect::<Vec<_>>(), period_hz)
        };
        let period_hz = (settings.mode != Mode::Iir).then_some(settings.period_hz);
        let difference = match settings.mode {
            Mode::Level => curve(|p| p.level_difference_db.clamp(-29.0, 29.0), period_hz),
            _ => curve(|p| p.delay_difference_ms, period_hz),
        };
        Self {
            settings,
            difference,
            mono_sum: curve(|p| p.mono_sum_db, period_hz.map(|hz| hz / 2.0)),
            deepest_dip_db: response.iter().fold(0.0, |dip, p| p.mono_sum_db.min(dip)),
        }
    }
}

/// The title, the tooltip and the upright axis.
fn difference_chart(settings: &Settings) -> (&'static str, &'static str, Axis) {
    // The scale holds the curve at full width, so that it stays still under Width.
    let reach_ms = match settings.mode {
        Mode::Level => {
            let help = "The left channel's level over the right's, for a centred input.";
            let axis = Axis::linear(-30.0..=30.0, 20.0, "dB");
            return ("Level between channels", help, axis);
        }
        Mode::Iir => 20.0,
        _ => 2700.0 / settings.period_hz,
    };
    let steps = [1.0, 2.0, 5.0, 10.0, 15.0, 20.0].into_iter();
    let step = steps
        .filter(|step| *step < 0.85 * reach_ms)
        .fold(1.0, f64::max);
    let help = "How far the left channel leads the right, for a centred input. Where the swings \
                are too dense to draw, the band shows their range.";
    let axis = Axis::linear(-reach_ms..=reach_ms, step, "ms");
    ("Delay between channels", help, axis)
}
