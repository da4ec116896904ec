//! Runs the filters of local WFS or NFC-HOA, and redesigns them as things move.
//!
//! A redesign is spread evenly over a number of ticks that follows from what has moved. It runs on
//! the audio thread: a worker could be late, and a bounce would then differ from playback.

use super::design::FilterDesigner;
use super::grid::Grid;
use super::interface::{DesignTarget, Driving, DrivingFunctions, ListenerMotion, ModalMethod};
use super::weights::Expansion;
use crate::array::geometry::{Contour, View};
use crate::array::method::time_domain::{Prefilter, Wave};
use crate::array::settings::Settings;
use crate::block::{TICK, Tick, is_silent};
use crate::convolution::{FilterMatrix, Filters, FrameShape, OverlapSave, portion};
use crate::delay::{Delay, MIN_DELAY, ReadPoint};
use crate::geometry::{SPEED_OF_SOUND, Vec2};

/// The schedule is laid out for an instance with this many outputs at most, whatever the slice, so
/// that all slices of an array switch filters together.
const MOST_OUTPUTS: usize = 128;
/// A redesign takes at least this many hops: 21 ms on the paper's ring.
const FEWEST_HOPS: usize = 2;
/// The cost of one filter's transforms, as a fraction of a hop's time on a slow core.
const FILTER_COST: f64 = 4e-4;
/// The fraction of such a core that redesigning may take.
const BUDGET: f64 = 0.28;

/// Beyond this many sources, on more than this many filters, a frame is too much for one tick.
const MOST_UNSPREAD: [usize; 2] = [16, 2048];

/// The frames for a slice of that many `outputs`, with two waves for each source.
fn shape(grid: Grid, contour: &Contour, sources: usize, outputs: usize) -> FrameShape {
    let is_long = grid.size > 1536 || grid.size * grid.oversampling > 3072;
    let is_wide = sources > MOST_UNSPREAD[0] && sources * contour.speakers.len() > MOST_UNSPREAD[1];
    FrameShape {
        inputs: 2 * sources,
        outputs,
        hop: grid.size * grid.oversampling / 2,
        size: grid.size * grid.oversampling,
        bins: grid.bins(),
        // It would not fit into a short block's deadline.
        spread: is_long || is_wide,
    }
}

/// A redesign in progress.
#[derive(Clone, Copy)]
struct Redesign {
    tick: usize,
    ticks: usize,
    /// Whether no filters have played before these, so that there is nothing to crossfade.
    follows_jump: bool,
}

/// What an input's filters are designed for.
#[derive(Clone, Copy)]
struct Designed {
    wave: Wave,
    reference: Vec2,
    is_draft: bool,
}

struct Output {
    /// Its place in the contour.
    speaker: usize,
    delay: Delay,
}

pub(crate) struct ModalFilters {
    method: &'static dyn ModalMethod,
    settings: Settings,
    shape: FrameShape,
    frames: OverlapSave,
    matrix: FilterMatrix,
    functions: Box<dyn DrivingFunctions>,
    designer: FilterDesigner,
    /// One loudspeaker's driving function for each input.
    driving: Vec<Driving>,
    outputs: Vec<Output>,
    samples_per_metre: f64,
    /// The contour's reach, in whole samples.
    reach: f64,
    /// From the reference point of the latest design.
    view: View,
    /// Whether that design was for a new reference point.
    listener_moved: bool,
    /// What each input's own filters are designed for.
    designed: Vec<Option<Designed>>,
    /// The waves of the redesign in progress, by input.
    expansions: Vec<Option<Expansion>>,
    redesign: Option<Redesign>,
    /// The ticks for which the matrix still waits for the first sound after a jump.
    waiting: usize,
}

impl ModalFilters {
    /// The samples that the filters add to a loudspeaker's own delay.
    pub fn latency(grid: Grid, contour: &Contour, sources: usize) -> usize {
        shape(grid, contour, sources, 0).latency() + grid.precursor * grid.oversampling + MIN_DELAY
    }

    /// The memory that the filters take.
    pub fn bytes(grid: Grid, contour: &Contour, sources: usize, speakers: usize) -> usize {
        FilterMatrix::bytes(shape(grid, contour, sources, speakers))
    }

