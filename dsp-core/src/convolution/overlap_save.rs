//! The frames of overlap-save convolution with short filters, from many inputs to many outputs.
//!
//! The caller multiplies the spectra, so its filters can change with every frame. A change
//! crossfades the outputs within one hop. The partitioned convolver takes responses as taps and
//! crossfades its inputs, so a change there lasts as long as they ring.

use std::f64::consts::PI;
use std::ops::Range;

use crate::block::{TICK, Tick, is_silent};
use crate::delay::History;
use crate::fft::{Bins, PackedRealFft};
use crate::simd::{Aligned, MAX_LANES, vectorised};

/// The dimensions of an [`OverlapSave`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrameShape {
    pub inputs: usize,
    pub outputs: usize,
    /// A whole number of ticks.
    pub hop: usize,
    /// The length of a transform: a whole number of hops, one more than the filters last.
    pub size: usize,
    /// How many of the lowest bins the filters have, a multiple of [`MAX_LANES`].
    pub bins: usize,
    /// Whether a frame's work is spread over a hop, at the price of that much latency.
    pub spread: bool,
}

impl FrameShape {
    pub fn ticks_per_hop(&self) -> usize {
        self.hop / TICK
    }

    fn ticks_per_frame(&self) -> usize {
        if self.spread { self.ticks_per_hop() } else { 1 }
    }

    pub fn latency(&self) -> usize {
        (self.ticks_per_hop() + self.ticks_per_frame() - 2) * TICK
    }

    /// The [`Bins`] in a spectrum.
    pub fn blocks(&self) -> usize {
        self.bins / MAX_LANES
    }
}

/// The `index`th of `parts` nearly equal parts of `0..count`.
pub(crate) fn portion(count: usize, index: usize, parts: usize) -> Range<usize> {
    index * count / parts..(index + 1) * count / parts
}

/// The filters from each input to each output, as spectra divided by the transform's size.
pub(crate) trait Filters {
    /// Whether this input's new filters differ from its old ones.
    fn is_changing(&self, input: usize) -> bool;

    /// Adds each of the `sounding` inputs' `spectra` times its new filter to the first of `sums`.
    /// If there is a second, that gets the same with the old filters.
    fn mix(&self, sounding: &[usize], spectra: &[Vec<Bins>], output: usize, sums: &mut [Vec<Bins>]);

    /// The frame is done, so the new filters become the old ones.
    fn settle(&mut self);
}

struct Input {
    history: History,
    quiet_ticks: usize,
}

pub(crate) struct OverlapSave {
    shape: FrameShape,
    inputs: Vec<Input>,
    spectra: Vec<Vec<Bins>>,
    /// The inputs with any sound in the frame in work.
    sounding: Vec<usize>,
    transform: PackedRealFft,
    /// An output's spectrum through the new filters, and through the old ones.
    sums: [Vec<Bins>; 2],
    fade_out: Vec<f32>,
    /// A hop of what fades out.
    fading: Aligned<f32>,
    /// Two hops for each output: one is read while the other is worked out.
    results: Aligned<f32>,
    /// Ticks, counted round two hops.
    clock: usize,
}

impl OverlapSave {
    pub fn new(shape: FrameShape) -> Self {
        let input = |_| Input {
            history: History::new(shape.size),
            quiet_ticks: usize::MAX,
        };
        let fade = |at| (0.5 + 0.5 * (PI * (at as f64 + 0.5) / shape.hop as f64).cos()) as f32;
        let spectrum = vec![Bins::default(); shape.blocks()];
        Self {
            shape,
            inputs: (0..shape.inputs).map(input).collect(),
            spectra: vec![spectrum.clone(); shape.inputs],
            sounding: Vec::with_capacity(shape.inputs),
            transform: PackedRealFft::new(shape.size),
            sums: [spectrum.clone(), spectrum],
            fade_out: (0..shape.hop).map(fade).collect(),
            fading: Aligned::zeroed(shape.hop),
            results: Aligned::zeroed(2 * shape.hop * shape.outputs),
            clock: 0,
        }
    }

    /// Forgets all sound.
    pub fn clear(&mut self) {
        for input in &mut self.inputs {
            if input.quiet_ticks <= self.shape.size / TICK {
                input.history.clear();
            }
            input.quiet_ticks = usize::MAX;
        }
        self.sounding.clear();
        self.results.fill(0.0);
        self.clock = 0;
    }

    /// Whether the next tick starts a frame, which is the time to change filters.
    pub fn starts_frame(&self) -> bool {
        (self.clock + 1).is_multiple_of(self.shape.ticks_per_hop())
    }

    /// Whether the last tick started one.
    pub fn has_just_started_frame(&self) -> bool {
        self.clock.is_multiple_of(self.shape.ticks_per_hop())
    }

    /// Takes one tick of each input. [`Self::output`] then gives the results.
    pub fn tick(&mut self, inputs: &[Tick], filters: &mut impl Filters) {
        let (ticks_per_hop, frame_ticks) = (self.shape.ticks_per_hop(), self.shape.size / TICK);
        vectorised(
            #[inline(always)]
            || {
                for (input, samples) in self.inputs.iter_mut().zip(inputs) {
                    input.quiet_ticks = match is_silent(samples) {
                        true => input.quiet_ticks.saturating_add(1),
                        false => 0,
                    };
                    if input.quiet_ticks <= frame_ticks {
                        input.history.push_tick(samples);
                    }
                }
            },
        );
        if self.starts_frame() {
            self.sounding.clear();
            for (index, (input, spectrum)) in self.inputs.iter().zip(&mut self.spectra).enumerate()
            {
                if input.quiet_ticks < frame_ticks {
                    let frame = input.history.delayed(0, self.shape.size);
                    self.transform.forward(frame, 0, spectrum);
                    self.sounding.push(index);
                }
            }
        }
        self.clock = (self.clock + 1) % (2 * ticks_per_hop);
        let (age, parts) = (self.clock % ticks_per_hop, self.shape.ticks_per_frame());
        if age < parts {
            let is_changing = self
                .sounding
                .iter()
                .any(|&input| filters.is_changing(input));
            for output in portion(self.shape.outputs, age, parts) {
                self.render(output, filters, is_changing);
            }
        }
        if age + 1 == parts {
            filters.settle();
        }
    }

    pub fn output(&self, output: usize) -> &Tick {
        let ticks = 2 * self.shape.ticks_per_hop();
        let tick = (self.clock + ticks + 1 - self.shape.ticks_per_frame()) % ticks;
        &self.results.as_chunks().0[output * ticks + tick]
    }

    fn render(&mut self, output: usize, filters: &impl Filters, is_changing: bool) {
        let start = (2 * output + self.clock / self.shape.ticks_per_hop()) * self.shape.hop;
        let result = &mut self.results[start..][..self.shape.hop];
        if self.sounding.is_empty() {
            return result.fill(0.0);
        }
        let sums = &mut self.sums[..1 + usize::from(is_changing)];
        sums.iter_mut().for_each(|sum| sum.fill(Bins::default()));
        filters.mix(&self.sounding, &self.spectra, output, sums);
        self.transform.inverse(&self.sums[0], result);
        if is_changing {
            self.transform.inverse(&self.sums[1], &mut self.fading);
            let old = self.fading.iter().zip(&self.fade_out);
            vectorised(
                #[inline(always)]
                || {
                    for (sample, (old, weight)) in result.iter_mut().zip(old) {
                        *sample += weight * (old - *sample);
                    }
                },
            );
        }
    }
}
