//! Finds the accurate zone in a grid of errors, and its outline.

use weitfeld_dsp_core::array::Field;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;

use super::field::FieldView;

/// Raises the error where the field is right only by chance: behind the loudspeakers, and in
/// islands apart from the zone that holds one of `seats`.
pub fn confine(
    errors: &mut [f32],
    columns: usize,
    view: FieldView,
    layout: &Layout,
    seats: impl Iterator<Item = Vec2>,
) {
    let (rows, size) = (errors.len() / columns, view.max - view.min);
    let cell = size.x / columns as f64;
    for (row, errors) in errors.chunks_mut(columns).enumerate() {
        let start = view.to_metres(Vec2::new(0.0, row as f64), [columns, rows]);
        let [left, right] = listening_span(layout, start.y);
        for (column, error) in errors.iter_mut().enumerate() {
            let x = start.x + cell * column as f64;
            let cells_outside = (left - x).max(x - right) / cell;
            *error = error.max(Field::ACCURATE * (1.0 + 0.5 * cells_outside as f32));
        }
    }
    let cell_of = |seat: Vec2| {
        let [x, y] = [
            (seat.x - view.min.x) / size.x,
            (seat.y - view.min.y) / size.y,
        ];
        let is_shown = (0.0..1.0).contains(&x) && (0.0..1.0).contains(&y);
        is_shown.then(|| (y * rows as f64) as usize * columns + (x * columns as f64) as usize)
    };
    drop_islands(errors, columns, seats.filter_map(cell_of).collect());
}

fn drop_islands(errors: &mut [f32], columns: usize, mut to_visit: Vec<usize>) {
    if to_visit.is_empty() {
        return;
    }
    let mut reached = vec![false; errors.len()];
    while let Some(index) = to_visit.pop() {
        let is_accurate = errors
            .get(index)
            .is_some_and(|error| *error < Field::ACCURATE);
        if is_accurate && !std::mem::replace(&mut reached[index], true) {
            to_visit.extend([index.wrapping_sub(columns), index + columns]);
            to_visit.extend((index % columns > 0).then(|| index - 1));
            to_visit.extend((index % columns + 1 < columns).then_some(index + 1));
        }
    }
    for (error, reached) in errors.iter_mut().zip(reached) {
        if !reached {
            *error = error.max(Field::ACCURATE);
        }
    }
}

/// From which x to which the line at `y` lies in front of every loudspeaker.
fn listening_span(layout: &Layout, y: f64) -> [f64; 2] {
    let (mut left, mut right) = (f64::MIN, f64::MAX);
    for speaker in layout.mains() {
        // A loudspeaker that faces straight along y bounds nothing, or everything.
        let (at, normal) = (speaker.position, speaker.normal);
        let x = at.x - normal.y * (y - at.y) / normal.x.abs().max(1e-9).copysign(normal.x);
        if normal.x.is_sign_positive() {
            left = left.max(x);
        } else {
            right = right.min(x);
        }
    }
    [left, right]
}

/// Where `values`, a grid with rows of `columns`, cross `level`, as pieces of line (marching squares).
pub fn contour(values: &[f32], columns: usize, level: f32) -> Vec<[Vec2; 2]> {
    let corner = |column: usize, row: usize| {
        // A loudspeaker's own place has no finite error.
        let value = values[row * columns + column].min(4.0 * level) - level;
        (Vec2::new(column as f64, row as f64), f64::from(value))
    };
    let mut pieces = Vec::new();
    for row in 1..values.len() / columns {
        for column in 1..columns {
            let corners = [
                corner(column - 1, row - 1),
                corner(column, row - 1),
                corner(column, row),
                corner(column - 1, row),
            ];
            let mut crossings = (0..4).filter_map(|side| {
                let ((from, a), (to, b)) = (corners[side], corners[(side + 1) % 4]);
                ((a < 0.0) != (b < 0.0)).then(|| from + (to - from) * (a / (a - b)))
            });
            while let Some(ends) = crossings.next().zip(crossings.next()) {
                pieces.push(ends.into());
            }
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_listening_area_is_inside_a_ring_and_before_a_line() {
        let [left, right] = listening_span(&Layout::circle(360, 5.0).unwrap(), 3.0);
        assert!((left + 4.0).abs() < 1e-3 && (right - 4.0).abs() < 1e-3);
        let line = Layout::line(8, 0.2, 2.0).unwrap();
        let seats = [1.9, 2.1].map(|y| {
            let [left, right] = listening_span(&line, y);
            (left..=right).contains(&0.0)
        });
        assert_eq!(seats, [true, false]);
    }

    #[test]
    fn only_the_zone_around_a_seat_stays_accurate() {
        // The end of one row does not touch the start of the next.
        let mut errors = [9.0, 0.1, 0.1, 0.1, 9.0, 0.1];
        drop_islands(&mut errors, 3, vec![1]);
        assert_eq!(errors, [9.0, 0.1, 0.1, Field::ACCURATE, 9.0, 0.1]);
    }

    #[test]
    fn the_outline_of_a_cone_is_a_circle() {
        let centre = Vec2::new(20.0, 15.0);
        let height =
            |i: i32| (Vec2::new((i % 40).into(), (i / 40).into()) - centre).length() as f32;
        let pieces = contour(&(0..1200).map(height).collect::<Vec<_>>(), 40, 9.5);
        let length: f64 = pieces.iter().map(|&[a, b]| (a - b).length()).sum();
        assert!((length - std::f64::consts::TAU * 9.5).abs() < 0.1);
        assert!(
            pieces
                .concat()
                .iter()
                .all(|&end| ((end - centre).length() - 9.5).abs() < 0.02)
        );
    }
}
