//! The levels and the width of what a renderer plays, measured off the audio thread.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use weitfeld_exchange::{Block, Tap, TapWriter};

use crate::block::{SILENCE, TICK, Tick};
use crate::layout::Layout;
use crate::listener::Pose;
use crate::metrics::{Width, WidthMeter};
use crate::sample::FlushDenormals;

/// The ticks that wait for the meters: a third of a second at 48 kHz, or 85 ms at 192 kHz. When
/// nobody reads them the feed stays full, and the engine copies nothing.
const METER_TICKS: usize = 256;
/// A level falls to 1/e in this many seconds.
const LEVEL_DECAY_S: f64 = 0.25;
/// A level below this (-100 dB) is zero, so that the readings come to rest in silence.
const LEVEL_FLOOR: f32 = 1e-5;

/// More than 128 loudspeakers get fewer ticks, and no more memory.
fn meter_feed_slots(speakers: usize) -> usize {
    METER_TICKS * speakers.clamp(1, 128)
}

/// About the memory that the meters' feed takes.
pub(super) fn meter_feed_bytes(speakers: usize) -> usize {
    meter_feed_slots(speakers) * size_of::<(usize, Tick)>()
}

/// What goes with each tick: the listener and the test signal's channel.
type Tag = (Pose, Option<usize>);

/// Carries a renderer's feeds to the meters.
pub(super) struct MeterFeed(TapWriter<Tag>);

impl MeterFeed {
    /// Takes one tick, if there is room for it.
    pub fn offer(&mut self, feeds: &[Tick], listener: Pose, test_channel: Option<usize>) {
        // A slice without loudspeakers still tells where the test signal is.
        let feeds = if feeds.is_empty() { &[SILENCE] } else { feeds };
        self.0.write_tagged(feeds, (listener, test_channel));
    }
}

/// What the loudspeakers are playing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// The decaying peak of each of the layout's channels, from the first. Those of other slices
    /// are zero, and so is a level below -100 dB.
    pub levels: Vec<f32>,
    /// At the listener, over about the last second. `None` in silence.
    pub width: Option<Width>,
    /// The channel that plays the test signal.
    pub test_channel: Option<usize>,
}

/// An engine's meters. They follow it from one renderer to the next, and all clones read the same
/// stream.
#[derive(Clone)]
pub struct Meters(Arc<Mutex<Analysis>>);

impl Meters {
    pub(super) fn new(analysis: Analysis) -> Self {
        Self(Arc::new(Mutex::new(analysis)))
    }

    pub(super) fn replace(&self, analysis: Analysis) {
        *self.analysis() = analysis;
    }

    /// Meters what has played since the last call. Call it about 30 times a second, and not on the
    /// audio thread.
    pub fn read(&self) -> Readings {
        self.analysis().read()
    }

    fn analysis(&self) -> MutexGuard<'_, Analysis> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The reading end of one slice's feed.
struct SliceTap {
    tap: Arc<Tap<Tag>>,
    /// The layout's channels that its feeds are for.
    channels: Vec<usize>,
    /// A tick that waits for those of the other slices.
    waiting: Option<Block<Tag>>,
}

impl SliceTap {
    /// The first frame of the oldest tick from `frame` on, which is then waiting.
    fn skip_to(&mut self, frame: u64) -> Option<u64> {
        loop {
            let block = self.waiting.take().or_else(|| self.tap.take())?;
            if block.first_frame >= frame {
                return Some(self.waiting.insert(block).first_frame);
            }
            self.tap.give_back(block);
        }
    }
}

/// The metering of one renderer, or of all its slices together.
pub(super) struct Analysis {
    slices: Vec<SliceTap>,
    layout: Layout,
    sample_rate: f64,
    /// Built when first asked for, and placed for this pose.
    width: Option<(WidthMeter, Pose)>,
    signals: Vec<Vec<f32>>,
    readings: Readings,
}

impl Analysis {
    /// For slices whose feeds are these `channels` of the layout, and a feed for each.
    pub fn new(
        layout: &Layout,
        channels: Vec<Vec<usize>>,
        sample_rate: f64,
    ) -> (Self, Vec<MeterFeed>) {
        let speakers: usize = channels.iter().map(Vec::len).sum();
        let ticks = meter_feed_slots(speakers) / speakers.max(1);
        let slice = |channels: Vec<usize>| {
            let tap = Tap::with_blocks(channels.len(), ticks, TICK);
            tap.start();
            let meter_feed = MeterFeed(tap.writer(sample_rate));
            let waiting = None;
            (
                SliceTap {
                    tap,
                    channels,
                    waiting,
                },
                meter_feed,
            )
        };
        let (slices, meter_feeds) = channels.into_iter().map(slice).unzip();
        let analysis = Self {
            slices,
            layout: layout.clone(),
            sample_rate,
            width: None,
            signals: vec![Vec::new(); layout.channels()],
            readings: Readings {
                levels: vec![0.0; layout.channels()],
                ..Readings::default()
            },
        };
        (analysis, meter_feeds)
    }

