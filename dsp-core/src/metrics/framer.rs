//! Cuts a stream into half-overlapping frames and gives their spectra.

use std::ops::Range;

use num_complex::Complex32;

use crate::block::copy_sanitized;
use crate::fft::{RealFft, sine_window};
use crate::onset::onset;
use crate::sample::sanitize;

/// A frame whose samples all lie below this (-120 dBFS) is silent.
const SILENT: f32 = 1e-6;

/// The frame length, 64 to 128 ms: long against every delay between two ears.
pub fn frame_size(sample_rate: f64) -> usize {
    ((0.064 * sample_rate) as usize).next_power_of_two()
}

/// The bins of a frame's spectrum whose frequencies lie from `low_hz` up to `high_hz`.
pub fn bins(low_hz: f64, high_hz: f64, sample_rate: f64) -> Range<usize> {
    let size = frame_size(sample_rate);
    let bin = |hz: f64| ((hz * size as f64 / sample_rate).ceil() as usize).min(size / 2 + 1);
    bin(low_hz)..bin(high_hz)
}

/// The frames in a block of planar audio.
pub fn block_len(block: &[impl AsRef<[f32]>]) -> usize {
    block
        .iter()
        .map(|channel| channel.as_ref().len())
        .max()
        .unwrap_or(0)
}

/// The onset of all channels together.
pub fn first_sound(response: &[impl AsRef<[f32]>]) -> Option<usize> {
    let mut peaks = vec![0.0; block_len(response)];
    for channel in response {
        for (peak, &sample) in peaks.iter_mut().zip(channel.as_ref()) {
            *peak = sanitize(sample).abs().max(*peak);
        }
    }
    onset(&peaks)
}

/// Copies one channel of `block` from frame `start` on. What it lacks is silence.
pub fn copy_channel(block: &[impl AsRef<[f32]>], channel: usize, start: usize, to: &mut [f32]) {
    let from = block
        .get(channel)
        .and_then(|samples| samples.as_ref().get(start..));
    let from = from.unwrap_or_default();
    copy_sanitized(from, to);
    to.get_mut(from.len()..).unwrap_or_default().fill(0.0);
}

pub struct Framer {
    /// Each channel's past, ending with the hop that is being filled.
    history: Vec<Vec<f32>>,
    longest_delay: usize,
    filled: usize,
    window: Vec<f32>,
    transform: RealFft,
}

impl Framer {
    pub fn new(channels: usize, sample_rate: f64) -> Self {
        let size = frame_size(sample_rate);
        Self {
            history: vec![vec![0.0; size]; channels],
            longest_delay: 0,
            filled: 0,
            window: sine_window(size),
            transform: RealFft::new(size),
        }
    }

    pub fn channels(&self) -> usize {
        self.history.len()
    }

    pub fn hop(&self) -> usize {
        self.window.len() / 2
    }

    /// The silence that takes every sample so far through both of its frames.
    pub fn flush_len(&self) -> usize {
        self.window.len() + self.longest_delay
    }

    /// Keeps enough of the past to read frames `delay` samples late.
    pub fn allow_delay(&mut self, delay: usize) {
        let more = delay.saturating_sub(self.longest_delay);
        self.longest_delay += more;
        for history in &mut self.history {
            history.splice(..0, std::iter::repeat_n(0.0, more));
        }
    }

    pub fn reset(&mut self) {
        self.history
            .iter_mut()
            .for_each(|history| history.fill(0.0));
        self.filled = 0;
    }

    /// Takes audio from the start of `frames`, and says whether that completed a frame.
    pub fn fill(&mut self, block: &[impl AsRef<[f32]>], frames: &mut Range<usize>) -> bool {
        let hop = self.hop();
        if self.filled == hop {
            self.history
                .iter_mut()
                .for_each(|history| history.copy_within(hop.., 0));
            self.filled = 0;
        }
        let count = frames.len().min(hop - self.filled);
        for (channel, history) in self.history.iter_mut().enumerate() {
            let start = history.len() - hop + self.filled;
            copy_channel(
                block,
                channel,
                frames.start,
                &mut history[start..start + count],
            );
        }
        frames.start += count;
        self.filled += count;
        self.filled == hop
    }

    /// One channel's part of the completed frame, `delay` samples late. `None` for silence.
    pub fn spectrum(&mut self, channel: usize, delay: usize) -> Option<&[Complex32]> {
        let frame = &self.history[channel][self.longest_delay - delay..][..self.window.len()];
        let windowed = frame.iter().zip(&self.window).map(|(x, w)| x * w);
        (frame.iter().any(|x| x.abs() > SILENT)).then(|| self.transform.forward(windowed))
    }

    /// Copies an undelayed spectrum, and says whether it holds sound.
    pub fn copy_spectrum(&mut self, channel: usize, to: &mut [Complex32]) -> bool {
        let spectrum = self.spectrum(channel, 0);
        match spectrum {
            Some(spectrum) => to.copy_from_slice(spectrum),
            None => to.fill(Complex32::ZERO),
        }
        spectrum.is_some()
    }
}
