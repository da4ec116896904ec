//! The frame around every plugin's panel: window, header, presets and messages.

mod handle;
mod header;
mod messages;
mod window;

use std::sync::Arc;

use egui::Ui;
use nice_plug::prelude::{BoolParam, Params};

pub use messages::notes;
pub use window::PanelEditor;

use crate::Host;
use crate::state::Common;

/// For [`Panel::status`]. A latency of NaN stands for a plugin that is not active.
pub fn latency_text(latency_ms: f32) -> String {
    match latency_ms.is_nan() {
        true => "Not running".into(),
        // A long status takes two lines, and must not break here.
        false => format!("Latency\u{a0}{latency_ms:.1}\u{a0}ms"),
    }
}

/// A plugin's parameters, with the two things that the frame needs of them.
pub trait PanelParams: Params {
    fn common(&self) -> &Common;
    fn bypass(&self) -> &BoolParam;
}

/// What a plugin draws below the header. It lives as long as the plugin, whether shown or not.
pub trait Panel: Send + 'static {
    /// The name in the header, after "Weitfeld".
    fn name(&self) -> &str;

    fn params(&self) -> Arc<dyn PanelParams>;

    /// The factory presets. Their values may follow the plugin's state, but their number may not.
    fn presets(&self) -> Vec<Preset>;

    /// The ids of the parameters that a preset leaves alone unless it names them.
    fn kept_by_presets(&self) -> &[&str] {
        &[]
    }

    /// Loads what a preset holds besides parameters. `index` counts in [`Self::presets`].
    fn preset_chosen(&mut self, _index: usize, _host: &Host) {}

    /// Whether what [`Self::preset_chosen`] loads for `index` is in effect.
    fn preset_holds(&self, _index: usize) -> bool {
        true
    }

    /// A few words for the header, such as the latency.
    fn status(&self) -> String;

    /// Draws into `ui.max_rect()`, about 30 times a second.
    fn ui(&mut self, ui: &mut Ui, host: &Host);
}

/// A factory preset. The parameters that it does not name take their defaults.
pub struct Preset {
    pub(crate) name: String,
    pub(crate) help: String,
    pub(crate) values: Vec<(String, f32)>,
}

impl Preset {
    /// `help` is the tooltip, and says what the preset is for.
    pub fn new(name: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            values: Vec::new(),
        }
    }

    /// Sets the parameter with this id to a plain value: an index for a choice, 0 or 1 for a switch.
    pub fn with(mut self, id: impl Into<String>, value: f64) -> Self {
        self.values.push((id.into(), value as f32));
        self
    }
}
