//! An audio file, with the way that it is played and listened to.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::metrics::{Analyzer, FRAME_STEP_S, Metric, Setup, time_offset_s};
use weitfeld_formats::audio::AudioReader;

use crate::terminal::note;

/// An impulse response's onset is looked for this long before its loudest part.
const RESPONSE_LEAD_S: f64 = 1.0;
/// This much sound of each file is used to line them up.
const ALIGNMENT_S: f64 = 20.0;
/// A file's sound starts at the first sample above this (-80 dBFS).
const AUDIBLE: f32 = 1e-4;

pub struct Recording {
    pub path: PathBuf,
    pub setup: Setup,
    pub sample_rate: f64,
    frames: u64,
}

impl Recording {
    /// Without a `layout`, the number of channels chooses one.
    pub fn open(path: &Path, layout: Option<&Path>, listener: &Setup) -> Result<Self> {
        let reader = AudioReader::open(path)?;
        let (name, channels) = (path.display(), reader.channels());
        let mut setup = listener.clone();
        setup.layout = match layout {
            Some(layout)
                if layout.as_os_str().eq_ignore_ascii_case("binaural") && !layout.is_file() =>
            {
                None
            }
            Some(layout) => Some(crate::layout::load(layout)?),
            None => Some(usual_layout(channels).with_context(|| {
                format!(
                    "{name}: the file has {channels} channels, and only 1, 2, 4, 5, 6 and 8 have \
                     a usual layout; name its loudspeakers with --layout or --reference-layout"
                )
            })?),
        };
        setup.has_turned_ears = setup.layout.is_none() && channels == 4;
        ensure!(
            channels == setup.channels(),
            "{name}: the file has {}, but {} has {}",
            count_channels(channels),
            setup
                .layout
                .as_ref()
                .map_or("binaural input".into(), |l| format!(
                    "the layout {}",
                    l.name()
                )),
            setup.channels()
        );
        Ok(Self {
            path: path.into(),
            setup,
            sample_rate: reader.sample_rate().into(),
            frames: reader.frames(),
        })
    }

    /// Without a `layout`, a reference with as many channels as this file is played alike.
    pub fn open_reference(&self, path: &Path, layout: Option<&Path>) -> Result<Self> {
        let reader = AudioReader::open(path)?;
        let channels = reader.channels();
        if layout.is_some() || channels != self.setup.channels() {
            let differ = || {
                format!(
                    "{} has {}",
                    self.path.display(),
                    count_channels(self.setup.channels())
                )
            };
            let opened = Self::open(path, layout, &self.setup);
            let lacks_layout = layout.is_none() && usual_layout(channels).is_none();
            return if lacks_layout {
                opened.with_context(differ)
            } else {
                opened
            };
        }
        Ok(Self {
            path: path.into(),
            setup: self.setup.clone(),
            sample_rate: reader.sample_rate().into(),
            frames: reader.frames(),
        })
    }

    pub fn duration_s(&self) -> f64 {
        self.frames as f64 / self.sample_rate
    }

    pub fn whole(&self) -> Range<f64> {
        0.0..self.duration_s()
    }

    /// An analyzer for all metrics, or for `only` one.
    pub fn analyzer(&self, only: Option<Metric>) -> Result<Analyzer> {
        let mut setup = self.setup.clone();
        setup.only = only;
        Analyzer::new(&setup, self.sample_rate).with_context(|| self.path.display().to_string())
    }

    pub fn excerpt(&self, span_s: Range<f64>) -> Result<Vec<Vec<f32>>> {
        let mut blocks = Blocks::open(self, span_s)?;
        let mut excerpt = vec![Vec::new(); self.setup.channels()];
        while let Some(block) = blocks.next()? {
            excerpt
                .iter_mut()
                .zip(block)
                .for_each(|(channel, part)| channel.extend(part));
        }
        Ok(excerpt)
    }

    /// Where the stretch of `length_s` with the most energy starts, between the ends of `span_s`.
    pub fn loudest_s(&self, span_s: Range<f64>, length_s: f64) -> Result<f64> {
        let mut blocks = Blocks::open(self, span_s.clone())?;
        let step_s = blocks.length as f64 / self.sample_rate;
        let (mut window, mut passed, mut best) = (VecDeque::new(), 0.0, (0.0, 0.0));
        while let Some(block) = blocks.next()? {
            let squares = block.iter().flatten().map(|&x| f64::from(x).powi(2));
            window.push_back(squares.filter(|square| square.is_finite()).sum::<f64>());
            if window.len() as f64 > (length_s / step_s).ceil() {
                window.pop_front();
                passed += step_s;
            }
            let energy: f64 = window.iter().sum();
            if energy > best.0 {
                best = (energy, passed);
            }
        }
        Ok(span_s.start + best.1)
    }

