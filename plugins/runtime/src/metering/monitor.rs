//! The panel's side of a meter: a thread that runs as long as the panel can be seen.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::{Block, Tap};
use crate::guard::guard;
use crate::{Common, Stop, Worker, lock};

const INTERVAL: Duration = Duration::from_millis(25);
/// Without audio for this long, the host has stopped calling, and there is no reading.
const STARVED: Duration = Duration::from_millis(800);

/// Slow work, which ends with the step that hands its result to the analysis.
pub type Preparation<A> = Box<dyn FnOnce() -> Box<dyn FnOnce(&mut A)>>;

/// What a monitor's thread does with the audio.
pub trait Analysis: Sized + Send + 'static {
    /// The panel is drawn again when this changes, so in silence it must come to rest.
    type Reading: PartialEq + Send + Sync + 'static;

    /// What must be done before `block`. The panel can use the analysis meanwhile.
    fn preparation(&mut self, _block: &Block) -> Option<Preparation<Self>> {
        None
    }

    fn process(&mut self, block: &Block);

    /// Called after each batch of blocks.
    fn reading(&mut self) -> Self::Reading;

    /// What to show while the host sends no audio.
    fn reading_without_audio(&mut self) -> Option<Self::Reading> {
        None
    }
}

struct Shared<A: Analysis> {
    tap: Arc<Tap>,
    analysis: Mutex<A>,
    /// Held by whoever has the analysis next. A mutex is not fair, and without this the busy thread
    /// would take it again and again before the panel has woken.
    turn: Mutex<()>,
    reading: Mutex<Option<Arc<A::Reading>>>,
    is_running: AtomicBool,
    common: Common,
}

/// Runs an [`Analysis`] on what a [`Tap`] delivers.
pub struct Monitor<A: Analysis> {
    shared: Arc<Shared<A>>,
    worker: Option<Worker>,
}

impl<A: Analysis> Monitor<A> {
    /// No thread runs until the first poll.
    pub fn new(tap: Arc<Tap>, analysis: A, common: &Common) -> Self {
        let shared = Shared {
            tap,
            analysis: Mutex::new(analysis),
            turn: Mutex::new(()),
            reading: Mutex::new(None),
            is_running: AtomicBool::new(false),
            common: common.clone(),
        };
        Self {
            shared: Arc::new(shared),
            worker: None,
        }
    }

    /// The latest reading, or `None` while no audio arrives. Call it in every frame.
    pub fn poll(&mut self) -> Option<Arc<A::Reading>> {
        let shared = self.shared.clone();
        if shared.common.is_watched() && !shared.is_running.swap(true, Ordering::AcqRel) {
            self.worker = Worker::spawn("weitfeld-meter", move |stop| shared.run(&stop)).ok();
        }
        lock(&self.shared.reading).clone()
    }

    /// The analysis itself, to change its settings. This waits for one block at most.
    pub fn analysis(&self) -> MutexGuard<'_, A> {
        self.shared.analysis()
    }
}

impl<A: Analysis> Shared<A> {
    fn analysis(&self) -> MutexGuard<'_, A> {
        let _turn = lock(&self.turn);
        lock(&self.analysis)
    }

    fn run(&self, stop: &Stop) {
        self.tap.start();
        let has_panicked = guard(|| self.analyse(stop)).is_none();
        self.tap.stop();
        *lock(&self.reading) = None;
        if has_panicked {
            // It still counts as running, and so is not started again.
            (self.common).report("An internal error has stopped the meters. The sound goes on.");
        } else {
            self.is_running.store(false, Ordering::Release);
            // The panel may be back already.
            self.common.redraw();
        }
    }

    fn analyse(&self, stop: &Stop) {
        let (mut last_audio, mut last_reading) = (Instant::now(), Instant::now());
        while stop.sleep(INTERVAL) && self.common.is_watched() {
            let batch_start = Instant::now();
            // The time limit keeps readings coming when a bounce outruns the analysis.
            while batch_start.elapsed() < 4 * INTERVAL
                && let Some(block) = self.tap.take()
            {
                let preparation = self.analysis().preparation(&block);
                if let Some(finish) = preparation.map(|work| work()) {
                    finish(&mut self.analysis());
                }
                self.analysis().process(&block);
                self.tap.give_back(block);
                last_audio = Instant::now();
            }
            let reading = if last_audio >= batch_start {
                Some(self.analysis().reading())
            } else if last_audio.elapsed() > STARVED && last_reading.elapsed() > 4 * INTERVAL {
                self.analysis().reading_without_audio()
            } else {
                continue;
            };
            last_reading = Instant::now();
            let mut shown = lock(&self.reading);
            if shown.as_deref() != reading.as_ref() {
                *shown = reading.map(Arc::new);
                self.common.redraw();
            }
        }
    }
}
