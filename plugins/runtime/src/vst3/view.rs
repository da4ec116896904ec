//! A panel in a VST3 host's window.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_void};
use std::rc::Rc;
use std::sync::Arc;

use nice_plug::editor::dpi::NativeSize;
use nice_plug::prelude::ParentWindowHandle;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper};

use super::main_thread::MainThread;
use super::wake::Listener;
use super::{answer, retain, truth};
use crate::window::{self, PanelEditor, PanelWindow};

const PLATFORM: FIDString = if cfg!(windows) {
    kPlatformTypeHWND
} else if cfg!(target_os = "macos") {
    kPlatformTypeNSView
} else {
    kPlatformTypeX11EmbedWindowID
};

fn parent_window(handle: *mut c_void) -> Option<ParentWindowHandle> {
    let pointer = std::ptr::NonNull::new(handle)?;
    Some(if cfg!(windows) {
        ParentWindowHandle::Win32Hwnd(pointer.addr().cast_signed())
    } else if cfg!(target_os = "macos") {
        ParentWindowHandle::AppKitNsView(pointer)
    } else {
        ParentWindowHandle::XlibWindow(handle.addr() as _)
    })
}

fn size_of(rect: &ViewRect) -> NativeSize<u32> {
    let length = |from: int32, to: int32| to.saturating_sub(from).max(1) as u32;
    NativeSize::new(length(rect.left, rect.right), length(rect.top, rect.bottom))
}

fn with_size(rect: ViewRect, size: NativeSize<u32>) -> ViewRect {
    ViewRect {
        right: rect.left.saturating_add(size.width as int32),
        bottom: rect.top.saturating_add(size.height as int32),
        ..rect
    }
}

const EMPTY: ViewRect = ViewRect {
    left: 0,
    top: 0,
    right: 0,
    bottom: 0,
};

/// The host calls a view on its main thread only, and may do so again while the view calls it. So
/// no cell is borrowed across a call.
struct State {
    editor: PanelEditor,
    main_thread: Arc<MainThread>,
    /// The view as the host knows it, or null once it has gone.
    this: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    window: RefCell<Option<Rc<PanelWindow>>>,
    listener: RefCell<Option<Listener>>,
    scale: Cell<Option<f64>>,
    is_in_ardour: bool,
    last_asked: Cell<Option<NativeSize<u32>>>,
    /// Whether `canResize` says no just now.
    claims_fixed_size: Cell<bool>,
}

/// Carries the state through [`MainThread`], which uses and drops it on the main thread alone.
struct OnMainThread(Rc<State>);

// SAFETY: see above.
unsafe impl Send for OnMainThread {}
// SAFETY: see above.
unsafe impl Sync for OnMainThread {}

impl OnMainThread {
    fn serve(&self) {
        let state = &self.0;
        state
            .window()
            .inspect(|window| window.serve(|size| state.ask_for_size(size)));
    }
}

impl State {
    fn window(&self) -> Option<Rc<PanelWindow>> {
        self.window.borrow().clone()
    }

    /// Returns whether the host agrees.
    fn ask_for_size(&self, size: NativeSize<u32>) -> bool {
        let Some(frame) = self.frame.borrow().clone() else {
            return false;
        };
        // SAFETY: the frame is the host's, and the view is alive while it has a window.
        let ask = || unsafe { frame.resizeView(self.this.get(), &mut with_size(EMPTY, size)) };
        // Ardour keeps a resizable view at least as large as it was when it opened, and takes a
        // new least size only from a fixed one. Its window can shrink once that has sunk in.
        if self.is_in_ardour && self.last_asked.replace(Some(size)) != Some(size) {
            self.claims_fixed_size.set(true);
            ask();
            self.claims_fixed_size.set(false);
            self.window().inspect(|window| window.ask_again_soon(size));
        }
        ask() == kResultOk
    }

    fn close(&self) -> bool {
        let window = self.window.take();
        if window.is_some() {
            self.main_thread.set_duty(None);
        }
        drop(self.listener.take());
        window.map(drop).is_some()
    }
}

