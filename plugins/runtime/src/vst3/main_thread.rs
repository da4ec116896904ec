//! What a VST3 host must be told on its main thread: edits, changes and a new latency.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex};

use atomic_float::AtomicF64;
use vst3::ComPtr;
use vst3::Steinberg::Vst::*;

use super::wake::Alarm;
use crate::adapter::Post;
use crate::instance::Instance;
use crate::{Edit, lock};

/// Tells threads apart without allocating, which `thread::current` may do on a host's thread.
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

/// What an open view has to do on the main thread.
pub(super) type Duty = Arc<dyn Fn() + Send + Sync>;

pub(super) struct MainThread {
    pub alarm: Alarm,
    instance: Arc<Instance>,
    /// In the order of the parameter list.
    pub ids: Vec<ParamID>,
    thread: AtomicUsize,
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    duty: Mutex<Option<Duty>>,
    sample_rate: AtomicF64,
    known_latency: AtomicU32,
    is_wanted: AtomicBool,
    has_loop: AtomicBool,
    /// The host may call back into the plugin while it is being told.
    is_serving: AtomicBool,
    /// The audio that has played while edits have waited.
    waited_s: AtomicF64,
}

impl MainThread {
    pub fn new(instance: Arc<Instance>, ids: Vec<ParamID>, post: Option<Post>) -> Arc<Self> {
        let main_thread = Arc::new_cyclic(|this| Self {
            alarm: Alarm::new(this, post),
            instance,
            ids,
            thread: AtomicUsize::new(this_thread()),
            handler: Mutex::default(),
            duty: Mutex::default(),
            sample_rate: AtomicF64::new(0.0),
            known_latency: AtomicU32::new(0),
            is_wanted: AtomicBool::new(false),
            has_loop: AtomicBool::new(false),
            is_serving: AtomicBool::new(false),
            waited_s: AtomicF64::new(0.0),
        });
        let this = Arc::downgrade(&main_thread);
        let wake = move || _ = this.upgrade().inspect(|this| this.wake());
        main_thread.instance.common.set_wake(Some(Box::new(wake)));
        main_thread
    }

    pub fn index_of(&self, id: ParamID) -> Option<usize> {
        self.ids.iter().position(|other| *other == id)
    }

    pub fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        if handler.is_some() {
            self.thread.store(this_thread(), SeqCst);
            self.wake();
        }
        let old = std::mem::replace(&mut *lock(&self.handler), handler);
        drop(old);
    }

    pub fn set_duty(&self, duty: Option<Duty>) {
        let old = std::mem::replace(&mut *lock(&self.duty), duty);
        drop(old);
    }

    /// The host asks for the latency after each activation, and needs no word of that one.
    pub fn activated(&self, sample_rate: f64) {
        self.sample_rate.store(sample_rate, SeqCst);
        self.known_latency.store(self.instance.latency(), SeqCst);
    }

    /// Has [`Self::serve`] called soon. It never waits, and is for any thread.
    pub fn wake(&self) {
        self.is_wanted.store(true, SeqCst);
        self.alarm.ring();
    }

    /// For the audio thread, after each block: for how much audio edits have now waited.
    pub fn wait_longer(&self, seconds: f64) -> f64 {
        match self.instance.edits().has_news() {
            true => self.waited_s.fetch_add(seconds, SeqCst) + seconds,
            false => 0.0,
        }
    }

    /// Says whether a loop of the host's calls [`Self::serve`].
    pub fn set_has_loop(&self, has_loop: bool) {
        self.has_loop.store(has_loop, SeqCst);
    }

    /// Uses a call from the host where no loop will do it.
    pub fn serve_in_passing(&self) {
        if !self.has_loop.load(SeqCst) {
            self.serve_if_on_it();
        }
    }

    /// For a call that may or may not be on the main thread.
    pub fn serve_if_on_it(&self) {
        if self.is_wanted.load(SeqCst) && self.thread.load(SeqCst) == this_thread() {
            self.serve();
        }
    }

    /// Only for the main thread.
    pub fn serve(&self) {
        if self.is_serving.swap(true, SeqCst) {
            return;
        }
        self.is_wanted.store(false, SeqCst);
        crate::guard::guard(|| {
            let (handler, duty) = (lock(&self.handler).clone(), lock(&self.duty).clone());
            handler.inspect(|handler| self.tell(handler));
            duty.inspect(|duty| duty());
        });
        self.is_serving.store(false, SeqCst);
        if self.is_wanted.load(SeqCst) {
            // The host may have run its loop meanwhile, and used that ring up.
            self.alarm.ring();
        }
    }

    fn tell(&self, handler: &ComPtr<IComponentHandler>) {
        let (common, latency) = (&self.instance.common, self.instance.latency());
        self.waited_s.store(0.0, SeqCst);
        // SAFETY: the handler is the host's, and this is the thread on which it may be called.
        unsafe {
            common.take_edits(|index, edit| {
                match edit {
                    Edit::Begin => handler.beginEdit(self.ids[index]),
                    Edit::Value(value) => handler.performEdit(self.ids[index], value.into()),
                    Edit::End => handler.endEdit(self.ids[index]),
                };
            });
            if common.take_changed()
                && let Some(handler) = handler.cast::<IComponentHandler2>()
            {
                handler.setDirty(1);
            }
            if self.known_latency.swap(latency, SeqCst) != latency {
                self.instance.expect_restart(self.sample_rate.load(SeqCst));
                handler.restartComponent(RestartFlags_::kLatencyChanged as _);
            }
        }
    }
}
