//! Runs the listener on the tapped audio, on the monitor's thread.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use weitfeld_dsp_core::metrics::{
    Analyzer, AnalyzerError, Follower, OCTAVES_HZ, Passage, Report, Setup,
};
use weitfeld_ui::live::{Analysis, Block};

use crate::Shared;
use crate::params::{MeterParams, Span};

/// The history has a column for each of these steps, and settings are followed as often.
pub const COLUMN_S: f64 = 0.1;
pub const COLUMNS: usize = 150;
/// After this much digital silence the listener waits, so that a pause does not dilute a passage.
const PAUSE_S: f64 = 1.0;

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
    /// Why there is no analysis.
    pub obstacle: Option<String>,
}

struct Seat {
    setup: Setup,
    sample_rate: f64,
    analyzer: Result<Analyzer, AnalyzerError>,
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
        }
    }

    fn analyzer(&mut self) -> Option<&mut Analyzer> {
        self.seat.as_mut()?.analyzer.as_mut().ok()
    }

    /// Begins a new passage.
    pub fn restart(&mut self) {
        self.analyzer().into_iter().for_each(Analyzer::reset);
        self.capture = self.capture.take().map(|_| Passage::default());
        self.follower = Follower::default();
        (self.silent_s, self.has_holes) = (PAUSE_S, false);
    }

    pub fn is_capturing(&self) -> bool {
        self.capture.is_some()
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

    fn follow_settings(&mut self, sample_rate: f64) {
        let reference = self.params.stored.files().reference;
        if reference.as_ref().map(Arc::as_ptr) != self.reference.as_ref().map(Arc::as_ptr) {
            (self.reference, self.follower) = (reference, Follower::default());
        }
        let setup = self.params.setup();
        let moved = self
            .seat
            .take()
            .filter(|seat| seat.sample_rate == sample_rate);
        let moved = match moved {
            Some(seat) if seat.setup == setup => return self.seat = Some(seat),
            // A listener who only moves keeps the head's tables and the room's tail.
            Some(mut seat) => {
                seat.setup.pose = setup.pose;
                seat.analyzer.ok().filter(|_| seat.setup == setup)
            }
            None => None,
        };
        let analyzer = match moved {
            Some(mut analyzer) => analyzer.place(setup.pose).map(|()| analyzer),
            None => Analyzer::new(&setup, sample_rate).map(Analyzer::live),
        };
        self.seat = Some(Seat {
            setup,
            sample_rate,
            analyzer,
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
        let has_captured = self
            .capture
            .as_ref()
            .is_some_and(|passage| passage.duration_s() > 0.0);
        if std::mem::replace(&mut self.starts, starts) != starts && !has_captured {
            self.restart();
        }

        let is_silent = block.channels.iter().flatten().all(|&sample| sample == 0.0);
        self.silent_s = if is_silent {
            self.silent_s + block_s
        } else {
            0.0
        };
        let analyzer = self
            .seat
            .as_mut()
            .and_then(|seat| seat.analyzer.as_mut().ok());
        let Some(analyzer) = analyzer.filter(|_| self.silent_s < PAUSE_S) else {
            return;
        };
        analyzer.process(&block.channels, |frame| {
            match (&mut self.capture, &self.reference) {
                (Some(passage), _) => passage.push(&frame),
                (None, Some(reference)) => self.follower.push(&frame, reference),
                (None, None) => {}
            }
        });
        if self.capture.as_ref().is_some_and(Passage::is_full) {
            self.end_capture();
        }
    }

    fn reading(&mut self) -> Reading {
        let read = match self.params.span.value() {
            Span::Now => Analyzer::recent,
            Span::Passage => Analyzer::report,
        };
        let mut report = self.analyzer().map(read).unwrap_or_default();
        if let (Some(reference), None) = (&self.reference, &self.capture) {
            report.compare(&reference.report, self.follower.angles());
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
            obstacle: self
                .seat
                .as_ref()
                .and_then(|seat| Some(seat.analyzer.as_ref().err()?.to_string())),
        }
    }
}
