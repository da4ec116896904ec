//! A complex FFT in natural order, by Stockham's algorithm on split real and imaginary parts.
//!
//! Each pass reads one buffer and writes the other. The first two have radix 4 and interleave their
//! results within vectors. After them every lane of a vector has the same twiddle factor.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};
use pulp::Simd;
use pulp::bytemuck::cast_slice;

use super::bins::to_f32;
use crate::simd::{Aligned, ComplexVector, interleave, lanes, multiply, multiply_add};

/// What the first two passes split a transform into.
const STREAMS: usize = 16;

pub(super) struct StockhamFft {
    /// For each of the first two passes, the three factors of each butterfly as [`ComplexVector`].
    lane_factors: [Aligned<f32>; 2],
    /// The roots of unity of the transforms that remain after them.
    roots: Vec<Complex32>,
    radices: Vec<usize>,
}

impl StockhamFft {
    /// For a `size` that is a multiple of 64.
    pub fn new(size: usize) -> Self {
        assert!(size > 0 && size.is_multiple_of(4 * STREAMS));
        let root =
            |turns: usize, of: usize| to_f32(Complex64::cis(-TAU * turns as f64 / of as f64));
        let lanes = lanes();
        let lane_factors = [1, 4].map(|stride| {
            let mut factors = Aligned::zeroed(3 * size / 2);
            for (index, vector) in factors.chunks_exact_mut(2 * lanes).enumerate() {
                for lane in 0..lanes {
                    let butterfly = (index / 3 * lanes + lane) / stride;
                    let factor = root((index % 3 + 1) * butterfly * stride, size);
                    [vector[lane], vector[lanes + lane]] = [factor.re, factor.im];
                }
            }
            factors
        });
        let (mut rest, mut radices) = (size / STREAMS, Vec::new());
        while rest > 1 {
            let radix = match rest {
                _ if rest.is_multiple_of(8) && rest.trailing_zeros() != 4 => 8,
                _ if rest.is_multiple_of(4) => 4,
                _ => (2..=rest).find(|&n| rest.is_multiple_of(n)).unwrap_or(rest),
            };
            radices.insert(0, radix);
            rest /= radix;
        }
        let remaining = size / STREAMS;
        Self {
            lane_factors,
            roots: (0..remaining).map(|n| root(n, remaining)).collect(),
            radices,
        }
    }

    /// Transforms the first of two buffers. Returns the one with the result, and then the other.
    #[inline(always)]
    pub fn transform<'a, S: Simd>(
        &self,
        simd: S,
        [mut from, mut to]: [&'a mut [ComplexVector<S>]; 2],
    ) -> [&'a mut [ComplexVector<S>]; 2] {
        shuffling_pass::<S, 1, 2>(simd, from, to, cast_slice(&self.lane_factors[0]));
        shuffling_pass::<S, 4, 8>(simd, to, from, cast_slice(&self.lane_factors[1]));
        let mut stride = 1;
        for &radix in &self.radices {
            match radix {
                8 => self.pass::<S, 8>(simd, from, to, stride),
                4 => self.pass::<S, 4>(simd, from, to, stride),
                _ => self.plain_pass(simd, from, to, stride, radix),
            }
            (from, to, stride) = (to, from, stride * radix);
        }
        [from, to]
    }

    #[inline(always)]
    fn root<S: Simd>(&self, simd: S, index: usize) -> ComplexVector<S> {
        let root = self.roots[index];
        [simd.splat_f32s(root.re), simd.splat_f32s(root.im)]
    }

    /// A pass of radix 4 or 8. `stride` is the product of the radices since the first two.
    #[inline(always)]
    #[expect(
        clippy::needless_range_loop,
        reason = "iterators keep the values in memory"
    )]
    fn pass<S: Simd, const RADIX: usize>(
        &self,
        simd: S,
        from: &[ComplexVector<S>],
        to: &mut [ComplexVector<S>],
        stride: usize,
    ) {
        let (part, run) = (from.len() / RADIX, stride * STREAMS / S::F32_LANES);
        let (mut rest, mut first, mut root) = (to, 0, 0);
        while let Some((to, after)) = rest.split_at_mut_checked(RADIX * run) {
            for at in 0..run {
                let mut values = [from[0]; RADIX];
                for index in 0..RADIX {
                    values[index] = from[index * part + first + at];
                }
                butterfly(simd, &mut values);
                if root > 0 {
                    for index in 1..RADIX {
                        values[index] =
                            multiply(simd, self.root(simd, index * root), values[index]);
                    }
                }
                for index in 0..RADIX {
                    to[index * run + at] = values[index];
                }
            }
            (rest, first, root) = (after, first + run, root + stride);
        }
    }

    /// A pass of any radix, by the Fourier sum itself.
    #[inline(always)]
    fn plain_pass<S: Simd>(
        &self,
        simd: S,
        from: &[ComplexVector<S>],
        to: &mut [ComplexVector<S>],
        stride: usize,
        radix: usize,
    ) {
        let (part, run) = (from.len() / radix, stride * STREAMS / S::F32_LANES);
        let (turn, turns) = (self.roots.len() / radix, self.roots.len());
        for (butterfly, to) in to.chunks_exact_mut(radix * run).enumerate() {
            for at in 0..run {
                for index in 0..radix {
                    let (mut sum, mut root) =
                        ([simd.splat_f32s(0.0); 2], index * butterfly * stride);
                    for term in 0..radix {
                        let value = from[term * part + butterfly * run + at];
                        sum = multiply_add(simd, self.root(simd, root), value, sum);
                        root += index * turn;
                        root -= if root >= turns { turns } else { 0 };
                    }
                    to[index * run + at] = sum;
                }
            }
        }
    }
}

