//! The third-octave allpass chains of the IIR pair (Zotter et al., equations 7 to 10).

use std::f64::consts::{LN_2, TAU};

use crate::filter::{Svf, SvfState, prewarp};
use crate::smoothing::Glide;
use crate::widener::mode::width::{CHUNK, Width};

/// ε - 1 at full width.
pub(crate) const FULL_SHIFT: f64 = 0.12;
/// σ / ω of each section. It is half the paper's 1 / Q, with which the pair hardly widens.
const DAMPING: f64 = LN_2 / 6.0;
/// The first and the last section have a neighbour on one side only. With the whole shift
/// they would part the channels by 142°, where the others do by 100°, and notch the mono sum.
const END_DEPTH: f64 = 0.7;
const GLIDE_SECONDS: f64 = 0.05;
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

/// The two chains' sections at one third octave.
struct SectionPair {
    centre_hz: f64,
    sections: [Section; 2],
    /// How much of the width this pair gets.
    depth: Glide,
}

impl SectionPair {
    #[inline(always)]
    fn at(&self, width: f64) -> [Svf; 2] {
        let width = width * self.depth.value();
        [self.sections[0].at(width), self.sections[1].at(width)]
    }
}

/// The left and the right chain, side by side.
pub(super) struct Chains {
    pairs: Vec<SectionPair>,
    states: Vec<[SvfState; 2]>,
    /// The filters at `steady_width`, if nothing has moved since.
    steady: Vec<[Svf; 2]>,
    steady_width: Option<f32>,
}

impl Chains {
    pub fn new(sample_rate: f64) -> Self {
        let pairs: Vec<SectionPair> = (-8..=8)
            .map(|k: i32| (1000.0 * (f64::from(k) / 3.0).exp2(), 2 * (k & 1) - 1))
            .filter(|(hz, _)| hz * (1.0 + FULL_SHIFT) < 0.4 * sample_rate)
            .map(|(centre_hz, up)| SectionPair {
                centre_hz,
                sections: [up, -up].map(|way| Section::new(centre_hz, way, sample_rate)),
                depth: Glide::new(1.0, GLIDE_SECONDS, sample_rate),
            })
            .collect();
        let mut chains = Self {
            states: vec![Default::default(); pairs.len()],
            steady: vec![Default::default(); pairs.len()],
            steady_width: None,
            pairs,
        };
        chains.set(None, true);
        chains
    }

    /// Below `mono_below_hz` the sections stay together, so the chains agree there and both stay
    /// allpass. With `restart`, it jumps to the setting and forgets the past.
    pub fn set(&mut self, mono_below_hz: Option<f64>, restart: bool) {
        let last = self.pairs.len() - 1;
        for (index, pair) in self.pairs.iter_mut().enumerate() {
            let whole = if index == 0 || index == last {
                END_DEPTH
            } else {
                1.0
            };
            let high_pass = |hz: f64| 1.0 / (1.0 + (hz / pair.centre_hz).powi(6));
            pair.depth
                .set(mono_below_hz.map_or(1.0, high_pass).min(whole), restart);
        }
        if restart {
            self.states.fill(Default::default());
            self.steady_width = None;
        }
    }

    /// The mean of the two chains' unwrapped phases at each of the prewarped `frequencies`.
    pub fn mean_phase(&self, width: f64, frequencies: impl Iterator<Item = f64>) -> Vec<f64> {
        let filters: Vec<Svf> = self.pairs.iter().flat_map(|pair| pair.at(width)).collect();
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
            Width::Steady(width) if self.pairs.iter().all(|pair| pair.depth.is_settled()) => {
                self.process_steady(width, frames);
            }
            Width::Steady(width) => self.process_moving(&[width; CHUNK], frames),
            Width::Moving(widths) => self.process_moving(widths, frames),
        }
        for ((frame, left), right) in frames.iter().zip(left).zip(right) {
            (*left, *right) = (frame[0] as f32, frame[1] as f32);
        }
    }

    #[inline(always)]
    fn process_steady(&mut self, width: f32, frames: &mut [[f64; 2]]) {
        if self.steady_width.replace(width) != Some(width) {
            for (filters, pair) in self.steady.iter_mut().zip(&self.pairs) {
                *filters = pair.at(width.into());
            }
        }
        // Sample by sample or section by section, each step waits for the result of the last. With
        // a few sections in each pass, the processor overlaps successive samples.
        let ((states, last_states), (filters, last_filters)) = (
            self.states.as_chunks_mut::<4>(),
            self.steady.as_chunks::<4>(),
        );
        for (states, filters) in states.iter_mut().zip(filters) {
            pass(states, filters, frames);
        }
        for (state, filter) in last_states.iter_mut().zip(last_filters) {
            pass(std::array::from_mut(state), &[*filter], frames);
        }
    }

    #[inline(always)]
    fn process_moving(&mut self, widths: &[f32], frames: &mut [[f64; 2]]) {
        self.steady_width = None;
        for (states, pair) in self.states.iter_mut().zip(&mut self.pairs) {
            let [mut left, mut right] = *states;
            for (frame, &width) in frames.iter_mut().zip(widths) {
                if !pair.depth.is_settled() {
                    pair.depth.next();
                }
                let filters = pair.at(width.into());
                frame[0] = left.all_pass(&filters[0], frame[0]);
                frame[1] = right.all_pass(&filters[1], frame[1]);
            }
            *states = [left, right];
        }
    }
}

/// Runs `N` successive sections of both chains over the frames.
#[inline(always)]
fn pass<const N: usize>(
    states: &mut [[SvfState; 2]; N],
    filters: &[[Svf; 2]; N],
    frames: &mut [[f64; 2]],
) {
    let mut running = *states;
    for frame in frames {
        let [mut left, mut right] = *frame;
        for (states, filters) in running.iter_mut().zip(filters) {
            left = states[0].all_pass(&filters[0], left);
            right = states[1].all_pass(&filters[1], right);
        }
        *frame = [left, right];
    }
    *states = running;
}
