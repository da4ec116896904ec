//! The stretch of the contour that one source may use.

use std::ops::Range;

use crate::array::geometry::{Contour, View};
use crate::geometry::Vec2;
use crate::layout::Loudspeaker;
use crate::simd::MAX_LANES;

/// The numbers of double precision in the widest vector.
const STEP: usize = MAX_LANES / 2;

pub(super) struct Arc {
    /// The loudspeakers' positions, normals and weights, as one row for each number so that
    /// vectors can load them. They go twice round, so that every arc is one slice.
    rows: [Vec<f64>; 5],
    closed: bool,
    /// The places in the contour, which may go on past its end.
    pub places: Range<usize>,
    /// From each of the arc's loudspeakers to the reference point.
    distances: Vec<f64>,
}

impl Arc {
    pub fn new(contour: &Contour) -> Self {
        let numbers =
            |s: &Loudspeaker| [s.position.x, s.position.y, s.normal.x, s.normal.y, s.weight];
        let twice = contour.speakers.repeat(2);
        Self {
            rows: std::array::from_fn(|row| twice.iter().map(|s| numbers(s)[row]).collect()),
            closed: contour.closed,
            places: 0..0,
            distances: vec![0.0; contour.speakers.len()],
        }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether its last loudspeaker stands beside its first.
    pub fn is_closed(&self) -> bool {
        self.closed && self.places == self.all()
    }

    pub fn all(&self) -> Range<usize> {
        0..self.distances.len()
    }

    #[inline(always)]
    pub fn select(&mut self, view: &View, places: Range<usize>) {
        let (wrapped, first) = view.distances.split_at(places.start);
        let (before, after) =
            self.distances[..places.len()].split_at_mut(first.len().min(places.len()));
        before.copy_from_slice(&first[..before.len()]);
        after.copy_from_slice(&wrapped[..after.len()]);
        self.places = places;
    }

    pub fn distances(&self) -> &[f64] {
        &self.distances[..self.len()]
    }

    /// Its loudspeakers, without channel and trim, and their distances from the reference point.
    #[inline(always)]
    pub fn speakers(&self) -> impl Iterator<Item = (Loudspeaker, &f64)> {
        self.speakers_at(self.places.clone()).zip(&self.distances)
    }

    #[inline(always)]
    fn speakers_at(
        &self,
        places: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Loudspeaker> + ExactSizeIterator {
        let row = |row: usize| self.rows[row][places.clone()].iter();
        let numbers = row(0).zip(row(1)).zip(row(2).zip(row(3))).zip(row(4));
        numbers.map(|(((&x, &y), (&right, &front)), &weight)| Loudspeaker {
            normal: Vec2::new(right, front),
            weight,
            ..Loudspeaker::new(1, Vec2::new(x, y))
        })
    }

    /// Places that hold all the loudspeakers that face away from a source, which is seen near the
    /// one at `nearest`. That is half of a ring, or less.
    #[inline(always)]
    pub fn active(&self, source: Vec2, nearest: usize) -> Range<usize> {
        let count = self.distances.len();
        let wrapped = |place: usize| if place < count { place } else { place - count };
        let opposite = if self.closed {
            wrapped(nearest + count / 2)
        } else {
            0
        };
        let round = || self.speakers_at(opposite..opposite + count);
        let is_active = |speaker: Loudspeaker| speaker.distance_in_front(source) < 0.0;
        match (round().position(is_active), round().rposition(is_active)) {
            (Some(first), Some(last)) if first > 0 || !self.closed => {
                // One more at each end is about to join, or has just left. Beyond those, whole
                // vectors cost less than a few loudspeakers over.
                let first = first.saturating_sub(1);
                let len = (last + 2 - first).next_multiple_of(STEP).min(count);
                let start = wrapped(opposite + first.min(count - len));
                start..start + len
            }
            _ => self.all(),
        }
    }
}
