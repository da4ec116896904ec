//! Reads WAV. `symphonia` reads neither RF64 nor big-endian files, so the chunks are walked here.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom, Take};

use super::{Cause, Decoder, Header};

pub(super) const FLOAT: u16 = 3;
pub(super) const EXTENSIBLE: u16 = 0xFFFE;
const PCM: u16 = 1;
/// A 32-bit size that stands for the one in `ds64`, or, from a pipe, for the rest of the file.
pub(super) const SIZE_UNKNOWN: u32 = u32::MAX;
const BYTES_PER_READ: usize = 1 << 16;

#[derive(Clone, Copy)]
struct ByteOrder {
    big_endian: bool,
}

impl ByteOrder {
    #[inline]
    fn number(self, bytes: &[u8]) -> u64 {
        let push = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        if self.big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rev().fold(0, push)
        }
    }
}

#[derive(Clone, Copy)]
struct Format {
    sample_rate: u32,
    channels: usize,
    sample_bytes: usize,
    float: bool,
}

impl Format {
    fn parse(chunk: &[u8], order: ByteOrder) -> Result<Self, Cause> {
        let field = |offset: usize, length: usize| {
            let bytes = chunk.get(offset..offset + length);
            let bytes = bytes.ok_or_else(|| Cause::Damaged("its fmt chunk is too short".into()))?;
            Ok::<_, Cause>(order.number(bytes) as usize)
        };
        let extensible = field(0, 2)? as u16 == EXTENSIBLE;
        let encoding = if extensible {
            field(24, 4)?
        } else {
            field(0, 2)?
        } as u16;
        let (channels, frame_bytes, bits) = (field(2, 2)?, field(12, 2)?, field(14, 2)?);
        let unsupported = |name: &str| Err(Cause::Unsupported(format!("{name} WAV")));
        match encoding {
            PCM | FLOAT => {}
            2 | 0x11 => return unsupported("ADPCM"),
            6 => return unsupported("A-law"),
            7 => return unsupported("µ-law"),
            0x50 | 0x55 => return unsupported("MPEG audio in"),
            other => return unsupported(&format!("encoding {other:#06x} in")),
        }
        if channels == 0 || frame_bytes % channels != 0 {
            let cause = format!("it states {channels} channels in frames of {frame_bytes} bytes");
            return Err(Cause::Damaged(cause));
        }
        let sample_bytes = frame_bytes / channels;
        // An extensible file keeps its bits at the top of a wider word. In a plain one,
        // programs disagree on where they are.
        let padded = bits.div_ceil(8) != sample_bytes;
        let float = encoding == FLOAT;
        let known_size = matches!((float, sample_bytes), (false, 1..=4) | (true, 4 | 8));
        if !known_size || (padded && !extensible) {
            return unsupported(&format!("{bits}-bit audio in {sample_bytes}-byte words in"));
        }
        Ok(Self {
            sample_rate: field(4, 4)? as u32,
            channels,
            sample_bytes,
            float,
        })
    }

    fn frame_bytes(self) -> usize {
        self.channels * self.sample_bytes
    }
}

