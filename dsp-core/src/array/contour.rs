//! The line of loudspeakers, and how it looks from the listener.

use std::f64::consts::TAU;

use super::scene::FARTHEST_SOURCE;
use super::settings::ArrayError;
use crate::geometry::Vec2;
use crate::layout::{Layout, Loudspeaker};
use crate::smoothing::{lerp, smoothstep};

/// The widest array, in metres.
pub(super) const WIDEST: f64 = 100.0;
/// The reference point stays this many metres in front of the loudspeakers, where there is room.
const CLEARANCE: f64 = 0.2;
/// Within this share of the array's length from an open end, WFS loses its level to the taper.
const END_SHARE: f64 = 0.12;
/// Neighbouring distances between loudspeakers count as even up to this ratio ...
const EVEN_RATIO: f64 = 1.3;
/// ... and their evenness does not matter below this share of the radius.
const DENSE_SHARE: f64 = 0.35;
/// How far past an open end, in radians, the delays of WFS have given way to those of panning.
const GAP_RAMP: f64 = 0.2;

/// The full-range loudspeakers of a layout that suits sound field synthesis.
#[derive(Clone, Debug)]
pub(super) struct Contour {
    pub speakers: Vec<Loudspeaker>,
    pub closed: bool,
    /// The middle of the listening area.
    pub centre: Vec2,
    /// The loudspeakers' mean distance from the centre, at which a source has unit level.
    pub radius: f64,
    /// No loudspeaker or subwoofer is farther than this from any reference point.
    pub reach: f64,
    /// The median distance between neighbours.
    pub spacing: f64,
    /// No reference point is nearer than this to a loudspeaker.
    pub clearance: f64,
    farthest: f64,
    /// Whether the stretch after each loudspeaker is a gap in the array.
    gaps: Vec<bool>,
    /// For each loudspeaker, from 1 beside a gap to 0 well away from any.
    ends: Vec<f64>,
    /// For each loudspeaker, from 0 to 1 where those around it stand both far apart and unevenly.
    uneven: Vec<f64>,
}

impl Contour {
    pub fn new(layout: &Layout) -> Result<Self, ArrayError> {
        let speakers = layout.mains().to_vec();
        let spacing = layout.spacing().ok_or(ArrayError::OneLoudspeaker)?;
        layout.check_convex()?;
        let centre = listening_centre(layout);
        let (room, speaker) = room_at(&speakers, centre);
        if room < 1e-3 {
            return Err(ArrayError::FacesAway(speaker));
        }
        let distance = |speaker: &Loudspeaker| (speaker.position - centre).length();
        let farthest = speakers.iter().map(distance).fold(0.0, f64::max);
        let outermost = layout
            .loudspeakers()
            .iter()
            .map(distance)
            .fold(0.0, f64::max);
        if 2.0 * outermost > WIDEST {
            return Err(ArrayError::TooWide {
                across_m: (2.0 * outermost).ceil(),
                limit_m: WIDEST,
            });
        }
        let radius = speakers.iter().map(distance).sum::<f64>() / speakers.len() as f64;

        let next = speakers.iter().cycle().skip(1);
        let length = |(a, b): (&Loudspeaker, &Loudspeaker)| (b.position - a.position).length();
        let lengths: Vec<f64> = speakers.iter().zip(next).map(length).collect();
        let is_gap = |length: &f64| *length > (4.0 * spacing).max(0.5 * radius);
        let mut gaps: Vec<bool> = lengths.iter().map(is_gap).collect();
        gaps[speakers.len() - 1] |= !layout.is_closed();
        Ok(Self {
            ends: ends(&lengths, &gaps, spacing),
            uneven: uneven(&lengths, &gaps, radius),
            gaps,
            speakers,
            closed: layout.is_closed(),
            centre,
            radius,
            reach: farthest + outermost,
            spacing,
            clearance: CLEARANCE.min(0.5 * room),
            farthest,
        })
    }

