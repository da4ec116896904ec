//! A meter for width alone.
//!
//! Width needs only averaged spectra. So the meter multiplies each loudspeaker's short-time
//! spectrum by its path to the ears and never renders ear signals, which keeps large arrays cheap.

use std::f32::consts::TAU;

use num_complex::Complex32;

use super::averaging::ExponentialAverage;
use super::framer::{Framer, block_len, first_sound, frame_size};
use super::width::{Width, WidthSums};
use crate::fft::RealFft;
use crate::layout::Layout;
use crate::listener::{Arrival, EARLY_S, Head, Hrirs, Pose, direct_sound};
use crate::sample::{FlushDenormals, UnsupportedRate, check_rate};

/// From one loudspeaker to the ears.
struct Path {
    channel: usize,
    /// The whole samples of the delay. The rest of it is in the spectra.
    delay: usize,
    ears: [Vec<Complex32>; 2],
}

/// Measures the width of a stream, in free field with the built-in head.
pub struct WidthMeter {
    sample_rate: f64,
    /// `None` while the input is ear signals.
    hrirs: Option<Hrirs>,
    paths: Vec<Path>,
    arrivals: Vec<Arrival>,
    mains: usize,
    framer: Framer,
    ears: [Vec<Complex32>; 2],
    sums: WidthSums,
    /// `None` unless the meter is live.
    average: Option<ExponentialAverage>,
}

impl WidthMeter {
    /// For signals that are a left and a right ear's already.
    pub fn ears(sample_rate: f64) -> Result<Self, UnsupportedRate> {
        let bins = frame_size(check_rate(sample_rate)?) / 2 + 1;
        Ok(Self {
            sample_rate,
            hrirs: None,
            paths: Vec::new(),
            arrivals: Vec::new(),
            mains: 0,
            framer: Framer::new(2, sample_rate),
            ears: [(); 2].map(|()| vec![Complex32::ZERO; bins]),
            sums: WidthSums::new(0, sample_rate),
            average: None,
        })
    }

    /// For a listener among the loudspeakers of `layout`.
    pub fn new(layout: &Layout, pose: Pose, sample_rate: f64) -> Result<Self, UnsupportedRate> {
        let mut meter = Self::ears(sample_rate)?;
        meter.place(layout, pose);
        Ok(meter)
    }

    /// For two loudspeakers at ±`half_angle_deg`, which is held within 1° to 90°.
    pub fn stereo(half_angle_deg: f64, sample_rate: f64) -> Result<Self, UnsupportedRate> {
        let half_angle_deg = if half_angle_deg >= 1.0 {
            half_angle_deg.min(90.0)
        } else {
            1.0
        };
        let layout = Layout::stereo(half_angle_deg).expect("the angle is in range");
        Self::new(&layout, Pose::default(), sample_rate)
    }

    /// Makes the meter forget with a time constant of 1 s, and have no reading during silence.
    #[must_use]
    pub fn live(mut self) -> Self {
        self.average = Some(ExponentialAverage::default());
        self
    }

    /// Moves the listener or the loudspeakers. The averages go on unless their number changes.
    pub fn place(&mut self, layout: &Layout, pose: Pose) {
        let rate = self.sample_rate;
        if (layout.channels(), layout.mains().len()) != (self.framer.channels(), self.mains) {
            self.mains = layout.mains().len();
            self.framer = Framer::new(layout.channels(), rate);
            self.sums = WidthSums::new(self.mains, rate);
        }
        let hrirs = self
            .hrirs
            .get_or_insert_with(|| Head::kemar().at_rate(rate));
        let mut transform = RealFft::new(frame_size(rate));
        let mut responses = [(); 2].map(|()| vec![0.0; hrirs.taps()]);
        self.arrivals = direct_sound(layout, pose);
        self.paths.clear();
        for (speaker, arrival) in layout.loudspeakers().iter().zip(&self.arrivals) {
            hrirs.blend(
                arrival.azimuth_deg,
                responses.each_mut().map(|ear| &mut ear[..]),
            );
            let delay = arrival.delay_s * rate;
            let step = Complex32::cis(-TAU * delay.fract() as f32 / transform.size() as f32);
            let ears = responses.each_ref().map(|response| {
                let mut spectrum = transform.spectrum(response);
                let mut factor = Complex32::from(arrival.gain as f32);
                for value in &mut spectrum {
                    *value *= factor;
                    factor *= step;
                }
                spectrum
            });
            self.framer.allow_delay(delay as usize);
            self.paths.push(Path {
                channel: speaker.channel - 1,
                delay: delay as usize,
                ears,
            });
        }
    }

    /// Takes planar audio of any length. Channels that are missing count as silent.
    pub fn process(&mut self, block: &[impl AsRef<[f32]>]) {
        self.take(block, block_len(block));
    }

    /// The width up to the last whole frame, or `None` for silence.
    pub fn reading(&mut self) -> Option<Width> {
        let _flush = FlushDenormals::new();
        self.sums.reading(&self.arrivals)
    }

    /// The width of the whole stream, up to its last sample.
    pub fn finish(&mut self) -> Option<Width> {
        self.take(&[[0.0; 0]], self.framer.flush_len());
        self.reading()
    }

    /// Measures an impulse response up to 80 ms after its onset, with a meter that is new.
    pub(crate) fn impulse_response(mut self, response: &[impl AsRef<[f32]>]) -> Option<Width> {
        let end = first_sound(response)? + (EARLY_S * self.sample_rate) as usize;
        self.take(response, end);
        self.finish()
    }

    fn take(&mut self, block: &[impl AsRef<[f32]>], frames: usize) {
        let _flush = FlushDenormals::new();
        let mut frames = 0..frames;
        while !frames.is_empty() {
            if self.framer.fill(block, &mut frames) {
                self.add_frame();
            }
        }
    }

    fn add_frame(&mut self) {
        let mut is_sounding = false;
        for (channel, ear) in self.ears.iter_mut().enumerate() {
            match self.hrirs {
                Some(_) => ear.fill(Complex32::ZERO),
                None => is_sounding |= self.framer.copy_spectrum(channel, ear),
            }
        }
        for (index, path) in self.paths.iter().enumerate() {
            let Some(spectrum) = self.framer.spectrum(path.channel, path.delay) else {
                continue;
            };
            is_sounding = true;
            self.sums.energies.add(index, spectrum);
            for (ear, response) in self.ears.iter_mut().zip(&path.ears) {
                for (sum, (signal, response)) in ear.iter_mut().zip(spectrum.iter().zip(response)) {
                    *sum += signal * response;
                }
            }
        }

        if is_sounding {
            self.sums.interaural.add(&self.ears);
            self.sums.correlate(&mut self.framer);
        }
        if let Some(average) = &mut self.average {
            let hop_s = self.framer.hop() as f64 / self.sample_rate;
            self.sums.scale(average.advance(hop_s, is_sounding));
        }
    }
}

#[cfg(test)]
mod tests;
