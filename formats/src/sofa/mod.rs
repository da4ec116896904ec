//! SOFA files (AES69) that hold impulse responses: heads, and rooms with several positions.

mod variable;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::listener::{Head, HeadError};

use variable::{Container, Point, Variable};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
const MOST_POSITIONS: u64 = 4096;
/// Heads are measured more densely than rooms, and only their horizontal plane is kept.
const MOST_HEAD_POSITIONS: u64 = 100_000;
const MOST_RECEIVERS: u64 = 64;
const LONGEST_S: f64 = 60.0;
const MOST_DECODED_BYTES: f64 = 2e9;
/// Responses are decoded this many samples at a time.
const SLAB_SAMPLES: usize = 1 << 23;
/// A head's horizontal plane may be this far above or below its ears.
const MOST_ELEVATION_DEG: f64 = 10.0;

/// Why a SOFA file cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct SofaError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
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
    fn elevation_deg(&self) -> f64 {
        self.height.atan2(self.position.length()).to_degrees()
    }

    fn distance(&self) -> f64 {
        self.position.length().hypot(self.height)
    }
}

/// Whether a file that starts with these bytes is in SOFA's container format, HDF5.
pub fn is_sofa(start: &[u8]) -> bool {
    start.starts_with(SIGNATURE)
}

/// Reads up to 4096 positions of up to 60 s each, and 2 GB in all.
pub fn read(path: impl AsRef<Path>) -> Result<Sofa, SofaError> {
    with_file(path.as_ref(), |file| {
        let contents = Contents::new(file, MOST_POSITIONS)?;
        contents.decode(|_| true)
    })
}

/// Reads the horizontal plane of a head. Of several distances, the farthest is used.
pub fn read_head(path: impl AsRef<Path>) -> Result<Head, SofaError> {
    with_file(path.as_ref(), |file| {
        let contents = Contents::new(file, MOST_HEAD_POSITIONS)?;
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
        let sofa = contents.decode(|m| is_level(m) && m.distance() >= 0.9 * farthest)?;
        let directions = sofa.measurements.into_iter().filter_map(|measurement| {
            Some((
                measurement.position.azimuth_deg(),
                measurement.responses.try_into().ok()?,
            ))
        });
        Ok(Head::new(sofa.sample_rate, directions)?)
    })
}

fn with_file<T>(
    path: &Path,
    read: impl FnOnce(&Container) -> Result<T, Cause>,
) -> Result<T, SofaError> {
    let open_and_read = || {
        let mut start = Vec::new();
        File::open(path)?
            .take(SIGNATURE.len() as u64)
            .read_to_end(&mut start)?;
        if !is_sofa(&start) {
            return Err(Cause::NotSofa);
        }
        read(&Container::open(path)?)
    };
    // HDF5 is a large format, and a fault in its decoder must not take a host down.
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(open_and_read));
    let result = result.unwrap_or_else(|_| Err(Cause::Damaged("it cannot be decoded".into())));
    result.map_err(|cause| SofaError {
        path: path.into(),
        cause,
    })
}

/// What a file holds, checked against the limits, before any response is decoded.
struct Contents {
    data: Variable,
    sample_rate: f64,
    receivers: usize,
    emitters: usize,
    taps: usize,
    /// The steps from one emitter to the next, and from one sample to the next, in `data`.
    strides: (usize, usize),
    /// In samples, by measurement (or one for all), receiver and emitter.
    delays: Vec<f64>,
    /// By measurement and emitter, still without responses.
    measurements: Vec<Measurement>,
}

