//! Writes 32-bit float WAV, which becomes RF64 (EBU Tech 3306) when it passes 4 GB.

use std::io::{self, Seek, Write};
use std::path::Path;

use super::MAX_CHANNELS;
use super::wav::{EXTENSIBLE, FLOAT, SIZE_UNKNOWN};
use crate::Error;
use crate::output::OutputFile;

/// What follows the encoding's number in every standard sub-format GUID.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

/// Streams audio to a file, which appears when [`Self::finish`] succeeds.
pub struct WavWriter {
    file: OutputFile,
    sample_rate: u32,
    channels: usize,
    frames: u64,
    bytes: Vec<u8>,
}

impl WavWriter {
    /// Starts a file of 1 to 1024 channels that will replace `path`.
    pub fn create(path: &Path, sample_rate: u32, channels: usize) -> Result<Self, Error> {
        let mut file = OutputFile::create(path)?;
        if !(1..=MAX_CHANNELS).contains(&channels) {
            let cause =
                format!("it would have {channels} channels, and the limit is {MAX_CHANNELS}");
            return Err(file.error(io::Error::other(cause)));
        }
        file.write_all(&header(sample_rate, channels as u16, 0))
            .map_err(|cause| file.error(cause))?;
        Ok(Self {
            file,
            sample_rate,
            channels,
            frames: 0,
            bytes: Vec::new(),
        })
    }

    /// Appends one buffer per channel.
    ///
    /// # Panics
    ///
    /// Unless there is one buffer for each channel, and all are equally long.
    pub fn write(&mut self, buffers: &[impl AsRef<[f32]>]) -> Result<(), Error> {
        assert_eq!(buffers.len(), self.channels, "one buffer per channel");
        let frames = buffers[0].as_ref().len();
        self.bytes.resize(4 * frames * self.channels, 0);
        let (words, _) = self.bytes.as_chunks_mut::<4>();
        for (channel, buffer) in buffers.iter().enumerate() {
            assert_eq!(buffer.as_ref().len(), frames, "buffers of one length");
            for (frame, sample) in words.chunks_exact_mut(self.channels).zip(buffer.as_ref()) {
                frame[channel] = sample.to_le_bytes();
            }
        }
        self.frames += frames as u64;
        self.file
            .write_all(&self.bytes)
            .map_err(|cause| self.file.error(cause))
    }

    /// Completes the header and gives the file its name.
    pub fn finish(mut self) -> Result<(), Error> {
        let header = header(self.sample_rate, self.channels as u16, self.frames);
        self.file
            .rewind()
            .and_then(|()| self.file.write_all(&header))
            .map_err(|cause| self.file.error(cause))?;
        self.file.finish()
    }
}

/// Everything before the samples. Its length does not depend on `frames`: a `JUNK` chunk holds
/// the place of `ds64`.
fn header(sample_rate: u32, channels: u16, frames: u64) -> Vec<u8> {
    let frame_bytes = 4 * channels;
    let extensible = channels > 2;
    let mut format = Vec::new();
    format.extend(if extensible { EXTENSIBLE } else { FLOAT }.to_le_bytes());
    format.extend(channels.to_le_bytes());
    format.extend(sample_rate.to_le_bytes());
    format.extend(sample_rate.saturating_mul(frame_bytes.into()).to_le_bytes());
    format.extend([frame_bytes, 32].map(u16::to_le_bytes).as_flattened());
    if extensible {
        // 22 more bytes, 32 valid bits, and a channel mask of 0: no channel has a standard place.
        format.extend([22, 32, 0, 0, FLOAT].map(u16::to_le_bytes).as_flattened());
        format.extend(GUID_TAIL);
    } else {
        format.extend([0, 0]);
    }

    let data_bytes = frames * u64::from(frame_bytes);
    let riff_bytes = 4 + (8 + 28) + (8 + format.len() as u64) + (8 + 4) + (8 + data_bytes);
    let long = riff_bytes >= u64::from(SIZE_UNKNOWN);
    let short = |size: u64| if long { SIZE_UNKNOWN } else { size as u32 };
    let mut sizes = [0; 28];
    if long {
        let fields = [riff_bytes, data_bytes, frames].map(u64::to_le_bytes);
        sizes[..24].copy_from_slice(fields.as_flattened());
    }
    let chunks: [(&[u8; 4], u32, &[u8]); 5] = [
        (
            if long { b"RF64" } else { b"RIFF" },
            short(riff_bytes),
            b"WAVE",
        ),
        (if long { b"ds64" } else { b"JUNK" }, 28, &sizes),
        (b"fmt ", format.len() as u32, &format),
        (b"fact", 4, &short(frames).to_le_bytes()),
        (b"data", short(data_bytes), &[]),
    ];
    let encode =
        |(id, size, body): (&[u8; 4], u32, &[u8])| [id, &size.to_le_bytes()[..], body].concat();
    chunks.map(encode).concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audio::AudioReader;

    #[test]
    fn past_four_gigabytes_the_header_is_rf64_with_the_true_length() {
        let frames = 30_000_000;
        let long = header(48_000, 56, frames);
        assert_eq!(long.len(), header(48_000, 56, 0).len());
        assert_eq!((&long[..4], &long[12..16]), (&b"RF64"[..], &b"ds64"[..]));
        assert_eq!(long[28..36], (frames * 56 * 4).to_le_bytes());

        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, long).unwrap();
        let message = AudioReader::open(file.path()).err().unwrap().to_string();
        assert!(message.contains("0 of the 30000000 frames"), "{message}");
    }
}
