//! A room's measurements as text, bit for bit.
//!
//! The text is Base64 of a zlib stream. All numbers are little-endian:
//!
//! | Bytes | What |
//! |---|---|
//! | 4, 4, 4 | The format's version, the sample rate, the number of positions |
//! | 8, 8, 4 for each position | x, y, frames |
//! | 1 + 4 × frames for each channel of each position | Its coding, then its words as four planes, the lowest bytes first |
//!
//! A word is a sample's bits (coding 0) or, where every sample came from at most 24 bits, the
//! integer with its sign in the lowest bit (coding 1). Coding 2, with no words, is a right channel
//! that equals the left.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;

use base64::engine::general_purpose::STANDARD;
use base64::read::DecoderReader;
use base64::write::EncoderStringWriter;
use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Measurement, Room, RoomError};

use super::size;
use crate::memory::OutOfMemory;

const VERSION: u32 = 1;
const FLOATS: u8 = 0;
const INTEGERS: u8 = 1;
const SAME_AS_LEFT: u8 = 2;
const FULL_SCALE: f32 = (1 << 23) as f32;

#[derive(Debug, thiserror::Error)]
pub(super) enum CodecError {
    #[error("the room in the project is damaged")]
    Damaged(#[from] io::Error),
    #[error("the room in the project was saved by a newer version of Weitfeld")]
    Newer,
    #[error(transparent)]
    Room(#[from] RoomError),
    #[error("the room in the project: {0}")]
    Memory(#[from] OutOfMemory),
}

fn to_integer(sample: f32) -> u32 {
    let integer = (sample * FULL_SCALE) as i32;
    ((integer << 1) ^ (integer >> 31)) as u32
}

fn from_integer(word: u32) -> f32 {
    ((word >> 1) as i32 ^ -((word & 1) as i32)) as f32 / FULL_SCALE
}

pub(super) fn encode(
    room: &Room,
    mut progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<String, CodecError> {
    let mut stream = ZlibEncoder::new(EncoderStringWriter::new(&STANDARD), Compression::new(2));
    let measurements = room.measurements();
    for number in [VERSION, room.sample_rate(), measurements.len() as u32] {
        stream.write_all(&number.to_le_bytes())?;
    }
    for measurement in measurements {
        stream.write_all(&measurement.position().x.to_le_bytes())?;
        stream.write_all(&measurement.position().y.to_le_bytes())?;
        stream.write_all(&(measurement.response()[0].len() as u32).to_le_bytes())?;
    }
    for (index, measurement) in measurements.iter().enumerate() {
        if progress(index as f32 / measurements.len() as f32).is_break() {
            return Err(RoomError::Cancelled.into());
        }
        let [left, right] = measurement.response();
        write_channel(&mut stream, left)?;
        if left
            .iter()
            .zip(right)
            .all(|(l, r)| l.to_bits() == r.to_bits())
        {
            stream.write_all(&[SAME_AS_LEFT])?;
        } else {
            write_channel(&mut stream, right)?;
        }
    }
    Ok(stream.finish()?.into_inner())
}

fn write_channel(stream: &mut impl Write, samples: &[f32]) -> io::Result<()> {
    let survives = |&sample: &f32| from_integer(to_integer(sample)).to_bits() == sample.to_bits();
    let coding = if samples.iter().all(survives) {
        INTEGERS
    } else {
        FLOATS
    };
    let word = |&sample: &f32| {
        if coding == INTEGERS {
            to_integer(sample)
        } else {
            sample.to_bits()
        }
    };
    let words: Vec<u32> = samples.iter().map(word).collect();
    stream.write_all(&[coding])?;
    for shift in [0, 8, 16, 24] {
        let plane: Vec<u8> = words.iter().map(|word| (word >> shift) as u8).collect();
        stream.write_all(&plane)?;
    }
    Ok(())
}

pub(super) fn decode(
    name: &str,
    text: &str,
    mut progress: impl FnMut(f32) -> ControlFlow<()>,
) -> Result<Room, CodecError> {
    let stream = &mut ZlibDecoder::new(DecoderReader::new(text.as_bytes(), &STANDARD));
    if u32::from_le_bytes(bytes(stream)?) > VERSION {
        return Err(CodecError::Newer);
    }
    let sample_rate = u32::from_le_bytes(bytes(stream)?);
    let count = u32::from_le_bytes(bytes(stream)?) as usize;
    if count > Room::MAX_POSITIONS {
        return Err(RoomError::TooManyPositions.into());
    }
    let mut places = Vec::new();
    for _ in 0..count {
        let (x, y) = (
            f64::from_le_bytes(bytes(stream)?),
            f64::from_le_bytes(bytes(stream)?),
        );
        let frames = u32::from_le_bytes(bytes(stream)?).into();
        Measurement::check_size(sample_rate, 2, frames)?;
        places.push((Vec2::new(x, y), frames));
    }
    let sizes: Vec<_> = places
        .iter()
        .map(|&(_, frames)| (sample_rate, frames))
        .collect();
    Room::check_size(sizes.iter().copied())?;
    size::check_decoding(&sizes)?;
    let mut measurements = Vec::new();
    for (position, frames) in places {
        if progress(measurements.len() as f32 / count as f32).is_break() {
            return Err(RoomError::Cancelled.into());
        }
        let channels = [read_channel(stream, frames)?, read_channel(stream, frames)?];
        let channels = channels.into_iter().flatten().collect();
        measurements.push(Measurement::new(position, sample_rate, channels)?);
    }
    // Only reading past the end checks the stream's checksum.
    if stream.read(&mut [0])? > 0 {
        return Err(io::Error::from(io::ErrorKind::InvalidData).into());
    }
    Ok(Room::new(name, measurements)?)
}

fn bytes<const N: usize>(stream: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn read_channel(stream: &mut impl Read, frames: u64) -> io::Result<Option<Vec<f32>>> {
    let sample: fn(u32) -> f32 = match bytes(stream)? {
        [FLOATS] => f32::from_bits,
        [INTEGERS] => from_integer,
        [SAME_AS_LEFT] => return Ok(None),
        _ => return Err(io::ErrorKind::InvalidData.into()),
    };
    let mut plane = vec![0; frames as usize];
    let mut words = vec![0; frames as usize];
    for shift in [0, 8, 16, 24] {
        stream.read_exact(&mut plane)?;
        for (word, &byte) in words.iter_mut().zip(&plane) {
            *word |= u32::from(byte) << shift;
        }
    }
    Ok(Some(words.into_iter().map(sample).collect()))
}
