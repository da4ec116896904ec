//! The audio thread's side: blocks of any length, and the change from one renderer to the next.

use std::ops::Range;

use super::controller::{Handover, Remote};
use super::error::ArrayError;
use super::scene::{MAX_SOURCES, Scene};
use super::settings::Settings;
use super::slices::{BATCH_TICKS, Shape, Slices, TickInput};
use super::workers::Workers;
use crate::block::{
    BlockLoop, SILENCE, TICK, copy_sanitized, frames_in, input_piece, on_span, write_piece,
};
use crate::layout::{Layout, MAX_LOUDSPEAKERS};
use crate::simd::Aligned;
use crate::smoothing::smoothstep;

/// The length of the crossfade from one renderer to the next.
const CROSSFADE_S: f64 = 0.05;

/// Renders sources on loudspeakers. Only its construction allocates.
///
/// The output depends on the input and on the scene at every 64th frame, and not on how the blocks
/// are cut, how fast they come or how many threads render them.
pub struct Engine {
    /// What the next tick is given.
    next: TickInput,
    current: Box<Slices>,
    /// The renderer before, which plays out what it has taken in, and the frames since the change.
    leaving: Option<(Box<Slices>, usize)>,
    handover: Handover,
    outputs: Aligned<f32>,
    /// The outputs beyond this many are silent, and need no clearing.
    outputs_used: usize,
    blocks: BlockLoop,
    /// Whether no tick has run since construction or reset.
    is_fresh: bool,
    fade_frames: f64,
    threads: usize,
    /// `None` with one thread, which renders each tick as it comes.
    batch: Option<Batch>,
}

/// A part of a block: its first frame there, and its span within its tick.
type Piece = (usize, Range<usize>);

/// The ticks of a block that wait to be rendered together.
struct Batch {
    workers: Workers,
    inputs: Vec<TickInput>,
    /// For each tick that waits, the part of this block that plays it.
    pieces: Vec<Option<Piece>>,
}

impl Engine {
    /// An engine for the sources of `scene` and that many `outputs`, and its remote control.
    pub fn new(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        sample_rate: f64,
        outputs: usize,
    ) -> Result<(Self, Remote), ArrayError> {
        Self::with_threads(layout, settings, scene, sample_rate, outputs, 1)
    }

    /// The same engine, with its loudspeakers cut into a slice for each of `threads`. The caller of
    /// [`Self::process`] is one of them, and [`Self::workers`] gives the others their work.
    ///
    /// The samples, the meters and the refusals are those of one thread. Every slice has its own
    /// delay lines, so memory grows with the threads. Headphones are not sliced.
    ///
    /// ```
    /// use weitfeld_dsp_core::array::{Engine, Scene, Settings};
    /// use weitfeld_dsp_core::layout::Layout;
    ///
    /// let (layout, settings, scene) = (Layout::ring56(), Settings::default(), Scene::new(1));
    /// let (mut engine, _remote) = Engine::with_threads(&layout, &settings, &scene, 48e3, 56, 4)?;
    /// for worker in engine.workers() {
    ///     std::thread::spawn(worker);
    /// }
    /// engine.process(&[[1.0; 1024]], &mut [[0.0; 1024]; 56]);
    /// # Ok::<(), weitfeld_dsp_core::array::ArrayError>(())
    /// ```
    pub fn with_threads(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        sample_rate: f64,
        outputs: usize,
        threads: usize,
    ) -> Result<(Self, Remote), ArrayError> {
        let sources = scene.sources.len();
        if sources > MAX_SOURCES {
            return Err(ArrayError::TooManySources(sources));
        }
        let most_slices = outputs.clamp(1, MAX_LOUDSPEAKERS);
        let threads = threads.clamp(1, most_slices);
        let shape = Shape {
            sample_rate,
            outputs,
            threads,
        };
        let (remote, handover, current) = Remote::new(layout, settings, scene, shape)?;
        let next = TickInput {
            scene: scene.usable(sources),
            inputs: vec![SILENCE; sources],
            fade: SILENCE,
            jump: true,
        };
        let engine = Self {
            threads,
            batch: (threads > 1).then(|| Batch {
                workers: Workers::new(most_slices),
                inputs: vec![next.clone(); BATCH_TICKS],
                pieces: Vec::with_capacity(BATCH_TICKS),
            }),
            next,
            current,
            leaving: None,
            handover,
            outputs: Aligned::zeroed(outputs * TICK),
            outputs_used: 0,
            blocks: BlockLoop::default(),
            is_fresh: true,
            fade_frames: CROSSFADE_S * sample_rate,
        };
        Ok((engine, remote))
    }

