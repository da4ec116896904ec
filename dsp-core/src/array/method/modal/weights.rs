//! The order, the window and the crossover: which circular harmonics render a wave, and where.

use std::f64::consts::PI;

use num_complex::{Complex32, Complex64};

use crate::array::method::time_domain::Wave;
use crate::array::settings::{MAX_ORDER, Window};
use crate::fft::to_f32;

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
}

impl Expansion {
    pub fn new(wave: Wave, modes: ModalWeights) -> Self {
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
        }
    }
}
