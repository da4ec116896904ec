//! The Widener's panel.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use egui::{Rect, Ui};
use weitfeld_dsp_core::widener::{Mode, ResponsePoint, Settings, Widener};
use weitfeld_ui::card::{Cut, card, card_with_tools, note, within};
use weitfeld_ui::chart::{Axis, FrequencyCurve, chart};
use weitfeld_ui::live::{Listening, Monitor, Reading, WidthAnalysis};
use weitfeld_ui::panel::{Panel, PanelParams, Preset};
use weitfeld_ui::params::fixed;
use weitfeld_ui::{Host, controls, meters, theme};

use crate::params::{MODES, WidenerParams};
use crate::{Shared, image, presets};

/// What each of [`MODES`] does.
const MODE_HELP: [&str; 5] = [
    "Each channel keeps its tone. The delay between them swings evenly over frequency.",
    "Each channel keeps its tone. The delay between them alternates every third of an octave.",
    "Neighbouring bands are panned to opposite sides. The lowest one is left where it was.",
    "Only the side signal changes, so the mono sum stays as it was.",
    "Each channel keeps its tone, with a quarter of FIR's latency.",
];

pub struct WidenerPanel {
    params: Arc<WidenerParams>,
    shared: Arc<Shared>,
    input: Monitor<WidthAnalysis>,
    output: Monitor<WidthAnalysis>,
    /// A second engine, which is measured to draw the curves.
    probe: Option<Widener>,
    curves: Curves,
}

#[derive(Default)]
struct Curves {
    measured_for: Option<Settings>,
    /// The delay between the channels, or in Level mode the level between them.
    difference: FrequencyCurve,
    mono_sum: FrequencyCurve,
    deepest_dip_db: f64,
}

impl WidenerPanel {
    pub fn new(params: Arc<WidenerParams>, shared: Arc<Shared>) -> Self {
        Self {
            input: Monitor::new(shared.input.clone(), WidthAnalysis::default()),
            output: Monitor::new(shared.output.clone(), WidthAnalysis::default()),
            params,
            shared,
            probe: None,
            curves: Curves::default(),
        }
    }

    fn update_curves(&mut self) {
        let mut settings = self.params.settings();
        (settings.gain_db, settings.mono_audition, settings.bypass) = (0.0, false, false);
        if self.curves.measured_for == Some(settings) {
            return;
        }
        self.probe = self
            .probe
            .take()
            .or_else(|| Widener::new(&settings, 48_000.0).ok());
        let Some(probe) = &mut self.probe else {
            return;
        };
        probe.set(&settings);
        let response = probe.response();
        let period_hz = (settings.mode != Mode::Iir).then_some(settings.period_hz);
        let curve = |value: fn(&ResponsePoint) -> f64, period_hz| {
            let points = response
                .iter()
                .map(|point| [point.frequency_hz, value(point)]);
            FrequencyCurve::new(&points.collect::<Vec<_>>(), period_hz)
        };
        self.curves = Curves {
            measured_for: Some(settings),
            difference: match settings.mode {
                Mode::Level => curve(
                    |point| point.level_difference_db.clamp(-29.0, 29.0),
                    period_hz,
                ),
                _ => curve(|point| point.delay_difference_ms, period_hz),
            },
            mono_sum: curve(|point| point.mono_sum_db, period_hz.map(|hz| hz / 2.0)),
            deepest_dip_db: response
                .iter()
                .fold(0.0, |dip, point| point.mono_sum_db.min(dip)),
        };
    }

    fn charts(&self, ui: &mut Ui, mut rect: Rect) {
        let settings = self.params.settings();
        let (title, help, axis) = if settings.mode == Mode::Level {
            let help = "The left channel's level over the right's, for a centred input.";
            (
                "Level between channels",
                help,
                Axis::linear(-30.0..=30.0, 20.0, "dB"),
            )
        } else {
            // The scale holds the curve at full width, so that it stays still under Width.
            let reach_ms = match settings.mode {
                Mode::Iir => 20.0,
                _ => 2700.0 / settings.period_hz,
            };
            let steps = [1.0, 2.0, 5.0, 10.0, 15.0, 20.0].into_iter();
            let step = steps
                .filter(|step| *step < 0.85 * reach_ms)
                .fold(1.0, f64::max);
            let help = "How far the left channel leads the right, for a centred input. Where the \
                        swings are too dense to draw, the band shows their range.";
            (
                "Delay between channels",
                help,
                Axis::linear(-reach_ms..=reach_ms, step, "ms"),
            )
        };
        card(
            ui,
            rect.cut_left((rect.width() - theme::GAP) / 2.0),
            title,
            help,
            |ui| {
                let draw = |plot: &mut _| self.curves.difference.draw(plot, theme::ACCENT);
                chart(ui, title, Axis::frequency(), axis, draw);
            },
        );

        let help = "What a centred input loses when the output is played in mono.";
        let dip = |ui: &mut Ui| {
            ui.label(note(format!(
                "deepest dip {} dB",
                fixed(self.curves.deepest_dip_db, 1)
            )));
        };
        card_with_tools(ui, rect, "Mono sum", help, dip, |ui| {
            let draw = |plot: &mut _| self.curves.mono_sum.draw(plot, theme::AMBER);
            chart(
                ui,
                "Mono sum",
                Axis::frequency(),
                Axis::linear(-5.8..=0.9, 2.0, "dB"),
                draw,
            );
        });
    }

