//! The order, the window and the crossover: which circular harmonics render a wave, and where.

use std::f64::consts::{PI, TAU};

use super::contour::{Contour, View};
use super::placement::Wave;
use super::prefilter::aliasing_hz;
use super::settings::{MAX_ORDER, Method, Settings, Window};
use crate::geometry::SPEED_OF_SOUND;
use crate::smoothing::lerp;

/// The highest order that local WFS chooses by itself. Cost grows with it, and the gain does not.
const HIGHEST_AUTOMATIC: usize = 48;

/// The expansion of one wave.
#[derive(Clone, Copy, Debug)]
pub(super) struct Modes {
    /// It need not be whole, so that it can follow a moving source without a step.
    pub order: f64,
    pub window: Window,
    /// Zero where there is none.
    pub crossover_hz: f64,
    /// The crossover's slope, in units of 6 dB per octave.
    pub steepness: f64,
}

/// The highest order that any wave can get with these settings.
pub(super) fn highest_order(contour: &Contour, settings: &Settings) -> usize {
    match settings.method {
        Method::NfcHoa => {
            (settings.order.unwrap_or(MAX_ORDER)).min((contour.speakers.len() - 1) / 2)
        }
        _ => settings.order.unwrap_or(HIGHEST_AUTOMATIC),
    }
}

/// The best order for the half Tukey window, over the order that the array resolves, for a source
/// that is seen this `share` of the way from one loudspeaker to the next.
fn tukey_factor(share: f64) -> f64 {
    // Fitted for the least deviation at the ears, from a source behind a loudspeaker to one midway.
    // The best constant is about 1.4, and leaves a fifth more deviation.
    const FACTORS: [f64; 5] = [1.3, 1.32, 1.48, 1.56, 1.25];
    let place = 2.0 * share.min(1.0 - share) * (FACTORS.len() - 1) as f64;
    let below = (place as usize).min(FACTORS.len() - 2);
    lerp(FACTORS[below], FACTORS[below + 1], place - below as f64)
}

impl Modes {
    pub fn new(contour: &Contour, view: &View, settings: &Settings, wave: &Wave) -> Self {
        let highest = highest_order(contour, settings) as f64;
        if settings.method == Method::NfcHoa {
            return Self {
                order: highest,
                window: settings.window.unwrap_or(Window::Rectangular),
                crossover_hz: 0.0,
                steepness: 0.0,
            };
        }
        let window = settings.window.unwrap_or(Window::HalfTukey);
        // The array resolves half a period per loudspeaker, as they appear towards the source. A
        // window that falls early needs a higher order to use all of that.
        let sight = view.sight(contour, -wave.direction);
        let resolved = PI / sight.pitch();
        let (wanted, extra_steepness) = match (settings.order, window) {
            (Some(order), _) => (highest, (order % 2) as f64),
            (None, Window::Rectangular) => (resolved, 1.0),
            (None, Window::HalfTukey) => (tukey_factor(sight.share) * resolved, 1.0),
            (None, Window::MaxRe) => (1.6 * resolved, 1.0),
        };
        let lowest_hz = (settings.crossover_hz).unwrap_or(SPEED_OF_SOUND / (2.0 * contour.spacing));
        // Below this frequency for each order, a near source's harmonic grows without bound.
        let hz_per_order = SPEED_OF_SOUND * wave.curvature / TAU;
        let affordable = aliasing_hz(contour).max(lowest_hz) / hz_per_order;
        let order = wanted.min(affordable).clamp(1.0, highest);
        Self {
            order,
            window,
            crossover_hz: (lowest_hz * (1.0 - wave.plane)).max(order * hz_per_order),
            steepness: order + extra_steepness,
        }
    }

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
