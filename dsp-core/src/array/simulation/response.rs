//! The level over frequency, at the listener's head.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::picture::{NEAREST, Picture, ResponsePoint, SAMPLE_RATE, Target};
use crate::fft::{Bins, PackedRealFft};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::simd::MAX_LANES;

/// From the middle of the head to each ear, in metres.
const EAR: f64 = 0.09;
const POINTS_PER_OCTAVE: f64 = 24.0;
/// The band over which the deviation is taken.
const JUDGED_HZ: std::ops::RangeInclusive<f64> = 200.0..=16_000.0;

impl Picture {
    /// The response from 30 Hz to 20 kHz.
    pub fn response(&self) -> Vec<ResponsePoint> {
        self.response.clone()
    }

    /// The standard deviation of the response from 200 Hz to 16 kHz, as the mean of both ears.
    pub fn deviation_db(&self) -> f64 {
        let judged =
            || (self.response.iter()).filter(|point| JUDGED_HZ.contains(&point.frequency_hz));
        let mean = |value: &dyn Fn(&ResponsePoint) -> f64| {
            judged().map(value).sum::<f64>() / judged().count() as f64
        };
        let deviation = |level: fn(&ResponsePoint) -> f64| {
            let middle = mean(&level);
            mean(&|point| (level(point) - middle).powi(2)).sqrt()
        };
        0.5 * (deviation(|point| point.left_db) + deviation(|point| point.right_db))
    }

    pub(super) fn find_response(&self, direction: Vec2) -> Vec<ResponsePoint> {
        let length = self.speakers[0].1.len();
        let hz_per_bin = SAMPLE_RATE / length as f64;
        let facing = match self.target {
            Target::Point { position, .. } => (position - self.listener).normalized(),
            Target::Plane { .. } => None,
        };
        let facing = facing.unwrap_or(-direction);
        let left = Vec2::new(-facing.y, facing.x) * EAR;
        let points = [self.listener, self.listener + left, self.listener - left];
        let mut sums = vec![[Complex64::ZERO; 3]; length / 2];
        let mut transform = PackedRealFft::new(length);
        let mut spectrum = vec![Bins::default(); length / 2 / MAX_LANES];
        for (position, response) in self
            .speakers
            .iter()
            .filter(|(_, taps)| taps.iter().any(|&tap| tap != 0.0))
        {
            transform.forward(response, 0, &mut spectrum);
            let distances = points.map(|point| (point - *position).length());
            let steps = distances
                .map(|distance| Complex64::cis(-TAU * hz_per_bin * distance / SPEED_OF_SOUND));
            let mut waves =
                distances.map(|distance| Complex64::from(distance.max(NEAREST).recip()));
            for (bin, sums) in sums.iter_mut().enumerate() {
                let drive = spectrum[bin / MAX_LANES].get(bin % MAX_LANES);
                for point in 0..3 {
                    sums[point] += waves[point] * Complex64::new(drive.re.into(), drive.im.into());
                    waves[point] *= steps[point];
                }
            }
        }
        let ideal = points.map(|point| self.target.at(point).0);
        let smoothed = |frequency_hz: f64| {
            let edge = |octaves: f64| (frequency_hz * octaves.exp2() / hz_per_bin).round() as usize;
            let band = edge(-1.0 / 6.0)..=edge(1.0 / 6.0).min(sums.len() - 1);
            // Each bin counts by its width on a logarithmic axis.
            let total: f64 = band.clone().map(|bin| (bin as f64).recip()).sum();
            let [centre_db, left_db, right_db] = [0, 1, 2].map(|point| {
                let power: f64 = band
                    .clone()
                    .map(|bin| sums[bin][point].norm_sqr() / bin as f64)
                    .sum();
                10.0 * (power / (total * ideal[point].powi(2))).max(1e-12).log10()
            });
            ResponsePoint {
                frequency_hz,
                centre_db,
                left_db,
                right_db,
            }
        };
        let frequencies = (0..).map(|step| 30.0 * (f64::from(step) / POINTS_PER_OCTAVE).exp2());
        frequencies
            .take_while(|&hz| hz <= 20_000.0)
            .map(smoothed)
            .collect()
    }
}
