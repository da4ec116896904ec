//! Products of complex vectors.

use pulp::Simd;

/// A vector of real parts, and one of imaginary parts.
pub(crate) type ComplexVector<S> = [<S as Simd>::f32s; 2];

/// a·b. Swapping the two changes the rounding of the imaginary part.
#[inline(always)]
pub(crate) fn multiply<S: Simd>(
    simd: S,
    a: ComplexVector<S>,
    b: ComplexVector<S>,
) -> ComplexVector<S> {
    let by_real_part = [simd.mul_f32s(a[0], b[0]), simd.mul_f32s(a[0], b[1])];
    add_imaginary(simd, a[1], b, by_real_part)
}

/// a·b + sum.
#[inline(always)]
pub(crate) fn multiply_add<S: Simd>(
    simd: S,
    a: ComplexVector<S>,
    b: ComplexVector<S>,
    sum: ComplexVector<S>,
) -> ComplexVector<S> {
    add_imaginary(simd, a[1], b, add_real(simd, a[0], b, sum))
}

/// The conjugate of a, times b.
#[inline(always)]
pub(crate) fn multiply_conjugate<S: Simd>(
    simd: S,
    a: ComplexVector<S>,
    b: ComplexVector<S>,
) -> ComplexVector<S> {
    let by_real_part = [simd.mul_f32s(a[0], b[0]), simd.mul_f32s(a[0], b[1])];
    subtract_imaginary(simd, a[1], b, by_real_part)
}

/// |a|².
#[inline(always)]
pub(crate) fn squared_magnitude<S: Simd>(simd: S, a: ComplexVector<S>) -> S::f32s {
    simd.mul_add_e_f32s(a[0], a[0], simd.mul_f32s(a[1], a[1]))
}

/// sum + x·b, for a real x.
#[inline(always)]
pub(crate) fn add_real<S: Simd>(
    simd: S,
    x: S::f32s,
    b: ComplexVector<S>,
    sum: ComplexVector<S>,
) -> ComplexVector<S> {
    [
        simd.mul_add_e_f32s(x, b[0], sum[0]),
        simd.mul_add_e_f32s(x, b[1], sum[1]),
    ]
}

/// sum + j·x·b, for a real x.
#[inline(always)]
fn add_imaginary<S: Simd>(
    simd: S,
    x: S::f32s,
    b: ComplexVector<S>,
    sum: ComplexVector<S>,
) -> ComplexVector<S> {
    [
        simd.negate_mul_add_e_f32s(x, b[1], sum[0]),
        simd.mul_add_e_f32s(x, b[0], sum[1]),
    ]
}

/// sum - j·x·b, for a real x.
#[inline(always)]
pub(crate) fn subtract_imaginary<S: Simd>(
    simd: S,
    x: S::f32s,
    b: ComplexVector<S>,
    sum: ComplexVector<S>,
) -> ComplexVector<S> {
    [
        simd.mul_add_e_f32s(x, b[1], sum[0]),
        simd.negate_mul_add_e_f32s(x, b[0], sum[1]),
    ]
}

#[cfg(test)]
mod tests {
    use pulp::Scalar;

    use super::*;

    #[test]
    fn the_products_are_those_of_complex_numbers() {
        let (simd, a, b) = (Scalar::new(), [2.0, 3.0], [5.0, 7.0]);
        assert_eq!(multiply(simd, a, b), [-11.0, 29.0]);
        assert_eq!(multiply_add(simd, a, b, [1.0, 2.0]), [-10.0, 31.0]);
        assert_eq!(multiply_conjugate(simd, a, b), [31.0, -1.0]);
    }
}
