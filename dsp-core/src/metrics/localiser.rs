//! Turns binaural cues into scores over azimuth (Jackson et al. 2008, section 3.2.3).

use std::array::from_fn;
use std::f32::consts::TAU;

use num_complex::Complex32;

use super::cochlea::{BANDS, Bands, Cues, centre_hz, damping_hz};
use crate::fft::RealFft;
use crate::geometry::wrap_deg;
use crate::listener::Hrirs;
use crate::simd::vectorised;

/// A score for each degree from 0 to 359.
pub type Scores = [f32; 360];

/// A cue that is this far from the table's scores a quarter.
const ITD_TOLERANCE_S: f32 = 100e-6;
const IID_TOLERANCE_DB: f32 = 4.0;
/// Duplex theory: time differences lead below this frequency, and level differences above it.
const DUPLEX_HZ: f64 = 1300.0;
/// The weight that is left to the other cue.
const MINOR_CUE: f32 = 0.03;
/// Below this frequency the hair cells pass enough of the carrier for it to set the ITD.
const CARRIER_HZ: f64 = 2500.0;
/// Loudness grows with this power of a band's energy.
const LOUDNESS_EXPONENT: f32 = 0.3;
/// The head that faces forward judges up to the first angle from front or back, and the turned
/// head from the second on.
const HANDOVER_DEG: [f32; 2] = [45.0, 65.0];

pub fn azimuth_of(degree: usize) -> f64 {
    -wrap_deg(-(degree as f64)) + 0.0
}

/// The azimuth with the highest score, or `None` if there is none above zero.
pub fn peak_deg(scores: &Scores) -> Option<f64> {
    let best = (0..360).max_by(|&a, &b| scores[a].total_cmp(&scores[b]))?;
    (scores[best] > 0.0).then(|| azimuth_of(best))
}

/// How well each direction explains one head's cues, from 0 to 1.
pub struct CueScores {
    pub itd: Scores,
    pub iid: Scores,
    pub loudness: f32,
}

impl CueScores {
    fn both(&self, degree: usize) -> f32 {
        self.itd[degree % 360] * self.iid[degree % 360]
    }

    /// The best score to the left of the nose, and the best to the right, as fractions of their
    /// sum.
    fn sides(&self) -> [f32; 2] {
        let best = [0, 180].map(|from| {
            (from..=from + 180)
                .map(|d| self.both(d))
                .fold(0.0, f32::max)
        });
        best.map(|side| side / (best[0] + best[1]).max(f32::MIN_POSITIVE))
    }
}

/// The cues that a head gives for each direction.
pub struct Localiser {
    itd_s: Vec<Scores>,
    iid_db: Vec<Scores>,
    /// The weight of each band's ITD. The rest goes to its IID.
    duplex: Bands,
    /// The carrier's frequency where a peak may be a whole period off, and otherwise 0.
    carrier_hz: Bands,
}

impl Localiser {
    /// Works the tables out from the spectra behind each gammatone filter. They are the cues that
    /// endless white noise would give.
    pub fn new(hrirs: &Hrirs, sample_rate: f64) -> Self {
        let size = ((sample_rate / 25.0) as usize).next_power_of_two();
        let (mut transform, bin_hz) = (RealFft::new(size), sample_rate / size as f64);
        let weights: [Vec<(usize, f32)>; BANDS] = from_fn(|band| {
            let (centre_hz, damping_hz) = (centre_hz(band), damping_hz(band));
            let weight =
                |bin| (1.0 + ((bin as f64 * bin_hz - centre_hz) / damping_hz).powi(2)).powi(-4);
            let bins = (1..size / 2).map(|bin| (bin, weight(bin) as f32));
            bins.filter(|&(_, weight)| weight > 1e-3).collect()
        });
        let follows_carrier = |band| centre_hz(band) < CARRIER_HZ;
        let mut tables = Self {
            itd_s: vec![[0.0; 360]; BANDS],
            iid_db: vec![[0.0; 360]; BANDS],
            duplex: from_fn(|band| (1.0 + (centre_hz(band) / DUPLEX_HZ).powi(6)).recip() as f32),
            carrier_hz: from_fn(|band| {
                if follows_carrier(band) {
                    centre_hz(band) as f32
                } else {
                    0.0
                }
            }),
        };
        for degree in 0..360 {
            let [left, right] = hrirs.pair(degree as f64).map(|ear| transform.spectrum(ear));
            let cross = |bin: usize| left[bin] * right[bin].conj();
            for (band, weights) in weights.iter().enumerate() {
                let (mut phase, mut slope) = (Complex32::ZERO, Complex32::ZERO);
                let [mut left_power, mut right_power, mut mass, mut moment] =
                    [f32::MIN_POSITIVE; 4];
                for &(bin, weight) in weights {
                    let (here, size) = (cross(bin), cross(bin).norm_sqr().sqrt());
                    left_power += weight * left[bin].norm_sqr();
                    right_power += weight * right[bin].norm_sqr();
                    phase += weight * here;
                    slope += weight * cross(bin + 1) * here.conj() / size.max(1e-20);
                    mass += weight * size;
                    moment += weight * size * bin as f32;
                }
                let group_delay_s = slope.arg() / (TAU * bin_hz as f32);
                tables.iid_db[band][degree] = 10.0 * (right_power / left_power).log10();
                tables.itd_s[band][degree] = if follows_carrier(band) {
                    let hz = moment / mass * bin_hz as f32;
                    let turns = phase.arg() / TAU;
                    (turns + (group_delay_s.clamp(-8e-4, 8e-4) * hz - turns).round()) / hz
                } else {
                    group_delay_s
                };
            }
        }
        tables
    }

