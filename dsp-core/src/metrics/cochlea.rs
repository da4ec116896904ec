//! The auditory front end of Jackson et al. (2008), section 2.3, and the binaural cues it gives.

use std::array::from_fn;
use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::fft::{parabola_peak, sine_window};
use crate::filter::{Biquad, low_pass};
use crate::simd::vectorised;

/// The time from one [`Frame`](super::Frame) to the next. Each lasts twice as long.
pub const FRAME_STEP_S: f64 = 0.025;
pub const BANDS: usize = 24;
pub type Bands = [f32; BANDS];

const LOWEST_HZ: f64 = 100.0;
const HIGHEST_HZ: f64 = 12_000.0;
const HAIR_CELL_HZ: f64 = 1100.0;
/// The hair cells' output is kept at about this rate.
const ENVELOPE_RATE_HZ: f64 = 12_000.0;
const LONGEST_LAG_S: f64 = 0.001;

/// The equivalent rectangular bandwidth of the ear's filter (Glasberg and Moore).
fn erb_hz(hz: f64) -> f64 {
    24.7 + hz / 9.265
}

/// The bands are evenly spaced in ERBs.
pub fn centre_hz(band: usize) -> f64 {
    let ratio = erb_hz(HIGHEST_HZ) / erb_hz(LOWEST_HZ);
    9.265 * (erb_hz(LOWEST_HZ) * ratio.powf(band as f64 / (BANDS - 1) as f64) - 24.7)
}

/// The distance of a fourth-order gammatone's poles from the frequency axis.
pub fn damping_hz(band: usize) -> f64 {
    1.019 * erb_hz(centre_hz(band))
}

/// What two ears tell apart in one frame, by band.
#[derive(Clone, Copy, Default)]
pub struct Cues {
    /// Equation 4.
    pub iacc: Bands,
    /// The same without the envelopes' means, which is 0 for unrelated signals.
    pub coherence: Bands,
    /// How much later the right ear hears the sound.
    pub itd_s: Bands,
    /// Equation 5: how much louder the right ear hears it.
    pub iid_db: Bands,
    /// The envelopes' mean square.
    pub power: Bands,
}

struct Filters {
    pole_re: Bands,
    pole_im: Bands,
    gain: Bands,
    /// b0, a1 and a2 of the two low-pass sections, whose numerators are b0·(1, 2, 1).
    low_pass: [[f32; 3]; 2],
}

#[derive(Clone, Copy, Default)]
struct Memory {
    re: [Bands; 4],
    im: [Bands; 4],
    low_pass: [[Bands; 2]; 2],
}

impl Memory {
    /// A gammatone is the real part of four equal complex one-pole filters in series.
    #[inline(always)]
    fn step(&mut self, filters: &Filters, sample: f32) -> Bands {
        let mut envelope = [0.0; BANDS];
        for (band, envelope) in envelope.iter_mut().enumerate() {
            let (cos, sin) = (filters.pole_re[band], filters.pole_im[band]);
            let (mut re, mut im) = (sample * filters.gain[band], 0.0);
            for stage in 0..4 {
                let (old_re, old_im) = (self.re[stage][band], self.im[stage][band]);
                re += cos * old_re - sin * old_im;
                im += sin * old_re + cos * old_im;
                (self.re[stage][band], self.im[stage][band]) = (re, im);
            }
            *envelope = if re > 0.0 { re } else { 0.0 };
            for (memory, [b0, a1, a2]) in self.low_pass.iter_mut().zip(filters.low_pass) {
                let input = b0 * *envelope;
                *envelope = input + memory[0][band];
                memory[0][band] = 2.0 * input + memory[1][band] - a1 * *envelope;
                memory[1][band] = input - a2 * *envelope;
            }
        }
        envelope
    }
}

/// The inner ears of one head.
pub struct Cochleae {
    filters: Filters,
    memory: [Memory; 2],
    /// The last frame of each ear's envelopes.
    envelopes: [Vec<Bands>; 2],
    decimation: usize,
    /// Samples since the last one that was kept.
    phase: usize,
    lag_s: f32,
    window: Vec<f32>,
    /// The frame under the window, without its mean.
    centred: [Vec<Bands>; 2],
    correlation: Vec<Bands>,
}

impl Cochleae {
    pub fn new(sample_rate: f64) -> Self {
        let poles: [_; BANDS] = from_fn(|band| {
            (Complex64::new(-damping_hz(band), centre_hz(band)) * TAU / sample_rate).exp()
        });
        let is_audible = |band| centre_hz(band) < 0.45 * sample_rate;
        let gain = |band: usize| 2.0 * (1.0 - poles[band].norm()).powi(4);
        let hair_cell: Vec<_> = low_pass(4, HAIR_CELL_HZ, sample_rate).collect();
        let coefficients = |Biquad { b, a }| [b[0], a[0], a[1]].map(|x| x as f32);
        let decimation = (sample_rate / ENVELOPE_RATE_HZ).round().max(1.0);
        let rate = sample_rate / decimation;
        let frame = vec![[0.0; BANDS]; (2.0 * FRAME_STEP_S * rate) as usize];
        Self {
            filters: Filters {
                pole_re: poles.map(|pole| pole.re as f32),
                pole_im: poles.map(|pole| pole.im as f32),
                gain: from_fn(|band| {
                    if is_audible(band) {
                        gain(band) as f32
                    } else {
                        0.0
                    }
                }),
                low_pass: from_fn(|section| coefficients(hair_cell[section])),
            },
            memory: Default::default(),
            decimation: decimation as usize,
            phase: 0,
            lag_s: rate.recip() as f32,
            window: sine_window(frame.len()),
            envelopes: [frame.clone(), frame.clone()],
            centred: [frame.clone(), frame],
            // One more lag on either side places a peak at the limit.
            correlation: vec![[0.0; BANDS]; 2 * (LONGEST_LAG_S * rate).round() as usize + 3],
        }
    }

