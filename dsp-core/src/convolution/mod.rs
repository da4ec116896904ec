//! Convolution of many inputs into many outputs, with no latency at any block size.
//!
//! The first 64 taps are applied directly, and the rest in partitions that grow along the
//! response. Each input is transformed once per size, all paths are summed in the frequency
//! domain, and each output is transformed once. All of it runs on the calling thread, on a
//! schedule that depends only on the frame count, so the output is the same bit for bit however
//! the blocks are cut and however fast they come.
//!
//! ```
//! use weitfeld_dsp_core::convolution::Convolver;
//!
//! // One input into two outputs: an echo on the left, half the level on the right.
//! let mut convolver = Convolver::new(&[[vec![1.0, 0.0, 0.25], vec![0.5]]]);
//! let mut outputs = [[0.0; 3]; 2];
//! convolver.process(&[[1.0, 0.0, 0.0]], &mut outputs);
//! assert_eq!(outputs, [[1.0, 0.0, 0.25], [0.5, 0.0, 0.0]]);
//! ```

mod head;
mod lanes;
mod level;
mod plan;
mod products;
mod response;
mod rings;
#[cfg(test)]
mod tests;
mod transform;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use lanes::{Lanes, Route};
pub(crate) use plan::Plan;
pub(crate) use response::{Loader, Response};

use crate::sample::{FlushDenormals, sanitize};
use crate::simd::vectorised;

/// The frames from one piece of scheduled work to the next, and the smallest partition.
pub(crate) const TICK: usize = 64;
pub(crate) type Tick = [f32; TICK];

/// Cuts a block of `frames` where the ticks end. Yields each piece's first frame within the
/// block and its span within its tick. `position` is where in a tick the block begins.
pub(crate) fn spans(position: usize, frames: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (first, start) = (done, (position + done) % TICK);
        let len = (TICK - start).min(frames - done);
        done += len;
        (len > 0).then_some((first, start..start + len))
    })
}

/// Runs `kernel` on `span` with the best instructions. A whole tick gets its own copy of the code,
/// in which every length is known.
#[inline(always)]
pub(crate) fn on_span<T>(span: Range<usize>, kernel: impl FnOnce(Range<usize>) -> T) -> T {
    vectorised(
        #[inline(always)]
        || {
            if span.len() == TICK {
                kernel(0..TICK)
            } else {
                kernel(span)
            }
        },
    )
}

#[inline(always)]
pub(crate) fn is_silent(samples: &[f32]) -> bool {
    samples.iter().fold(0, |bits, x| bits | x.to_bits()) << 1 == 0
}

/// Which of an input's responses take its sound.
#[derive(Clone, Copy, Default)]
struct Input {
    current: usize,
    previous: usize,
    /// The frames left of the fade from the previous response to the current one.
    fading: usize,
    has_played: bool,
}

/// A matrix of convolutions. Construction allocates; nothing else does.
pub struct Convolver {
    plan: Arc<Plan>,
    lanes: Lanes,
    /// For each input, the same number of responses, each with its own lane.
    responses: Vec<Response>,
    slots: usize,
    loader: Option<Loader>,
    inputs: Vec<Input>,
    outputs: Vec<Tick>,
    fade_frames: usize,
    most_taps: usize,
    position: usize,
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
        let plan = Plan::new(start..end, latency, density);
        let mut convolver = Self::silent(plan, responses.len(), outputs, 1, 0);
        for (input, row) in rows().enumerate() {
            convolver.set_response(input, row);
        }
        convolver.loader = None;
        convolver
    }

    /// Starts silent, and takes responses of up to `taps` through [`Self::set_response`], each
    /// with a fade of `fade_frames`.
    pub(crate) fn changing(inputs: usize, outputs: usize, taps: usize, fade_frames: usize) -> Self {
        let density = (inputs * outputs) as f64 / (inputs + outputs).max(1) as f64;
        let plan = Plan::new(0..taps, 0, density);
        // One response fades in and one fades out, while one or two more ring out.
        let slots = if plan.end() + TICK <= fade_frames {
            3
        } else {
            4
        };
        Self {
            most_taps: taps,
            ..Self::silent(plan, inputs, outputs, slots, fade_frames)
        }
    }

    fn silent(plan: Arc<Plan>, inputs: usize, outputs: usize, slots: usize, fade: usize) -> Self {
        let mut lanes = Lanes::new(plan.clone(), inputs * slots, outputs);
        let responses = (0..inputs * slots).map(|lane| {
            let route = Route {
                response: lane as u32,
                first_output: 0,
            };
            lanes.set_route(lane, route);
            Response::silent(&plan, outputs, plan.end())
        });
        Self {
            responses: responses.collect(),
            slots,
            lanes,
            loader: Some(Loader::new(&plan)),
            inputs: vec![Input::default(); inputs],
            outputs: vec![[0.0; TICK]; outputs],
            fade_frames: fade,
            most_taps: usize::MAX,
            position: 0,
            plan,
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
            |&slot: &usize| slot != state.current && self.lanes.has_rung_out(input * slots + slot);
        (state.fading == 0).then(|| (0..slots).find(is_free))?
    }

    /// Fades an input over to new responses, one per output, and returns whether it could (see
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
            self.responses[input * slots + slot].load(&self.plan, channel, taps, loader);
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
        self.lanes.reset();
        self.position = 0;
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
        let _flush = FlushDenormals::new();
        let frames = outputs.first_mut().map_or(0, |first| first.as_mut().len());
        for (first, span) in spans(self.position, frames) {
            on_span(
                span.clone(),
                #[inline(always)]
                |span| {
                    for index in 0..self.inputs.len() {
                        let samples = inputs.get(index).map(AsRef::as_ref);
                        let samples = samples.map_or(&[0.0; TICK][..], |samples| &samples[first..]);
                        self.feed(index, &samples[..span.len()], span.start);
                    }
                },
            );
            let rendered = self.render(span.clone());
            for (output, rendered) in outputs.iter_mut().zip(rendered) {
                output.as_mut()[first..][..span.len()].copy_from_slice(&rendered[span.clone()]);
            }
        }
        self.position = (self.position + frames) % TICK;
    }

    /// Takes one input's samples from `start` of the current tick, for callers that work in ticks.
    /// Returns whether they hold any sound.
    #[inline(always)]
    pub(crate) fn feed(&mut self, input: usize, samples: &[f32], start: usize) -> bool {
        let first_lane = input * self.slots;
        let state = &mut self.inputs[input];
        let fade_left = state.fading;
        let fading = fade_left.min(samples.len());
        (state.fading, state.has_played) = (fade_left - fading, true);
        if is_silent(samples) {
            return false;
        }
        let current = &mut self.lanes.input(first_lane + state.current)[start..];
        for (slot, &sample) in current.iter_mut().zip(samples) {
            *slot = sanitize(sample);
        }
        if fading > 0 {
            let mut leaving = [0.0; TICK];
            let step = 1.0 / self.fade_frames as f32;
            for (n, (slot, leaving)) in current[..fading].iter_mut().zip(&mut leaving).enumerate() {
                let left = (fade_left - n) as f32 * step;
                *leaving = *slot * left * left * (3.0 - 2.0 * left);
                *slot -= *leaving;
            }
            let previous = &mut self.lanes.input(first_lane + state.previous)[start..];
            previous[..fading].copy_from_slice(&leaving[..fading]);
        }
        true
    }

    /// Renders `span` of the current tick from what [`Self::feed`] has taken.
    pub(crate) fn render(&mut self, span: Range<usize>) -> &[Tick] {
        self.lanes.render(&self.responses, span, &mut self.outputs);
        &self.outputs
    }
}
