//! The measures that come from microphones' long-term spectra: lateral fractions and colouration.

use std::ops::Range;

use num_complex::Complex32;

use super::framer::{bins, frame_size};
use super::metric::{Metric, Values};
use super::octaves::EMPTY_BAND;
use crate::listener::Sensor;

/// The microphones of the lateral fractions.
pub const LATERAL: [Sensor; 7] = [
    Sensor::EarlyOmni(None),
    Sensor::EarlyEight(None),
    Sensor::LateralReflections,
    Sensor::EarlyOmni(Some(0)),
    Sensor::EarlyEight(Some(0)),
    Sensor::EarlyOmni(Some(1)),
    Sensor::EarlyEight(Some(1)),
];
const AUDIBLE_HZ: [f64; 2] = [20.0, 20_000.0];
/// Two points average the interference out only over a spectrum that is at least this broad.
const TWO_POINT_BANDWIDTH_HZ: f64 = 6000.0;
/// Colouration is taken from 200 Hz to 16 kHz, at this many points an octave.
const COLOUR_HZ: [f64; 2] = [200.0, 16_000.0];
const POINTS_PER_OCTAVE: f64 = 24.0;

/// Energy by bin.
#[derive(Clone)]
pub struct Spectrum(Vec<f64>);

impl Spectrum {
    pub fn add(&mut self, frame: &[Complex32], weight: f64) {
        for (sum, value) in self.0.iter_mut().zip(frame) {
            *sum += weight * f64::from(value.norm_sqr());
        }
    }

    /// The mean over a third of an octave around each point of the colouration's grid.
    fn third_octaves(&self, sample_rate: f64) -> Vec<f32> {
        let grid = (0..).map(|point| COLOUR_HZ[0] * (f64::from(point) / POINTS_PER_OCTAVE).exp2());
        let edge = (1.0f64 / 6.0).exp2();
        let mean = |hz: f64| {
            let band = &self.0[bins(hz / edge, hz * edge, sample_rate)];
            (band.iter().sum::<f64>() / band.len() as f64) as f32
        };
        let highest_hz = COLOUR_HZ[1].min(0.42 * sample_rate / edge);
        grid.take_while(|&hz| hz <= highest_hz).map(mean).collect()
    }
}

pub struct SpectrumSums {
    lateral: [Spectrum; LATERAL.len()],
    /// The loudspeakers' energies added up, at an omni and at a sideways figure of eight.
    pub energetic: [Spectrum; 2],
    /// At the two points of the colouration.
    pub colour: [Spectrum; 2],
    sample_rate: f64,
}

impl SpectrumSums {
    pub fn new(sample_rate: f64) -> Self {
        let silence = |_| Spectrum(vec![0.0; frame_size(sample_rate) / 2 + 1]);
        Self {
            lateral: std::array::from_fn(silence),
            energetic: std::array::from_fn(silence),
            colour: std::array::from_fn(silence),
            sample_rate,
        }
    }

    /// The sum that a microphone's frames go into, if it has one.
    pub fn of(&mut self, sensor: Sensor) -> Option<&mut Spectrum> {
        match sensor {
            Sensor::Colour(side) => Some(&mut self.colour[side]),
            _ => Some(&mut self.lateral[LATERAL.iter().position(|&other| other == sensor)?]),
        }
    }

    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        let spectra = self
            .lateral
            .iter_mut()
            .chain(&mut self.energetic)
            .chain(&mut self.colour);
        spectra
            .flat_map(|spectrum| &mut spectrum.0)
            .for_each(|sum| *sum *= factor);
    }

    pub fn colours(&self) -> [Vec<f32>; 2] {
        self.colour
            .each_ref()
            .map(|spectrum| spectrum.third_octaves(self.sample_rate))
    }

    /// Equations 5 to 7 of Frank (2013) are for impulse responses, so programme material is
    /// whitened first.
    pub fn read(&self, whiten: bool, values: &mut Values) {
        let audible: Range<usize> = bins(AUDIBLE_HZ[0], AUDIBLE_HZ[1], self.sample_rate);
        let programme = &self.energetic[0].0[audible.clone()];
        let floor = EMPTY_BAND * programme.iter().copied().fold(0.0, f64::max);
        let energy = |spectrum: &Spectrum| {
            let bins = spectrum.0[audible.clone()].iter().zip(programme);
            bins.map(|(sum, own)| if whiten { sum / (own + floor) } else { *sum })
                .sum::<f64>()
        };
        let [total, sideways] = self.energetic.each_ref().map(energy);
        let lateral = self.lateral.each_ref().map(energy);
        // Loudspeakers in opposite polarity can cancel at an omni, which leaves nothing to divide
        // by.
        let fraction = |eight: usize, omni: usize| {
            (lateral[omni] > EMPTY_BAND * total).then(|| lateral[eight] / lateral[omni])
        };
        values.set(Metric::Lf, Some(sideways / total));
        values.set(Metric::LfFromZero, fraction(1, 0));
        values.set(Metric::LfStandard, fraction(2, 0));
        // Whitened, each bin that holds sound adds 1 to the total.
        let bandwidth_hz = total * self.sample_rate / frame_size(self.sample_rate) as f64;
        let is_broad = !whiten || bandwidth_hz >= TWO_POINT_BANDWIDTH_HZ;
        let pair = fraction(4, 3).zip(fraction(6, 5)).filter(|_| is_broad);
        values.set(
            Metric::LfTwoPoint,
            pair.map(|(left, right)| 0.5 * (left + right)),
        );
        let target = self.energetic[0].third_octaves(self.sample_rate);
        values.set(
            Metric::Colouration,
            colouration_db(&self.colours(), [&target; 2]),
        );
    }
}

/// The standard deviation of the level against the target's, as the mean of the two points.
pub fn colouration_db(heard: &[Vec<f32>; 2], target: [&Vec<f32>; 2]) -> Option<f64> {
    let deviation_db = |heard: &[f32], target: &[f32]| {
        let floor = |levels: &[f32]| EMPTY_BAND as f32 * levels.iter().copied().fold(0.0, f32::max);
        let (least_heard, least_target) = (floor(heard), floor(target));
        let points = heard
            .iter()
            .zip(target)
            .filter(|&(_, &target)| target > least_target);
        let level_db = |(heard, &target): (&f32, &f32)| {
            10.0 * (f64::from(heard.max(least_heard)) / f64::from(target)).log10()
        };
        let levels_db: Vec<_> = points.map(level_db).collect();
        let mean = levels_db.iter().sum::<f64>() / levels_db.len() as f64;
        let squares = levels_db.iter().map(|level| (level - mean).powi(2));
        (squares.sum::<f64>() / levels_db.len() as f64).sqrt()
    };
    let sum: f64 = heard
        .iter()
        .zip(target)
        .map(|(heard, target)| deviation_db(heard, target))
        .sum();
    sum.is_finite().then_some(0.5 * sum)
}
