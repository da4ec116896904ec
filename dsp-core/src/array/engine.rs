//! The audio thread's side: blocks of any length, and the change from one renderer to the next.

use super::controller::{Handover, MeteredRenderer, Remote};
use super::error::ArrayError;
use super::scene::{MAX_SOURCES, Scene};
use super::settings::Settings;
use crate::block::{
    BlockLoop, SILENCE, TICK, Tick, copy_sanitized, frames_in, input_piece, on_span, write_piece,
};
use crate::layout::Layout;
use crate::simd::Aligned;
use crate::smoothing::smoothstep;

/// The length of the crossfade from one renderer to the next.
const CROSSFADE_S: f64 = 0.05;

/// Renders sources on loudspeakers. Only [`Engine::new`] allocates.
///
/// The output depends on the input and on the scene at every 64th frame, and not on how the blocks
/// are cut or how fast they come.
pub struct Engine {
    scene: Scene,
    current: Box<MeteredRenderer>,
    /// The renderer before, which plays out what it has taken in, and the frames since the change.
    leaving: Option<(Box<MeteredRenderer>, usize)>,
    handover: Handover,
    inputs: Vec<Tick>,
    outputs: Aligned<f32>,
    /// The outputs beyond this many are silent, and need no clearing.
    outputs_used: usize,
    blocks: BlockLoop,
    /// Whether no tick has run since construction or reset.
    is_fresh: bool,
    fade_frames: f64,
}

impl Engine {
    /// An engine for the sources of `scene` and that many `outputs`, and its remote control.
    pub fn new(
        layout: &Layout,
        settings: &Settings,
        scene: &Scene,
        sample_rate: f64,
        outputs: usize,
    ) -> Result<(Self, Remote), ArrayError> {
        let sources = scene.sources.len();
        if sources > MAX_SOURCES {
            return Err(ArrayError::TooManySources(sources));
        }
        let (remote, handover, current) =
            Remote::new(layout, settings, scene, sample_rate, outputs)?;
        let engine = Self {
            scene: scene.usable(sources),
            current,
            leaving: None,
            handover,
            inputs: vec![SILENCE; sources],
            outputs: Aligned::zeroed(outputs * TICK),
            outputs_used: 0,
            blocks: BlockLoop::default(),
            is_fresh: true,
            fade_frames: CROSSFADE_S * sample_rate,
        };
        Ok((engine, remote))
    }

    /// Sets what everything glides to. At the start, and after a reset, it jumps there.
    pub fn set_scene(&mut self, scene: &Scene) {
        self.scene.follow(scene);
    }

    /// The frames from an input to the moment at which its source sounds. A source that stands in
    /// a loudspeaker comes out of it then. One behind it comes later by its distance, and a
    /// focused one earlier. It changes only through [`Remote::load`], and is under 0.6 s.
    pub fn latency_samples(&self) -> usize {
        TICK + self.current.renderer.latency()
    }

    /// How long the output can go on after the input and the latency.
    pub fn tail_samples(&self) -> usize {
        self.current.renderer.tail()
    }

    /// Forgets all sound.
    pub fn reset(&mut self) {
        if !self.is_fresh {
            self.current.renderer.clear();
            self.outputs.fill(0.0);
        }
        (self.blocks, self.is_fresh) = (BlockLoop::default(), true);
        self.change_renderer();
    }

    /// Overwrites `outputs` with one block, as long as the first of them. Inputs that are left out
    /// are silent.
    ///
    /// # Panics
    /// If a channel is shorter than the first output.
    pub fn process(&mut self, inputs: &[impl AsRef<[f32]>], outputs: &mut [impl AsMut<[f32]>]) {
        for (first, span) in self.blocks.spans(frames_in(outputs)) {
            on_span(
                span.clone(),
                #[inline(always)]
                |span| {
                    for (index, tick) in self.inputs.iter_mut().enumerate() {
                        let input = inputs.get(index).map(AsRef::as_ref);
                        copy_sanitized(
                            input_piece(input, first, span.len()),
                            &mut tick[span.clone()],
                        );
                    }
                    for (index, output) in outputs.iter_mut().enumerate() {
                        let tick = self.outputs.as_chunks().0.get(index).unwrap_or(&SILENCE);
                        write_piece(tick, span.clone(), output.as_mut(), first);
                    }
                },
            );
            if span.end == TICK {
                self.tick();
            }
        }
    }

    fn tick(&mut self) {
        self.change_renderer();
        self.outputs[..self.outputs_used * TICK].fill(0.0);
        self.outputs_used = self.current.renderer.outputs_used();
        let outputs = self.outputs.as_chunks_mut().0;
        let mut fade = [1.0; TICK];
        if let Some((leaving, frames)) = &mut self.leaving {
            fade = std::array::from_fn(|at| {
                smoothstep((*frames + at) as f64 / self.fade_frames) as f32
            });
            *frames += TICK;
            self.outputs_used = self.outputs_used.max(leaving.renderer.outputs_used());
            let rest = fade.map(|gain| 1.0 - gain);
            (leaving.renderer).tick(&self.scene, &self.inputs, &rest, outputs, false);
        }
        let renderer = &mut self.current.renderer;
        renderer.tick(&self.scene, &self.inputs, &fade, outputs, self.is_fresh);
        self.is_fresh = false;
        self.current.report(self.scene.listener);
    }

    /// Crossfading the inputs, and not the outputs, lets each renderer's sound arrive in full
    /// however far its sources are and whatever its latency.
    fn change_renderer(&mut self) {
        self.retire();
        if self.leaving.is_none()
            && let Some(mut next) = self.handover.take()
        {
            next.renderer.take_over(&self.current.renderer);
            self.leaving = Some((std::mem::replace(&mut self.current, next), 0));
            self.retire();
        }
    }

    fn retire(&mut self) {
        let is_done = |(leaving, frames): &mut (Box<MeteredRenderer>, usize)| {
            let renderer = &leaving.renderer;
            self.is_fresh
                || *frames > self.fade_frames as usize + renderer.latency() + renderer.tail()
        };
        if self.handover.can_retire()
            && let Some((leaving, _)) = self.leaving.take_if(is_done)
        {
            self.handover.retire(leaving);
        }
    }
}
