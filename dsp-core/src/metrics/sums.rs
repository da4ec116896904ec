//! All that an analysis remembers of a stretch of sound.

use num_complex::Complex32;

use super::hearing::AuditorySums;
use super::report::Report;
use super::spectra::SpectrumSums;
use super::width::WidthSums;
use crate::layout::Layout;
use crate::listener::Arrival;

pub struct Sums {
    pub width: WidthSums,
    pub spectra: SpectrumSums,
    pub hearing: AuditorySums,
    is_binaural: bool,
}

impl Sums {
    /// Without a layout, the stream is ear signals.
    pub fn new(layout: Option<&Layout>, sample_rate: f64) -> Self {
        let mains = layout.map_or(0, |layout| layout.mains().len());
        Self {
            width: WidthSums::new(mains, sample_rate),
            spectra: SpectrumSums::new(sample_rate),
            hearing: AuditorySums::default(),
            is_binaural: layout.is_none(),
        }
    }

    /// Adds a frame of one loudspeaker, whose early sound reaches an omni and a sideways figure
    /// of eight with these energy `gains`.
    pub fn add_loudspeaker(&mut self, index: usize, spectrum: &[Complex32], gains: [f64; 2]) {
        self.width.energies.add(index, spectrum);
        for (sum, gain) in self.spectra.energetic.iter_mut().zip(gains) {
            sum.add(spectrum, gain);
        }
    }

    /// Adds a frame of both ears. With no loudspeakers, the colouration is taken there too.
    pub fn add_ears(&mut self, ears: &[Vec<Complex32>; 2]) {
        self.width.interaural.add(ears);
        if self.is_binaural {
            for (sum, ear) in self.spectra.colour.iter_mut().zip(ears) {
                sum.add(ear, 1.0);
            }
        }
    }

    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        self.width.scale(factor);
        self.spectra.scale(factor);
        self.hearing.scale(factor);
    }

    /// `is_programme` is false for an impulse response.
    pub fn report(&mut self, arrivals: &[Arrival], is_programme: bool) -> Report {
        let mut report = Report {
            width: self.width.reading(arrivals),
            directions: self.hearing.directions().to_vec(),
            colours: self.spectra.colours(),
            is_binaural: self.is_binaural,
            ..Report::default()
        };
        self.hearing.read(&mut report.values);
        self.spectra.read(is_programme, &mut report.values);
        report
    }
}
