//! `weitfeld widen`.

use std::path::PathBuf;

use anyhow::Result;
use weitfeld_dsp_core::widener::{Mode, Settings, Widener};

use crate::args::{self, choice, from_to, name_of, within};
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
    #[arg(long, default_value_t = Settings::default().width_percent, value_parser = within(Settings::WIDTH_PERCENT),
          help = format!("How wide, {}", from_to(Settings::WIDTH_PERCENT)))]
    width: f64,
    /// The pair of filters
    #[arg(long, default_value = name_of(Mode::default()), value_parser = choice::<Mode>())]
    mode: Mode,
    #[arg(long, value_name = "HZ", default_value_t = Settings::default().period_hz, value_parser = within(Settings::PERIOD_HZ),
          help = format!("The step in frequency after which the pattern repeats, {} (not used by iir)", from_to(Settings::PERIOD_HZ)))]
    period: f64,
    #[arg(long, value_name = "HZ", value_parser = within(Settings::MONO_BELOW_HZ),
          help = format!("Centre everything below this frequency, {}", from_to(Settings::MONO_BELOW_HZ)))]
    mono_below: Option<f64>,
    #[arg(long, value_name = "DB", default_value_t = Settings::default().gain_db, value_parser = within(Settings::GAIN_DB),
          help = format!("The output gain, {}", from_to(Settings::GAIN_DB)))]
    gain: f64,
    /// The engine's block size, as a host would set it
    #[arg(long, value_name = "N", default_value_t = 4096, value_parser = args::block)]
    block: usize,
}

pub fn run(args: Args) -> Result<()> {
    let mut settings = Settings::default();
    settings.width_percent = args.width;
    settings.mode = args.mode;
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
        writes_in_background: false,
    };
    render(inputs, &args.output, shape, |inputs, outputs| {
        if let [left, right] = outputs {
            left.copy_from_slice(inputs[0]);
            right.copy_from_slice(inputs[1]);
            widener.process(left, right);
        }
    })
}
