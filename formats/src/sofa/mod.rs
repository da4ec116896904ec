//! SOFA files (AES69) that hold impulse responses: heads, and rooms with several positions.

mod contents;
#[cfg(test)]
mod tests;
mod variable;

use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::listener::{Head, HeadError};
use weitfeld_dsp_core::stage::{Room, RoomError};

use crate::Error;
use crate::memory::OutOfMemory;
pub(crate) use contents::Contents;
use variable::Container;

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Heads are measured more densely than rooms, and only their horizontal plane is kept.
const MOST_HEAD_POSITIONS: usize = 100_000;
/// A head's horizontal plane may be this far above or below its ears.
const MOST_ELEVATION_DEG: f64 = 10.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("not a SOFA file")]
    NotSofa,
    #[error("the file is damaged or cut short ({0})")]
    Damaged(String),
    #[error("{0}")]
    Content(String),
    #[error(transparent)]
    Head(#[from] HeadError),
    #[error(transparent)]
    Room(#[from] RoomError),
    #[error(transparent)]
    Memory(#[from] OutOfMemory),
}

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Cause> {
    if holds {
        Ok(())
    } else {
        Err(Cause::Content(otherwise()))
    }
}

/// The impulse responses in a SOFA file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sofa {
    /// In hertz.
    pub sample_rate: f64,
    /// One for each source position.
    pub measurements: Vec<Measurement>,
}

/// The responses to one source position.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The source, seen from a listener at the origin who faces the front.
    pub position: Vec2,
    /// How far the source is above the listener, in metres.
    pub height: f64,
    /// One for each receiver, the left ear first, with the file's delays applied.
    pub responses: Vec<Vec<f32>>,
}

impl Measurement {
    pub(crate) fn elevation_deg(&self) -> f64 {
        self.height.atan2(self.position.length()).to_degrees()
    }

    fn distance(&self) -> f64 {
        self.position.length().hypot(self.height)
    }
}

/// Whether the file is in SOFA's container format, HDF5.
pub(crate) fn is_sofa(path: &Path) -> std::io::Result<bool> {
    let mut start = Vec::new();
    // Opening a pipe that nobody writes to would never return.
    if path.metadata()?.is_file() {
        File::open(path)?
            .take(SIGNATURE.len() as u64)
            .read_to_end(&mut start)?;
    }
    Ok(start == SIGNATURE)
}

/// Reads every response, within the limits of a [`Room`].
pub fn read(path: impl AsRef<Path>) -> Result<Sofa, Error> {
    with_contents(path.as_ref(), Room::MAX_POSITIONS, |contents| {
        let all = Vec::from_iter(0..contents.measurements.len());
        contents.decode(&all, |_| ControlFlow::Continue(()))
    })
}

/// Reads the horizontal plane of a head. Of several distances, the farthest is used.
pub fn read_head(path: impl AsRef<Path>) -> Result<Head, Error> {
    with_contents(path.as_ref(), MOST_HEAD_POSITIONS, |contents| {
        require(contents.receivers == 2, || {
            format!(
                "a head has 2 ears, and this file has {} receivers",
                contents.receivers
            )
        })?;
        let all = || contents.measurements.iter();
        let by_size = |a: &f64, b: &f64| a.abs().total_cmp(&b.abs());
        let plane_deg = all()
            .map(Measurement::elevation_deg)
            .min_by(by_size)
            .unwrap_or(90.0);
        require(plane_deg.abs() <= MOST_ELEVATION_DEG, || {
            format!("no source lies within {MOST_ELEVATION_DEG}° of the horizontal plane")
        })?;
        let is_level = |m: &Measurement| (m.elevation_deg() - plane_deg).abs() < 1.5;
        let farthest = all()
            .filter(|m| is_level(m))
            .map(Measurement::distance)
            .fold(0.0, f64::max);
        let kept = all()
            .enumerate()
            .filter(|(_, m)| is_level(m) && m.distance() >= 0.9 * farthest);
        let kept: Vec<usize> = kept.map(|(index, _)| index).collect();
        let sofa = contents.decode(&kept, |_| ControlFlow::Continue(()))?;
        let directions = sofa.measurements.into_iter().filter_map(|measurement| {
            Some((
                measurement.position.azimuth_deg(),
                measurement.responses.try_into().ok()?,
            ))
        });
        Ok(Head::new(sofa.sample_rate, directions)?)
    })
}

pub(crate) fn with_contents<T>(
    path: &Path,
    most_positions: usize,
    read: impl FnOnce(Contents) -> Result<T, Cause>,
) -> Result<T, Error> {
    let open_and_read = || {
        if !is_sofa(path)? {
            return Err(Cause::NotSofa);
        }
        read(Contents::new(&Container::open(path)?, most_positions)?)
    };
    // HDF5 is a large format, and a fault in its decoder must not take a host down.
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(open_and_read));
    let result = result.unwrap_or_else(|_| Err(Cause::Damaged("it cannot be decoded".into())));
    result.map_err(|cause| Error::in_file(path, cause))
}
