//! `weitfeld measure deconvolve`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use weitfeld_dsp_core::geometry::SPEED_OF_SOUND;
use weitfeld_dsp_core::stage::{Deconvolved, Measurement, Room, deconvolve};
use weitfeld_formats::audio::AudioReader;
use weitfeld_formats::room::{Listed, Positions, write_folder};

use crate::args::within;
use crate::terminal::progress;

/// The longest recording or sweep file: 349 s at 48 kHz. It is transformed in one piece.
const MOST_FRAMES: u64 = 1 << 24;
/// Two microphones and a loop-back.
const MOST_CHANNELS: usize = 3;
/// This many equal samples in a row at the peak are clipping.
const CLIPPED_RUN: usize = 3;
/// A response with less than this between its peak and its end deserves a warning.
const GOOD_RANGE_DB: f64 = 60.0;
/// The end of a response is faded over this time.
const FADE_S: f64 = 0.005;

/// Turns recordings of the sweep into a room folder
#[derive(clap::Args)]
#[command(allow_negative_numbers = true, group = clap::ArgGroup::new("reference").required(true))]
pub struct Args {
    /// A folder of recordings with a positions.csv (file,x,y or file,azimuth,distance), or that table
    #[arg(value_name = "FOLDER|TABLE")]
    recordings: PathBuf,
    /// The room folder to write. It must be new or empty
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The sweep that was played. Each response is then timed by its position's distance
    #[arg(long, value_name = "FILE", group = "reference")]
    sweep: Option<PathBuf>,
    /// The channel of the recordings that holds a loop-back of the sweep. It gives the true timing
    #[arg(long, value_name = "CHANNEL", group = "reference",
          value_parser = within(1..=MOST_CHANNELS))]
    loopback: Option<usize>,
    /// With --sweep: keep each recording's own delay, as when all started exactly with the sweep
    #[arg(long, conflicts_with = "loopback")]
    keep_timing: bool,
    /// Cuts the responses this long after the direct sound [default: what was recorded after the sweep]
    #[arg(long, value_name = "SECONDS", value_parser = within(0.01..=Room::MAX_SECONDS))]
    length: Option<f64>,
}

struct Audio {
    sample_rate: u32,
    channels: Vec<Vec<f32>>,
}

fn open(path: &Path) -> Result<AudioReader> {
    let reader = AudioReader::open(path)?;
    let (name, frames, channels) = (path.display(), reader.frames(), reader.channels());
    ensure!(
        frames <= MOST_FRAMES,
        "{name}: it has {frames} frames, and the limit is {MOST_FRAMES}"
    );
    ensure!(
        channels <= MOST_CHANNELS,
        "{name}: it has {channels} channels, and the limit is two microphones and a loop-back"
    );
    Ok(reader)
}

fn read(path: &Path) -> Result<Audio> {
    let reader = open(path)?;
    Ok(Audio {
        sample_rate: reader.sample_rate(),
        channels: reader.read_to_end()?,
    })
}

pub fn run(args: Args) -> Result<()> {
    let is_taken = args
        .output
        .read_dir()
        .is_ok_and(|mut entries| entries.next().is_some());
    ensure!(
        !is_taken,
        "{}: the folder is not empty; choose a new name",
        args.output.display()
    );
    let table = Positions::read(&args.recordings)?;
    for row in table.rows() {
        open(&row.file).map_err(|cause| table.error(row, cause))?;
    }
    let sweep = args.sweep.as_deref().map(read).transpose()?;
    let bar = progress(table.rows().len() as u64);
    let (mut measurements, mut sizes) = (Vec::new(), Vec::new());
    for row in table.rows() {
        let error = |cause| table.error(row, format!("{}: {cause}", row.file.display()));
        let recording = read(&row.file).map_err(|cause| table.error(row, cause))?;
        let (measurement, note) = measure(&args, row, recording, sweep.as_ref()).map_err(error)?;
        sizes.push((
            measurement.sample_rate(),
            measurement.response()[0].len() as u64,
        ));
        Room::check_size(sizes.iter().copied()).map_err(|cause| table.error(row, cause))?;
        bar.suspend(|| eprintln!("{}: {note}", row.file.display()));
        bar.inc(1);
        measurements.push(measurement);
    }
    Ok(write_folder(&Room::new("", measurements)?, &args.output)?)
}

