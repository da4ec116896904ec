//! `positions.csv`: which file was recorded where.

use std::ffi::OsStr;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Room, RoomError};

use crate::Error;
use crate::table::{Column, Row, Table, TableError};

pub(super) const TABLE_NAME: &str = "positions.csv";
const FILE: Column = Column::plain(&["file", "file name", "path", "response", "ir"]);
const X: Column = Column::length(&["x"]);
const Y: Column = Column::length(&["y"]);
const AZIMUTH: Column = Column::angle(&["azimuth", "azi", "az", "angle"]);
const DISTANCE: Column = Column::length(&["distance", "dist", "radius", "r"]);

/// One row of the table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Listed {
    /// The audio file, found from the table's folder.
    pub file: PathBuf,
    /// The source, as seen from the microphones.
    pub position: Vec2,
    line: u64,
}

/// A table of audio files and their positions: at least one, all different, and within the limit.
#[derive(Clone, Debug)]
pub struct Positions {
    path: PathBuf,
    rows: Vec<Listed>,
}

impl Positions {
    /// Reads a table with the columns `file,x,y` or `file,azimuth,distance`. For a folder, that is
    /// its `positions.csv`.
    pub fn read(folder_or_table: &Path) -> Result<Self, Error> {
        let path = if folder_or_table.is_dir() {
            find(folder_or_table).ok_or_else(|| {
                Error::in_file(folder_or_table, format!("the folder has no {TABLE_NAME}"))
            })?
        } else {
            folder_or_table.into()
        };
        let rows = read_rows(&path).map_err(|cause| Error::in_file(&path, cause))?;
        let table = Self { path, rows };
        let positions: Vec<Vec2> = table.rows.iter().map(|row| row.position).collect();
        match Room::check_positions(&positions) {
            Ok(()) => Ok(table),
            Err(RoomError::Duplicate { first, second }) => {
                let line = table.rows[first].line;
                let cause = format!("duplicate position: it is the same as in line {line}");
                Err(table.error(&table.rows[second], cause))
            }
            Err(cause) => Err(Error::in_file(&table.path, cause)),
        }
    }

    /// The rows, in the table's order.
    pub fn rows(&self) -> &[Listed] {
        &self.rows
    }

    /// An error that names the table and the line of `row`.
    pub fn error(&self, row: &Listed, cause: impl Display) -> Error {
        Error::in_file(&self.path, format!("line {}: {cause}", row.line))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The name of the table's folder, or the table's own if it is not the usual one.
    pub(super) fn room_name(&self) -> String {
        let path = self
            .path
            .canonicalize()
            .unwrap_or_else(|_| self.path.clone());
        let name = match path.parent() {
            Some(folder) if has_usual_name(&path) => folder.file_name(),
            _ => path.file_stem(),
        };
        name.map_or("Room".into(), |name| name.to_string_lossy().into())
    }
}

fn has_usual_name(path: &Path) -> bool {
    (path.file_name()).is_some_and(|name| name.eq_ignore_ascii_case(TABLE_NAME))
}

/// The folder's table, in whatever letter case.
pub(super) fn find(folder: &Path) -> Option<PathBuf> {
    Some(folder.join(TABLE_NAME))
        .filter(|path| path.exists())
        .or_else(|| {
            let entries = folder.read_dir().ok()?.flatten();
            entries
                .map(|entry| entry.path())
                .find(|path| has_usual_name(path))
        })
}

pub(super) fn is_table(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["csv", "tsv", "txt"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

fn read_rows(path: &Path) -> Result<Vec<Listed>, TableError> {
    let table = Table::read(path, &[FILE, X, Y, AZIMUTH, DISTANCE])?;
    let is_polar = !(table.has(X) && table.has(Y)) && (table.has(AZIMUTH) || table.has(DISTANCE));
    table.require(&if is_polar {
        [FILE, AZIMUTH, DISTANCE]
    } else {
        [FILE, X, Y]
    })?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut rows = Vec::new();
    for row in table.rows() {
        let row = row?;
        if rows.len() == Room::MAX_POSITIONS {
            return Err(row.error(RoomError::TooManyPositions));
        }
        rows.push(Listed {
            file: locate(folder, row.text(FILE)?),
            position: position(&row, is_polar)?,
            line: row.line(),
        });
    }
    Ok(rows)
}

/// The file that a table means by `name`, though it may have been written on another system.
fn locate(folder: &Path, name: &str) -> PathBuf {
    let as_written = folder.join(name);
    if as_written.exists() {
        return as_written;
    }
    // Windows separates folders with backslashes.
    let name = name.replace('\\', "/");
    Path::new(&name).iter().fold(folder.into(), |path, part| {
        let as_written = path.join(part);
        match as_written.exists() {
            true => as_written,
            false => spelt_otherwise(&path, part).unwrap_or(as_written),
        }
    })
}

/// macOS may keep a letter and its accent apart where a spreadsheet joins them, and neither it nor
/// Windows minds capitals. A name that could mean two files means neither.
fn spelt_otherwise(folder: &Path, name: &OsStr) -> Option<PathBuf> {
    let joined = |name: &OsStr| name.to_string_lossy().nfc().collect::<String>();
    let entries = Path::new(".").join(folder).read_dir().ok()?.flatten();
    let names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
    let only = |form: &dyn Fn(&OsStr) -> String| {
        let mut alike = names.iter().filter(|other| form(other) == form(name));
        alike.next().filter(|_| alike.next().is_none())
    };
    let found = only(&joined).or_else(|| only(&|name| joined(name).to_lowercase()))?;
    Some(folder.join(found))
}

fn position(row: &Row, is_polar: bool) -> Result<Vec2, TableError> {
    if !is_polar {
        return Ok(Vec2::new(row.number(X)?, row.number(Y)?));
    }
    match row.number(DISTANCE)? {
        distance @ 0.0.. => Ok(Vec2::from_azimuth(row.number(AZIMUTH)?, distance)),
        distance => Err(row.error(format!("the distance {distance} is negative"))),
    }
}
