//! The QESTRAL model (Jackson et al. 2008): frames of what the listener hears, and their summary.

use super::cochlea::{Cochleae, Cues, FRAME_STEP_S};
use super::field::{Covariance, Histogram};
use super::localiser::{Localiser, Scores, azimuth_of, combine, peak_deg};
use super::metric::{Metric, Values};
use super::octaves::EMPTY_BAND;

/// A frame is silent if its envelopes have less power than this (-90 dB) ...
const QUIETEST: f32 = 1e-9;
/// ... or this fraction of the last loud frame's (-30 dB) ...
const MASKED: f32 = 1e-3;
/// ... which fades by 20 dB a second.
const MASKER_FADE: f32 = 0.89;
/// A live summary drops a direction once its weight has faded to this: after 3 time constants.
const FORGOTTEN: f64 = 0.05;

/// What the listener hears during 50 ms.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Frame `n` is centred `n` times [`FRAME_STEP_S`] into the stream.
    pub(super) index: u64,
    pub(super) values: Values,
    /// The power of the hair cells' output.
    pub(super) power: f32,
    /// Whether front and back could not be told apart.
    pub(super) is_front_only: bool,
}

impl Frame {
    /// The middle of the frame, from the start of the stream.
    pub fn time_s(&self) -> f64 {
        self.index as f64 * FRAME_STEP_S
    }

    /// One of [`Metric::PER_FRAME`]. A silent frame has none but [`Metric::TotEnergy`].
    pub fn get(&self, metric: Metric) -> Option<f64> {
        self.values.get(metric)
    }
}

/// The sums over frames, from which the metrics are read.
#[derive(Clone)]
pub struct AuditorySums {
    /// The length of the stream.
    pub samples: f64,
    covariance: Covariance,
    histogram: Histogram,
    /// The sum of IACC0 and the number of frames in it, and the same for IACC90.
    iacc: [[f64; 2]; 2],
    /// By degree: the ITD scores, the IID scores, and the combined scores times their loudness.
    scores: [[f64; 360]; 3],
    /// By degree, the weight of the last frame that was located there.
    located: [f64; 360],
}

impl Default for AuditorySums {
    fn default() -> Self {
        Self {
            samples: 0.0,
            covariance: Covariance::default(),
            histogram: Histogram::default(),
            iacc: Default::default(),
            scores: [[0.0; 360]; 3],
            located: [0.0; 360],
        }
    }
}

impl AuditorySums {
    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        self.samples *= factor;
        self.covariance.update(factor, &Covariance::default());
        self.histogram.scale(factor);
        let sums = self
            .scores
            .iter_mut()
            .flatten()
            .chain(self.iacc.iter_mut().flatten());
        sums.chain(&mut self.located).for_each(|sum| *sum *= factor);
    }

    /// The combined scores, with a peak of 1.
    pub fn directions(&self) -> Scores {
        let peak = self.scores[2]
            .iter()
            .copied()
            .fold(f64::MIN_POSITIVE, f64::max);
        self.scores[2].map(|score| (score / peak) as f32)
    }

    pub fn read(&self, values: &mut Values) {
        values.set(Metric::TotEnergy, self.covariance.rms(self.samples));
        values.set(Metric::CardKlt, self.covariance.card_klt());
        values.set(Metric::EntropyL, self.histogram.entropy());
        for (metric, [sum, frames]) in [Metric::Iacc0, Metric::Iacc90].into_iter().zip(self.iacc) {
            values.set(metric, Some(sum / frames));
        }
        values.set(Metric::StdItd, spread_deg(&self.scores[0]));
        values.set(Metric::StdIid, spread_deg(&self.scores[1]));
        values.set(Metric::Azimuth, peak_deg(&self.directions()));
        let located: Vec<_> = (0..360)
            .filter(|&degree| self.located[degree] > FORGOTTEN)
            .collect();
        values.set(Metric::Hull, hull(&located));
        let from_side = located
            .iter()
            .map(|&degree| (90.0 - azimuth_of(degree).abs()).abs());
        values.set(Metric::C90, from_side.reduce(f64::min));
    }
}

/// Equation 7: the standard deviation of the front half's scores, taken as a histogram.
fn spread_deg<T: Copy + Into<f64>>(scores: &[T; 360]) -> Option<f64> {
    let moment = |power| {
        let term = |degree: usize| scores[degree].into() * azimuth_of(degree).powi(power);
        (0..=90).chain(270..360).map(term).sum::<f64>()
    };
    let total = Some(moment(0)).filter(|total| total.is_normal())?;
    Some(
        (moment(2) / total - (moment(1) / total).powi(2))
            .max(0.0)
            .sqrt(),
    )
}

/// Equation 8: the area of the polygon with corners on the unit circle at these rising degrees.
fn hull(degrees: &[usize]) -> Option<f64> {
    let next = degrees.iter().cycle().skip(1);
    let triangles = degrees
        .iter()
        .zip(next)
        .map(|(&a, &b)| (b as f64 - a as f64).to_radians().sin());
    triangles
        .reduce(|a, b| a + b)
        .map(|twice| (0.5 * twice).max(0.0))
}

