//! The line of loudspeakers: its listening area, its gaps and its ends.

use crate::array::error::ArrayError;
use crate::array::scene::FARTHEST_SOURCE;
use crate::geometry::Vec2;
use crate::layout::{Layout, Loudspeaker};
use crate::smoothing::smoothstep;

/// The widest array, in metres.
pub(crate) const WIDEST: f64 = 100.0;
/// The reference point stays this many metres in front of the loudspeakers, where there is room.
const CLEARANCE: f64 = 0.2;
/// Within this fraction of the array's length from an open end, WFS loses its level to the taper.
const END_FRACTION: f64 = 0.12;
/// Neighbouring distances between loudspeakers count as even up to this ratio ...
const EVEN_RATIO: f64 = 1.3;
/// ... and their evenness does not matter below this fraction of the radius.
const DENSE_FRACTION: f64 = 0.35;

/// The full-range loudspeakers of a layout that suits sound field synthesis.
#[derive(Clone, Debug)]
pub(crate) struct Contour {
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
    pub(super) gaps: Vec<bool>,
    /// For each loudspeaker, from 1 beside a gap to 0 well away from any.
    pub(super) ends: Vec<f64>,
    /// For each loudspeaker, from 0 to 1 where those around it stand both far apart and unevenly.
    pub(super) uneven: Vec<f64>,
}

impl Contour {
    pub fn new(layout: &Layout) -> Result<Self, ArrayError> {
        let speakers = layout.mains().to_vec();
        let spacing = layout.spacing().ok_or(ArrayError::OneLoudspeaker)?;
        layout.check_convex()?;
        let centre = listening_centre(layout);
        let (depth, speaker) = least_depth(&speakers, centre);
        if depth < 1e-3 {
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
            clearance: CLEARANCE.min(0.5 * depth),
            farthest,
        })
    }

    /// The reference point for a listener: the last place on the way from the centre to them that
    /// lies in front of every loudspeaker.
    pub fn reference_for(&self, listener: Vec2) -> Vec2 {
        let offset = listener - self.centre;
        let mut fraction = (self.farthest / offset.length()).min(1.0);
        for speaker in &self.speakers {
            let depth = speaker.distance_in_front(self.centre) - self.clearance;
            let approach = -offset.dot(speaker.normal);
            if approach * fraction > depth {
                fraction = depth / approach;
            }
        }
        self.centre + offset * fraction
    }

    /// `position`, or the farthest place in its direction that the delay lines reach.
    pub fn confine(&self, position: Vec2) -> Vec2 {
        let offset = position - self.centre;
        match (self.farthest + FARTHEST_SOURCE) / offset.length() {
            fraction if fraction < 1.0 => self.centre + offset * fraction,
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

/// The least distance of `point` in front of any loudspeaker, and that loudspeaker's channel.
fn least_depth(speakers: &[Loudspeaker], point: Vec2) -> (f64, usize) {
    let depth = |s: &Loudspeaker| (s.distance_in_front(point), s.channel);
    let least = speakers
        .iter()
        .map(depth)
        .min_by(|a, b| a.0.total_cmp(&b.0));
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
    let depth = |point| least_depth(speakers, point).0;
    let span = speakers[speakers.len() - 1].position - speakers[0].position;
    let in_front = mean + Vec2::new(-span.y, span.x) * 0.5;
    let best = if layout.is_closed() || depth(mean) > depth(in_front) {
        mean
    } else {
        in_front
    };
    let least_fraction = if layout.is_closed() { 0.6 } else { 0.25 };
    let is_near = layout.is_closed() || best.length() <= 3.0 * span.length();
    if is_near && depth(Vec2::ZERO) >= least_fraction * depth(best) {
        Vec2::ZERO
    } else {
        best
    }
}

/// [`Contour::ends`], from the `lengths` between neighbours.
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
    let zone = (END_FRACTION * length).max(1.5 * spacing);
    let closeness = |distance: f64| 1.0 - smoothstep(distance / zone);
    distances.into_iter().map(closeness).collect()
}

/// [`Contour::uneven`], from the two `lengths` on either side of each loudspeaker.
fn uneven(lengths: &[f64], gaps: &[bool], radius: f64) -> Vec<f64> {
    let count = lengths.len();
    let around = |speaker: usize| {
        let stretches = (0..4).map(|step| (speaker + 2 * count + step - 2) % count);
        let lengths = stretches
            .filter(|&stretch| !gaps[stretch])
            .map(|stretch| lengths[stretch]);
        let longest = lengths.clone().fold(0.0, f64::max);
        let ratio = longest / lengths.fold(f64::INFINITY, f64::min);
        smoothstep(2.0 * (ratio - EVEN_RATIO))
            * smoothstep(longest / (DENSE_FRACTION * radius) - 1.0)
    };
    (0..count).map(around).collect()
}