    /// The part of an impulse response that holds its onset and the 80 ms after that.
    pub fn response(&self) -> Result<Vec<Vec<f32>>> {
        let loudest_s = self.loudest_s(self.whole(), FRAME_STEP_S)?;
        self.excerpt((loudest_s - RESPONSE_LEAD_S).max(0.0)..loudest_s + 0.2)
    }

    /// When the sound starts, and up to [`ALIGNMENT_S`] of its channels' sum from then on.
    fn opening(&self) -> Result<(f64, Vec<f32>)> {
        let mut blocks = Blocks::open(self, self.whole())?;
        let (mut skipped, mut sum) = (0, Vec::new());
        while let Some(block) = blocks.next()? {
            let length = block[0].len();
            let is_audible = |&n: &usize| {
                !sum.is_empty() || block.iter().any(|channel| channel[n].abs() >= AUDIBLE)
            };
            let first = (0..length).find(is_audible).unwrap_or(length);
            skipped += first;
            // Unequal weights keep a pair in opposite polarity from cancelling.
            let weights = || [1.0, 0.7].into_iter().cycle();
            let mix = |n: usize| {
                block
                    .iter()
                    .zip(weights())
                    .map(|(c, weight)| c[n] * weight)
                    .sum::<f32>()
            };
            sum.extend((first..length).map(mix));
            if sum.len() as f64 >= ALIGNMENT_S * self.sample_rate {
                break;
            }
        }
        Ok((
            if sum.is_empty() {
                0.0
            } else {
                skipped as f64 / self.sample_rate
            },
            sum,
        ))
    }

    /// How much later the sound comes in this file than in `reference`.
    pub fn offset_from(&self, reference: &Self) -> Result<f64> {
        let (start_s, sound) = self.opening()?;
        let (reference_start_s, original) = reference.opening()?;
        if sound.is_empty() || original.is_empty() {
            return Ok(0.0);
        }
        let found_s = time_offset_s(
            (&sound, self.sample_rate),
            (&original, reference.sample_rate),
        );
        if found_s.is_none() {
            note("the waveforms do not match, so the files are lined up by their first sound");
        }
        let offset_s = start_s - reference_start_s + found_s.unwrap_or(0.0);
        Ok((offset_s * 1e6).round() / 1e6 + 0.0)
    }
}

fn usual_layout(channels: usize) -> Option<Layout> {
    let usual = ["mono", "stereo", "quad", "5.0", "5.1", "7.1"].into_iter();
    usual
        .filter_map(Layout::named)
        .find(|layout| layout.channels() == channels)
}

fn count_channels(count: usize) -> String {
    format!("{count} channel{}", if count == 1 { "" } else { "s" })
}

/// A part of a file, in blocks of about one frame step.
pub struct Blocks {
    reader: AudioReader,
    buffers: Vec<Vec<f32>>,
    length: usize,
    /// The frames that are left of the part.
    remaining: u64,
}

impl Blocks {
    pub fn open(recording: &Recording, span_s: Range<f64>) -> Result<Self> {
        let reader = AudioReader::open(&recording.path)?;
        let frame = |time_s: f64| (time_s * recording.sample_rate).round() as u64;
        let mut blocks = Self {
            buffers: vec![Vec::new(); reader.channels()],
            reader,
            length: (FRAME_STEP_S * recording.sample_rate) as usize,
            remaining: frame(span_s.start),
        };
        while blocks.next()?.is_some() {}
        blocks.remaining = frame(span_s.end).saturating_sub(frame(span_s.start));
        Ok(blocks)
    }

    pub fn next(&mut self) -> Result<Option<&[Vec<f32>]>> {
        let wanted = self.remaining.min(self.length as u64) as usize;
        self.buffers
            .iter_mut()
            .for_each(|buffer| buffer.resize(wanted, 0.0));
        let frames = self.reader.read(&mut self.buffers)?;
        self.buffers
            .iter_mut()
            .for_each(|buffer| buffer.truncate(frames));
        self.remaining -= frames as u64;
        Ok((frames > 0).then_some(&self.buffers))
    }
}
