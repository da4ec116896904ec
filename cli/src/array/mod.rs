//! `weitfeld array`.

mod movement;
mod picture;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::array::{self, Engine, Scene, Settings, SourceKind};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;

use crate::args::{self, within};
use crate::render::{Inputs, Shape, render};
use movement::Movement;

/// The frames from one reading of the movement table to the next, whatever the block size.
const STEERING_FRAMES: usize = 64;

/// Sound before the start of the file is worth a note from this share of the file's peak.
const NOTICEABLE_LOSS: f32 = 0.1;

/// Renders sources to the loudspeakers of an array, or to headphones.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// An audio file, mixed to mono, and its position in metres. Repeat it for more sources
    #[arg(long = "source", value_name = "FILE@X,Y", required = true, num_args = 1.., value_parser = args::source)]
    sources: Vec<args::Source>,
    /// The WAV file to write, with one channel for each loudspeaker output
    #[arg(short, long, value_name = "OUT", required_unless_present = "field")]
    output: Option<PathBuf>,
    /// A layout's name or file, as for `weitfeld layout`
    #[arg(long, value_name = "NAME|FILE", default_value = "ring56")]
    layout: PathBuf,
    /// How the loudspeaker signals are found
    #[arg(long, value_enum, default_value = "wfs")]
    method: Method,
    /// Where the listener is
    #[arg(long, value_name = "X,Y", default_value = "0,0", allow_hyphen_values = true, value_parser = args::point)]
    listener: Vec2,
    /// Where the listener faces: 0 is front, and positive is left
    #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = within(-360.0, 360.0))]
    heading: f64,
    /// Write the two ears of the listener, for headphones
    #[arg(long)]
    binaural: bool,
    /// A table of movements, with the columns time, source (a number or "listener"), x, y and heading
    #[arg(long, value_name = "FILE")]
    movement: Option<PathBuf>,
    /// The engine's block size, as a host would set it
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = args::block)]
    block: usize,
    #[command(flatten)]
    shaping: Shaping,
    #[command(flatten)]
    synthesis: Synthesis,
    #[command(flatten)]
    picture: picture::Args,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Sources")]
