//! Runs the filters of local WFS or NFC-HOA, and redesigns them as things move.
//!
//! A redesign is spread evenly over a number of ticks that follows from what has moved. It runs on
//! the audio thread: a worker could be late, and a bounce would then differ from playback.

use super::contour::{Contour, View};
use super::design::{Expansion, Finisher, Grid, Synthesis};
use super::hoa::Hoa;
use super::local::Local;
use super::modes::highest_order;
use super::placement::Wave;
use super::prefilter::Prefilter;
use super::settings::{Method, Settings};
use crate::block::Tick;
use crate::convolution::{FilterMatrix, MatrixShape, portion};
use crate::delay::{Delay, MIN_DELAY, Tap};
use crate::fft::Bins;
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::simd::MAX_LANES;

/// The kernels of all loudspeakers are kept if they fit into this many bytes.
const KERNEL_CACHE: usize = 32 << 20;
/// The schedule is laid out for an instance with this many outputs at most, whatever the slice, so
/// that all slices of an array switch filters together.
const MOST_OUTPUTS: usize = 128;
/// A redesign takes at least this many hops: 21 ms on the paper's ring.
const FEWEST_HOPS: usize = 2;
/// Rough costs, as shares of a hop's time on one core. Of one harmonic's kernel ...
const KERNEL_COST: f64 = 3.3e-4;
/// ... of one harmonic in one filter, for local WFS and for NFC-HOA ...
const HARMONIC_COSTS: [f64; 2] = [9e-6, 2.2e-5];
/// ... and of one filter's transforms.
const FILTER_COST: f64 = 4e-4;
/// The share of a core that redesigning may take.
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

/// The samples that [`Modal`] adds to a loudspeaker's own delay.
pub(super) fn latency(grid: Grid) -> usize {
    shape(grid, 0, 0).latency() + grid.precursor * grid.oversampling + MIN_DELAY
}

/// The memory that all loudspeakers' kernels take, if they are kept.
fn cache_bytes(grid: Grid, contour: &Contour, settings: &Settings) -> Option<usize> {
    let bytes = contour.speakers.len() * Local::slot_bytes(grid, highest_order(contour, settings));
    (settings.method == Method::LocalWfs && bytes <= KERNEL_CACHE).then_some(bytes)
}

/// The memory that filters and kernels take.
pub(super) fn bytes(
    grid: Grid,
    contour: &Contour,
    settings: &Settings,
    waves: usize,
    speakers: usize,
) -> usize {
    shape(grid, waves, speakers).filter_bytes() + cache_bytes(grid, contour, settings).unwrap_or(0)
}

/// A redesign in progress.
#[derive(Clone, Copy)]
struct Job {
    tick: usize,
    ticks: usize,
    /// How many kernels each loudspeaker needs.
    harmonics: usize,
}

struct Output {
    /// Its place in the contour.
    speaker: usize,
    delay: Delay,
}

pub(super) struct Modal {
    settings: Settings,
    shape: MatrixShape,
    matrix: FilterMatrix,
    synthesis: Synthesis,
    finisher: Finisher,
    /// One loudspeaker's driving function for each input.
    driving: Vec<Vec<Bins>>,
    outputs: Vec<Output>,
    samples_per_metre: f64,
    /// The contour's reach, in whole samples.
    reach: f64,
    harmonics: usize,
    caches_kernels: bool,
    /// From the reference point of the latest design.
    view: View,
    /// Whether that design was for a new reference point.
    listener_moved: bool,
    /// What each input's own filters are designed for.
    designed: Vec<Option<(Wave, Vec2)>>,
    /// What the job is designing, by input.
    expansions: Vec<Option<Expansion>>,
    job: Option<Job>,
}

