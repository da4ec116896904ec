//! The analysis that every panel shows: IACC, r_E, levels and the goniometer's trace.

use std::collections::VecDeque;
use std::sync::Arc;

use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::listener::Pose;
use weitfeld_dsp_core::metrics::{Width, WidthMeter};

use super::{Analysis, Block};

const TRACE_POINTS: usize = 1500;
/// Below this nothing shows, and the reading stands still.
const FLOOR: f32 = 1e-5;
const TRACE_RATE: f64 = 24_000.0;
const PEAK_FALL_DB_PER_SECOND: f64 = 24.0;

/// How the tapped channels reach the listener.
#[derive(Clone, PartialEq)]
pub enum Listening {
    /// Two loudspeakers at plus and minus this many degrees.
    Stereo(f64),
    /// Channel n of the tap feeds channel n + 1 of the layout.
    Loudspeakers(Arc<Layout>, Pose),
    /// The two channels are ear signals already.
    Ears,
}

/// What the meters show.
#[derive(Clone, Default, PartialEq)]
pub struct Reading {
    /// `None` in silence.
    pub width: Option<Width>,
    /// Each channel's falling peak, as an amplitude.
    pub peaks: Vec<f32>,
    /// Recent samples of the first two channels.
    pub trace: Vec<[f32; 2]>,
}

/// Puts the virtual listener in front of the tapped channels.
pub struct WidthAnalysis {
    listening: Listening,
    /// With the rate that it was made for.
    meter: Option<(f64, WidthMeter)>,
    peaks: Vec<f32>,
    trace: VecDeque<[f32; 2]>,
    listening_changed: bool,
}

impl Default for WidthAnalysis {
    fn default() -> Self {
        Self {
            listening: Listening::Stereo(30.0),
            meter: None,
            peaks: Vec::new(),
            trace: VecDeque::new(),
            listening_changed: false,
        }
    }
}

impl WidthAnalysis {
    /// Cheap enough to call in every frame. The work is done with the next block.
    pub fn listen(&mut self, listening: Listening) {
        if listening != self.listening {
            if listening == Listening::Ears {
                self.meter = None;
            }
            self.listening = listening;
            self.listening_changed = true;
        }
    }

    fn meter(&mut self, sample_rate: f64) -> Option<&mut WidthMeter> {
        self.meter.take_if(|(rate, _)| *rate != sample_rate);
        if std::mem::take(&mut self.listening_changed) || self.meter.is_none() {
            let scene = match &self.listening {
                Listening::Stereo(deg) => {
                    Some((Arc::new(Layout::stereo(*deg).ok()?), Pose::default()))
                }
                Listening::Loudspeakers(layout, pose) => Some((layout.clone(), *pose)),
                Listening::Ears => None,
            };
            match (&mut self.meter, scene) {
                (Some((_, meter)), Some((layout, pose))) => meter.place(&layout, pose),
                (slot, scene) => {
                    let meter = match scene {
                        Some((layout, pose)) => WidthMeter::new(&layout, pose, sample_rate),
                        None => WidthMeter::ears(sample_rate),
                    };
                    *slot = Some((sample_rate, meter.ok()?.live()));
                }
            }
        }
        self.meter.as_mut().map(|(_, meter)| meter)
    }
}

impl Analysis for WidthAnalysis {
    type Reading = Reading;

    fn process(&mut self, block: &Block) {
        if let Some(meter) = self.meter(block.sample_rate) {
            meter.process(&block.channels);
        }

        let usable = |x: f32| {
            if x.is_finite() && x.abs() > FLOOR {
                x
            } else {
                0.0
            }
        };
        self.peaks.resize(block.channels.len(), 0.0);
        for (peak, channel) in self.peaks.iter_mut().zip(&block.channels) {
            let fall_db = PEAK_FALL_DB_PER_SECOND * channel.len() as f64 / block.sample_rate;
            let fallen = *peak * 10f32.powf(-fall_db as f32 / 20.0);
            let start = if fallen > FLOOR { fallen } else { 0.0 };
            *peak = channel
                .iter()
                .fold(start, |peak, &x| peak.max(usable(x).abs()));
        }
        if let [left, right, ..] = &block.channels[..] {
            let step = (block.sample_rate / TRACE_RATE).ceil() as usize;
            let frames = left.iter().zip(right).step_by(step.max(1));
            self.trace
                .extend(frames.map(|(&l, &r)| [usable(l), usable(r)]));
            self.trace
                .drain(..self.trace.len().saturating_sub(TRACE_POINTS));
        }
    }

    fn reading(&mut self) -> Reading {
        Reading {
            width: self.meter.as_mut().and_then(|(_, meter)| meter.reading()),
            peaks: self.peaks.clone(),
            trace: self.trace.iter().copied().collect(),
        }
    }
}