/// The signals of one step from frame to frame.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub ears: Option<[&'a [f32]; 2]>,
    pub turned_ears: Option<[&'a [f32]; 2]>,
    pub microphones: Option<[&'a [f32]; 3]>,
}

pub struct AuditoryModel {
    localiser: Localiser,
    cochleae: [Cochleae; 2],
    masker: f32,
    /// The previous step, which is the first half of the frame.
    covariance: Covariance,
    left_ear: Vec<f32>,
    histogram: Histogram,
}

impl AuditoryModel {
    pub fn new(localiser: Localiser, sample_rate: f64) -> Self {
        Self {
            localiser,
            cochleae: [(); 2].map(|()| Cochleae::new(sample_rate)),
            masker: 0.0,
            covariance: Covariance::default(),
            left_ear: Vec::new(),
            histogram: Histogram::default(),
        }
    }

    pub fn reset(&mut self) {
        self.cochleae.iter_mut().for_each(Cochleae::reset);
        (self.masker, self.covariance) = Default::default();
        self.left_ear.clear();
    }

    /// Completes frame `index` with `step`, and adds it to each of `totals`.
    pub fn frame(&mut self, index: u64, step: Step, totals: &mut [&mut AuditorySums]) -> Frame {
        let mut frame = Frame {
            index,
            values: Values::default(),
            power: 0.0,
            is_front_only: step.turned_ears.is_none(),
        };
        let mut both_halves = std::mem::take(&mut self.covariance);
        if let Some(microphones) = step.microphones {
            self.covariance = Covariance::of(microphones);
            both_halves.update(1.0, &self.covariance);
            totals
                .iter_mut()
                .for_each(|sums| sums.covariance.update(1.0, &self.covariance));
            frame.values.set(
                Metric::TotEnergy,
                both_halves.rms(2.0 * microphones[0].len() as f64),
            );
        }
        let Some(ears) = step.ears else {
            return frame;
        };
        let cues = self.cochleae[0].listen(ears);
        let turned_cues = step.turned_ears.map(|ears| self.cochleae[1].listen(ears));
        frame.power = cues.power.iter().sum();
        self.masker = frame.power.max(MASKER_FADE * self.masker);
        if frame.power > QUIETEST.max(MASKED * self.masker) {
            self.histogram.scale(0.0);
            self.histogram.add(&self.left_ear);
            self.histogram.add(ears[0]);
            // The frame in which a sound ends still counts, but not its silent second half.
            let energy = |samples: &[f32]| samples.iter().map(|x| x * x).sum::<f32>();
            if energy(ears[0]) >= MASKED * energy(&self.left_ear) {
                totals
                    .iter_mut()
                    .for_each(|sums| sums.histogram.add(ears[0]));
            }
            frame.values.set(Metric::EntropyL, self.histogram.entropy());
            frame.values.set(Metric::CardKlt, both_halves.card_klt());
            self.locate(&cues, turned_cues.as_ref(), &mut frame.values, totals);
        }
        ears[0].clone_into(&mut self.left_ear);
        frame
    }

    fn locate(
        &self,
        cues: &Cues,
        turned: Option<&Cues>,
        values: &mut Values,
        totals: &mut [&mut AuditorySums],
    ) {
        let scores = self.localiser.score(cues);
        let combined = combine(
            &scores,
            turned.map(|cues| self.localiser.score(cues)).as_ref(),
        );
        let azimuth_deg = peak_deg(&combined);
        let iacc = [Some(cues), turned].map(|cues| cues.map(decorrelation));
        values.set(Metric::Iacc0, iacc[0]);
        values.set(Metric::Iacc90, iacc[1]);
        values.set(Metric::StdItd, spread_deg(&scores.itd));
        values.set(Metric::StdIid, spread_deg(&scores.iid));
        values.set(Metric::Azimuth, azimuth_deg);
        for sums in totals {
            for ([sum, frames], value) in sums.iacc.iter_mut().zip(iacc) {
                *sum += value.unwrap_or(0.0);
                *frames += value.map_or(0.0, |_| 1.0);
            }
            let parts = [
                (&scores.itd, 1.0),
                (&scores.iid, 1.0),
                (&combined, scores.loudness),
            ];
            for (sums, (scores, weight)) in sums.scores.iter_mut().zip(parts) {
                sums.iter_mut()
                    .zip(scores)
                    .for_each(|(sum, score)| *sum += f64::from(score * weight));
            }
            if let Some(azimuth_deg) = azimuth_deg {
                sums.located[azimuth_deg.rem_euclid(360.0) as usize] = 1.0;
            }
        }
    }
}

/// One minus the mean IACC of the bands that hold sound.
fn decorrelation(cues: &Cues) -> f64 {
    let least = EMPTY_BAND as f32 * cues.power.iter().sum::<f32>();
    let sounding = cues
        .iacc
        .iter()
        .zip(cues.power)
        .filter(|&(_, power)| power >= least);
    let (sum, count) = sounding.fold((0.0, 0.0), |(sum, count), (iacc, _)| {
        (sum + iacc, count + 1.0)
    });
    f64::from(1.0 - sum / count)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::metrics::signals::assert_near;

    #[test]
    fn the_hull_is_the_area_of_the_inscribed_polygon() {
        assert_eq!((hull(&[]), hull(&[7])), (None, Some(0.0)));
        assert_near(hull(&[0, 90, 180, 270]).unwrap(), 2.0, 1e-12);
        // A base of 1 and a height of 1 - cos 30°, away from the centre.
        assert_near(
            hull(&[0, 30, 330]).unwrap(),
            0.5 * (1.0 - 0.75f64.sqrt()),
            1e-12,
        );
        assert_near(hull(&Vec::from_iter(0..360)).unwrap(), PI, 2e-4);
    }

    #[test]
    fn the_spread_is_the_histograms_standard_deviation() {
        let mut scores = [0.0; 360];
        (scores[50], scores[350], scores[180]) = (1.0, 1.0, 9.0);
        assert_near(spread_deg(&scores).unwrap(), 30.0, 1e-9);
        assert_near(
            spread_deg(&[1.0; 360]).unwrap(),
            ((181f64.powi(2) - 1.0) / 12.0).sqrt(),
            1e-9,
        );
    }
}
