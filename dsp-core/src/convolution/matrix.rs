//! A matrix of short FIR filters that can all change at once, by overlap-save convolution.
//!
//! Each filter is one partition. That is the least data to stream per sample, and lets a designer
//! write spectra in place. A change crossfades the outputs within one hop. The partitioned
//! convolver takes responses as taps and crossfades its inputs, so a change there lasts as long as
//! they ring.

use std::f64::consts::PI;
use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::block::{TICK, Tick, is_silent};
use crate::delay::History;
use crate::fft::{Bins, PackedRealFft};
use crate::simd::{Aligned, MAX_LANES, dispatch, multiply_add, prefetch};

/// Inputs that are multiplied in one pass.
const GROUP: usize = 4;

/// The dimensions of a [`FilterMatrix`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct MatrixShape {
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

impl MatrixShape {
    pub fn ticks_per_hop(&self) -> usize {
        self.hop / TICK
    }

    fn ticks_per_frame(&self) -> usize {
        if self.spread { self.ticks_per_hop() } else { 1 }
    }

    pub fn latency(&self) -> usize {
        (self.ticks_per_hop() + self.ticks_per_frame() - 2) * TICK
    }

    pub fn filter_bytes(&self) -> usize {
        2 * self.inputs * self.outputs * self.bins * size_of::<Bins>() / MAX_LANES
    }
}

/// The `index`th of `parts` nearly equal parts of `0..count`.
pub(crate) fn portion(count: usize, index: usize, parts: usize) -> Range<usize> {
    index * count / parts..(index + 1) * count / parts
}

struct Input {
    history: History,
    spectrum: Vec<Bins>,
    quiet_ticks: usize,
    /// Whether the frame in work holds any sound.
    sounds: bool,
    /// The set of filters in use, and the one that the frame in work fades from.
    set: usize,
    previous_set: usize,
}

pub(crate) struct FilterMatrix {
    shape: MatrixShape,
    inputs: Vec<Input>,
    /// Two sets for each input; in each set, one spectrum for each output.
    filters: Aligned<Bins>,
    transform: PackedRealFft,
    sum: Vec<Bins>,
    /// Each sounding input, and where the filter that is being applied to it starts.
    terms: Vec<(usize, usize)>,
    fade_out: Vec<f32>,
    /// Two hops for each output: one is read while the other is worked out.
    results: Aligned<f32>,
    /// Ticks, counted round two hops.
    clock: usize,
}

impl FilterMatrix {
    /// All filters start as zero. They take spectra divided by the transform's size.
    pub fn new(shape: MatrixShape) -> Self {
        let blocks = shape.bins / MAX_LANES;
        let input = |index| Input {
            history: History::new(shape.size),
            spectrum: vec![Bins::default(); blocks],
            quiet_ticks: usize::MAX,
            sounds: false,
            set: 2 * index,
            previous_set: 2 * index,
        };
        let fade = |at| (0.5 + 0.5 * (PI * (at as f64 + 0.5) / shape.hop as f64).cos()) as f32;
        Self {
            shape,
            inputs: (0..shape.inputs).map(input).collect(),
            filters: Aligned::zeroed(2 * shape.inputs * shape.outputs * blocks),
            transform: PackedRealFft::new(shape.size),
            sum: vec![Bins::default(); blocks],
            terms: Vec::with_capacity(shape.inputs),
            fade_out: (0..shape.hop).map(fade).collect(),
            results: Aligned::zeroed(2 * shape.hop * shape.outputs),
            clock: 0,
        }
    }

    /// Forgets all sound, and keeps the filters.
    pub fn clear(&mut self) {
        for input in &mut self.inputs {
            input.history.clear();
            (input.quiet_ticks, input.sounds) = (usize::MAX, false);
        }
        self.results.fill(0.0);
        self.clock = 0;
    }