impl Modal {
    /// For `waves` inputs in pairs, and the contour's loudspeakers with the indices `speakers`.
    pub fn new(
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
        sample_rate: f64,
        waves: usize,
        speakers: &[usize],
    ) -> Self {
        let grid = Grid::new(contour, settings, sample_rate);
        let shape = shape(grid, waves, speakers.len());
        let order = highest_order(contour, settings);
        let caches_kernels = cache_bytes(grid, contour, settings).is_some();
        let slots = if caches_kernels {
            speakers.len().max(1)
        } else {
            1
        };
        let samples_per_metre = sample_rate / SPEED_OF_SOUND;
        let reach = (contour.reach * samples_per_metre).ceil();
        let output = |&speaker: &usize| Output {
            speaker,
            delay: Delay::new(reach + MIN_DELAY as f64),
        };
        Self {
            settings: *settings,
            shape,
            matrix: FilterMatrix::new(shape),
            synthesis: match settings.method {
                Method::NfcHoa => Synthesis::Hoa(Hoa::new(grid, contour, order)),
                _ => Synthesis::Local(Box::new(Local::new(
                    grid, contour, settings, order, waves, slots,
                ))),
            },
            finisher: Finisher::new(grid, contour, settings, prefilter),
            driving: vec![vec![Bins::default(); grid.bins() / MAX_LANES]; waves],
            outputs: speakers.iter().map(output).collect(),
            samples_per_metre,
            reach,
            harmonics: order + 1,
            caches_kernels,
            view: View::new(contour, contour.centre),
            listener_moved: false,
            designed: vec![None; waves],
            expansions: vec![None; waves],
            job: None,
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
        self.job = self.start(contour, view, waves);
        if let Some(job) = self.job {
            (0..self.outputs.len()).for_each(|output| self.design(contour, output, job.harmonics));
        }
        self.switch(waves);
        self.matrix.skip_fades();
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
        if starts_frame && self.job.is_none_or(|job| job.tick == job.ticks) {
            self.switch(waves);
            self.job = self.start(contour, view, waves);
        }
        // The matrix goes first and faster, so it has left a filter before a design overwrites it.
        self.matrix.tick(inputs);
        if let Some(job) = &mut self.job
            && (self.shape.spread || !starts_frame)
        {
            let (outputs, harmonics) = (
                portion(self.outputs.len(), job.tick, job.ticks),
                job.harmonics,
            );
            job.tick += 1;
            outputs.for_each(|output| self.design(contour, output, harmonics));
        }
        for (index, feed) in feeds.iter_mut().enumerate().take(self.outputs.len()) {
            let tap = self.tap(view, index);
            self.outputs[index]
                .delay
                .process(self.matrix.output(index), feed, tap, jump);
        }
    }

    /// Delays a loudspeaker so that the sound of all arrives at the reference point together.
    fn tap(&self, view: &View, output: usize) -> Tap {
        let flight = view.distances[self.outputs[output].speaker] * self.samples_per_metre;
        Tap {
            delay: MIN_DELAY as f64 + self.reach - flight,
            gain: 1.0,
        }
    }

    /// Takes a snapshot of what has moved, if anything has.
    fn start(&mut self, contour: &Contour, view: &View, waves: &[Option<Wave>]) -> Option<Job> {
        let (mut cost, mut harmonics) = (0.0, 0);
        let is_local = self.settings.method == Method::LocalWfs;
        let harmonic_cost = HARMONIC_COSTS[usize::from(!is_local)];
        for (input, wave) in waves.iter().enumerate() {
            let stale = wave.filter(|&wave| self.designed[input] != Some((wave, view.point)));
            self.expansions[input] =
                stale.map(|wave| Expansion::new(contour, view, &self.settings, wave));
            if let Some(expansion) = &self.expansions[input] {
                cost += FILTER_COST + harmonic_cost * expansion.modes.count() as f64;
                harmonics = expansion.modes.count().max(harmonics);
                if let Synthesis::Local(local) = &mut self.synthesis {
                    local.prepare(contour, view, input, expansion);
                }
            }
        }
        if harmonics == 0 {
            return None;
        }
        let moves = view.point != self.view.point;
        if self.caches_kernels && !moves {
            // A listener at rest gets all kernels once, so that no source has to wait for more.
            harmonics = self.harmonics;
        }
        if is_local && (moves || self.listener_moved || !self.caches_kernels) {
            cost += KERNEL_COST * harmonics as f64;
        }
        if moves {
            self.view.move_to(contour, view.point);
        }
        self.listener_moved = moves;
        cost *= contour.speakers.len().min(MOST_OUTPUTS) as f64;
        let hops = ((cost / BUDGET).ceil() as usize).max(FEWEST_HOPS);
        Some(Job {
            tick: 0,
            // A tick that holds a whole frame has no time for more.
            ticks: hops * (self.shape.ticks_per_hop() - usize::from(!self.shape.spread)),
            harmonics,
        })
    }

    fn design(&mut self, contour: &Contour, output: usize, harmonics: usize) {
        let speaker = self.outputs[output].speaker;
        if let Synthesis::Local(local) = &mut self.synthesis {
            local.load(contour, self.view.point, speaker, output, harmonics);
            local.drive(speaker, output, &self.expansions, &mut self.driving);
        }
        for (input, (expansion, driving)) in
            self.expansions.iter().zip(&mut self.driving).enumerate()
        {
            let Some(expansion) = expansion else { continue };
            if let Synthesis::Hoa(hoa) = &self.synthesis {
                hoa.drive(contour, speaker, expansion, driving);
            }
            let filter = self.matrix.staged(input, output);
            self.finisher
                .finish(driving, expansion.wave.pressure, filter);
        }
    }

    /// Brings in what the job has designed.
    fn switch(&mut self, waves: &[Option<Wave>]) {
        for (input, wave) in waves.iter().enumerate() {
            if let Some(expansion) = self.expansions[input].take() {
                self.designed[input] = Some((expansion.wave, self.view.point));
                self.matrix.switch(input);
            } else if input % 2 == 1 && (wave.is_none() || self.designed[input].is_none()) {
                self.designed[input] = None;
                self.matrix.borrow(input, input - 1);
            }
        }
        self.job = None;
    }
}
