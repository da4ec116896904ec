//! Cuts a response into the parts that are interpolated, and levelled, separately. They are
//! crossfaded, and add up to the response.

use std::ops::Range;

use crate::onset::{onset, peak};
use crate::smoothing::raised_cosine;

/// How much is counted with the direct sound before its onset.
const BEFORE_DIRECT_S: f64 = 0.001;
/// When the direct sound gives way to the early reflections, after each channel's own onset.
const DIRECT_END_S: Range<f64> = 0.002..0.0025;
/// When those give way to the tail, after the first onset. Clarity is measured at 80 ms too.
const EARLY_END_S: Range<f64> = 0.075..0.085;
/// The most by which one channel's onset is taken to follow the other's: microphones 3.4 m apart.
const WIDEST_PAIR_S: f64 = 0.01;

/// A channel 40 dB below the other holds only noise, and takes the other's onset.
const DEAD_CHANNEL: f32 = 0.01;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Direct,
    Early,
    Tail,
}

/// When the direct sound reaches each channel, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Onsets(pub [f64; 2]);

impl Onsets {
    pub fn find(response: [&[f32]; 2], sample_rate: f64) -> Self {
        let least_peak = DEAD_CHANNEL * peak(response[0]).max(peak(response[1]));
        let found = response.map(|channel| {
            let onset = onset(channel).filter(|_| peak(channel) >= least_peak);
            onset.map(|n| n as f64 / sample_rate)
        });
        let first = found.into_iter().flatten().reduce(f64::min).unwrap_or(0.0);
        Self(found.map(|time| time.unwrap_or(first).min(first + WIDEST_PAIR_S)))
    }

    pub fn first(self) -> f64 {
        self.0[0].min(self.0[1])
    }
}

/// Where one response is cut, in samples.
pub(super) struct Boundaries {
    /// Where the direct part begins. Every part counts its taps from here.
    pub start: usize,
    /// Each channel's onset, after `start`.
    pub onsets: [f64; 2],
    sample_rate: f64,
}

impl Boundaries {
    /// For a response whose first `removed_s` have been taken off.
    pub fn new(onsets: Onsets, removed_s: f64, sample_rate: f64) -> Self {
        let start = ((onsets.first() - removed_s - BEFORE_DIRECT_S) * sample_rate).round() as usize;
        Self {
            start,
            onsets: onsets
                .0
                .map(|time| (time - removed_s) * sample_rate - start as f64),
            sample_rate,
        }
    }

    fn edges(&self, channel: usize) -> [[f64; 2]; 2] {
        let after = |onset: f64, edge: Range<f64>| {
            [edge.start, edge.end].map(|time| onset + time * self.sample_rate)
        };
        [
            after(self.onsets[channel], DIRECT_END_S),
            after(self.onsets[0].min(self.onsets[1]), EARLY_END_S),
        ]
    }

    /// The taps within which `part` lies in both channels of a response of `len` samples.
    pub fn extent(&self, part: Part, len: usize) -> Range<usize> {
        let ([left, early], [right, _]) = (self.edges(0), self.edges(1));
        let len = len.saturating_sub(self.start);
        let (start, end) = match part {
            Part::Direct => return 0..left[1].max(right[1]).ceil() as usize,
            Part::Early => (left[0].min(right[0]), early[1].ceil() as usize),
            Part::Tail => (early[0], len),
        };
        start as usize..end.min(len)
    }

    /// One channel's `part`, from [`Self::start`] on.
    pub fn take(&self, part: Part, channel: usize, samples: &[f32]) -> Vec<f32> {
        let [direct, early] = self.edges(channel);
        let end = self.extent(part, samples.len()).end;
        let mut taps: Vec<f32> = samples.iter().skip(self.start).take(end).copied().collect();
        for (n, tap) in taps.iter_mut().enumerate().take(early[1].ceil() as usize) {
            let past = |[start, end]: [f64; 2]| raised_cosine(n as f64, start, end);
            *tap *= match part {
                Part::Direct => 1.0 - past(direct),
                Part::Early => past(direct) - past(early),
                Part::Tail => past(early),
            };
        }
        taps
    }
}
