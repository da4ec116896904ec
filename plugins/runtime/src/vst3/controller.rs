//! A VST3 instance's parameters and view, as the host's main thread asks for them.

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::component::{Component, forward};
use super::view::View;
use super::{answer, retain};
use crate::guard::guard;

impl IEditControllerTrait for Component {
    forward! { IEditControllerTrait:
        fn setComponentState(state: *mut IBStream) -> tresult;
        fn setState(state: *mut IBStream) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
        fn getParameterCount() -> int32;
        fn getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        fn getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        fn normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        fn plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        if self.main_thread.ids.get(index as usize).is_none() {
            return kInvalidArgument;
        }
        // SAFETY: here and below, the host's arguments are valid by VST3's rules.
        answer(|| unsafe { self.framework.getParameterInfo(index, info) })
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        guard(|| self.main_thread.serve_in_passing());
        let index = self.main_thread.index_of(id);
        index.map_or(0.0, |index| self.instance.normalized(index).into())
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        let Some(index) = self.main_thread.index_of(id).filter(|_| value.is_finite()) else {
            return kInvalidArgument;
        };
        answer(|| {
            let is_stepped = self.instance.step_count(index).is_some();
            if !self.audio.is_automated(index, is_stepped) {
                self.instance.set(index, value as f32);
            }
            self.main_thread.serve_in_passing();
            kResultOk
        })
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: as above.
        self.main_thread.set_handler(unsafe { retain(handler) });
        kResultOk
    }

    unsafe fn createView(&self, _: FIDString) -> *mut IPlugView {
        let is_in_ardour = self.is_in_ardour.load(Relaxed);
        let view =
            guard(|| View::create(self.editor.clone(), self.main_thread.clone(), is_in_ardour));
        view.flatten()
            .map_or(ptr::null_mut(), |view| view.into_raw())
    }
}