    /// The reference point for a listener: the last place on the way from the centre to them that
    /// lies in front of every loudspeaker.
    pub fn reference_for(&self, listener: Vec2) -> Vec2 {
        let offset = listener - self.centre;
        let mut share = (self.farthest / offset.length()).min(1.0);
        for speaker in &self.speakers {
            let room = speaker.distance_in_front(self.centre) - self.clearance;
            let approach = -offset.dot(speaker.normal);
            if approach * share > room {
                share = room / approach;
            }
        }
        self.centre + offset * share
    }

    /// `position`, or the farthest place in its direction that the delay lines reach.
    pub fn confine(&self, position: Vec2) -> Vec2 {
        let offset = position - self.centre;
        match (self.farthest + FARTHEST_SOURCE) / offset.length() {
            share if share < 1.0 => self.centre + offset * share,
            _ => position,
        }
    }

    /// Where a plane wave from `position` starts, and the way it travels. It starts outside the
    /// array, so that it reaches no loudspeaker before its time.
    pub fn plane_wave(&self, position: Vec2) -> (Vec2, Vec2) {
        let offset = self.centre - position;
        let direction = offset.normalized().unwrap_or(Vec2::new(0.0, -1.0));
        let start = self.centre - direction * offset.length().max(self.farthest);
        (start, direction)
    }
}

/// How far `point` lies in front of the loudspeaker that leaves it least room, and its channel.
fn room_at(speakers: &[Loudspeaker], point: Vec2) -> (f64, usize) {
    let room = |s: &Loudspeaker| (s.distance_in_front(point), s.channel);
    let least = speakers.iter().map(room).min_by(|a, b| a.0.total_cmp(&b.0));
    least.unwrap_or_default()
}

/// The middle of a layout's listening area, towards which plane waves travel. It is the origin if
/// the layout was drawn around that.
pub fn listening_centre(layout: &Layout) -> Vec2 {
    let (speakers, mean) = (layout.mains(), layout.centre());
    if layout.as_circle().is_some() {
        return if mean.length() < 1e-9 {
            Vec2::ZERO
        } else {
            mean
        };
    }
    let room = |point| room_at(speakers, point).0;
    let span = speakers[speakers.len() - 1].position - speakers[0].position;
    let in_front = mean + Vec2::new(-span.y, span.x) * 0.5;
    let best = if layout.is_closed() || room(mean) > room(in_front) {
        mean
    } else {
        in_front
    };
    let least_share = if layout.is_closed() { 0.6 } else { 0.25 };
    let is_near = layout.is_closed() || best.length() <= 3.0 * span.length();
    if is_near && room(Vec2::ZERO) >= least_share * room(best) {
        Vec2::ZERO
    } else {
        best
    }
}

fn ends(lengths: &[f64], gaps: &[bool], spacing: f64) -> Vec<f64> {
    let count = lengths.len();
    let mut distances = vec![f64::INFINITY; count];
    // Twice round in each direction carries every gap's distance past the seam.
    for step in 0..2 * count {
        let (forward, backward) = (step % count, count - 1 - step % count);
        let beyond = |stretch: usize, distance: f64| match gaps[stretch] {
            true => 0.0,
            false => distance + lengths[stretch],
        };
        let next = (forward + 1) % count;
        distances[next] = distances[next].min(beyond(forward, distances[forward]));
        let from = distances[(backward + 1) % count];
        distances[backward] = distances[backward].min(beyond(backward, from));
    }
    let filled = lengths.iter().zip(gaps).filter(|(_, gap)| !**gap);
    let length: f64 = filled.map(|(length, _)| length).sum();
    let zone = (END_SHARE * length).max(1.5 * spacing);
    let closeness = |distance: f64| 1.0 - smoothstep(distance / zone);
    distances.into_iter().map(closeness).collect()
}

