//! A room as a folder of audio files.

use std::fs;
use std::io;
use std::ops::ControlFlow;
use std::path::Path;

use weitfeld_dsp_core::stage::{Room, RoomError};

use super::positions::{Positions, TABLE_NAME};
use super::{open_response, read_response, size};
use crate::audio::WavWriter;
use crate::{Error, output};

pub(super) fn read(
    table: &Positions,
    mut progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Room, Error> {
    let rows = table.rows();
    // Every header comes first, so that a missing file or a limit stops the work at once.
    let mut sizes = Vec::new();
    for row in rows {
        let reader = open_response(&row.file).map_err(|cause| table.error(row, cause))?;
        sizes.push((reader.sample_rate(), reader.frames()));
        Room::check_size(sizes.iter().copied()).map_err(|cause| table.error(row, cause))?;
    }
    size::check_decoding(&sizes).map_err(|cause| Error::in_file(table.path(), cause))?;
    let mut measurements = Vec::new();
    for row in rows {
        if progress(measurements.len() as f32 / rows.len() as f32).is_break() {
            return Err(Error::plain(RoomError::Cancelled));
        }
        let read = open_response(&row.file).and_then(|file| read_response(file, row.position));
        measurements.push(read.map_err(|cause| table.error(row, cause))?);
    }
    Room::new(&table.room_name(), measurements).map_err(Error::plain)
}

/// Writes `room` as 32-bit float WAV files and a `positions.csv`. The folder appears whole or not
/// at all, and must not hold anything yet.
pub fn write_folder(room: &Room, folder: &Path) -> Result<(), Error> {
    let error =
        |cause: io::Error| Error::in_file(folder, format!("cannot write the room folder: {cause}"));
    if folder.exists() && folder.read_dir().map_err(error)?.next().is_some() {
        return Err(error(io::Error::other(
            "it is not empty; choose a new name",
        )));
    }
    let parent = output::folder_of(folder).map_err(error)?;
    let scratch = tempfile::Builder::new()
        .prefix(".weitfeld-")
        .tempdir_in(parent);
    let scratch = scratch.map_err(error)?;
    // A folder within the temporary one gets ordinary permissions.
    let unfinished = scratch.path().join("room");
    fs::create_dir(&unfinished).map_err(error)?;
    write_files(room, &unfinished)?;
    if folder.exists() {
        fs::remove_dir(folder).map_err(error)?;
    }
    fs::rename(&unfinished, folder).map_err(error)
}

fn write_files(room: &Room, folder: &Path) -> Result<(), Error> {
    let mut table = String::from("file,x,y\n");
    for (measurement, number) in room.measurements().iter().zip(1..) {
        let name = format!("position-{number:02}.wav");
        let mut writer = WavWriter::create(&folder.join(&name), room.sample_rate(), 2)?;
        writer.write(&measurement.response())?;
        writer.finish()?;
        // To a tenth of a millimetre, and never as -0.
        let position = measurement.position();
        let [x, y] = [position.x, position.y].map(|metres| (metres * 1e4).round() / 1e4 + 0.0);
        table += &format!("{name},{x},{y}\n");
    }
    output::write(&folder.join(TABLE_NAME), table.as_bytes())
}
