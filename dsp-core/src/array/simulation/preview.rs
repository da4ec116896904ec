//! Measures a renderer of its own with an impulse, so that a picture shows what the engine plays.

use super::picture::{Picture, SAMPLE_RATE, Target};
use crate::array::error::ArrayError;
use crate::array::method::{HEAD_ZONE, Placement};
use crate::array::renderer::Renderer;
use crate::array::scene::{Scene, Source, SourceKind};
use crate::array::settings::Settings;
use crate::block::{SILENCE, TICK};
use crate::geometry::{SPEED_OF_SOUND, Vec2};
use crate::layout::Layout;
use crate::sample::FlushDenormals;

/// What is kept of the filters' ringing, in samples.
const RINGING: f64 = 3000.0;

/// Draws pictures for one layout and one set of settings. It allocates, and takes milliseconds.
pub struct Preview {
    renderer: Renderer,
    layout: Layout,
    settings: Settings,
}

impl Preview {
    /// Takes the whole layout, whatever slice or monitoring the settings ask for.
    pub fn new(layout: &Layout, settings: &Settings) -> Result<Self, ArrayError> {
        let settings = Settings {
            first_output: 1,
            headphones: false,
            ..*settings
        };
        Ok(Self {
            renderer: Renderer::new(
                layout,
                &settings,
                &Scene::new(1),
                SAMPLE_RATE,
                layout.channels(),
            )?,
            layout: layout.clone(),
            settings,
        })
    }

    /// Plays an impulse through the source, leaving out its gain, mute and width.
    pub fn of(&mut self, source: &Source, listener: Vec2) -> Picture {
        let _flush = FlushDenormals::new();
        let mut scene = Scene::new(1);
        (scene.sources[0].position, scene.sources[0].kind) = (source.position, source.kind);
        scene.listener.position = listener;
        let scene = scene.usable(1);
        let responses = self.impulse_responses(&scene);

        let (contour, view) = (self.renderer.contour(), self.renderer.view());
        let Placement {
            wave,
            modal,
            path,
            is_focused,
            ..
        } = self.renderer.placement(0);
        let target = match source.kind {
            SourceKind::Plane => Target::Plane {
                direction: wave.direction,
                amplitude: wave.pressure,
            },
            SourceKind::Point => Target::Point {
                position: view.point - wave.direction * path,
                strength: wave.pressure * path.max(HEAD_ZONE),
                facing: is_focused.then_some(wave.direction),
            },
        };
        let positions = self
            .layout
            .loudspeakers()
            .iter()
            .map(|speaker| speaker.position);
        let method = (self.settings.method.implementation().modal()).filter(|_| modal > 0.5);
        let mut picture = Picture {
            speakers: positions.zip(responses).collect(),
            target,
            listener: scene.listener.position,
            reference: view.point,
            modes: method.map(|method| method.weights(contour, view, &self.settings, &wave)),
            is_focused,
            aliasing_hz: None,
            response: Vec::new(),
        };
        picture.aliasing_hz = picture.find_aliasing(contour, view);
        picture.response = picture.find_response(wave.direction);
        picture
    }

    fn impulse_responses(&mut self, scene: &Scene) -> Vec<Vec<f32>> {
        let renderer = &mut self.renderer;
        let mut impulse = SILENCE;
        impulse[0] = 1.0;
        renderer.clear();
        renderer.tick(scene, &[impulse], &[1.0; TICK], &mut [], true);

        // The silence while a far source's sound is on its way is left out.
        let samples = |metres: f64| metres * SAMPLE_RATE / SPEED_OF_SOUND;
        let reach = samples(renderer.contour().reach);
        let skipped = (samples(renderer.placement(0).path) - reach).max(0.0) as usize / TICK;
        let trims = self
            .layout
            .loudspeakers()
            .iter()
            .map(|speaker| speaker.delay_s);
        let length = 3.0 * reach + trims.fold(0.0, f64::max) * SAMPLE_RATE + RINGING;
        let length = (renderer.latency() + length as usize).next_power_of_two();
        let mut responses = vec![Vec::new(); renderer.feeds().len()];
        for tick in 0..skipped + length / TICK {
            if tick >= skipped {
                for (response, feed) in responses.iter_mut().zip(renderer.feeds()) {
                    response.extend_from_slice(feed);
                }
            }
            renderer.tick(scene, &[], &SILENCE, &mut [], false);
        }
        responses
    }
}
