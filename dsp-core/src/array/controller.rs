//! The controller, for other threads: building renderers, handing them over and freeing them.

use weitfeld_exchange::{Receiver, Sender, handover};

use super::error::ArrayError;
use super::meters::{Meters, Readings};
use super::scene::Scene;
use super::settings::Settings;
use super::slices::{Shape, Slices};
use crate::layout::Layout;

/// The engine's end of the hand-over of renderers.
pub(super) type Handover = Receiver<Box<Slices>>;

/// Changes an [`Engine`](super::Engine)'s layout and settings, and reads its meters, from any
/// thread but the audio thread.
pub struct Remote {
    renderers: Sender<Box<Slices>>,
    sources: usize,
    shape: Shape,
    meters: Meters,
}

impl Remote {
    pub(super) fn new(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        shape: Shape,
    ) -> Result<(Self, Handover, Box<Slices>), ArrayError> {
        let sources = scene.sources.len();
        let (loaded, analysis) = Slices::new(layout, settings, &scene.usable(sources), shape)?;
        let (renderers, receiver) = handover();
        let remote = Self {
            renderers,
            sources,
            shape,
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
        let (loaded, analysis) = Slices::new(layout, settings, &scene, self.shape)?;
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