    /// Whether the next tick starts a frame, which is the time to switch filters.
    pub fn starts_frame(&self) -> bool {
        (self.clock + 1).is_multiple_of(self.shape.ticks_per_hop())
    }

    fn spare_set(&self, input: usize) -> usize {
        2 * input + usize::from(self.inputs[input].set == 2 * input)
    }

    fn filter_range(&self, set: usize, output: usize) -> Range<usize> {
        let start = (set * self.shape.outputs + output) * self.sum.len();
        start..start + self.sum.len()
    }

    /// A filter that [`Self::switch`] will bring in. After a switch it is still in use until the
    /// frame has passed this output.
    pub fn staged(&mut self, input: usize, output: usize) -> &mut [Bins] {
        let range = self.filter_range(self.spare_set(input), output);
        &mut self.filters[range]
    }

    /// Crossfades an input to its staged filters over the next frame.
    pub fn switch(&mut self, input: usize) {
        self.inputs[input].set = self.spare_set(input);
    }

    /// Crossfades an input to the filters of another. Repeat it whenever that one switches.
    pub fn use_filters_of(&mut self, input: usize, other: usize) {
        self.inputs[input].set = self.inputs[other].set;
    }

    /// Makes the last switches immediate.
    pub fn skip_crossfades(&mut self) {
        (self.inputs.iter_mut()).for_each(|input| input.previous_set = input.set);
    }

    /// Takes one tick of each input. [`Self::output`] then gives the results.
    pub fn tick(&mut self, inputs: &[Tick]) {
        let ticks_per_hop = self.shape.ticks_per_hop();
        let starts_frame = self.starts_frame();
        for (input, samples) in self.inputs.iter_mut().zip(inputs) {
            input.quiet_ticks = if is_silent(samples) {
                input.quiet_ticks.saturating_add(1)
            } else {
                0
            };
            if input.quiet_ticks <= self.shape.size / TICK {
                input.history.push(samples, |sample| sample);
            }
            if starts_frame {
                input.sounds = input.quiet_ticks < self.shape.size / TICK;
                if input.sounds {
                    let frame = input.history.delayed(0, self.shape.size);
                    self.transform.signal.copy_from_slice(frame);
                    self.transform.forward(&mut input.spectrum);
                }
            }
        }
        self.clock = (self.clock + 1) % (2 * ticks_per_hop);
        let (age, parts) = (self.clock % ticks_per_hop, self.shape.ticks_per_frame());
        if age < parts {
            portion(self.shape.outputs, age, parts).for_each(|output| self.render(output));
        }
        if age + 1 == parts {
            self.skip_crossfades();
        }
    }

    pub fn output(&self, output: usize) -> &Tick {
        let ticks = 2 * self.shape.ticks_per_hop();
        let tick = (self.clock + ticks + 1 - self.shape.ticks_per_frame()) % ticks;
        &self.results.as_chunks().0[output * ticks + tick]
    }

    fn render(&mut self, output: usize) {
        let hop = self.shape.hop;
        let start = (2 * output + self.clock / self.shape.ticks_per_hop()) * hop;
        if !self.inputs.iter().any(|input| input.sounds) {
            return self.results[start..][..hop].fill(0.0);
        }
        self.mix(output, |input| input.set);
        let result = &mut self.results[start..][..hop];
        result.copy_from_slice(&self.transform.signal[self.shape.size - hop..]);
        if (self.inputs.iter()).any(|input| input.sounds && input.set != input.previous_set) {
            self.mix(output, |input| input.previous_set);
            let old = self.transform.signal[self.shape.size - hop..]
                .iter()
                .zip(&self.fade_out);
            for (sample, (old, weight)) in self.results[start..].iter_mut().zip(old) {
                *sample += weight * (old - *sample);
            }
        }
    }