/// A pass of radix 4 whose results belong in runs of `RUN` lanes. `PAIR` is twice that.
#[inline(always)]
fn shuffling_pass<S: Simd, const RUN: usize, const PAIR: usize>(
    simd: S,
    from: &[ComplexVector<S>],
    to: &mut [ComplexVector<S>],
    factors: &[[ComplexVector<S>; 3]],
) {
    let part = from.len() / 4;
    let (a, rest) = from.split_at(part);
    let (b, rest) = rest.split_at(part);
    let (c, d) = rest.split_at(part);
    let run = RUN.div_ceil(S::F32_LANES);
    for (at, ((((a, b), c), d), factors)) in a.iter().zip(b).zip(c).zip(d).zip(factors).enumerate()
    {
        let mut values = butterfly_4(simd, [*a, *b, *c, *d]);
        for index in 0..3 {
            values[index + 1] = multiply(simd, factors[index], values[index + 1]);
        }
        let to = &mut to[at / run * 4 * run + at % run..][..3 * run + 1];
        for plane in 0..2 {
            let [p, q] = interleave::<S, RUN>(simd, [values[0][plane], values[1][plane]]);
            let [r, s] = interleave::<S, RUN>(simd, [values[2][plane], values[3][plane]]);
            let (low, high) = (
                interleave::<S, PAIR>(simd, [p, r]),
                interleave::<S, PAIR>(simd, [q, s]),
            );
            let sorted = if RUN >= S::F32_LANES {
                [p, q, r, s]
            } else {
                [low[0], low[1], high[0], high[1]]
            };
            [
                to[0][plane],
                to[run][plane],
                to[2 * run][plane],
                to[3 * run][plane],
            ] = sorted;
        }
    }
}

#[inline(always)]
fn sum_and_difference<S: Simd>(
    simd: S,
    a: ComplexVector<S>,
    b: ComplexVector<S>,
) -> [ComplexVector<S>; 2] {
    [
        [simd.add_f32s(a[0], b[0]), simd.add_f32s(a[1], b[1])],
        [simd.sub_f32s(a[0], b[0]), simd.sub_f32s(a[1], b[1])],
    ]
}

/// a - j·b and a + j·b.
#[inline(always)]
fn quarter_turns<S: Simd>(
    simd: S,
    a: ComplexVector<S>,
    b: ComplexVector<S>,
) -> [ComplexVector<S>; 2] {
    let [sum, difference] = sum_and_difference(simd, a, [b[1], b[0]]);
    [[sum[0], difference[1]], [difference[0], sum[1]]]
}

#[inline(always)]
fn butterfly_4<S: Simd>(simd: S, [a, b, c, d]: [ComplexVector<S>; 4]) -> [ComplexVector<S>; 4] {
    let (even, odd) = (
        sum_and_difference(simd, a, c),
        sum_and_difference(simd, b, d),
    );
    let [first, third] = sum_and_difference(simd, even[0], odd[0]);
    let [second, fourth] = quarter_turns(simd, even[1], odd[1]);
    [first, second, third, fourth]
}

/// The transform of four or eight values.
#[inline(always)]
fn butterfly<S: Simd>(simd: S, values: &mut [ComplexVector<S>]) {
    if let [a, b, c, d] = *values {
        values.copy_from_slice(&butterfly_4(simd, [a, b, c, d]));
    } else if let [a, b, c, d, e, f, g, h] = *values {
        let (even, mut odd) = (
            butterfly_4(simd, [a, c, e, g]),
            butterfly_4(simd, [b, d, f, h]),
        );
        let scale = simd.splat_f32s(std::f32::consts::FRAC_1_SQRT_2);
        for index in (0..2).map(|index| 2 * index + 1) {
            let [re, im] = quarter_turns(simd, odd[index], odd[index])[0];
            odd[index] = [simd.mul_f32s(re, scale), simd.mul_f32s(im, scale)];
        }
        for index in 0..2 {
            [values[index], values[index + 4]] = sum_and_difference(simd, even[index], odd[index]);
            [values[index + 2], values[index + 6]] =
                quarter_turns(simd, even[index + 2], odd[index + 2]);
        }
    }
}