/// One recording's response, and what the user should know about its quality.
fn measure(
    args: &Args,
    row: &Listed,
    recording: Audio,
    sweep: Option<&Audio>,
) -> Result<(Measurement, String)> {
    let Audio {
        sample_rate,
        mut channels,
    } = recording;
    let is_clipped = channels.iter().any(|channel| is_clipped(channel));
    let loop_back;
    let reference = if let Some(sweep) = sweep {
        ensure!(
            sweep.sample_rate == sample_rate,
            "its sample rate is {sample_rate} Hz, but the sweep's is {} Hz",
            sweep.sample_rate
        );
        ensure!(
            channels.len() <= 2,
            "it has three channels; name the loop-back with --loopback"
        );
        &sweep.channels[0]
    } else {
        let channel = args.loopback.context("no reference was given")?;
        ensure!(
            channels.len() >= channel.max(2),
            "it has {} channel(s), so no microphone beside a loop-back on channel {channel}",
            channels.len()
        );
        loop_back = channels.remove(channel - 1);
        &loop_back
    };
    let mut found = deconvolve(&channels, reference)?;

    let rate = f64::from(sample_rate);
    let flight = (row.position.length() / SPEED_OF_SOUND * rate).round() as usize;
    let warnings = warnings(&found, is_clipped);
    let onset = if sweep.is_some() && !args.keep_timing {
        flight
    } else {
        found.onset
    };
    let length = args.length.unwrap_or(Room::MAX_SECONDS);
    let most = (onset + (length * rate) as usize).min((Room::MAX_SECONDS * rate) as usize);
    for channel in &mut found.channels {
        let lead = onset.saturating_sub(found.onset).min(most);
        channel.splice(..found.onset.saturating_sub(onset), vec![0.0; lead]);
        channel.truncate(most);
        let fade = ((FADE_S * rate) as usize).min(channel.len() / 10);
        for (n, sample) in channel.iter_mut().rev().take(fade).enumerate() {
            *sample *= n as f32 / fade as f32;
        }
    }
    let mut note = format!(
        "direct sound after {:.2} ms, peak {:.0} dB above the noise",
        1e3 * found.onset as f64 / rate,
        found.range_db.min(200.0)
    );
    note.extend(warnings.iter().map(|text| format!("\n  warning: {text}")));
    Ok((
        Measurement::new(row.position, sample_rate, found.channels)?,
        note,
    ))
}

/// What makes a response suspect.
fn warnings(found: &Deconvolved, is_clipped: bool) -> Vec<&'static str> {
    let energy = |samples: &[f32]| samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>();
    let totals: Vec<f64> = found
        .channels
        .iter()
        .map(|channel| energy(channel))
        .collect();
    let loudest = totals.iter().copied().fold(0.0, f64::max);
    let is_a_wire = |(channel, total): (&Vec<f32>, &f64)| {
        let around = found.onset.saturating_sub(64)..(found.onset + 64).min(channel.len());
        energy(&channel[around]) > 0.995 * total
    };
    let checks = [
        (
            is_clipped,
            "the recording is clipped; record it again more quietly",
        ),
        (
            totals.iter().any(|&total| total < 1e-4 * loudest),
            "one channel is all but silent",
        ),
        (
            found.channels.iter().zip(&totals).any(is_a_wire),
            "one channel holds no room; if it is a loop-back, name it with --loopback",
        ),
        (
            found.range_db < GOOD_RANGE_DB,
            "the recording is noisy, or stops before the room is quiet",
        ),
    ];
    checks
        .into_iter()
        .filter_map(|(applies, text)| applies.then_some(text))
        .collect()
}

fn is_clipped(samples: &[f32]) -> bool {
    let is_flat = |run: &[f32]| run[0].abs() > 0.999 && run.iter().all(|&x| x == run[0]);
    samples.windows(CLIPPED_RUN).any(is_flat)
}
