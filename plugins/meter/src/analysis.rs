//! Runs the listener on the tapped audio, on the monitor's thread.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use weitfeld_dsp_core::metrics::{
    Analyzer, AnalyzerError, Follower, OCTAVES_HZ, Passage, Report, Setup,
};
use weitfeld_ui::live::{Analysis, Block};

use crate::Shared;
use crate::params::{MeterParams, Span, System};

/// The history has a column for each of these steps, and settings are followed as often.
pub const COLUMN_S: f64 = 0.1;
pub const COLUMNS: usize = 150;
/// After this much digital silence the listener waits, so that a pause does not dilute a passage.
const PAUSE_S: f64 = 1.0;

/// Spectra are compared once this share of the reference has been heard again.
const COVERED: f64 = 0.7;

/// The IACC of each octave at one moment.
pub type Column = [Option<f32>; OCTAVES_HZ.len()];

#[derive(Default)]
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
    /// The highest channel that has had sound during the passage.
    pub highest_channel: usize,
    /// Why the listener cannot be where the settings say.
    pub obstacle: Option<String>,
}

struct Seat {
    setup: Setup,
    sample_rate: f64,
    analyzer: Option<Analyzer>,
    obstacle: Option<AnalyzerError>,
}

pub struct MeterAnalysis {
    params: Arc<MeterParams>,
    shared: Arc<Shared>,
    seat: Option<Seat>,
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
}

impl MeterAnalysis {
    pub fn new(params: Arc<MeterParams>, shared: Arc<Shared>) -> Self {
        Self {
            params,
            shared,
            seat: None,
            reference: None,
            follower: Follower::default(),
            capture: None,
            history: VecDeque::new(),
            column_due_s: 0.0,
            silent_s: PAUSE_S,
            starts: 0,
            next_frame: None,
            has_holes: false,
            highest_channel: 0,
        }
    }

    fn analyzer(&mut self) -> Option<&mut Analyzer> {
        self.seat.as_mut()?.analyzer.as_mut()
    }

    /// Begins a new passage.
    pub fn restart(&mut self) {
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
        let report = self.analyzer().map(Analyzer::report).unwrap_or_default();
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

    fn follow_settings(&mut self, sample_rate: f64) {
        self.follow_reference();
        let setup = self.params.setup();
        if let Some(seat) = self
            .seat
            .as_mut()
            .filter(|seat| seat.sample_rate == sample_rate)
        {
            let has_moved = std::mem::replace(&mut seat.setup.pose, setup.pose) != setup.pose;
            // A listener who only moves, perhaps by automation, goes on listening.
            match (&mut seat.analyzer, has_moved) {
                _ if seat.setup != setup => {}
                (_, false) => return,
                (Some(analyzer), true) => {
                    return seat.obstacle = analyzer.move_to(setup.pose).err();
                }
                (None, true) => {}
            }
        }
        if self.has_captured() {
            self.end_capture();
            self.params.common.report(
                "The capture has ended, because the system, the room, the head or the sample rate \
                 changed. What it had is the reference.",
            );
        }
        let analyzer = Analyzer::new(&setup, sample_rate).map(Analyzer::live);
        self.seat = Some(Seat {
            setup,
            sample_rate,
            obstacle: analyzer.as_ref().err().cloned(),
            analyzer: analyzer.ok(),
        });
        self.restart();
        // Audio that was lost while the listener was prepared is no hole in the new passage.
        self.next_frame = None;
    }

    fn add_column(&mut self) {
        let recent = self.analyzer().map(Analyzer::recent).unwrap_or_default();
        let iacc = |band: usize| Some(recent.width()?.bands[band].iacc? as f32);
        self.history.push_back(std::array::from_fn(iacc));
        self.history
            .drain(..self.history.len().saturating_sub(COLUMNS));
    }
}

impl Analysis for MeterAnalysis {
    type Reading = Reading;

    fn process(&mut self, block: &Block) {
        let frames = block.channels[0].len();
        let block_s = frames as f64 / block.sample_rate;
        let expected = self.next_frame.replace(block.first_frame + frames as u64);
        let is_hole = expected.is_some_and(|expected| block.first_frame > expected);
        self.has_holes |= is_hole && self.silent_s == 0.0;

        self.column_due_s -= block_s;
        if self.column_due_s <= 0.0 {
            self.column_due_s = (self.column_due_s + COLUMN_S).max(0.0);
            self.follow_settings(block.sample_rate);
            self.add_column();
        }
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
        let mono = match &block.channels[..] {
            [left, right] if self.params.system.value() == System::Mono => Some([left
                .iter()
                .zip(right)
                .map(|(left, right)| 0.5 * (left + right))
                .collect()]),
            _ => {
                self.highest_channel = self.highest_channel.max(highest);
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

    fn reading(&mut self) -> Reading {
        self.follow_reference();
        let read = match self.params.span.value() {
            Span::Now => Analyzer::recent,
            Span::Passage => Analyzer::report,
        };
        let mut report = self.analyzer().map(read).unwrap_or_default();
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

#[cfg(test)]
mod tests;
