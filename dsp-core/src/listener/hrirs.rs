//! A head's HRIRs at one sample rate, for every degree of azimuth.

use std::f32::consts::TAU;
use std::sync::Arc;

use num_complex::Complex32;

use super::head::{Direction, Head};
use crate::fft::{RealFft, parabola_peak};
use crate::filter::ResponseResampler;

/// The most that equalisation may lift a frequency, as a power ratio (12 dB).
const MOST_LIFT: f32 = 16.0;

/// Head-related impulse responses. Cloning is cheap, and reading allocates nothing.
#[derive(Clone, Debug)]
pub(crate) struct Hrirs {
    taps: usize,
    /// By degree from 0 to 359, then by ear.
    table: Arc<[f32]>,
}

impl Hrirs {
    /// The length of every response.
    pub fn taps(&self) -> usize {
        self.taps
    }

    /// Where the frontal response peaks.
    pub fn latency_samples(&self) -> usize {
        let [left, _] = self.pair(0.0);
        let peak = (0..self.taps).max_by(|&a, &b| left[a].abs().total_cmp(&left[b].abs()));
        peak.unwrap_or(0)
    }

    /// The left and right ear's responses at the nearest degree from the nose.
    pub fn pair(&self, azimuth_deg: f64) -> [&[f32]; 2] {
        let degree = (azimuth_deg.round() as i64).rem_euclid(360) as usize;
        [0, 1].map(|ear| &self.table[(2 * degree + ear) * self.taps..][..self.taps])
    }

    /// Writes the responses at any azimuth, which change smoothly with it.
    pub fn blend(&self, azimuth_deg: f64, ears: [&mut [f32]; 2]) {
        let below = azimuth_deg.floor();
        let weight = (azimuth_deg - below) as f32;
        let pairs = self.pair(below).into_iter().zip(self.pair(below + 1.0));
        for (ear, (from, to)) in ears.into_iter().zip(pairs) {
            for (tap, (from, to)) in ear.iter_mut().zip(from.iter().zip(to)) {
                *tap = from + weight * (to - from);
            }
        }
    }
}

impl Head {
    /// The responses at `sample_rate`. Between two measured directions they are aligned in time
    /// before they are blended, which keeps the treble that a plain blend cancels.
    pub(crate) fn at_rate(&self, sample_rate: f64) -> Hrirs {
        let length = self.directions[0].ears[0].len();
        let resampler = ResponseResampler::new(self.sample_rate, sample_rate, length);
        let resample = |d: &Direction| d.ears.each_ref().map(|ear| resampler.process(ear));
        let measured: Vec<_> = self.directions.iter().map(resample).collect();
        let taps = measured[0][0].len();
        let mut transform = RealFft::new((taps + taps / 2).next_power_of_two().max(16));
        let mut table = vec![0.0; 720 * taps];
        for (index, direction) in self.directions.iter().enumerate() {
            let next = (index + 1) % measured.len();
            let start = direction.azimuth_deg;
            let end = self.directions[next].azimuth_deg + if next == 0 { 360.0 } else { 0.0 };
            for ear in 0..2 {
                let [from, to] = [index, next].map(|i| transform.spectrum(&measured[i][ear]));
                let lag = lag_samples(&mut transform, &from, &to);
                for degree in start.ceil() as usize..end.ceil() as usize {
                    let weight = ((degree as f64 - start) / (end - start)) as f32;
                    let turn = -TAU * lag / transform.size() as f32;
                    let steps = [weight, weight - 1.0].map(|part| Complex32::cis(turn * part));
                    let mut weights = [1.0 - weight, weight].map(Complex32::from);
                    let blend = from.iter().zip(&to).map(|(from, to)| {
                        let value = from * weights[0] + to * weights[1];
                        weights = [weights[0] * steps[0], weights[1] * steps[1]];
                        value
                    });
                    let response = transform.signal(blend);
                    table[(2 * (degree % 360) + ear) * taps..][..taps]
                        .copy_from_slice(&response[..taps]);
                }
            }
        }
        Hrirs {
            taps,
            table: table.into(),
        }
    }

