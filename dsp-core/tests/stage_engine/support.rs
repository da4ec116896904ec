use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::stage::{Measurement, PreparedRoom, Room, Stage};

pub const RATE: f64 = 48_000.0;
pub type Stereo = [Vec<f32>; 2];

pub fn noise(seed: u64, len: usize) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..len).map(|_| noise.white()).collect()
}

pub fn sine(hz: f64, len: usize) -> Vec<f32> {
    let fade_in = |n: usize| 0.5 - 0.5 * (TAU * (n as f64 / 4800.0).min(0.5)).cos();
    (0..len)
        .map(|n| ((TAU * hz * n as f64 / RATE).sin() * fade_in(n)) as f32)
        .collect()
}

/// A direct sound after the time of flight, and noise that falls by 60 dB in `decay_s` behind
/// it. A little noise comes before it, as in a measurement.
pub fn measurement(position: Vec2, seed: u64, decay_s: f64) -> Measurement {
    let channels = [-0.1, 0.1].map(|ear_x| {
        let distance = (position - Vec2::new(ear_x, 0.0)).length();
        let onset = (distance / 343.0 * RATE) as usize;
        let mut taps = noise(
            2 * seed + u64::from(ear_x > 0.0),
            onset + (1.2 * decay_s * RATE) as usize,
        );
        for (n, tap) in taps.iter_mut().enumerate() {
            let age_s = (n as f64 - onset as f64) / RATE;
            *tap *= if age_s < 0.004 {
                1e-4
            } else {
                0.01 * 1e-3f64.powf(age_s / decay_s) as f32
            };
        }
        taps[onset] = distance.recip() as f32;
        taps
    });
    Measurement::new(position, RATE as u32, channels.into()).unwrap()
}

/// `columns` by `rows` positions from (-2, 1) to (2, 5).
pub fn grid_room(columns: u32, rows: u32, decay_s: f64) -> Room {
    let along = |n: u32, count: u32| 4.0 * f64::from(n) / f64::from(count - 1);
    let positions = (0..columns * rows).map(|n| {
        Vec2::new(
            along(n % columns, columns) - 2.0,
            along(n / columns, rows) + 1.0,
        )
    });
    let measurements = positions
        .zip(0..)
        .map(|(at, seed)| measurement(at, seed, decay_s));
    Room::new("Grid", measurements.collect()).unwrap()
}

pub fn prepare(room: &Room) -> Arc<PreparedRoom> {
    Arc::new(PreparedRoom::new(room, RATE).unwrap())
}

/// Renders mono `inputs` in blocks of the given sizes, which are also cut at every multiple of
/// `every`. There, `automate` is called with the time in seconds.
pub fn render(
    stage: &mut Stage,
    inputs: &[Vec<f32>],
    blocks: &[usize],
    every: usize,
    mut automate: impl FnMut(&mut Stage, f64),
) -> Stereo {
    let len = inputs[0].len();
    let (mut left, mut right) = (vec![0.0; len], vec![0.0; len]);
    let (mut start, mut blocks) = (0, blocks.iter().cycle());
    while start < len {
        if start % every == 0 {
            automate(stage, start as f64 / RATE);
        }
        let end = (start + blocks.next().unwrap())
            .min(len)
            .min((start / every + 1) * every);
        let inputs: Vec<_> = inputs.iter().map(|x| [&x[start..end]; 2]).collect();
        stage.process(&inputs, [&mut left[start..end], &mut right[start..end]]);
        start = end;
    }
    [left, right]
}

pub fn render_still(stage: &mut Stage, inputs: &[Vec<f32>]) -> Stereo {
    render(stage, inputs, &[512], 1 << 30, |_, _| {})
}

pub fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum()
}

pub fn level_db(samples: &[f32]) -> f64 {
    10.0 * energy(samples).log10()
}

/// The energy of the difference, relative to that of `expected`. The shorter one ends in zeros.
pub fn error_db(output: &[f32], expected: &[impl Into<f64> + Copy]) -> f64 {
    let (mut error, mut total) = (0.0, 0.0);
    for n in 0..output.len().max(expected.len()) {
        let expected = expected.get(n).map_or(0.0, |&x| x.into());
        error += (output.get(n).map_or(0.0, |&x| f64::from(x)) - expected).powi(2);
        total += expected * expected;
    }
    10.0 * (error / total).log10()
}

pub fn spectrum_at(samples: &[f32], hz: f64, sample_rate: f64) -> Complex64 {
    let term =
        |(n, &x): (usize, &f32)| Complex64::cis(-TAU * hz * n as f64 / sample_rate) * f64::from(x);
    samples.iter().enumerate().map(term).sum()
}

/// The peak of what a signal holds above 5 kHz, relative to its own peak.
pub fn click_db(samples: &[f32]) -> f64 {
    // A Blackman-Harris windowed high-pass with its edge at 4 kHz: below -110 dB at 1 kHz.
    let high_pass: Vec<f64> = (-64..=64)
        .map(|n| {
            let (n, phase) = (f64::from(n), TAU * f64::from(n) / 130.0);
            let window = [0.35875, 0.48829, 0.14128, 0.01168].iter().zip(0..);
            let window: f64 = window
                .map(|(weight, k)| weight * (phase * f64::from(k)).cos())
                .sum();
            if n == 0.0 {
                5.0 / 6.0
            } else {
                -window * (TAU * n / 12.0).sin() / (TAU * n / 2.0)
            }
        })
        .collect();
    let filter = |part: &[f32]| {
        part.iter()
            .zip(&high_pass)
            .map(|(&x, h)| f64::from(x) * h)
            .sum::<f64>()
    };
    let clicks = samples
        .windows(high_pass.len())
        .map(filter)
        .fold(0.0, |a, x| x.abs().max(a));
    20.0 * (clicks / f64::from(samples.iter().fold(0.0, |a, x| x.abs().max(a)))).log10()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

#[track_caller]
pub fn assert_below(value: f64, limit: f64) {
    assert!(value < limit, "{value} is not below {limit}");
}
