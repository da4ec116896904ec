//! The figures of ISO 3382-1 for a room response.

use std::f64::consts::SQRT_2;

use super::room::Measurement;
use super::split::Onsets;
use crate::filter::Cascade;
use crate::metrics::WidthMeter;
use crate::sample::FlushDenormals;

/// The octaves that a single-number decay time is the mean of.
const MID_BANDS_HZ: [f64; 2] = [500.0, 1000.0];
/// How far above the noise a decay must still be at the end of the range that is fitted.
const NOISE_MARGIN_DB: f64 = 5.0;
const SMOOTHING_S: f64 = 0.01;

/// What a response says about its room. A figure that the response is too short or too noisy for
/// is `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Acoustics {
    /// When the direct sound arrives.
    pub onset_s: f64,
    /// The reverberation time, from the decay between -5 and -35 dB at 500 Hz and 1 kHz.
    pub t30_s: Option<f64>,
    /// The early decay time, from the first 10 dB in the same octaves.
    pub edt_s: Option<f64>,
    /// Clarity for speech: the energy of the first 50 ms over the rest, at all frequencies.
    pub c50_db: Option<f64>,
    /// Clarity for music: the same at 80 ms.
    pub c80_db: Option<f64>,
    /// The interaural cross-correlation of the first 80 ms, at 500 Hz, 1 kHz and 2 kHz. It means
    /// what the literature says only if the channels are ears. `None` if two of those octaves
    /// hold no sound.
    pub iacc_e3: Option<f64>,
}

impl Acoustics {
    /// Measures a response. The two channels' energies are added.
    pub fn of(measurement: &Measurement) -> Self {
        let (response, rate) = (measurement.response(), f64::from(measurement.sample_rate()));
        let onset_s = Onsets::find(response, rate).first();
        let energy = energy(response.map(|channel| from_onset(channel, onset_s, rate)));
        let clarity_db = |limit_s: f64| {
            let (early, late) = energy.split_at_checked((limit_s * rate).round() as usize)?;
            let ratio = early.iter().sum::<f64>() / late.iter().sum::<f64>();
            ratio.is_normal().then(|| 10.0 * ratio.log10())
        };
        let [t30_s, edt_s] = decay_times(response, onset_s, rate);
        let width = WidthMeter::ears(rate).ok();
        Self {
            onset_s,
            t30_s,
            edt_s,
            c50_db: clarity_db(0.05),
            c80_db: clarity_db(0.08),
            iacc_e3: width.and_then(|meter| meter.impulse_response(&response)?.iacc_e3),
        }
    }
}

/// The energy still to come at each sample, in decibels of the whole (Schroeder 1965).
pub fn decay_curve_db(response: [&[f32]; 2]) -> Vec<f32> {
    let remaining = integrate_backwards(energy(response));
    let total = remaining.first().map_or(1.0, |&e| e.max(f64::MIN_POSITIVE));
    let level_db = |energy: &f64| 10.0 * ((energy / total) as f32).max(1e-20).log10();
    remaining.iter().map(level_db).collect()
}

fn from_onset(channel: &[f32], onset_s: f64, sample_rate: f64) -> &[f32] {
    &channel[((onset_s * sample_rate).round() as usize).min(channel.len())..]
}

fn energy([left, right]: [&[f32]; 2]) -> Vec<f64> {
    let sum = |(&left, &right): (&f32, &f32)| f64::from(left).powi(2) + f64::from(right).powi(2);
    left.iter().zip(right).map(sum).collect()
}

fn integrate_backwards(mut energy: Vec<f64>) -> Vec<f64> {
    let mut sum = 0.0;
    for value in energy.iter_mut().rev() {
        sum += *value;
        *value = sum;
    }
    energy
}

/// T30 and EDT.
pub(super) fn decay_times(response: [&[f32]; 2], onset_s: f64, rate: f64) -> [Option<f64>; 2] {
    let _flush = FlushDenormals::new();
    let [low, high] = MID_BANDS_HZ.map(|centre_hz| {
        let [left, right] = response.map(|channel| {
            let mut band = Cascade::band_pass(3, centre_hz / SQRT_2, centre_hz * SQRT_2, rate);
            let filtered = channel.iter().map(|&x| band.process(x.into()) as f32);
            filtered.collect::<Vec<_>>()
        });
        let bands = [&left, &right].map(|band| from_onset(band, onset_s, rate));
        let decay = Decay::new(energy(bands), rate);
        [decay.time_s(5.0, 35.0), decay.time_s(0.0, 10.0)]
    });
    [0, 1].map(|figure| Some((low[figure]? + high[figure]?) / 2.0))
}

/// A Schroeder curve with the background noise taken out.
struct Decay {
    remaining: Vec<f64>,
    /// From the loudest moment down to the noise.
    range_db: f64,
    sample_rate: f64,
}

impl Decay {
    /// Takes the last tenth as noise, subtracts it, and stops where the decay has sunk into it.
    fn new(mut energy: Vec<f64>, sample_rate: f64) -> Self {
        let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len().max(1) as f64;
        let noise = mean(&energy[energy.len() * 9 / 10..]);
        let step = (SMOOTHING_S * sample_rate) as usize;
        let smoothed: Vec<f64> = energy.chunks(step).map(mean).collect();
        let peak = smoothed.iter().copied().fold(0.0, f64::max);
        let loudest = smoothed
            .iter()
            .position(|&level| level == peak)
            .unwrap_or(0);
        let in_noise = |levels: &[f64]| mean(levels) <= 1.2 * noise;
        if let Some(steps) = smoothed[loudest..].windows(5).position(in_noise) {
            energy.truncate((loudest + steps + 5) * step);
        }
        energy.iter_mut().for_each(|value| *value -= noise);
        Self {
            remaining: integrate_backwards(energy),
            range_db: 10.0 * (peak / noise).log10(),
            sample_rate,
        }
    }

    /// The time for 60 dB, along the least-squares line from `from_db` to `to_db` below the start.
    fn time_s(&self, from_db: f64, to_db: f64) -> Option<f64> {
        let total = *self.remaining.first()?;
        let reaches = |drop_db: f64| {
            let level = total * 10f64.powf(-drop_db / 10.0);
            self.remaining.iter().position(|&energy| energy <= level)
        };
        let part = self.remaining.get(reaches(from_db)?..reaches(to_db)?)?;
        let middle = (part.len() as f64 - 1.0) / 2.0;
        let (mut moment, mut spread) = (0.0, 0.0);
        for (n, energy) in part.iter().enumerate() {
            moment += (n as f64 - middle) * 10.0 * (energy / total).log10();
            spread += (n as f64 - middle).powi(2);
        }
        let time_s = -60.0 * spread / (moment * self.sample_rate);
        (self.range_db >= to_db + NOISE_MARGIN_DB && time_s > 0.0 && time_s.is_finite())
            .then_some(time_s)
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::{PI, TAU};

    use super::*;
    use crate::geometry::Vec2;

    #[test]
    fn a_response_with_only_treble_has_no_iacc_e3() {
        let iacc_e3 = |response| {
            Acoustics::of(&Measurement::new(Vec2::ZERO, 48_000, vec![response]).unwrap()).iacc_e3
        };
        let burst =
            |n: u16| (PI * f32::from(n) / 960.0).sin().powi(2) * (TAU * f32::from(n) / 3.0).sin();
        assert_eq!(iacc_e3((0..960).map(burst).collect()), None);
        assert!(iacc_e3(vec![1.0]).unwrap() > 0.999);
    }
}