struct Shaping {
    /// The sources that are plane waves, counted from 1
    #[arg(long, value_name = "N,...", value_delimiter = ',')]
    plane: Vec<usize>,
    /// Gains from -60 to 24: one for all sources, or one for each
    #[arg(long, value_name = "DB,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = within(-60.0, 24.0))]
    gain: Vec<f64>,
    /// Widths from 0 to 100: one for all sources, or one for each
    #[arg(long, value_name = "PERCENT,...", value_delimiter = ',', value_parser = within(0.0, 100.0))]
    width: Vec<f64>,
    /// The fall for each doubling of distance, from 0 to 12 [default: 6.02]
    #[arg(long, value_name = "DB")]
    rolloff: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Synthesis (what has no default follows the geometry)")]
struct Synthesis {
    /// The order of local WFS or NFC-HOA, from 1 to 63
    #[arg(long, value_name = "M")]
    order: Option<usize>,
    /// How the orders are weighted
    #[arg(long, value_enum)]
    window: Option<Window>,
    /// How many plane waves local WFS uses, from 8 to 4096
    #[arg(long, value_name = "N")]
    plane_waves: Option<usize>,
    /// Below this, local WFS is plain WFS; from 100 to 8000
    #[arg(long, value_name = "HZ")]
    crossover: Option<f64>,
    /// The share of the active loudspeakers that fade out, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = Settings::default().taper)]
    taper: f64,
    /// Where the pre-filter starts to rise, from 10 to 500
    #[arg(long, value_name = "HZ")]
    prefilter_low: Option<f64>,
    /// Where the pre-filter stops rising, from 100 to 24000
    #[arg(long, value_name = "HZ")]
    prefilter_high: Option<f64>,
    /// The most gain from a source to a loudspeaker, from -20 to 24
    #[arg(long, value_name = "DB", default_value_t = Settings::default().max_gain_db)]
    max_gain: f64,
    /// Where the layout's subwoofers take over, from 40 to 300
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().subwoofer_hz)]
    subwoofer_crossover: f64,
    /// The layout's channel that comes first in the file
    #[arg(
        long,
        value_name = "CHANNEL",
        default_value_t = 1,
        conflicts_with = "binaural"
    )]
    first_output: usize,
    /// How many channels to write [default: up to the layout's last]
    #[arg(long, value_name = "N", conflicts_with = "binaural", value_parser = clap::value_parser!(u16).range(1..=1024))]
    outputs: Option<u16>,
    /// Keep the engine's latency at the start, and with it what focused sources play ahead of time
    #[arg(long)]
    keep_latency: bool,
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
    fn settings(&self) -> Settings {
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

    fn scene(&self) -> Result<Scene> {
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
    fn print_notes(&self, layout: &Layout) {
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
            eprintln!("weitfeld: {flag} has no effect with this --method");
        }
        let resolved = (layout.mains().len() - 1) / 2;
        if method == Method::Nfchoa && given.order.is_some_and(|order| order > resolved) {
            eprintln!("weitfeld: this circle resolves order {resolved} at most, which is used");
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let layout = crate::layout::load(&args.layout)?;
    let (settings, mut scene) = (args.settings(), args.scene()?);
    let in_layout = || args.layout.display().to_string();
    match settings.check(&layout) {
        Err(error @ array::ArrayError::Range { .. }) => return Err(error.into()),
        result => result.with_context(in_layout)?,
    }
    args.print_notes(&layout);
    let movement = match &args.movement {
        Some(path) => Movement::read(path, &scene).with_context(|| path.display().to_string())?,
        None => Movement::default(),
    };
    let starts = scene
        .sources
        .iter()
        .map(|source| source.position)
        .enumerate();
    let farthest = layout.extent() + array::FARTHEST_SOURCE;
    for (index, position) in starts.chain(movement.source_waypoints()) {
        ensure!(
            position.length() <= farthest,
            "{}: {},{} lies more than {} m outside the array; positions are in metres",
            args.sources[index].file.display(),
            position.x,
            position.y,
            array::FARTHEST_SOURCE
        );
    }
    movement.steer(&mut scene, 0.0);
    args.picture.source(&scene)?;
    if let Some(output) = &args.output {
        play(&args, &layout, scene.clone(), &movement, output)?;
    }
    args.picture.draw(&layout, &settings, &scene)
}

fn play(
    args: &Args,
    layout: &Layout,
    mut scene: Scene,
    movement: &Movement,
    output: &Path,
) -> Result<()> {
    let settings = args.settings();

    let files: Vec<_> = args.sources.iter().map(|source| &source.file).collect();
    let inputs = Inputs::open(&files, usize::MAX)?;
    let sample_rate = f64::from(inputs.sample_rate());
    let outputs = match args.synthesis.outputs {
        _ if args.binaural => 2,
        Some(outputs) => outputs.into(),
        None => layout.channels() + 1 - settings.first_output,
    };
    let (mut engine, _remote) = Engine::new(layout, &settings, &scene, sample_rate, outputs)?;
    let kept = if args.synthesis.keep_latency {
        engine.latency_samples()
    } else {
        0
    };
    let shape = Shape {
        channels_per_input: 1,
        outputs,
        block: args.block,
        latency_samples: engine.latency_samples() - kept,
        tail_samples: engine.tail_samples() + kept,
    };
    let (mut frame, dropped) = (0, shape.latency_samples);
    let (mut dropped_peak, mut kept_peak) = (0.0, 0.0);
    render(inputs, output, shape, |inputs, outputs| {
        let mut start = 0;
        while start < args.block {
            let end = args
                .block
                .min(start + STEERING_FRAMES - frame % STEERING_FRAMES);
            if frame % STEERING_FRAMES == 0 {
                movement.steer(&mut scene, frame as f64 / sample_rate);
                engine.set_scene(&scene);
            }
            let inputs: Vec<_> = inputs.iter().map(|input| &input[start..end]).collect();
            let mut outputs: Vec<_> = outputs
                .iter_mut()
                .map(|output| &mut output[start..end])
                .collect();
            engine.process(&inputs, &mut outputs);
            for output in &outputs {
                let (early, rest) =
                    output.split_at(dropped.saturating_sub(frame).min(output.len()));
                (dropped_peak, kept_peak) = (peak(dropped_peak, early), peak(kept_peak, rest));
            }
            (frame, start) = (frame + end - start, end);
        }
    })?;
    if dropped_peak > NOTICEABLE_LOSS * kept_peak {
        eprintln!(
            "weitfeld: {}: the start is cut off, since a focused or wide source plays ahead of its time; --keep-latency keeps it",
            output.display()
        );
    }
    Ok(())
}

fn peak(so_far: f32, samples: &[f32]) -> f32 {
    samples
        .iter()
        .fold(so_far, |peak, sample| sample.abs().max(peak))
}
