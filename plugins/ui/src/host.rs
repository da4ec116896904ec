//! A panel's edits, as the host must hear of them.

use std::cell::RefCell;
use std::sync::Arc;

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{Param, ParamPtr, Params};

use crate::panel::Preset;

/// Sets parameters inside gestures, and sees to it that every gesture ends.
pub struct Host {
    context: GuiContext,
    params: Arc<dyn Params>,
    open: RefCell<Vec<ParamPtr>>,
}

impl Host {
    /// `params` are those that `context` knows.
    pub fn new(context: GuiContext, params: Arc<dyn Params>) -> Self {
        Self {
            context,
            params,
            open: RefCell::default(),
        }
    }

    /// One step of a drag. The gesture begins with the first, and ends when the pointer is
    /// released or the window closes.
    pub(crate) fn drag<P: Param>(&self, param: &P, value: P::Plain) {
        self.drag_normalized(param.as_ptr(), param.preview_normalized(value));
    }

    /// A change that is a whole gesture: a click, a key or a typed value.
    pub fn set<P: Param>(&self, param: &P, value: P::Plain) {
        self.set_normalized(param.as_ptr(), param.preview_normalized(value));
    }

    /// Has the host count the project as changed, after an edit of what is not a parameter. The
    /// framework can say so only through a parameter, so `any` is set to the value that it has.
    pub fn mark_changed(&self, any: &impl Param) {
        self.set_normalized(any.as_ptr(), any.unmodulated_normalized_value());
    }

    pub(crate) fn drag_normalized(&self, param: ParamPtr, normalized: f32) {
        let mut open = self.open.borrow_mut();
        // SAFETY: the framework only looks the pointer up among the plugin's own parameters.
        unsafe {
            if !open.contains(&param) {
                open.push(param);
                self.context.raw_begin_set_parameter(param);
            }
            self.context.raw_set_parameter_normalized(param, normalized);
        }
    }

    pub(crate) fn set_normalized(&self, param: ParamPtr, normalized: f32) {
        self.drag_normalized(param, normalized);
        self.end_gestures(|open| open == param);
    }

    /// Ends the open gestures that `which` picks. The frame does so when the pointer is released.
    pub(crate) fn end_gestures(&self, which: impl Fn(ParamPtr) -> bool) {
        for param in self.open.borrow_mut().extract_if(.., |open| which(*open)) {
            // SAFETY: as in `drag_normalized`.
            unsafe { self.context.raw_end_set_parameter(param) };
        }
    }

    /// The parameters that differ from `preset`, each with the normalised value that it has there.
    pub(crate) fn differences(&self, preset: &Preset, kept: &[&str]) -> Vec<(ParamPtr, f32)> {
        let difference = |(id, param, _): (String, ParamPtr, String)| {
            let stated = preset.values.iter().find(|(other, _)| *other == id);
            if stated.is_none() && (id == "bypass" || kept.contains(&id.as_str())) {
                return None;
            }
            // SAFETY: `self.params` keeps its parameters alive.
            unsafe {
                let wanted = match stated {
                    Some((_, plain)) => param.preview_normalized(*plain),
                    None => param.default_normalized_value(),
                };
                let differs = (param.unmodulated_normalized_value() - wanted).abs() > 1e-5;
                differs.then_some((param, wanted))
            }
        };
        let params = self.params.param_map();
        params.into_iter().filter_map(difference).collect()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.end_gestures(|_| true);
    }
}