    /// For two waves from each of the `sources`, and the contour's loudspeakers with the indices `speakers`.
    pub fn new(
        method: &'static dyn ModalMethod,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
        sample_rate: f64,
        sources: usize,
        speakers: &[usize],
    ) -> Self {
        let grid = method.grid(contour, settings, sample_rate);
        let (shape, waves) = (shape(grid, contour, sources, speakers.len()), 2 * sources);
        let samples_per_metre = sample_rate / SPEED_OF_SOUND;
        let reach = (contour.reach * samples_per_metre).ceil();
        let output = |&speaker: &usize| Output {
            speaker,
            delay: Delay::new(reach + MIN_DELAY as f64),
        };
        Self {
            method,
            settings: *settings,
            shape,
            frames: OverlapSave::new(shape),
            matrix: FilterMatrix::new(shape),
            functions: method.driving_functions(grid, contour, settings, waves, speakers.len()),
            designer: FilterDesigner::new(grid, settings.max_gain_db, |hz| {
                method.equalisation(contour, settings, prefilter, hz)
            }),
            driving: vec![Driving::new(grid); waves],
            outputs: speakers.iter().map(output).collect(),
            samples_per_metre,
            reach,
            view: View::new(contour, contour.centre),
            listener_moved: false,
            designed: vec![None; waves],
            expansions: vec![None; waves],
            redesign: None,
            waiting: 0,
        }
    }

    /// How long the filters are, in samples.
    pub fn taps(&self) -> usize {
        self.shape.size - self.shape.hop
    }

    /// Forgets all sound.
    pub fn clear(&mut self) {
        self.frames.clear();
        self.waiting = 0;
        self.outputs
            .iter_mut()
            .for_each(|output| output.delay.clear());
    }

    /// Starts afresh after [`Self::clear`]. No sound is expected for `silent_frames`, and
    /// the matrix takes a hop to fill. So there is time to bring them up to date before they play.
    pub fn jump(
        &mut self,
        contour: &Contour,
        view: &View,
        waves: &[Option<Wave>],
        silent_frames: usize,
    ) {
        // Above the grid's rate the sound depends on where the frames fall, by about -60 dB. They
        // stay where they are in saved projects.
        let longest_wait = if self.shape.size == 2 * self.shape.bins {
            self.shape.hop
        } else {
            0
        };
        self.waiting = silent_frames.min(longest_wait) / TICK;
        self.start(contour, view, waves, false);
        self.redesign = Some(Redesign {
            tick: 0,
            // The first tick has had to clear the delay lines, and the last convolves a frame.
            ticks: (self.waiting + self.shape.ticks_per_hop() - 2).max(1),
            follows_jump: true,
        });
        // The schedule must not depend on what played before the jump.
        self.view.move_to(contour, view.point);
        self.listener_moved = true;
    }

    /// Does the rest of the redesign at once.
    pub fn finish(&mut self, contour: &Contour) {
        while self
            .redesign
            .is_some_and(|redesign| redesign.tick < redesign.ticks)
        {
            self.design_portion(contour);
        }
        self.switch();
    }

    /// Adds one tick to each of `feeds`. The second wave of a pair may be `None`, and then shares
    /// the filters of the first.
    pub fn tick(
        &mut self,
        contour: &Contour,
        view: &View,
        waves: &[Option<Wave>],
        inputs: &[Tick],
        feeds: &mut [Tick],
        jump: bool,
    ) {
        // Something can move, or widen, so that its sound comes earlier than expected.
        if self.waiting > 0 && !is_silent(inputs.as_flattened()) {
            self.waiting = 0;
        }
        let is_waiting = self.waiting > 0;
        self.waiting -= usize::from(is_waiting);
        let starts_frame = self.frames.starts_frame() && !is_waiting;
        let is_due = |redesign: Redesign| redesign.follows_jump || redesign.tick == redesign.ticks;
        if starts_frame && self.redesign.is_none_or(is_due) {
            self.finish(contour);
        } else if self.redesign.is_none() && self.frames.has_just_started_frame() {
            self.redesign = self.start(contour, view, waves, true);
        }
        // A redesign overwrites the filters that the matrix last faded out. The matrix runs first
        // and takes the outputs faster, so it is done with each by then.
        if !is_waiting {
            self.frames.tick(inputs, &mut self.matrix);
        }
        if !jump && (self.shape.spread || !starts_frame) {
            self.design_portion(contour);
        }
        for (index, feed) in feeds.iter_mut().enumerate().take(self.outputs.len()) {
            let read = self.read_point(view, index);
            self.outputs[index]
                .delay
                .process(self.frames.output(index), feed, read, jump);
        }
    }

