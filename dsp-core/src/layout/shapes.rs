//! Layouts made from a few dimensions, and those that have a name.

use std::ops::RangeInclusive;

use super::limits::{LayoutError, MAX_LOUDSPEAKERS};
use super::loudspeaker::Loudspeaker;
use super::{Layout, contour};
use crate::geometry::Vec2;

/// The distance of the loudspeakers in the named mono, stereo and surround layouts, in metres.
const LISTENING_DISTANCE: f64 = 2.0;

fn require(holds: bool, rule: &'static str) -> Result<(), LayoutError> {
    holds.then_some(()).ok_or(LayoutError::Shape(rule))
}

fn check_count(count: usize) -> Result<(), LayoutError> {
    match count {
        0 => Err(LayoutError::Empty),
        1..=MAX_LOUDSPEAKERS => Ok(()),
        _ => Err(LayoutError::TooMany(count)),
    }
}

fn facing_origin(channel: usize, azimuth_deg: f64, distance: f64) -> Loudspeaker {
    let position = Vec2::from_azimuth(azimuth_deg, distance);
    Loudspeaker::new(channel, position).facing(contour::towards_origin(position))
}

impl Layout {
    /// The angle of each loudspeaker in usual stereo.
    pub const STEREO_HALF_ANGLE_DEG: f64 = 30.0;
    /// The angles of a stereo pair that people listen on. [`Self::stereo`] also takes narrower
    /// ones.
    pub const LISTENING_HALF_ANGLES_DEG: RangeInclusive<f64> = 10.0..=90.0;

    /// `count` loudspeakers round the origin: channel 1 in front, then anticlockwise.
    pub fn circle(count: usize, radius: f64) -> Result<Self, LayoutError> {
        check_count(count)?;
        require(radius > 0.0, "a circle's radius must be above 0")?;
        let place = |i: usize| facing_origin(i + 1, 360.0 * i as f64 / count as f64, radius);
        let name = format!("Circle of {count}, radius {radius} m");
        Self::new(name, (0..count).map(place).collect())
    }

    /// `count` loudspeakers side by side, `distance` in front of the origin, with channel 1 on
    /// the left.
    pub fn line(count: usize, spacing: f64, distance: f64) -> Result<Self, LayoutError> {
        check_count(count)?;
        require(spacing > 0.0, "a line's spacing must be above 0")?;
        require(distance >= 0.0, "a line's distance must not be negative")?;
        let place = |i: usize| {
            let x = (i as f64 - 0.5 * (count - 1) as f64) * spacing;
            Loudspeaker {
                weight: spacing,
                ..Loudspeaker::new(i + 1, Vec2::new(x, distance)).facing(Vec2::new(0.0, -1.0))
            }
        };
        let name = format!("Line of {count}, spacing {spacing} m");
        Self::new(name, (0..count).map(place).collect())
    }

    /// An even `count` of loudspeakers on four walls round the origin, as evenly as the walls
    /// allow and none in a corner. Channel 1 is at the right of the front wall, and the others
    /// follow anticlockwise.
    pub fn rectangle(count: usize, width: f64, depth: f64) -> Result<Self, LayoutError> {
        check_count(count)?;
        require(
            count >= 4 && count.is_multiple_of(2),
            "a rectangle takes an even number of loudspeakers, at least 4",
        )?;
        require(
            width > 0.0 && depth > 0.0,
            "a rectangle's width and depth must be above 0",
        )?;
        let half = count / 2;
        let across = ((half as f64 * width / (width + depth)).round() as usize).clamp(1, half - 1);
        let walls = [
            (Vec2::new(0.0, -1.0), across, width, depth),
            (Vec2::new(1.0, 0.0), half - across, depth, width),
            (Vec2::new(0.0, 1.0), across, width, depth),
            (Vec2::new(-1.0, 0.0), half - across, depth, width),
        ];
        let mut speakers = Vec::with_capacity(count);
        for (normal, on_wall, length, to_opposite) in walls {
            let (along, spacing) = (Vec2::new(normal.y, -normal.x), length / on_wall as f64);
            for i in 0..on_wall {
                let offset = (i as f64 + 0.5) * spacing - 0.5 * length;
                let position = along * offset - normal * (0.5 * to_opposite);
                speakers.push(Loudspeaker {
                    weight: spacing,
                    ..Loudspeaker::new(speakers.len() + 1, position).facing(normal)
                });
            }
        }
        Self::new(
            format!("Rectangle of {count}, {width} × {depth} m"),
            speakers,
        )
    }

    /// The ring of Winter et al. (2017): 56 loudspeakers at 1.5 m.
    pub fn ring56() -> Self {
        Self::circle(56, 1.5).expect("the dimensions are in range")
    }

    /// Left and right at ±`half_angle_deg`, 2 m away.
    pub fn stereo(half_angle_deg: f64) -> Result<Self, LayoutError> {
        require(
            (1.0..=90.0).contains(&half_angle_deg),
            "a stereo pair's angle must be from 1° to 90° either side",
        )?;
        let name = format!("Stereo ±{half_angle_deg}°");
        Self::from_azimuths(name, &[Some(half_angle_deg), Some(-half_angle_deg)])
    }

    /// `mono`, `stereo`, `quad`, `5.0`, `5.1`, `7.1` or `ring56`, in any letter case. The
    /// surround layouts have the angles of ITU-R BS.775 and BS.2051 at 2 m, and WAV's channel
    /// order: L R C (LFE) Ls Rs, and L R C LFE, the rear pair, the side pair.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (left, right, centre, lfe) = (Some(30.0), Some(-30.0), Some(0.0), None);
        let pair = |azimuth: f64| [Some(azimuth), Some(-azimuth)];
        let (name, azimuths) = match name.as_str() {
            "ring56" => return Some(Self::ring56()),
            "stereo" => return Self::stereo(Self::STEREO_HALF_ANGLE_DEG).ok(),
            "mono" => ("Mono", vec![centre]),
            "quad" => ("Quad", [pair(45.0), pair(135.0)].concat()),
            "5.0" => ("5.0", [&[left, right, centre][..], &pair(110.0)].concat()),
            "5.1" => ("5.1", [[left, right], [centre, lfe], pair(110.0)].concat()),
            "7.1" => (
                "7.1",
                [[left, right], [centre, lfe], pair(135.0), pair(90.0)].concat(),
            ),
            _ => return None,
        };
        Self::from_azimuths(name, &azimuths).ok()
    }

    /// One channel for each azimuth. `None` is a subwoofer, which stands in front.
    fn from_azimuths(
        name: impl Into<String>,
        azimuths_deg: &[Option<f64>],
    ) -> Result<Self, LayoutError> {
        let place = |(channel, azimuth): (usize, &Option<f64>)| Loudspeaker {
            subwoofer: azimuth.is_none(),
            ..facing_origin(channel, azimuth.unwrap_or(0.0), LISTENING_DISTANCE)
        };
        Self::new(name, (1..).zip(azimuths_deg).map(place).collect())
    }
}
