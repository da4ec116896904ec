//! Seeded noise. A seed gives the same samples on every machine and in every release.

/// A noise generator (SplitMix64).
#[derive(Clone, Debug)]
pub struct Noise {
    state: u64,
    pink: [f64; PINK_POLES],
}

/// Pink noise is a sum of first-order low-passes two octaves apart, each 6 dB below the last.
const PINK_POLES: usize = 7;

impl Noise {
    /// Different seeds give independent noise.
    pub fn new(seed: u64) -> Self {
        Self {
            state: seed,
            pink: [0.0; PINK_POLES],
        }
    }

    /// White noise, uniform from -1 to 1.
    pub fn white(&mut self) -> f32 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.state;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((bits ^ (bits >> 31)) >> 40) as f32 / (1 << 23) as f32 - 1.0
    }

    /// Noise that falls by 3 dB per octave above 1/4000 of the sample rate, at about -20 dBFS RMS.
    pub fn pink(&mut self) -> f32 {
        let white = f64::from(self.white());
        let (mut corner, mut gain, mut sum) = (0.9, 0.06, 0.0);
        for state in &mut self.pink {
            *state += corner * (white - *state);
            sum += gain * *state;
            corner /= 4.0;
            gain *= 2.0;
        }
        sum as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::Cascade;

    #[test]
    fn white_noise_follows_the_splitmix64_reference() {
        // The reference generator's first output for seed 0 is 0xE220A8397B1DCDAF.
        let expected = 0xE2_20A8 as f32 / (1 << 23) as f32 - 1.0;
        assert_eq!(Noise::new(0).white(), expected);
    }

    #[test]
    fn pink_noise_has_equal_power_in_each_octave() {
        let level_db = |centre_hz: f64| {
            let mut noise = Noise::new(1);
            let edge = std::f64::consts::SQRT_2;
            let mut band = Cascade::band_pass(3, centre_hz / edge, centre_hz * edge, 48_000.0);
            let energy: f64 = (0..480_000)
                .map(|_| band.process(noise.pink().into()).powi(2))
                .sum();
            10.0 * energy.log10()
        };
        let reference_db = level_db(1000.0);
        for centre_hz in [63.0, 125.0, 250.0, 500.0, 2000.0, 4000.0, 8000.0] {
            let error_db = level_db(centre_hz) - reference_db;
            assert!(error_db.abs() < 1.5, "{centre_hz} Hz: {error_db} dB");
        }
    }
}
