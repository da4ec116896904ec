//! How a panel or OSC changes parameters.

use std::cell::RefCell;

use nice_plug::prelude::{Param, ParamPtr};

use crate::Common;

/// Sets parameters inside gestures, and sees to it that every gesture ends. An edit takes effect
/// at once, and the host hears of it soon after, on the thread that its API states.
///
/// Each editor has one of its own, on any thread but the audio thread. A parameter that is not
/// among the plugin's is only set.
pub struct Host {
    common: Common,
    /// The indices of the parameters that this editor is in a gesture with.
    open: RefCell<Vec<usize>>,
}

impl Host {
    pub fn new(common: &Common) -> Self {
        Self {
            common: common.clone(),
            open: RefCell::default(),
        }
    }

    /// One step of a drag. The gesture begins with the first, and lasts until
    /// [`Self::end_gestures`].
    pub fn drag<P: Param>(&self, param: &P, value: P::Plain) {
        self.drag_normalized(param, param.preview_normalized(value));
    }

    /// A change that is a whole gesture: a click, a key or a typed value.
    pub fn set<P: Param>(&self, param: &P, value: P::Plain) {
        self.set_normalized(param, param.preview_normalized(value));
    }

    pub fn drag_normalized(&self, param: &impl Param, normalized: f32) {
        // SAFETY: `param` is borrowed for the call.
        unsafe { self.step(param.as_ptr(), normalized) };
    }

    pub fn set_normalized(&self, param: &impl Param, normalized: f32) {
        // SAFETY: `param` is borrowed for the call.
        unsafe { self.whole_gesture(param.as_ptr(), normalized) };
    }

    /// See [`Common::mark_changed`].
    pub fn mark_changed(&self) {
        self.common.mark_changed();
    }

    /// The window does this when the pointer is released.
    pub fn end_gestures(&self) {
        self.end(|_| true);
    }

    /// # Safety
    ///
    /// `param` must point to a live parameter.
    pub(crate) unsafe fn whole_gesture(&self, param: ParamPtr, normalized: f32) {
        // SAFETY: the caller's promise.
        if let Some(index) = unsafe { self.step(param, normalized) } {
            self.end(|open| open == index);
        }
    }

    /// Returns the parameter's index, if it is one of the plugin's.
    ///
    /// # Safety
    ///
    /// `param` must point to a live parameter.
    unsafe fn step(&self, param: ParamPtr, normalized: f32) -> Option<usize> {
        if !normalized.is_finite() {
            return None;
        }
        // SAFETY: the caller's promise. The call only stores to the parameter's atomics.
        let set = || _ = unsafe { param._internal_set_normalized_value(normalized) };
        let edits = self.common.0.edits.get();
        let Some((edits, index)) = edits.and_then(|edits| Some((edits, edits.index_of(param)?)))
        else {
            set();
            self.common.redraw();
            return None;
        };
        if !self.open.borrow().contains(&index) {
            self.open.borrow_mut().push(index);
            edits.begin(index);
        }
        edits.note(index, normalized, set);
        self.common.mark_changed();
        Some(index)
    }

    fn end(&self, which: impl Fn(usize) -> bool) {
        let Some(edits) = self.common.0.edits.get() else {
            return;
        };
        let mut open = self.open.borrow_mut();
        let count = open.len();
        (open.extract_if(.., |index| which(*index))).for_each(|index| edits.end(index));
        if open.len() < count {
            self.common.wake_host();
        }
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.end_gestures();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use nice_plug::prelude::*;

    use super::*;
    use crate::Edit::{self, Begin, End, Value};
    use crate::params::linear;

    #[derive(Params)]
    struct One {
        #[id = "x"]
        x: FloatParam,
    }

    fn told(common: &Common) -> Vec<Edit> {
        let mut edits = Vec::new();
        common.take_edits(|_, edit| edits.push(edit));
        edits
    }

    #[test]
    fn edits_hold_at_once_and_reach_the_host_in_whole_gestures() {
        let x = linear("X", 0.0, 0.0..=4.0, "", 0);
        let (params, common) = (Arc::new(One { x }), Common::default());
        common.track(params.clone());
        let (panel, osc) = (Host::new(&common), Host::new(&common));

        panel.drag(&params.x, 1.0);
        panel.drag(&params.x, 2.0);
        assert_eq!(params.x.value(), 2.0);
        assert_eq!(told(&common), [Begin, Value(0.5)]);
        assert!(common.take_changed() && !common.take_changed());

        // The gesture lasts as long as either editor's does.
        osc.set(&params.x, 3.0);
        assert_eq!(told(&common), [Value(0.75)]);
        drop(panel);
        assert_eq!(told(&common), [End]);

        common.take_changed();
        let other = linear("Y", 0.0, 0.0..=4.0, "", 0);
        osc.set(&other, 1.0);
        osc.set_normalized(&params.x, f32::NAN);
        assert_eq!((other.value(), params.x.value()), (1.0, 3.0));
        assert!(told(&common).is_empty() && !common.take_changed());
    }
}