pub(super) fn open(file: File) -> Result<(Header, Box<dyn Decoder>), Cause> {
    let file_bytes = file.metadata()?.len();
    let mut file = BufReader::new(file);
    let mut start = [0; 12];
    file.read_exact(&mut start)?;
    if &start[8..] != b"WAVE" {
        return Err(Cause::NotAudio);
    }
    let order = ByteOrder {
        big_endian: start.starts_with(b"RIFX"),
    };

    let (mut format, mut data, mut long_data_bytes) = (None, None, None);
    let mut position = 12u64;
    let (format, (data_start, data_bytes)) = loop {
        if let (Some(format), Some(data)) = (format, data) {
            break (format, data);
        }
        if position.saturating_add(8) > file_bytes {
            return Err(Cause::TruncatedHeader);
        }
        let mut chunk = [0; 8];
        file.seek(SeekFrom::Start(position))?;
        file.read_exact(&mut chunk)?;
        position += 8;
        let mut size = order.number(&chunk[4..]);
        match &chunk[..4] {
            b"fmt " => {
                let mut fields = vec![0; size.min(40) as usize];
                file.read_exact(&mut fields)?;
                format = Some(Format::parse(&fields, order)?);
            }
            b"ds64" => {
                let mut sizes = [0; 16];
                file.read_exact(&mut sizes)?;
                long_data_bytes = Some(order.number(&sizes[8..]));
            }
            b"data" => {
                if size == u64::from(SIZE_UNKNOWN) {
                    size = long_data_bytes.unwrap_or(file_bytes - position);
                }
                if is_unfinished(&mut file, size, file_bytes - position)? {
                    size = file_bytes - position;
                }
                data = Some((position, size));
            }
            [0, 0, 0, 0] => return Err(Cause::Damaged("its header holds only zeros".into())),
            _ => {}
        }
        // A chunk of odd size is followed by a pad byte.
        position = position.saturating_add(size).saturating_add(size % 2);
    };

    let frame_bytes = format.frame_bytes() as u64;
    let stated = data_bytes / frame_bytes;
    let found = (file_bytes - data_start) / frame_bytes;
    if found < stated {
        return Err(Cause::Truncated { found, stated });
    }
    file.seek(SeekFrom::Start(data_start))?;
    let header = Header {
        sample_rate: format.sample_rate,
        channels: format.channels,
        frames: stated,
    };
    let decoder = WavDecoder {
        data: file.take(stated * frame_bytes),
        format,
        order,
        bytes: Vec::new(),
    };
    Ok((header, Box::new(decoder)))
}

/// Whether the samples run to the end of the file, past their stated `size`. A recorder that
/// crashed leaves a size of 0, and one that ignored the limit of 4 GB leaves one that has wrapped.
fn is_unfinished(samples: &mut impl Read, size: u64, bytes_left: u64) -> Result<bool, Cause> {
    if size != 0 || bytes_left < 8 {
        return Ok(bytes_left.saturating_sub(size) >= 1 << 32);
    }
    let mut next = [0; 4];
    samples.read_exact(&mut next)?;
    Ok(!next
        .iter()
        .all(|byte| byte.is_ascii_alphanumeric() || *byte == b' '))
}

struct WavDecoder {
    data: Take<BufReader<File>>,
    format: Format,
    order: ByteOrder,
    bytes: Vec<u8>,
}

impl WavDecoder {
    fn convert<const BYTES: usize>(&self, samples: &mut Vec<f32>, value: impl Fn(u64) -> f32) {
        let (words, _) = self.bytes.as_chunks::<BYTES>();
        samples.extend(words.iter().map(|word| value(self.order.number(word))));
    }

    fn convert_signed<const BYTES: usize>(&self, samples: &mut Vec<f32>) {
        self.convert::<BYTES>(samples, |word| {
            (word << (32 - 8 * BYTES)) as i32 as f32 / (1u32 << 31) as f32
        });
    }
}

impl Decoder for WavDecoder {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<(), Cause> {
        let frame_bytes = self.format.frame_bytes();
        self.bytes.clear();
        (&mut self.data)
            .take(BYTES_PER_READ.next_multiple_of(frame_bytes) as u64)
            .read_to_end(&mut self.bytes)?;
        self.bytes
            .truncate(self.bytes.len() / frame_bytes * frame_bytes);
        samples.clear();
        match (self.format.float, self.format.sample_bytes) {
            (true, 4) => self.convert::<4>(samples, |word| f32::from_bits(word as u32)),
            (true, _) => self.convert::<8>(samples, |word| f64::from_bits(word) as f32),
            (false, 1) => self.convert::<1>(samples, |word| word as f32 / 128.0 - 1.0),
            (false, 2) => self.convert_signed::<2>(samples),
            (false, 3) => self.convert_signed::<3>(samples),
            (false, _) => self.convert_signed::<4>(samples),
        }
        Ok(())
    }
}