fn uneven(lengths: &[f64], gaps: &[bool], radius: f64) -> Vec<f64> {
    let count = lengths.len();
    let around = |speaker: usize| {
        let stretches = (0..4).map(|step| (speaker + 2 * count + step - 2) % count);
        let lengths = stretches
            .filter(|&stretch| !gaps[stretch])
            .map(|stretch| lengths[stretch]);
        let longest = lengths.clone().fold(0.0, f64::max);
        let ratio = longest / lengths.fold(f64::INFINITY, f64::min);
        smoothstep(2.0 * (ratio - EVEN_RATIO)) * smoothstep(longest / (DENSE_SHARE * radius) - 1.0)
    };
    (0..count).map(around).collect()
}

/// The array as seen from a reference point.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub point: Vec2,
    /// To each loudspeaker.
    pub distances: Vec<f64>,
    /// Of each loudspeaker, in radians anticlockwise from the first.
    angles: Vec<f64>,
    first_angle: f64,
}

/// Where a ray from the reference point meets the array.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sight {
    /// The loudspeakers on either side.
    pub pair: [usize; 2],
    /// From 0 at the first of them to 1 at the second.
    pub share: f64,
    pub distance: f64,
    /// Of the angle between the ray and the array's normal.
    pub cosine: f64,
    pub spacing: f64,
    /// From 0 well within the array to 1 at an open end and beyond.
    pub end: f64,
    /// From 0 within the array to 1 well past an open end.
    pub gap: f64,
    /// From 0 to 1 where the loudspeakers stand both far apart and unevenly, as in 5.1.
    pub uneven: f64,
}

impl Sight {
    /// The angle between neighbouring loudspeakers here, in radians.
    pub fn pitch(&self) -> f64 {
        self.spacing * self.cosine / self.distance
    }
}

impl View {
    pub fn new(contour: &Contour, point: Vec2) -> Self {
        let mut view = Self {
            point,
            distances: vec![0.0; contour.speakers.len()],
            angles: vec![0.0; contour.speakers.len()],
            first_angle: 0.0,
        };
        view.move_to(contour, point);
        view
    }

    pub fn move_to(&mut self, contour: &Contour, point: Vec2) {
        /// A neighbour up to this many radians back is a surveying error, not most of a turn.
        const BACKWARDS: f64 = 0.5;
        self.point = point;
        let mut previous = contour.speakers[0].position - point;
        self.first_angle = previous.y.atan2(previous.x);
        let (mut turned, mut most) = (0.0, 0.0);
        for (index, speaker) in contour.speakers.iter().enumerate() {
            let offset = speaker.position - point;
            let step = previous.cross(offset).atan2(previous.dot(offset));
            turned += if step < -BACKWARDS { step + TAU } else { step };
            most = f64::max(most, turned).min(TAU);
            (self.angles[index], self.distances[index]) = (most, offset.length());
            previous = offset;
        }
    }

    pub fn sight(&self, contour: &Contour, direction: Vec2) -> Sight {
        let angle = (direction.y.atan2(direction.x) - self.first_angle).rem_euclid(TAU);
        let first = self.angles.partition_point(|&start| start <= angle).max(1) - 1;
        let pair = [first, (first + 1) % self.angles.len()];
        let past_first = angle - self.angles[first];
        let span = self.angles.get(first + 1).unwrap_or(&TAU) - self.angles[first];
        let share = if span > 0.0 { past_first / span } else { 0.0 };
        let between = |value: &dyn Fn(usize) -> f64| lerp(value(pair[0]), value(pair[1]), share);
        let cosine = |index: usize| {
            let speaker = &contour.speakers[index];
            speaker.distance_in_front(self.point) / self.distances[index]
        };
        let into_gap = past_first.min(span - past_first) / GAP_RAMP.min(0.5 * span).max(1e-9);
        Sight {
            pair,
            share,
            distance: between(&|index| self.distances[index]),
            cosine: between(&cosine),
            spacing: between(&|index| contour.speakers[index].weight),
            end: between(&|index| contour.ends[index]),
            uneven: between(&|index| contour.uneven[index]),
            gap: if contour.gaps[first] {
                smoothstep(into_gap)
            } else {
                0.0
            },
        }
    }
}
