//! Feeds audio from the audio thread to a meter.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rtrb::{Consumer, Producer, PushError, RingBuffer};

use crate::mailbox::Mailbox;

const BLOCK_FRAMES: usize = 1024;
/// A quarter of a second at 192 kHz.
const BLOCKS: usize = 48;

/// A stretch of tapped audio.
pub struct Block<Tag = ()> {
    /// One buffer for each channel of the tap.
    pub channels: Vec<Vec<f32>>,
    pub sample_rate: f64,
    /// How many frames the writer was given before this block. A jump means that some were lost.
    pub first_frame: u64,
    /// What came with the block's last frame.
    pub tag: Tag,
}

/// Empty blocks go out to the audio thread, and full ones come back.
///
/// The blocks exist only between [`start`](Self::start) and [`stop`](Self::stop), but for the one
/// that a writer was filling. Without an empty block the writer copies nothing. The tap's own
/// methods lock, and are not for the audio thread.
pub struct Tap<Tag = ()> {
    channels: usize,
    block_frames: usize,
    /// Not a ring, because `stop` must take these back without the writer's help.
    empty: Box<[Mailbox<Block<Tag>>]>,
    reader: Mutex<Reader<Tag>>,
}

struct Reader<Tag> {
    running: bool,
    /// A ring for each writer, the oldest first. A plugin makes its next writer before it drops
    /// the last.
    full: Vec<Consumer<Box<Block<Tag>>>>,
}

impl<Tag> Reader<Tag> {
    fn forget_dropped_writers(&mut self) {
        self.full
            .retain(|ring| !(ring.is_abandoned() && ring.is_empty()));
    }

    fn take(&mut self) -> Option<Block<Tag>> {
        let block = self.full.iter_mut().find_map(|ring| ring.pop().ok());
        self.forget_dropped_writers();
        block.map(|block| *block)
    }
}

impl Tap {
    /// A tap of 48 blocks of 1024 frames, without tags.
    pub fn new(channels: usize) -> Arc<Self> {
        Self::with_blocks(channels, BLOCKS, BLOCK_FRAMES)
    }
}

impl<Tag: Copy + Default> Tap<Tag> {
    /// A tap of `blocks` blocks, each of at least one frame.
    pub fn with_blocks(channels: usize, blocks: usize, block_frames: usize) -> Arc<Self> {
        Arc::new(Self {
            channels,
            block_frames: block_frames.max(1),
            empty: (0..blocks).map(|_| Mailbox::new()).collect(),
            reader: Mutex::new(Reader {
                running: false,
                full: Vec::new(),
            }),
        })
    }

    /// The audio thread's end.
    pub fn writer(self: &Arc<Self>, sample_rate: f64) -> TapWriter<Tag> {
        // One more place is for the block that the writer may still hold from an earlier run.
        let (full, ring) = RingBuffer::new(self.empty.len() + 1);
        let mut reader = self.reader();
        reader.forget_dropped_writers();
        reader.full.push(ring);
        TapWriter {
            tap: self.clone(),
            full,
            sample_rate,
            frames_given: 0,
            current: None,
            filled: 0,
        }
    }

    /// Throws away what is waiting, and hands the writer new blocks.
    pub fn start(&self) {
        let mut reader = self.stopped();
        reader.running = true;
        for place in &self.empty {
            place.replace(Some(Box::new(Block {
                channels: vec![vec![0.0; self.block_frames]; self.channels],
                sample_rate: 0.0,
                first_frame: 0,
                tag: Tag::default(),
            })));
        }
    }

    /// Frees the blocks.
    pub fn stop(&self) {
        drop(self.stopped());
    }

    fn stopped(&self) -> MutexGuard<'_, Reader<Tag>> {
        let mut reader = self.reader();
        reader.running = false;
        self.empty.iter().for_each(|place| drop(place.take()));
        while reader.take().is_some() {}
        reader
    }

    /// The oldest full block.
    pub fn take(&self) -> Option<Block<Tag>> {
        let mut reader = self.reader();
        reader.take().filter(|_| reader.running)
    }
}

impl<Tag> Tap<Tag> {
    /// Lets the writer fill a block again.
    pub fn give_back(&self, mut block: Block<Tag>) {
        // The writer relies on the lengths.
        for buffer in &mut block.channels {
            buffer.resize(self.block_frames, 0.0);
        }
        let reader = self.reader();
        // A block that finds no place is one too many.
        if reader.running
            && let Some(place) = self.empty.iter().find(|place| place.is_empty())
        {
            place.replace(Some(Box::new(block)));
        }
    }

