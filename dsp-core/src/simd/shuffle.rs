//! Moves between the lanes of vectors.

use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};

use super::vector::MAX_LANES;

/// The vector whose lane `n` is lane `source(n)` of the two vectors laid end to end. The sources
/// should be known at compile time.
#[inline(always)]
pub(crate) fn shuffle<S: Simd>(
    simd: S,
    pair: [S::f32s; 2],
    source: impl Fn(usize) -> usize,
) -> S::f32s {
    let mut sources = [0; MAX_LANES];
    for (lane, slot) in sources[..S::F32_LANES].iter_mut().enumerate() {
        *slot = source(lane) as u32;
    }
    permute(simd, pair, sources).unwrap_or_else(
        #[inline(always)]
        || {
            let mut shuffled = [pair[0]];
            let from: &[f32] = cast_slice(&pair);
            for (lane, source) in cast_slice_mut(&mut shuffled).iter_mut().zip(sources) {
                *lane = from[source as usize];
            }
            shuffled[0]
        },
    )
}

/// Left to itself, the compiler often moves the lanes of a wide vector one by one.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn permute<S: Simd>(simd: S, [a, b]: [S::f32s; 2], sources: [u32; MAX_LANES]) -> Option<S::f32s> {
    use pulp::bytemuck::cast;
    use pulp::x86::{V3, V4};

    let simd: &dyn std::any::Any = &simd;
    if let Some(V4 { avx512f, .. }) = simd.downcast_ref() {
        return Some(cast(avx512f._mm512_permutex2var_ps(
            cast(a),
            cast(sources),
            cast(b),
        )));
    }
    let V3 { avx, avx2, .. } = simd.downcast_ref()?;
    let [sources, _] = cast(sources);
    Some(cast(avx._mm256_blendv_ps(
        avx2._mm256_permutevar8x32_ps(cast(a), sources),
        avx2._mm256_permutevar8x32_ps(cast(b), sources),
        cast(avx2._mm256_slli_epi32::<28>(sources)),
    )))
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn permute<S: Simd>(_: S, _: [S::f32s; 2], _: [u32; MAX_LANES]) -> Option<S::f32s> {
    None
}

/// Takes `RUN` lanes from each vector in turn.
#[inline(always)]
pub(crate) fn interleave<S: Simd, const RUN: usize>(simd: S, pair: [S::f32s; 2]) -> [S::f32s; 2] {
    if RUN >= S::F32_LANES {
        return pair;
    }
    let source = |at: usize| at / RUN % 2 * S::F32_LANES + at / RUN / 2 * RUN + at % RUN;
    [
        shuffle(simd, pair, source),
        shuffle(simd, pair, |lane| source(S::F32_LANES + lane)),
    ]
}

/// The even lanes of the two vectors, and the odd ones.
#[inline(always)]
pub(crate) fn deinterleave<S: Simd>(simd: S, pair: [S::f32s; 2]) -> [S::f32s; 2] {
    [
        shuffle(simd, pair, |lane| 2 * lane),
        shuffle(simd, pair, |lane| 2 * lane + 1),
    ]
}
