//! The levels and the width of what a renderer plays, measured off the audio thread.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use weitfeld_exchange::{Tap, TapWriter};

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

/// The metering of one renderer.
pub(super) struct Analysis {
    tap: Arc<Tap<Tag>>,
    layout: Layout,
    sample_rate: f64,
    channels: Vec<usize>,
    /// Built when first asked for, and placed for this pose.
    width: Option<(WidthMeter, Pose)>,
    signals: Vec<Vec<f32>>,
    readings: Readings,
}

impl Analysis {
    /// For a renderer whose feeds are these `channels` of the layout.
    pub fn new(layout: &Layout, channels: Vec<usize>, sample_rate: f64) -> (Self, MeterFeed) {
        let ticks = meter_feed_slots(channels.len()) / channels.len().max(1);
        let tap = Tap::with_blocks(channels.len(), ticks, TICK);
        tap.start();
        let meter_feed = MeterFeed(tap.writer(sample_rate));
        let analysis = Self {
            tap,
            layout: layout.clone(),
            sample_rate,
            channels,
            width: None,
            signals: vec![Vec::new(); layout.channels()],
            readings: Readings {
                levels: vec![0.0; layout.channels()],
                ..Readings::default()
            },
        };
        (analysis, meter_feed)
    }

    fn read(&mut self) -> Readings {
        let _flush = FlushDenormals::new();
        let (mut frames, mut listener) = (0, None);
        self.signals.iter_mut().for_each(Vec::clear);
        for block in std::iter::from_fn(|| self.tap.take()).take(METER_TICKS) {
            for (channel, feed) in self.channels.iter().zip(&block.channels) {
                self.signals[channel - 1].extend(feed);
            }
            let (pose, test_channel) = block.tag;
            (frames, listener) = (frames + TICK, Some(pose));
            self.readings.test_channel = test_channel;
            self.tap.give_back(block);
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