    /// The same head with diffuse-field equalisation, for headphones. That takes out what all
    /// directions share, such as the ear canal's resonance and the measuring loudspeaker.
    #[must_use]
    pub(crate) fn equalised(&self) -> Self {
        let taps = self.directions[0].ears[0].len();
        let mut transform = RealFft::new((8 * taps).next_power_of_two());
        let size = transform.size();
        let mut power = vec![0.0; size / 2 + 1];
        for ear in self.directions.iter().flat_map(|direction| &direction.ears) {
            for (sum, value) in power.iter_mut().zip(transform.spectrum(ear)) {
                *sum += value.norm_sqr() / (2 * self.directions.len()) as f32;
            }
        }
        let log_gain = (0..power.len()).map(|bin| {
            let third_octave = &power[bin * 8 / 9..(bin * 9 / 8 + 1).min(power.len())];
            let mean = third_octave.iter().sum::<f32>() / third_octave.len() as f32;
            Complex32::from(-0.5 * mean.max(MOST_LIFT.recip()).ln())
        });
        // Folding the cepstrum gives the minimum-phase filter, which adds no delay.
        let mut cepstrum = transform.signal(log_gain)[..size / 2].to_vec();
        cepstrum[1..].iter_mut().for_each(|value| *value *= 2.0);
        let filter: Vec<_> = transform
            .spectrum(&cepstrum)
            .iter()
            .map(|c| c.exp())
            .collect();
        let equalise = |direction: &Direction| Direction {
            azimuth_deg: direction.azimuth_deg,
            ears: direction.ears.each_ref().map(|ear| {
                let spectrum = transform.spectrum(ear);
                transform.signal(spectrum.iter().zip(&filter).map(|(a, b)| a * b))[..taps].to_vec()
            }),
        };
        Self {
            sample_rate: self.sample_rate,
            directions: self.directions.iter().map(equalise).collect(),
        }
    }
}

/// How much later the response with the spectrum `to` comes than the one with `from`.
fn lag_samples(transform: &mut RealFft, from: &[Complex32], to: &[Complex32]) -> f32 {
    let correlation = transform.signal(from.iter().zip(to).map(|(from, to)| from.conj() * to));
    let size = correlation.len() as isize;
    let at = |lag: isize| correlation[lag.rem_euclid(size) as usize];
    let best = (-size / 8..=size / 8).max_by(|&a, &b| at(a).total_cmp(&at(b)));
    let best = best.unwrap_or(0);
    best as f32 + parabola_peak([at(best - 1), at(best), at(best + 1)]).0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn energy(signal: impl Iterator<Item = f32>) -> f32 {
        signal.map(|x| x * x).sum()
    }

    #[test]
    fn measured_directions_keep_the_published_samples() {
        let hrirs = Head::kemar().at_rate(44_100.0);
        // As h5py reads them from the SOFA file.
        for (tap, expected) in hrirs.pair(0.0)[0][38..]
            .iter()
            .zip([4127.0, 6042.0, -3869.0])
        {
            assert!((tap * 32768.0 - expected).abs() < 0.01);
        }
        let [left, right] = hrirs.pair(90.0).map(|ear| energy(ear.iter().copied()));
        assert!(left > 10.0 * right);
        assert_eq!((hrirs.taps(), hrirs.latency_samples()), (512, 53));
    }

    #[test]
    fn a_direction_that_is_left_out_is_interpolated_closely() {
        let kemar = Head::kemar();
        let coarse = Head {
            directions: kemar.directions.iter().step_by(2).cloned().collect(),
            ..kemar.clone()
        };
        let (full, coarse) = (kemar.at_rate(48_000.0), coarse.at_rate(48_000.0));
        for azimuth in [5.0, 25.0, 45.0, 175.0, 355.0] {
            let mut ears = [(); 2].map(|()| vec![0.0; coarse.taps()]);
            coarse.blend(azimuth, ears.each_mut().map(|ear| &mut ear[..]));
            for (measured, guess) in full.pair(azimuth).into_iter().zip(ears) {
                let error = energy(measured.iter().zip(guess).map(|(a, b)| a - b));
                assert!(
                    error < 0.05 * energy(measured.iter().copied()),
                    "{azimuth}: {error}"
                );
            }
        }
    }

    #[test]
    fn an_equalised_head_is_flat_on_average() {
        let head = Head::kemar().equalised();
        let mut transform = RealFft::new(4410);
        for hz in [100, 200, 500, 1000, 2500, 5000, 12_000] {
            let power = head.directions.iter().map(|direction| {
                let band = &transform.spectrum(&direction.ears[0])[hz / 11..=hz / 9];
                energy(band.iter().map(|value| value.norm())) / band.len() as f32
            });
            let level_db = 10.0 * (power.sum::<f32>() / 72.0).log10();
            assert!(level_db.abs() < 3.0, "{hz} Hz: {level_db} dB");
        }
    }
}
