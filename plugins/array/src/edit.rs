//! The two ways to change a parameter: through the host, or without it.

use std::sync::Arc;

use nice_plug::context::gui::{GuiContext, GuiContextInner};
use nice_plug::prelude::*;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_ui::Host;

/// A way to change a parameter.
pub trait Edit {
    fn set<P: Param>(&self, param: &P, value: P::Plain);

    fn place(&self, [x, y]: [&FloatParam; 2], position: Vec2) {
        self.set(x, position.x as f32);
        self.set(y, position.y as f32);
    }
}

/// As a gesture that the host hears of.
impl Edit for Host {
    fn set<P: Param>(&self, param: &P, value: P::Plain) {
        Host::set(self, param, value);
    }
}

/// Behind the host's back, from any thread: the framework offers no other way while the panel is
/// closed. The value is played, shown and saved like any other, until automation replaces it.
pub struct Direct;

impl Edit for Direct {
    fn set<P: Param>(&self, param: &P, value: P::Plain) {
        // SAFETY: `param` is borrowed for the call, which only stores to its atomics.
        unsafe {
            param
                .as_ptr()
                ._internal_set_normalized_value(param.preview_normalized(value))
        };
    }
}

impl GuiContextInner for Direct {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Standalone
    }

    unsafe fn raw_begin_set_parameter(&self, _: ParamPtr) {}

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, normalized: f32) {
        // SAFETY: the caller promises a live parameter.
        unsafe { param._internal_set_normalized_value(normalized) };
    }

    unsafe fn raw_end_set_parameter(&self, _: ParamPtr) {}

    /// No host stands behind this, so there is no host's state to get or set.
    fn get_state(&self) -> PluginState {
        PluginState {
            version: String::new(),
            params: Default::default(),
            fields: Default::default(),
        }
    }

    fn set_state(&self, _: PluginState) {}

    fn request_restart(&self) {}
}

/// Takes a host's place, and applies each edit at once.
pub fn direct_context() -> GuiContext {
    GuiContext::new(Arc::new(Direct))
}
