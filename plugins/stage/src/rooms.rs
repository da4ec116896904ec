//! Which room an instance has, and how a new one reaches the audio thread.
//!
//! A room that the user chooses is loaded on a thread of its own. One that arrives with saved
//! state is prepared before the host gets control back, so that a bounce has it from its first
//! sample. Either way the audio thread only takes a finished player from a queue.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crossbeam::queue::ArrayQueue;
use weitfeld_dsp_core::stage::{PreparedRoom, RoomPlayer, Stage};
use weitfeld_formats::room::{self, StoredRoom};
use weitfeld_ui::state::Common;
use weitfeld_ui::{Stop, Worker, lock};

/// The plugin framework cannot load a state of more than 256 MiB.
const MAX_STORED_BYTES: usize = 250 << 20;
/// The rate for which the panel of an inactive plugin prepares its room.
const IDLE_RATE: f64 = 48_000.0;
/// How often rooms that have rung out are freed.
const TIDY_INTERVAL: Duration = Duration::from_millis(500);

/// Where a room comes from.
pub enum Origin {
    Stored(StoredRoom),
    Path(PathBuf),
}

/// How far a load has come.
#[derive(Clone, Copy)]
pub struct Progress {
    /// What is being done to the room, such as "Reading".
    pub step: &'static str,
    /// The share of that step, from 0 to 1.
    pub done: f32,
}

#[derive(Default)]
struct State {
    stored: StoredRoom,
    /// What is heard and shown.
    prepared: Option<Arc<PreparedRoom>>,
    /// The audio's rate, while the plugin is active.
    sample_rate: Option<f64>,
    request: Option<Origin>,
    /// A room that is chosen but not yet prepared. A save in the meantime holds this one.
    chosen: Option<StoredRoom>,
    /// Counts the requests. A load gives up when it is no longer the latest.
    serial: u64,
    progress: Option<Progress>,
    /// Whether the panel has asked for `stored` to be prepared.
    asked: bool,
}

struct Shared {
    state: Mutex<State>,
    arriving: ArrayQueue<RoomPlayer>,
    leaving: ArrayQueue<RoomPlayer>,
    sources: usize,
    common: Arc<Common>,
}

pub struct Rooms {
    shared: Arc<Shared>,
    /// Started by the first change of room.
    worker: Mutex<Option<Worker>>,
}

fn go_on(_: f32) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

impl Rooms {
    pub fn new(sources: usize, common: Arc<Common>) -> Self {
        let shared = Shared {
            state: Mutex::default(),
            arriving: ArrayQueue::new(1),
            leaving: ArrayQueue::new(8),
            sources,
            common,
        };
        Self {
            shared: Arc::new(shared),
            worker: Mutex::default(),
        }
    }

    /// The room that the project saves.
    pub fn stored(&self) -> StoredRoom {
        let state = lock(&self.shared.state);
        state.chosen.as_ref().unwrap_or(&state.stored).clone()
    }

    /// The room to draw, and the progress of a load. If there is none to draw, this starts a load.
    pub fn view(&self) -> (Option<Arc<PreparedRoom>>, Option<Progress>) {
        let mut state = lock(&self.shared.state);
        let view = (state.prepared.clone(), state.progress);
        if matches!(view, (None, None)) && !std::mem::replace(&mut state.asked, true) {
            let stored = state.stored.clone();
            drop(state);
            self.load(Origin::Stored(stored));
        }
        view
    }

    /// Starts loading a room in the background, in place of any load that is under way.
    pub fn load(&self, origin: Origin) {
        let mut state = lock(&self.shared.state);
        state.cancel();
        if let Origin::Stored(room) = &origin {
            state.chosen = Some(room.clone());
        }
        (state.request, state.progress) = (
            Some(origin),
            Some(Progress {
                step: "Opening",
                done: 0.0,
            }),
        );
        drop(state);
        self.wake_worker();
    }

    pub fn cancel(&self) {
        lock(&self.shared.state).cancel();
    }

    fn wake_worker(&self) {
        let mut worker = lock(&self.worker);
        if worker.is_none() {
            let shared = self.shared.clone();
            match Worker::spawn("weitfeld-room", move |stop| shared.work(&stop)) {
                Ok(started) => *worker = Some(started),
                Err(error) => {
                    self.cancel();
                    (self.shared.common).report(format!("Cannot start loading a room: {error}."));
                }
            }
        }
        worker.iter().for_each(Worker::wake);
    }

    /// Takes up the room of a saved state. A plugin that has no room to lose yet leaves it
    /// unchecked until it is activated.
    pub fn restore(&self, stored: StoredRoom) -> Result<(), String> {
        let mut state = lock(&self.shared.state);
        let serial = state.cancel();
        if state.stored == stored && state.prepared.is_some() {
            return Ok(());
        }
        if state.prepared.is_none() {
            (state.stored, state.asked) = (stored, false);
            return Ok(());
        }
        drop(state);
        self.wake_worker();
        self.shared.adopt(stored, serial, go_on)
    }

