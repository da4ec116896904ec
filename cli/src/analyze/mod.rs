//! `weitfeld analyze`: what the artificial listener hears in a file.

mod listening;
mod map;
mod print;
mod recording;
mod tables;

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::metrics::{AngleDifference, FRAME_STEP_S, Report, Setup};
use weitfeld_dsp_core::stage::SimulatedRoom;

use weitfeld_formats::sofa;

use crate::terminal::{self, note, progress};
use crate::{args, outputs};
use listening::Listening;
use recording::Recording;
use tables::FrameTable;

/// Says where a file is heard, how wide and how enveloping, at any seat
#[derive(clap::Args)]
pub struct Args {
    /// A WAV, AIFF or FLAC file
    file: PathBuf,
    /// The loudspeakers that play it, or `binaural` for ear signals [default: by the number of
    /// channels: mono, stereo, quad, 5.0, 5.1 or 7.1]
    #[arg(long, value_name = "NAME|FILE")]
    layout: Option<PathBuf>,
    /// The seat, in metres
    #[arg(long, value_name = "X,Y", default_value = "0,0", value_parser = args::listener, allow_hyphen_values = true)]
    listener: Vec2,
    /// Where the listener faces, in degrees to the left
    #[arg(long, value_name = "DEG", default_value = "0", value_parser = args::within(-360.0..=360.0), allow_hyphen_values = true)]
    heading: f64,
    /// A simulated room: studio, recital-hall or church [default: free field]
    #[arg(long, value_name = "NAME", value_parser = room)]
    room: Option<SimulatedRoom>,
    /// A SOFA file with the listener's head [default: KEMAR]
    #[arg(long, value_name = "FILE")]
    head: Option<PathBuf>,
    /// The file is an impulse response: measure its first 80 ms
    #[arg(long, conflicts_with_all = ["reference", "csv"])]
    impulse: bool,
    /// The original to compare with. Its sample rate and its start may differ
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,
    /// The loudspeakers that play the reference [default: the file's if the channels match,
    /// otherwise by their number]
    #[arg(long, value_name = "NAME|FILE", requires = "reference")]
    reference_layout: Option<PathBuf>,
    /// How many seconds later the sound comes in the file than in the reference [default: found
    /// from the sound]
    #[arg(long, value_name = "S", requires = "reference", value_parser = args::within(-86_400.0..=86_400.0), allow_hyphen_values = true)]
    offset: Option<f64>,
    /// Print one flat JSON object
    #[arg(long)]
    json: bool,
    /// Write the metrics of every 25 ms to a CSV file
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    map: map::Args,
}

fn room(name: &str) -> Result<SimulatedRoom, String> {
    let names = || {
        SimulatedRoom::ALL
            .iter()
            .map(|room| room.name())
            .collect::<Vec<_>>()
    };
    SimulatedRoom::from_name(name).ok_or_else(|| format!("the rooms are {}", names().join(", ")))
}

struct Reference {
    recording: Recording,
    /// How much later its sound comes in the file.
    offset_s: f64,
    /// The part of the file that the reference covers too. Only that is analysed.
    common_s: Range<f64>,
}

impl Reference {
    fn open(path: &Path, file: &Recording, args: &Args) -> Result<Self> {
        let recording = file.open_reference(path, args.reference_layout.as_deref())?;
        let offset_s = args
            .offset
            .map_or_else(|| file.offset_from(&recording), Ok)?;
        let common_s = offset_s.max(0.0)..file.duration_s().min(recording.duration_s() + offset_s);
        let names = format!("{} and {}", file.path.display(), path.display());
        ensure!(
            !common_s.is_empty(),
            "{names} do not overlap at an offset of {offset_s} s"
        );
        let (shared_s, longer_s) = (
            common_s.end - common_s.start,
            file.duration_s().max(recording.duration_s()),
        );
        if shared_s < 0.9 * longer_s {
            note(format_args!(
                "{names} share {shared_s:.2} s of {longer_s:.2} s, and only that is analysed"
            ));
        }
        Ok(Self {
            recording,
            offset_s,
            common_s,
        })
    }

    /// A part of the file, in the reference's time.
    fn own(&self, span_s: &Range<f64>) -> Range<f64> {
        span_s.start - self.offset_s..span_s.end - self.offset_s
    }
}

pub fn run(args: Args) -> Result<()> {
    let mut setup = Setup::default();
    setup.pose.position = args.listener;
    setup.pose.heading_deg = args.heading;
    setup.room = args.room;
    if let Some(path) = &args.head {
        setup.head = sofa::read_head(path)?;
    }
    let file = Recording::open(&args.file, args.layout.as_deref(), &setup)?;
    let reference = args
        .reference
        .as_ref()
        .map(|path| Reference::open(path, &file, &args));
    let reference = reference.transpose()?;
    args.map.check(&file, reference.is_some())?;
    let inputs = [
        &args.reference,
        &args.layout,
        &args.reference_layout,
        &args.head,
    ];
    let inputs = inputs.into_iter().flatten().chain([&args.file]);
    outputs::check(inputs, &[&args.csv, &args.map.png, &args.map.map_csv])?;

    let mut table = args
        .csv
        .as_deref()
        .map(|path| FrameTable::create(path, reference.is_some()))
        .transpose()?;
    let (report, reference_report) = if args.impulse {
        let response = file.response()?;
        (file.analyzer(None)?.impulse_response(&response, drop), None)
    } else {
        stream(&file, reference.as_ref(), table.as_mut())?
    };
    args.map.write(&file, reference.as_ref(), args.impulse)?;
    table.map(FrameTable::finish).transpose()?;

    let compared = reference.as_ref().zip(reference_report.as_ref());
    let text = if args.json {
        print::json(&report, compared)
    } else {
        print::text(&file, &report, compared)
    };
    terminal::print(&text)
}

/// Listens to the file and to the reference side by side, a frame at a time.
fn stream(
    file: &Recording,
    reference: Option<&Reference>,
    mut table: Option<&mut FrameTable>,
) -> Result<(Report, Option<Report>)> {
    let span_s = reference.map_or(file.whole(), |reference| reference.common_s.clone());
    let listen =
        |reference: &Reference| Listening::new(&reference.recording, reference.own(&span_s), false);
    let mut original = reference.map(listen).transpose()?;
    let mut listening = Listening::new(file, span_s.clone(), table.is_some())?;

    let progress = progress(((span_s.end - span_s.start) / FRAME_STEP_S) as u64);
    let mut angles = AngleDifference::default();
    while let Some(frame) = listening.next_frame()? {
        let partner = original.as_mut().map_or(Ok(None), Listening::next_frame)?;
        let difference_deg = partner
            .as_ref()
            .and_then(|partner| angles.add(&frame, partner));
        if let Some(table) = &mut table {
            table.add(
                span_s.start,
                &frame,
                &listening.recent(),
                partner.as_ref(),
                difference_deg,
            )?;
        }
        progress.inc(1);
    }
    let mut report = listening.finish()?;
    let reference_report = original.map(Listening::finish).transpose()?;
    if let Some(reference_report) = &reference_report {
        report.compare(reference_report, &angles);
    }
    Ok((report, reference_report))
}
