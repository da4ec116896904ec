//! A matrix of short FIR filters that can all change at once, for [`OverlapSave`](super::OverlapSave).
//!
//! Each filter is one partition. That is the least data to stream per sample, and lets a designer
//! write spectra in place.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::overlap_save::{Filters, FrameShape};
use crate::fft::Bins;
use crate::simd::{Aligned, MAX_LANES, dispatch, multiply_add, prefetch_stream};

pub(crate) struct FilterMatrix {
    outputs: usize,
    blocks: usize,
    /// Two sets for each input, of one spectrum for each output, in the order of
    /// [`Self::filter`]. A spare block after each keeps their bass, which is all that many have, from crowding a few sets of the cache.
    filters: Aligned<Bins>,
    /// For each filter, the blocks that count as zero.
    gaps: Vec<Range<usize>>,
    /// For each input, the set in use, and the one that the frame in work fades from.
    sets: Vec<usize>,
    previous_sets: Vec<usize>,
}

impl FilterMatrix {
    /// The memory of the spectra.
    pub fn bytes(shape: FrameShape) -> usize {
        2 * shape.inputs * shape.outputs * shape.blocks() * size_of::<Bins>()
    }

    /// All filters start as zero.
    pub fn new(shape: FrameShape) -> Self {
        let filters = 2 * shape.inputs * shape.outputs;
        let sets: Vec<usize> = (0..shape.inputs).map(|input| 2 * input).collect();
        Self {
            outputs: shape.outputs,
            blocks: shape.blocks(),
            filters: Aligned::zeroed(filters * (shape.blocks() + 1)),
            gaps: vec![0..0; filters],
            previous_sets: sets.clone(),
            sets,
        }
    }

    fn spare_set(&self, input: usize) -> usize {
        2 * input + usize::from(self.sets[input] == 2 * input)
    }

    /// What one output needs lies together, so that it takes few pages of memory.
    fn filter(&self, set: usize, output: usize) -> usize {
        (set % 2 * self.outputs + output) * self.sets.len() + set / 2
    }

    fn place_of(&self, filter: usize) -> Range<usize> {
        let start = filter * (self.blocks + 1);
        start..start + self.blocks
    }

    /// Lets `design` write a filter that [`Self::switch`] will bring in, and say which of its
    /// blocks are negligible. It overwrites the one that the last switch faded out, which is in
    /// use until the frame has passed this output.
    pub fn stage(
        &mut self,
        input: usize,
        output: usize,
        design: impl FnOnce(&mut [Bins]) -> Range<usize>,
    ) {
        let filter = self.filter(self.spare_set(input), output);
        let place = self.place_of(filter);
        self.gaps[filter] = design(&mut self.filters[place]);
    }

    /// Crossfades an input to its staged filters over the next frame.
    pub fn switch(&mut self, input: usize) {
        self.sets[input] = self.spare_set(input);
    }

    /// Crossfades an input to the filters of another. Repeat it whenever that one switches.
    pub fn use_filters_of(&mut self, input: usize, other: usize) {
        self.sets[input] = self.sets[other];
    }
}

impl Filters for FilterMatrix {
    fn is_changing(&self, input: usize) -> bool {
        self.sets[input] != self.previous_sets[input]
    }

    fn mix(
        &self,
        sounding: &[usize],
        spectra: &[Vec<Bins>],
        output: usize,
        sums: &mut [Vec<Bins>],
    ) {
        for (sets, sum) in [&self.sets, &self.previous_sets].into_iter().zip(sums) {
            let term = |&input: &usize| (&*spectra[input], self.filter(sets[input], output));
            dispatch(Mix(self, sounding.iter().map(term), sum));
        }
    }

    fn settle(&mut self) {
        self.previous_sets.copy_from_slice(&self.sets);
    }
}

/// Adds terms to a sum. Each is a spectrum, and the filter to apply to it.
struct Mix<'a, Terms>(&'a FilterMatrix, Terms, &'a mut [Bins]);

impl<'a, Terms: Iterator<Item = (&'a [Bins], usize)>> WithSimd for Mix<'a, Terms> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(matrix, terms, sum) = self;
        let ahead = matrix.sets.len() * (matrix.blocks + 1) * size_of::<Bins>();
        for (spectrum, filter) in terms {
            let (gap, filter) = (
                &matrix.gaps[filter],
                &matrix.filters[matrix.place_of(filter)],
            );
            for half in 0..2 {
                let blocks = if half == 0 {
                    0..gap.start
                } else {
                    gap.end..matrix.blocks
                };
                let factors = spectrum[blocks.clone()].iter().zip(&filter[blocks.clone()]);
                for (sums, (a, b)) in sum[blocks].iter_mut().zip(factors) {
                    // The next output's filter has about the same gap.
                    prefetch_stream(b, ahead);
                    for vector in 0..MAX_LANES / S::F32_LANES {
                        let at = vector * S::F32_LANES;
                        let (a, b) = (a.load::<S>(at), b.load::<S>(at));
                        sums.store::<S>(at, multiply_add(simd, a, b, sums.load::<S>(at)));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::TICK;
    use crate::convolution::OverlapSave;
    use crate::fft::PackedRealFft;
    use crate::noise::Noise;

    #[test]
    fn the_matrix_convolves_with_its_stated_latency() {
        for spread in [false, true] {
            let shape = FrameShape {
                inputs: 2,
                outputs: 3,
                hop: 192,
                size: 768,
                bins: 384,
                spread,
            };
            let (mut frames, mut matrix) = (OverlapSave::new(shape), FilterMatrix::new(shape));
            let mut transform = PackedRealFft::new(768);
            // Two equal neighbouring taps have nothing in the Nyquist bin, which the matrix drops.
            let delay = |input: usize, output: usize| 375 * input + 100 * output;
            for input in 0..2 {
                for output in 0..3 {
                    let mut taps = [0.0; 768];
                    taps[delay(input, output)..][..2].fill(1.0 / 768.0);
                    matrix.stage(input, output, |filter| {
                        transform.forward(&taps, 0, filter);
                        0..0
                    });
                }
                matrix.switch(input);
            }
            matrix.settle();
            let mut noise = Noise::new(1);
            let mut burst = |at: usize| if at % 2500 < 500 { noise.white() } else { 0.0 };
            let signals = [0, 1].map(|_| (0..80 * TICK).map(&mut burst).collect::<Vec<_>>());
            for tick in 0..80 {
                let inputs = signals.each_ref().map(|signal| signal.as_chunks().0[tick]);
                frames.tick(&inputs, &mut matrix);
                for output in 0..3 {
                    for (at, sample) in (tick * TICK..).zip(frames.output(output)) {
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
