//! `weitfeld measure sweep`.

use std::path::PathBuf;

use anyhow::Result;
use weitfeld_dsp_core::UnsupportedRate;
use weitfeld_dsp_core::stage::{Room, Sweep, SweepKind};

use crate::args::within;
use crate::outputs::create_wav;

/// Writes the sweep to play in the room
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The mono WAV file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// How the frequency rises
    #[arg(long, value_enum, default_value_t = Kind::Exponential)]
    kind: Kind,
    /// How long the sweep lasts [default: 10, or 3 if linear]
    #[arg(long, value_parser = within(Sweep::SECONDS))]
    seconds: Option<f64>,
    /// The silence after it, in which the room decays
    #[arg(long, value_name = "SECONDS", default_value_t = 5.0,
          value_parser = within(0.0..=Room::MAX_SECONDS))]
    silence: f64,
    /// Where it starts [default: 15, or 1 if linear]
    #[arg(long, value_name = "HZ", value_parser = within(1.0..=192_000.0))]
    from: Option<f64>,
    /// Where it ends [default: 24000, or half the sample rate]
    #[arg(long, value_name = "HZ", value_parser = within(1.0..=192_000.0))]
    to: Option<f64>,
    /// Its peak level in dBFS [default: -6]
    #[arg(long, value_name = "DB", value_parser = within(-60.0..=0.0))]
    level: Option<f64>,
    /// The sample rate, which the recordings must have too
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = within(UnsupportedRate::SUPPORTED_HZ))]
    rate: u32,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Keeps the loudspeaker's distortion out of the response, and has more energy in the bass
    Exponential,
    /// As Haines et al. measured
    Linear,
}

pub fn run(args: Args) -> Result<()> {
    let kind = match args.kind {
        Kind::Exponential => SweepKind::Exponential,
        Kind::Linear => SweepKind::Linear,
    };
    let mut sweep = Sweep::new(kind, args.rate.into());
    sweep.seconds = args.seconds.unwrap_or(sweep.seconds);
    sweep.start_hz = args.from.unwrap_or(sweep.start_hz);
    sweep.end_hz = args.to.unwrap_or(sweep.end_hz);
    sweep.level_db = args.level.unwrap_or(sweep.level_db);
    let mut samples = sweep.samples()?;
    samples.resize(
        samples.len() + (args.silence * sweep.sample_rate) as usize,
        0.0,
    );
    let mut writer = create_wav(&args.output, args.rate, 1)?;
    writer.write(&[samples])?;
    Ok(writer.finish()?)
}
