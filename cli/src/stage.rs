//! `weitfeld stage`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use weitfeld_dsp_core::stage::{self, Mode, Settings, SimulatedRoom, Stage};
use weitfeld_formats::room;

use crate::args::{self, choice, name_of, within};
use crate::render::{Inputs, Shape, render};
use crate::terminal::{note, share_bar};

/// Places each source in a room, through the response of its own position
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// A mono or stereo file and its position in metres from the microphones: +x is right, +y is
    /// front. Repeat for each source
    #[arg(long, required = true, value_name = "FILE@X,Y", num_args = 1.., value_parser = args::source)]
    source: Vec<args::Source>,
    /// The stereo WAV file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// studio, recital-hall, church, a room folder, a SOFA file or a single response
    #[arg(long, value_name = "NAME|FOLDER|FILE", default_value = SimulatedRoom::default().name())]
    room: PathBuf,
    /// How the sources are positioned
    #[arg(long, default_value = name_of(Mode::default()), value_parser = choice::<Mode>())]
    mode: Mode,
    /// The sources' gains in dB, in their order: one for each, or none
    #[arg(long, value_name = "DB,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = level())]
    gain: Vec<f64>,
    /// From 0 for the input alone to 100 for the room alone
    #[arg(long, value_name = "PERCENT", default_value_t = 100.0 * Settings::default().wet, value_parser = within(0.0..=100.0))]
    wet: f64,
    /// The level of the direct sound; -60 is off
    #[arg(long, value_name = "DB", default_value_t = Settings::default().direct_db, value_parser = level())]
    direct: f64,
    /// The level of the early reflections; -60 is off
    #[arg(long, value_name = "DB", default_value_t = Settings::default().early_db, value_parser = level())]
    early: f64,
    /// The level of the tail; -60 is off
    #[arg(long, value_name = "DB", default_value_t = Settings::default().tail_db, value_parser = level())]
    tail: f64,
    /// Delays the reflections and the tail
    #[arg(long, value_name = "MS", default_value_t = 1e3 * Settings::default().pre_delay_s,
          value_parser = within(0.0..=1e3 * Settings::MAX_PRE_DELAY_S))]
    pre_delay: f64,
    /// The reverberation time as a share of the room's own
    #[arg(long, value_name = "PERCENT", default_value_t = 100.0 * Settings::default().decay,
          value_parser = within(100.0 * Settings::MIN_DECAY..=100.0))]
    decay: f64,
    /// A high-pass on the room's sound
    #[arg(long, value_name = "HZ", value_parser = within(Settings::CUT_HZ))]
    low_cut: Option<f64>,
    /// A low-pass on the room's sound
    #[arg(long, value_name = "HZ", value_parser = within(Settings::CUT_HZ))]
    high_cut: Option<f64>,
    /// The engine's block size, as a host would set it. The output does not depend on it
    #[arg(long, value_name = "N", default_value_t = 1024, value_parser = args::block)]
    block: usize,
}

fn level() -> impl Fn(&str) -> Result<f64, String> + Clone {
    within(Settings::OFF_DB..=Settings::MAX_DB)
}

impl Args {
    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.mode = self.mode;
        settings.wet = self.wet / 100.0;
        settings.direct_db = self.direct;
        settings.early_db = self.early;
        settings.tail_db = self.tail;
        settings.pre_delay_s = self.pre_delay / 1e3;
        settings.decay = self.decay / 100.0;
        settings.low_cut_hz = self.low_cut;
        settings.high_cut_hz = self.high_cut;
        settings
    }
}

pub fn run(args: Args) -> Result<()> {
    ensure!(
        args.gain.is_empty() || args.gain.len() == args.source.len(),
        "there are {} sources but {} gains; give --gain once for each source",
        args.source.len(),
        args.gain.len()
    );
    let files: Vec<_> = args.source.iter().map(|source| &source.file).collect();
    let inputs = Inputs::open(&files, 2)?;
    let rate = inputs.sample_rate().into();
    let measured = room::resolve(&args.room, share_bar())?;
    let room = Arc::new(room::prepare(&measured, rate, share_bar())?);
    drop(measured);
    eprintln!(
        "{}: gain {:+.2} dB, common delay of {:.2} ms removed",
        room.name(),
        room.gain_db(),
        1e3 * room.common_delay_s()
    );

    let mut stage = Stage::new(room.clone(), files.len());
    stage.set(&args.settings());
    for (index, given) in args.source.iter().enumerate() {
        let mut source = stage::Source::at(given.position);
        source.gain_db = args.gain.get(index).copied().unwrap_or(source.gain_db);
        stage.set_source(index, source);
        if let Some(heard) = room.edge_for(given.position)
            && matches!(args.mode, Mode::Placed)
            && room.positions().len() > 1
        {
            note(format_args!(
                "{}: outside the room's positions, so it sounds from their edge at {:.2},{:.2}",
                given.file.display(),
                heard.x,
                heard.y
            ));
        }
    }
    let shape = Shape {
        channels_per_input: 2,
        outputs: 2,
        block: args.block,
        latency_samples: 0,
        tail_samples: stage.tail_samples(),
        writes_in_background: false,
    };
    render(inputs, &args.output, shape, |inputs, outputs| {
        if let [left, right] = outputs {
            stage.process(inputs.as_chunks().0, [left, right]);
        }
    })
}
