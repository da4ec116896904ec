//! Which keys a panel keeps. The others are the host's, above all Space.

use nice_plug_egui::KeyCapture;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum KeyUse {
    /// Only Tab, which goes to the first control.
    #[default]
    Idle,
    /// A control has the focus or a menu is open: the arrows, Enter and Escape too.
    Navigation,
    Text,
}

impl KeyUse {
    pub fn of(context: &egui::Context) -> Self {
        let is_engaged = |memory: &egui::Memory| {
            memory.focused().is_some() || memory.top_modal_layer().is_some()
        };
        if context.text_edit_focused() {
            Self::Text
        } else if context.memory(is_engaged) || context.any_popup_open() {
            Self::Navigation
        } else {
            Self::Idle
        }
    }

    /// The framework heeds this on macOS alone.
    pub fn capture(self) -> KeyCapture {
        let arrows = ["ArrowLeft", "ArrowUp", "ArrowRight", "ArrowDown"];
        let kept = ["Tab", "Enter", "Escape"].iter().chain(&arrows);
        match self {
            Self::Text => KeyCapture::CaptureAll,
            _ => KeyCapture::CaptureKeys(kept.filter_map(|name| name.parse().ok()).collect()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_framework_knows_every_kept_key_by_its_name() {
        let capture = KeyUse::Navigation.capture();
        assert!(matches!(capture, KeyCapture::CaptureKeys(keys) if keys.len() == 7));
    }
}
