//! Audio files: WAV (with RF64 and BW64), AIFF and FLAC in, 32-bit float WAV out.
//!
//! ```
//! use weitfeld_formats::audio::{AudioReader, WavWriter};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("tone.wav");
//! let mut writer = WavWriter::create(&path, 48_000, 1)?;
//! writer.write(&[[0.0, 0.5, -0.5]])?;
//! writer.finish()?;
//! assert_eq!(AudioReader::open(&path)?.read_to_end()?, [[0.0, 0.5, -0.5]]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod packets;
mod wav;
mod writer;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use crate::Error;
pub use writer::WavWriter;

/// As many channels as the largest layout has loudspeakers.
const MAX_CHANNELS: usize = 1024;

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("the file does not exist")]
    Missing,
    #[error("this is a folder or a device, not an audio file")]
    NotAFile,
    #[error("the file is empty")]
    Empty,
    #[error("the file is empty: it has a header but no audio")]
    NoAudio,
    #[error("not an audio file (WAV, AIFF and FLAC are read)")]
    NotAudio,
    #[error("{0} is not supported; convert the file to WAV, AIFF or FLAC with plain samples")]
    Unsupported(String),
    #[error("the file is truncated inside its header")]
    TruncatedHeader,
    #[error(
        "the file is truncated: it holds {found} of the {stated} frames that its header states"
    )]
    Truncated { found: u64, stated: u64 },
    #[error("the file is damaged: {0}")]
    Damaged(String),
    #[error("the file has {0} channels, and the limit is {MAX_CHANNELS}")]
    TooManyChannels(usize),
    #[error("the file lasts longer than the limit of {0} s")]
    TooLong(f64),
    #[error("there is not enough memory for its audio")]
    OutOfMemory,
    #[error("cannot read the file: {0}")]
    Io(io::Error),
}

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Missing,
            io::ErrorKind::UnexpectedEof => Self::TruncatedHeader,
            _ => Self::Io(error),
        }
    }
}

#[derive(Clone, Copy)]
struct Header {
    sample_rate: u32,
    channels: usize,
    frames: u64,
}

trait Decoder: Send {
    /// Replaces `interleaved` with the next whole frames. It is left empty at the end of the file.
    fn decode(&mut self, interleaved: &mut Vec<f32>) -> Result<(), Cause>;
}

/// Streams an audio file, whose format is told by its content and not by its name.
pub struct AudioReader {
    path: PathBuf,
    header: Header,
    decoder: Box<dyn Decoder>,
    decoded: Vec<f32>,
    decoded_start: usize,
    frames_read: u64,
}

