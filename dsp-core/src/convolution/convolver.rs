//! The convolver that takes impulse responses and blocks, and crossfades when a response changes.

use super::bus::Route;
use super::partitioned::PartitionedConvolver;
use super::partitioning::Partitioning;
use super::response::{Loader, Response};
use crate::block::{
    BlockLoop, TICK, Tick, copy_sanitized, frames_in, input_piece, is_silent, on_span, write_piece,
};
use crate::sample::FlushDenormals;
use crate::simd::CacheAligned;
use std::ops::Range;
use std::sync::Arc;

/// Which of an input's responses take its sound.
#[derive(Clone, Copy, Default)]
struct Input {
    current: usize,
    previous: usize,
    /// The frames left of the crossfade from the previous response to the current one.
    fading: usize,
    has_played: bool,
}

/// A matrix of convolutions. Construction allocates; nothing else does.
pub struct Convolver {
    partitioning: Arc<Partitioning>,
    pub(super) core: PartitionedConvolver,
    /// For each input, the same number of responses, each with its own bus.
    responses: Vec<Response>,
    slots: usize,
    loader: Option<Loader>,
    inputs: Vec<Input>,
    pub(super) outputs: Vec<Tick>,
    fade_frames: usize,
    most_taps: usize,
    blocks: BlockLoop,
}

impl Convolver {
    /// Fixed responses, indexed by input and then by output. They may differ in length. Empty
    /// responses and runs of zeros cost nothing.
    pub fn new<Row: AsRef<[Taps]>, Taps: AsRef<[f32]>>(responses: &[Row]) -> Self {
        Self::with_latency(responses, 0)
    }

    /// As [`Self::new`], but heard `latency` frames late. That is cheaper, most of all for a
    /// power of two from 64 up. The load is then even only over blocks of that size.
    pub(crate) fn with_latency<Row: AsRef<[Taps]>, Taps: AsRef<[f32]>>(
        responses: &[Row],
        latency: usize,
    ) -> Self {
        let rows = || responses.iter().map(Row::as_ref);
        let paths = || rows().flatten().map(Taps::as_ref);
        let first_tap = |taps: &[f32]| taps.iter().position(|&tap| tap != 0.0);
        let start = paths().filter_map(first_tap).min().unwrap_or(0);
        let end = paths().map(<[f32]>::len).max().unwrap_or(0);
        let outputs = rows().map(<[Taps]>::len).max().unwrap_or(0);
        let density = paths().filter_map(first_tap).count() as f64
            / (responses.len() + outputs).max(1) as f64;
        let partitioning = Partitioning::new(start..end, latency, density);
        let mut convolver = Self::silent(partitioning, responses.len(), outputs, 1, 0);
        for (input, row) in rows().enumerate() {
            convolver.set_response(input, row);
        }
        convolver.loader = None;
        convolver
    }

    /// Starts silent, and takes responses of up to `taps` through [`Self::set_response`], each
    /// with a crossfade of `fade_frames`.
    pub(crate) fn changing(inputs: usize, outputs: usize, taps: usize, fade_frames: usize) -> Self {
        let density = (inputs * outputs) as f64 / (inputs + outputs).max(1) as f64;
        let partitioning = Partitioning::new(0..taps, 0, density);
        // One response fades in and one fades out, while one or two more ring out.
        let slots = if partitioning.end() + TICK <= fade_frames {
            3
        } else {
            4
        };
        Self {
            most_taps: taps,
            ..Self::silent(partitioning, inputs, outputs, slots, fade_frames)
        }
    }

    fn silent(
        partitioning: Arc<Partitioning>,
        inputs: usize,
        outputs: usize,
        slots: usize,
        fade: usize,
    ) -> Self {
        let mut core = PartitionedConvolver::new(partitioning.clone(), inputs * slots, outputs);
        let responses = (0..inputs * slots).map(|bus| {
            let route = Route {
                response: bus as u32,
                first_output: 0,
            };
            core.set_route(bus, route);
            Response::silent(&partitioning, outputs, partitioning.end())
        });
        Self {
            responses: responses.collect(),
            slots,
            core,
            loader: Some(Loader::new(&partitioning)),
            inputs: vec![Input::default(); inputs],
            outputs: vec![[0.0; TICK]; outputs],
            fade_frames: fade,
            most_taps: usize::MAX,
            blocks: BlockLoop::default(),
            partitioning,
        }
    }

    /// Whether [`Self::set_response`] would succeed now. It would not while the last change is
    /// still fading or all other slots still ring, nor ever with fixed responses.
    pub(crate) fn can_change(&self, input: usize) -> bool {
        self.free_slot(input).is_some()
    }

