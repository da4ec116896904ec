//! Measuring a response with a sine sweep.

use std::f64::consts::TAU;

use num_complex::Complex64;
use weitfeld_fft::Plan;

use super::split::Onsets;
use crate::onset::peak;
use crate::sample::{UnsupportedRate, check_rate, db_to_gain};
use crate::smoothing::raised_cosine;

/// The sweep's band ends where its spectrum has fallen to this fraction of its plateau.
const BAND_EDGE: f64 = 0.03;
/// The regularisation within the band, as a fraction of the weakest power there.
const IN_BAND_FLOOR: f64 = 1e-4;
/// A response whose peak is less far above the noise than this is not a response.
const LEAST_RANGE_DB: f64 = 30.0;
/// A peak at negative time that is larger than this fraction of the response's is not distortion.
const MOST_DISTORTION: f64 = 0.5;
/// How many samples an arrival at time zero may ring before it.
const PRE_RINGING: usize = 16;

/// Why a sweep cannot be made, or a recording not be deconvolved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// The rate is not one that the engines run at.
    #[error(transparent)]
    Rate(#[from] UnsupportedRate),
    /// The frequencies are out of order or out of range.
    #[error("the sweep must rise from at least 1 Hz to at most half the sample rate, {0} Hz")]
    Band(f64),
    /// The length or the level is out of range.
    #[error("the sweep must last from 0.1 to 120 s, at no more than 0 dBFS")]
    Size,
    /// The reference holds no sound.
    #[error("the sweep or loop-back channel is silent")]
    SilentReference,
    /// A sample is NaN or infinite.
    #[error("the audio holds a sample that is not a number")]
    NotFinite,
    /// No response stands out from the noise.
    #[error("the sweep was not found in the recording: is it the sweep that was played?")]
    NotFound,
    /// The recording stops before the room has answered.
    #[error("the recording ends before the sweep does; record until the room is quiet")]
    EndsEarly,
    /// The response comes before its cause.
    #[error(
        "the sound comes before the reference: the recording started after the sweep, or the wrong channel is named as the loop-back"
    )]
    StartsLate,
}

/// How a sweep's frequency rises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SweepKind {
    /// The same time for each octave (Farina 2000). Distortion falls before the response, and
    /// is cut off.
    #[default]
    Exponential,
    /// The same time for each hertz, as Haines et al. measured.
    Linear,
}

/// A sine sweep.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    kind: SweepKind,
    /// How long it lasts.
    pub seconds: f64,
    /// Where it starts.
    pub start_hz: f64,
    /// Where it ends.
    pub end_hz: f64,
    /// Its peak, relative to full scale.
    pub level_db: f64,
    /// Samples per second.
    pub sample_rate: f64,
}

impl Sweep {
    /// The range of [`Self::seconds`].
    pub const SECONDS: std::ops::RangeInclusive<f64> = 0.1..=120.0;

    /// The usual sweep of its kind, at -6 dBFS: exponential for 10 s from 15 Hz, or linear for
    /// 3 s from 1 Hz. Both end at 24 kHz or at half the sample rate.
    pub fn new(kind: SweepKind, sample_rate: f64) -> Self {
        let (seconds, start_hz) = match kind {
            SweepKind::Exponential => (10.0, 15.0),
            SweepKind::Linear => (3.0, 1.0),
        };
        Self {
            kind,
            seconds,
            start_hz,
            end_hz: (sample_rate / 2.0).min(24_000.0),
            level_db: -6.0,
            sample_rate,
        }
    }

    /// The signal, faded in and out.
    pub fn samples(&self) -> Result<Vec<f32>, SweepError> {
        let rate = check_rate(self.sample_rate)?;
        let (start, end, seconds) = (self.start_hz, self.end_hz, self.seconds);
        if !(1.0 <= start && start < end && end <= rate / 2.0) {
            return Err(SweepError::Band(rate / 2.0));
        }
        if !(Self::SECONDS.contains(&seconds) && self.level_db <= 0.0) {
            return Err(SweepError::Size);
        }
        let (time_constant, peak) = (seconds / (end / start).ln(), db_to_gain(self.level_db));
        let fade_in_s = match self.kind {
            SweepKind::Exponential => 0.02 * seconds,
            SweepKind::Linear => 0.001 * seconds,
        };
        let sample = |n: usize| {
            let time = n as f64 / rate;
            let cycles = match self.kind {
                SweepKind::Exponential => start * time_constant * (time / time_constant).exp_m1(),
                SweepKind::Linear => time * (start + 0.5 * (end - start) * time / seconds),
            };
            let fades = raised_cosine(time, 0.0, fade_in_s)
                * raised_cosine(seconds - time, 0.0, 0.002 * seconds);
            (peak * (TAU * cycles).sin()) as f32 * fades
        };
        Ok((0..(seconds * rate).round() as usize).map(sample).collect())
    }
}

