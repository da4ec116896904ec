//! The width meter: IACC at the ears and the energy vector of the loudspeakers.
//!
//! Both need only averaged spectra. So the meter multiplies each loudspeaker's short-time spectrum
//! by its path to the ears and never renders ear signals, which keeps large arrays cheap.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use num_complex::Complex32;
use serde::{Deserialize, Serialize};

use super::OCTAVES_HZ;
use super::energy_vector::{Energies, EnergyVector};
use super::framer::{Framer, block_len, frame_size};
use super::interaural::{Interaural, Products};
use crate::layout::Layout;
use crate::listener::spectrum::Transform;
use crate::listener::{Arrival, EARLY_S, Head, Hrirs, Pose, direct_sound, onset};
use crate::sample::{FlushDenormals, UnsupportedRate, check_rate};

/// The time constant of a live meter's averages.
pub(super) const LIVE_MEMORY_S: f64 = 1.0;
/// A live meter has no reading after this much silence.
pub(super) const LIVE_HOLD_S: f64 = 0.4;

/// How wide a signal is heard.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Width {
    /// The largest magnitude of the ears' normalised cross-correlation within ±1 ms.
    pub iacc: f64,
    /// The mean IACC of the octaves at 500 Hz, 1 kHz and 2 kHz.
    pub iacc_e3: f64,
    /// The correlation of channels 1 and 2, from -1 to 1. `None` if either is silent.
    pub correlation: Option<f64>,
    /// `None` for ear signals, which have no loudspeakers.
    pub energy_vector: Option<EnergyVector>,
    /// The same in each of [`OCTAVES_HZ`].
    pub bands: [Band; OCTAVES_HZ.len()],
}

/// The width in one octave. A band that holds no sound has no values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Band {
    /// Says which octave a stored band is.
    centre_hz: f64,
    /// The IACC behind a third-order Butterworth octave filter.
    pub iacc: Option<f64>,
    /// The energy vector of the frequencies between the octave's edges.
    pub energy_vector: Option<EnergyVector>,
}

/// The sums from which a [`Width`] is read.
pub(super) struct WidthSums {
    pub interaural: Interaural,
    pub energies: Energies,
    /// Of channels 1 and 2, over all frequencies.
    channels: Products,
    first_channel: Vec<Complex32>,
}

impl WidthSums {
    pub fn new(mains: usize, sample_rate: f64) -> Self {
        Self {
            interaural: Interaural::new(sample_rate),
            energies: Energies::new(mains, sample_rate),
            channels: Products::default(),
            first_channel: vec![Complex32::ZERO; frame_size(sample_rate) / 2 + 1],
        }
    }

    /// Adds the completed frame's first two channels to their correlation.
    pub fn correlate(&mut self, framer: &mut Framer) {
        if framer.channels() < 2 {
            return;
        }
        framer.copy_spectrum(0, &mut self.first_channel);
        let second = framer.spectrum(1, 0).unwrap_or_default().iter();
        let second = second.chain(std::iter::repeat(&Complex32::ZERO));
        // The spectrum is one-sided, so the bin at 0 Hz counts half.
        let mut weight = FRAC_1_SQRT_2;
        for (&first, &second) in self.first_channel.iter().zip(second) {
            self.channels.add(first * weight, second * weight);
            weight = 1.0;
        }
    }

    /// Scales the weight of all frames so far.
    pub fn scale(&mut self, factor: f64) {
        self.interaural.scale(factor);
        self.energies.scale(factor);
        self.channels.scale(factor);
    }

    pub fn reading(&mut self, arrivals: &[Arrival]) -> Option<Width> {
        let iacc = self.interaural.reading()?;
        let [energy_vector, vectors @ ..] = self.energies.vectors(arrivals);
        let correlation = |norm: f64| (self.channels.cross.re / norm).clamp(-1.0, 1.0);
        Some(Width {
            iacc: iacc.broadband,
            iacc_e3: iacc.e3,
            correlation: self.channels.norm().map(correlation),
            energy_vector,
            bands: std::array::from_fn(|band| Band {
                centre_hz: OCTAVES_HZ[band],
                iacc: iacc.octaves[band],
                energy_vector: vectors[band],
            }),
        })
    }
}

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
    is_live: bool,
    silent_s: f64,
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
            is_live: false,
            silent_s: 0.0,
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
        self.is_live = true;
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
        let mut transform = Transform::new(frame_size(rate));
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
        let hop_s = self.framer.hop() as f64 / self.sample_rate;
        self.silent_s = if is_sounding {
            0.0
        } else {
            self.silent_s + hop_s
        };
        if is_sounding {
            self.sums.interaural.add(&self.ears);
            self.sums.correlate(&mut self.framer);
        }
        if self.is_live {
            let is_held = self.silent_s < LIVE_HOLD_S;
            self.sums.scale(if is_held {
                (-hop_s / LIVE_MEMORY_S).exp()
            } else {
                0.0
            });
        }
    }
}

/// The onset of all channels together.
pub(super) fn first_sound(response: &[impl AsRef<[f32]>]) -> Option<usize> {
    let mut peaks = vec![0.0; block_len(response)];
    for channel in response {
        for (peak, &sample) in peaks.iter_mut().zip(channel.as_ref()) {
            *peak = crate::sample::sanitize(sample).abs().max(*peak);
        }
    }
    onset(&peaks)
}

#[cfg(test)]
mod tests;
