//! The edits that the host has yet to hear of.
//!
//! The framework hands an edit to the host and waits for its echo, which some hosts never send.
//! Here an edit sets its parameter at once and is noted beside it. Notes merge where a queue would
//! overflow, so neither side waits, and the last value and the end of a gesture always arrive.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Weak};

use atomic_float::AtomicF32;
use nice_plug::prelude::{ParamPtr, Params};

/// What a host is told about a parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    Begin,
    /// The normalised value.
    Value(f32),
    End,
}

pub(crate) struct Slot {
    pub param: ParamPtr,
    /// How many editors, such as the panel and OSC, are in a gesture.
    gestures: AtomicU32,
    /// The normalised value of the last edit.
    edited: AtomicF32,
    /// Rises before and after each edit, so that one in progress is never taken for done.
    revision: AtomicU32,
    /// The revision that has gone to the host as an [`Edit`].
    told: AtomicU32,
    /// The revision that has reached the host in any way.
    heard: AtomicU32,
    is_open_in_host: AtomicBool,
}

impl Slot {
    /// Takes a value from the host, and returns whether the parameter has changed. Until the host
    /// has heard of an edit, the values that it sends are older, and are passed over.
    ///
    /// # Safety
    ///
    /// The parameter must be alive.
    pub unsafe fn follow_host(&self, normalized: f32) -> bool {
        let is_unheard = || self.heard.load(SeqCst) != self.revision.load(SeqCst);
        // SAFETY: the caller's promise. The call only stores to the parameter's atomics.
        let set = |normalized| unsafe { self.param._internal_set_normalized_value(normalized) };
        let has_changed = !is_unheard() && set(normalized);
        if has_changed && is_unheard() {
            // An edit has come between the look and the store.
            set(self.edited.load(SeqCst));
        }
        has_changed
    }
}

pub(crate) struct Edits {
    /// In the order of the parameter list.
    pub slots: Vec<Slot>,
    has_news: AtomicBool,
    params: Weak<dyn Params>,
}

impl Edits {
    pub fn new(params: &Arc<dyn Params>) -> Self {
        let slot = |(_, param, _)| Slot {
            param,
            gestures: AtomicU32::new(0),
            edited: AtomicF32::new(0.0),
            revision: AtomicU32::new(0),
            told: AtomicU32::new(0),
            heard: AtomicU32::new(0),
            is_open_in_host: AtomicBool::new(false),
        };
        Self {
            slots: params.param_map().into_iter().map(slot).collect(),
            has_news: AtomicBool::new(false),
            params: Arc::downgrade(params),
        }
    }

    pub fn index_of(&self, param: ParamPtr) -> Option<usize> {
        self.slots.iter().position(|slot| slot.param == param)
    }

    pub fn begin(&self, index: usize) {
        self.slots[index].gestures.fetch_add(1, SeqCst);
    }

    /// Notes that `set` gives the parameter this value.
    pub fn note(&self, index: usize, normalized: f32, set: impl FnOnce()) {
        let Slot {
            edited, revision, ..
        } = &self.slots[index];
        edited.store(normalized, SeqCst);
        revision.fetch_add(1, SeqCst);
        set();
        revision.fetch_add(1, SeqCst);
        self.has_news.store(true, SeqCst);
    }

    pub fn end(&self, index: usize) {
        self.slots[index].gestures.fetch_sub(1, SeqCst);
        self.has_news.store(true, SeqCst);
    }

    pub fn has_news(&self) -> bool {
        self.has_news.load(SeqCst)
    }

    pub fn take(&self, mut tell: impl FnMut(usize, Edit)) {
        if !self.has_news.swap(false, SeqCst) {
            return;
        }
        let Some(_alive) = self.params.upgrade() else {
            return;
        };
        for (index, slot) in self.slots.iter().enumerate() {
            // Read first, so that the last value of a gesture that has ended is not left behind.
            let has_ended = slot.gestures.load(SeqCst) == 0;
            let revision = slot.revision.load(SeqCst);
            if slot.told.swap(revision, SeqCst) != revision {
                // SAFETY: `_alive` keeps the parameter.
                let value = unsafe { slot.param.unmodulated_normalized_value() };
                if !slot.is_open_in_host.swap(true, SeqCst) {
                    tell(index, Edit::Begin);
                }
                tell(index, Edit::Value(value));
                slot.heard.store(revision, SeqCst);
            }
            if has_ended && slot.is_open_in_host.swap(false, SeqCst) {
                tell(index, Edit::End);
            }
        }
    }

    /// Gives the index of each parameter whose edit the host has not heard of, for a host that
    /// cannot be told in gestures just now. The gestures wait for [`Self::take`].
    pub fn take_unheard(&self, mut tell: impl FnMut(usize)) {
        for (index, slot) in self.slots.iter().enumerate() {
            let revision = slot.revision.load(SeqCst);
            if slot.heard.swap(revision, SeqCst) != revision {
                tell(index);
            }
        }
    }

    /// For a load of state, which replaces every edit.
    pub fn forget(&self) {
        for slot in &self.slots {
            let revision = slot.revision.load(SeqCst);
            slot.told.store(revision, SeqCst);
            slot.heard.store(revision, SeqCst);
        }
    }
}
