//! A file's dimensions and positions, checked against the limits, and then its responses.

use std::ops::ControlFlow;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Room, RoomError};

use super::variable::{Container, Point, Variable};
use super::{Cause, Measurement, Sofa, require};
use crate::error::round_up;
use crate::memory;

const MOST_RECEIVERS: u64 = 64;
/// Responses are decoded this many samples at a time.
const SLAB_SAMPLES: usize = 1 << 22;

/// What a file holds, checked against the limits, before any response is decoded.
pub(crate) struct Contents {
    data: Variable,
    pub sample_rate: f64,
    pub receivers: usize,
    emitters: usize,
    taps: usize,
    /// The samples of the longest response, with its delay.
    pub frames: u64,
    /// The steps from one emitter to the next, and from one sample to the next, in `data`.
    strides: (usize, usize),
    /// In samples, by measurement (or one for all), receiver and emitter.
    delays: Vec<f64>,
    /// By measurement and emitter, still without responses.
    pub measurements: Vec<Measurement>,
}

impl Contents {
    pub(super) fn new(file: &Container, most_positions: usize) -> Result<Self, Cause> {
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
        require(positions <= most_positions as u64, || {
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
        let frames = taps as f64 + delays.iter().copied().fold(0.0, f64::max).round();
        let (seconds, longest_s) = (frames / sample_rate, Room::MAX_SECONDS);
        require(seconds <= longest_s, || {
            let seconds = round_up(seconds);
            format!("its responses last {seconds:.2} s, and the limit is {longest_s} s")
        })?;
        // As in a room, a single channel counts as a pair.
        let (frames, pairs) = (frames as u64, positions * receivers.div_ceil(2));
        require(
            Room::check_size([(sample_rate as u32, pairs * frames)]).is_ok(),
            || {
                let gigabytes = round_up((8 * pairs * frames) as f64 / f64::from(1 << 30));
                format!("it decodes to {gigabytes:.2} GB, and the limit is 2 GB")
            },
        )?;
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
            frames,
            strides,
            delays,
            measurements: place(file, rows, emitters)?,
        })
    }

    /// The measurements whose indices are among `kept`, which is ascending.
    pub fn decode(
        mut self,
        kept: &[usize],
        mut progress: impl FnMut(f32) -> ControlFlow<()>,
    ) -> Result<Sofa, Cause> {
        let mut measurements = std::mem::take(&mut self.measurements);
        let receiver_len = self.emitters * self.taps;
        let row_len = self.receivers * receiver_len;
        let slab_rows = (SLAB_SAMPLES / row_len).max(1);
        // A slab is held as the file has it, as an array, and as doubles.
        let slab_bytes = 3 * 8 * slab_rows.min(measurements.len()) * row_len;
        let kept_bytes = 4.0 * self.frames as f64 * (kept.len() * self.receivers) as f64;
        memory::check(kept_bytes + slab_bytes as f64)?;
        let (slab_len, rows) = (
            slab_rows * self.emitters,
            measurements.len() / self.emitters,
        );
        let mut done = 0;
        for part in kept.chunk_by(|a, b| a / slab_len == b / slab_len) {
            if progress(done as f32 / kept.len() as f32).is_break() {
                return Err(RoomError::Cancelled.into());
            }
            done += part.len();
            let first = part[0] / slab_len * slab_rows;
            let values = self.data.rows(first..rows.min(first + slab_rows))?;
            for &index in part {
                let (row, emitter) = (index / self.emitters, index % self.emitters);
                for receiver in 0..self.receivers {
                    let start = (row - first) * row_len
                        + receiver * receiver_len
                        + emitter * self.strides.0;
                    let taps = values[start..]
                        .iter()
                        .step_by(self.strides.1)
                        .take(self.taps);
                    let delay = self.delay(row, receiver, emitter);
                    let mut response = Vec::with_capacity(delay + self.taps);
                    response.resize(delay, 0.0);
                    response.extend(taps.map(|&tap| tap as f32));
                    require(response.iter().all(|tap| tap.is_finite()), || {
                        format!("response {} holds values that are not numbers", row + 1)
                    })?;
                    measurements[index].responses.push(response);
                }
            }
        }
        measurements.retain(|measurement| !measurement.responses.is_empty());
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
