//! Loads, stores and sums of real vectors.

use pulp::Simd;
use pulp::bytemuck::{bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::arch::vectorised;

/// The floats in the widest vector.
pub(crate) const MAX_LANES: usize = 16;

/// The vector that starts at `samples[at]`.
#[inline(always)]
pub(crate) fn load<S: Simd>(samples: &[f32], at: usize) -> S::f32s {
    pod_read_unaligned(cast_slice(&samples[at..at + S::F32_LANES]))
}

/// Writes a vector from `samples[at]` on.
#[inline(always)]
pub(crate) fn store<S: Simd>(samples: &mut [f32], at: usize, vector: S::f32s) {
    cast_slice_mut(&mut samples[at..at + S::F32_LANES]).copy_from_slice(bytes_of(&vector));
}

/// `sum += samples`, over the shorter of the two, for use within a kernel.
#[inline(always)]
pub(crate) fn add(sum: &mut [f32], samples: &[f32]) {
    for (sum, sample) in sum.iter_mut().zip(samples) {
        *sum += sample;
    }
}

/// `sum += gain * samples`, over the shorter of the two.
#[inline]
pub(crate) fn add_scaled(sum: &mut [f32], samples: &[f32], gain: f32) {
    vectorised(
        #[inline(always)]
        || {
            for (sum, sample) in sum.iter_mut().zip(samples) {
                *sum += gain * sample;
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::assert_paths_agree;

    #[test]
    fn scaled_sums_are_right_on_every_path() {
        assert_paths_agree(0.0, || {
            let ramp: Vec<f32> = (0..77).map(|n| n as f32).collect();
            let mut sum = vec![1.0; 77];
            add_scaled(&mut sum, &ramp, 0.5);
            assert_eq!(sum[76], 39.0);
            sum
        });
    }
}
