//! Signals and layouts for the tests.

use crate::geometry::Vec2;
use crate::layout::{Layout, Loudspeaker};
use crate::noise::Noise;

pub const RATE: f64 = 48_000.0;

/// Table 1 of Frank (2013): the half angle of the pair, and whether the centre plays too.
#[rustfmt::skip]
pub const FRANK_CONDITIONS: [(f64, bool); 16] = [
    (0.0, false), (5.0, false), (10.0, false), (15.0, false), (20.0, false), (25.0, false),
    (30.0, false), (35.0, false), (40.0, false),
    (5.0, true), (10.0, true), (15.0, true), (20.0, true), (25.0, true), (35.0, true), (40.0, true),
];

/// One of Frank's conditions, and its number of loudspeakers.
pub fn frank_layout(half_angle: f64, has_centre: bool) -> (Layout, usize) {
    let count = if half_angle == 0.0 {
        1
    } else {
        2 + usize::from(has_centre)
    };
    (at_azimuths(&[half_angle, -half_angle, 0.0][..count]), count)
}

/// Loudspeakers 2 m away.
pub fn at_azimuths(azimuths: &[f64]) -> Layout {
    let speaker = |(index, &azimuth)| Loudspeaker::new(index + 1, Vec2::from_azimuth(azimuth, 2.0));
    Layout::new("", azimuths.iter().enumerate().map(speaker).collect()).unwrap()
}

pub fn white(seed: u64, seconds: f64) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..(seconds * RATE) as usize)
        .map(|_| 0.2 * noise.white())
        .collect()
}

pub fn pink(seed: u64, seconds: f64) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..(seconds * RATE) as usize)
        .map(|_| noise.pink())
        .collect()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}
