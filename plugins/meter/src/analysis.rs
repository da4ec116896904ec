//! Runs the listener on the tapped audio, on the monitor's thread.

mod seat;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use weitfeld_dsp_core::metrics::{Analyzer, Follower, OCTAVES_HZ, Passage, Report};
use weitfeld_runtime::metering::{Analysis, Block, Preparation};

use crate::Shared;
use crate::params::{MeterParams, Span, System};
use seat::Seat;

/// The history has a column for each of these steps, and settings are followed as often.
pub const COLUMN_S: f64 = 0.1;
pub const COLUMNS: usize = 150;
/// After this much digital silence the listener waits, so that a pause does not dilute a passage.
const PAUSE_S: f64 = 1.0;

/// A channel counts as sounding for this long after its last sound.
const CHANNEL_HOLD_S: f64 = 5.0;
/// Spectra are compared once this share of the reference has been heard again.
const COVERED: f64 = 0.7;

/// The IACC of each octave at one moment.
pub type Column = [Option<f32>; OCTAVES_HZ.len()];

#[derive(Default, PartialEq)]
pub struct Reading {
    /// Over the chosen span, and compared with the reference if there is one.
    pub report: Report,
    /// The newest last.
    pub history: Vec<Column>,
    /// While capturing, how much has been captured.
    pub captured_s: Option<f64>,
    /// Where in the reference playback is.
    pub position_s: Option<f64>,
    /// Whether the passage has holes, because audio came faster than it could be analysed.
    pub has_holes: bool,
    /// The highest channel that has had sound lately.
    pub highest_channel: usize,
    /// Why the listener cannot be where the settings say.
    pub obstacle: Option<String>,
}

pub struct MeterAnalysis {
    params: Arc<MeterParams>,
    shared: Arc<Shared>,
    seat: Option<Seat>,
    /// While the seat is away to be changed, its report on the passage. A restart empties it.
    report_of_absent: Option<Report>,
    reference: Option<Arc<Passage>>,
    follower: Follower,
    capture: Option<Passage>,
    history: VecDeque<Column>,
    column_due_s: f64,
    silent_s: f64,
    starts: u32,
    next_frame: Option<u64>,
    has_holes: bool,
    highest_channel: usize,
    highest_channel_age_s: f64,
}

impl MeterAnalysis {
    pub fn new(params: Arc<MeterParams>, shared: Arc<Shared>) -> Self {
        Self {
            params,
            shared,
            seat: None,
            report_of_absent: None,
            reference: None,
            follower: Follower::default(),
            capture: None,
            // Full from the start, so that silence leaves it as it is, and the panel at rest.
            history: [Column::default(); COLUMNS].into(),
            column_due_s: 0.0,
            silent_s: PAUSE_S,
            starts: 0,
            next_frame: None,
            has_holes: false,
            highest_channel: 0,
            highest_channel_age_s: 0.0,
        }
    }

    fn analyzer(&mut self) -> Option<&mut Analyzer> {
        self.seat.as_mut()?.analyzer.as_mut()
    }

    fn passage_report(&mut self) -> Report {
        let report = self.analyzer().map(Analyzer::report);
        report
            .or_else(|| self.report_of_absent.clone())
            .unwrap_or_default()
    }

    /// Begins a new passage.
    pub fn restart(&mut self) {
        self.report_of_absent = None;
        self.analyzer().into_iter().for_each(Analyzer::reset);
        self.capture = self.capture.take().map(|_| Passage::default());
        self.follower = Follower::default();
        (self.silent_s, self.has_holes, self.highest_channel) = (PAUSE_S, false, 0);
    }

    pub fn is_capturing(&self) -> bool {
        self.capture.is_some()
    }

    fn has_captured(&self) -> bool {
        self.capture
            .as_ref()
            .is_some_and(|passage| passage.duration_s() > 0.0)
    }

    pub fn begin_capture(&mut self) {
        self.capture = Some(Passage::default());
        self.restart();
    }

    /// Makes what was captured the reference.
    pub fn end_capture(&mut self) {
        let report = self.passage_report();
        match self.capture.take() {
            Some(mut passage) if passage.duration_s() > 0.0 => {
                passage.report = report;
                if self.has_holes {
                    self.params.common.report("The reference has holes, because the panel was closed or audio came too fast.");
                }
                self.params
                    .stored
                    .change(|files| files.reference = Some(Arc::new(passage)));
            }
            Some(_) => self.params.common.report(
                "Nothing was captured, because no sound played. Press Capture, play the passage, \
                 and then press it again.",
            ),
            None => {}
        }
    }

    fn follow_reference(&mut self) {
        let reference = self.params.stored.files().reference;
        if reference.as_ref().map(Arc::as_ptr) != self.reference.as_ref().map(Arc::as_ptr) {
            (self.reference, self.follower) = (reference, Follower::default());
        }
    }

    fn return_moved(&mut self, seat: Seat) {
        self.seat = Some(seat);
        if self.report_of_absent.take().is_none() {
            self.restart();
        }
    }

