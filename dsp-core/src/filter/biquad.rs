//! Second-order sections, and the Butterworth filters made of them.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// The coefficients of (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Biquad {
    pub b: [f64; 3],
    pub a: [f64; 2],
}

impl Biquad {
    /// The bilinear transform, s = (1 - 1/z) / (1 + 1/z), of an analogue section. Both
    /// polynomials start with the coefficient of s².
    pub fn bilinear(numerator: [f64; 3], denominator: [f64; 3]) -> Self {
        let map = |[p2, p1, p0]: [f64; 3]| [p2 + p1 + p0, 2.0 * (p0 - p2), p2 - p1 + p0];
        let [a0, a1, a2] = map(denominator);
        Self {
            b: map(numerator).map(|b| b / a0),
            a: [a1 / a0, a2 / a0],
        }
    }

    pub fn response(&self, frequency_hz: f64, sample_rate: f64) -> Complex64 {
        let delay = Complex64::cis(-TAU * frequency_hz / sample_rate);
        (self.b[0] + delay * (self.b[1] + delay * self.b[2]))
            / (1.0 + delay * (self.a[0] + delay * self.a[1]))
    }
}

/// The memory of one section, in transposed direct form II.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BiquadState([f64; 2]);

impl BiquadState {
    #[inline]
    pub fn process(&mut self, filter: &Biquad, input: f64) -> f64 {
        let output = filter.b[0] * input + self.0[0];
        self.0 = [
            filter.b[1] * input + self.0[1] - filter.a[0] * output,
            filter.b[2] * input - filter.a[1] * output,
        ];
        output
    }
}

/// The analogue frequency that [`Biquad::bilinear`] maps to `frequency_hz`, which is held just
/// below the Nyquist frequency.
pub(crate) fn prewarp(frequency_hz: f64, sample_rate: f64) -> f64 {
    (PI * (frequency_hz / sample_rate).min(0.499)).tan()
}

/// The sections of a Butterworth low-pass of an even `order`.
pub(crate) fn low_pass(
    order: usize,
    corner_hz: f64,
    sample_rate: f64,
) -> impl Iterator<Item = Biquad> {
    let corner = prewarp(corner_hz, sample_rate);
    (0..order / 2).map(move |k| {
        let angle = PI * (2 * k + 1) as f64 / (2 * order) as f64;
        let denominator = [1.0, 2.0 * angle.cos() * corner, corner * corner];
        Biquad::bilinear([0.0, 0.0, corner * corner], denominator)
    })
}

/// Sections in series, with their memory.
#[derive(Clone, Debug)]
pub(crate) struct Cascade(Vec<(Biquad, BiquadState)>);

impl FromIterator<Biquad> for Cascade {
    fn from_iter<I: IntoIterator<Item = Biquad>>(sections: I) -> Self {
        let at_rest = |section| (section, BiquadState::default());
        Self(sections.into_iter().map(at_rest).collect())
    }
}

impl Cascade {
    /// A Butterworth band-pass whose skirts each have the given order.
    pub fn band_pass(order: usize, low_hz: f64, high_hz: f64, sample_rate: f64) -> Self {
        let (low, high) = (prewarp(low_hz, sample_rate), prewarp(high_hz, sample_rate));
        let (bandwidth, centre_squared) = (high - low, low * high);
        let section = |s1, s0| Biquad::bilinear([0.0, bandwidth, 0.0], [1.0, s1, s0]);
        let mut sections = Vec::new();
        for k in 0..order / 2 {
            // Each pole p of the low-pass prototype becomes the roots of s² - p·B·s + ω₀².
            let angle = PI * (2 * k + 1 + order) as f64 / (2 * order) as f64;
            let half = Complex64::cis(angle) * bandwidth / 2.0;
            let root = (half * half - centre_squared).sqrt();
            for pole in [half + root, half - root] {
                sections.push(section(-2.0 * pole.re, pole.norm_sqr()));
            }
        }
        if order % 2 == 1 {
            sections.push(section(bandwidth, centre_squared));
        }
        sections.into_iter().collect()
    }

    #[inline]
    pub fn process(&mut self, input: f64) -> f64 {
        self.0
            .iter_mut()
            .fold(input, |x, (filter, state)| state.process(filter, x))
    }

    pub fn response(&self, frequency_hz: f64, sample_rate: f64) -> Complex64 {
        self.0
            .iter()
            .map(|(filter, _)| filter.response(frequency_hz, sample_rate))
            .product()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_pass_has_the_butterworth_magnitude() {
        let warp = |hz| prewarp(hz, 48_000.0);
        for order in 1..=4 {
            let band = Cascade::band_pass(order, 700.0, 1400.0, 48_000.0);
            for hz in [100.0, 700.0, 1000.0, 1400.0, 9000.0] {
                let x = (warp(hz).powi(2) - warp(700.0) * warp(1400.0))
                    / (warp(hz) * (warp(1400.0) - warp(700.0)));
                let expected = (1.0 + x.powi(2 * order as i32)).powf(-0.5);
                assert!((band.response(hz, 48_000.0).norm() / expected - 1.0).abs() < 1e-9);
            }
        }
    }
}
