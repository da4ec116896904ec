//! Runs the filters of local WFS or NFC-HOA, and redesigns them as things move.
//!
//! A redesign is spread evenly over a number of ticks that follows from what has moved. It runs on
//! the audio thread: a worker could be late, and a bounce would then differ from playback.

use super::design::FilterDesigner;
use super::grid::Grid;
use super::interface::{DrivingFunctions, ListenerMotion, ModalMethod};
use super::weights::Expansion;
use crate::array::geometry::{Contour, View};
use crate::array::method::time_domain::{Prefilter, Wave};
use crate::array::settings::Settings;
use crate::block::Tick;
use crate::convolution::{FilterMatrix, MatrixShape, portion};
use crate::delay::{Delay, MIN_DELAY, ReadPoint};
use crate::fft::Bins;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::simd::MAX_LANES;

/// The schedule is laid out for an instance with this many outputs at most, whatever the slice, so
/// that all slices of an array switch filters together.
const MOST_OUTPUTS: usize = 128;
/// A redesign takes at least this many hops: 21 ms on the paper's ring.
const FEWEST_HOPS: usize = 2;
/// The rough cost of one filter's transforms, as a fraction of a hop's time on one core.
const FILTER_COST: f64 = 4e-4;
/// The fraction of a core that redesigning may take.
const BUDGET: f64 = 0.28;

/// The matrix for this many waves and loudspeakers.
fn shape(grid: Grid, inputs: usize, outputs: usize) -> MatrixShape {
    MatrixShape {
        inputs,
        outputs,
        hop: grid.size * grid.oversampling / 2,
        size: grid.size * grid.oversampling,
        bins: grid.bins(),
        // A longer frame would not fit into a short block's deadline.
        spread: grid.size > 1536 || grid.size * grid.oversampling > 3072,
    }
}

/// A redesign in progress.
#[derive(Clone, Copy)]
struct Redesign {
    tick: usize,
    ticks: usize,
}

struct Output {
    /// Its place in the contour.
    speaker: usize,
    delay: Delay,
}

pub(crate) struct ModalFilters {
    method: &'static dyn ModalMethod,
    settings: Settings,
    shape: MatrixShape,
    matrix: FilterMatrix,
    functions: Box<dyn DrivingFunctions>,
    designer: FilterDesigner,
    /// One loudspeaker's driving function for each input.
    driving: Vec<Vec<Bins>>,
    outputs: Vec<Output>,
    samples_per_metre: f64,
    /// The contour's reach, in whole samples.
    reach: f64,
    /// From the reference point of the latest design.
    view: View,
    /// Whether that design was for a new reference point.
    listener_moved: bool,
    /// What each input's own filters are designed for.
    designed: Vec<Option<(Wave, Vec2)>>,
    /// The waves of the redesign in progress, by input.
    expansions: Vec<Option<Expansion>>,
    redesign: Option<Redesign>,
}

impl ModalFilters {
    /// The samples that the filters add to a loudspeaker's own delay.
    pub fn latency(grid: Grid) -> usize {
        shape(grid, 0, 0).latency() + grid.precursor * grid.oversampling + MIN_DELAY
    }

    /// The memory that the filters take.
    pub fn bytes(grid: Grid, waves: usize, speakers: usize) -> usize {
        shape(grid, waves, speakers).filter_bytes()
    }

