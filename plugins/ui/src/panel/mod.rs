//! The frame around every plugin's panel: header, presets and messages.

mod frame;
mod header;
mod messages;

use std::sync::Arc;

use egui::Ui;
use weitfeld_runtime::{Common, Host, PluginParams, Preset};

pub use frame::framed;
pub use messages::notes;

/// For [`Panel::status`].
pub fn latency_text(common: &Common) -> String {
    // A long status takes two lines, and must not break here.
    let text = |latency_ms| format!("Latency\u{a0}{latency_ms:.1}\u{a0}ms");
    common.latency_ms().map_or("Not running".into(), text)
}

/// What a plugin draws below the header. It lives as long as the plugin, whether shown or not.
pub trait Panel: Send + 'static {
    /// The name in the header, after "Weitfeld".
    fn name(&self) -> &str;

    fn params(&self) -> Arc<dyn PluginParams>;

    /// The factory presets. Their values may follow the plugin's state, but their number may not.
    fn presets(&self) -> Vec<Preset>;

    /// Whether a preset leaves the parameter with this id alone, unless it names it.
    fn is_kept_by_presets(&self, _id: &str) -> bool {
        false
    }

    /// Loads what a preset holds besides parameters. `index` counts in [`Self::presets`].
    fn preset_chosen(&mut self, _index: usize, _host: &Host) {}

    /// Whether what [`Self::preset_chosen`] loads for `index` is in effect.
    fn preset_holds(&self, _index: usize) -> bool {
        true
    }

    /// Draws the button at the right end of the header.
    fn header_button(&mut self, ui: &mut Ui, host: &Host) {
        let help = "Passes the input as it is, with the plugin's latency.";
        crate::controls::toggle(ui, host, self.params().bypass(), help);
    }

    /// A few words for the header, such as the latency.
    fn status(&self) -> String;

    /// Draws into `ui.max_rect()`, after input and after [`Common::redraw`].
    fn ui(&mut self, ui: &mut Ui, host: &Host);
}