/// The response that [`deconvolve`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Deconvolved {
    /// One response for each channel. They start when the reference does, and end where the
    /// recording stops holding the answer to the whole sweep.
    pub channels: Vec<Vec<f32>>,
    /// The sample at which the direct sound arrives.
    pub onset: usize,
    /// The peak over the noise at the end of the response.
    pub range_db: f64,
}

/// Finds the response that turned `reference` into each channel of `recording`. The reference is
/// the sweep itself, or a loop-back of it that was recorded beside the microphones.
///
/// The spectra are divided, with a regularisation that is slight within the sweep's band and
/// strong outside it, where there is only noise to amplify (Kirkeby and Nelson 1999).
pub fn deconvolve(
    recording: &[impl AsRef<[f32]>],
    reference: &[f32],
) -> Result<Deconvolved, SweepError> {
    let channels = || recording.iter().map(AsRef::as_ref);
    if !channels().flatten().chain(reference).all(|x| x.is_finite()) {
        return Err(SweepError::NotFinite);
    }
    let audible = 0.1 * peak(reference);
    let sweep_end = reference.iter().rposition(|x| x.abs() > audible);
    let sweep_end = sweep_end.ok_or(SweepError::SilentReference)?;
    let frames = channels().map(<[f32]>::len).min().unwrap_or(0);
    let len =
        (frames.checked_sub(sweep_end + 1).filter(|&len| len > 0)).ok_or(SweepError::EndsEarly)?;

    let size = (frames + reference.len()).next_power_of_two();
    let (forward, backward) = (f64::plan_real_forward(size), f64::plan_real_inverse(size));
    let transform = |samples: &[f32]| {
        let (mut padded, mut spectrum) = (forward.make_input_vec(), forward.make_output_vec());
        (padded.iter_mut().zip(samples)).for_each(|(slot, &sample)| *slot = sample.into());
        (forward.process(&mut padded, &mut spectrum)).expect("the plan made these buffers");
        spectrum
    };
    let inverse = invert(transform(reference));
    let mut peak_before: f64 = 0.0;
    let responses = channels().map(|channel| {
        let mut spectrum = transform(channel);
        (spectrum.iter_mut().zip(&inverse)).for_each(|(bin, inverse)| *bin *= inverse);
        let mut response = backward.make_output_vec();
        (backward.process(&mut spectrum, &mut response)).expect("real bins stay real");
        // The second part holds negative times, and with them the distortion.
        let before = response[frames..].iter().rev().skip(PRE_RINGING);
        peak_before = before.fold(peak_before, |peak, x| peak.max(x.abs() / size as f64));
        response[..frames]
            .iter()
            .map(|x| (x / size as f64) as f32)
            .collect()
    });
    let mut channels: Vec<Vec<f32>> = responses.collect();

    let pair = [&channels[0][..], &channels[channels.len() - 1][..]];
    let onset = Onsets::find(pair, 1.0).first() as usize;
    let peak = peak(pair[0]).max(peak(pair[1]));
    let last = pair.iter().flat_map(|channel| &channel[len * 9 / 10..len]);
    let noise = last.clone().map(|&x| f64::from(x).powi(2)).sum::<f64>() / last.count() as f64;
    let range_db = 10.0 * (f64::from(peak).powi(2) / noise).log10();
    if range_db.is_nan() || range_db < LEAST_RANGE_DB {
        return Err(SweepError::NotFound);
    }
    if peak_before > MOST_DISTORTION * f64::from(peak) {
        return Err(SweepError::StartsLate);
    }
    if onset >= len {
        return Err(SweepError::EndsEarly);
    }
    channels
        .iter_mut()
        .for_each(|channel| channel.truncate(len));
    Ok(Deconvolved {
        channels,
        onset,
        range_db,
    })
}

/// The regularised inverse of a sweep's spectrum.
fn invert(mut spectrum: Vec<Complex64>) -> Vec<Complex64> {
    // A linear sweep has a plateau in its power, and an exponential one in power times frequency.
    let power = |bin: usize| spectrum[bin].norm_sqr();
    let bins = || 0..spectrum.len();
    let white = bins().map(power).fold(0.0, f64::max);
    let pink = bins()
        .map(|bin| power(bin) * bin as f64)
        .fold(0.0, f64::max);
    let edge = |bin: usize| BAND_EDGE * white.min(pink / bin as f64);
    let low = bins().find(|&bin| power(bin) >= edge(bin)).unwrap_or(0);
    let high = bins().rfind(|&bin| power(bin) >= edge(bin)).unwrap_or(0);
    for (bin, value) in spectrum.iter_mut().enumerate() {
        let (at, low, high) = (bin as f64, low as f64, high as f64);
        let outside = 1.0 - raised_cosine(at, 0.5 * low - 1.0, low)
            + raised_cosine(at, high, 1.05 * high + 1.0);
        let floor = edge(bin) * (IN_BAND_FLOOR + f64::from(outside));
        *value = value.conj() / (value.norm_sqr() + floor);
    }
    spectrum
}
