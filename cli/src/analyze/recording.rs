//! An audio file, with the way that it is played and listened to.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::metrics::{
    Analyzer, FRAME_STEP_S, Frame, Metric, Report, Setup, time_offset_s,
};
use weitfeld_formats::audio::AudioReader;

/// An impulse response must begin within this time.
pub const LONGEST_RESPONSE_S: f64 = 5.0;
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
            Some(layout) if layout.as_os_str().eq_ignore_ascii_case("binaural") => None,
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

    /// An analyzer for all metrics, or for `only` one.
    pub fn analyzer(&self, only: Option<Metric>) -> Result<Analyzer> {
        let mut setup = self.setup.clone();
        setup.only = only;
        Analyzer::new(&setup, self.sample_rate).with_context(|| self.path.display().to_string())
    }

    /// Up to `length_s` from `start_s`. Before the file's start there is silence.
    pub fn excerpt(&self, start_s: f64, length_s: f64) -> Result<Vec<Vec<f32>>> {
        let mut blocks = Blocks::open(self, start_s)?;
        let frames = (length_s * self.sample_rate) as usize;
        let lead_in = ((-start_s * self.sample_rate).round() as usize).min(frames);
        let mut excerpt = vec![vec![0.0; lead_in]; self.setup.channels()];
        while excerpt[0].len() < frames {
            let Some(block) = blocks.next()? else { break };
            excerpt
                .iter_mut()
                .zip(block)
                .for_each(|(channel, part)| channel.extend(part));
        }
        excerpt
            .iter_mut()
            .for_each(|channel| channel.truncate(frames));
        Ok(excerpt)
    }

    /// When the sound starts, and up to `length_s` of its channels' sum from then on.
    pub fn opening(&self, length_s: f64) -> Result<(f64, Vec<f32>)> {
        let mut blocks = Blocks::open(self, 0.0)?;
        let (mut skipped, mut sum) = (0, Vec::new());
        while let Some(block) = blocks.next()? {
            if sum.is_empty() && block.iter().flatten().all(|x| x.abs() < AUDIBLE) {
                skipped += block[0].len();
                continue;
            }
            // Unequal weights keep a pair in opposite polarity from cancelling.
            let weights = || [1.0, 0.7].into_iter().cycle();
            let mix = |n: usize| {
                block
                    .iter()
                    .zip(weights())
                    .map(|(c, weight)| c[n] * weight)
                    .sum::<f32>()
            };
            sum.extend((0..block[0].len()).map(mix));
            if sum.len() as f64 >= length_s * self.sample_rate {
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
        let (start_s, sound) = self.opening(ALIGNMENT_S)?;
        let (reference_start_s, original) = reference.opening(ALIGNMENT_S)?;
        match time_offset_s(
            (&sound, self.sample_rate),
            (&original, reference.sample_rate),
        ) {
            Some(offset_s) => Ok(((start_s - reference_start_s + offset_s) * 1e6).round() / 1e6),
            None => {
                eprintln!(
                    "weitfeld: the two files do not begin with the same sound, so they are \
                     compared as they are; --offset shifts them"
                );
                Ok(0.0)
            }
        }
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

/// A file in blocks of about one frame step.
struct Blocks {
    reader: AudioReader,
    buffers: Vec<Vec<f32>>,
    length: usize,
}

impl Blocks {
    fn open(recording: &Recording, start_s: f64) -> Result<Self> {
        let reader = AudioReader::open(&recording.path)?;
        let mut blocks = Self {
            buffers: vec![Vec::new(); reader.channels()],
            reader,
            length: (FRAME_STEP_S * recording.sample_rate) as usize,
        };
        let mut skip = ((start_s * recording.sample_rate).round() as u64).min(recording.frames);
        while skip > 0 {
            skip -= blocks.read(skip.min(blocks.length as u64) as usize)?.max(1) as u64;
        }
        Ok(blocks)
    }

    fn read(&mut self, length: usize) -> Result<usize> {
        self.buffers
            .iter_mut()
            .for_each(|buffer| buffer.resize(length, 0.0));
        let frames = self.reader.read(&mut self.buffers)?;
        self.buffers
            .iter_mut()
            .for_each(|buffer| buffer.truncate(frames));
        Ok(frames)
    }

    fn next(&mut self) -> Result<Option<&[Vec<f32>]>> {
        Ok((self.read(self.length)? > 0).then_some(&self.buffers))
    }
}

/// A file on its way through the listener.
pub struct Listening {
    blocks: Blocks,
    analyzer: Analyzer,
    frames: VecDeque<Frame>,
    /// Once the file has ended.
    report: Option<Report>,
}

impl Listening {
    pub fn new(recording: &Recording, start_s: f64, is_live: bool) -> Result<Self> {
        let analyzer = recording.analyzer(None)?;
        Ok(Self {
            blocks: Blocks::open(recording, start_s)?,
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
