//! Rooms: a folder with `positions.csv`, a SOFA file, or a single response; and the form in which
//! a project stores one.
//!
//! ```
//! use std::ops::ControlFlow;
//! use weitfeld_formats::room;
//!
//! let room = room::resolve("studio".as_ref(), |_| ControlFlow::Continue(()))?;
//! assert_eq!(room.measurements().len(), 20);
//! # Ok::<(), weitfeld_formats::Error>(())
//! ```

mod codec;
mod folder;
mod positions;
mod size;
mod sofa;
mod stored;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;
use std::path::Path;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Measurement, PreparedRoom, Room, RoomError, SimulatedRoom, Source};

use crate::Error;
use crate::audio::AudioReader;
use crate::error::round_up;
pub use folder::write_folder;
pub use positions::{Listed, Positions};
pub use stored::StoredRoom;

/// Reads `name_or_path` if it exists, and otherwise takes it as the name of a built-in room.
/// `progress` is as in [`read`].
pub fn resolve(
    name_or_path: &Path,
    progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Room, Error> {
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
            Err(Error::in_file(name_or_path, cause))
        }
        _ => read(name_or_path, progress),
    }
}

/// Reads a room folder, its table of positions, a SOFA file, or one mono or stereo response.
/// `progress` is told the share that is done, and may cancel.
pub fn read(path: &Path, progress: impl FnMut(f32) -> ControlFlow<()>) -> Result<Room, Error> {
    if path.is_dir() || positions::is_table(path) {
        return folder::read(&Positions::read(path)?, progress);
    }
    let measurements = if crate::sofa::is_sofa(path).unwrap_or(false) {
        sofa::read(path, progress)?
    } else {
        let reader = open_response(path)?;
        size::check_decoding(&[(reader.sample_rate(), reader.frames())])
            .map_err(|cause| Error::in_file(path, cause))?;
        vec![read_response(reader, Source::default().position)?]
    };
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Room::new(&name, measurements).map_err(|cause| Error::in_file(path, cause))
}

/// [`PreparedRoom::with_progress`], but a room for which there is no memory gives an error.
pub fn prepare(
    room: &Room,
    sample_rate: f64,
    mut progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<PreparedRoom, Error> {
    // The first report of progress comes after the limits are checked, and before memory is taken.
    let mut memory = None;
    let prepared = PreparedRoom::with_progress(room, sample_rate, |done| {
        match memory.get_or_insert_with(|| size::check_preparing(room, sample_rate)) {
            Ok(()) => progress(done),
            Err(_) => ControlFlow::Break(()),
        }
    });
    match memory {
        Some(Err(cause)) => Err(Error::plain(format!(
            "{} at {sample_rate} Hz: {cause}",
            room.name()
        ))),
        _ => prepared.map_err(Error::plain),
    }
}

/// Opens a response whose header is within the limits.
fn open_response(path: &Path) -> Result<AudioReader, Error> {
    let reader = AudioReader::open_within(path, Room::MAX_SECONDS)?;
    match Measurement::check_size(reader.sample_rate(), reader.channels(), reader.frames()) {
        Ok(()) => Ok(reader),
        Err(RoomError::TooLong(seconds)) => {
            Err(Error::in_file(path, RoomError::TooLong(round_up(seconds))))
        }
        Err(cause) => Err(Error::in_file(path, cause)),
    }
}

fn read_response(reader: AudioReader, position: Vec2) -> Result<Measurement, Error> {
    let (path, sample_rate) = (reader.path().to_owned(), reader.sample_rate());
    let channels = reader.read_to_end()?;
    Measurement::new(position, sample_rate, channels).map_err(|cause| Error::in_file(&path, cause))
}
