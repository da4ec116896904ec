//! The sound field at one frequency, over the listening area.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::picture::{NEAREST, Picture, SAMPLE_RATE};
use crate::fft::to_f32;
use crate::geometry::{SPEED_OF_SOUND, Vec2};

/// Steps of phase in the table of waves, so that it errs by less than 1°.
const PHASES: usize = 256;

/// The complex amplitude of a tone at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pressure {
    /// The real part, which is the pressure at time zero.
    pub re: f32,
    im: f32,
}

impl Pressure {
    /// The square of the magnitude.
    pub fn norm_sqr(self) -> f32 {
        self.re * self.re + self.im * self.im
    }
}

/// The sound field at one frequency, on a grid that runs row by row from the bottom left.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// In the middle of each cell. The ideal source would have a magnitude of 1 at the listener,
    /// and the phase there is zero.
    pub pressure: Vec<Pressure>,
    /// The difference from the ideal source, as a fraction of it.
    pub error: Vec<f32>,
    /// The centre and the radius of the circle within which the order holds, for local WFS and
    /// NFC-HOA above any crossover.
    pub accurate_radius: Option<(Vec2, f64)>,
}

impl Field {
    /// The error below which the field counts as accurate. It leaves room for the 3 dB by which
    /// 2.5D synthesis misses the level away from the reference point.
    pub const ACCURATE: f32 = 0.42;
}

impl Picture {
    /// The field over the rectangle from `min` to `max`, with `columns` cells along x and `rows`
    /// along y.
    pub fn field(
        &self,
        frequency_hz: f64,
        min: Vec2,
        max: Vec2,
        columns: usize,
        rows: usize,
    ) -> Field {
        let wavenumber = TAU * frequency_hz / SPEED_OF_SOUND;
        let length = self.speakers[0].1.len();
        let turn = |at: usize| {
            to_f32(Complex64::cis(
                -TAU * frequency_hz * at as f64 / SAMPLE_RATE,
            ))
        };
        let turns: Vec<Complex32> = (0..length).map(turn).collect();
        let drive = |(position, response): &(Vec2, Vec<f32>)| {
            let terms = response.iter().zip(&turns).map(|(tap, turn)| turn * tap);
            (*position, terms.sum::<Complex32>())
        };
        let drives = self.speakers.iter().map(drive);
        let drives: Vec<_> = drives
            .filter(|(_, drive)| *drive != Complex32::ZERO)
            .collect();

        let waves: [Complex32; PHASES] = std::array::from_fn(|step| {
            to_f32(Complex64::cis(-TAU * (step as f64 + 0.5) / PHASES as f64))
        });
        let steps_per_metre = (wavenumber / TAU * PHASES as f64) as f32;
        let pressure_at = |point: Vec2| -> Complex32 {
            let arrival = |(position, drive): &(Vec2, Complex32)| {
                let offset = point - *position;
                let distance = (offset.dot(offset) as f32).sqrt();
                let wave = waves[(distance * steps_per_metre) as u32 as usize % PHASES];
                drive * wave * distance.max(NEAREST as f32).recip()
            };
            drives.iter().map(arrival).sum()
        };
        let (amplitude, path) = self.target.at(self.listener);
        let scale =
            Complex32::from_polar(amplitude.recip() as f32, -pressure_at(self.listener).arg());
        let (mut pressure, mut error) = (Vec::new(), Vec::new());
        for cell in 0..rows * columns {
            let across = ((cell % columns) as f64 + 0.5) / columns as f64;
            let up = ((cell / columns) as f64 + 0.5) / rows as f64;
            let point = min + Vec2::new(across * (max.x - min.x), up * (max.y - min.y));
            let (ideal, travelled) = self.target.at(point);
            let ideal = to_f32(Complex64::from_polar(
                ideal / amplitude,
                wavenumber * (path - travelled),
            ));
            let value = pressure_at(point) * scale;
            let fraction = ((value - ideal).norm_sqr() / ideal.norm_sqr()).sqrt();
            pressure.push(Pressure {
                re: value.re,
                im: value.im,
            });
            error.push(if self.target.reaches(point) {
                fraction
            } else {
                fraction.max(1.0)
            });
        }
        let modes = self.modes.filter(|modes| frequency_hz > modes.crossover_hz);
        Field {
            pressure,
            error,
            accurate_radius: modes.map(|modes| (self.reference, modes.order / wavenumber)),
        }
    }
}