    /// An engine that plays the room at `sample_rate`.
    pub fn activate(&self, sample_rate: f64) -> Option<Stage> {
        loop {
            // Not under the lock: this may wait for the worker, which takes it to report progress.
            let stored = lock(&self.shared.state).stored.clone();
            let prepared = self.prepare_or_default(&stored, sample_rate)?;
            let mut state = lock(&self.shared.state);
            if state.stored == stored {
                (state.prepared, state.sample_rate) = (Some(prepared.clone()), Some(sample_rate));
                drop(self.shared.arriving.pop());
                return Some(Stage::new(prepared, self.shared.sources));
            }
        }
    }

    /// If the saved room cannot be prepared, the default one plays. The project keeps what it had.
    fn prepare_or_default(&self, stored: &StoredRoom, rate: f64) -> Option<Arc<PreparedRoom>> {
        let error = match stored.prepare(rate, go_on) {
            Ok(prepared) => return Some(prepared),
            Err(error) => error,
        };
        let instead = StoredRoom::default().prepare(rate, go_on).ok();
        self.shared.common.report(match &instead {
            Some(room) => format!(
                "The room cannot be used: {error}. {} plays instead.",
                room.name()
            ),
            None => format!("The plugin cannot run: {error}."),
        });
        instead
    }

    pub fn deactivate(&self) {
        let mut state = lock(&self.shared.state);
        state.sample_rate = None;
        drop(self.shared.arriving.pop());
        self.shared.tidy();
    }

    /// For the audio thread: gives the engine a room that has arrived, and takes its old ones away.
    pub fn exchange(&self, stage: &mut Stage) {
        let Shared {
            arriving, leaving, ..
        } = &*self.shared;
        // Only this thread pushes, so a queue that is not full takes the player.
        while !leaving.is_full()
            && let Some(finished) = stage.take_finished()
        {
            let _ = leaving.push(finished);
        }
        if !leaving.is_full()
            && let Some(spare) = arriving.pop().and_then(|player| stage.change_room(player))
        {
            let _ = leaving.push(spare);
        }
    }
}

impl State {
    /// Ends any load, and returns the serial number for the next.
    fn cancel(&mut self) -> u64 {
        (self.request, self.chosen, self.progress) = (None, None, None);
        self.serial += 1;
        self.serial
    }
}

impl Shared {
    fn tidy(&self) {
        while self.leaving.pop().is_some() {}
    }

    fn work(&self, stop: &Stop) {
        while stop.sleep(TIDY_INTERVAL) {
            self.tidy();
            let mut state = lock(&self.state);
            let (Some(origin), serial) = (state.request.take(), state.serial) else {
                continue;
            };
            drop(state);
            let progress = |step, done| {
                let mut state = lock(&self.state);
                if state.serial != serial || stop.is_requested() {
                    return ControlFlow::Break(());
                }
                state.progress = Some(Progress { step, done });
                ControlFlow::Continue(())
            };
            let load = || {
                let stored = match origin {
                    Origin::Stored(stored) => stored,
                    Origin::Path(path) => read(&path, progress)?,
                };
                self.adopt(stored, serial, |done| progress("Preparing", done))
            };
            let result = catch_unwind(AssertUnwindSafe(load));
            let mut state = lock(&self.state);
            if state.serial == serial {
                (state.chosen, state.progress) = (None, None);
                if let Err(cause) = result.unwrap_or(Err("an internal error".into())) {
                    self.common
                        .report(format!("The room was not loaded: {cause}."));
                }
            }
        }
    }

    /// Prepares a room and makes it the instance's own, unless a later request has come meanwhile.
    fn adopt(
        &self,
        stored: StoredRoom,
        serial: u64,
        progress: impl Fn(f32) -> ControlFlow<()>,
    ) -> Result<(), String> {
        loop {
            let sample_rate = lock(&self.state).sample_rate;
            let prepared = stored.prepare(sample_rate.unwrap_or(IDLE_RATE), &progress);
            let prepared = prepared.map_err(|error| error.to_string())?;
            let player = sample_rate.map(|_| RoomPlayer::new(prepared.clone(), self.sources));
            let mut state = lock(&self.state);
            if state.serial != serial {
                return Ok(());
            }
            if state.sample_rate == sample_rate {
                (state.stored, state.prepared) = (stored, Some(prepared));
                self.tidy();
                drop(player.map(|player| self.arriving.force_push(player)));
                return Ok(());
            }
        }
    }
}

/// Only compressing tells whether a room fits, since a quiet tail takes next to nothing.
fn read(
    path: &Path,
    progress: impl Fn(&'static str, f32) -> ControlFlow<()>,
) -> Result<StoredRoom, String> {
    let stored = room::read(path, |done| progress("Reading", done))
        .and_then(|room| StoredRoom::new(&room, |done| progress("Compressing", done)))
        .map_err(|error| error.to_string())?;
    if stored.size_bytes() > MAX_STORED_BYTES {
        return Err(format!(
            "{}: compressed, it takes {} MB, and the limit for a room in a project is {} MB; use \
             fewer positions or shorter responses, or the weitfeld command",
            path.display(),
            stored.size_bytes().div_ceil(1 << 20),
            MAX_STORED_BYTES >> 20
        ));
    }
    Ok(stored)
}
