//! The FFT for right-angle convolution, in which a block of real samples needs no padding.
//!
//! A block of N samples is a polynomial, and its spectrum is its value at the N roots of z^N - i.
//! A product of two spectra therefore holds the first half of the linear convolution in its real
//! parts, and the second half in its imaginary parts. No bin is a special case.
//!
//! Each stage splits a remainder modulo z^2n - w² into those modulo z^n - w and z^n + w. The stages
//! form a tree whose nodes count from 1, and each node has one twiddle factor w. The bins stay in
//! the order in which they fall out, which depends on the SIMD path. Leaving out that reordering is
//! what makes this faster than a general FFT.

use std::f64::consts::{FRAC_PI_2, PI};

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Simd, WithSimd};

use crate::simd::{
    Aligned, ComplexVector, dispatch, multiply, multiply_conjugate, prefetch_stream,
};

/// Once the blocks have no more floats than this, two at a time are finished in the first cache.
const CACHED_FLOATS: usize = 2048;
/// From this size on, samples, bins and factors have left the second cache since their last use.
const PREFETCHED_FROM: usize = 1024;
const PREFETCH_BYTES: usize = 2048;

pub(crate) struct RightAngleFft {
    /// The factors of the nodes that span several vectors, by node.
    factors: Vec<[f32; 2]>,
    /// Those of the nodes within a vector, as [`ComplexVector`], in the order in which they are
    /// used.
    lane_factors: Aligned<f32>,
}

impl RightAngleFft {
    /// For a `size` that is a power of two, from 64 up.
    pub fn new(size: usize) -> Self {
        let lanes = crate::simd::lanes();
        let mut angles = vec![FRAC_PI_2; size];
        for node in 2..size {
            angles[node] = 0.5 * angles[node / 2] + PI * (node % 2) as f64;
        }
        let factor = |node: usize| {
            let (sin, cos) = (0.5 * angles[node]).sin_cos();
            [cos as f32, sin as f32]
        };
        let stages = lanes.ilog2() as usize;
        let mut lane_factors = Aligned::zeroed(size * stages);
        let mut vectors = lane_factors.chunks_exact_mut(2 * lanes);
        for first in (size / lanes..2 * size / lanes).step_by(2) {
            // Follows each lane of two neighbouring vectors down the tree.
            let mut nodes = [vec![first; lanes], vec![first + 1; lanes]].concat();
            for (stage, vector) in (0..stages).rev().zip(&mut vectors) {
                exchange(&mut nodes, 1 << stage);
                for lane in 0..lanes {
                    let node = nodes[lane];
                    [vector[lane], vector[lanes + lane]] = factor(node);
                    [nodes[lane], nodes[lanes + lane]] = [2 * node, 2 * node + 1];
                }
            }
        }
        Self {
            factors: (0..size / lanes).map(factor).collect(),
            lane_factors,
        }
    }

    /// Transforms a block, given as its two `halves`, into twice as many floats.
    pub fn forward(&self, halves: [&[f32]; 2], spectrum: &mut [f32]) {
        dispatch(Forward(self, halves, spectrum));
    }

    /// Turns a spectrum back into [`ComplexVector`] of samples, times the size.
    pub fn inverse(&self, spectrum: &mut [f32]) {
        dispatch(Inverse(self, spectrum));
    }

    #[inline(always)]
    fn factor<S: Simd>(&self, simd: S, node: usize) -> ComplexVector<S> {
        let [re, im] = self.factors[node];
        [simd.splat_f32s(re), simd.splat_f32s(im)]
    }

    #[inline(always)]
    fn is_prefetched<S: Simd>(&self) -> bool {
        self.factors.len() * S::F32_LANES >= PREFETCHED_FROM
    }

