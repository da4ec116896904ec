//! What the threads of one instance tell each other and the host.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use atomic_float::AtomicF32;
use nice_plug::prelude::{ParamPtr, Params};

use crate::edits::{Edit, Edits};
use crate::lock;
use crate::state::{FORMAT, FORMAT_FIELD, PROBLEM_FIELD};
use crate::window::Geometry;

const WINDOW_FIELD: &str = "window";

/// Gets the host's attention, from any thread but the audio thread.
pub(crate) type Wake = Box<dyn Fn() + Send + Sync>;

/// Goes into every plugin's parameters as a `#[nested]` field. A clone is the same one.
#[derive(Clone, Default)]
pub struct Common(pub(crate) Arc<Shared>);

#[derive(Default)]
pub(crate) struct Shared {
    pub geometry: Mutex<Option<Geometry>>,
    problem: Mutex<Option<String>>,
    /// Why the last activation gave no engine. It outlasts a load of state.
    pub refusal: Mutex<Option<String>>,
    /// Stands for a problem, whose text the audio thread cannot make.
    pub has_panicked: AtomicBool,
    pub wants_frame: AtomicBool,
    pub has_window: AtomicBool,
    pub is_watched: AtomicBool,
    pub is_half_connected: AtomicBool,
    is_active: AtomicBool,
    latency_ms: AtomicF32,
    is_changed: AtomicBool,
    pub edits: OnceLock<Edits>,
    wake: RwLock<Option<Wake>>,
}

impl Common {
    /// Shows a message in the panel until the user dismisses it. Not for the audio thread.
    pub fn report(&self, problem: impl ToString) {
        self.set_problem(Some(problem.to_string()));
    }

    /// Takes the message away, as when what failed has now worked.
    pub fn dismiss(&self) {
        self.set_problem(None);
    }

    /// Takes the message away if it is `problem`.
    pub fn withdraw(&self, problem: &str) {
        if lock(&self.0.problem)
            .take_if(|shown| shown == problem)
            .is_some()
        {
            self.redraw();
        }
    }

    fn set_problem(&self, problem: Option<String>) {
        let mut shown = lock(&self.0.problem);
        if *shown != problem {
            *shown = problem;
            self.redraw();
        }
    }

    /// The message that the panel shows.
    pub fn problem(&self) -> Option<String> {
        if self.0.has_panicked.swap(false, Ordering::Relaxed) {
            self.report(
                "An internal error has silenced the plugin. Switch it off and on in the host, or \
                 reopen the project. The plugin's log has the details.",
            );
        }
        lock(&self.0.problem).clone()
    }

    /// Has the panel drawn again, because something that it shows has changed. For any thread.
    pub fn redraw(&self) {
        self.0.wants_frame.store(true, Ordering::Release);
    }

    /// Whether the panel is on the screen.
    pub fn is_watched(&self) -> bool {
        self.0.is_watched.load(Ordering::Relaxed)
    }

    /// Whether a stereo plugin seems to have only its left channel connected.
    pub fn is_half_connected(&self) -> bool {
        self.0.is_half_connected.load(Ordering::Relaxed)
    }

    /// `None` while no engine runs.
    pub fn latency_ms(&self) -> Option<f32> {
        let is_active = self.0.is_active.load(Ordering::Relaxed);
        is_active.then(|| self.0.latency_ms.load(Ordering::Relaxed))
    }

    pub(crate) fn set_latency_ms(&self, latency_ms: Option<f32>) {
        if self.latency_ms() != latency_ms {
            (self.0.latency_ms).store(latency_ms.unwrap_or(0.0), Ordering::Relaxed);
            (self.0.is_active).store(latency_ms.is_some(), Ordering::Relaxed);
            self.redraw();
        }
    }

    /// Has the host count the project as changed, after an edit of anything that is stored. Not
    /// for the audio thread.
    pub fn mark_changed(&self) {
        self.0.is_changed.store(true, Ordering::Release);
        self.redraw();
        self.wake_host();
    }

    /// Whether there has been an edit since the last call.
    pub fn take_changed(&self) -> bool {
        self.0.is_changed.swap(false, Ordering::AcqRel)
    }

    /// From now on, edits of these parameters are kept for [`Self::take_edits`] and count as
    /// changes. The boundary does this for a plugin.
    pub fn track(&self, params: Arc<dyn Params>) {
        self.0.edits.get_or_init(|| Edits::new(&params));
    }

    /// Gives each edit since the last call, with its parameter's index. It is wait-free, and for
    /// one thread at a time.
    pub fn take_edits(&self, tell: impl FnMut(usize, Edit)) {
        if let Some(edits) = self.0.edits.get() {
            edits.take(tell);
        }
    }

    /// Once this returns, the one before is not being called.
    pub(crate) fn set_wake(&self, wake: Option<Wake>) {
        *self.0.wake.write().unwrap_or_else(PoisonError::into_inner) = wake;
    }

    pub(crate) fn wake_host(&self) {
        if let Some(wake) = &*self.0.wake.read().unwrap_or_else(PoisonError::into_inner) {
            wake();
        }
    }
}

// SAFETY: there are no parameters, so no pointer to one can dangle.
unsafe impl Params for Common {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let window = lock(&self.0.geometry).and_then(|window| serde_json::to_string(&window).ok());
        let mut fields = BTreeMap::from([(FORMAT_FIELD.into(), FORMAT.to_string())]);
        fields.extend(window.map(|window| (WINDOW_FIELD.into(), window)));
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        // An open window keeps its size and zoom.
        if !self.0.has_window.load(Ordering::Relaxed) {
            let window = fields.get(WINDOW_FIELD);
            *lock(&self.0.geometry) = window.and_then(|json| serde_json::from_str(json).ok());
        }
        let saved = fields.get(PROBLEM_FIELD).cloned();
        self.set_problem(lock(&self.0.refusal).clone().or(saved));
    }
}
