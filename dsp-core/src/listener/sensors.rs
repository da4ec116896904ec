//! The listener's ears and microphones, and how each picks up sound from a point.

use super::direct::NEAREST;
use super::hrirs::Hrirs;
use crate::delay::{TAPS, impulse_response};
use crate::geometry::{SPEED_OF_SOUND, Vec2};

/// The early part of an impulse response (ISO 3382-1).
pub(crate) const EARLY_S: f64 = 0.08;
/// The standard lateral fraction leaves out this much at the start (ISO 3382-1).
pub(crate) const DIRECT_S: f64 = 0.005;
/// Frank (2013) averages two lateral fractions this far to either side.
const LATERAL_OFFSET: f64 = 0.07;
/// Winter et al. (2017) take the spectrum about where the ears would be.
const COLOUR_OFFSET: f64 = 0.09;

/// Sound from a loudspeaker or from one of its image sources.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    /// Where it comes from, for a listener at the origin who faces the front.
    pub from: Vec2,
    pub height: f64,
    /// Its amplitude at 1 m.
    pub strength: f64,
}

impl Ray {
    pub fn distance(&self) -> f64 {
        self.from.length().hypot(self.height)
    }

    /// The amplitudes at an omni, and at figures of eight to the front and to the left.
    pub fn pickup(&self) -> [f64; 3] {
        let distance = self.distance();
        let gain = self.strength / distance.max(NEAREST);
        let cosine = |side: f64| side / distance.max(f64::MIN_POSITIVE);
        [
            gain,
            gain * cosine(self.from.y),
            gain * cosine(-self.from.x),
        ]
    }
}

/// What an analysis listens through. The pairs are left and right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sensor {
    Ear(usize),
    /// Of a head that is turned 90° to the right.
    TurnedEar(usize),
    /// Coincident microphones, in the order of [`Ray::pickup`].
    Coincident(usize),
    /// An omni for the first 80 ms, at the centre (`None`) or to one side.
    EarlyOmni(Option<usize>),
    /// The same with a sideways figure of eight.
    EarlyEight(Option<usize>),
    /// The figure of eight at the centre, from 5 to 80 ms.
    LateralReflections,
    /// An omni in place of an ear.
    Colour(usize),
}

impl Sensor {
    /// How many samples every response is late, so that a delay can ring ahead of its time and a
    /// microphone can stand nearer to a loudspeaker than the centre does.
    pub fn lead_in(sample_rate: f64) -> usize {
        TAPS + (COLOUR_OFFSET / SPEED_OF_SOUND * sample_rate).ceil() as usize
    }

    /// Whether it takes sound that comes `time_s` after the first.
    pub fn listens_at(self, time_s: f64) -> bool {
        match self {
            Self::EarlyOmni(_) | Self::EarlyEight(_) => time_s <= EARLY_S,
            Self::LateralReflections => (DIRECT_S..=EARLY_S).contains(&time_s),
            _ => true,
        }
    }

    /// The response to `rays`, of which the first is the direct sound. Time counts from sound
    /// that has travelled `nearest` metres.
    pub fn response(self, rays: &[Ray], nearest: f64, hrirs: &Hrirs, sample_rate: f64) -> Vec<f32> {
        let mut response = Vec::new();
        let mut blended = [(); 2].map(|()| vec![0.0; hrirs.taps()]);
        for (index, ray) in rays.iter().enumerate() {
            if !self.listens_at((ray.distance() - nearest) / SPEED_OF_SOUND) {
                continue;
            }
            let ray = self.view_of(*ray);
            let shape: &[f32] = match self {
                Self::Ear(side) | Self::TurnedEar(side) => {
                    // The head is known in the horizontal plane only. This direction in it has
                    // the same angle to the line through the ears.
                    let depth = ray.from.y.hypot(ray.height).copysign(ray.from.y + 0.0);
                    let azimuth_deg = Vec2::new(ray.from.x, depth).azimuth_deg();
                    hrirs.blend(azimuth_deg, blended.each_mut().map(|ear| &mut ear[..]));
                    &blended[side]
                }
                _ => &[1.0],
            };
            let gain = ray.pickup()[match self {
                Self::Coincident(pattern) => pattern,
                Self::EarlyEight(_) | Self::LateralReflections => 2,
                _ => 0,
            }];
            let delay = (ray.distance() - nearest) / SPEED_OF_SOUND * sample_rate
                + Self::lead_in(sample_rate) as f64;
            let mut add = |start: usize, gain: f64| {
                response.resize(response.len().max(start + shape.len()), 0.0);
                crate::simd::add_scaled(&mut response[start..], shape, gain as f32);
            };
            // Only direct sounds meet in phase, so a reflection goes to the nearest sample.
            if index > 0 {
                add(delay.round() as usize, gain);
            } else {
                let (first, taps) = impulse_response(delay);
                (first..)
                    .zip(taps)
                    .for_each(|(start, tap)| add(start, gain * f64::from(tap)));
            }
        }
        response
    }

    /// The ray as seen from where this sensor stands and faces.
    fn view_of(self, ray: Ray) -> Ray {
        let beside = |side: usize, offset: f64| Vec2::new([-offset, offset][side], 0.0);
        let from = match self {
            Self::TurnedEar(_) => Vec2::new(-ray.from.y, ray.from.x),
            Self::EarlyOmni(Some(side)) | Self::EarlyEight(Some(side)) => {
                ray.from - beside(side, LATERAL_OFFSET)
            }
            Self::Colour(side) => ray.from - beside(side, COLOUR_OFFSET),
            _ => ray.from,
        };
        Ray { from, ..ray }
    }
}
