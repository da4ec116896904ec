//! The controller, for other threads: building renderers, handing them over and freeing them.

use weitfeld_exchange::{Receiver, Sender, handover};

use super::error::ArrayError;
use super::meters::{Analysis, MeterFeed, Meters, Readings};
use super::renderer::Renderer;
use super::scene::Scene;
use super::settings::Settings;
use crate::layout::Layout;
use crate::listener::Pose;

/// The engine's end of the hand-over of renderers.
pub(super) type Handover = Receiver<Box<MeteredRenderer>>;

/// A renderer, and the feed to its meters.
pub(super) struct MeteredRenderer {
    pub renderer: Renderer,
    meter_feed: MeterFeed,
}

impl MeteredRenderer {
    /// Offers the last tick to the meters.
    pub fn report(&mut self, listener: Pose) {
        self.meter_feed.offer(
            self.renderer.feeds(),
            listener,
            self.renderer.test_channel(),
        );
    }
}

/// Changes an [`Engine`](super::Engine)'s layout and settings, and reads its meters, from any
/// thread but the audio thread.
pub struct Remote {
    renderers: Sender<Box<MeteredRenderer>>,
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
    ) -> Result<(Self, Handover, Box<MeteredRenderer>), ArrayError> {
        let sources = scene.sources.len();
        let (loaded, analysis) = build(
            layout,
            settings,
            &scene.usable(sources),
            sample_rate,
            outputs,
        )?;
        let (renderers, receiver) = handover();
        let remote = Self {
            renderers,
            sample_rate,
            sources,
            outputs,
            meters: Meters::new(analysis),
        };
        Ok((remote, receiver, loaded))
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
        let (loaded, analysis) = build(layout, settings, &scene, self.sample_rate, self.outputs)?;
        self.meters.replace(analysis);
        self.renderers.send(loaded);
        Ok(())
    }

    /// Frees the renderers that the engine has finished with.
    pub fn collect(&mut self) {
        self.renderers.collect();
    }

    /// Meters what has played since the last call. Call it about 30 times a second.
    pub fn readings(&mut self) -> Readings {
        self.collect();
        self.meters.read()
    }

    /// The same meters, for a thread that must not wait while [`Self::load`] builds.
    pub fn meters(&self) -> Meters {
        self.meters.clone()
    }
}

fn build(
    layout: &Layout,
    settings: &Settings,
    scene: &Scene,
    sample_rate: f64,
    outputs: usize,
) -> Result<(Box<MeteredRenderer>, Analysis), ArrayError> {
    let renderer = Renderer::new(layout, settings, scene, sample_rate, outputs)?;
    let (analysis, meter_feed) = Analysis::new(layout, renderer.channels().collect(), sample_rate);
    Ok((
        Box::new(MeteredRenderer {
            renderer,
            meter_feed,
        }),
        analysis,
    ))
}
