//! The options, and the settings and the scene that they stand for.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use weitfeld_dsp_core::array::{Method, Scene, Settings, SourceKind, Window};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, MAX_LOUDSPEAKERS};

use super::picture;
use crate::args::{self, choice, from_to, name_of, within};
use crate::terminal::note;

const GAIN_DB: RangeInclusive<f64> = -60.0..=Scene::MAX_GAIN_DB;

/// Renders sources to the loudspeakers of an array, or to headphones.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// An audio file, mixed to mono, and its position in metres. Repeat it for more sources
    #[arg(long = "source", value_name = "FILE@X,Y", required = true, num_args = 1.., value_parser = args::source)]
    pub sources: Vec<args::Source>,
    /// The WAV file to write, with one channel for each loudspeaker output
    #[arg(short, long, value_name = "OUT", required_unless_present = "field")]
    pub output: Option<PathBuf>,
    /// A layout's name or file, as for `weitfeld layout`
    #[arg(long, value_name = "NAME|FILE", default_value = "ring56")]
    pub layout: PathBuf,
    /// How the loudspeaker signals are found
    #[arg(long, default_value = name_of(Method::default()), value_parser = choice::<Method>())]
    method: Method,
    /// Where the listener is
    #[arg(long, value_name = "X,Y", default_value = "0,0", allow_hyphen_values = true, value_parser = args::listener)]
    listener: Vec2,
    /// Where the listener faces: 0 is front, and positive is left
    #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = within(-360.0..=360.0))]
    heading: f64,
    /// Write the two ears of the listener, for headphones
    #[arg(long)]
    pub binaural: bool,
    /// A table of movements, with the columns time, source (a number or "listener"), x, y and heading
    #[arg(long, value_name = "FILE")]
    pub movement: Option<PathBuf>,
    /// The engine's block size, as a host would set it
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = args::block)]
    pub block: usize,
    /// How many threads share the loudspeakers; the file is the same with any number. --binaural takes one [default: all cores]
    #[arg(long, value_name = "N", value_parser = within(1..=MAX_LOUDSPEAKERS))]
    threads: Option<usize>,
    #[command(flatten)]
    shaping: Shaping,
    #[command(flatten)]
    pub synthesis: Synthesis,
    #[command(flatten)]
    pub picture: picture::Args,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
struct Shaping {
    /// The sources that are plane waves, counted from 1
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = args::source_number)]
    plane: Vec<usize>,
    #[arg(long, value_name = "DB,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = within(GAIN_DB),
          help = format!("Gains {}: one for all sources, or one for each", from_to(GAIN_DB)))]
    gain: Vec<f64>,
    /// Widths from 0 to 100: one for all sources, or one for each
    #[arg(long, value_name = "PERCENT,...", value_delimiter = ',', value_parser = within(0.0..=100.0))]
    width: Vec<f64>,
    #[arg(long, value_name = "DB", value_parser = within(Settings::ROLLOFF_DB),
          help = format!("The fall for each doubling of distance, {} [default: {:.2}]", from_to(Settings::ROLLOFF_DB), Settings::default().rolloff_db))]
    rolloff: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Synthesis (what has no default follows the geometry)")]
pub struct Synthesis {
    #[arg(long, value_name = "M", value_parser = within(Settings::ORDER),
          help = format!("The order of local WFS or NFC-HOA, {}", from_to(Settings::ORDER)))]
    order: Option<usize>,
    /// How the orders are weighted
    #[arg(long, value_parser = choice::<Window>())]
    window: Option<Window>,
    #[arg(long, value_name = "N", value_parser = within(Settings::PLANE_WAVES),
          help = format!("How many plane waves local WFS uses, {}", from_to(Settings::PLANE_WAVES)))]
    plane_waves: Option<usize>,
    #[arg(long, value_name = "HZ", value_parser = within(Settings::CROSSOVER_HZ),
          help = format!("Below this, local WFS is plain WFS; {}", from_to(Settings::CROSSOVER_HZ)))]
    crossover: Option<f64>,
    #[arg(long, value_name = "SHARE", default_value_t = Settings::default().taper, value_parser = within(Settings::TAPER),
          help = format!("The share of the active loudspeakers that fade out, {}", from_to(Settings::TAPER)))]
    taper: f64,
    #[arg(long, value_name = "HZ", value_parser = within(Settings::PREFILTER_LOW_HZ),
          help = format!("Where the pre-filter starts to rise, {}", from_to(Settings::PREFILTER_LOW_HZ)))]
    prefilter_low: Option<f64>,
    #[arg(long, value_name = "HZ", value_parser = within(Settings::PREFILTER_HIGH_HZ),
          help = format!("Where the pre-filter stops rising, {}", from_to(Settings::PREFILTER_HIGH_HZ)))]
    prefilter_high: Option<f64>,
    #[arg(long, value_name = "DB", default_value_t = Settings::default().max_gain_db, value_parser = within(Settings::MAX_GAIN_DB),
          help = format!("The most gain from a source to a loudspeaker, {}", from_to(Settings::MAX_GAIN_DB)))]
    max_gain: f64,
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().subwoofer_hz, value_parser = within(Settings::SUBWOOFER_HZ),
          help = format!("Where the layout's subwoofers take over, {}", from_to(Settings::SUBWOOFER_HZ)))]
    subwoofer_crossover: f64,
    /// The layout's channel that comes first in the file
    #[arg(long, value_name = "CHANNEL", default_value_t = Settings::default().first_output, conflicts_with = "binaural", value_parser = within(1..=MAX_LOUDSPEAKERS))]
    first_output: usize,
    /// How many channels to write [default: up to the layout's last]
    #[arg(long, value_name = "N", conflicts_with = "binaural", value_parser = within(1..=MAX_LOUDSPEAKERS))]
    pub outputs: Option<usize>,
    /// Keep the engine's latency at the start, and with it what focused sources play ahead of time
    #[arg(long)]
    pub keep_latency: bool,
}

