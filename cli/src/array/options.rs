//! The options, and the settings and the scene that they stand for.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use weitfeld_dsp_core::array::{self, MAX_ORDER, Scene, Settings, SourceKind};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, MAX_LOUDSPEAKERS};

use super::picture;
use crate::args::{self, within};
use crate::terminal::note;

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
    #[arg(long, value_enum, default_value = "wfs")]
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
    /// Gains from -60 to 24: one for all sources, or one for each
    #[arg(long, value_name = "DB,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = within(-60.0..=24.0))]
    gain: Vec<f64>,
    /// Widths from 0 to 100: one for all sources, or one for each
    #[arg(long, value_name = "PERCENT,...", value_delimiter = ',', value_parser = within(0.0..=100.0))]
    width: Vec<f64>,
    /// The fall for each doubling of distance, from 0 to 12 [default: 6.02]
    #[arg(long, value_name = "DB", value_parser = within(0.0..=12.0))]
    rolloff: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Synthesis (what has no default follows the geometry)")]
pub struct Synthesis {
    /// The order of local WFS or NFC-HOA, from 1 to 63
    #[arg(long, value_name = "M", value_parser = within(1..=MAX_ORDER))]
    order: Option<usize>,
    /// How the orders are weighted
    #[arg(long, value_enum)]
    window: Option<Window>,
    /// How many plane waves local WFS uses, from 8 to 4096
    #[arg(long, value_name = "N", value_parser = within(8..=4096usize))]
    plane_waves: Option<usize>,
    /// Below this, local WFS is plain WFS; from 100 to 8000
    #[arg(long, value_name = "HZ", value_parser = within(100.0..=8000.0))]
    crossover: Option<f64>,
    /// The share of the active loudspeakers that fade out, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = Settings::default().taper, value_parser = within(0.0..=1.0))]
    taper: f64,
    /// Where the pre-filter starts to rise, from 10 to 500
    #[arg(long, value_name = "HZ", value_parser = within(10.0..=500.0))]
    prefilter_low: Option<f64>,
    /// Where the pre-filter stops rising, from 100 to 24000
    #[arg(long, value_name = "HZ", value_parser = within(100.0..=24_000.0))]
    prefilter_high: Option<f64>,
    /// The most gain from a source to a loudspeaker, from -20 to 24
    #[arg(long, value_name = "DB", default_value_t = Settings::default().max_gain_db, value_parser = within(-20.0..=24.0))]
    max_gain: f64,
    /// Where the layout's subwoofers take over, from 40 to 300
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().subwoofer_hz, value_parser = within(40.0..=300.0))]
    subwoofer_crossover: f64,
    /// The layout's channel that comes first in the file
    #[arg(long, value_name = "CHANNEL", default_value_t = 1, conflicts_with = "binaural", value_parser = within(1..=MAX_LOUDSPEAKERS))]
    first_output: usize,
    /// How many channels to write [default: up to the layout's last]
    #[arg(long, value_name = "N", conflicts_with = "binaural", value_parser = within(1..=MAX_LOUDSPEAKERS))]
    pub outputs: Option<usize>,
    /// Keep the engine's latency at the start, and with it what focused sources play ahead of time
    #[arg(long)]
    pub keep_latency: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    /// Wave field synthesis
    Wfs,
    /// Local WFS around the listener
    Lwfs,
    /// Near-field-compensated higher order Ambisonics, for a circle
    Nfchoa,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Window {
    /// All orders alike
    Rect,
    /// For the longest energy vector
    MaxRe,
    /// The upper half of the orders fades out
    Tukey,
}

impl Args {
    pub fn settings(&self) -> Settings {
        let (mut settings, given) = (Settings::default(), &self.synthesis);
        settings.method = match self.method {
            Method::Wfs => array::Method::Wfs,
            Method::Lwfs => array::Method::LocalWfs,
            Method::Nfchoa => array::Method::NfcHoa,
        };
        settings.window = given.window.map(|window| match window {
            Window::Rect => array::Window::Rectangular,
            Window::MaxRe => array::Window::MaxRe,
            Window::Tukey => array::Window::HalfTukey,
        });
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
                given.plane_waves.is_some() && method != Method::Lwfs,
            ),
            (
                "--crossover",
                given.crossover.is_some() && method != Method::Lwfs,
            ),
        ];
        for (flag, _) in unused.into_iter().filter(|(_, is_unused)| *is_unused) {
            note(format_args!("{flag} has no effect with this --method"));
        }
        let resolved = (layout.mains().len() - 1) / 2;
        if method == Method::Nfchoa && given.order.is_some_and(|order| order > resolved) {
            note(format_args!(
                "this circle resolves order {resolved} at most, which is used"
            ));
        }
    }
}