impl Contents {
    fn new(file: &Container, most_positions: u64) -> Result<Self, Cause> {
        let kind = file.text("DataType").unwrap_or_else(|| "FIR".into());
        require(kind.starts_with("FIR"), || {
            format!("it holds data of type {kind}, and only impulse responses (FIR) can be read")
        })?;
        let data = file.required("Data.IR")?;
        let (rows, receivers, emitters, taps, strides) = match *data.shape() {
            [m, r, n] => (m, r, 1, n, (0, 1)),
            [m, r, n, e] if kind == "FIR-E" => (m, r, e, n, (1, e as usize)),
            [m, r, e, n] => (m, r, e, n, (n as usize, 1)),
            _ => return Err(Cause::Content("Data.IR must have 3 or 4 dimensions".into())),
        };
        require(!data.shape().contains(&0), || {
            "it holds no responses".into()
        })?;
        let positions = rows.saturating_mul(emitters);
        require(positions <= most_positions, || {
            format!("it has {positions} positions, and the limit is {most_positions}")
        })?;
        require(receivers <= MOST_RECEIVERS, || {
            format!("it has {receivers} receivers, and the limit is {MOST_RECEIVERS}")
        })?;
        let rates = file.required("Data.SamplingRate")?.values(positions)?;
        let sample_rate = rates[0];
        require((8e3..=384e3).contains(&sample_rate), || {
            format!("its sample rate of {sample_rate} Hz is outside 8000 to 384000 Hz")
        })?;
        require(rates.iter().all(|&rate| rate == sample_rate), || {
            "its responses have different sample rates".into()
        })?;
        let delays = match file.optional("Data.Delay")? {
            Some(delays) => delays.values(positions * receivers)?,
            None => vec![0.0],
        };
        let counts = [1, receivers, receivers * emitters, receivers * positions];
        let is_valid = counts.contains(&(delays.len() as u64)) && delays.iter().all(|&d| d >= 0.0);
        require(is_valid, || {
            "Data.Delay must hold a delay of 0 or more for each receiver".into()
        })?;
        let length = taps as f64 + delays.iter().copied().fold(0.0, f64::max);
        require(length <= LONGEST_S * sample_rate, || {
            format!(
                "its responses last {:.1} s, and the limit is {LONGEST_S} s",
                length / sample_rate
            )
        })?;
        let bytes = 4.0 * length * (positions * receivers) as f64;
        require(bytes <= MOST_DECODED_BYTES, || {
            format!("it decodes to {:.1} GB, and the limit is 2 GB", bytes / 1e9)
        })?;
        // Deflate packs at most about 1000 to 1.
        require(positions * receivers * taps <= 300 * file.bytes(), || {
            "it is too small to hold the responses that it declares".into()
        })?;
        Ok(Self {
            data,
            sample_rate,
            receivers: receivers as usize,
            emitters: emitters as usize,
            taps: taps as usize,
            strides,
            delays,
            measurements: place(file, rows, emitters)?,
        })
    }

    fn decode(mut self, keep: impl Fn(&Measurement) -> bool) -> Result<Sofa, Cause> {
        let mut measurements = std::mem::take(&mut self.measurements);
        let receiver_len = self.emitters * self.taps;
        let row_len = self.receivers * receiver_len;
        let slab_rows = (SLAB_SAMPLES / row_len).max(1);
        for (slab, part) in measurements
            .chunks_mut(slab_rows * self.emitters)
            .enumerate()
        {
            if !part.iter().any(&keep) {
                continue;
            }
            let first = slab * slab_rows;
            let values = self.data.rows(first..first + part.len() / self.emitters)?;
            for (index, measurement) in part.iter_mut().enumerate().filter(|(_, m)| keep(m)) {
                let (row, emitter) = (index / self.emitters, index % self.emitters);
                for receiver in 0..self.receivers {
                    let start = row * row_len + receiver * receiver_len + emitter * self.strides.0;
                    let taps = values[start..]
                        .iter()
                        .step_by(self.strides.1)
                        .take(self.taps);
                    let delay = self.delay(first + row, receiver, emitter);
                    let mut response = Vec::new();
                    let reserved = response.try_reserve_exact(delay + self.taps);
                    require(reserved.is_ok(), || {
                        "there is not enough memory for it".into()
                    })?;
                    response.resize(delay, 0.0);
                    response.extend(taps.map(|&tap| tap as f32));
                    require(response.iter().all(|tap| tap.is_finite()), || {
                        format!(
                            "response {} holds values that are not numbers",
                            first + row + 1
                        )
                    })?;
                    measurement.responses.push(response);
                }
            }
        }
        measurements.retain(keep);
        Ok(Sofa {
            sample_rate: self.sample_rate,
            measurements,
        })
    }

    /// To the nearest sample.
    fn delay(&self, row: usize, receiver: usize, emitter: usize) -> usize {
        let index = match self.delays.len() {
            count if count == self.receivers => receiver,
            count => ((row * self.receivers + receiver) * self.emitters + emitter) % count,
        };
        self.delays[index].round() as usize
    }
}

/// Each emitter of each measurement, as its listener sees it.
fn place(file: &Container, rows: u64, emitters: u64) -> Result<Vec<Measurement>, Cause> {
    let points = |name, count, default: Point| match file.optional(name)? {
        Some(variable) => variable.points(count),
        None => Ok(vec![default; count as usize]),
    };
    let sources = file.required("SourcePosition")?.points(rows)?;
    let listeners = points("ListenerPosition", rows, Point::default())?;
    let views = points("ListenerView", rows, Point::default())?;
    let offsets = match emitters {
        1 => vec![Point::default()],
        _ => file.required("EmitterPosition")?.points(emitters)?,
    };
    let mut measurements = Vec::new();
    for ((source, listener), view) in sources.iter().zip(listeners).zip(views) {
        let nose = view.plan.normalized().unwrap_or(Vec2::new(0.0, 1.0));
        measurements.extend(offsets.iter().map(|offset| {
            let towards = source.plan + offset.plan - listener.plan;
            Measurement {
                position: Vec2::new(towards.cross(nose), towards.dot(nose)),
                height: source.height + offset.height - listener.height,
                responses: Vec::new(),
            }
        }));
    }
    Ok(measurements)
}

#[cfg(test)]
mod tests;