    /// What each thread but the first is to run, which returns once the engine is dropped. There
    /// are no more threads than outputs.
    ///
    /// [`Self::process`] renders the slices that no worker has begun, and waits for the others, so
    /// in real time the workers need its priority. They flush denormals themselves. A panic in one
    /// of them goes on in [`Self::process`].
    pub fn workers(&self) -> Vec<impl FnOnce() + Send + use<>> {
        let worker = |own| Some(self.batch.as_ref()?.workers.worker(own));
        (1..self.threads).filter_map(worker).collect()
    }

    /// Sets what everything glides to. At the start, and after a reset, it jumps there.
    pub fn set_scene(&mut self, scene: &Scene) {
        self.next.scene.follow(scene);
    }

    /// The frames from an input to the moment at which its source sounds. A source that stands in
    /// a loudspeaker comes out of it then. One behind it comes later by its distance, and a
    /// focused one earlier. It changes only through [`Remote::load`], and is under 0.6 s.
    pub fn latency_samples(&self) -> usize {
        TICK + self.current.any_renderer().latency()
    }

    /// How long the output can go on after the input and the latency.
    pub fn tail_samples(&self) -> usize {
        self.current.any_renderer().tail()
    }

    /// Forgets all sound.
    pub fn reset(&mut self) {
        if !self.is_fresh {
            self.current.clear();
            self.outputs.fill(0.0);
        }
        (self.blocks, self.is_fresh) = (BlockLoop::default(), true);
        self.change_renderer();
    }

    /// Overwrites `outputs` with one block, as long as the first of them. Inputs that are left out
    /// are silent.
    ///
    /// # Panics
    /// If a channel is shorter than the first output.
    pub fn process(&mut self, inputs: &[impl AsRef<[f32]>], outputs: &mut [impl AsMut<[f32]>]) {
        self.process_ticks(inputs, outputs, |_, _| {});
    }

    /// Like [`Self::process`], for movement within the block. For every 64th frame since the start,
    /// `steer` changes `scene`, given that frame's place in the block, and the scene is set.
    /// Blocks of 64 frames would do the same, but have the threads meet after each.
    ///
    /// # Panics
    /// If a channel is shorter than the first output.
    pub fn process_steered(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
        scene: &mut Scene,
        mut steer: impl FnMut(&mut Scene, usize),
    ) {
        self.process_ticks(inputs, outputs, |next, frame| {
            steer(scene, frame);
            next.follow(scene);
        });
    }

    fn process_ticks(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
        mut start_tick: impl FnMut(&mut Scene, usize),
    ) {
        for (first, span) in self.blocks.spans(frames_in(outputs)) {
            if span.start == 0 {
                start_tick(&mut self.next.scene, first);
            }
            on_span(
                span.clone(),
                #[inline(always)]
                |span| {
                    for (index, tick) in self.next.inputs.iter_mut().enumerate() {
                        let input = inputs.get(index).map(AsRef::as_ref);
                        copy_sanitized(
                            input_piece(input, first, span.len()),
                            &mut tick[span.clone()],
                        );
                    }
                },
            );
            let ends_tick = span.end == TICK;
            match (self.batch.as_mut()).and_then(|batch| batch.pieces.last_mut()) {
                Some(piece) => *piece = Some((first, span)),
                None => write(&self.outputs, (first, span), outputs),
            }
            if ends_tick {
                self.tick(outputs);
            }
        }
        self.render_batch(outputs);
    }

