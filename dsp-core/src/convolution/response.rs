//! A response in the form that the convolver reads.

use pulp::bytemuck::cast_slice;

use super::plan::Plan;
use super::products::{pack, words_for};
use crate::block::{TICK, Tick};
use crate::simd::Aligned;

/// The partitions of one level, ordered by partition and then by channel.
pub(super) struct Spectra {
    pub words: Aligned<u32>,
    /// The factor that restores each spectrum. Zero marks a silent one, which is skipped.
    pub scales: Vec<f32>,
}

/// The paths from one input to every output. It only fits the [`Plan`] that it was made for.
pub(crate) struct Response {
    /// Each channel's first taps, unless they are silent.
    pub(super) heads: Vec<Option<Tick>>,
    pub(super) levels: Vec<Spectra>,
}

/// Working space for [`Response::load`].
pub(crate) struct Loader {
    block: Aligned<f32>,
    spectrum: Aligned<f32>,
}

impl Loader {
    pub fn new(plan: &Plan) -> Self {
        Self {
            block: Aligned::zeroed(plan.largest()),
            spectrum: Aligned::zeroed(2 * plan.largest()),
        }
    }
}

impl Response {
    /// With room for `taps` in each channel, however much more the plan covers.
    pub fn silent(plan: &Plan, channels: usize, taps: usize) -> Self {
        let levels = plan.levels.iter().map(|level| {
            let reached = (taps + plan.latency).saturating_sub(level.offset);
            let partitions = reached.div_ceil(level.size).min(level.count);
            Spectra {
                words: Aligned::zeroed(
                    partitions * channels * words_for(level.size, level.is_packed()),
                ),
                scales: vec![0.0; level.count * channels],
            }
        });
        Self {
            heads: vec![None; channels],
            levels: levels.collect(),
        }
    }

    /// Replaces one channel, without allocating. Taps that the plan does not cover are left out, and
    /// there must be room for the others.
    pub fn load(&mut self, plan: &Plan, channel: usize, taps: &[f32], loader: &mut Loader) {
        // The taps heard within `delay..delay + len`, and how far into that they begin.
        let section = |delay: usize, len: usize| {
            let index = |delay: usize| delay.saturating_sub(plan.latency).min(taps.len());
            let section = &taps[index(delay)..index(delay + len)];
            let sounds = section.iter().any(|&tap| tap != 0.0);
            sounds.then(|| (plan.latency.saturating_sub(delay), section))
        };
        let head = section(0, TICK).filter(|_| plan.has_head);
        self.heads[channel] = head.map(|(lead, taps)| {
            let mut head = [0.0; TICK];
            head[lead..][..taps.len()].copy_from_slice(taps);
            head
        });
        let channels = self.heads.len();
        for (level, spectra) in plan.levels.iter().zip(&mut self.levels) {
            let len = words_for(level.size, level.is_packed());
            for partition in 0..level.count {
                let index = partition * channels + channel;
                let Some((lead, taps)) = section(level.offset + partition * level.size, level.size)
                else {
                    spectra.scales[index] = 0.0;
                    continue;
                };
                let block = &mut loader.block[..level.size];
                block.fill(0.0);
                block[lead..][..taps.len()].copy_from_slice(taps);
                let spectrum = &mut loader.spectrum[..2 * level.size];
                level
                    .transform
                    .forward(block.split_at(level.size / 2).into(), spectrum);
                let words = &mut spectra.words[index * len..][..len];
                let scale = if level.is_packed() {
                    pack(spectrum, words)
                } else {
                    words.copy_from_slice(cast_slice(spectrum));
                    1.0
                };
                spectra.scales[index] = scale / level.size as f32;
            }
        }
    }
}
