//! The 2.5D WFS driving functions (Spors et al. 2008; Schultz 2016), and the taper.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::geometry::Vec2;
use crate::layout::Loudspeaker;
use crate::smoothing::smoothstep;

/// Keeps a source that stands in a loudspeaker finite.
const LEAST_DISTANCE: f64 = 1e-3;
/// A loudspeaker counts fully towards the taper once its selection cosine passes this.
const FULLY_ACTIVE: f64 = 0.15;

/// One loudspeaker's part in one wave, without pre-filter, taper or integration weight.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Drive {
    /// The delay, as the distance that sound covers in it.
    pub path: f64,
    /// Zero for a loudspeaker that faces the other way.
    pub weight: f64,
    /// Secondary source selection: the cosine that is positive where the loudspeaker is active.
    pub selection: f64,
}

/// A point source behind the array. `to_reference` is the loudspeaker's distance from the point
/// at which the level is right.
#[inline]
pub(crate) fn point(speaker: &Loudspeaker, source: Vec2, to_reference: f64) -> Drive {
    let offset = speaker.position - source;
    let path = offset.length().max(LEAST_DISTANCE);
    let inverse = (path * (to_reference + path)).recip();
    let selection = offset.dot(speaker.normal) * (to_reference + path) * inverse;
    let weight = selection.max(0.0) * (to_reference * TAU.recip() * inverse).sqrt();
    Drive {
        path,
        weight,
        selection,
    }
}

/// A plane wave that passes `start` at time zero and travels along `direction`.
#[inline]
pub(crate) fn plane(
    speaker: &Loudspeaker,
    start: Vec2,
    direction: Vec2,
    to_reference: f64,
) -> Drive {
    let selection = direction.dot(speaker.normal);
    Drive {
        path: direction.dot(speaker.position - start),
        weight: selection.max(0.0) * (8.0 * PI * to_reference).sqrt(),
        selection,
    }
}

/// A source focused at `focus` that radiates along `facing`, with the right level `distance`
/// beyond the focus. The weight is given whether or not the loudspeaker is selected.
#[inline]
pub(crate) fn focused(speaker: &Loudspeaker, focus: Vec2, facing: Vec2, distance: f64) -> Drive {
    let offset = focus - speaker.position;
    let length = offset.length().max(LEAST_DISTANCE);
    let cosine = (speaker.distance_in_front(focus) / length).max(0.0);
    Drive {
        path: -length,
        weight: cosine * ((1.0 + length / distance) / (TAU * length)).sqrt(),
        selection: offset.dot(facing) / length,
    }
}

/// How far a loudspeaker has joined the active run, from 0 to 1.
#[inline]
pub(crate) fn membership(drive: &Drive) -> f64 {
    smoothstep(drive.selection * FULLY_ACTIVE.recip())
}

/// Fills `tapers` with a sin⁴ tapering window over `fraction` of the active run.
///
/// The usual window counts whole loudspeakers, and jumps when one joins. Here each counts by its
/// [`membership`], so the window is continuous even when a whole wall joins at once.
#[inline(always)]
pub(crate) fn taper(drives: &[Drive], closed: bool, fraction: f64, tapers: &mut [f64]) {
    for (taper, drive) in tapers.iter_mut().zip(drives) {
        *taper = membership(drive);
    }
    // The usual window reaches 1 at the middle of the last loudspeaker that it covers.
    let ramp = 0.5 * (fraction * sum(tapers) - 1.0);
    if ramp <= 0.0 {
        return tapers.fill(1.0);
    }
    (tapers.iter_mut()).for_each(|taper| *taper = if *taper > 0.0 { 1.0 } else { 0.0 });
    // A closed array is cut open where it faces furthest away.
    let (mut first, mut least) = (0, f64::INFINITY);
    for (index, drive) in drives.iter().enumerate().filter(|_| closed) {
        if drive.selection < least {
            (first, least) = (index, drive.selection);
        }
    }
    let order = (first..drives.len()).chain(0..first);
    fade_in(drives, ramp, order.clone(), tapers);
    fade_in(drives, ramp, order.rev(), tapers);
}

/// Four running sums, since one would wait for itself at every step.
#[inline(always)]
fn sum(values: &[f64]) -> f64 {
    let ((fours, rest), mut sums) = (values.as_chunks::<4>(), [0.0; 4]);
    for four in fours {
        sums = std::array::from_fn(|lane| sums[lane] + four[lane]);
    }
    sums.iter().chain(rest).sum()
}

/// Tapers the first `ramp` loudspeakers of the active run, as they come in this `order`.
#[inline(always)]
fn fade_in(drives: &[Drive], ramp: f64, order: impl Iterator<Item = usize>, tapers: &mut [f64]) {
    // A ramp shorter than one loudspeaker fades in from no taper at all.
    let (depth, step, mut passed) = (smoothstep(2.0 * ramp), FRAC_PI_2 / ramp, 0.0);
    for index in order.filter(|&index| drives[index].selection > 0.0) {
        let share = membership(&drives[index]);
        let middle = passed + 0.5 * share;
        if middle >= ramp {
            return;
        }
        tapers[index] = 1.0 - depth * (1.0 - quarter_sine(step * middle).powi(4));
        passed += share;
    }
}

/// The sine of an angle from 0 to π/2, within 10⁻⁹, by its series.
#[inline(always)]
fn quarter_sine(angle: f64) -> f64 {
    let square = angle * angle;
    let term = |sum: f64, n: i32| 1.0 - sum * (square * f64::from(2 * n * (2 * n + 1)).recip());
    angle * (1..7).rev().fold(1.0, term)
}