    fn return_new(&mut self, seat: Seat) {
        if self.has_captured() {
            self.end_capture();
            self.params.common.report(
                "The capture has ended, because the system, the room, the head or the sample rate \
                 changed. What it had is the reference.",
            );
        }
        self.seat = Some(seat);
        self.restart();
    }

    fn add_column(&mut self) {
        let recent = self.analyzer().map(Analyzer::recent).unwrap_or_default();
        let iacc = |band: usize| Some(recent.width()?.bands[band].iacc? as f32);
        self.history.pop_front();
        self.history.push_back(std::array::from_fn(iacc));
    }
}

impl Analysis for MeterAnalysis {
    type Reading = Reading;

    fn preparation(&mut self, block: &Block) -> Option<Preparation<Self>> {
        if self.column_due_s > 0.0 {
            return None;
        }
        self.follow_reference();
        let (setup, rate) = (self.params.setup(), block.sample_rate);
        if self
            .seat
            .as_ref()
            .is_some_and(|seat| seat.is_for(&setup, rate))
        {
            return None;
        }
        self.report_of_absent = Some(self.passage_report());
        let old = self.seat.take();
        Some(Box::new(move || {
            match old.and_then(|old| old.moved(&setup, rate)) {
                Some(seat) => Box::new(|analysis: &mut Self| analysis.return_moved(seat)),
                None => {
                    let seat = Seat::new(setup, rate);
                    Box::new(|analysis: &mut Self| analysis.return_new(seat))
                }
            }
        }))
    }

    fn process(&mut self, block: &Block) {
        let frames = block.channels[0].len();
        let block_s = frames as f64 / block.sample_rate;
        if self.column_due_s <= 0.0 {
            self.column_due_s = (self.column_due_s + COLUMN_S).max(0.0);
            self.add_column();
        }
        self.column_due_s -= block_s;
        let starts = self.shared.starts.load(Ordering::Relaxed);
        if std::mem::replace(&mut self.starts, starts) != starts && !self.has_captured() {
            self.restart();
        }

        let sounds = |channel: &Vec<f32>| channel.iter().any(|&sample| sample != 0.0);
        let highest = block
            .channels
            .iter()
            .rposition(sounds)
            .map_or(0, |index| index + 1);
        let is_silent = highest == 0;
        let expected = self.next_frame.replace(block.first_frame + frames as u64);
        let is_gap = expected.is_some_and(|expected| block.first_frame > expected);
        // A gap with silence on both sides is taken for a pause.
        self.has_holes |= is_gap && (self.silent_s == 0.0 || !is_silent && self.has_captured());
        let mono = match &block.channels[..] {
            [left, right] if self.params.system.value() == System::Mono => Some([left
                .iter()
                .zip(right)
                .map(|(left, right)| 0.5 * (left + right))
                .collect()]),
            _ => {
                self.highest_channel_age_s += block_s;
                if highest >= self.highest_channel || self.highest_channel_age_s > CHANNEL_HOLD_S {
                    (self.highest_channel, self.highest_channel_age_s) = (highest, 0.0);
                }
                None
            }
        };
        self.silent_s = if is_silent {
            self.silent_s + block_s
        } else {
            0.0
        };
        let analyzer = self.seat.as_mut().and_then(|seat| seat.analyzer.as_mut());
        let Some(analyzer) = analyzer.filter(|_| self.silent_s < PAUSE_S) else {
            return;
        };
        analyzer.process(
            mono.as_ref().map_or(&block.channels[..], |mono| mono),
            |frame| match (&mut self.capture, &self.reference) {
                (Some(passage), _) => passage.push(&frame),
                (None, Some(reference)) => self.follower.push(&frame, reference),
                (None, None) => {}
            },
        );
        if self.capture.as_ref().is_some_and(Passage::is_full) {
            self.end_capture();
        }
    }

    /// Some hosts stop calling a plugin when playback stops, and a passage's result must stay.
    fn reading_without_audio(&mut self) -> Option<Reading> {
        (self.params.span.value() == Span::Passage).then(|| self.reading())
    }

    fn reading(&mut self) -> Reading {
        self.follow_reference();
        let mut report = match self.params.span.value() {
            Span::Now => self.analyzer().map(Analyzer::recent).unwrap_or_default(),
            Span::Passage => self.passage_report(),
        };
        if let (Some(reference), None) = (&self.reference, &self.capture) {
            let is_covered = self.follower.found_s() >= COVERED * reference.duration_s();
            if is_covered && self.params.span.value() == Span::Passage {
                report.compare(&reference.report, self.follower.angles());
            } else {
                report.compare_directions(self.follower.angles());
            }
        }
        Reading {
            report,
            history: self.history.iter().copied().collect(),
            captured_s: self.capture.as_ref().map(Passage::duration_s),
            position_s: self
                .follower
                .position_s()
                .filter(|_| self.silent_s < PAUSE_S),
            has_holes: self.has_holes,
            highest_channel: self.highest_channel,
            obstacle: self
                .seat
                .as_ref()
                .and_then(|seat| Some(seat.obstacle.as_ref()?.to_string())),
        }
    }
}