impl AudioReader {
    /// Reads the header. A file that opens has at least one channel and one frame.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_within(path, f64::INFINITY)
    }

    /// A file that states no length is decoded to find it. That is given up after `longest_s`.
    pub(crate) fn open_within(path: &Path, longest_s: f64) -> Result<Self, Error> {
        let (header, decoder) =
            open(path, longest_s).map_err(|cause| Error::in_file(path, cause))?;
        Ok(Self {
            path: path.into(),
            header,
            decoder,
            decoded: Vec::new(),
            decoded_start: 0,
            frames_read: 0,
        })
    }

    /// The path that the file was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Frames per second.
    pub fn sample_rate(&self) -> u32 {
        self.header.sample_rate
    }

    /// The number of channels, from 1 to 1024.
    pub fn channels(&self) -> usize {
        self.header.channels
    }

    /// The length of the whole file. A file that turns out shorter gives an error while it is read.
    pub fn frames(&self) -> u64 {
        self.header.frames
    }

    /// Fills one buffer per channel and returns the number of frames that came from the file.
    /// Past the end of the file the buffers get silence.
    ///
    /// # Panics
    ///
    /// Unless there is one buffer for each channel, and all are equally long.
    pub fn read(&mut self, buffers: &mut [impl AsMut<[f32]>]) -> Result<usize, Error> {
        let channels = self.channels();
        assert_eq!(buffers.len(), channels, "one buffer per channel");
        let left = self.frames() - self.frames_read;
        let wanted = (buffers[0].as_mut().len() as u64).min(left) as usize;
        let mut filled = 0;
        while filled < wanted {
            if self.decoded_start == self.decoded.len() {
                self.refill()
                    .map_err(|cause| Error::in_file(&self.path, cause))?;
            }
            let decoded = &self.decoded[self.decoded_start..];
            let count = (decoded.len() / channels).min(wanted - filled);
            for (channel, buffer) in buffers.iter_mut().enumerate() {
                let samples = &mut buffer.as_mut()[filled..filled + count];
                for (sample, frame) in samples.iter_mut().zip(decoded.chunks_exact(channels)) {
                    *sample = frame[channel];
                }
            }
            self.decoded_start += count * channels;
            self.frames_read += count as u64;
            filled += count;
        }
        for buffer in buffers {
            buffer.as_mut()[filled..].fill(0.0);
        }
        Ok(filled)
    }

    /// The rest of the file, one vector per channel. Check [`Self::frames`] against any limit first.
    pub fn read_to_end(mut self) -> Result<Vec<Vec<f32>>, Error> {
        // Grown as the audio arrives, because a compressed file can state any length.
        let mut all = vec![Vec::new(); self.channels()];
        let mut block = vec![vec![0.0; 4096]; self.channels()];
        while let count @ 1.. = self.read(&mut block)? {
            for (all, block) in all.iter_mut().zip(&block) {
                all.try_reserve(count)
                    .map_err(|_| Error::in_file(&self.path, Cause::OutOfMemory))?;
                all.extend_from_slice(&block[..count]);
            }
        }
        all.iter_mut().for_each(Vec::shrink_to_fit);
        Ok(all)
    }

    fn refill(&mut self) -> Result<(), Cause> {
        self.decoded_start = 0;
        self.decoder
            .decode(&mut self.decoded)
            .inspect_err(|_| self.decoded.clear())?;
        if self.decoded.is_empty() {
            return Err(Cause::Truncated {
                found: self.frames_read,
                stated: self.frames(),
            });
        }
        Ok(())
    }
}

fn open(path: &Path, longest_s: f64) -> Result<(Header, Box<dyn Decoder>), Cause> {
    if !path.metadata()?.is_file() {
        return Err(Cause::NotAFile);
    }
    let mut file = File::open(path)?;
    let mut start = Vec::new();
    (&mut file).take(12).read_to_end(&mut start)?;
    file.rewind()?;
    let unsupported = |name: &str| Err(Cause::Unsupported(name.into()));
    let (header, decoder) = match start.first_chunk::<4>() {
        None if start.is_empty() => Err(Cause::Empty),
        Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64") => wav::open(file),
        Some(b"FORM" | b"fLaC") => packets::open(file, longest_s),
        // Some taggers put an ID3 block before FLAC, but mostly it starts an MP3 file.
        Some([b'I', b'D', b'3', _]) => match packets::open(file, longest_s) {
            opened @ (Ok(_) | Err(Cause::TooLong(_))) => opened,
            Err(_) => unsupported("MP3"),
        },
        Some([0xFF, 0xF2 | 0xF3 | 0xFA | 0xFB, ..]) => unsupported("MP3"),
        Some(b"OggS") => unsupported("Ogg"),
        Some(b"caff") => unsupported("CAF"),
        Some(b"riff") => unsupported("Wave64"),
        _ if start.get(4..8) == Some(b"ftyp") => unsupported("MP4"),
        _ => Err(Cause::NotAudio),
    }?;
    if header.channels > MAX_CHANNELS {
        Err(Cause::TooManyChannels(header.channels))
    } else if header.sample_rate == 0 {
        Err(Cause::Damaged("its sample rate is 0".into()))
    } else if header.frames == 0 {
        Err(Cause::NoAudio)
    } else {
        Ok((header, decoder))
    }
}