    /// For `waves` inputs in pairs, and the contour's loudspeakers with the indices `speakers`.
    pub fn new(
        method: &'static dyn ModalMethod,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
        sample_rate: f64,
        waves: usize,
        speakers: &[usize],
    ) -> Self {
        let grid = method.grid(contour, settings, sample_rate);
        let shape = shape(grid, waves, speakers.len());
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
            matrix: FilterMatrix::new(shape),
            functions: method.driving_functions(grid, contour, settings, waves, speakers.len()),
            designer: FilterDesigner::new(grid, settings.max_gain_db, |hz| {
                method.equalisation(contour, settings, prefilter, hz)
            }),
            driving: vec![vec![Bins::default(); grid.bins() / MAX_LANES]; waves],
            outputs: speakers.iter().map(output).collect(),
            samples_per_metre,
            reach,
            view: View::new(contour, contour.centre),
            listener_moved: false,
            designed: vec![None; waves],
            expansions: vec![None; waves],
            redesign: None,
        }
    }

    /// How long the filters are, in samples.
    pub fn taps(&self) -> usize {
        self.shape.size - self.shape.hop
    }

    /// Forgets all sound.
    pub fn clear(&mut self) {
        self.matrix.clear();
        self.outputs
            .iter_mut()
            .for_each(|output| output.delay.clear());
    }

    /// Brings all filters up to date at once.
    fn jump(&mut self, contour: &Contour, view: &View, waves: &[Option<Wave>]) {
        self.redesign = self.start(contour, view, waves);
        if self.redesign.is_some() {
            (0..self.outputs.len()).for_each(|output| self.design(contour, output));
        }
        self.switch(waves);
        self.matrix.skip_crossfades();
        // The schedule must not depend on what played before the jump.
        self.view.move_to(contour, view.point);
        self.listener_moved = true;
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
        if jump {
            self.jump(contour, view, waves);
        }
        let starts_frame = self.matrix.starts_frame();
        if starts_frame
            && self
                .redesign
                .is_none_or(|redesign| redesign.tick == redesign.ticks)
        {
            self.switch(waves);
            self.redesign = self.start(contour, view, waves);
        }
        // A redesign overwrites the filters that the matrix last faded out. The matrix runs first
        // and takes the outputs faster, so it is done with each by then.
        self.matrix.tick(inputs);
        if let Some(redesign) = &mut self.redesign
            && (self.shape.spread || !starts_frame)
        {
            let outputs = portion(self.outputs.len(), redesign.tick, redesign.ticks);
            redesign.tick += 1;
            outputs.for_each(|output| self.design(contour, output));
        }
        for (index, feed) in feeds.iter_mut().enumerate().take(self.outputs.len()) {
            let read = self.read_point(view, index);
            self.outputs[index]
                .delay
                .process(self.matrix.output(index), feed, read, jump);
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

    /// Takes a snapshot of what has moved, if anything has.
    fn start(
        &mut self,
        contour: &Contour,
        view: &View,
        waves: &[Option<Wave>],
    ) -> Option<Redesign> {
        let (mut cost, harmonic_cost) = (0.0, self.functions.harmonic_cost());
        for (input, wave) in waves.iter().enumerate() {
            let stale = wave.filter(|&wave| self.designed[input] != Some((wave, view.point)));
            self.expansions[input] = stale.map(|wave| {
                let modes = self.method.weights(contour, view, &self.settings, &wave);
                cost += FILTER_COST + harmonic_cost * modes.count() as f64;
                Expansion::new(wave, modes)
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
            // The tick in which the matrix convolves a whole frame has no time for a design.
            ticks: hops * (self.shape.ticks_per_hop() - usize::from(!self.shape.spread)),
        })
    }

    fn design(&mut self, contour: &Contour, output: usize) {
        let (speaker, waves) = (self.outputs[output].speaker, &self.expansions);
        (self.functions).drive(
            contour,
            self.view.point,
            speaker,
            output,
            waves,
            &mut self.driving,
        );
        for (input, (expansion, driving)) in waves.iter().zip(&self.driving).enumerate() {
            if let Some(expansion) = expansion {
                let filter = self.matrix.staged(input, output);
                self.designer
                    .design(driving, expansion.wave.pressure, filter);
            }
        }
    }

    /// Crossfades to the filters of the finished redesign.
    fn switch(&mut self, waves: &[Option<Wave>]) {
        for (input, wave) in waves.iter().enumerate() {
            if let Some(expansion) = self.expansions[input].take() {
                self.designed[input] = Some((expansion.wave, self.view.point));
                self.matrix.switch(input);
            } else if input % 2 == 1 && (wave.is_none() || self.designed[input].is_none()) {
                self.designed[input] = None;
                self.matrix.use_filters_of(input, input - 1);
            }
        }
        self.redesign = None;
    }
}