    /// Renders the next tick, or adds it to the batch. Renderers change only between batches.
    fn tick(&mut self, outputs: &mut [impl AsMut<[f32]>]) {
        if self.waiting_ticks() == BATCH_TICKS || self.has_played_out() {
            self.render_batch(outputs);
        }
        if self.waiting_ticks() == 0 {
            self.change_renderer();
        }
        let next = &mut self.next;
        (next.fade, next.jump) = ([1.0; TICK], std::mem::take(&mut self.is_fresh));
        if let Some((_, frames)) = &mut self.leaving {
            next.fade = std::array::from_fn(|at| {
                smoothstep((*frames + at) as f64 / self.fade_frames) as f32
            });
            *frames += TICK;
        }
        if let Some(batch) = &mut self.batch {
            batch.inputs[batch.pieces.len()].follow(next);
            batch.pieces.push(None);
        } else {
            self.clear_outputs();
            let outputs = self.outputs.as_chunks_mut().0;
            if let Some((leaving, _)) = &mut self.leaving {
                leaving.tick(&self.next, true, outputs);
            }
            self.current.tick(&self.next, false, outputs);
        }
    }

    fn waiting_ticks(&self) -> usize {
        self.batch.as_ref().map_or(0, |batch| batch.pieces.len())
    }

    /// Renders the ticks that wait, and writes what this block plays of them.
    fn render_batch(&mut self, outputs: &mut [impl AsMut<[f32]>]) {
        if self.waiting_ticks() > 0 {
            self.clear_outputs();
        }
        let Some(batch) = self.batch.as_mut().filter(|batch| !batch.pieces.is_empty()) else {
            return;
        };
        let inputs = &batch.inputs[..batch.pieces.len()];
        let leaving = self.leaving.as_mut().map(|(leaving, _)| {
            leaving.render(&mut batch.workers, inputs, true, None);
            &**leaving
        });
        (self.current).render(&mut batch.workers, inputs, false, leaving);
        for (tick, piece) in batch.pieces.drain(..).enumerate() {
            for slices in leaving.into_iter().chain([&*self.current]) {
                slices.copy_to(tick, self.outputs.as_chunks_mut().0, 0..self.outputs_used);
            }
            if let Some(piece) = piece {
                write(&self.outputs, piece, outputs);
            }
        }
    }

    fn clear_outputs(&mut self) {
        self.outputs[..self.outputs_used * TICK].fill(0.0);
        let leaving = self.leaving.as_ref();
        let left = leaving.map_or(0, |(leaving, _)| leaving.outputs_used());
        self.outputs_used = self.current.outputs_used().max(left);
    }

    /// Crossfading the inputs, and not the outputs, lets each renderer's sound arrive in full
    /// however far its sources are and whatever its latency.
    fn change_renderer(&mut self) {
        self.retire();
        if self.leaving.is_none()
            && let Some(mut next) = self.handover.take()
        {
            next.take_over(&self.current);
            self.leaving = Some((std::mem::replace(&mut self.current, next), 0));
            self.retire();
        }
    }

    /// Whether there is a renderer that is leaving, and has nothing more to play.
    fn has_played_out(&self) -> bool {
        self.leaving.as_ref().is_some_and(|(leaving, frames)| {
            let renderer = leaving.any_renderer();
            self.is_fresh
                || *frames > self.fade_frames as usize + renderer.latency() + renderer.tail()
        })
    }

    fn retire(&mut self) {
        if self.has_played_out()
            && self.handover.can_retire()
            && let Some((leaving, _)) = self.leaving.take()
        {
            self.handover.retire(leaving);
        }
    }
}

/// Copies from one tick of the engine's outputs to a piece of the block.
#[inline]
fn write(ticks: &[f32], (first, span): Piece, outputs: &mut [impl AsMut<[f32]>]) {
    on_span(
        span,
        #[inline(always)]
        |span| {
            for (index, output) in outputs.iter_mut().enumerate() {
                let tick = ticks.as_chunks().0.get(index).unwrap_or(&SILENCE);
                write_piece(tick, span.clone(), output.as_mut(), first);
            }
        },
    );
}
