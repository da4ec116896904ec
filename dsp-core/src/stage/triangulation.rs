//! Which measured positions surround a point, and with what weights.
//!
//! It is the Delaunay triangulation without the triangles that interpolate badly: slivers,
//! and those that span the inside of an arc around the microphones. Where they are missing, the
//! Urquhart graph keeps neighbours joined, so a line or an arc of positions becomes a chain.

use std::collections::BTreeSet;

use crate::geometry::Vec2;

/// A source this near to a measured position is at it, so that typed coordinates reach it.
const SNAP_M: f64 = 0.005;
/// A triangle is a sliver if its height is less than this fraction of its longest side.
const SLIVER: f64 = 0.08;
/// It spans an arc if its circumcircle's centre is within this fraction of its radius of the
/// origin.
const CONCENTRIC: f64 = 0.25;
/// Cells are searched in groups, each of which has a bounding box.
const GROUP: usize = 32;

/// Up to three measured positions, with barycentric weights that add up to one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Blend {
    corners: [usize; 3],
    weights: [f64; 3],
}

impl Blend {
    pub fn only(index: usize) -> Self {
        Self {
            corners: [index; 3],
            weights: [1.0, 0.0, 0.0],
        }
    }

    /// The positions that count, and their weights.
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        (self.corners.into_iter().zip(self.weights)).filter(|&(_, weight)| weight > 0.0)
    }

    /// Takes `margin`, which is less than a third, off every weight. Fewer positions then count.
    pub fn narrowed(self, margin: f64) -> Self {
        let weights = self.weights.map(|weight| (weight - margin).max(0.0));
        let sum: f64 = weights.iter().sum();
        Self {
            weights: weights.map(|weight| weight / sum),
            ..self
        }
    }
}

/// A triangle, anticlockwise. A lone edge repeats its second corner, a lone point its only one.
type Cell = [usize; 3];

pub(super) struct Triangulation {
    points: Vec<Vec2>,
    cells: Vec<Cell>,
    /// The lowest and the highest corner of the box round each group of cells.
    boxes: Vec<[Vec2; 2]>,
}

impl Triangulation {
    /// `points` are distinct, and there is at least one.
    pub fn new(points: Vec<Vec2>) -> Self {
        let mut cells = cells(&points);
        let strip = ((cells.len() * GROUP).isqrt()).next_multiple_of(GROUP);
        cells.sort_by(|a, b| points[a[0]].x.total_cmp(&points[b[0]].x));
        for strip in cells.chunks_mut(strip) {
            strip.sort_by(|a, b| points[a[0]].y.total_cmp(&points[b[0]].y));
        }
        let corners = |group: &[Cell]| bounds(group.as_flattened().iter().map(|&i| points[i]));
        Self {
            boxes: cells.chunks(GROUP).map(corners).collect(),
            cells,
            points,
        }
    }

    pub fn points(&self) -> &[Vec2] {
        &self.points
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Every pair of positions that a [`Blend`] can hold, the lower index first.
    pub fn neighbours(&self) -> BTreeSet<[usize; 2]> {
        let pairs = self.cells.iter().flat_map(|&cell| sides(cell));
        pairs.filter(|[a, b]| a != b).collect()
    }

    pub fn position(&self, blend: Blend) -> Vec2 {
        (blend.iter()).fold(Vec2::ZERO, |sum, (i, weight)| sum + self.points[i] * weight)
    }

    /// The blend for the nearest place that it covers. Does not allocate.
    pub fn locate(&self, point: Vec2) -> Blend {
        let groups = self.boxes.iter().zip(self.cells.chunks(GROUP));
        let near = groups.filter(|(corners, _)| distance_to_box(**corners, point) == 0.0);
        let within = (near.flat_map(|(_, group)| group)).find_map(|&cell| self.within(cell, point));
        // What rounding leaves on the far side of an edge is not worth a convolution.
        let blend = (within.unwrap_or_else(|| self.on_nearest_edge(point))).narrowed(1e-6);
        let place = self.position(blend);
        let from_place = |index: usize| (self.points[index] - place).length();
        let corners = blend.corners.into_iter();
        let nearest = corners.min_by(|&a, &b| from_place(a).total_cmp(&from_place(b)));
        (nearest.filter(|&index| from_place(index) < SNAP_M)).map_or(blend, Blend::only)
    }

    fn within(&self, corners: Cell, point: Vec2) -> Option<Blend> {
        let [a, b, c] = corners;
        let [to_a, to_b, to_c] = [
            self.points[a] - point,
            self.points[b] - point,
            self.points[c] - point,
        ];
        let areas = [to_b.cross(to_c), to_c.cross(to_a), to_a.cross(to_b)];
        (b != c && areas.iter().all(|&area| area >= 0.0)).then(|| {
            let whole: f64 = areas.iter().sum();
            let weights = areas.map(|area| area / whole);
            Blend { corners, weights }
        })
    }

    fn on_nearest_edge(&self, point: Vec2) -> Blend {
        let (mut least_square, mut best) = (f64::INFINITY, Blend::only(0));
        // The boxes that hold the point go first; they usually rule out most others.
        for holds_point in [true, false] {
            for (&corners, group) in self.boxes.iter().zip(self.cells.chunks(GROUP)) {
                let distance = distance_to_box(corners, point);
                if (distance == 0.0) != holds_point || distance * distance >= least_square {
                    continue;
                }
                for &corners in group {
                    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                        let start = self.points[corners[from]] - point;
                        let side = self.points[corners[to]] - self.points[corners[from]];
                        let along = -start.dot(side) / side.dot(side).max(f64::MIN_POSITIVE);
                        let along = along.clamp(0.0, 1.0);
                        let offset = start + side * along;
                        if offset.dot(offset) < least_square {
                            let mut weights = [0.0; 3];
                            (weights[from], weights[to]) = (1.0 - along, along);
                            (least_square, best) = (offset.dot(offset), Blend { corners, weights });
                        }
                    }
                }
            }
        }
        best
    }
}