    fn reader(&self) -> MutexGuard<'_, Reader<Tag>> {
        self.reader.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Copies audio into a [`Tap`]. Writing never allocates, frees, locks or spins.
pub struct TapWriter<Tag = ()> {
    tap: Arc<Tap<Tag>>,
    full: Producer<Box<Block<Tag>>>,
    sample_rate: f64,
    frames_given: u64,
    current: Option<Box<Block<Tag>>>,
    filled: usize,
}

// SAFETY: no method takes `&self`, so a shared writer gives no access to its ring or its block.
unsafe impl<Tag: Send> Sync for TapWriter<Tag> {}

impl TapWriter {
    /// Takes equally long channels. The tap's channels beyond them get silence.
    pub fn write(&mut self, channels: &[impl AsRef<[f32]>]) {
        self.write_tagged(channels, ());
    }
}

impl<Tag: Copy> TapWriter<Tag> {
    /// Like [`write`](TapWriter::write), and sets the tag of the blocks that it writes to.
    pub fn write_tagged(&mut self, channels: &[impl AsRef<[f32]>], tag: Tag) {
        let frames = channels.first().map_or(0, |first| first.as_ref().len());
        let block_frames = self.tap.block_frames;
        let mut start = 0;
        while start < frames {
            let next_empty = || self.tap.empty.iter().find_map(Mailbox::take);
            let Some(mut block) = self.current.take().or_else(next_empty) else {
                break;
            };
            if self.filled == 0 {
                block.sample_rate = self.sample_rate;
                block.first_frame = self.frames_given + start as u64;
            }
            block.tag = tag;
            let count = (frames - start).min(block_frames - self.filled);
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
            self.filled = (self.filled + count) % block_frames;
            self.current = match self.filled {
                0 => self.full.push(block).err().map(|PushError::Full(b)| b),
                _ => Some(block),
            };
        }
        self.frames_given += frames as u64;
    }
}

impl<Tag> Drop for TapWriter<Tag> {
    /// A plugin makes a new writer at each activation, and the blocks must not run out.
    fn drop(&mut self) {
        if let Some(block) = self.current.take() {
            self.tap.give_back(*block);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::thread;

    use super::*;

    #[test]
    fn audio_passes_whole_and_in_order_but_only_between_start_and_stop() {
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
        assert_eq!(tap.reader().full.len(), 1);

        tap.stop();
        writer.write(&[&ramp]);
        assert!(tap.take().is_none());
        assert!(tap.empty.iter().all(Mailbox::is_empty));
    }

    #[test]
    fn a_reader_that_falls_behind_sees_the_gap_and_each_block_has_its_tag() {
        let tap = Tap::with_blocks(1, 2, 4);
        tap.start();
        let mut writer = tap.writer(44_100.0);
        (1..=3).for_each(|tag| writer.write_tagged(&[[0.0; 4]], tag));
        tap.give_back(tap.take().unwrap());
        writer.write_tagged(&[[0.0; 4]], 4);
        drop(writer);
        let blocks = std::iter::from_fn(|| tap.take());
        let seen: Vec<_> = blocks
            .map(|b| (b.tag, b.first_frame, b.sample_rate))
            .collect();
        assert_eq!(seen, [(2, 4, 44_100.0), (4, 12, 44_100.0)]);
    }

    #[test]
    fn between_threads_no_block_is_torn_or_out_of_order_across_restarts() {
        let sample = |frame: u64| (frame % 65_521) as f32;
        let tap = Tap::with_blocks(1, 64, 16);
        let mut writer = tap.writer(48_000.0);
        let done = Arc::new(AtomicBool::new(false));
        let stop = done.clone();
        let audio = thread::spawn(move || {
            let mut frames = (0..).map(sample);
            while !stop.load(Ordering::Relaxed) {
                writer.write_tagged(&[frames.by_ref().take(441).collect::<Vec<_>>()], ());
                thread::yield_now();
            }
        });
        let mut earliest = 0;
        for _ in 0..20 {
            tap.start();
            for _ in 0..200 {
                let block = loop {
                    match tap.take() {
                        Some(block) => break block,
                        None => thread::yield_now(),
                    }
                };
                assert!(block.first_frame >= earliest);
                earliest = block.first_frame + 16;
                let expected: Vec<_> = (block.first_frame..earliest).map(sample).collect();
                assert_eq!(block.channels, [expected]);
                tap.give_back(block);
            }
        }
        done.store(true, Ordering::Relaxed);
        audio.join().unwrap();
    }
}