    /// Delays a loudspeaker so that the sound of all arrives at the reference point together.
    fn read_point(&self, view: &View, output: usize) -> ReadPoint {
        let flight = view.distances[self.outputs[output].speaker] * self.samples_per_metre;
        ReadPoint {
            delay: MIN_DELAY as f64 + self.reach - flight,
            gain: 1.0,
        }
    }

    /// Takes a snapshot of what has moved, if anything has. With `takes_drafts`, that gets a draft,
    /// and its full design once it has come to rest.
    fn start(
        &mut self,
        contour: &Contour,
        view: &View,
        waves: &[Option<Wave>],
        takes_drafts: bool,
    ) -> Option<Redesign> {
        let (mut cost, harmonic_cost) = (0.0, self.functions.harmonic_cost());
        for (input, wave) in waves.iter().enumerate() {
            if wave.is_none() {
                self.designed[input] = None;
            }
            let designed = self.designed[input].filter(|designed| {
                (Some(designed.wave), designed.reference) == (*wave, view.point)
            });
            let stale = wave.filter(|_| designed.is_none_or(|designed| designed.is_draft));
            self.expansions[input] = stale.map(|wave| {
                let modes = self.method.weights(contour, view, &self.settings, &wave);
                cost += FILTER_COST + harmonic_cost * modes.count() as f64;
                let power = self.designer.flat_power(view, wave.pressure);
                Expansion::new(wave, modes, power, takes_drafts && designed.is_none())
            });
        }
        if cost == 0.0 {
            return None;
        }
        let (moves, has_moved) = (view.point != self.view.point, self.listener_moved);
        let listener = ListenerMotion { moves, has_moved };
        cost += (self.functions).begin(contour, view, &self.expansions, listener);
        if moves {
            self.view.move_to(contour, view.point);
        }
        self.listener_moved = moves;
        cost *= contour.speakers.len().min(MOST_OUTPUTS) as f64;
        let hops = ((cost / BUDGET).ceil() as usize).max(FEWEST_HOPS);
        Some(Redesign {
            tick: 0,
            // A tick in which the matrix convolves a whole frame has no time for a design, and one
            // in which it starts a frame none for the snapshot.
            follows_jump: false,
            ticks: hops * self.shape.ticks_per_hop() - if self.shape.spread { 1 } else { hops },
        })
    }

    /// Takes the redesign in progress one tick further.
    fn design_portion(&mut self, contour: &Contour) {
        let Some(redesign) = &mut self.redesign else {
            return;
        };
        let outputs = portion(self.outputs.len(), redesign.tick, redesign.ticks);
        redesign.tick += 1;
        if self.expansions.iter().any(Option::is_some) {
            outputs.for_each(|output| self.design(contour, output));
        }
    }

    fn design(&mut self, contour: &Contour, output: usize) {
        let target = DesignTarget {
            contour,
            reference: self.view.point,
            speaker: self.outputs[output].speaker,
            output,
            peak_power: self.designer.peak_power(),
        };
        self.functions
            .drive(&target, &self.expansions, &mut self.driving);
        for (input, (wave, driving)) in self.expansions.iter().zip(&self.driving).enumerate() {
            if let Some(wave) = wave {
                self.matrix.stage(input, output, |filter| {
                    self.designer.design(driving, wave, filter)
                });
            }
        }
    }

    /// Crossfades to the filters of the finished redesign.
    fn switch(&mut self) {
        for input in 0..self.expansions.len() {
            if let Some(expansion) = self.expansions[input].take() {
                self.designed[input] = Some(Designed {
                    wave: expansion.wave,
                    reference: self.view.point,
                    is_draft: expansion.is_draft,
                });
                self.matrix.switch(input);
            } else if input % 2 == 1 && self.designed[input].is_none() {
                self.matrix.use_filters_of(input, input - 1);
            }
        }
        if self
            .redesign
            .take()
            .is_some_and(|redesign| redesign.follows_jump)
        {
            self.matrix.settle();
        }
    }
}
