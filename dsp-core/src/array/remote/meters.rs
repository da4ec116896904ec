//! The levels and the width of what a renderer plays, measured off the audio thread.

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;

use crate::array::{TICK, Tick};
use crate::layout::Layout;
use crate::listener::Pose;
use crate::metrics::{Width, WidthMeter};
use crate::sample::FlushDenormals;

/// The ticks that wait for the meters: a third of a second at 48 kHz, or 85 ms at 192 kHz. When
/// nobody reads them the queue stays full, and the engine copies nothing.
const METER_TICKS: usize = 256;
/// A level falls to 1/e in this many seconds.
const LEVEL_DECAY_S: f64 = 0.25;

/// More than 128 loudspeakers get fewer ticks, and no more memory.
fn probe_slots(speakers: usize) -> usize {
    METER_TICKS * speakers.clamp(1, 128)
}

/// The memory that the meters' queue takes.
pub(in crate::array) fn probe_bytes(speakers: usize) -> usize {
    probe_slots(speakers) * size_of::<(usize, Tick)>()
}

/// Carries a renderer's feeds to the meters.
pub(super) struct Probe {
    /// For each tick, one for each loudspeaker.
    feeds: ArrayQueue<Tick>,
    /// For each tick, after its feeds: the listener and the test signal's channel.
    ticks: ArrayQueue<(Pose, Option<usize>)>,
}

impl Probe {
    /// Takes one tick, if there is room for it.
    pub fn offer(&self, feeds: &[Tick], listener: Pose, test_channel: Option<usize>) {
        if !self.ticks.is_full() && self.feeds.len() + feeds.len() <= self.feeds.capacity() {
            // There is one writer, so the room that it has seen cannot shrink.
            feeds.iter().for_each(|feed| _ = self.feeds.push(*feed));
            _ = self.ticks.push((listener, test_channel));
        }
    }
}

/// What the loudspeakers are playing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Readings {
    /// The decaying peak of each of the layout's channels, from the first. Those of other slices
    /// are zero.
    pub levels: Vec<f32>,
    /// At the listener, over about the last second. `None` in silence.
    pub width: Option<Width>,
    /// The channel that plays the test signal.
    pub test_channel: Option<usize>,
}

pub(super) struct Meters {
    probe: Arc<Probe>,
    layout: Layout,
    sample_rate: f64,
    channels: Vec<usize>,
    /// Built when first asked for, and placed for this pose.
    width: Option<(WidthMeter, Pose)>,
    signals: Vec<Vec<f32>>,
    readings: Readings,
}

impl Meters {
    /// For a renderer whose feeds are these `channels` of the layout.
    pub fn new(layout: &Layout, channels: Vec<usize>, sample_rate: f64) -> (Self, Arc<Probe>) {
        let probe = Arc::new(Probe {
            feeds: ArrayQueue::new(probe_slots(channels.len())),
            ticks: ArrayQueue::new(METER_TICKS),
        });
        let meters = Self {
            probe: probe.clone(),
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
        (meters, probe)
    }

    pub fn read(&mut self) -> Readings {
        let _flush = FlushDenormals::new();
        let (mut frames, mut listener) = (0, None);
        self.signals.iter_mut().for_each(Vec::clear);
        for (pose, test_channel) in std::iter::from_fn(|| self.probe.ticks.pop()).take(METER_TICKS)
        {
            for channel in &self.channels {
                self.signals[channel - 1].extend(self.probe.feeds.pop().iter().flatten());
            }
            (frames, listener) = (frames + TICK, Some(pose));
            self.readings.test_channel = test_channel;
        }
        let Some(listener) = listener else {
            return self.readings.clone();
        };
        let decay = (-(frames as f64) / (LEVEL_DECAY_S * self.sample_rate)).exp() as f32;
        for (level, signal) in self.readings.levels.iter_mut().zip(&mut self.signals) {
            *level = signal
                .iter()
                .fold(*level * decay, |peak, sample| sample.abs().max(peak));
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
