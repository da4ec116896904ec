//! What a plugin has asked of the host, and each rule that it broke in doing so.

use std::cell::Cell;
use std::fmt::Display;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, ThreadId};

use clack_extensions::gui::GuiSize;

use super::heap;

thread_local! {
    static IS_AUDIO_THREAD: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn is_audio_thread() -> bool {
    IS_AUDIO_THREAD.get()
}

/// Makes the calling thread an audio thread.
pub(super) fn become_audio_thread() {
    heap::prepare_thread();
    IS_AUDIO_THREAD.set(true);
}

/// Runs `work` on a new audio thread, and waits for it.
pub(super) fn on_audio_thread<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    let work = || {
        become_audio_thread();
        work()
    };
    thread::scope(|scope| scope.spawn(work).join()).unwrap()
}

/// Something that a plugin told the host about a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin(u32),
    Value(u32, f64),
    End(u32),
}

#[derive(Default)]
pub(crate) struct Flag(AtomicBool);

impl Flag {
    pub fn raise(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }

    pub fn take(&self) -> bool {
        self.0.swap(false, Ordering::SeqCst)
    }
}

/// A call back cannot panic, because it would unwind into the plugin. It notes a fault here, and
/// the test fails when the host next has the main thread.
pub(crate) struct Record {
    main_thread: ThreadId,
    pub wants_restart: Flag,
    pub wants_flush: Flag,
    pub is_dirty: Flag,
    pub wanted_size: Mutex<Option<GuiSize>>,
    edits: Mutex<Vec<Edit>>,
    faults: Mutex<Vec<String>>,
}

impl Record {
    /// The calling thread is the instance's main thread.
    pub fn new() -> Self {
        Self {
            main_thread: thread::current().id(),
            wants_restart: Flag::default(),
            wants_flush: Flag::default(),
            is_dirty: Flag::default(),
            wanted_size: Mutex::default(),
            edits: Mutex::default(),
            faults: Mutex::default(),
        }
    }

    pub fn is_main_thread(&self) -> bool {
        !is_audio_thread() && thread::current().id() == self.main_thread
    }

    pub fn fault(&self, what: impl Display) {
        heap::uncounted(|| {
            let (mut faults, what) = (self.faults.lock().unwrap(), what.to_string());
            if !faults.contains(&what) {
                faults.push(what);
            }
        });
    }

    pub fn expect_main_thread(&self, call: &str) {
        if is_audio_thread() {
            self.fault(format_args!("{call} came on the audio thread"));
        } else if !self.is_main_thread() {
            self.fault(format_args!("{call} did not come on the main thread"));
        }
    }

    /// Makes a call into the plugin in which it may neither allocate nor free.
    pub fn real_time<R>(&self, name: &str, call: impl FnOnce() -> R) -> R {
        let (result, heap_calls) = heap::counted(call);
        if heap_calls > 0 {
            self.fault(format_args!("{name} used the heap {heap_calls} times"));
        }
        result
    }

    pub fn add_edit(&self, edit: Edit) {
        heap::uncounted(|| self.edits.lock().unwrap().push(edit));
    }

    pub fn take_edits(&self) -> Vec<Edit> {
        std::mem::take(&mut self.edits.lock().unwrap())
    }

    pub fn assert_no_faults(&self) {
        let faults = std::mem::take(&mut *self.faults.lock().unwrap());
        assert!(
            faults.is_empty() || thread::panicking(),
            "the plugin broke the rules: {}",
            faults.join("; ")
        );
    }
}
