//! The Meter's panel.

mod files;
mod history;
mod polar;
mod presets;
mod seat;
mod table;

use std::sync::Arc;

use egui::{Ui, vec2};
use weitfeld_dsp_core::metrics::{Passage, Setup};
use weitfeld_runtime::metering::Monitor;
use weitfeld_runtime::{Host, PluginParams, Preset};
use weitfeld_ui::card::{Cut, card, card_with_tools, note};
use weitfeld_ui::controls;
use weitfeld_ui::panel::Panel;

use crate::Shared;
use crate::analysis::{MeterAnalysis, Reading};
use crate::params::{MeterParams, Span};
use seat::SeatCard;

const TABLE_WIDTH: f32 = 300.0;

pub struct MeterPanel {
    params: Arc<MeterParams>,
    monitor: Monitor<MeterAnalysis>,
    seat: SeatCard,
    is_capturing: bool,
}

impl MeterPanel {
    pub fn new(params: Arc<MeterParams>, shared: Arc<Shared>) -> Self {
        Self {
            monitor: Monitor::new(
                shared.tap.clone(),
                MeterAnalysis::new(params.clone(), shared),
                &params.common,
            ),
            seat: SeatCard::new(params.clone()),
            params,
            is_capturing: false,
        }
    }

    fn reference_card(&mut self, ui: &mut Ui, reading: &Reading, reference: Option<&Passage>) {
        if reading.captured_s.is_none() && self.is_capturing {
            // A capture ends by itself at its limit.
            self.is_capturing = self.monitor.analysis().is_capturing();
        }
        ui.horizontal(|ui| {
            let help = "Press, play a passage of up to 10 minutes with this panel open, and press \
                        again. It becomes the reference, and is saved with the project.";
            if controls::switch(ui, self.is_capturing, "Capture", help) {
                self.is_capturing = !self.is_capturing;
                let act = if self.is_capturing {
                    MeterAnalysis::begin_capture
                } else {
                    MeterAnalysis::end_capture
                };
                act(&mut self.monitor.analysis());
            }
            ui.add_enabled_ui(reference.is_some(), |ui| {
                if controls::button(ui, "Clear", "Forgets the reference.") {
                    self.params.stored.change(|files| files.reference = None);
                }
            });
            let length = reference.map(|passage| clock(passage.duration_s()));
            let state = match (length, reading.position_s) {
                _ if self.is_capturing => {
                    format!("Capturing {}", clock(reading.captured_s.unwrap_or(0.0)))
                }
                (Some(length), Some(position_s)) => format!("At {} of {length}", clock(position_s)),
                (Some(length), None) => format!("Holds {length}"),
                (None, _) => "Nothing captured".into(),
            };
            let help = "The Meter recognises the passage by its sound, wherever playback starts. \
                        While it shows a position, directions are compared moment by moment.";
            ui.label(note(state)).on_hover_text(help);
        });
    }

    fn span_tools(&mut self, ui: &mut Ui, host: &Host) {
        let help =
            "Begins a new passage. So does starting playback, or changing the system or the room.";
        if controls::button(ui, "Restart", help) {
            self.monitor.analysis().restart();
        }
        let helps = [
            "Shows the last second or two.",
            "Shows everything since the passage began.",
        ];
        ui.allocate_ui(vec2(140.0, ui.available_height()), |ui| {
            controls::segments(ui, host, &self.params.span, &helps);
        });
    }

    /// What the user should know before trusting the picture.
    fn caution(&self, setup: &Setup, reading: &Reading) -> Option<String> {
        let (needed, present) = (setup.channels(), self.params.channels);
        if self.params.bypass.value() {
            Some("Bypassed: the listener hears nothing.".into())
        } else if let Some(obstacle) = &reading.obstacle {
            Some(format!("These settings cannot be used: {obstacle}."))
        } else if needed > present {
            Some(format!(
                "The layout has {needed} channels and this plugin has {present}, so the others are silent."
            ))
        } else if reading.highest_channel > needed {
            let highest = reading.highest_channel;
            Some(format!(
                "Channel {highest} has sound, but this system plays only {needed}."
            ))
        } else {
            let holes =
                "Some of this passage was missed: the panel was closed, or audio came too fast.";
            let is_whole = self.is_capturing || self.params.span.value() == Span::Passage;
            (reading.has_holes && is_whole).then(|| holes.into())
        }
    }
}

fn clock(seconds: f64) -> String {
    let seconds = seconds.round() as u64;
    format!("{}:{:02}", seconds / 60, seconds % 60)
}

impl Panel for MeterPanel {
    fn name(&self) -> &str {
        if self.params.channels == 2 {
            "Meter"
        } else {
            "Meter 16"
        }
    }

    fn params(&self) -> Arc<dyn PluginParams> {
        self.params.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        presets::all(self.params.channels)
    }

    fn is_kept_by_presets(&self, id: &str) -> bool {
        matches!(id, "span" | "speaker_angle")
    }

    fn status(&self) -> String {
        "No latency, and the audio is unchanged".into()
    }

    fn ui(&mut self, ui: &mut Ui, host: &Host) {
        let reading = self.monitor.poll().unwrap_or_default();
        let (setup, passage) = (self.params.setup(), self.params.stored.files().reference);
        let reference = passage.as_ref().map(|passage| &passage.report);

        let mut rect = ui.max_rect();
        let mut right = rect.cut_right(TABLE_WIDTH);
        let help = "Capture a passage, change the mix, the codec or the seat, and play it again.";
        card(ui, right.cut_bottom(68.0), "Reference", help, |ui| {
            self.reference_card(ui, &reading, passage.as_deref());
        });
        card(ui, right, "", "", |ui| {
            table::show(ui, &reading.report, reference)
        });

        let help = "How alike the ears' signals are in each octave over the last 15 seconds. \
                    Brighter is wider.";
        let bottom = rect.cut_bottom((0.28 * rect.height()).max(164.0));
        card_with_tools(
            ui,
            bottom,
            "IACC over frequency and time",
            help,
            history::legend,
            |ui| {
                history::show(
                    ui,
                    &reading.history,
                    reading.report.width(),
                    reference.and_then(|r| r.width()),
                );
            },
        );

        let help = "What plays the bus, and where the listener sits. None of it changes the sound.";
        let left = rect.cut_left((0.31 * rect.width()).max(208.0));
        card(ui, left, "Listener", help, |ui| {
            self.seat.show(ui, host, &setup)
        });

        let help = "The view from above the listener, who faces up. The shape reaches out to where \
                    sound is heard. The arrow is the energy vector rE, and the arc at its tip is \
                    the width predicted from it.";
        let caution = self.caution(&setup, &reading);
        card_with_tools(
            ui,
            rect,
            "Heard directions",
            help,
            |ui| self.span_tools(ui, host),
            |ui| {
                polar::show(ui, &setup, &reading.report, reference, caution.as_deref());
            },
        );
        self.seat.files.show_notes(ui, rect);
    }
}
