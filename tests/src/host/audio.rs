//! What a host does with a plugin on its audio thread.

use std::collections::VecDeque;

use super::format::{Point, Processor};
use super::record::on_audio_thread;
use super::wiring::{Buffers, Wiring};
use super::{Controls, MAX_BLOCK};
use crate::signal::Audio;

/// How the host cuts audio into blocks.
#[derive(Clone, Copy, Debug)]
pub enum Blocks {
    Of(usize),
    /// From 1 to 8192 frames, evenly on a logarithmic scale, from this seed.
    Random(u64),
}

/// An active plugin with its buffers.
pub(super) struct Engine {
    processor: Box<dyn Processor>,
    buffers: Buffers,
    frames_done: usize,
    /// Jumps to come, in the order of their frames.
    automation: VecDeque<Point>,
}

impl Engine {
    /// Activates the plugin, which has yet to start processing.
    pub fn activate(controls: &mut Controls, sample_rate: f64, wiring: Option<&Wiring>) -> Self {
        let (inputs, outputs) = (controls.buses(true), controls.buses(false));
        let whole = Wiring::whole(&inputs, &outputs);
        let wiring = wiring.unwrap_or(&whole);
        let processor = controls.instance.activate(sample_rate, wiring);
        controls.is_active = processor.is_some();
        Self {
            processor: processor.unwrap_or_else(|| panic!("the plugin refused {sample_rate} Hz")),
            buffers: Buffers::new(wiring, &inputs, &outputs),
            frames_done: 0,
            automation: VecDeque::new(),
        }
    }

    pub fn start(&mut self) {
        on_audio_thread(|| self.processor.start());
    }

    /// Deactivates the plugin, and returns the automation that was still to come.
    pub fn stop(mut self, controls: &mut Controls) -> Vec<Point> {
        on_audio_thread(|| self.processor.stop());
        controls.instance.deactivate(self.processor);
        controls.is_active = false;
        let from_now = |point: Point| Point {
            frame: point.frame - self.frames_done,
            ..point
        };
        self.automation.into_iter().map(from_now).collect()
    }

    pub fn reset(&mut self) {
        on_audio_thread(|| self.processor.reset());
    }

    pub fn tail(&mut self) -> usize {
        self.processor.tail()
    }

    pub fn flush(&mut self, points: &[Point]) {
        on_audio_thread(|| self.processor.flush(points));
    }

    /// The point's frame counts from the start of the next render.
    pub fn automate(&mut self, point: Point) {
        let frame = self.frames_done + point.frame;
        let place = self
            .automation
            .partition_point(|other| other.frame <= frame);
        self.automation.insert(place, Point { frame, ..point });
    }

    pub fn render_on_thread(
        &mut self,
        blocks: Blocks,
        input: &[impl AsRef<[f32]> + Sync],
    ) -> Audio {
        on_audio_thread(|| self.render(blocks, input))
    }

    pub fn render(&mut self, blocks: Blocks, input: &[impl AsRef<[f32]>]) -> Audio {
        let length = input[0].as_ref().len();
        let mut recorded: Audio = (0..self.buffers.output_count())
            .map(|_| Vec::with_capacity(length))
            .collect();
        let mut random = fastrand::Rng::with_seed(match blocks {
            Blocks::Random(seed) => seed,
            Blocks::Of(_) => 0,
        });
        let mut start = 0;
        while start < length {
            let frames = (length - start).min(match blocks {
                Blocks::Of(frames) => frames,
                Blocks::Random(_) => (MAX_BLOCK as f64).powf(random.f64()).round() as usize,
            });
            let block: Vec<_> = input
                .iter()
                .map(|c| &c.as_ref()[start..][..frames])
                .collect();
            let points = self.take_due(frames);
            self.buffers.fill(&block, frames);
            self.processor.process(&mut self.buffers, frames, &points);
            self.buffers.collect(&block, frames, &mut recorded);
            self.frames_done += frames;
            start += frames;
        }
        recorded
    }

    /// The automation within the next block.
    fn take_due(&mut self, frames: usize) -> Vec<Point> {
        let start = self.frames_done;
        let due = self
            .automation
            .partition_point(|point| point.frame < start + frames);
        let in_block = |point: Point| Point {
            frame: point.frame - start,
            ..point
        };
        self.automation.drain(..due).map(in_block).collect()
    }
}
