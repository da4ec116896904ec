//! The trapezoidal state-variable filter (Zavalishin, *The Art of VA Filter Design*).
//!
//! Its state keeps its meaning when the coefficients move, so unlike a [biquad](super::biquad) it
//! can be retuned at every sample without a transient.

/// The poles of s² + k·s + 1, with s scaled so that 1 falls at the prewarped frequency g.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Svf {
    g: f64,
    k: f64,
    /// 1 / (1 + g·(g + k)), and that times g.
    gains: [f64; 2],
}

impl Svf {
    #[inline(always)]
    pub fn new(g: f64, k: f64) -> Self {
        let gain = 1.0 / (1.0 + g * (g + k));
        Self {
            g,
            k,
            gains: [gain, gain * g],
        }
    }

    /// The phase of [`SvfState::all_pass`] at a prewarped frequency, falling from 0 to -2π.
    pub fn all_pass_phase(&self, frequency: f64) -> f64 {
        -2.0 * (self.k * self.g * frequency).atan2(self.g * self.g - frequency * frequency)
    }
}

/// The two integrators of one filter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SvfState([f64; 2]);

impl SvfState {
    /// Returns the band-pass and the low-pass output.
    #[inline(always)]
    fn step(&mut self, filter: &Svf, input: f64) -> (f64, f64) {
        let [band_state, low_state] = self.0;
        let band = filter.gains[0] * band_state + filter.gains[1] * (input - low_state);
        let rise = filter.g * band;
        let low = low_state + rise;
        self.0 = [band + band - band_state, low + rise];
        (band, low)
    }

    #[inline(always)]
    pub fn all_pass(&mut self, filter: &Svf, input: f64) -> f64 {
        let (band, _) = self.step(filter, input);
        input - 2.0 * filter.k * band
    }

    #[inline(always)]
    pub fn low_pass(&mut self, filter: &Svf, input: f64) -> f64 {
        self.step(filter, input).1
    }

    #[inline(always)]
    pub fn high_pass(&mut self, filter: &Svf, input: f64) -> f64 {
        let (band, low) = self.step(filter, input);
        input - filter.k * band - low
    }
}
