//! A recording on its way through the listener, a frame at a time.

use std::collections::VecDeque;
use std::ops::Range;

use anyhow::Result;
use weitfeld_dsp_core::metrics::{Analyzer, Frame, Report};

use super::recording::{Blocks, Recording};

pub struct Listening {
    blocks: Blocks,
    analyzer: Analyzer,
    frames: VecDeque<Frame>,
    /// Once the file has ended.
    report: Option<Report>,
}

impl Listening {
    pub fn new(recording: &Recording, span_s: Range<f64>, is_live: bool) -> Result<Self> {
        let analyzer = recording.analyzer(None)?;
        Ok(Self {
            blocks: Blocks::open(recording, span_s)?,
            analyzer: if is_live { analyzer.live() } else { analyzer },
            frames: VecDeque::new(),
            report: None,
        })
    }

    pub fn next_frame(&mut self) -> Result<Option<Frame>> {
        while self.frames.is_empty() && self.report.is_none() {
            let keep = |frame| self.frames.push_back(frame);
            match self.blocks.next()? {
                Some(block) => self.analyzer.process(block, keep),
                None => self.report = Some(self.analyzer.finish(keep)),
            }
        }
        Ok(self.frames.pop_front())
    }

    pub fn recent(&mut self) -> Report {
        self.analyzer.recent()
    }

    /// Listens to the rest.
    pub fn finish(mut self) -> Result<Report> {
        while self.next_frame()?.is_some() {}
        Ok(self.report.unwrap_or_default())
    }
}
