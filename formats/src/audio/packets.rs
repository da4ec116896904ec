//! Reads AIFF and FLAC through `symphonia`.

use std::fs::File;
use std::io::{ErrorKind, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::{Cause, Decoder, Header};

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::Unsupported(what) => Self::Unsupported(format!("this encoding ({what})")),
            Error::DecodeError(what) => Self::Damaged(what.into()),
            other => Self::Damaged(other.to_string()),
        }
    }
}

/// The library asserts on some impossible headers, and that must not end a host.
fn contained<T>(work: impl FnOnce() -> Result<T, Cause>) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Cause::Damaged(
            "it holds values that cannot be decoded".into(),
        ))
    })
}

pub(super) fn open(mut file: File, longest_s: f64) -> Result<(Header, Box<dyn Decoder>), Cause> {
    contained(|| {
        let (mut header, mut packets) = Packets::open(file.try_clone()?)?;
        // FLAC that was written to a pipe states no length, so count it.
        if header.frames == 0 {
            let mut samples = Vec::new();
            while packets.decode(&mut samples).map(|()| !samples.is_empty())? {
                header.frames += (samples.len() / header.channels) as u64;
                if header.frames as f64 > longest_s * f64::from(header.sample_rate) {
                    return Err(Cause::TooLong(longest_s));
                }
            }
            file.rewind()?;
            (_, packets) = Packets::open(file)?;
        }
        Ok((header, Box::new(packets) as Box<dyn Decoder>))
    })
}

struct Packets {
    container: Box<dyn FormatReader>,
    codec: Box<dyn AudioDecoder>,
    channels: usize,
    /// The frame at which the next packet must start.
    expected: Option<i64>,
}

impl Packets {
    fn open(file: File) -> Result<(Header, Self), Cause> {
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let container = symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            Default::default(),
            Default::default(),
        )?;
        let track = container.default_track(TrackType::Audio);
        let track = track.ok_or(Cause::NotAudio)?;
        let parameters = track.codec_params.as_ref().and_then(|p| p.audio());
        let parameters = parameters.ok_or(Cause::NotAudio)?;
        let header = Header {
            sample_rate: parameters.sample_rate.unwrap_or(0),
            channels: parameters.channels.as_ref().map_or(0, |set| set.count()),
            frames: track.num_frames.unwrap_or(0),
        };
        if header.channels == 0 {
            return Err(Cause::Damaged("it states no channels".into()));
        }
        let codec =
            symphonia::default::get_codecs().make_audio_decoder(parameters, &Default::default())?;
        let packets = Self {
            container,
            codec,
            channels: header.channels,
            expected: None,
        };
        Ok((header, packets))
    }
}

impl Decoder for Packets {
    fn decode(&mut self, samples: &mut Vec<f32>) -> Result<(), Cause> {
        samples.clear();
        contained(|| {
            while samples.is_empty() {
                let packet = match self.container.next_packet() {
                    Ok(Some(packet)) => packet,
                    Ok(None) => break,
                    // The caller knows how much is missing.
                    Err(Error::IoError(end)) if end.kind() == ErrorKind::UnexpectedEof => break,
                    Err(error) => return Err(error.into()),
                };
                // The library passes over a FLAC frame whose checksum is wrong.
                if let Some(frame) = self.expected.filter(|frame| *frame != packet.pts.get()) {
                    return Err(Cause::Damaged(format!(
                        "audio is missing after frame {frame}"
                    )));
                }
                let audio = self.codec.decode(&packet)?;
                self.expected = packet.pts.get().checked_add(audio.frames() as i64);
                if audio.num_planes() != self.channels {
                    return Err(Cause::Damaged("its number of channels changes".into()));
                }
                audio.copy_to_vec_interleaved(samples);
            }
            Ok(())
        })
    }
}
