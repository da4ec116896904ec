//! The interpolator: a Kaiser-windowed sinc whose taps are polynomials in the fraction of the
//! delay.

use crate::simd::load;
use pulp::Simd;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The length of the interpolating sinc.
pub(crate) const TAPS: usize = 20;

/// The shortest delay in samples: the half of the sinc that lies in the future.
pub(crate) const MIN_DELAY: usize = TAPS / 2 - 1;

/// Coefficients of each polynomial.
pub(super) const TERMS: usize = 6;

const KAISER_BETA: f64 = 6.5;

/// Each tap's weight as a polynomial in the fraction from -½ to ½: by power, and then by tap.
pub(super) type Polynomials = [[f32; TAPS]; TERMS];

pub(super) static POLYNOMIALS: LazyLock<Polynomials> = LazyLock::new(|| {
    // Chebyshev-Lobatto nodes include both ends, so neighbouring polynomials meet exactly.
    let nodes: [f64; TERMS] =
        std::array::from_fn(|i| 0.5 * (PI * i as f64 / (TERMS - 1) as f64).cos());
    let mut polynomials = [[0.0; TERMS]; TAPS];
    for node in nodes {
        let mut lagrange = [0.0; TERMS];
        lagrange[0] = 1.0;
        for other in nodes.into_iter().filter(|&other| other != node) {
            for power in (0..TERMS).rev() {
                let lower = if power > 0 { lagrange[power - 1] } else { 0.0 };
                lagrange[power] = (lower - other * lagrange[power]) / (node - other);
            }
        }
        let sinc: [f64; TAPS] =
            std::array::from_fn(|tap| kaiser_sinc(tap as f64 - MIN_DELAY as f64 - 0.5 - node));
        let gain: f64 = sinc.iter().sum();
        for (polynomial, weight) in polynomials.iter_mut().zip(sinc) {
            for (term, basis) in polynomial.iter_mut().zip(lagrange) {
                *term += basis * weight / gain;
            }
        }
    }
    std::array::from_fn(|power| polynomials.map(|polynomial| polynomial[power] as f32))
});

fn kaiser_sinc(x: f64) -> f64 {
    let quarter_square = 0.25 * KAISER_BETA.powi(2) * (1.0 - (2.0 * x / TAPS as f64).powi(2));
    let (mut term, mut window) = (1.0, 1.0);
    for k in 1..30 {
        term *= quarter_square / f64::from(k * k);
        window += term;
    }
    let angle = PI * x;
    window
        * if angle == 0.0 {
            1.0
        } else {
            angle.sin() / angle
        }
}

/// Splits a delay into whole samples before the filter and the filter's fraction, from -½ to ½.
#[inline(always)]
pub(super) fn split(delay: f64) -> (usize, f32) {
    let whole = (delay - MIN_DELAY as f64) as i32 as usize;
    (whole, fraction_beyond(whole, delay) as f32)
}

/// The fraction that gives `delay` after that many `whole` samples, even if it lies past ±½.
#[inline(always)]
pub(super) fn fraction_beyond(whole: usize, delay: f64) -> f64 {
    delay - MIN_DELAY as f64 - f64::from(whole as i32) - 0.5
}

/// The impulse response of a `delay` of at least [`MIN_DELAY`]: where it starts, and its taps.
#[inline(always)]
pub(crate) fn impulse_response(delay: f64) -> (usize, [f32; TAPS]) {
    let (start, fraction) = split(delay);
    let mut taps = [0.0; TAPS];
    for terms in POLYNOMIALS.iter().rev() {
        for (tap, term) in taps.iter_mut().zip(terms) {
            *tap = *tap * fraction + term;
        }
    }
    (start, taps)
}

/// For each lane of `N` vectors, the polynomial that the signal follows in the middle of the
/// [`TAPS`] samples from that lane of `samples[at..]` on.
#[inline(always)]
pub(super) fn fit<S: Simd, const N: usize>(
    simd: S,
    polynomials: &Polynomials,
    samples: &[f32],
    at: usize,
) -> [[S::f32s; TERMS]; N] {
    let window = &samples[at..at + TAPS - 1 + N * S::F32_LANES];
    let mut fitted = [[simd.splat_f32s(0.0); TERMS]; N];
    #[expect(clippy::needless_range_loop, reason = "it is the inner index")]
    for tap in 0..TAPS / 2 {
        for (vector, terms) in fitted.iter_mut().enumerate() {
            let at = vector * S::F32_LANES;
            let (newer, older) = (
                load::<S>(window, at + TAPS - 1 - tap),
                load::<S>(window, at + tap),
            );
            // The sinc is symmetric: even powers see sums of mirrored taps, and odd ones
            // differences.
            (terms[0], terms[1]) = (simd.add_f32s(newer, older), simd.sub_f32s(newer, older));
            for power in 2..TERMS {
                let weight = simd.splat_f32s(polynomials[power][tap]);
                terms[power] = simd.mul_add_e_f32s(weight, terms[power % 2], terms[power]);
            }
        }
    }
    // At -½ and ½ the polynomial meets the two middle samples, which fixes its lowest two terms.
    for terms in &mut fitted {
        terms[0] = simd.mul_f32s(terms[0], simd.splat_f32s(0.5));
        terms[1] = simd.neg_f32s(terms[1]);
        for power in 2..TERMS {
            let at_end = simd.splat_f32s(1.0 / (1 << (power / 2 * 2)) as f32);
            terms[power % 2] = simd.negate_mul_add_e_f32s(at_end, terms[power], terms[power % 2]);
        }
    }
    fitted
}

#[inline(always)]
pub(super) fn evaluate<S: Simd>(simd: S, terms: [S::f32s; TERMS], fractions: S::f32s) -> S::f32s {
    let mut value = terms[TERMS - 1];
    for power in (0..TERMS - 1).rev() {
        value = simd.mul_add_e_f32s(value, fractions, terms[power]);
    }
    value
}
