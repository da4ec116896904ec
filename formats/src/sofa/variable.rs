//! SOFA's variables and attributes, out of their HDF5 container.

use std::ops::Range;
use std::path::Path;

use hdf5_reader::error::Error;
use hdf5_reader::{Dataset, Datatype, H5Type, Hdf5File, OpenOptions, SliceInfo, SliceInfoElem};
use weitfeld_dsp_core::geometry::Vec2;

use super::{Cause, require};

/// The most that one read may decode: 60 s of stereo at 384 kHz in doubles fits.
const MOST_READ_BYTES: usize = 384 << 20;

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        Self::Damaged(error.to_string())
    }
}

/// A point in our axes.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub plan: Vec2,
    pub height: f64,
}

pub struct Container {
    file: Hdf5File,
    bytes: u64,
}

impl Container {
    pub fn open(path: &Path) -> Result<Self, Cause> {
        let options = OpenOptions::default().with_max_read_bytes(MOST_READ_BYTES);
        let container = Self {
            file: Hdf5File::open_with_options(path, options)?,
            bytes: path.metadata()?.len(),
        };
        let attributes = container.file.root_group()?.attributes()?;
        let mut conventions = attributes.iter().filter(|a| a.name == "Conventions");
        if conventions.any(|a| a.read_string().is_ok_and(|text| text.trim() == "SOFA")) {
            Ok(container)
        } else {
            Err(Cause::NotSofa)
        }
    }

    /// The size of the file.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// A global attribute.
    pub fn text(&self, name: &str) -> Option<String> {
        self.file
            .root_group()
            .ok()?
            .attribute(name)
            .ok()?
            .read_string()
            .ok()
    }

    pub fn optional(&self, name: &'static str) -> Result<Option<Variable>, Cause> {
        match self.file.root_group()?.dataset(name) {
            Ok(dataset) => Ok(Some(Variable { name, dataset })),
            Err(Error::DatasetNotFound(_)) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn required(&self, name: &'static str) -> Result<Variable, Cause> {
        (self.optional(name)?).ok_or_else(|| Cause::Content(format!("it has no {name}")))
    }
}

pub struct Variable {
    name: &'static str,
    dataset: Dataset,
}

impl Variable {
    pub fn shape(&self) -> &[u64] {
        self.dataset.shape()
    }

    /// All its values, of which there must be from 1 to `most`.
    pub fn values(&self, most: u64) -> Result<Vec<f64>, Cause> {
        let count = self.dataset.num_elements()?;
        require((1..=most).contains(&count), || {
            format!(
                "{} has {count} values, which does not fit Data.IR",
                self.name
            )
        })?;
        let values = self.read(None)?;
        require(values.iter().all(|value| value.is_finite()), || {
            format!("{} holds values that are not numbers", self.name)
        })?;
        Ok(values)
    }

    /// A part of the first dimension.
    pub fn rows(&self, rows: Range<usize>) -> Result<Vec<f64>, Cause> {
        let mut selection = SliceInfo::all(self.shape().len());
        selection.selections[0] = SliceInfoElem::Slice {
            start: rows.start as u64,
            end: rows.end as u64,
            step: 1,
        };
        self.read(Some(&selection))
    }

    /// `count` points. A single one stands for all.
    pub fn points(&self, count: u64) -> Result<Vec<Point>, Cause> {
        let values = self.values(3 * count)?;
        require(
            values.len() == 3 || values.len() as u64 == 3 * count,
            || format!("{} must hold 1 or {count} points", self.name),
        )?;
        let kind = self
            .dataset
            .attribute("Type")
            .and_then(|kind| kind.read_string());
        let is_spherical = kind.is_ok_and(|kind| kind.trim().eq_ignore_ascii_case("spherical"));
        let point = |&[first, second, third]: &[f64; 3]| {
            if is_spherical {
                let (sin, cos) = second.to_radians().sin_cos();
                Point {
                    plan: Vec2::from_azimuth(first, third * cos),
                    height: third * sin,
                }
            } else {
                // In SOFA, +x is front and +y is left.
                Point {
                    plan: Vec2::new(0.0 - second, first),
                    height: third,
                }
            }
        };
        Ok(values
            .as_chunks()
            .0
            .iter()
            .map(point)
            .cycle()
            .take(count as usize)
            .collect())
    }

    fn read(&self, selection: Option<&SliceInfo>) -> Result<Vec<f64>, Cause> {
        match self.dataset.dtype() {
            Datatype::FloatingPoint { size: 8, .. } => self.read_as(selection, |x: f64| x),
            Datatype::FloatingPoint { size: 4, .. } => self.read_as::<f32>(selection, f64::from),
            Datatype::FixedPoint { size: 4, .. } => self.read_as::<i32>(selection, f64::from),
            Datatype::FixedPoint { size: 8, .. } => self.read_as(selection, |x: i64| x as f64),
            _ => Err(Cause::Content(format!(
                "{} does not hold numbers",
                self.name
            ))),
        }
    }

    fn read_as<T: H5Type + Copy>(
        &self,
        selection: Option<&SliceInfo>,
        convert: fn(T) -> f64,
    ) -> Result<Vec<f64>, Cause> {
        let array = match selection {
            Some(selection) => self.dataset.read_slice::<T>(selection)?,
            None => self.dataset.read_array::<T>()?,
        };
        Ok(array.iter().map(|&value| convert(value)).collect())
    }
}