impl Args {
    pub fn settings(&self) -> Settings {
        let (mut settings, given) = (Settings::default(), &self.synthesis);
        settings.method = self.method;
        settings.window = given.window;
        settings.order = given.order;
        settings.plane_waves = given.plane_waves;
        settings.crossover_hz = given.crossover;
        settings.taper = given.taper;
        settings.prefilter_low_hz = given.prefilter_low;
        settings.prefilter_high_hz = given.prefilter_high;
        settings.rolloff_db = self.shaping.rolloff.unwrap_or(settings.rolloff_db);
        settings.max_gain_db = given.max_gain;
        settings.subwoofer_hz = given.subwoofer_crossover;
        settings.first_output = given.first_output;
        settings.headphones = self.binaural;
        settings
    }

    pub fn threads(&self) -> usize {
        match self.threads {
            _ if self.binaural => 1,
            Some(threads) => threads,
            None => std::thread::available_parallelism().map_or(1, usize::from),
        }
    }

    pub fn scene(&self) -> Result<Scene> {
        let (count, shaping) = (self.sources.len(), &self.shaping);
        for (flag, values) in [("--gain", &shaping.gain), ("--width", &shaping.width)] {
            let given = values.len();
            ensure!(
                given <= 1 || given == count,
                "{flag} has {given} values; give one, or one for each of the {count} sources"
            );
        }
        for number in &shaping.plane {
            ensure!(
                (1..=count).contains(number),
                "--plane {number}: the sources count from 1 to {count}"
            );
        }
        let mut scene = Scene::new(count);
        scene.listener.position = self.listener;
        scene.listener.heading_deg = self.heading;
        for (index, source) in scene.sources.iter_mut().enumerate() {
            let value =
                |values: &[f64]| values.get(index).or(values.first()).copied().unwrap_or(0.0);
            source.position = self.sources[index].position;
            source.gain_db = value(&shaping.gain);
            source.width = value(&shaping.width) / 100.0;
            if shaping.plane.contains(&(index + 1)) {
                source.kind = SourceKind::Plane;
            }
        }
        Ok(scene)
    }

    /// Says which options the method has no use for, and which it cannot follow.
    pub fn print_notes(&self, layout: &Layout) {
        let (given, method) = (&self.synthesis, self.method);
        let unused = [
            ("--order", given.order.is_some() && method == Method::Wfs),
            ("--window", given.window.is_some() && method == Method::Wfs),
            (
                "--plane-waves",
                given.plane_waves.is_some() && method != Method::LocalWfs,
            ),
            (
                "--crossover",
                given.crossover.is_some() && method != Method::LocalWfs,
            ),
        ];
        for (flag, _) in unused.into_iter().filter(|(_, is_unused)| *is_unused) {
            note(format_args!("{flag} has no effect with this --method"));
        }
        if self.binaural && self.threads.is_some_and(|threads| threads > 1) {
            note("--threads has no effect with --binaural, which renders on one");
        }
        let resolved = (layout.mains().len() - 1) / 2;
        if method == Method::NfcHoa && given.order.is_some_and(|order| order > resolved) {
            note(format_args!(
                "this circle resolves order {resolved} at most, which is used"
            ));
        }
    }
}
