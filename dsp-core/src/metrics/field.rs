//! The metrics of the sound field and of one ear: equations 1 to 3 of Jackson et al. (2008).

use std::f64::consts::FRAC_1_SQRT_2;

/// The ear signal's histogram has this many bins per unit of full scale ...
const BINS_PER_UNIT: f32 = 1024.0;
/// ... and reaches this far, since a head amplifies some frequencies.
const LARGEST: f32 = 4.0;

/// The products of an omni and two figures of eight with each other.
#[derive(Clone, Copy, Default)]
pub struct Covariance([[f64; 3]; 3]);

impl Covariance {
    pub fn of(microphones: [&[f32]; 3]) -> Self {
        let mut sums = [[0.0; 3]; 3];
        for ((&w, &x), &y) in microphones[0]
            .iter()
            .zip(microphones[1])
            .zip(microphones[2])
        {
            // Cardioids to the front, back, left and right are (W ± X)/2 and (W ± Y)/2. Their
            // covariance has the eigenvalues of these three signals', and one that is zero.
            let signals = [
                w.into(),
                f64::from(x) * FRAC_1_SQRT_2,
                f64::from(y) * FRAC_1_SQRT_2,
            ];
            for (row, one) in sums.iter_mut().zip(signals) {
                row.iter_mut()
                    .zip(signals)
                    .for_each(|(sum, other)| *sum += one * other);
            }
        }
        Self(sums)
    }

    /// Scales the sums so far, and adds `more`.
    pub fn update(&mut self, factor: f64, more: &Self) {
        let pairs = self.0.iter_mut().flatten().zip(more.0.as_flattened());
        pairs.for_each(|(sum, more)| *sum = factor * *sum + more);
    }

    /// TotEnergy, if the sums were taken over this many samples.
    pub fn rms(&self, samples: f64) -> Option<f64> {
        Some((self.0[0][0] / samples).sqrt()).filter(|rms| rms.is_normal())
    }

    /// CardKLT: the percentage of the cardioids' variance outside their first principal component.
    pub fn card_klt(&self) -> Option<f64> {
        let trace = Some(self.0[0][0] + self.0[1][1] + self.0[2][2]).filter(|x| x.is_normal())?;
        // The trigonometric solution for a symmetric matrix, after its mean eigenvalue is removed.
        let [[a, d, e], [_, b, f], [_, _, c]] = self.0.map(|row| row.map(|sum| sum / trace));
        let [a, b, c] = [a, b, c].map(|x| x - 1.0 / 3.0);
        let spread = ((a * a + b * b + c * c + 2.0 * (d * d + e * e + f * f)) / 6.0)
            .sqrt()
            .max(1e-30);
        let determinant = a * (b * c - f * f) - d * (d * c - f * e) + e * (d * f - b * e);
        let angle = (0.5 * determinant / spread.powi(3)).clamp(-1.0, 1.0).acos();
        let largest = 1.0 / 3.0 + 2.0 * spread * (angle / 3.0).cos();
        Some(100.0 * (1.0 - largest).max(0.0))
    }
}

/// How often each sample value occurs.
#[derive(Clone)]
pub struct Histogram(Vec<f64>);

impl Default for Histogram {
    fn default() -> Self {
        Self(vec![0.0; (2.0 * LARGEST * BINS_PER_UNIT) as usize + 1])
    }
}

impl Histogram {
    pub fn add(&mut self, samples: &[f32]) {
        for sample in samples {
            self.0[((sample.clamp(-LARGEST, LARGEST) + LARGEST) * BINS_PER_UNIT + 0.5) as usize] +=
                1.0;
        }
    }

    pub fn scale(&mut self, factor: f64) {
        self.0.iter_mut().for_each(|count| *count *= factor);
    }

    /// In nats.
    pub fn entropy(&self) -> Option<f64> {
        let total = Some(self.0.iter().sum::<f64>()).filter(|total| total.is_normal())?;
        let probabilities = self
            .0
            .iter()
            .map(|count| count / total)
            .filter(|&probability| probability > 0.0);
        Some(
            0.0 - probabilities
                .map(|probability| probability * probability.ln())
                .sum::<f64>(),
        )
    }
}