    /// Takes two stages on each block of `len` vectors. The first block is `node`.
    #[inline(always)]
    fn two_stages<S: Simd, const FORWARD: bool>(
        &self,
        simd: S,
        bins: &mut [ComplexVector<S>],
        len: usize,
        node: usize,
    ) {
        let (mut rest, mut node) = (bins, node);
        while let Some((block, after)) = rest.split_at_mut_checked(len) {
            let (outer, even) = (self.factor(simd, node), self.factor(simd, 2 * node));
            let odd = [simd.neg_f32s(even[1]), even[0]];
            let (a, block) = block.split_at_mut(len / 4);
            let (b, block) = block.split_at_mut(len / 4);
            let (c, d) = block.split_at_mut(len / 4);
            for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                if FORWARD {
                    let [[p, r], [q, s]] = [
                        butterfly(simd, [*a, *c], outer),
                        butterfly(simd, [*b, *d], outer),
                    ];
                    [[*a, *b], [*c, *d]] =
                        [butterfly(simd, [p, q], even), butterfly(simd, [r, s], odd)];
                } else {
                    let [[p, q], [r, s]] = [
                        inverse_butterfly(simd, [*a, *b], even),
                        inverse_butterfly(simd, [*c, *d], odd),
                    ];
                    [[*a, *c], [*b, *d]] = [
                        inverse_butterfly(simd, [p, r], outer),
                        inverse_butterfly(simd, [q, s], outer),
                    ];
                }
            }
            (rest, node) = (after, node + 1);
        }
    }

    /// Takes the stages within the vectors of `bins`, which start at vector `first` of the
    /// spectrum. Where the others leave a block of two vectors, it takes that stage too.
    #[inline(always)]
    fn last_stages<S: Simd, const FORWARD: bool>(
        &self,
        simd: S,
        bins: &mut [ComplexVector<S>],
        first: usize,
    ) {
        let (vectors, stages) = (self.factors.len(), S::F32_LANES.ilog2() as usize);
        let takes_pairs = vectors.ilog2().is_multiple_of(2);
        let lane_factors: &[ComplexVector<S>] = cast_slice(&self.lane_factors);
        // Two pairs go side by side, because each step waits for the one before.
        for (index, stored) in (first / 4..).zip(bins.as_chunks_mut::<4>().0) {
            let [a, b, c, d] = *stored;
            let (mut pairs, node) = ([[a, b], [c, d]], vectors / 2 + 2 * index);
            let factors = &lane_factors[2 * index * stages..][..2 * stages];
            if self.is_prefetched::<S>() {
                for factor in factors {
                    prefetch_stream(factor, PREFETCH_BYTES);
                }
                if !FORWARD {
                    prefetch_stream(stored, PREFETCH_BYTES);
                }
            }
            if FORWARD {
                if takes_pairs {
                    pairs[0] = butterfly(simd, pairs[0], self.factor(simd, node));
                    pairs[1] = butterfly(simd, pairs[1], self.factor(simd, node + 1));
                }
                within::<S, true, 8>(simd, &mut pairs, factors);
                within::<S, true, 4>(simd, &mut pairs, factors);
                within::<S, true, 2>(simd, &mut pairs, factors);
                within::<S, true, 1>(simd, &mut pairs, factors);
            } else {
                within::<S, false, 1>(simd, &mut pairs, factors);
                within::<S, false, 2>(simd, &mut pairs, factors);
                within::<S, false, 4>(simd, &mut pairs, factors);
                within::<S, false, 8>(simd, &mut pairs, factors);
                if takes_pairs {
                    pairs[0] = inverse_butterfly(simd, pairs[0], self.factor(simd, node));
                    pairs[1] = inverse_butterfly(simd, pairs[1], self.factor(simd, node + 1));
                }
            }
            let [[a, b], [c, d]] = pairs;
            *stored = [a, b, c, d];
        }
    }
}

/// The longest of the blocks of `vectors / 2`, `vectors / 8` and so on that stays in the cache.
#[inline(always)]
fn cached_len<S: Simd>(vectors: usize) -> usize {
    let mut len = vectors / 2;
    while 2 * len * S::F32_LANES > CACHED_FLOATS {
        len /= 4;
    }
    len
}

struct Forward<'a>(&'a RightAngleFft, [&'a [f32]; 2], &'a mut [f32]);

impl WithSimd for Forward<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, [first, second], spectrum) = self;
        let bins: &mut [ComplexVector<S>] = cast_slice_mut(spectrum);
        let (vectors, cached) = (bins.len(), cached_len::<S>(bins.len()));
        // The first factor is (1 + i) / √2.
        let [factor, _] = transform.factor(simd, 1);
        let (plus, minus) = bins.split_at_mut(vectors / 2);
        let samples = cast_slice::<_, S::f32s>(first)
            .iter()
            .zip(cast_slice(second));
        let prefetches = transform.is_prefetched::<S>();
        for ((plus, minus), (first, second)) in plus.iter_mut().zip(minus).zip(samples) {
            if prefetches {
                prefetch_stream(first, PREFETCH_BYTES / 2);
                prefetch_stream(second, PREFETCH_BYTES / 2);
                prefetch_stream(plus, PREFETCH_BYTES);
                prefetch_stream(minus, PREFETCH_BYTES);
            }
            let (first, second) = (*first, *second);
            let turned = simd.mul_f32s(second, factor);
            *plus = [simd.add_f32s(first, turned), turned];
            *minus = [simd.sub_f32s(first, turned), simd.neg_f32s(turned)];
        }
        let mut len = vectors / 2;
        while len > cached {
            transform.two_stages::<S, true>(simd, bins, len, vectors >> len.ilog2());
            len /= 4;
        }
        for start in (0..vectors).step_by(2 * cached) {
            let (block, mut len) = (&mut bins[start..][..2 * cached], cached);
            while len >= 4 {
                transform.two_stages::<S, true>(simd, block, len, (vectors + start) >> len.ilog2());
                len /= 4;
            }
            transform.last_stages::<S, true>(simd, block, start);
        }
    }
}

