//! The audio thread's side of a meter.

use std::sync::Arc;

use crossbeam::queue::ArrayQueue;

const BLOCK_FRAMES: usize = 1024;
/// A quarter of a second at 192 kHz.
const BLOCKS: usize = 48;

/// A stretch of tapped audio.
pub struct Block {
    /// One buffer for each channel of the tap.
    pub channels: Vec<Vec<f32>>,
    pub sample_rate: f64,
    /// How many frames the writer was given before this block. A jump means that some were lost.
    pub first_frame: u64,
}

/// Two queues between a plugin and its panel: empty blocks go out, and full ones come back.
///
/// The blocks exist only while a monitor runs. Without them the writer has nothing to do.
pub struct Tap {
    channels: usize,
    empty: ArrayQueue<Block>,
    full: ArrayQueue<Block>,
}

impl Tap {
    pub fn new(channels: usize) -> Arc<Self> {
        // One more place is for the block that the writer may still hold from an earlier run.
        let queue = || ArrayQueue::new(BLOCKS + 1);
        Arc::new(Self {
            channels,
            empty: queue(),
            full: queue(),
        })
    }

    /// The audio thread's end. A tap has one at a time.
    pub fn writer(self: &Arc<Self>, sample_rate: f64) -> TapWriter {
        TapWriter {
            tap: self.clone(),
            sample_rate,
            frames_given: 0,
            current: None,
            filled: 0,
        }
    }

    /// Throws away what is waiting, and hands the writer new blocks.
    pub(super) fn start(&self) {
        self.stop();
        for _ in 0..BLOCKS {
            self.give_back(Block {
                channels: vec![vec![0.0; BLOCK_FRAMES]; self.channels],
                sample_rate: 0.0,
                first_frame: 0,
            });
        }
    }

    pub(super) fn stop(&self) {
        while self.empty.pop().or_else(|| self.full.pop()).is_some() {}
    }

    pub(super) fn take(&self) -> Option<Block> {
        self.full.pop()
    }

    pub(super) fn give_back(&self, block: Block) {
        // A block that finds no place is one too many.
        let _ = self.empty.push(block);
    }
}

/// Copies audio into a [`Tap`]. It never allocates, frees or waits.
pub struct TapWriter {
    tap: Arc<Tap>,
    sample_rate: f64,
    frames_given: u64,
    current: Option<Block>,
    filled: usize,
}

impl TapWriter {
    /// Takes equally long channels. The tap's channels beyond them get silence.
    pub fn write(&mut self, channels: &[impl AsRef<[f32]>]) {
        let frames = channels.first().map_or(0, |first| first.as_ref().len());
        let mut start = 0;
        while start < frames {
            let Some(mut block) = self.current.take().or_else(|| self.tap.empty.pop()) else {
                break;
            };
            if self.filled == 0 {
                block.sample_rate = self.sample_rate;
                block.first_frame = self.frames_given + start as u64;
            }
            let count = (frames - start).min(BLOCK_FRAMES - self.filled);
            for (index, buffer) in block.channels.iter_mut().enumerate() {
                let buffer = &mut buffer[self.filled..][..count];
                match channels
                    .get(index)
                    .and_then(|channel| channel.as_ref().get(start..start + count))
                {
                    Some(samples) => buffer.copy_from_slice(samples),
                    None => buffer.fill(0.0),
                }
            }
            start += count;
            self.filled = (self.filled + count) % BLOCK_FRAMES;
            self.current = match self.filled {
                0 => self.tap.full.push(block).err(),
                _ => Some(block),
            };
        }
        self.frames_given += frames as u64;
    }
}

impl Drop for TapWriter {
    /// A plugin makes a new writer at each activation, and the blocks must not run out.
    fn drop(&mut self) {
        if let Some(block) = self.current.take() {
            self.tap.give_back(block);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn audio_passes_whole_and_in_order_but_only_while_a_monitor_runs() {
        let tap = Tap::new(2);
        let mut writer = tap.writer(48_000.0);
        let ramp: Vec<f32> = (0..3000).map(|n| n as f32).collect();
        writer.write(&[&ramp]);
        assert!(tap.take().is_none());

        tap.start();
        (0..2 * BLOCKS).for_each(|_| tap.writer(48_000.0).write(&[[0.0]]));
        ramp.chunks(441).for_each(|chunk| writer.write(&[chunk]));
        for start in [0, BLOCK_FRAMES] {
            let block = tap.take().unwrap();
            assert_eq!(block.first_frame, 3000 + start as u64);
            assert_eq!(
                block.channels,
                [&ramp[start..][..BLOCK_FRAMES], &[0.0; BLOCK_FRAMES]]
            );
        }
        assert!(tap.take().is_none());
    }
}
