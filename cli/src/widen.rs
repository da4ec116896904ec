//! `weitfeld widen`.

use std::path::PathBuf;

use anyhow::Result;
use weitfeld_dsp_core::widener::{self, Settings, Widener};

use crate::args::{self, within};
use crate::render::{Inputs, Shape, render};

/// Widens a mono or stereo file into a stereo file.
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// A WAV, AIFF or FLAC file with one or two channels
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The WAV file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How wide, from 0 to 100
    #[arg(long, default_value_t = Settings::default().width_percent, value_parser = within(0.0..=100.0))]
    width: f64,
    /// The pair of filters
    #[arg(long, value_enum, default_value = "fir")]
    mode: Mode,
    /// The step in frequency after which the pattern repeats, from 100 to 2000 (not used by iir)
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().period_hz, value_parser = within(Settings::PERIOD_HZ))]
    period: f64,
    /// Centre everything below this frequency, from 30 to 500
    #[arg(long, value_name = "HZ", value_parser = within(Settings::MONO_BELOW_HZ))]
    mono_below: Option<f64>,
    /// The output gain, from -24 to 12
    #[arg(long, value_name = "DB", default_value_t = 0.0, value_parser = within(Settings::GAIN_DB))]
    gain: f64,
    /// The engine's block size, as a host would set it
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = args::block)]
    block: usize,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Mode {
    /// Each channel stays flat
    Fir,
    /// Each channel stays flat, with a pattern in third octaves
    Iir,
    /// Pans by level; the total power stays flat
    Level,
    /// The mono sum stays exactly as it was
    MonoSafe,
    /// Each channel stays flat, with the least latency
    Live,
}

pub fn run(args: Args) -> Result<()> {
    let mut settings = Settings::default();
    settings.width_percent = args.width;
    settings.mode = match args.mode {
        Mode::Fir => widener::Mode::Fir,
        Mode::Iir => widener::Mode::Iir,
        Mode::Level => widener::Mode::Level,
        Mode::MonoSafe => widener::Mode::MonoSafe,
        Mode::Live => widener::Mode::Live,
    };
    settings.period_hz = args.period;
    settings.mono_below_hz = args.mono_below;
    settings.gain_db = args.gain;

    let inputs = Inputs::open(&[&args.input], 2)?;
    let mut widener = Widener::new(&settings, inputs.sample_rate().into())?;
    let shape = Shape {
        channels_per_input: 2,
        outputs: 2,
        block: args.block,
        latency_samples: widener.latency_samples(),
        tail_samples: widener.tail_samples(),
    };
    render(inputs, &args.output, shape, |inputs, outputs| {
        if let [left, right] = outputs {
            left.copy_from_slice(inputs[0]);
            right.copy_from_slice(inputs[1]);
            widener.process(left, right);
        }
    })
}