pub(super) struct View(Rc<State>);

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl View {
    pub fn create(
        editor: PanelEditor,
        main_thread: Arc<MainThread>,
        is_in_ardour: bool,
    ) -> Option<ComPtr<IPlugView>> {
        if !window::can_open() {
            return None;
        }
        editor.find_screen(None, None);
        let state = Rc::new(State {
            editor,
            main_thread,
            this: Cell::default(),
            frame: RefCell::default(),
            window: RefCell::default(),
            listener: RefCell::default(),
            scale: Cell::default(),
            is_in_ardour,
            last_asked: Cell::default(),
            claims_fixed_size: Cell::default(),
        });
        let view = ComWrapper::new(Self(state.clone())).to_com_ptr::<IPlugView>()?;
        state.this.set(view.as_ptr());
        Some(view)
    }

    fn attach(&self, parent: ParentWindowHandle) -> Option<()> {
        let (state, expected) = (&self.0, self.0.editor.native_size());
        let common = state.editor.common().clone();
        let window = state
            .editor
            .open(Some(parent), state.scale.get(), move || common.wake_host());
        let window = Rc::new(window.ok()?);
        window.show().ok()?;
        state.window.replace(Some(window));

        let duty = OnMainThread(state.clone());
        state
            .main_thread
            .set_duty(Some(Arc::new(move || duty.serve())));
        let frame = state.frame.borrow().clone();
        (state.listener)
            .replace(frame.and_then(|frame| Listener::for_view(&state.main_thread, &frame)));
        // The screen is known for sure only now.
        let size = state.editor.native_size();
        if size != expected {
            state.ask_for_size(size);
        }
        Some(())
    }
}

impl Drop for View {
    fn drop(&mut self) {
        crate::guard::guard(|| self.0.close());
    }
}

impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        // SAFETY: here and below, the host's arguments are valid by VST3's rules.
        truth(
            !platform.is_null() && unsafe { CStr::from_ptr(platform) == CStr::from_ptr(PLATFORM) },
        )
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: as above.
        let is_supported = unsafe { self.isPlatformTypeSupported(platform) } == kResultTrue;
        match parent_window(parent).filter(|_| is_supported) {
            Some(parent) => answer(|| truth(self.attach(parent).is_some())),
            None => kInvalidArgument,
        }
    }

    unsafe fn removed(&self) -> tresult {
        answer(|| {
            let was_open = self.0.close();
            // A gesture that the closing has ended must not wait for another loop.
            self.0.main_thread.serve_in_passing();
            truth(was_open)
        })
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kNotImplemented
    }

    unsafe fn getSize(&self, rect: *mut ViewRect) -> tresult {
        if rect.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: as above.
        unsafe { rect.write(with_size(EMPTY, self.0.editor.native_size())) };
        kResultOk
    }

    unsafe fn onSize(&self, rect: *mut ViewRect) -> tresult {
        // SAFETY: as above.
        let Some(size) = unsafe { rect.as_ref() }.map(size_of) else {
            return kInvalidArgument;
        };
        answer(|| match self.0.window() {
            Some(window) => truth(window.resize(size).is_ok()),
            None => {
                self.0.editor.remember_size(size);
                kResultOk
            }
        })
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        answer(|| {
            // The loop belongs to the frame.
            drop(self.0.listener.take());
            // SAFETY: as above.
            let frame = unsafe { retain(frame) };
            let attached = frame.as_ref().filter(|_| self.0.window().is_some());
            let listener =
                attached.and_then(|frame| Listener::for_view(&self.0.main_thread, frame));
            self.0.listener.replace(listener);
            self.0.frame.replace(frame);
            kResultOk
        })
    }

    unsafe fn canResize(&self) -> tresult {
        truth(!self.0.claims_fixed_size.get())
    }

    unsafe fn checkSizeConstraint(&self, rect: *mut ViewRect) -> tresult {
        // SAFETY: as above.
        let Some(rect) = (unsafe { rect.as_mut() }) else {
            return kInvalidArgument;
        };
        *rect = with_size(*rect, self.0.editor.nearest_size(size_of(rect)));
        kResultTrue
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, scale: f32) -> tresult {
        if !window::SCALES.contains(&scale.into()) {
            return kInvalidArgument;
        }
        self.0.scale.set(Some(scale.into()));
        answer(|| {
            let before = self.0.editor.native_size();
            match self.0.window() {
                Some(window) => window.suggest_scale(scale.into()),
                None => self.0.editor.find_screen(None, Some(scale.into())),
            }
            let size = self.0.editor.native_size();
            if size != before {
                self.0.ask_for_size(size);
            }
            kResultOk
        })
    }
}
