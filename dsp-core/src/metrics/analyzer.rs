//! The full analysis: a stream goes through the virtual listener and into every metric.

use std::ops::Range;

use num_complex::Complex32;

use super::averaging::ExponentialAverage;
use super::cochlea::FRAME_STEP_S;
use super::decimator::Decimator;
use super::framer::{Framer, block_len, copy_channel, first_sound, frame_size};
use super::hearing::{AuditoryModel, Frame, Step};
use super::localiser::Localiser;
use super::report::Report;
use super::setup::{COINCIDENT, EARS, Setup, TURNED_EARS};
use super::sums::Sums;
use crate::layout::{Layout, MAX_DISTANCE};
use crate::listener::{Arrival, BLOCK, EARLY_S, OutsideRoom, Pose, Renderer, Sensor, direct_sound};
use crate::sample::{FlushDenormals, UnsupportedRate, check_rate};

/// Why a [`Setup`] cannot be analysed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AnalyzerError {
    /// The sample rate is out of range.
    #[error(transparent)]
    Rate(#[from] UnsupportedRate),
    /// Something does not fit into the room.
    #[error(transparent)]
    Room(#[from] OutsideRoom),
    /// The seat is too far away, or not a number.
    #[error("the listener must sit within {MAX_DISTANCE} m of the origin and face some direction")]
    Pose,
}

/// The artificial listener. Its memory does not grow with the length of the stream.
///
/// At sample rates from 160 kHz up, it leaves out what lies above 30 kHz.
pub struct Analyzer {
    layout: Option<Layout>,
    decimator: Decimator,
    /// After the decimator, as are all counts of samples below.
    sample_rate: f64,
    sensors: Vec<Sensor>,
    renderer: Option<Renderer>,
    arrivals: Vec<Arrival>,
    hearing: AuditoryModel,
    /// Whether the auditory model runs.
    needs_auditory_model: bool,
    input: Vec<Vec<f32>>,
    input_frames: Framer,
    sensor_frames: Framer,
    ear_spectra: [Vec<Complex32>; 2],
    /// Each sensor's samples that no frame has taken yet.
    pending: Vec<Vec<f32>>,
    samples_taken: u64,
    frames_made: u64,
    /// For an impulse response, its onset in the stream.
    onset: Option<u64>,
    average: ExponentialAverage,
    /// Of the whole stream and, for a live analysis, of the last seconds.
    sums: Vec<Sums>,
}

impl Analyzer {
    /// Prepares the listener, which takes some tens of milliseconds, and more in a room.
    pub fn new(setup: &Setup, sample_rate: f64) -> Result<Self, AnalyzerError> {
        let decimator = Decimator::new(setup.channels(), check_rate(sample_rate)?);
        let sample_rate = sample_rate / decimator.factor() as f64;
        let hrirs = setup.head.at_rate(sample_rate);
        let (sensors, localiser) = (setup.sensors(), Localiser::new(&hrirs, sample_rate));
        let renderer =
            |layout| Renderer::new(layout, setup.room, sensors.clone(), hrirs, sample_rate);
        let mut analyzer = Self {
            layout: setup.layout.clone(),
            decimator,
            sample_rate,
            renderer: setup.layout.as_ref().map(renderer).transpose()?,
            arrivals: Vec::new(),
            hearing: AuditoryModel::new(localiser, sample_rate),
            needs_auditory_model: setup.needs_auditory_model(),
            input: vec![Vec::new(); setup.channels()],
            input_frames: Framer::new(setup.channels(), sample_rate),
            sensor_frames: Framer::new(sensors.len(), sample_rate),
            ear_spectra: [(); 2].map(|()| vec![Complex32::ZERO; frame_size(sample_rate) / 2 + 1]),
            pending: vec![Vec::new(); sensors.len()],
            sensors,
            samples_taken: 0,
            frames_made: 0,
            onset: None,
            average: ExponentialAverage::default(),
            sums: vec![Sums::new(setup.layout.as_ref(), sample_rate)],
        };
        analyzer.place(setup.pose)?;
        Ok(analyzer)
    }

    /// Keeps a [`Self::recent`] report as well.
    #[must_use]
    pub fn live(mut self) -> Self {
        self.sums.truncate(1);
        self.sums
            .push(Sums::new(self.layout.as_ref(), self.sample_rate));
        self
    }

    /// Starts afresh at another seat. After an error nothing has changed.
    pub fn place(&mut self, pose: Pose) -> Result<(), AnalyzerError> {
        self.move_to(pose).map(|()| self.reset())
    }

    /// Goes on listening at another seat, after a gap of some 1000 samples. The whole stream's r_E
    /// is then as seen from there. After an error nothing has changed.
    pub fn move_to(&mut self, pose: Pose) -> Result<(), AnalyzerError> {
        if !(pose.position.length() <= MAX_DISTANCE && pose.heading_deg.is_finite()) {
            return Err(AnalyzerError::Pose);
        }
        if let (Some(renderer), Some(layout)) = (&mut self.renderer, &self.layout) {
            renderer.place(pose)?;
            self.arrivals = direct_sound(layout, pose);
        }
        Ok(())
    }

    /// Starts afresh.
    pub fn reset(&mut self) {
        self.renderer.iter_mut().for_each(Renderer::reset);
        self.decimator.reset();
        self.hearing.reset();
        self.input_frames.reset();
        self.sensor_frames.reset();
        self.pending.iter_mut().for_each(Vec::clear);
        self.sums.iter_mut().for_each(|sums| sums.scale(0.0));
        (self.samples_taken, self.frames_made, self.onset) = (0, 0, None);
    }

    /// Takes planar audio of any length, and passes on each frame that it completes. Channels
    /// that are missing count as silent.
    pub fn process(&mut self, block: &[impl AsRef<[f32]>], mut on_frame: impl FnMut(Frame)) {
        self.take(block, block_len(block), true, &mut on_frame);
    }

    /// Ends the stream, and reports on all of it.
    pub fn finish(&mut self, mut on_frame: impl FnMut(Frame)) -> Report {
        let length_s = self.samples_taken as f64 / self.sample_rate;
        let ringing = self.renderer.as_ref().map_or(0, Renderer::early_len);
        let mut within = |frame: Frame| {
            if frame.time_s() < length_s {
                on_frame(frame);
            }
        };
        self.take(
            &[[0.0; 0]],
            (ringing + self.sensor_frames.flush_len()) * self.decimator.factor(),
            false,
            &mut within,
        );
        self.report()
    }

    /// Starts afresh, and reports on an impulse response up to 80 ms after its onset.
    pub fn impulse_response(
        &mut self,
        response: &[impl AsRef<[f32]>],
        mut on_frame: impl FnMut(Frame),
    ) -> Report {
        self.reset();
        let factor = self.decimator.factor();
        let onset = first_sound(response).unwrap_or(0) / factor;
        self.onset = Some(onset as u64);
        self.take(
            response,
            (onset + (EARLY_S * self.sample_rate) as usize) * factor,
            true,
            &mut on_frame,
        );
        self.finish(on_frame)
    }

    /// The stream so far.
    pub fn report(&mut self) -> Report {
        self.read(0)
    }

    /// The last seconds, with a time constant of 1 s. It is empty during silence, and unless the
    /// analysis is [live](Self::live).
    pub fn recent(&mut self) -> Report {
        if self.average.is_held() {
            self.read(1)
        } else {
            Report::default()
        }
    }

    fn read(&mut self, which: usize) -> Report {
        let _flush = FlushDenormals::new();
        self.sums
            .get_mut(which)
            .map_or_else(Report::default, |sums| {
                sums.report(&self.arrivals, self.onset.is_none())
            })
    }

    fn take(
        &mut self,
        block: &[impl AsRef<[f32]>],
        length: usize,
        is_stream: bool,
        on_frame: &mut dyn FnMut(Frame),
    ) {
        let _flush = FlushDenormals::new();
        let step = BLOCK * self.decimator.factor();
        for start in (0..length).step_by(step) {
            for (channel, input) in self.input.iter_mut().enumerate() {
                input.resize(step.min(length - start), 0.0);
                copy_channel(block, channel, start, input);
            }
            self.decimator.process(&mut self.input);
            let count = self.input[0].len();
            if is_stream {
                self.sums
                    .iter_mut()
                    .for_each(|sums| sums.hearing.samples += count as f64);
            }
            let mut unread = 0..count;
            while !unread.is_empty() {
                if self.input_frames.fill(&self.input, &mut unread) {
                    self.add_input_spectra();
                }
            }
            let mut unread = self.render(count);
            while !unread.is_empty() {
                if self.sensor_frames.fill(&self.pending, &mut unread) {
                    self.add_sensor_spectra();
                }
            }
            while let Some(frame) = self.next_frame() {
                on_frame(frame);
            }
        }
    }

    /// Appends the sensors' signals to those that are pending, and says where they are.
    fn render(&mut self, count: usize) -> Range<usize> {
        let (latency, lead_in, heard) = match &mut self.renderer {
            Some(renderer) => (
                BLOCK as u64,
                Sensor::lead_in(self.sample_rate),
                renderer.process(&self.input),
            ),
            None => (0, 0, &self.input[..]),
        };
        let skipped = latency.saturating_sub(self.samples_taken).min(count as u64) as usize;
        let (start, first) = (
            self.pending[0].len(),
            self.samples_taken.saturating_sub(latency),
        );
        for (index, (pending, &sensor)) in self.pending.iter_mut().zip(&self.sensors).enumerate() {
            // An impulse response has reflections of its own, so they are cut from the whole
            // signal of the figure of eight, which is the sensor before.
            let is_cut = self.onset.is_some() && sensor == Sensor::LateralReflections;
            pending.extend_from_slice(&heard[index - usize::from(is_cut)][skipped..]);
            let Some(onset) = self.onset else { continue };
            for (sample, at) in pending[start..].iter_mut().zip(first..) {
                let time_s = (at as f64 - onset as f64 - lead_in as f64) / self.sample_rate;
                if time_s > EARLY_S || !sensor.listens_at(time_s) {
                    *sample = 0.0;
                }
            }
        }
        self.samples_taken += count as u64;
        start..self.pending[0].len()
    }

    fn add_input_spectra(&mut self) {
        let mut is_sounding = false;
        if let (Some(layout), Some(renderer)) = (&self.layout, &self.renderer) {
            for (index, speaker) in layout.loudspeakers().iter().enumerate() {
                let Some(spectrum) = self.input_frames.spectrum(speaker.channel - 1, 0) else {
                    continue;
                };
                is_sounding = true;
                for sums in &mut self.sums {
                    sums.add_loudspeaker(index, spectrum, renderer.early_energies[index]);
                }
            }
        } else {
            is_sounding = (0..2).any(|ear| self.input_frames.spectrum(ear, 0).is_some());
        }
        for sums in &mut self.sums {
            sums.width.correlate(&mut self.input_frames);
        }
        let hop_s = self.input_frames.hop() as f64 / self.sample_rate;
        let factor = self.average.advance(hop_s, is_sounding);
        if let Some(recent) = self.sums.get_mut(1) {
            recent.scale(factor);
        }
    }

    fn add_sensor_spectra(&mut self) {
        for (index, &sensor) in self.sensors.iter().enumerate() {
            if let Sensor::Ear(side) = sensor {
                self.sensor_frames
                    .copy_spectrum(index, &mut self.ear_spectra[side]);
            } else if self.sums[0].spectra.of(sensor).is_some() {
                let spectrum = self.sensor_frames.spectrum(index, 0).unwrap_or_default();
                let totals = self
                    .sums
                    .iter_mut()
                    .flat_map(|sums| sums.spectra.of(sensor));
                totals.for_each(|total| total.add(spectrum, 1.0));
            }
        }
        for sums in &mut self.sums {
            sums.add_ears(&self.ear_spectra);
        }
    }

    fn next_frame(&mut self) -> Option<Frame> {
        // Steps are rounded from the start of the stream, so that no rate drifts against another.
        let edge = |frame: u64| (frame as f64 * FRAME_STEP_S * self.sample_rate).round() as u64;
        let index = self.frames_made;
        let length = (edge(index + 1) - edge(index)) as usize;
        if self.pending[0].len() < length {
            return None;
        }
        let find = |sensor: Sensor| self.sensors.iter().position(|&other| other == sensor);
        let signal = |index: usize| &self.pending[index][..length];
        let pair = |first: Sensor| find(first).map(|index| [index, index + 1].map(signal));
        let step = Step {
            ears: pair(EARS[0]).filter(|_| self.needs_auditory_model),
            turned_ears: pair(TURNED_EARS[0]),
            microphones: find(COINCIDENT[0]).map(|index| [index, index + 1, index + 2].map(signal)),
        };
        let mut totals: Vec<_> = self.sums.iter_mut().map(|sums| &mut sums.hearing).collect();
        let frame = self.hearing.frame(index, step, &mut totals);
        self.pending
            .iter_mut()
            .for_each(|pending| drop(pending.drain(..length)));
        self.frames_made += 1;
        Some(frame)
    }
}
