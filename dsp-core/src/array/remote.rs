//! The other threads' side: building renderers, handing them over and freeing them.

mod meters;

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;
pub use meters::Readings;
pub(super) use meters::probe_bytes;
use meters::{Meters, Probe};

use super::renderer::Renderer;
use super::scene::Scene;
use super::settings::{ArrayError, Settings};
use crate::layout::Layout;
use crate::listener::Pose;

/// Carries renderers to the audio thread and back.
pub(super) struct Link {
    pub next: ArrayQueue<Box<Loaded>>,
    /// Between two loads, the leaving, the current and the waiting renderer can come back.
    pub retired: ArrayQueue<Box<Loaded>>,
}

/// A renderer on its way through the engine.
pub(super) struct Loaded {
    pub renderer: Renderer,
    probe: Arc<Probe>,
}

impl Loaded {
    /// Offers the last tick to the meters.
    pub fn report(&self, listener: Pose) {
        self.probe.offer(
            self.renderer.feeds(),
            listener,
            self.renderer.test_channel(),
        );
    }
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
        self.meters.read()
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
    let (meters, probe) = Meters::new(layout, renderer.channels().collect(), sample_rate);
    Ok((Box::new(Loaded { renderer, probe }), meters))
}
