//! A room from a SOFA file.

use std::ops::ControlFlow;
use std::path::Path;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Measurement, Room, RoomError};

use super::size;
use crate::Error;
use crate::sofa::{self, Cause, Contents};

/// Sources further above or below the listener than this are left out.
const STEEPEST_DEG: f64 = 30.0;
/// Sources this near in plan, in metres, stand above one another.
const STACKED: f64 = 0.01;

pub(super) fn read(
    path: &Path,
    progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Vec<Measurement>, Error> {
    sofa::with_contents(path, Room::MAX_POSITIONS, |contents| {
        decode(contents, progress)
    })
}

fn decode(
    contents: Contents,
    progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Vec<Measurement>, Cause> {
    let (all, sample_rate) = (&contents.measurements, contents.sample_rate.round() as u32);
    Measurement::check_size(sample_rate, contents.receivers, 0)?;
    let kept = on_stage(all);
    let error = |index: usize, cause: String| {
        Cause::Content(format!("measurement {}: {cause}", kept[index] + 1))
    };
    let positions: Vec<Vec2> = kept.iter().map(|&index| all[index].position).collect();
    if let Err(RoomError::Duplicate { first, second }) = Room::check_positions(&positions) {
        let cause = format!(
            "its position is a duplicate of measurement {}",
            kept[first] + 1
        );
        return Err(error(second, cause));
    }
    size::check_decoding(&vec![(sample_rate, contents.frames); kept.len()])?;
    let decoded = contents.decode(&kept, progress)?.measurements;
    let measurements = decoded.into_iter().enumerate().map(|(index, m)| {
        Measurement::new(m.position, sample_rate, m.responses)
            .map_err(|cause| error(index, cause.to_string()))
    });
    measurements.collect()
}

/// The stage is a plane, so of sources that stand above one another the most level one is kept.
fn on_stage(all: &[sofa::Measurement]) -> Vec<usize> {
    let is_level = |m: &sofa::Measurement| m.elevation_deg().abs() <= STEEPEST_DEG;
    let any_is_level = all.iter().any(is_level);
    let is_kept = |&index: &usize| {
        let one = &all[index];
        let hides_it = |other: &sofa::Measurement| {
            other.height.abs() < one.height.abs() - STACKED
                && (other.position - one.position).length() < STACKED
        };
        (is_level(one) || !any_is_level) && !all.iter().any(hides_it)
    };
    (0..all.len()).filter(is_kept).collect()
}