fn distance_to_box([low, high]: [Vec2; 2], point: Vec2) -> f64 {
    let inside = Vec2::new(point.x.clamp(low.x, high.x), point.y.clamp(low.y, high.y));
    (inside - point).length()
}

/// The lowest and the highest corner of the box round `points`.
pub(super) fn bounds(points: impl Iterator<Item = Vec2>) -> [Vec2; 2] {
    let far = Vec2::new(f64::INFINITY, f64::INFINITY);
    points.fold([far, -far], |[low, high], p| {
        [
            Vec2::new(low.x.min(p.x), low.y.min(p.y)),
            Vec2::new(high.x.max(p.x), high.y.max(p.y)),
        ]
    })
}

fn sides([a, b, c]: Cell) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]].map(|[from, to]| [from.min(to), from.max(to)])
}

fn cells(points: &[Vec2]) -> Vec<Cell> {
    let convert = |point: &Vec2| delaunator::Point {
        x: point.x,
        y: point.y,
    };
    let delaunay = delaunator::triangulate(&points.iter().map(convert).collect::<Vec<_>>());
    if delaunay.triangles.is_empty() {
        // Without triangles, the hull is the points in their order along the line.
        let chain = delaunay
            .hull
            .windows(2)
            .map(|pair| [pair[0], pair[1], pair[1]]);
        return if points.len() == 1 {
            vec![[0; 3]]
        } else {
            chain.collect()
        };
    }
    let (mut cells, mut lone, mut not_lone) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
    for &[a, b, c] in delaunay.triangles.as_chunks().0 {
        let is_anticlockwise = (points[b] - points[a]).cross(points[c] - points[a]) > 0.0;
        let cell = if is_anticlockwise {
            [a, b, c]
        } else {
            [a, c, b]
        };
        let length = |[from, to]: [usize; 2]| (points[from] - points[to]).length();
        let mut sides = sides(cell);
        sides.sort_by(|&a, &b| length(a).total_cmp(&length(b)));
        if interpolates_well(cell.map(|index| points[index]), length(sides[2])) {
            cells.push(cell);
            not_lone.extend(sides);
        } else {
            lone.extend(sides);
            not_lone.insert(sides[2]);
        }
    }
    cells.extend(lone.difference(&not_lone).map(|&[a, b]| [a, b, b]));
    cells
}

fn interpolates_well([a, b, c]: [Vec2; 3], longest_side: f64) -> bool {
    let (u, v) = (b - a, c - a);
    let twice_area = u.cross(v);
    let radius = Vec2::new(
        v.y * u.dot(u) - u.y * v.dot(v),
        u.x * v.dot(v) - v.x * u.dot(u),
    ) * (0.5 / twice_area);
    twice_area > SLIVER * longest_side.powi(2)
        && (a + radius).length() > CONCENTRIC * radius.length()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise::Noise;

    fn weights(map: &Triangulation, point: Vec2) -> Vec<(usize, f64)> {
        let rounded = |(index, weight): (usize, f64)| (index, (weight * 100.0).round() / 100.0);
        let mut weights: Vec<_> = map.locate(point).iter().map(rounded).collect();
        weights.sort_by_key(|pair| pair.0);
        weights
    }

    #[test]
    fn a_line_in_any_order_is_a_chain() {
        for slope in [0.0, 0.3, 1e3] {
            let on_line = |x: f64| Vec2::new(x, 4.0 + slope * x);
            let map = Triangulation::new([2.0, -2.0, 0.0, 0.7].map(on_line).to_vec());
            assert_eq!(weights(&map, on_line(-0.5)), [(1, 0.25), (2, 0.75)]);
            assert_eq!(weights(&map, on_line(9.0)), [(0, 1.0)]);
        }
    }

    #[test]
    fn an_arc_or_a_circle_blends_only_neighbours() {
        for count in [3, 7, 12] {
            let arc = (0..count).map(|n| Vec2::from_azimuth(30.0 * f64::from(n), 2.0));
            let map = Triangulation::new(arc.collect());
            for distance in [0.8, 2.0, 9.0] {
                let blend = weights(&map, Vec2::from_azimuth(45.0, distance));
                assert_eq!(blend, [(1, 0.5), (2, 0.5)]);
            }
            assert_eq!(map.cells.len() as i32, count - i32::from(count < 12));
        }
    }

    #[test]
    fn a_grid_gives_the_point_back_inside_and_the_nearest_edge_outside() {
        let grid = (0..4096).map(|n| Vec2::new(f64::from(n % 64) - 30.0, f64::from(n / 64) + 2.0));
        let (map, mut noise) = (Triangulation::new(grid.collect()), Noise::new(1));
        for _ in 0..500 {
            let point = Vec2::new(noise.white().into(), f64::from(noise.white()) + 0.6) * 50.0;
            let expected = Vec2::new(point.x.clamp(-30.0, 33.0), point.y.clamp(2.0, 65.0));
            assert!((map.position(map.locate(point)) - expected).length() <= SNAP_M);
        }
    }

    #[test]
    fn one_position_serves_everywhere() {
        let map = Triangulation::new(vec![Vec2::new(0.0, 3.0)]);
        assert_eq!(weights(&map, Vec2::new(-7.0, 1.0)), [(0, 1.0)]);
    }
}
