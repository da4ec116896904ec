//! A room as plain data: a stereo response for each of its source positions.

use crate::filter::resample_response;
use crate::geometry::Vec2;
use crate::sample::UnsupportedRate;

/// Positions closer together than this are the same position.
const SAME_POSITION_M: f64 = 1e-3;
const FARTHEST_M: f64 = 1000.0;
/// Beyond this a sample is damage rather than sound, and its square would overflow.
const LARGEST_SAMPLE: f32 = 1e12;

/// Why a room cannot be used. Positions are indexed from 0 and shown from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RoomError {
    /// It has no position.
    #[error("the room has no positions")]
    Empty,
    /// It has more than [`Room::MAX_POSITIONS`].
    #[error(
        "the room has more positions than the limit of {}",
        Room::MAX_POSITIONS
    )]
    TooManyPositions,
    /// Its samples take more than 2 GB.
    #[error("the room's responses are past the limit of 2 GB decoded")]
    TooLarge,
    /// Resampled, its samples would take more than 4 GB.
    #[error("at {0} Hz the room's responses are past the limit of 4 GB; use a lower sample rate")]
    TooLargeAtRate(f64),
    /// A response lasts longer than [`Room::MAX_SECONDS`].
    #[error("the response lasts {0:.2} s, and the limit is {max} s", max = Room::MAX_SECONDS)]
    TooLong(f64),
    /// A response is neither mono nor stereo.
    #[error("the response has {0} channels; it must be mono or stereo")]
    Channels(usize),
    /// A response has a sample rate that no audio has.
    #[error("the response's sample rate of {0} Hz is outside 1000 to 768000 Hz")]
    ResponseRate(u32),
    /// A response holds only zeros.
    #[error("the response is silent")]
    Silent,
    /// A response holds NaN, infinity or an absurdly large value.
    #[error("the response holds a sample that is not a usable number")]
    NotFinite,
    /// A position is not a place in a room.
    #[error("the position is more than the limit of {FARTHEST_M} m from the microphones")]
    TooFar,
    /// Two responses claim one position.
    #[error("position {} is a duplicate of position {}", second + 1, first + 1)]
    Duplicate {
        /// The earlier of the two.
        first: usize,
        /// The later of the two.
        second: usize,
    },
    /// The engine does not run at this rate.
    #[error(transparent)]
    Rate(#[from] UnsupportedRate),
    /// The caller asked to stop.
    #[error("loading was cancelled")]
    Cancelled,
}

/// The response from one source position to the two microphones or ears.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    position: Vec2,
    sample_rate: u32,
    response: [Vec<f32>; 2],
}

impl Measurement {
    /// Takes one or two channels, left first. `position` is as seen from the microphones.
    pub fn new(
        position: Vec2,
        sample_rate: u32,
        mut channels: Vec<Vec<f32>>,
    ) -> Result<Self, RoomError> {
        let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
        Self::check_size(sample_rate, channels.len(), frames as u64)?;
        if position.length().is_nan() || position.length() > FARTHEST_M {
            return Err(RoomError::TooFar);
        }
        let samples = || channels.iter().flatten();
        if !samples().all(|sample| sample.abs() <= LARGEST_SAMPLE) {
            return Err(RoomError::NotFinite);
        }
        if !samples().any(|sample| sample.abs() > LARGEST_SAMPLE.recip()) {
            return Err(RoomError::Silent);
        }
        (channels.iter_mut()).for_each(|channel| channel.resize(frames, 0.0));
        let left = channels.remove(0);
        let right = channels.pop().unwrap_or_else(|| left.clone());
        Ok(Self {
            position,
            sample_rate,
            response: [left, right],
        })
    }

    /// The checks of [`Self::new`] that a reader can make from a header, before it allocates.
    pub fn check_size(sample_rate: u32, channels: usize, frames: u64) -> Result<(), RoomError> {
        let seconds = frames as f64 / f64::from(sample_rate);
        if !(1_000..=768_000).contains(&sample_rate) {
            Err(RoomError::ResponseRate(sample_rate))
        } else if !(1..=2).contains(&channels) {
            Err(RoomError::Channels(channels))
        } else if seconds > Room::MAX_SECONDS {
            Err(RoomError::TooLong(seconds))
        } else {
            Ok(())
        }
    }

    /// Where the source stood.
    pub fn position(&self) -> Vec2 {
        self.position
    }

    /// Samples per second.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The left and the right channel, which are equally long.
    pub fn response(&self) -> [&[f32]; 2] {
        [&self.response[0], &self.response[1]]
    }
}

/// A valid set of measurements, all at one sample rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    name: String,
    measurements: Vec<Measurement>,
}

impl Room {
    /// The most positions in a room.
    pub const MAX_POSITIONS: usize = 4096;
    /// The longest response.
    pub const MAX_SECONDS: f64 = 60.0;
    /// The most that a room's responses may take as stereo 32-bit floats.
    pub(super) const MAX_BYTES: u64 = 2 << 30;

    /// Measurements at different sample rates are brought to the highest of them.
    pub fn new(name: &str, mut measurements: Vec<Measurement>) -> Result<Self, RoomError> {
        let positions: Vec<Vec2> = measurements.iter().map(Measurement::position).collect();
        Self::check_positions(&positions)?;
        let sizes = measurements.iter();
        Self::check_size(sizes.map(|m| (m.sample_rate, m.response[0].len() as u64)))?;
        let highest = measurements.iter().map(|m| m.sample_rate).max();
        let highest = highest.ok_or(RoomError::Empty)?;
        for slower in measurements.iter_mut().filter(|m| m.sample_rate < highest) {
            for channel in &mut slower.response {
                *channel = resample_response(channel, slower.sample_rate.into(), highest.into());
            }
            slower.sample_rate = highest;
        }
        Ok(Self {
            name: name.into(),
            measurements,
        })
    }

    /// Checks the number of positions, and that no two coincide.
    pub fn check_positions(positions: &[Vec2]) -> Result<(), RoomError> {
        if positions.is_empty() {
            return Err(RoomError::Empty);
        }
        if positions.len() > Self::MAX_POSITIONS {
            return Err(RoomError::TooManyPositions);
        }
        for (second, &position) in positions.iter().enumerate() {
            let is_same = |&other: &Vec2| (other - position).length() < SAME_POSITION_M;
            if let Some(first) = positions[..second].iter().position(is_same) {
                return Err(RoomError::Duplicate { first, second });
            }
        }
        Ok(())
    }

    /// Checks the decoded size of responses, given each one's sample rate and frames.
    pub fn check_size(responses: impl IntoIterator<Item = (u32, u64)>) -> Result<(), RoomError> {
        let (mut highest, mut seconds) = (0, 0.0);
        for (sample_rate, frames) in responses {
            highest = sample_rate.max(highest);
            seconds += frames as f64 / f64::from(sample_rate);
        }
        if stereo_bytes(seconds, highest.into()) > Self::MAX_BYTES as f64 {
            return Err(RoomError::TooLarge);
        }
        Ok(())
    }

    /// What to call the room.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The rate of every response.
    pub fn sample_rate(&self) -> u32 {
        self.measurements[0].sample_rate
    }

    /// At least one measurement, in the order that they were given.
    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }
}

pub(super) fn stereo_bytes(seconds: f64, sample_rate: f64) -> f64 {
    seconds * sample_rate * size_of::<[f32; 2]>() as f64
}