    /// Leaves one output's frame in the transform, filtered by the given set of each input.
    fn mix(&mut self, output: usize, set: impl Fn(&Input) -> usize) {
        self.sum.fill(Bins::default());
        self.terms.clear();
        for (index, input) in self
            .inputs
            .iter()
            .enumerate()
            .filter(|(_, input)| input.sounds)
        {
            let filter = self.filter_range(set(input), output);
            self.terms.push((index, filter.start));
        }
        dispatch(Mix(self));
        self.transform.inverse(&self.sum);
    }

    /// Adds the `N` terms from `first` on to the sum. Several at once keep memory busy.
    #[inline(always)]
    fn add_terms<S: Simd, const N: usize>(&mut self, simd: S, first: usize) {
        let len = self.sum.len();
        let (mut pairs, mut ahead_bytes) = ([[&self.filters[..len]; 2]; N], [0; N]);
        for n in 0..N {
            let (input, filter) = self.terms[first + n];
            pairs[n] = [
                &self.inputs[input].spectrum[..len],
                &self.filters[filter..][..len],
            ];
            // After the last terms come the first again, for the next output.
            let next = match self.terms.get(first + n + N) {
                Some(term) => term.1,
                None => self.terms[n].1 + len,
            };
            ahead_bytes[n] = next.wrapping_sub(filter).wrapping_mul(size_of::<Bins>());
        }
        for (block, sums) in self.sum.iter_mut().enumerate() {
            for ([_, filter], ahead_bytes) in pairs.into_iter().zip(ahead_bytes) {
                prefetch(&filter[block], ahead_bytes);
            }
            for vector in 0..MAX_LANES / S::F32_LANES {
                let at = vector * S::F32_LANES;
                let mut sum = sums.load::<S>(at);
                for [a, b] in pairs {
                    sum = multiply_add(simd, a[block].load::<S>(at), b[block].load::<S>(at), sum);
                }
                sums.store::<S>(at, sum);
            }
        }
    }
}

struct Mix<'a>(&'a mut FilterMatrix);

impl WithSimd for Mix<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let terms = self.0.terms.len();
        for group in 0..terms / GROUP {
            self.0.add_terms::<S, GROUP>(simd, group * GROUP);
        }
        for term in terms / GROUP * GROUP..terms {
            self.0.add_terms::<S, 1>(simd, term);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise::Noise;

    #[test]
    fn the_matrix_convolves_with_its_stated_latency() {
        for spread in [false, true] {
            let shape = MatrixShape {
                inputs: 2,
                outputs: 3,
                hop: 192,
                size: 768,
                bins: 384,
                spread,
            };
            let mut matrix = FilterMatrix::new(shape);
            let mut transform = PackedRealFft::new(768);
            // Two equal neighbouring taps have nothing in the Nyquist bin, which the matrix drops.
            let delay = |input: usize, output: usize| 375 * input + 100 * output;
            for input in 0..2 {
                for output in 0..3 {
                    transform.signal.fill(0.0);
                    transform.signal[delay(input, output)..][..2].fill(1.0 / 768.0);
                    transform.forward(matrix.staged(input, output));
                }
                matrix.switch(input);
            }
            matrix.skip_crossfades();
            let mut noise = Noise::new(1);
            let mut burst = |at: usize| if at % 2500 < 500 { noise.white() } else { 0.0 };
            let signals = [0, 1].map(|_| (0..80 * TICK).map(&mut burst).collect::<Vec<_>>());
            for tick in 0..80 {
                matrix.tick(&signals.each_ref().map(|signal| signal.as_chunks().0[tick]));
                for output in 0..3 {
                    for (at, sample) in (tick * TICK..).zip(matrix.output(output)) {
                        let past = |input: usize, tap: usize| {
                            let at = at.checked_sub(shape.latency() + delay(input, output) + tap);
                            at.map_or(0.0, |at| signals[input][at])
                        };
                        let expected = past(0, 0) + past(0, 1) + past(1, 0) + past(1, 1);
                        assert!((sample - expected).abs() < 1e-5, "{spread} {output} {at}");
                    }
                }
            }
        }
    }
}