    pub fn reset(&mut self) {
        (self.memory, self.phase) = Default::default();
        self.envelopes
            .iter_mut()
            .for_each(|ear| ear.fill([0.0; BANDS]));
    }

    /// Takes more of the ears' signals, and gives the cues of the frame that ends with them.
    pub fn listen(&mut self, ears: [&[f32]; 2]) -> Cues {
        vectorised(
            #[inline(always)]
            || {
                self.filter(ears);
                self.cues()
            },
        )
    }

    #[inline(always)]
    fn filter(&mut self, ears: [&[f32]; 2]) {
        for (ear, samples) in ears.into_iter().enumerate() {
            let (envelopes, mut memory, mut phase) =
                (&mut self.envelopes[ear], self.memory[ear], self.phase);
            for &sample in samples {
                let envelope = memory.step(&self.filters, sample);
                phase += 1;
                if phase == self.decimation {
                    phase = 0;
                    envelopes.push(envelope);
                }
            }
            envelopes.drain(..envelopes.len() - self.window.len());
            self.memory[ear] = memory;
        }
        self.phase = (self.phase + ears[0].len()) % self.decimation;
    }

    #[inline(always)]
    fn cues(&mut self) -> Cues {
        // The means are set aside and added back, since their edges would move the peak.
        let weight = 0.5 * self.window.len() as f32;
        let mut means = [[0.0; BANDS]; 2];
        for (ear, mean) in means.iter_mut().enumerate() {
            let frame = || self.envelopes[ear].iter().zip(&self.window);
            for (bands, &w) in frame() {
                for band in 0..BANDS {
                    mean[band] += bands[band] * (w * w / weight);
                }
            }
            for (centred, (bands, &w)) in self.centred[ear].iter_mut().zip(frame()) {
                for band in 0..BANDS {
                    centred[band] = (bands[band] - mean[band]) * w;
                }
            }
        }
        let [left, right] = &self.centred;
        let variances = [dot(left, left), dot(right, right)];
        let reach = self.correlation.len() / 2;
        for (index, sums) in self.correlation.iter_mut().enumerate() {
            *sums = dot(
                &left[reach.saturating_sub(index)..],
                &right[index.saturating_sub(reach)..],
            );
        }

        let mut cues = Cues::default();
        for band in 0..BANDS {
            let at = |index: usize| self.correlation[index][band];
            let peak = |index: usize| {
                let (offset, height) = parabola_peak([at(index - 1), at(index), at(index + 1)]);
                (index as f32 + offset - reach as f32, height)
            };
            let highest = (1..2 * reach).map(peak).max_by(|a, b| a.1.total_cmp(&b.1));
            let (lag, covariance) = highest.unwrap_or_default();
            let [left, right] =
                [0, 1].map(|ear| variances[ear][band] + weight * means[ear][band].powi(2));
            let normalised = |sum: f32, left: f32, right: f32| {
                (sum / (left.sqrt() * right.sqrt()).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0)
            };
            cues.iacc[band] = normalised(
                covariance + weight * means[0][band] * means[1][band],
                left,
                right,
            );
            cues.coherence[band] = normalised(covariance, variances[0][band], variances[1][band]);
            cues.itd_s[band] = lag * self.lag_s;
            // This limits the difference to 60 dB where one ear is silent.
            let floor = (1e-6 * (left + right)).max(f32::MIN_POSITIVE);
            cues.iid_db[band] = 10.0 * ((right + floor) / (left + floor)).log10();
            cues.power[band] = 0.5 * (left + right) / weight;
        }
        cues
    }
}

#[inline(always)]
fn dot(one: &[Bands], other: &[Bands]) -> Bands {
    let mut sums = [0.0; BANDS];
    for (one, other) in one.iter().zip(other) {
        for band in 0..BANDS {
            sums[band] += one[band] * other[band];
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::metrics::signals::{RATE, assert_near, white};

    #[test]
    fn a_delay_and_a_gain_come_back_as_itd_and_iid_on_every_path() {
        let noise = white(1, 0.2);
        let quiet: Vec<_> = noise.iter().map(|x| 0.5 * x).collect();
        crate::simd::assert_paths_agree(1e-4, || {
            let cues = Cochleae::new(RATE).listen([&noise[15..], &quiet[..quiet.len() - 15]]);
            for band in (0..7).chain(18..BANDS) {
                assert_near(cues.itd_s[band].into(), 15.0 / RATE, 30e-6);
                assert_near(cues.iid_db[band].into(), -6.02, 0.2);
                assert_near(cues.iacc[band].into(), 1.0, 0.005);
            }
            cues.iid_db.to_vec()
        });
    }

    #[test]
    fn a_tone_is_filtered_rectified_and_smoothed() {
        let power = |band: usize, hz: f64| {
            let tone: Vec<_> = (0..12_000)
                .map(|n| (TAU * hz * f64::from(n) / RATE).sin() as f32)
                .collect();
            f64::from(Cochleae::new(RATE).listen([&tone, &tone]).power[band])
        };
        // Half a sine has a mean square of 1/4, of which 1/π² is left without the carrier.
        assert_near(power(1, centre_hz(1)), 0.25, 0.005);
        assert_near(power(20, centre_hz(20)), PI.powi(-2), 0.002);
        // Each of the four poles halves the power at this distance from the centre.
        assert_near(
            power(20, centre_hz(20) + damping_hz(20)),
            PI.powi(-2) / 16.0,
            3e-4,
        );
        assert_near(centre_hz(BANDS - 1), HIGHEST_HZ, 1e-6);
    }
}
