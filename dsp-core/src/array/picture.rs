//! A source's field and response in free field, from each loudspeaker's impulse response.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::contour::{Contour, View};
use super::modes::Modes;
use super::placement::HEAD_ZONE;
use super::spectrum::{Bins, Transform, WIDTH, narrow};
use super::wfs;
use crate::geometry::{SPEED_OF_SOUND, Vec2};

/// The rate of the impulse responses.
pub(super) const SAMPLE_RATE: f64 = 48_000.0;
/// From the middle of the head to each ear, in metres.
const EAR: f64 = 0.09;
/// A loudspeaker gets no louder within this many metres.
const NEAREST: f64 = 0.05;
const POINTS_PER_OCTAVE: f64 = 24.0;
/// The band over which the deviation is taken.
const JUDGED_HZ: std::ops::RangeInclusive<f64> = 200.0..=16_000.0;
/// An aliased ray counts from this share of the main one.
const WEAKEST_RAY: f64 = 0.1;
/// Steps of phase in the table of waves, so that it errs by less than 1°.
const PHASES: usize = 256;

/// One source, as the array reproduces it.
#[derive(Clone, Debug)]
pub struct Picture {
    /// Each loudspeaker's position and impulse response.
    pub(super) speakers: Vec<(Vec2, Vec<f32>)>,
    pub(super) target: Target,
    pub(super) listener: Vec2,
    /// The middle of the zone that the order limits.
    pub(super) reference: Vec2,
    pub(super) modes: Option<Modes>,
    pub(super) is_focused: bool,
    pub(super) aliasing_hz: Option<f64>,
    pub(super) response: Vec<ResponsePoint>,
    pub(super) gains: Vec<f32>,
}

/// The field that the array aims at, by its amplitude and the distance that it has travelled.
#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Point {
        position: Vec2,
        strength: f64,
        facing: Option<Vec2>,
    },
    Plane {
        direction: Vec2,
        amplitude: f64,
    },
}

impl Target {
    fn at(&self, point: Vec2) -> (f64, f64) {
        match *self {
            Self::Plane {
                direction,
                amplitude,
            } => (amplitude, direction.dot(point)),
            Self::Point {
                position, strength, ..
            } => {
                let distance = (point - position).length();
                (strength / distance.max(HEAD_ZONE), distance)
            }
        }
    }

    /// A focused source exists only on the side that it faces.
    fn reaches(&self, point: Vec2) -> bool {
        match *self {
            Self::Point {
                position,
                facing: Some(facing),
                ..
            } => (point - position).dot(facing) >= 0.0,
            _ => true,
        }
    }
}

/// The level against the ideal source at one frequency, averaged over a third of an octave.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ResponsePoint {
    /// The middle of the band.
    pub frequency_hz: f64,
    /// At the listener's position.
    pub centre_db: f64,
    /// 9 cm to the left of a listener who faces the source, with no head in the way.
    pub left_db: f64,
    /// 9 cm to the right.
    pub right_db: f64,
}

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
    /// The difference from the ideal source, as a share of it.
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

    /// The lowest frequency at which an aliased wave front reaches the listener's position, if
    /// any does below 20 kHz.
    pub fn aliasing_hz(&self) -> Option<f64> {
        self.aliasing_hz
    }

    /// The order in use, unless WFS renders the source.
    pub fn order(&self) -> Option<f64> {
        self.modes.map(|modes| modes.order)
    }

    /// The frequency below which local WFS is plain WFS, where it has one.
    pub fn crossover_hz(&self) -> Option<f64> {
        self.modes
            .map(|modes| modes.crossover_hz)
            .filter(|&hz| hz > 0.0)
    }

    /// Whether the source lies inside the array.
    pub fn is_focused(&self) -> bool {
        self.is_focused
    }

    /// The gain for white noise to each of the layout's channels, from the first.
    pub fn gains(&self) -> &[f32] {
        &self.gains
    }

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
            narrow(Complex64::cis(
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
            narrow(Complex64::cis(-TAU * (step as f64 + 0.5) / PHASES as f64))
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
            let ideal = narrow(Complex64::from_polar(
                ideal / amplitude,
                wavenumber * (path - travelled),
            ));
            let value = pressure_at(point) * scale;
            let share = ((value - ideal).norm_sqr() / ideal.norm_sqr()).sqrt();
            pressure.push(Pressure { re: value.re, im: value.im });
            error.push(if self.target.reaches(point) {
                share
            } else {
                share.max(1.0)
            });
        }
        let modes = self.modes.filter(|modes| frequency_hz > modes.crossover_hz);
        Field { pressure,
            error,
            accurate_radius: modes.map(|modes| (self.reference, modes.order / wavenumber)),
        }
    }

    /// The ray model of Winter et al. (2019). A loudspeaker sends an aliased ray to the listener
    /// once its neighbour's sound arrives a whole period apart. With a limited order, only those
    /// loudspeakers play whose wanted ray passes within order/k of the reference point.
    pub(super) fn find_aliasing(&self, contour: &Contour, view: &View) -> Option<f64> {
        let lowest =
            contour
                .speakers
                .iter()
                .zip(&view.distances)
                .filter_map(|(speaker, &distance)| {
                    let (ray, selection) = match self.target {
                        Target::Plane { direction, .. } => {
                            (direction, direction.dot(speaker.normal))
                        }
                        Target::Point {
                            position,
                            facing: None,
                            ..
                        } => {
                            let drive = wfs::point(speaker, position, distance);
                            ((speaker.position - position).normalized()?, drive.selection)
                        }
                        Target::Point {
                            position,
                            facing: Some(facing),
                            ..
                        } => {
                            let ray = (position - speaker.position).normalized()?;
                            (ray, ray.dot(facing))
                        }
                    };
                    let to_listener = (self.listener - speaker.position).normalized()?;
                    let hz = SPEED_OF_SOUND
                        / (speaker.weight * speaker.normal.cross(ray - to_listener).abs());
                    let miss = ray.cross(self.reference - speaker.position).abs();
                    let harmonic =
                        (TAU * hz / SPEED_OF_SOUND * miss).clamp(1.0, 1e3).round() as usize;
                    let modes = self.modes.filter(|modes| hz > modes.crossover_hz);
                    let strength =
                        selection * modes.map_or(1.0, |modes| 0.5 * modes.weight(harmonic));
                    (strength > WEAKEST_RAY && hz < 20_000.0).then_some(hz)
                });
        lowest.reduce(f64::min)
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
        let mut transform = Transform::new(length);
        let mut spectrum = vec![Bins::default(); length / 2 / WIDTH];
        for (position, response) in self
            .speakers
            .iter()
            .filter(|(_, taps)| taps.iter().any(|&tap| tap != 0.0))
        {
            transform.signal.copy_from_slice(response);
            transform.forward(&mut spectrum);
            let distances = points.map(|point| (point - *position).length());
            let steps = distances
                .map(|distance| Complex64::cis(-TAU * hz_per_bin * distance / SPEED_OF_SOUND));
            let mut waves =
                distances.map(|distance| Complex64::from(distance.max(NEAREST).recip()));
            for (bin, sums) in sums.iter_mut().enumerate() {
                let drive = spectrum[bin / WIDTH].get(bin % WIDTH);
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
