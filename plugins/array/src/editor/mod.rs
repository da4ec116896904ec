//! Array's panel.

mod field;
mod form;
mod inspector;
mod layouts;
mod presets;
mod preview;
mod rendering;
mod room;
mod zone;

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use egui::{Align2, Label, Rect, RichText, Ui, vec2};
use nice_plug::prelude::Param;
use weitfeld_ui::card::{Cut, card};
use weitfeld_ui::panel::{Panel, PanelParams, Preset};
use weitfeld_ui::{Host, controls, meters, theme};

#[cfg(feature = "live")]
pub use form::direct_context;

use crate::instance::Instance;
use crate::params::ArrayParams;
use crate::setup::Setup;
use layouts::Layouts;
use room::Room;

const SIDE_WIDTH: f32 = 256.0;
const RENDERING_HEIGHT: f32 = 200.0;

#[derive(Clone, Copy, PartialEq)]
enum Selection {
    Source(usize),
    Listener,
    /// By its channel.
    Loudspeaker(usize),
}

/// What the parts of the panel work on while one frame is drawn.
struct Frame<'a> {
    instance: &'a Instance,
    host: &'a Host,
    /// The set-up as edited. It is applied when the user lets go.
    draft: Setup,
    selection: &'a mut Selection,
    /// What the last layout file's reader or writer had to say.
    notes: &'a mut Vec<String>,
}

fn refuse(instance: &Instance, cause: impl Display) {
    let text = format!("The previous layout and settings play on: {cause}.");
    instance.params.common.report(text);
}

/// Has the host count the project as changed. The framework can say so only through a parameter,
/// so one is set to the value that it has.
fn mark_changed(instance: &Instance, host: &Host) {
    let gain = &instance.params.gain;
    host.set(gain, gain.unmodulated_plain_value());
}

/// Returns whether `setup` now plays. If not, the panel says why.
fn apply(instance: &Instance, host: &Host, setup: Setup) -> bool {
    instance.params.common.dismiss();
    let result = instance
        .apply(setup)
        .map_err(|cause| refuse(instance, cause));
    result.map(|()| mark_changed(instance, host)).is_ok()
}

impl Frame<'_> {
    fn refuse(&self, cause: impl Display) {
        refuse(self.instance, cause);
    }

    fn apply(&mut self, setup: Setup) -> bool {
        let is_new_layout = setup.layout != self.instance.setup().layout;
        let applied = apply(self.instance, self.host, setup);
        if applied && is_new_layout {
            self.notes.clear();
        }
        self.draft = Setup::clone(&self.instance.setup());
        applied
    }
}

fn source_title(params: &ArrayParams, index: usize) -> String {
    match params.sources[index].name() {
        name if name.is_empty() => format!("Source {}", index + 1),
        name => format!("Source {} ({name})", index + 1),
    }
}

pub struct ArrayPanel {
    name: &'static str,
    instance: Arc<Instance>,
    selection: Selection,
    /// An edit in mid-drag, and the set-up that it started from.
    pending: Option<(Setup, Arc<Setup>)>,
    notes: Vec<String>,
    room: Room,
    layouts: Layouts,
}

impl ArrayPanel {
    pub fn new(name: &'static str, instance: Arc<Instance>) -> Self {
        Self {
            name,
            selection: Selection::Source(0),
            pending: None,
            notes: Vec::new(),
            room: Room::new(&instance),
            layouts: Layouts::new(instance.setup().layout.mains().len()),
            instance,
        }
    }
}

fn rendering_card(ui: &mut Ui, frame: &mut Frame, room: &Room, layouts: &mut Layouts) {
    rendering::method(ui, frame, room.picture());
    ui.add(Label::new(frame.draft.layout.name()).truncate());
    ui.horizontal(|ui| {
        let help = "Makes, loads and exports layouts, and saves the whole set-up.";
        controls::fold_out(ui, "Layout", help, 330.0, |ui| layouts.fold_out(ui, frame));
        controls::fold_out(ui, "OSC", "Remote control by ADM-OSC.", 290.0, |ui| {
            rendering::remote_control(ui, &mut frame.draft.osc, frame.instance);
        });
        // Last, so that it opens beside the response that it changes.
        let help = "Order, window, taper, distance law and more.";
        controls::fold_out(ui, "Tuning", help, 340.0, |ui| {
            rendering::tuning(ui, &mut frame.draft.settings)
        });
    });
    rendering::monitoring(ui, frame);
}

