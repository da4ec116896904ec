//! The Widener's panel.

mod curves;
mod image;
mod presets;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use egui::Ui;
use nice_plug::prelude::Enum;
use weitfeld_dsp_core::widener::Mode;
use weitfeld_runtime::metering::{Listening, Monitor, Reading, WidthAnalysis};
use weitfeld_runtime::{Host, PluginParams, Preset};
use weitfeld_ui::card::{Cut, card, card_with_tools, note, within};
use weitfeld_ui::controls::KNOB_WIDTH;
use weitfeld_ui::panel::{Panel, latency_text};
use weitfeld_ui::{controls, meters, theme};

use crate::Shared;
use crate::params::WidenerParams;
use curves::Curves;

/// What each mode does.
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
    curves: Curves,
}

impl WidenerPanel {
    pub fn new(params: Arc<WidenerParams>, shared: Arc<Shared>) -> Self {
        Self {
            input: Monitor::new(
                shared.input.clone(),
                WidthAnalysis::default(),
                &params.common,
            ),
            output: Monitor::new(
                shared.output.clone(),
                WidthAnalysis::default(),
                &params.common,
            ),
            curves: Curves::new(&params.common),
            params,
            shared,
        }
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
            .cut_right(3.0 * KNOB_WIDTH + 2.0 * theme::GAP)
            .shrink2(egui::vec2(0.0, 18.0));

        let mode = params.settings().mode;
        within(ui, rect, |ui| {
            ui.label(egui::RichText::new("Mode").color(theme::MUTED));
            ui.spacing_mut().interact_size.y = 28.0;
            controls::segments(ui, host, &params.mode, &MODE_HELP);
            ui.label(note(MODE_HELP[params.mode.value().to_index()]));
        });
        within(ui, rect.cut_bottom(theme::ROW), |ui| {
            let help = "Plays the mono sum, to check what a mono listener will get.";
            controls::toggle(ui, host, &params.mono, help);
        });

        let mut knob = |param, label, enabled, help| {
            within(ui, knobs.cut_left(KNOB_WIDTH), |ui| {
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
        meters::levels(ui, "In", input, 0);
        meters::levels(ui, "Out", output, 0);
    });
    within(ui, rect, |ui| meters::goniometer(ui, output));
}

impl Panel for WidenerPanel {
    fn name(&self) -> &str {
        "Widener"
    }

    fn params(&self) -> Arc<dyn PluginParams> {
        self.params.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        presets::all()
    }

    fn is_kept_by_presets(&self, id: &str) -> bool {
        matches!(id, "mono" | "speaker_angle")
    }

    fn status(&self) -> String {
        if self.shared.mono_output.load(Ordering::Relaxed) {
            "Mono output: widening needs two channels".into()
        } else {
            latency_text(&self.params.common)
        }
    }

    fn ui(&mut self, ui: &mut Ui, host: &Host) {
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
        self.curves.show(
            ui,
            rect.cut_bottom(0.33 * rect.height()),
            self.params.settings(),
        );

        let side = rect.cut_right(0.31 * rect.width().max(700.0));
        meters::scope_card(ui, side, "Stereo", output, |ui| scope(ui, input, output));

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
