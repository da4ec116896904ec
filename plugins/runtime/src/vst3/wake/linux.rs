//! Reaches a VST3 host's main thread on Linux, through a file descriptor that its loop watches.
//!
//! A host offers its loop to an attached view, and a recent one also to the instance. Ardour 7
//! does only the first, but its main thread runs GLib's loop, which serves as well.

use std::ffi::{CStr, c_int, c_uint, c_void};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::sync::{Arc, Weak};

use vst3::Steinberg::Linux::{
    FileDescriptor, IEventHandler, IEventHandlerTrait, IRunLoop, IRunLoopTrait,
};
use vst3::Steinberg::{FUnknown, IPlugFrame, kResultOk};
use vst3::{Class, ComPtr, ComWrapper};

use super::main_thread::MainThread;
use crate::adapter::Post;
use crate::window::pin_libraries;

/// One event descriptor for the instance and one for its view, as hosts take each only once.
pub(super) struct Alarm([Option<Arc<File>>; 2]);

impl Alarm {
    pub fn new(_: &Weak<MainThread>, _: Option<Post>) -> Self {
        // SAFETY: a new descriptor has no other owner.
        Self([(); 2].map(|()| unsafe {
            let descriptor = libc::eventfd(0, libc::EFD_CLOEXEC | libc::EFD_NONBLOCK);
            (descriptor >= 0).then(|| Arc::new(File::from_raw_fd(descriptor)))
        }))
    }

    pub fn ring(&self) {
        for event in self.0.iter().flatten() {
            let _ = (&**event).write(&1u64.to_ne_bytes());
        }
    }
}

struct Handler {
    event: Arc<File>,
    main_thread: Weak<MainThread>,
}

impl Handler {
    fn new(main_thread: &Arc<MainThread>, which: usize) -> Option<Self> {
        Some(Self {
            event: main_thread.alarm.0[which].clone()?,
            main_thread: Arc::downgrade(main_thread),
        })
    }

    fn answer(&self, serve: fn(&MainThread)) {
        let _ = (&*self.event).read(&mut [0; 8]);
        self.main_thread
            .upgrade()
            .inspect(|main_thread| serve(main_thread));
    }
}

impl Class for Handler {
    type Interfaces = (IEventHandler,);
}

impl IEventHandlerTrait for Handler {
    unsafe fn onFDIsSet(&self, _: FileDescriptor) {
        self.answer(MainThread::serve);
    }
}

type GlibAdd = unsafe extern "C" fn(
    priority: c_int,
    descriptor: c_int,
    condition: c_uint,
    on_ready: unsafe extern "C" fn(c_int, c_uint, *mut c_void) -> c_int,
    data: *mut c_void,
    on_removal: unsafe extern "C" fn(*mut c_void),
) -> c_uint;
type GlibRemove = unsafe extern "C" fn(source: c_uint) -> c_int;

/// Has the main thread served whenever the alarm rings, until it is dropped.
pub(super) enum Listener {
    RunLoop(ComPtr<IRunLoop>, ComPtr<IEventHandler>),
    Glib(c_uint, GlibRemove),
}

impl Listener {
    /// `hosts` are the objects that may offer a loop.
    pub fn for_instance(
        main_thread: &Arc<MainThread>,
        hosts: impl Iterator<Item = ComPtr<FUnknown>>,
    ) -> Option<Self> {
        (hosts.filter_map(|host| host.cast()))
            .find_map(|run_loop| Self::in_run_loop(run_loop, Handler::new(main_thread, 0)?))
            .or_else(|| Self::in_glib(Handler::new(main_thread, 0)?))
    }

    pub fn for_view(main_thread: &Arc<MainThread>, frame: &ComPtr<IPlugFrame>) -> Option<Self> {
        Self::in_run_loop(frame.cast()?, Handler::new(main_thread, 1)?)
    }

    /// A host may have loaded GLib and never run its loop.
    pub fn is_sure(&self) -> bool {
        matches!(self, Self::RunLoop(..))
    }

    fn in_run_loop(run_loop: ComPtr<IRunLoop>, handler: Handler) -> Option<Self> {
        let descriptor = handler.event.as_raw_fd();
        let handler = ComWrapper::new(handler).to_com_ptr::<IEventHandler>()?;
        // SAFETY: the handler and its descriptor live until they are unregistered.
        let result = unsafe { run_loop.registerEventHandler(handler.as_ptr(), descriptor) };
        (result == kResultOk).then(|| Self::RunLoop(run_loop, handler))
    }

    /// `None` unless the host has loaded GLib itself.
    fn in_glib(handler: Handler) -> Option<Self> {
        const READABLE: c_uint = 1;

        unsafe extern "C" fn on_ready(_: c_int, _: c_uint, handler: *mut c_void) -> c_int {
            // SAFETY: GLib passes what it was given, until `on_removal`. The loop may belong to
            // another thread than the host's main one, which `serve_if_on_it` checks.
            unsafe { &*handler.cast::<Handler>() }.answer(MainThread::serve_if_on_it);
            1
        }
        unsafe extern "C" fn on_removal(handler: *mut c_void) {
            // SAFETY: as above, and GLib calls this once.
            drop(unsafe { Box::from_raw(handler.cast::<Handler>()) });
        }

        // SAFETY: the types are those of GLib's functions of these names.
        unsafe {
            let find = |name: &CStr| libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr());
            let add =
                std::mem::transmute::<*mut c_void, Option<GlibAdd>>(find(c"g_unix_fd_add_full"))?;
            let remove =
                std::mem::transmute::<*mut c_void, Option<GlibRemove>>(find(c"g_source_remove"))?;
            pin_libraries();
            let descriptor = handler.event.as_raw_fd();
            let data = Box::into_raw(Box::new(handler)).cast();
            Some(Self::Glib(
                add(0, descriptor, READABLE, on_ready, data, on_removal),
                remove,
            ))
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        // SAFETY: each takes back what was registered above.
        unsafe {
            match self {
                Self::RunLoop(run_loop, handler) => {
                    run_loop.unregisterEventHandler(handler.as_ptr())
                }
                Self::Glib(source, remove) => remove(*source),
            };
        }
    }
}
