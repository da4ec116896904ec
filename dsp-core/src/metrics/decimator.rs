//! Brings the highest sample rates down before an analysis, whose cost grows with the rate.

use crate::filter::{Cascade, low_pass};

/// A stream is slowed by the largest whole factor that leaves it this rate.
const LOWEST_RATE_HZ: f64 = 80_000.0;
/// The low-pass before that takes less than 0.01 dB at 20 kHz.
const CORNER_HZ: f64 = 30_000.0;
const ORDER: usize = 8;

pub struct Decimator {
    factor: usize,
    at_rest: Cascade,
    filters: Vec<Cascade>,
    /// The samples to drop before the next one is kept.
    skip: usize,
}

impl Decimator {
    pub fn new(channels: usize, sample_rate: f64) -> Self {
        let at_rest: Cascade = low_pass(ORDER, CORNER_HZ, sample_rate).collect();
        Self {
            factor: ((sample_rate / LOWEST_RATE_HZ) as usize).max(1),
            filters: vec![at_rest.clone(); channels],
            at_rest,
            skip: 0,
        }
    }

    /// How many samples go in for each that comes out.
    pub fn factor(&self) -> usize {
        self.factor
    }

    pub fn reset(&mut self) {
        self.filters.fill(self.at_rest.clone());
        self.skip = 0;
    }

    /// Shortens channels of one length in place. With a factor of 1 they stay as they are.
    pub fn process(&mut self, channels: &mut [Vec<f32>]) {
        if self.factor == 1 {
            return;
        }
        let first_skip = self.skip;
        for (channel, filter) in channels.iter_mut().zip(&mut self.filters) {
            self.skip = first_skip;
            channel.retain_mut(|sample| {
                *sample = filter.process((*sample).into()) as f32;
                let is_kept = self.skip == 0;
                self.skip = if is_kept { self.factor } else { self.skip } - 1;
                is_kept
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn audible_tones_keep_their_level_and_others_do_not_fold_into_them() {
        for rate in [176_400.0, 192_000.0, 352_800.0, 384_000.0] {
            let mut decimator = Decimator::new(1, rate);
            let slow_rate = rate / decimator.factor() as f64;
            let mut level_db = |hz: f64| {
                let tone =
                    (0..rate as u32 / 5).map(|n| (TAU * hz * f64::from(n) / rate).sin() as f32);
                let mut channels = [tone.collect::<Vec<_>>()];
                decimator.process(&mut channels);
                let settled = &channels[0][slow_rate as usize / 10..];
                let energy: f64 = settled.iter().map(|&x| f64::from(x).powi(2)).sum();
                10.0 * (2.0 * energy / (0.1 * slow_rate)).log10()
            };
            assert!(
                level_db(100.0).abs() < 0.01 && level_db(20_000.0).abs() < 0.01,
                "{rate}"
            );
            assert!(level_db(slow_rate - 20_000.0) < -60.0, "{rate}");
        }
    }
}
