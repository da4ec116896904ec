//! Streams files through an engine.

use std::ops::Range;
use std::path::Path;
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::UnsupportedRate;
use weitfeld_formats::audio::AudioReader;

use crate::outputs::create_wav;
use crate::terminal::progress;

/// Input files that play together.
pub struct Inputs(Vec<AudioReader>);

impl Inputs {
    /// Opens at least one file. All must have one sample rate, and at most `max_channels` each.
    pub fn open(paths: &[impl AsRef<Path>], max_channels: usize) -> Result<Self> {
        let mut readers = Vec::<AudioReader>::new();
        for path in paths {
            let reader = AudioReader::open(path.as_ref())?;
            let (name, rate) = (path.as_ref().display(), reader.sample_rate());
            ensure!(
                reader.channels() <= max_channels,
                "{name}: the file has {} channels, and this command takes at most {max_channels}",
                reader.channels()
            );
            ensure!(
                UnsupportedRate::SUPPORTED_HZ.contains(&rate),
                "{name}: its sample rate of {rate} Hz is outside the supported {} to {} Hz",
                UnsupportedRate::SUPPORTED_HZ.start(),
                UnsupportedRate::SUPPORTED_HZ.end()
            );
            let first = readers.first().unwrap_or(&reader);
            ensure!(
                first.sample_rate() == rate,
                "{name}: its sample rate is {rate} Hz, but {} has {} Hz; convert them to one rate",
                first.path().display(),
                first.sample_rate()
            );
            readers.push(reader);
        }
        ensure!(!readers.is_empty(), "no input file was given");
        Ok(Self(readers))
    }

    pub fn sample_rate(&self) -> u32 {
        self.0[0].sample_rate()
    }
}

/// What [`render`] needs to know of an engine.
pub struct Shape {
    /// How many channels each file is brought to: by averaging for 1, by repeating a mono file for more.
    pub channels_per_input: usize,
    pub outputs: usize,
    pub block: usize,
    pub latency_samples: usize,
    /// How long the output goes on after the input, not counting the latency.
    pub tail_samples: usize,
    /// Whether a thread of its own writes each block while the next is rendered.
    pub writes_in_background: bool,
}

/// Calls `process(inputs, outputs)` with whole blocks, the outputs silent, until the longest file
/// and the tail have passed. Writes what it gives, without the latency.
pub fn render(
    inputs: Inputs,
    output: &Path,
    shape: Shape,
    mut process: impl FnMut(&[&[f32]], &mut [&mut [f32]]),
) -> Result<()> {
    let mut writer = create_wav(output, inputs.sample_rate(), shape.outputs)?;
    let Inputs(mut readers) = inputs;
    let longest = readers.iter().map(AudioReader::frames).max().unwrap_or(0);
    let latency = shape.latency_samples as u64;
    let total = latency + longest + shape.tail_samples as u64;
    let progress = progress(total);

    let buffers = |channels| vec![vec![0.0; shape.block]; channels];
    let mut files: Vec<_> = readers.iter().map(|r| buffers(r.channels())).collect();
    let render_block = |start: u64, outputs: &mut Block| {
        let mut inputs = Vec::new();
        for (reader, file) in readers.iter_mut().zip(&mut files) {
            reader.read(file)?;
            if shape.channels_per_input == 1 {
                average_into_first(file);
            }
            inputs.extend(
                file.iter()
                    .map(Vec::as_slice)
                    .cycle()
                    .take(shape.channels_per_input),
            );
        }
        let mut outputs: Vec<_> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
        outputs.iter_mut().for_each(|output| output.fill(0.0));
        process(&inputs, &mut outputs);

        let offset = |frame: u64| frame.saturating_sub(start).min(shape.block as u64) as usize;
        progress.set_position(start);
        Ok(offset(latency)..offset(total))
    };
    let write_block = |outputs: &Block, kept: Range<usize>| {
        let kept = outputs.iter().map(|output| &output[kept.clone()]);
        Ok(writer.write(&kept.collect::<Vec<_>>())?)
    };
    let starts = (0..total).step_by(shape.block);
    let copy = if shape.writes_in_background {
        side_by_side
    } else {
        in_turn
    };
    copy(starts, buffers(shape.outputs), render_block, write_block)?;
    // The output may replace an input, and Windows may refuse that while the input is open.
    drop(readers);
    Ok(writer.finish()?)
}

/// One buffer for each output.
type Block = Vec<Vec<f32>>;

/// For each of `starts`, has `render` fill the block, and `write` take the frames that it names.
fn in_turn(
    starts: impl Iterator<Item = u64>,
    mut block: Block,
    mut render: impl FnMut(u64, &mut Block) -> Result<Range<usize>>,
    mut write: impl FnMut(&Block, Range<usize>) -> Result<()> + Send,
) -> Result<()> {
    for start in starts {
        let kept = render(start, &mut block)?;
        write(&block, kept)?;
    }
    Ok(())
}

/// [`in_turn`] with two blocks and two threads. An array can take as long to write as to render.
fn side_by_side(
    starts: impl Iterator<Item = u64>,
    block: Block,
    mut render: impl FnMut(u64, &mut Block) -> Result<Range<usize>>,
    mut write: impl FnMut(&Block, Range<usize>) -> Result<()> + Send,
) -> Result<()> {
    thread::scope(|scope| {
        let ((to_writer, rendered), (to_renderer, written)) = (mpsc::channel(), mpsc::channel());
        let writer = thread::Builder::new().spawn_scoped(scope, move || {
            rendered.into_iter().try_for_each(|(block, kept)| {
                write(&block, kept).map(|()| _ = to_renderer.send(block))
            })
        });
        let writer = writer.context("a thread cannot start; try --threads 1")?;
        // After an error the writer gives no block back, which ends the loop.
        for (start, mut block) in starts.zip([block.clone(), block].into_iter().chain(written)) {
            let kept = render(start, &mut block)?;
            _ = to_writer.send((block, kept));
        }
        drop(to_writer);
        (writer.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn average_into_first(channels: &mut [Vec<f32>]) {
    let share = (channels.len() as f32).recip();
    if let [first, others @ ..] = channels {
        for other in others {
            first.iter_mut().zip(other).for_each(|(sum, x)| *sum += *x);
        }
        first.iter_mut().for_each(|sum| *sum *= share);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_of_either_thread_ends_both() {
        for (bad_read, bad_write, cause) in [(5, 9, "read"), (9, 5, "write"), (99, 19, "write")] {
            let render = |start, _: &mut Block| {
                ensure!(start != bad_read, "read");
                Ok(0..start as usize)
            };
            let write = |_: &Block, kept: Range<usize>| {
                ensure!(kept.end != bad_write, "write");
                Ok(())
            };
            let error = side_by_side(0..20, Block::new(), render, write).unwrap_err();
            assert_eq!(error.to_string(), cause);
        }
    }
}