    fn controls(&self, ui: &mut Ui, host: &Host) {
        let params = &self.params;
        let mut rect = ui.max_rect();
        within(ui, rect.cut_left(108.0), |ui| {
            let help = "How wide the source is. At 0 both channels get the same filter.";
            ui.vertical_centered(|ui| controls::knob(ui, host, &params.width, "Width", 92.0, help));
        });
        rect.cut_left(8.0);
        let mut knobs = rect
            .cut_right(3.0 * 76.0 + 2.0 * theme::GAP)
            .shrink2(egui::vec2(0.0, 18.0));

        let mode = params.settings().mode;
        within(ui, rect, |ui| {
            ui.label(egui::RichText::new("Mode").color(theme::MUTED));
            ui.spacing_mut().interact_size.y = 28.0;
            controls::segments(ui, host, &params.mode, &MODE_HELP);
            let index = MODES.iter().position(|other| *other == mode).unwrap_or(0);
            ui.label(note(MODE_HELP[index]));
        });
        within(ui, rect.cut_bottom(theme::ROW), |ui| {
            let help = "Plays the mono sum, to check what a mono listener will get.";
            controls::toggle(ui, host, &params.mono, help);
        });

        let mut knob = |param, label, enabled, help| {
            within(ui, knobs.cut_left(76.0), |ui| {
                ui.add_enabled_ui(enabled, |ui| {
                    controls::knob(ui, host, param, label, 54.0, help)
                });
            });
        };
        let help = "The step in frequency after which the pattern repeats. A higher one shortens \
                    the latency and keeps transients tighter. IIR has none.";
        knob(&params.period, "Period", mode != Mode::Iir, help);
        knob(
            &params.mono_below,
            "Mono Below",
            true,
            "Centres the bass below this frequency.",
        );
        knob(&params.gain, "Output", true, "The output gain.");
    }
}

fn scope(ui: &mut Ui, input: Option<&Reading>, output: Option<&Reading>) {
    let mut rect = ui.max_rect();
    within(ui, rect.cut_bottom(38.0), |ui| {
        meters::levels(ui, "In", input);
        meters::levels(ui, "Out", output);
    });
    within(ui, rect, |ui| meters::goniometer(ui, output));
}

impl Panel for WidenerPanel {
    fn name(&self) -> &str {
        "Widener"
    }

    fn params(&self) -> Arc<dyn PanelParams> {
        self.params.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        presets::all()
    }

    fn kept_by_presets(&self) -> &[&str] {
        &["mono", "speaker_angle"]
    }

    fn status(&self) -> String {
        let latency_ms = self.shared.latency_ms.load(Ordering::Relaxed);
        if self.shared.mono_output.load(Ordering::Relaxed) {
            "Mono output: widening needs two channels".into()
        } else if latency_ms.is_nan() {
            "Not running".into()
        } else {
            format!("Latency {latency_ms:.1} ms")
        }
    }

    fn ui(&mut self, ui: &mut Ui, host: &Host) {
        self.update_curves();
        let speaker_deg = self.params.speaker_angle.value();
        let [input, output] = [&mut self.input, &mut self.output].map(|monitor| {
            monitor
                .analysis()
                .listen(Listening::Stereo(speaker_deg.into()));
            monitor.poll()
        });
        let (input, output) = (input.as_deref(), output.as_deref());
        let [before, after] = [input, output].map(|reading| reading?.width.as_ref());

        let mut rect = ui.max_rect();
        let compared = before.map(|before| ("input", before));
        meters::column(ui, rect.cut_right(meters::COLUMN_WIDTH), after, compared);
        card(ui, rect.cut_bottom(152.0), "", "", |ui| {
            self.controls(ui, host)
        });
        self.charts(ui, rect.cut_bottom(0.33 * rect.height()));

        let help = "The output's mid against its side. Mono is an upright line. The number is the \
                    correlation of the two channels, which is not the IACC.";
        let correlation = |ui: &mut Ui| {
            let value = meters::value_text(after.and_then(|width| width.correlation), 2);
            ui.label(note(format!("correlation {value}")));
        };
        let side = rect.cut_right(0.31 * rect.width().max(700.0));
        card_with_tools(ui, side, "Stereo", help, correlation, |ui| {
            scope(ui, input, output)
        });

        let help = "The view from above, with an arc for each octave. An arc lies in the direction \
                    of that octave's energy, and grows as its IACC falls. Its length is a picture \
                    of 1 − IACC, not a predicted angle.";
        let angle = |ui: &mut Ui| {
            ui.allocate_ui(egui::vec2(250.0, ui.available_height()), |ui| {
                let help = "Where the meters take your loudspeakers to be, to each side of the \
                            centre. It does not change the sound.";
                controls::slider(ui, host, &self.params.speaker_angle, "Loudspeakers", help);
            });
        };
        card_with_tools(ui, rect, "Image", help, angle, |ui| {
            image::show(ui, speaker_deg, after, before)
        });
    }
}
