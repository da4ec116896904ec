//! The panel's side of a meter: a thread that runs as long as the panel keeps asking.
//!
//! The framework never says that a window has closed, and a hidden window stays open, so the
//! panel's polls serve as a heartbeat.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::{Block, Tap};
use crate::{Stop, Worker, lock};

const INTERVAL: Duration = Duration::from_millis(25);
/// Without a poll for this long, the thread ends. A busy machine can hold a frame up for seconds,
/// and a capture must not lose audio then.
const UNWATCHED: Duration = Duration::from_secs(10);
/// Without audio for this long, the host has stopped calling, and there is no reading.
const STARVED: Duration = Duration::from_millis(800);

/// Slow work, which ends with the step that hands its result to the analysis.
pub type Preparation<A> = Box<dyn FnOnce() -> Box<dyn FnOnce(&mut A)>>;

/// What a monitor's thread does with the audio.
pub trait Analysis: Sized + Send + 'static {
    type Reading: Send + Sync + 'static;

    /// What must be done before `block`. The panel can use the analysis meanwhile.
    fn preparation(&mut self, _block: &Block) -> Option<Preparation<Self>> {
        None
    }

    fn process(&mut self, block: &Block);

    /// Called after each batch of blocks.
    fn reading(&mut self) -> Self::Reading;
}

struct Shared<A: Analysis> {
    tap: Arc<Tap>,
    analysis: Mutex<A>,
    /// Held by whoever has the analysis next. A mutex is not fair, and without this the busy thread
    /// would take it again and again before the panel has woken.
    turn: Mutex<()>,
    reading: Mutex<Option<Arc<A::Reading>>>,
    last_poll: Mutex<Instant>,
}

/// Runs an [`Analysis`] on what a [`Tap`] delivers.
pub struct Monitor<A: Analysis> {
    shared: Arc<Shared<A>>,
    worker: Option<Worker>,
}

impl<A: Analysis> Monitor<A> {
    /// No thread runs until the first poll.
    pub fn new(tap: Arc<Tap>, analysis: A) -> Self {
        let shared = Shared {
            tap,
            analysis: Mutex::new(analysis),
            turn: Mutex::new(()),
            reading: Mutex::new(None),
            last_poll: Mutex::new(Instant::now()),
        };
        Self {
            shared: Arc::new(shared),
            worker: None,
        }
    }

    /// The latest reading, or `None` while no audio arrives. Call it in every frame.
    pub fn poll(&mut self) -> Option<Arc<A::Reading>> {
        *lock(&self.shared.last_poll) = Instant::now();
        if self.worker.as_ref().is_none_or(Worker::is_finished) {
            let shared = self.shared.clone();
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
        let mut last_audio = Instant::now();
        while stop.sleep(INTERVAL) && lock(&self.last_poll).elapsed() < UNWATCHED {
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
            if last_audio >= batch_start {
                let reading = self.analysis().reading();
                *lock(&self.reading) = Some(Arc::new(reading));
            } else if last_audio.elapsed() > STARVED {
                *lock(&self.reading) = None;
            }
        }
        self.tap.stop();
        *lock(&self.reading) = None;
    }
}
