//! The pair of microphones.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::geometry::{SPEED_OF_SOUND, Vec2};

/// Two cardioids, 17 cm apart and 110° apart, left first.
pub(super) const CAPSULE_X_M: [f64; 2] = [-0.085, 0.085];
const CAPSULE_AZIMUTH_DEG: [f64; 2] = [55.0, -55.0];

/// The gain of a capsule for sound from the direction of a unit vector.
pub(super) fn cardioid(capsule: usize, [x, y, _]: [f64; 3]) -> f64 {
    0.5 + 0.5 * Vec2::from_azimuth(CAPSULE_AZIMUTH_DEG[capsule], 1.0).dot(Vec2::new(x, y))
}

/// The coherence of the right capsule with the left one, when sound comes evenly from all round.
pub(super) fn coherence(frequency_hz: f64) -> Complex64 {
    // Rings about the axis through both capsules; every point of a ring has the same time
    // difference.
    const RINGS: usize = 200;
    let axis = Vec2::from_azimuth(CAPSULE_AZIMUTH_DEG[1], 1.0);
    let phase = TAU * frequency_hz * (CAPSULE_X_M[1] - CAPSULE_X_M[0]) / SPEED_OF_SOUND;
    let rings = (0..RINGS).map(|ring| {
        let x = (2 * ring + 1) as f64 / RINGS as f64 - 1.0;
        let product = (1.0 - (axis.x * x).powi(2) + axis.y.powi(2) * (1.0 - x * x) / 2.0) / 4.0;
        Complex64::cis(phase * x) * product
    });
    rings.sum::<Complex64>() * 3.0 / RINGS as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pair_is_as_coherent_in_the_bass_as_two_coincident_cardioids() {
        let expected = (3.0 + 110f64.to_radians().cos()) / 4.0;
        assert!((coherence(0.0).re - expected).abs() < 1e-4);
        assert!(coherence(8000.0).norm() < 0.05);
    }
}
