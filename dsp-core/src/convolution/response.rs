//! A response in the form that the convolver reads.

use pulp::bytemuck::cast_slice;

use super::partitioning::Partitioning;
use super::products::{pack, words_for};
use crate::block::{TICK, Tick};
use crate::simd::Aligned;

/// The partitions of one segment, ordered by partition and then by channel.
pub(super) struct Spectra {
    pub words: Aligned<u32>,
    /// The factor that restores each spectrum. Zero marks a silent one, which is skipped.
    pub scales: Vec<f32>,
}

/// The paths from one input to every output. It only fits the [`Partitioning`] that it was made
/// for.
pub(crate) struct Response {
    /// Each channel's first taps, unless they are silent.
    pub(super) first_taps: Vec<Option<Tick>>,
    pub(super) segments: Vec<Spectra>,
}

/// Working space for [`Response::load`].
pub(crate) struct Loader {
    block: Aligned<f32>,
    spectrum: Aligned<f32>,
}

impl Loader {
    pub fn new(partitioning: &Partitioning) -> Self {
        Self {
            block: Aligned::zeroed(partitioning.largest()),
            spectrum: Aligned::zeroed(2 * partitioning.largest()),
        }
    }
}

impl Response {
    /// With room for `taps` in each channel, however much more the partitioning covers.
    pub fn silent(partitioning: &Partitioning, channels: usize, taps: usize) -> Self {
        let segments = partitioning.segments.iter().map(|segment| {
            let reached = (taps + partitioning.latency).saturating_sub(segment.offset);
            let partitions = reached.div_ceil(segment.size).min(segment.count);
            Spectra {
                words: Aligned::zeroed(
                    partitions * channels * words_for(segment.size, segment.is_packed()),
                ),
                scales: vec![0.0; segment.count * channels],
            }
        });
        Self {
            first_taps: vec![None; channels],
            segments: segments.collect(),
        }
    }

    /// Replaces one channel, without allocating. Taps that the partitioning does not cover are left
    /// out, and there must be room for the others.
    pub fn load(
        &mut self,
        partitioning: &Partitioning,
        channel: usize,
        taps: &[f32],
        loader: &mut Loader,
    ) {
        // The taps heard within `delay..delay + len`, and how far into that they begin.
        let section = |delay: usize, len: usize| {
            let index = |delay: usize| delay.saturating_sub(partitioning.latency).min(taps.len());
            let section = &taps[index(delay)..index(delay + len)];
            let sounds = section.iter().any(|&tap| tap != 0.0);
            sounds.then(|| (partitioning.latency.saturating_sub(delay), section))
        };
        let direct = section(0, TICK).filter(|_| partitioning.has_direct_form);
        self.first_taps[channel] = direct.map(|(lead, taps)| {
            let mut first_taps = [0.0; TICK];
            first_taps[lead..][..taps.len()].copy_from_slice(taps);
            first_taps
        });
        let channels = self.first_taps.len();
        for (segment, spectra) in partitioning.segments.iter().zip(&mut self.segments) {
            let len = words_for(segment.size, segment.is_packed());
            for partition in 0..segment.count {
                let index = partition * channels + channel;
                let Some((lead, taps)) =
                    section(segment.offset + partition * segment.size, segment.size)
                else {
                    spectra.scales[index] = 0.0;
                    continue;
                };
                let block = &mut loader.block[..segment.size];
                block.fill(0.0);
                block[lead..][..taps.len()].copy_from_slice(taps);
                let spectrum = &mut loader.spectrum[..2 * segment.size];
                segment
                    .transform
                    .forward(block.split_at(segment.size / 2).into(), spectrum);
                let words = &mut spectra.words[index * len..][..len];
                let scale = if segment.is_packed() {
                    pack(spectrum, words)
                } else {
                    words.copy_from_slice(cast_slice(spectrum));
                    1.0
                };
                spectra.scales[index] = scale / segment.size as f32;
            }
        }
    }
}
