//! A VST3 plugin's view, in a window of the host's.

use std::ptr::null_mut;
use std::sync::Arc;

use vst3::Steinberg::Vst::{IEditControllerTrait, ViewType};
use vst3::Steinberg::{
    FIDString, IPlugView, IPlugViewContentScaleSupport, IPlugViewContentScaleSupportTrait,
    IPlugViewTrait, ViewRect, kPlatformTypeHWND, kPlatformTypeX11EmbedWindowID,
};
use vst3::{ComPtr, ComWrapper};

use super::callbacks::{Frame, Host};
use super::{LoopCheck, Vst3, ok};

const PLATFORM: FIDString = if cfg!(windows) {
    kPlatformTypeHWND
} else {
    kPlatformTypeX11EmbedWindowID
};

/// A view holds no reference to its instance, so either may be released first.
pub struct View {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Host<Frame>>,
    is_attached: bool,
    _loop_check: Arc<LoopCheck>,
}

impl Vst3 {
    pub fn create_view(&mut self) -> View {
        // SAFETY: the controller is alive, and hands over one reference.
        let view = unsafe { ComPtr::from_raw(self.controller.createView(ViewType::kEditor)) };
        View {
            view: view.expect("the plugin has a view"),
            frame: Host::<Frame>::new(&self.shared),
            is_attached: false,
            _loop_check: self.loop_check.clone(),
        }
    }
}

fn size_of(rect: ViewRect) -> [u32; 2] {
    [rect.right - rect.left, rect.bottom - rect.top].map(|length| length as u32)
}

fn rect_of([width, height]: [u32; 2]) -> ViewRect {
    ViewRect {
        left: 0,
        top: 0,
        right: width as i32,
        bottom: height as i32,
    }
}

impl View {
    /// `parent` is the system's number for a window, which must stay until the view is removed.
    pub fn attach(&mut self, parent: usize) {
        // SAFETY: the view is not attached, and the frame outlives it.
        unsafe {
            ok(self.view.isPlatformTypeSupported(PLATFORM));
            ok(self
                .view
                .setFrame(self.frame.as_com_ref().unwrap().as_ptr()));
            ok(self.view.attached(parent as _, PLATFORM));
        }
        self.is_attached = true;
    }

    pub fn set_scale(&mut self, pixels_per_point: f32) {
        let scaled = self.view.cast::<IPlugViewContentScaleSupport>().unwrap();
        // SAFETY: the view is alive.
        ok(unsafe { scaled.setContentScaleFactor(pixels_per_point) });
    }

    pub fn remove(&mut self) {
        self.is_attached = false;
        // SAFETY: the view is attached.
        unsafe {
            ok(self.view.removed());
            ok(self.view.setFrame(null_mut()));
        }
    }

    /// The size that the plugin states, in pixels.
    pub fn size(&self) -> [u32; 2] {
        let mut rect = rect_of([0; 2]);
        // SAFETY: the view is alive, and fills in plain data.
        ok(unsafe { self.view.getSize(&mut rect) });
        size_of(rect)
    }

    /// Resizes the view from the host's side, and returns the nearest size that the plugin allows.
    pub fn resize(&mut self, size: [u32; 2]) -> [u32; 2] {
        let mut rect = rect_of(size);
        // SAFETY: the view is alive, and changes only the plain data.
        unsafe {
            ok(self.view.canResize());
            self.view.checkSizeConstraint(&mut rect);
            ok(self.view.onSize(&mut rect));
        }
        size_of(rect)
    }
}

impl Drop for View {
    fn drop(&mut self) {
        if self.is_attached {
            self.remove();
        }
    }
}