    /// Looks every band's cues up, and weights them by duplex theory and by loudness.
    pub fn score(&self, cues: &Cues) -> CueScores {
        let loudness = cues.power.map(|power| power.powf(LOUDNESS_EXPONENT));
        let weights = |duplex: fn(f32) -> f32| {
            let weights: Bands = from_fn(|band| {
                let clarity = cues.coherence[band].powi(2) + 0.01;
                loudness[band] * clarity * duplex(self.duplex[band]).max(MINOR_CUE)
            });
            let total = weights.iter().sum::<f32>().max(f32::MIN_POSITIVE);
            weights.map(|weight| weight / total)
        };
        let (itd_weights, iid_weights) = (weights(|itd| itd), weights(|itd| 1.0 - itd));
        let mut scores = CueScores {
            itd: [0.0; 360],
            iid: [0.0; 360],
            loudness: loudness.iter().sum(),
        };
        vectorised(
            #[inline(always)]
            || {
                for band in 0..BANDS {
                    let carrier_hz = self.carrier_hz[band];
                    let period_s = if carrier_hz > 0.0 {
                        carrier_hz.recip()
                    } else {
                        0.0
                    };
                    for (score, expected) in scores.itd.iter_mut().zip(&self.itd_s[band]) {
                        let error_s = cues.itd_s[band] - expected;
                        let error_s = error_s - (error_s * carrier_hz).round_ties_even() * period_s;
                        *score += itd_weights[band] * bell(error_s / ITD_TOLERANCE_S);
                    }
                    for (score, expected) in scores.iid.iter_mut().zip(&self.iid_db[band]) {
                        let error_db = cues.iid_db[band] - expected;
                        *score += iid_weights[band] * bell(error_db / IID_TOLERANCE_DB);
                    }
                }
            },
        );
        scores
    }
}

#[inline(always)]
fn bell(error: f32) -> f32 {
    let spread = 1.0 + error * error;
    1.0 / (spread * spread)
}

/// The scores around the listener. Each direction is judged by the head that has it nearer to its
/// nose or its back, where hearing is keen, and the other head says on which side it lies. With
/// one head there are scores for the front half only.
pub fn combine(forward: &CueScores, turned: Option<&CueScores>) -> Scores {
    let Some(turned) = turned else {
        return from_fn(|degree| {
            if (91..270).contains(&degree) {
                0.0
            } else {
                forward.both(degree)
            }
        });
    };
    let (left_right, front_back) = (forward.sides(), turned.sides());
    from_fn(|degree| {
        let by_forward =
            forward.both(degree) * front_back[usize::from((90..270).contains(&degree))];
        let by_turned = turned.both(degree + 90) * left_right[usize::from(degree >= 180)];
        let lateral_deg = 90.0 - ((degree % 180) as f32 - 90.0).abs();
        match (lateral_deg - HANDOVER_DEG[0]) / (HANDOVER_DEG[1] - HANDOVER_DEG[0]) {
            ..=0.0 => by_forward,
            1.0.. => by_turned,
            fraction => by_forward.powf(1.0 - fraction) * by_turned.powf(fraction),
        }
    })
}
