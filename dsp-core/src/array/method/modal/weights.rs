//! The order, the window and the crossover: which circular harmonics render a wave, and where.

use std::f64::consts::PI;

use num_complex::{Complex32, Complex64};

use crate::array::method::time_domain::Wave;
use crate::array::settings::{MAX_ORDER, Window};
use crate::fft::to_f32;

/// What is negligible, as a share of a wave's reference power: -76 dB. All of it together
/// stays 60 dB below the rest.
pub(super) const FLOOR: f32 = 2.5e-8;
/// The same for a draft: -48 dB. That is far less than a moving wave changes between two designs.
const DRAFT_FLOOR: f32 = 1.6e-5;

/// The modal window that truncates the expansion of one wave, and its crossover to WFS.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ModalWeights {
    /// It need not be whole, so that it can follow a moving source without a step.
    pub order: f64,
    pub window: Window,
    /// Zero where there is none.
    pub crossover_hz: f64,
    /// The crossover's slope, in units of 6 dB per octave.
    pub steepness: f64,
    /// The treble's power over all loudspeakers, against that of a single one that plays the wave
    /// flat. A low order spreads it over many, which then need less.
    pub treble_power: f64,
}

impl ModalWeights {
    /// How many harmonics have a weight, counting the zeroth.
    pub fn count(&self) -> usize {
        self.order.ceil() as usize + 1
    }

    /// The window's weight for harmonic `m`, doubled above 0 to stand for -m too.
    pub fn weight(&self, m: usize) -> f64 {
        let (both_signs, m) = (if m == 0 { 1.0 } else { 2.0 }, m as f64);
        let half = 0.5 * self.order;
        both_signs
            * match self.window {
                _ if m >= self.order + 1.0 => 0.0,
                Window::Rectangular => (self.order + 1.0 - m).min(1.0),
                Window::MaxRe => (PI * m / (2.0 * self.order + 2.0)).cos(),
                Window::HalfTukey if m <= half => 1.0,
                Window::HalfTukey => 0.5 + 0.5 * (PI * (m - half) / (half + 1.0)).cos(),
            }
    }

    /// The magnitude of the Linkwitz-Riley high-pass. The low-pass is the rest to 1.
    pub fn high_pass(&self, frequency_hz: f64) -> f64 {
        if self.crossover_hz == 0.0 {
            return 1.0;
        }
        1.0 / (1.0 + (self.crossover_hz / frequency_hz).powf(self.steepness))
    }
}

/// One wave, ready to be designed for every loudspeaker.
#[derive(Clone)]
pub(crate) struct Expansion {
    pub wave: Wave,
    pub modes: ModalWeights,
    /// For each harmonic, its weight rotated by that multiple of the direction of travel.
    pub rotated: [Complex32; MAX_ORDER + 1],
    /// How many of them there are.
    pub count: usize,
    /// The squared gain at unit pressure that the floors count from: about that of all loudspeakers
    /// together, and less where there are many to leave something out of.
    pub reference_power: f32,
    /// Whether the wave is on the move, so that the next design will soon replace this one.
    pub is_draft: bool,
}

impl Expansion {
    /// `flat_power` is the reference power for a treble power of 1.
    pub fn new(wave: Wave, modes: ModalWeights, flat_power: f64, is_draft: bool) -> Self {
        let mut rotated = [Complex32::ZERO; MAX_ORDER + 1];
        let (step, mut turn) = (
            Complex64::new(wave.direction.x, wave.direction.y),
            Complex64::ONE,
        );
        for (m, rotated) in rotated.iter_mut().enumerate().take(modes.count()) {
            *rotated = to_f32(turn * modes.weight(m));
            turn *= step;
        }
        Self {
            wave,
            modes,
            rotated,
            count: modes.count(),
            reference_power: (flat_power * modes.treble_power) as f32,
            is_draft,
        }
    }

    /// The squared gain to a loudspeaker below which the driving function may be left out.
    pub fn floor_power(&self) -> f32 {
        self.reference_power * if self.is_draft { DRAFT_FLOOR } else { FLOOR }
    }
}