    fn free_slot(&self, input: usize) -> Option<usize> {
        let state = self.inputs.get(input).filter(|_| self.loader.is_some())?;
        if !state.has_played {
            return Some(state.current);
        }
        let slots = self.slots;
        let is_free =
            |&slot: &usize| slot != state.current && self.core.has_rung_out(input * slots + slot);
        (state.fading == 0).then(|| (0..slots).find(is_free))?
    }

    /// Crossfades an input to new responses, one per output, and returns whether it could (see
    /// [`Self::can_change`]). The fade is applied to the input, so what has already entered rings
    /// out in full, and a change to equal responses changes nothing. Before the first block, and
    /// after a reset, there is no fade.
    ///
    /// This transforms the responses, so its cost grows with their length. One that is longer than
    /// the convolver was made for is refused.
    pub(crate) fn set_response(&mut self, input: usize, responses: &[impl AsRef<[f32]>]) -> bool {
        let (slot, slots) = (self.free_slot(input), self.slots);
        let fits = responses
            .iter()
            .all(|taps| taps.as_ref().len() <= self.most_taps);
        let (Some(slot), Some(loader), true) = (slot, &mut self.loader, fits) else {
            return false;
        };
        let _flush = FlushDenormals::new();
        for channel in 0..self.outputs.len() {
            let taps = responses.get(channel).map_or(&[][..], AsRef::as_ref);
            self.responses[input * slots + slot].load(&self.partitioning, channel, taps, loader);
        }
        let state = &mut self.inputs[input];
        (state.previous, state.current) = (state.current, slot);
        state.fading = if state.has_played {
            self.fade_frames
        } else {
            0
        };
        true
    }

    /// Forgets all sound.
    pub fn reset(&mut self) {
        self.core.reset();
        self.blocks = BlockLoop::default();
        for (input, responses) in self
            .inputs
            .iter_mut()
            .zip(self.responses.chunks_mut(self.slots))
        {
            responses.swap(0, input.current);
            *input = Input::default();
        }
    }

    /// Overwrites `outputs` with one block, of any length. Inputs that are left out are silent,
    /// and outputs beyond the responses' are not touched.
    ///
    /// # Panics
    /// If a channel is shorter than the first output.
    pub fn process(&mut self, inputs: &[impl AsRef<[f32]>], outputs: &mut [impl AsMut<[f32]>]) {
        for (first, span) in self.blocks.spans(frames_in(outputs)) {
            on_span(
                span.clone(),
                #[inline(always)]
                |span| {
                    for index in 0..self.inputs.len() {
                        let input = inputs.get(index).map(AsRef::as_ref);
                        self.feed(index, input_piece(input, first, span.len()), span.start);
                    }
                },
            );
            let rendered = self.render(span.clone());
            for (output, rendered) in outputs.iter_mut().zip(rendered) {
                write_piece(rendered, span.clone(), output.as_mut(), first);
            }
        }
    }

    /// Takes one input's samples from `start` of the current tick, for callers that work in ticks.
    /// Returns whether they hold any sound.
    #[inline(always)]
    pub(crate) fn feed(&mut self, input: usize, samples: &[f32], start: usize) -> bool {
        let first_bus = input * self.slots;
        let state = &mut self.inputs[input];
        let fade_left = state.fading;
        let fading = fade_left.min(samples.len());
        (state.fading, state.has_played) = (fade_left - fading, true);
        if is_silent(samples) {
            return false;
        }
        let current = &mut self.core.input(first_bus + state.current)[start..];
        copy_sanitized(samples, current);
        if fading > 0 {
            let leaving = &mut CacheAligned([0.0; TICK]).0;
            let (leaving, step) = (&mut leaving[..samples.len()], 1.0 / self.fade_frames as f32);
            for ((slot, leaving), n) in current.iter_mut().zip(&mut *leaving).zip(0..) {
                let left = (fade_left as i32 - n).max(0) as f32 * step;
                *leaving = *slot * left * left * (3.0 - 2.0 * left);
                *slot -= *leaving;
            }
            let previous = &mut self.core.input(first_bus + state.previous)[start..];
            previous[..leaving.len()].copy_from_slice(leaving);
        }
        true
    }

    /// Renders `span` of the current tick from what [`Self::feed`] has taken.
    pub(crate) fn render(&mut self, span: Range<usize>) -> &[Tick] {
        self.core.render(&self.responses, span, &mut self.outputs);
        &self.outputs
    }
}