/// Floats `notes` over the bottom of the plan, until they are dismissed.
fn show_notes(ui: &Ui, over: Rect, notes: &mut Vec<String>) {
    if notes.is_empty() {
        return;
    }
    let area = egui::Area::new(ui.make_persistent_id("notes")).pivot(Align2::CENTER_BOTTOM);
    area.fixed_pos(over.center_bottom() - vec2(0.0, 48.0))
        .show(ui.ctx(), |ui| {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_width(over.width() - 60.0);
                ui.label(RichText::new(notes.join("\n")).color(theme::AMBER));
                if controls::button(ui, "OK", "Closes this note.") {
                    notes.clear();
                }
            });
        });
}

impl Panel for ArrayPanel {
    fn name(&self) -> &str {
        self.name
    }

    fn params(&self) -> Arc<dyn PanelParams> {
        self.instance.clone()
    }

    fn presets(&self) -> Vec<Preset> {
        presets::ALL.iter().map(presets::Factory::preset).collect()
    }

    fn kept_by_presets(&self) -> &[&str] {
        &["gain"]
    }

    fn preset_chosen(&mut self, index: usize, host: &Host) {
        let (preset, mut setup) = (&presets::ALL[index], Setup::clone(&self.instance.setup()));
        preset.fit(&setup, &self.instance.params, host);
        preset.tune(&mut setup.settings);
        apply(&self.instance, host, setup);
    }

    fn preset_holds(&self, index: usize) -> bool {
        let playing = self.instance.setup().settings;
        let mut wanted = playing;
        presets::ALL[index].tune(&mut wanted);
        wanted == playing
    }

    fn status(&self) -> String {
        let (setup, latency_ms) = (
            self.instance.setup(),
            self.instance.latency_ms.load(Ordering::Relaxed),
        );
        let (first, channels) = (setup.settings.first_output, setup.layout.channels());
        let last = channels.min(first.saturating_add(self.instance.ports.outputs - 1));
        let mut parts = Vec::new();
        if !setup.settings.headphones && (first, last) != (1, channels) {
            parts.push(format!("Channels {first}-{last} of {channels}"));
        }
        if let Some(status) = self.instance.osc_status() {
            parts.push(
                status
                    .socket
                    .map_or("OSC failed".into(), |at| format!("OSC {}", at.port())),
            );
        }
        parts.push(match latency_ms.is_nan() {
            true => "Not running".into(),
            false => format!("Latency {latency_ms:.1} ms"),
        });
        parts.join(" · ")
    }

    fn ui(&mut self, ui: &mut Ui, host: &Host) {
        let instance = &*self.instance;
        let (playing, readings) = (instance.setup(), instance.readings().unwrap_or_default());
        // A state that the host loads in mid-drag wins over the drag.
        let pending = self
            .pending
            .take()
            .filter(|(_, base)| Arc::ptr_eq(base, &playing));
        let mut frame = Frame {
            instance,
            host,
            draft: pending.map_or_else(|| Setup::clone(&playing), |(draft, _)| draft),
            selection: &mut self.selection,
            notes: &mut self.notes,
        };

        let mut rect = ui.max_rect();
        let meter_rect = rect.cut_right(meters::COLUMN_WIDTH);
        let inspector_rect = rect.cut_bottom(inspector::HEIGHT);
        let mut side = rect.cut_right(SIDE_WIDTH);
        self.room.plan(ui, rect, &mut frame, &readings);
        let help = "How the loudspeakers are driven, and where they stand.";
        card(
            ui,
            side.cut_top(RENDERING_HEIGHT),
            "Rendering",
            help,
            |ui| {
                rendering_card(ui, &mut frame, &self.room, &mut self.layouts);
            },
        );
        self.room.response(ui, side);
        inspector::show(ui, inspector_rect, &mut frame);
        meters::column(ui, meter_rect, readings.width.as_ref(), None);
        self.layouts.browsers(ui, &mut frame);
        show_notes(ui, rect, frame.notes);

        if frame.draft != *playing && Arc::ptr_eq(&playing, &instance.setup()) {
            if ui.input(|input| input.pointer.any_down()) {
                self.pending = Some((frame.draft, playing));
            } else {
                frame.apply(frame.draft.clone());
            }
        }
    }
}
