//! Rooms: a folder with `positions.csv`, a SOFA file, or a single response; and the form in which
//! a project stores one.
//!
//! ```
//! use std::ops::ControlFlow;
//! use weitfeld_formats::room;
//!
//! let room = room::resolve("studio".as_ref(), |_| ControlFlow::Continue(()))?;
//! assert_eq!(room.measurements().len(), 20);
//! # Ok::<(), room::RoomFileError>(())
//! ```

mod codec;
mod folder;
mod positions;
mod stored;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Measurement, Room, RoomError, SimulatedRoom, Source};

use crate::audio::AudioReader;
use crate::sofa;
pub use folder::write_folder;
pub use positions::{Listed, Positions};
pub use stored::StoredRoom;

/// A SOFA file's sources further above or below the listener than this are left out.
const STEEPEST_DEG: f64 = 30.0;

/// Why a room cannot be read or written. The message names the file, the line and the cause.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct RoomFileError(String);

impl RoomFileError {
    /// For a cause that names its own file, or has none.
    fn plain(cause: impl Display) -> Self {
        Self(cause.to_string())
    }

    fn in_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

/// Reads `name_or_path` if it exists, and otherwise takes it as the name of a built-in room.
/// `progress` is as in [`read`].
pub fn resolve(
    name_or_path: &Path,
    progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Room, RoomFileError> {
    let built_in = name_or_path.to_str().and_then(SimulatedRoom::from_name);
    let is_other_folder = name_or_path.is_dir() && positions::find(name_or_path).is_none();
    match built_in {
        Some(room) if is_other_folder || !name_or_path.exists() => Ok(room.room()),
        None if !name_or_path.exists() => {
            let names: Vec<_> = SimulatedRoom::ALL.iter().map(|room| room.name()).collect();
            let cause = format!(
                "there is no such file or folder, and the built-in rooms are {}",
                names.join(", ")
            );
            Err(RoomFileError::in_file(name_or_path, cause))
        }
        _ => read(name_or_path, progress),
    }
}

/// Reads a room folder, its table of positions, a SOFA file, or one mono or stereo response.
/// `progress` is told the share that is done, and may cancel.
pub fn read(
    path: &Path,
    progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Room, RoomFileError> {
    if path.is_dir() || positions::is_table(path) {
        return folder::read(&Positions::read(path)?, progress);
    }
    let measurements = if is_sofa(path) {
        read_sofa(path)?
    } else {
        let reader = open_response(path)?;
        vec![read_response(reader, Source::default().position)?]
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Room::new(&name, measurements).map_err(|cause| RoomFileError::in_file(path, cause))
}

fn is_sofa(path: &Path) -> bool {
    let mut start = [0; 8];
    let mut read_start = || File::open(path)?.read_exact(&mut start);
    path.is_file() && read_start().is_ok() && sofa::is_sofa(&start)
}

/// Opens a response whose header is within the limits.
fn open_response(path: &Path) -> Result<AudioReader, RoomFileError> {
    let reader = AudioReader::open(path).map_err(RoomFileError::plain)?;
    Measurement::check_size(reader.sample_rate(), reader.channels(), reader.frames())
        .map_err(|cause| RoomFileError::in_file(path, cause))?;
    Ok(reader)
}

fn read_response(reader: AudioReader, position: Vec2) -> Result<Measurement, RoomFileError> {
    let (path, sample_rate) = (reader.path().to_owned(), reader.sample_rate());
    let channels = reader.read_to_end().map_err(RoomFileError::plain)?;
    Measurement::new(position, sample_rate, channels)
        .map_err(|cause| RoomFileError::in_file(&path, cause))
}

/// The stage is a plane, so of sources that stand above one another the most level one is kept.
fn read_sofa(path: &Path) -> Result<Vec<Measurement>, RoomFileError> {
    let sofa = sofa::read(path).map_err(RoomFileError::plain)?;
    let places: Vec<_> = sofa
        .measurements
        .iter()
        .map(|m| (m.position, m.height.abs()))
        .collect();
    let is_level = |(position, height): (Vec2, f64)| {
        height.atan2(position.length()).to_degrees() <= STEEPEST_DEG
    };
    let any_is_level = places.iter().copied().any(is_level);
    let is_kept = |place: (Vec2, f64)| {
        let is_below =
            |other: &(Vec2, f64)| other.1 < place.1 - 0.01 && (other.0 - place.0).length() < 0.01;
        (is_level(place) || !any_is_level) && !places.iter().any(is_below)
    };
    let (numbers, kept): (Vec<usize>, Vec<_>) = (1..)
        .zip(sofa.measurements)
        .filter(|(number, _)| is_kept(places[number - 1]))
        .unzip();
    let error = |index: usize, cause: &dyn Display| {
        RoomFileError::in_file(path, format!("measurement {}: {cause}", numbers[index]))
    };
    let positions: Vec<Vec2> = kept.iter().map(|m| m.position).collect();
    if let Err(RoomError::Duplicate { first, second }) = Room::check_positions(&positions) {
        let cause = format!(
            "its position is a duplicate of measurement {}",
            numbers[first]
        );
        return Err(error(second, &cause));
    }
    let measurements = kept.into_iter().enumerate().map(|(index, m)| {
        Measurement::new(m.position, sofa.sample_rate.round() as u32, m.responses)
            .map_err(|cause| error(index, &cause))
    });
    measurements.collect()
}
