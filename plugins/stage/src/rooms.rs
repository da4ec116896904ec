//! Which room an instance has, and how a new one reaches the audio thread.
//!
//! A room that the user chooses is loaded in the background. One that arrives with saved state is
//! prepared before the host gets control back, so that a bounce has it from its first sample.
//! Either way the audio thread is only handed a finished player.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use weitfeld_dsp_core::stage::{PreparedRoom, RoomPlayer, Stage};
use weitfeld_formats::room::{self, StoredRoom};
use weitfeld_runtime::exchange::{Receiver, Sender, handover};
use weitfeld_runtime::{Common, Job, Stop, lock};

/// The plugin framework cannot load a state of more than 256 MiB.
const MAX_STORED_BYTES: usize = 250 << 20;
/// The rate for which the panel of an inactive plugin prepares its room.
const IDLE_RATE: f64 = 48_000.0;
/// A room that has been replaced is freed once it has rung out, which the longest has by then.
const LONGEST_RINGING_S: usize = 70;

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
    /// While the plugin is active: its sample rate, and the way to its engine.
    engine: Option<(f64, Sender<RoomPlayer>)>,
    /// A room that is chosen but not yet prepared. A save in the meantime holds this one.
    chosen: Option<StoredRoom>,
    /// Counts the requests. A load gives up when it is no longer the latest.
    serial: u64,
    progress: Option<Progress>,
    /// Whether the panel has asked for `stored` to be prepared.
    asked: bool,
}

impl State {
    /// Ends any load, and returns the serial number for the next.
    fn cancel(&mut self) -> u64 {
        (self.chosen, self.progress) = (None, None);
        self.serial += 1;
        self.serial
    }

    fn sample_rate(&self) -> Option<f64> {
        self.engine.as_ref().map(|(rate, _)| *rate)
    }
}

struct Shared {
    state: Arc<Mutex<State>>,
    collector: Job,
    sources: usize,
    common: Common,
}

pub struct Rooms {
    loader: Job,
    shared: Arc<Shared>,
}

fn go_on(_: f32) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

impl Rooms {
    pub fn new(sources: usize, common: &Common) -> Self {
        let shared = Shared {
            state: Arc::default(),
            collector: Job::new("weitfeld-collect", common),
            sources,
            common: common.clone(),
        };
        Self {
            loader: Job::new("weitfeld-room", common),
            shared: Arc::new(shared),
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
        // Work that has panicked has left its progress behind.
        state.progress.take_if(|_| !self.loader.is_busy());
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
        let serial = state.cancel();
        if let Origin::Stored(room) = &origin {
            state.chosen = Some(room.clone());
        }
        state.progress = Some(Progress {
            step: "Opening",
            done: 0.0,
        });
        drop(state);
        let shared = self.shared.clone();
        (self.loader).start(move |stop| shared.load(origin, serial, stop));
        self.shared.common.redraw();
    }

    pub fn cancel(&self) {
        lock(&self.shared.state).cancel();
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
        self.shared.adopt(stored, serial, go_on).map(drop)
    }

    /// An engine that plays the room at `sample_rate`, and where its later rooms arrive.
    pub fn activate(&self, sample_rate: f64) -> Result<(Stage, Receiver<RoomPlayer>), String> {
        loop {
            // Not under the lock: this may wait for the loader, which takes it to report progress.
            let stored = lock(&self.shared.state).stored.clone();
            let prepared = self.prepare_or_default(&stored, sample_rate)?;
            let mut state = lock(&self.shared.state);
            if state.stored == stored {
                let (sender, receiver) = handover();
                state.prepared = Some(prepared.clone());
                state.engine = Some((sample_rate, sender));
                return Ok((Stage::new(prepared, self.shared.sources), receiver));
            }
        }
    }

    /// If the saved room cannot be prepared, the default one plays. The project keeps what it had.
    fn prepare_or_default(
        &self,
        stored: &StoredRoom,
        rate: f64,
    ) -> Result<Arc<PreparedRoom>, String> {
        stored.prepare(rate, go_on).or_else(|error| {
            let instead = StoredRoom::default().prepare(rate, go_on);
            let instead = instead.map_err(|_| error.to_string())?;
            let name = instead.name();
            (self.shared.common).report(format!(
                "The room cannot be used: {error}. {name} plays instead."
            ));
            Ok(instead)
        })
    }

    pub fn deactivate(&self) {
        self.shared.collector.cancel();
        lock(&self.shared.state).engine = None;
    }
}

impl Shared {
    fn load(&self, origin: Origin, serial: u64, stop: &Stop) {
        let progress = |step, done| {
            let mut state = lock(&self.state);
            if state.serial != serial || stop.is_requested() {
                return ControlFlow::Break(());
            }
            state.progress = Some(Progress { step, done });
            self.common.redraw();
            ControlFlow::Continue(())
        };
        let stored = match origin {
            Origin::Stored(stored) => Ok(stored),
            Origin::Path(path) => read(&path, progress),
        };
        let preparing = |done| progress("Preparing", done);
        let result = stored.and_then(|stored| self.adopt(stored, serial, preparing));
        if result == Ok(true) {
            self.common.mark_changed();
        }
        let mut state = lock(&self.state);
        if state.serial == serial {
            (state.chosen, state.progress) = (None, None);
            if let Err(cause) = result {
                (self.common).report(format!("The room was not loaded: {cause}."));
            }
        }
    }

    /// Prepares a room and makes it the instance's own, unless a later request has come meanwhile.
    /// Returns whether the project now stores another room.
    fn adopt(
        &self,
        stored: StoredRoom,
        serial: u64,
        progress: impl Fn(f32) -> ControlFlow<()>,
    ) -> Result<bool, String> {
        loop {
            let sample_rate = lock(&self.state).sample_rate();
            let prepared = stored.prepare(sample_rate.unwrap_or(IDLE_RATE), &progress);
            let prepared = prepared.map_err(|error| error.to_string())?;
            let player = sample_rate.map(|_| RoomPlayer::new(prepared.clone(), self.sources));
            let mut state = lock(&self.state);
            if state.serial != serial {
                return Ok(false);
            }
            if state.sample_rate() == sample_rate {
                let is_another = state.stored != stored;
                (state.stored, state.prepared) = (stored, Some(prepared));
                if let Some(((_, sender), player)) = state.engine.as_mut().zip(player) {
                    sender.send(player);
                    self.collect_later();
                }
                return Ok(is_another);
            }
        }
    }

    fn collect_later(&self) {
        let state = self.state.clone();
        self.collector.start(move |stop| {
            for _ in (0..LONGEST_RINGING_S).take_while(|_| stop.sleep(Duration::from_secs(1))) {
                (lock(&state).engine.iter_mut()).for_each(|(_, sender)| sender.collect());
            }
        });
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
