//! The driving functions of local WFS, for waves of limited spatial bandwidth.
//!
//! Above the crossover a wave is a weighted sum of each loudspeaker's kernels. Below, it comes from
//! plain WFS.

use std::ops::Range;

use num_complex::Complex64;

use super::grid::Grid;
use super::harmonic_sum::HarmonicSum;
use super::interface::{DesignTarget, Driving, DrivingFunctions, ListenerMotion};
use super::kernels::{Kernel, KernelDesigner};
use super::weights::Expansion;
use crate::array::geometry::{Contour, View};
use crate::array::method::time_domain::{Drive, driving};
use crate::array::settings::Settings;
use crate::fft::{Bins, to_f32};
use crate::geometry::Vec2;
use crate::simd::{Aligned, MAX_LANES};

/// A wave with less curvature is taken to come from this many metres away.
const FARTHEST: f64 = 1e5;
/// The kernels of all loudspeakers are kept if they fit into this many bytes.
const KERNEL_CACHE: usize = 32 << 20;
/// The costs of one harmonic in one filter, and of one harmonic's kernel.
const HARMONIC_COST: f64 = 9e-6;
const KERNEL_COST: f64 = 3.3e-4;

pub(crate) struct Bandlimited {
    grid: Grid,
    taper: f64,
    harmonics: usize,
    /// How many of them the redesign in progress needs.
    wanted_harmonics: usize,
    designer: KernelDesigner,
    /// By slot, block of bins and falling harmonic.
    kernels: Aligned<Kernel>,
    /// For each slot: the loudspeaker, the listener and the number of harmonics that it holds.
    contents: Vec<Option<(usize, Vec2, usize)>>,
    /// Whether there is a slot for each loudspeaker, and whether this redesign uses them. If not,
    /// all pass through the first, which stays in the processor's cache.
    has_slots: bool,
    keeps_kernels: bool,
    sum: HarmonicSum,
    /// By wave and loudspeaker: plain WFS at unit pressure, with the travel times left out.
    drives: Vec<Vec<Drive>>,
    tapers: Vec<f64>,
}

impl Bandlimited {
    /// The memory for the kernels of all loudspeakers, or none if that would be too much.
    pub fn cache_bytes(grid: Grid, contour: &Contour, order: usize) -> usize {
        let kernels = grid.bins() / MAX_LANES * (order + 1);
        let bytes = contour.speakers.len() * kernels * size_of::<Kernel>();
        if bytes <= KERNEL_CACHE { bytes } else { 0 }
    }

    /// For that many `waves` of at most this `order`, and a slice of that many `outputs`.
    pub fn new(
        grid: Grid,
        contour: &Contour,
        settings: &Settings,
        order: usize,
        [waves, outputs]: [usize; 2],
    ) -> Self {
        let has_slots = Self::cache_bytes(grid, contour, order) > 0;
        let slots = if has_slots { outputs.max(1) } else { 1 };
        let (blocks, speakers) = (grid.bins() / MAX_LANES, contour.speakers.len());
        Self {
            grid,
            taper: settings.taper,
            harmonics: order + 1,
            wanted_harmonics: 0,
            designer: KernelDesigner::new(grid, order + 1, settings.plane_waves, contour.reach),
            kernels: Aligned::zeroed(slots * blocks * (order + 1)),
            contents: vec![None; slots],
            has_slots,
            keeps_kernels: false,
            sum: HarmonicSum::new(grid, waves, settings.plane_waves.is_none()),
            drives: vec![vec![Drive::default(); speakers]; waves],
            tapers: vec![0.0; speakers],
        }
    }

    /// Works out what the wave with this `index` needs for all loudspeakers.
    fn prepare(&mut self, contour: &Contour, view: &View, index: usize, wave: &Expansion) {
        self.sum.prepare(index, wave);
        let drives = &mut self.drives[index];
        let distance = wave.wave.curvature.recip().min(FARTHEST);
        let source = view.point - wave.wave.direction * distance;
        let speakers = || contour.speakers.iter().zip(&view.distances);
        for (drive, (speaker, &to_listener)) in drives.iter_mut().zip(speakers()) {
            *drive = driving::point(speaker, source, to_listener);
            drive.path += to_listener - distance;
            drive.weight *= speaker.weight * distance;
        }
        driving::taper(drives, contour.closed, self.taper, &mut self.tapers);
        for (drive, taper) in drives.iter_mut().zip(&self.tapers) {
            drive.weight *= taper;
        }
    }

    /// Makes sure that a slot holds the loudspeaker's kernels, and returns where they are.
    fn load(&mut self, target: &DesignTarget) -> Range<usize> {
        let slot = if self.keeps_kernels { target.output } else { 0 };
        let len = self.grid.bins() / MAX_LANES * self.harmonics;
        let (speaker, listener, wanted) = (target.speaker, target.reference, self.wanted_harmonics);
        let is_enough = |(held, at, count)| (held, at) == (speaker, listener) && count >= wanted;
        if !self.contents[slot].is_some_and(is_enough) {
            self.contents[slot] = Some((speaker, listener, wanted));
            let kernels = &mut self.kernels[slot * len..][..len];
            (self.designer).design(&target.contour.speakers[speaker], listener, wanted, kernels);
        }
        slot * len..(slot + 1) * len
    }

    /// Adds plain WFS below the crossover.
    fn add_bass(&self, wave: usize, speaker: usize, spectrum: &mut [Bins]) {
        let drive = self.drives[wave][speaker];
        if drive.weight == 0.0 {
            return;
        }
        let step = Complex64::cis(-self.grid.wavenumber(1) * drive.path);
        let mut low = Complex64::from(drive.weight);
        let high_pass = self.sum.high_pass(wave);
        for (bin, high_pass) in high_pass.iter().enumerate() {
            let (bins, lane) = (&mut spectrum[bin / MAX_LANES], bin % MAX_LANES);
            bins.set(lane, bins.get(lane) + to_f32(low) * (1.0 - high_pass));
            low *= step;
        }
    }
}

impl DrivingFunctions for Bandlimited {
    fn harmonic_cost(&self) -> f64 {
        HARMONIC_COST
    }

    fn begin(
        &mut self,
        contour: &Contour,
        view: &View,
        waves: &[Option<Expansion>],
        listener: ListenerMotion,
    ) -> f64 {
        // A listener at rest gets all kernels once, so that no source has to wait for more.
        self.keeps_kernels = self.has_slots && !listener.moves;
        self.wanted_harmonics = if self.keeps_kernels {
            self.harmonics
        } else {
            0
        };
        for (index, wave) in waves.iter().enumerate() {
            if let Some(wave) = wave {
                self.wanted_harmonics = self.wanted_harmonics.max(wave.modes.count());
                self.prepare(contour, view, index, wave);
            }
        }
        if self.keeps_kernels && !listener.has_moved {
            0.0
        } else {
            KERNEL_COST * self.wanted_harmonics as f64
        }
    }

    fn drive(
        &mut self,
        target: &DesignTarget,
        waves: &[Option<Expansion>],
        driving: &mut [Driving],
    ) {
        let slot = self.load(target);
        (self.sum).sum(&self.kernels[slot], target.peak_power, waves, driving);
        for (index, (wave, driving)) in waves.iter().zip(driving).enumerate() {
            if wave.is_some() {
                self.add_bass(index, target.speaker, &mut driving.spectrum);
            }
        }
    }
}
