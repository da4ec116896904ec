//! The interaural cross-correlation coefficient (ISO 3382-1), from averaged spectra.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use num_complex::{Complex32, Complex64};

use super::framer::frame_size;
use super::octaves::{EMPTY_BAND, OCTAVES_HZ};
use crate::fft::{RealFft, parabola_peak};
use crate::filter::Cascade;

/// Where 500 Hz, 1 kHz and 2 kHz are in [`OCTAVES_HZ`].
const E3_OCTAVES: Range<usize> = 2..5;
const LONGEST_LAG_S: f64 = 0.001;
/// The correlation is interpolated to at least this rate, so that its peak is not missed.
const LAG_RATE_HZ: f64 = 88_200.0;

/// The energy and cross spectra of two signals.
#[derive(Clone, Copy, Default)]
pub struct Products {
    pub left: f64,
    pub right: f64,
    pub cross: Complex64,
}

impl Products {
    pub fn add(&mut self, left: Complex32, right: Complex32) {
        let [left, right] = [left, right].map(|x| Complex64::new(x.re.into(), x.im.into()));
        self.left += left.norm_sqr();
        self.right += right.norm_sqr();
        self.cross += left.conj() * right;
    }

    pub fn scale(&mut self, factor: f64) {
        self.left *= factor;
        self.right *= factor;
        self.cross *= factor;
    }

    /// What normalises the cross product, or `None` if a side is silent.
    pub fn norm(&self) -> Option<f64> {
        Some((self.left * self.right).sqrt()).filter(|norm| norm.is_normal())
    }
}

/// One reading.
pub struct Iacc {
    pub broadband: f64,
    pub e3: Option<f64>,
    pub octaves: [Option<f64>; OCTAVES_HZ.len()],
}

pub struct Interaural {
    bins: Vec<Products>,
    /// The power response of each third-order Butterworth octave filter below Nyquist.
    octaves: Vec<Vec<f64>>,
    transform: RealFft,
    longest_lag: isize,
}

impl Interaural {
    pub fn new(sample_rate: f64) -> Self {
        let size = frame_size(sample_rate);
        let octave = |&centre_hz: &f64| {
            let filter = Cascade::band_pass(3, centre_hz / SQRT_2, centre_hz * SQRT_2, sample_rate);
            let hz = |bin| bin as f64 * sample_rate / size as f64;
            (0..=size / 2)
                .map(|bin| filter.response(hz(bin), sample_rate).norm_sqr())
                .collect()
        };
        let oversampling = ((LAG_RATE_HZ / sample_rate).ceil() as usize).next_power_of_two();
        let audible = OCTAVES_HZ.iter().filter(|&&hz| hz < 0.45 * sample_rate);
        Self {
            bins: vec![Products::default(); size / 2 + 1],
            octaves: audible.map(octave).collect(),
            transform: RealFft::new(size * oversampling),
            longest_lag: (LONGEST_LAG_S * sample_rate * oversampling as f64).round() as isize,
        }
    }

    /// Adds a frame's spectra.
    pub fn add(&mut self, [left, right]: &[Vec<Complex32>; 2]) {
        for (bin, (&left, &right)) in self.bins.iter_mut().zip(left.iter().zip(right)) {
            bin.add(left, right);
        }
    }

    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        self.bins.iter_mut().for_each(|bin| bin.scale(factor));
    }

    /// `None` for silence. With one silent ear the coefficients are 0.
    pub fn reading(&mut self) -> Option<Iacc> {
        let mut measure = |weight: &dyn Fn(usize) -> f64| {
            coefficient(&self.bins, weight, &mut self.transform, self.longest_lag)
        };
        // The spectrum is one-sided, so the bin at 0 Hz counts half.
        let (broadband, total) = measure(&|bin| if bin == 0 { 0.5 } else { 1.0 });
        if !total.is_normal() {
            return None;
        }
        let mut reading = Iacc {
            broadband,
            e3: None,
            octaves: Default::default(),
        };
        let mut e3 = 0.0;
        for (index, response) in self.octaves.iter().enumerate() {
            let (iacc, energy) = measure(&|bin| response[bin]);
            reading.octaves[index] = (energy > EMPTY_BAND * total).then_some(iacc);
            if E3_OCTAVES.contains(&index) {
                e3 += iacc / 3.0;
            }
        }
        // With two of its octaves empty, it would tell mostly of the filters' leakage.
        let sounding = reading.octaves[E3_OCTAVES].iter().flatten().count();
        reading.e3 = (sounding >= 2).then_some(e3);
        Some(reading)
    }
}

/// The coefficient and the energy of both ears, behind a filter with the power response `weight`.
fn coefficient(
    bins: &[Products],
    weight: &dyn Fn(usize) -> f64,
    transform: &mut RealFft,
    longest_lag: isize,
) -> (f64, f64) {
    let mut sum = Products::default();
    for (index, bin) in bins.iter().enumerate() {
        let weight = weight(index);
        sum.left += weight * bin.left;
        sum.right += weight * bin.right;
    }
    let Some(norm) = sum.norm() else {
        return (0.0, sum.left + sum.right);
    };
    let size = transform.size() as isize;
    let scale = 0.5 * size as f64 / norm;
    let correlation = transform.signal(bins.iter().enumerate().map(|(index, bin)| {
        let cross = bin.cross * scale * weight(index) * if index == 0 { 2.0 } else { 1.0 };
        Complex32::new(cross.re as f32, cross.im as f32)
    }));
    let at = |lag: isize| correlation[lag.rem_euclid(size) as usize];
    let peaks = (-longest_lag..=longest_lag)
        .map(|lag| parabola_peak([-1, 0, 1].map(|step| at(lag + step) * at(lag).signum())).1);
    (
        peaks.fold(0.0, f32::max).min(1.0).into(),
        sum.left + sum.right,
    )
}
