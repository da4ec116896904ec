//! The third-octave allpass chains of the IIR pair (Zotter et al., equations 7 to 10).

use std::f64::consts::{LN_2, TAU};

use super::CHUNK;
use super::taps::Width;
use crate::biquad::prewarp;
use crate::svf::{Svf, SvfState};

/// ε - 1 at full width.
pub(super) const FULL_SHIFT: f64 = 0.12;
/// σ / ω of each section. It is half the paper's 1 / Q, with which the pair hardly widens.
const DAMPING: f64 = LN_2 / 6.0;
/// The chains ring for this long before they are 120 dB down. The lowest section decides it.
pub(super) const TAIL_SECONDS: f64 = 0.14;

/// One section of one chain, at every width.
#[derive(Clone, Copy)]
struct Section {
    /// The filter's g and k, each as a parabola over the width through its true value at 0, ½
    /// and 1. That is true to 0.03 % in between, and spares a tangent per sample.
    parabolas: [[f64; 3]; 2],
}

impl Section {
    /// `direction` is 1 if the section moves up with the width, and -1 if down.
    fn new(centre_hz: f64, direction: i32, sample_rate: f64) -> Self {
        // The pole -σ + jω and its conjugate have a natural frequency a little above ω.
        let stretch = DAMPING.hypot(1.0);
        let [none, half, full] = [0.0, 0.5, 1.0].map(|width| {
            let hz = centre_hz * stretch * (1.0 + FULL_SHIFT * width).powi(direction);
            // θ / sin θ undoes the narrowing by the bilinear transform, so all rates sound alike.
            let angle = TAU * hz / sample_rate;
            let k = 2.0 * DAMPING / stretch * angle / angle.sin();
            [prewarp(hz, sample_rate), k]
        });
        let parabola = |i: usize| {
            let curve = 2.0 * (none[i] + full[i]) - 4.0 * half[i];
            [none[i], full[i] - none[i] - curve, curve]
        };
        Self {
            parabolas: [parabola(0), parabola(1)],
        }
    }

    #[inline(always)]
    fn at(&self, width: f64) -> Svf {
        let value = |[a, b, c]: [f64; 3]| a + width * (b + width * c);
        Svf::new(value(self.parabolas[0]), value(self.parabolas[1]))
    }
}

/// The left and the right chain, side by side.
#[derive(Clone)]
pub(super) struct Chains {
    sections: Vec<[Section; 2]>,
    states: Vec<[SvfState; 2]>,
    /// The filters at the last steady width.
    steady: Vec<[Svf; 2]>,
    steady_width: f32,
}

impl Chains {
    pub fn new(sample_rate: f64) -> Self {
        let sections: Vec<[Section; 2]> = (-8..=8)
            .map(|k: i32| (1000.0 * (f64::from(k) / 3.0).exp2(), 2 * (k & 1) - 1))
            .filter(|(hz, _)| hz * (1.0 + FULL_SHIFT) < 0.4 * sample_rate)
            .map(|(hz, up)| [up, -up].map(|direction| Section::new(hz, direction, sample_rate)))
            .collect();
        Self {
            states: vec![Default::default(); sections.len()],
            steady: vec![Default::default(); sections.len()],
            steady_width: f32::NAN,
            sections,
        }
    }

    pub fn reset(&mut self) {
        self.states.fill(Default::default());
    }

    /// The mean of the two chains' unwrapped phases at each of the prewarped `frequencies`.
    pub fn mean_phase(&self, width: f64, frequencies: impl Iterator<Item = f64>) -> Vec<f64> {
        let sections = self.sections.as_flattened().iter();
        let filters: Vec<Svf> = sections.map(|section| section.at(width)).collect();
        let sum = |at| filters.iter().map(|f| f.all_pass_phase(at)).sum::<f64>();
        frequencies.map(|at| sum(at) / 2.0).collect()
    }

    /// Filters a chunk in place.
    #[inline(always)]
    pub fn process(&mut self, width: Width, [left, right]: [&mut [f32]; 2]) {
        let mut frames = [[0.0; 2]; CHUNK];
        let frames = &mut frames[..left.len()];
        for ((frame, left), right) in frames.iter_mut().zip(&*left).zip(&*right) {
            *frame = [f64::from(*left), f64::from(*right)];
        }
        match width {
            Width::Steady(width) => self.process_steady(width, frames),
            Width::Moving(widths) => self.process_moving(widths, frames),
        }
        for ((frame, left), right) in frames.iter().zip(left).zip(right) {
            (*left, *right) = (frame[0] as f32, frame[1] as f32);
        }
    }

    #[inline(always)]
    fn process_steady(&mut self, width: f32, frames: &mut [[f64; 2]]) {
        if width != self.steady_width {
            self.steady_width = width;
            for (filters, sections) in self.steady.iter_mut().zip(&self.sections) {
                *filters = sections.map(|section| section.at(width.into()));
            }
        }
        for frame in frames {
            for (states, filters) in self.states.iter_mut().zip(&self.steady) {
                frame[0] = states[0].all_pass(&filters[0], frame[0]);
                frame[1] = states[1].all_pass(&filters[1], frame[1]);
            }
        }
    }

    #[inline(always)]
    fn process_moving(&mut self, widths: &[f32], frames: &mut [[f64; 2]]) {
        for (states, sections) in self.states.iter_mut().zip(&self.sections) {
            let [mut left, mut right] = *states;
            for (frame, &width) in frames.iter_mut().zip(widths) {
                frame[0] = left.all_pass(&sections[0].at(width.into()), frame[0]);
                frame[1] = right.all_pass(&sections[1].at(width.into()), frame[1]);
            }
            *states = [left, right];
        }
    }
}
