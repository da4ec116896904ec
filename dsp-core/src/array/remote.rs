//! The other threads' side: building renderers, freeing them, and the meters.

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;

use super::renderer::Renderer;
use super::scene::Scene;
use super::settings::{ArrayError, Settings};
use super::{TICK, Tick};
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
pub(super) fn probe_bytes(speakers: usize) -> usize {
    probe_slots(speakers) * size_of::<(usize, Tick)>()
}

/// Carries renderers to the audio thread and back.
pub(super) struct Link {
    pub next: ArrayQueue<Box<Loaded>>,
    /// Between two loads, the leaving, the current and the waiting renderer can come back.
    pub retired: ArrayQueue<Box<Loaded>>,
}

/// Carries a renderer's feeds to the meters.
struct Probe {
    /// For each tick, one for each loudspeaker.
    feeds: ArrayQueue<Tick>,
    /// For each tick, after its feeds: the listener and the test signal's channel.
    ticks: ArrayQueue<(Pose, Option<usize>)>,
}

/// A renderer on its way through the engine.
pub(super) struct Loaded {
    pub renderer: Renderer,
    probe: Arc<Probe>,
}

impl Loaded {
    /// Offers the last tick to the meters.
    pub fn report(&self, listener: Pose) {
        let (probe, feeds) = (&self.probe, self.renderer.feeds());
        if !probe.ticks.is_full() && probe.feeds.len() + feeds.len() <= probe.feeds.capacity() {
            // There is one writer, so the room that it has seen cannot shrink.
            feeds.iter().for_each(|feed| _ = probe.feeds.push(*feed));
            _ = probe.ticks.push((listener, self.renderer.test_channel()));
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

struct Meters {
    probe: Arc<Probe>,
    layout: Layout,
    channels: Vec<usize>,
    /// Built when first asked for, and placed for this pose.
    width: Option<(WidthMeter, Pose)>,
    signals: Vec<Vec<f32>>,
    readings: Readings,
}

/// Changes an [`Engine`](super::Engine)'s layout and settings, and reads its meters, from any
/// thread but the audio thread.
pub struct Remote {
    link: Arc<Link>,
    sample_rate: f64,
    sources: usize,
    outputs: usize,
    meters: Meters,
}

impl Remote {
    pub(super) fn new(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        sample_rate: f64,
        outputs: usize,
    ) -> Result<(Self, Box<Loaded>), ArrayError> {
        let sources = scene.sources.len();
        let (loaded, meters) = build(
            layout,
            settings,
            &scene.usable(sources),
            sample_rate,
            outputs,
        )?;
        let link = Link {
            next: ArrayQueue::new(1),
            retired: ArrayQueue::new(4),
        };
        let remote = Self {
            link: Arc::new(link),
            sample_rate,
            sources,
            outputs,
            meters,
        };
        Ok((remote, loaded))
    }

    pub(super) fn link(&self) -> Arc<Link> {
        self.link.clone()
    }

    /// Builds a renderer on this thread, starting at `scene`, and hands it over. The engine fades
    /// to it, or takes it at once if it has not played since it was made or reset. After an error
    /// the engine plays on as it was.
    pub fn load(
        &mut self,
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
    ) -> Result<(), ArrayError> {
        self.collect();
        let scene = scene.usable(self.sources);
        let (loaded, meters) = build(layout, settings, &scene, self.sample_rate, self.outputs)?;
        self.meters = meters;
        self.link.next.force_push(loaded);
        Ok(())
    }

    /// Frees the renderers that the engine has finished with.
    pub fn collect(&mut self) {
        while self.link.retired.pop().is_some() {}
    }

    /// Meters what has played since the last call. Call it about 30 times a second.
    pub fn readings(&mut self) -> Readings {
        self.collect();
        let _flush = FlushDenormals::new();
        let meters = &mut self.meters;
        let (mut frames, mut listener) = (0, None);
        meters.signals.iter_mut().for_each(Vec::clear);
        for (pose, test_channel) in
            std::iter::from_fn(|| meters.probe.ticks.pop()).take(METER_TICKS)
        {
            for channel in &meters.channels {
                meters.signals[channel - 1].extend(meters.probe.feeds.pop().iter().flatten());
            }
            (frames, listener) = (frames + TICK, Some(pose));
            meters.readings.test_channel = test_channel;
        }
        let Some(listener) = listener else {
            return meters.readings.clone();
        };
        let decay = (-(frames as f64) / (LEVEL_DECAY_S * self.sample_rate)).exp() as f32;
        for (level, signal) in meters.readings.levels.iter_mut().zip(&mut meters.signals) {
            *level = signal
                .iter()
                .fold(*level * decay, |peak, sample| sample.abs().max(peak));
            signal.resize(frames, 0.0);
        }
        if meters.width.is_none() {
            let meter = WidthMeter::new(&meters.layout, listener, self.sample_rate);
            meters.width = meter.ok().map(|meter| (meter.live(), listener));
        }
        if let Some((meter, placed_for)) = &mut meters.width {
            if std::mem::replace(placed_for, listener) != listener {
                meter.place(&meters.layout, listener);
            }
            meter.process(&meters.signals);
            meters.readings.width = meter.reading();
        }
        meters.readings.clone()
    }
}

fn build(
    layout: &Layout,
    settings: &Settings,
    scene: &Scene,
    sample_rate: f64,
    outputs: usize,
) -> Result<(Box<Loaded>, Meters), ArrayError> {
    let renderer = Renderer::new(layout, settings, scene, sample_rate, outputs)?;
    let channels: Vec<usize> = renderer.channels().collect();

    let probe = Arc::new(Probe {
        feeds: ArrayQueue::new(probe_slots(channels.len())),
        ticks: ArrayQueue::new(METER_TICKS),
    });
    let meters = Meters {
        probe: probe.clone(),
        layout: layout.clone(),
        channels,
        width: None,
        signals: vec![Vec::new(); layout.channels()],
        readings: Readings {
            levels: vec![0.0; layout.channels()],
            ..Readings::default()
        },
    };
    Ok((Box::new(Loaded { renderer, probe }), meters))
}
