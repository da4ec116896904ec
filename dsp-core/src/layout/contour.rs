//! Finds the line along which loudspeakers stand, and from it their normals and weights.

use std::f64::consts::TAU;

use super::loudspeaker::Loudspeaker;
use crate::geometry::Vec2;

/// A gap this many times as long as the next is a hole in the array and not part of it.
const HOLE_RATIO: f64 = 3.0;
/// An array is open if one gap is a larger fraction of its perimeter. The rear of 5.0 takes 0.34,
/// and the open side of a half circle 0.39.
const OPEN_FRACTION: f64 = 0.37;

pub fn gap(one: &Loudspeaker, other: &Loudspeaker) -> f64 {
    (other.position - one.position).length()
}

/// From each loudspeaker to the next, and from the last back to the first.
pub fn gaps(speakers: &[Loudspeaker]) -> Vec<f64> {
    let next = speakers.iter().cycle().skip(1);
    speakers.iter().zip(next).map(|(a, b)| gap(a, b)).collect()
}

pub fn centre(speakers: &[Loudspeaker]) -> Vec2 {
    let sum = speakers.iter().fold(Vec2::ZERO, |sum, s| sum + s.position);
    sum * (speakers.len() as f64).recip()
}

pub fn towards_origin(position: Vec2) -> Vec2 {
    (Vec2::ZERO - position)
        .normalized()
        .unwrap_or(Vec2::new(0.0, -1.0))
}

fn left_of(direction: Vec2) -> Vec2 {
    Vec2::new(0.0 - direction.y, direction.x)
}

fn path_length(speakers: &[Loudspeaker]) -> f64 {
    speakers.windows(2).map(|p| gap(&p[0], &p[1])).sum()
}

fn sort_by(speakers: &mut [Loudspeaker], key: impl Fn(Vec2) -> f64) {
    speakers.sort_by(|a, b| key(a.position).total_cmp(&key(b.position)));
}

/// Sorts `speakers` along the array, with the listening area on the left, and says whether the
/// array is closed.
pub fn arrange(speakers: &mut [Loudspeaker]) -> bool {
    if speakers.len() < 2 {
        return false;
    }
    // Going round the centre orders any convex array but a straight one, whose centre lies on it.
    // So the order along the longest axis is tried too, and the shorter path wins.
    let middle = centre(speakers);
    let mut round = speakers.to_vec();
    sort_by(&mut round, |position| (position - middle).azimuth_deg());
    let mut lengths = gaps(&round);
    let widest = (0..lengths.len()).max_by(|&a, &b| lengths[a].total_cmp(&lengths[b]));
    round.rotate_left(widest.map_or(0, |index| index + 1));
    lengths.sort_by(|a, b| b.total_cmp(a));
    let closed = lengths[0] <= OPEN_FRACTION * lengths.iter().sum::<f64>()
        && lengths[0] <= HOLE_RATIO * lengths[1];

    let farthest_from = |from: Vec2| {
        let positions = speakers.iter().map(|speaker| speaker.position);
        positions
            .max_by(|&a, &b| (a - from).length().total_cmp(&(b - from).length()))
            .unwrap_or(from)
    };
    let end = farthest_from(middle);
    let axis = farthest_from(end) - end;
    sort_by(speakers, |position| position.dot(axis));
    let is_thin =
        |speaker: &Loudspeaker| axis.cross(speaker.position - end).abs() < 0.05 * axis.dot(axis);
    let is_straight =
        speakers.iter().all(is_thin) && path_length(speakers) <= path_length(&round) + 1e-9;
    if is_straight {
        let given = speakers.iter().fold(Vec2::ZERO, |sum, s| sum + s.normal);
        // A line faces as its normals say, or else the origin, or else backwards or to the left.
        let hints = [given, -middle, Vec2::new(0.0, -1.0), Vec2::new(-1.0, 0.0)];
        let mut sides = hints.into_iter().map(|hint| axis.cross(hint));
        if sides.find(|side| side.abs() > 0.05 * axis.length()) < Some(0.0) {
            speakers.reverse();
        }
        return false;
    }
    if closed {
        let first = (0..round.len()).min_by_key(|&index| round[index].channel);
        round.rotate_left(first.unwrap_or(0));
    }
    speakers.copy_from_slice(&round);
    closed
}

/// The centre and radius, if the arranged `speakers` stand evenly on a circle.
pub fn circle(speakers: &[Loudspeaker]) -> Option<(Vec2, f64)> {
    let (middle, count) = (centre(speakers), speakers.len() as f64);
    let radii = speakers.iter().map(|s| (s.position - middle).length());
    let radius = radii.clone().sum::<f64>() / count;
    let chord = 2.0 * radius * (0.5 * TAU / count).sin();
    let is_round = radii.clone().all(|r| (r - radius).abs() <= 0.02 * radius);
    let is_even = (gaps(speakers).iter()).all(|gap| (gap - chord).abs() <= 0.1 * chord);
    (speakers.len() >= 3 && is_round && is_even).then_some((middle, radius))
}

/// Fills in each normal and weight that is zero, from the arranged neighbours.
pub fn complete(speakers: &mut [Loudspeaker], closed: bool) {
    let count = speakers.len();
    let arc = circle(speakers).map(|(_, radius)| TAU * radius / count as f64);
    for index in 0..count {
        let here = speakers[index].position;
        let before =
            (closed || index > 0).then(|| here - speakers[(index + count - 1) % count].position);
        let after =
            (closed || index + 1 < count).then(|| speakers[(index + 1) % count].position - here);
        let (before, after) = match (before, after) {
            (Some(a), Some(b)) if a.length() > HOLE_RATIO * b.length() => (b, b),
            (Some(a), Some(b)) if b.length() > HOLE_RATIO * a.length() => (a, a),
            (Some(a), Some(b)) => (a, b),
            (Some(only), None) | (None, Some(only)) => (only, only),
            (None, None) => {
                let along = -left_of(towards_origin(here));
                (along, along)
            }
        };
        let speaker = &mut speakers[index];
        if speaker.normal == Vec2::ZERO {
            // This mix of the two sides is the tangent of the circle through all three.
            let tangent = before * after.dot(after) + after * before.dot(before);
            speaker.normal = (left_of(tangent).normalized()).unwrap_or(towards_origin(here));
        }
        if speaker.weight == 0.0 {
            speaker.weight = arc.unwrap_or(0.5 * (before.length() + after.length()));
        }
    }
}