struct Inverse<'a>(&'a RightAngleFft, &'a mut [f32]);

impl WithSimd for Inverse<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(transform, spectrum) = self;
        let bins: &mut [ComplexVector<S>] = cast_slice_mut(spectrum);
        let (vectors, cached) = (bins.len(), cached_len::<S>(bins.len()));
        for start in (0..vectors).step_by(2 * cached) {
            let (block, mut len) = (&mut bins[start..][..2 * cached], 4 << (cached.ilog2() % 2));
            transform.last_stages::<S, false>(simd, block, start);
            while len <= cached {
                transform.two_stages::<S, false>(
                    simd,
                    block,
                    len,
                    (vectors + start) >> len.ilog2(),
                );
                len *= 4;
            }
        }
        let mut len = 4 * cached;
        while len < vectors {
            transform.two_stages::<S, false>(simd, bins, len, vectors >> len.ilog2());
            len *= 4;
        }
        let factor = transform.factor(simd, 1);
        let (plus, minus) = bins.split_at_mut(vectors / 2);
        for (plus, minus) in plus.iter_mut().zip(minus) {
            [*plus, *minus] = inverse_butterfly(simd, [*plus, *minus], factor);
        }
    }
}

/// The butterfly: a + w·b and a - w·b.
#[inline(always)]
fn butterfly<S: Simd>(
    simd: S,
    [a, b]: [ComplexVector<S>; 2],
    w: ComplexVector<S>,
) -> [ComplexVector<S>; 2] {
    let [re, im] = multiply(simd, w, b);
    [
        [simd.add_f32s(a[0], re), simd.add_f32s(a[1], im)],
        [simd.sub_f32s(a[0], re), simd.sub_f32s(a[1], im)],
    ]
}

/// Undoes [`butterfly`], but for a factor of two.
#[inline(always)]
fn inverse_butterfly<S: Simd>(
    simd: S,
    [a, b]: [ComplexVector<S>; 2],
    w: ComplexVector<S>,
) -> [ComplexVector<S>; 2] {
    let difference = [simd.sub_f32s(a[0], b[0]), simd.sub_f32s(a[1], b[1])];
    [
        [simd.add_f32s(a[0], b[0]), simd.add_f32s(a[1], b[1])],
        multiply_conjugate(simd, w, difference),
    ]
}

/// The stage between lanes that are `APART`, if vectors are that wide.
#[inline(always)]
fn within<S: Simd, const FORWARD: bool, const APART: usize>(
    simd: S,
    pairs: &mut [[ComplexVector<S>; 2]; 2],
    factors: &[ComplexVector<S>],
) {
    if APART >= S::F32_LANES {
        return;
    }
    let stages = S::F32_LANES.ilog2() as usize;
    for (index, pair) in pairs.iter_mut().enumerate() {
        let factor = factors[(index + 1) * stages - 1 - APART.ilog2() as usize];
        let [a, b] = if FORWARD {
            *pair
        } else {
            inverse_butterfly(simd, *pair, factor)
        };
        let (mut re, mut im) = ([a[0], b[0]], [a[1], b[1]]);
        exchange::<f32>(cast_slice_mut(&mut re), APART);
        exchange::<f32>(cast_slice_mut(&mut im), APART);
        *pair = [[re[0], im[0]], [re[1], im[1]]];
        if FORWARD {
            *pair = butterfly(simd, *pair, factor);
        }
    }
}

/// Swaps lanes between two vectors, so that those that were `apart` within one now face each other.
#[inline(always)]
fn exchange<T>(vectors: &mut [T], apart: usize) {
    let lanes = vectors.len() / 2;
    for lane in 0..lanes {
        if lane & apart != 0 {
            vectors.swap(lane, lanes + lane - apart);
        }
    }
}