    /// Appends the oldest tick that every slice has to the signals. Slices that had no room may
    /// have lost different ones, and their sum at the ears would comb.
    fn take_tick(&mut self) -> Option<Tag> {
        let (mut frame, mut in_step) = (0, 0);
        while let Some(slice) = self.slices.get_mut(in_step) {
            let oldest = slice.skip_to(frame)?;
            in_step = if oldest > frame { 0 } else { in_step + 1 };
            frame = oldest;
        }
        let mut tag = None;
        for slice in &mut self.slices {
            let block = slice.waiting.take()?;
            for (channel, feed) in slice.channels.iter().zip(&block.channels) {
                self.signals[channel - 1].extend(feed);
            }
            tag = Some(block.tag);
            slice.tap.give_back(block);
        }
        tag
    }

    fn read(&mut self) -> Readings {
        let _flush = FlushDenormals::new();
        let (mut frames, mut listener) = (0, None);
        self.signals.iter_mut().for_each(Vec::clear);
        while frames < METER_TICKS * TICK
            && let Some((pose, test_channel)) = self.take_tick()
        {
            (frames, listener) = (frames + TICK, Some(pose));
            self.readings.test_channel = test_channel;
        }
        let Some(listener) = listener else {
            return self.readings.clone();
        };
        let decay = (-(frames as f64) / (LEVEL_DECAY_S * self.sample_rate)).exp() as f32;
        for (level, signal) in self.readings.levels.iter_mut().zip(&mut self.signals) {
            let peak = signal
                .iter()
                .fold(*level * decay, |peak, sample| sample.abs().max(peak));
            *level = if peak < LEVEL_FLOOR { 0.0 } else { peak };
            signal.resize(frames, 0.0);
        }
        if self.width.is_none() {
            let meter = WidthMeter::new(&self.layout, listener, self.sample_rate);
            self.width = meter.ok().map(|meter| (meter.live(), listener));
        }
        if let Some((meter, placed_for)) = &mut self.width {
            if std::mem::replace(placed_for, listener) != listener {
                meter.place(&self.layout, listener);
            }
            meter.process(&self.signals);
            self.readings.width = meter.reading();
        }
        self.readings.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slices_that_have_lost_different_ticks_are_read_in_step() {
        let layout = Layout::circle(2, 1.0).unwrap();
        let (mut analysis, mut feeds) = Analysis::new(&layout, vec![vec![1], vec![2]], 48_000.0);
        let mut play = |slice: usize, ticks: std::ops::Range<usize>| {
            ticks.for_each(|n| feeds[slice].offer(&[[n as f32; TICK]], Pose::default(), None));
        };
        // Both feeds are full, and the meters make room while one slice is ahead.
        play(0, 0..1000);
        play(1, 0..1005);
        analysis.read();
        play(0, 1000..1010);
        play(1, 1005..1008);
        analysis.read();
        let expected = [[1005.0; TICK], [1006.0; TICK], [1007.0; TICK]].concat();
        assert_eq!(analysis.signals, [&expected[..]; 2]);
        play(1, 1008..1009);
        analysis.read();
        assert_eq!(analysis.signals, [[1008.0; TICK]; 2]);
    }
}
