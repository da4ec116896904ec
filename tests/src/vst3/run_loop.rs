//! The main loop that a Linux host lends to its plugins.

use std::sync::Mutex;

use vst3::ComPtr;
use vst3::Steinberg::Linux::{IEventHandler, ITimerHandler, ITimerHandlerTrait};

use crate::host::Record;

/// Where the host offers its `IRunLoop`, besides in the frame of an open view.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RunLoop {
    /// In the context that is given to `initialize`.
    InContext,
    /// In the context that is given to the factory.
    InFactory,
    Nowhere,
}

/// What a plugin has registered. A handler may register or unregister while it runs or is
/// released, so neither happens under a lock.
#[derive(Default)]
pub(super) struct Handlers {
    files: Mutex<Vec<(ComPtr<IEventHandler>, i32)>>,
    timers: Mutex<Vec<ComPtr<ITimerHandler>>>,
}

fn remove<T>(list: &Mutex<Vec<T>>, mut is_it: impl FnMut(&T) -> bool) {
    let _removed: Vec<_> = list
        .lock()
        .unwrap()
        .extract_if(.., |item| is_it(item))
        .collect();
}

impl Handlers {
    pub fn watch(&self, handler: ComPtr<IEventHandler>, file: i32) {
        self.files.lock().unwrap().push((handler, file));
    }

    pub fn unwatch(&self, handler: *mut IEventHandler) {
        remove(&self.files, |(other, _)| other.as_ptr() == handler);
    }

    pub fn start_timer(&self, handler: ComPtr<ITimerHandler>) {
        self.timers.lock().unwrap().push(handler);
    }

    pub fn stop_timer(&self, handler: *mut ITimerHandler) {
        remove(&self.timers, |other| other.as_ptr() == handler);
    }

    pub fn is_empty(&self) -> bool {
        self.files.lock().unwrap().is_empty() && self.timers.lock().unwrap().is_empty()
    }

    /// One turn of the loop, in which every timer is due.
    pub fn turn(&self, record: &Record) {
        #[cfg(target_os = "linux")]
        self.serve_files(record);
        if cfg!(windows) && !self.is_empty() {
            record.fault("Linux's run loop was used");
        }
        let timers = self.timers.lock().unwrap().clone();
        for timer in timers {
            let is_it = |other: &ComPtr<_>| other.as_ptr() == timer.as_ptr();
            if self.timers.lock().unwrap().iter().any(is_it) {
                // SAFETY: the timer is registered, and this is the main thread.
                unsafe { timer.onTimer() };
            }
        }
    }

    #[cfg(target_os = "linux")]
    fn serve_files(&self, record: &Record) {
        use vst3::Steinberg::Linux::IEventHandlerTrait;

        let files = self.files.lock().unwrap().clone();
        for (handler, fd) in files {
            let is_it = |(other, _): &(ComPtr<_>, _)| other.as_ptr() == handler.as_ptr();
            if !self.files.lock().unwrap().iter().any(is_it) {
                continue;
            }
            let mut file = libc::pollfd {
                fd,
                events: libc::POLLIN,
                revents: 0,
            };
            // SAFETY: the list has one entry.
            unsafe { libc::poll(&mut file, 1, 0) };
            if file.revents & libc::POLLNVAL != 0 {
                record.fault("a file was closed while the run loop watched it");
            } else if file.revents != 0 {
                // SAFETY: the handler is registered, and this is the main thread.
                unsafe { handler.onFDIsSet(fd) };
            }
        }
    }
}
