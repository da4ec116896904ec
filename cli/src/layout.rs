//! `weitfeld layout`, and the `--layout` option of the other commands.

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use weitfeld_dsp_core::geometry::SPEED_OF_SOUND;
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};
use weitfeld_formats::layout::{self, Format};
use weitfeld_formats::output;

use crate::terminal;

/// Shows a loudspeaker layout as Weitfeld reads it, or converts it to another format.
#[derive(clap::Args)]
pub struct Args {
    /// A layout file (IEM or SPARTA JSON, SSR .asd, CSV) or a name: mono, stereo, quad, 5.0, 5.1,
    /// 7.1, ring56, stereo:ANGLE, circle:COUNT,RADIUS, line:COUNT,SPACING,DISTANCE or
    /// rectangle:COUNT,WIDTH,DEPTH.
    #[arg(value_name = "NAME|FILE")]
    layout: PathBuf,
    /// Print JSON; the same as --format json.
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Write the layout to this file, in the format that goes with .json, .csv or .asd.
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format to print or write.
    #[arg(long, value_parser = format_parser())]
    format: Option<Format>,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let formats = || Format::ALL.iter().copied();
    PossibleValuesParser::new(formats().map(Format::name))
        .try_map(move |name| formats().find(|f| f.name() == name).ok_or("unknown format"))
}

fn print_notes(about: &Path, notes: &[String]) {
    for note in notes {
        terminal::note(format_args!("{}: {note}", about.display()));
    }
}

/// The layout with this name or in this file. Its reader's notes go to standard error.
pub fn load(name_or_file: &Path) -> anyhow::Result<Layout> {
    let loaded = layout::resolve(name_or_file)?;
    print_notes(name_or_file, &loaded.notes);
    Ok(loaded.layout)
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let layout = load(&args.layout)?;
    let format = args.format.or(args.json.then_some(Format::Json));
    if let Some(path) = &args.output {
        let format = format.or(Format::for_path(path)).with_context(|| {
            let path = path.display();
            format!("{path}: end the name in .json, .csv or .asd, or give --format")
        })?;
        let exported = layout::export(&layout, format);
        output::write(path, exported.text.as_bytes())?;
        print_notes(path, &exported.notes);
        return Ok(());
    }
    let text = format.map_or_else(
        || describe(&layout),
        |format| {
            let exported = layout::export(&layout, format);
            print_notes(&args.layout, &exported.notes);
            exported.text
        },
    );
    terminal::print(&text)
}

fn describe(layout: &Layout) -> String {
    let shape = match layout.as_circle() {
        Some((_, radius)) => format!("a circle of radius {radius:.2} m"),
        None if layout.is_closed() => "closed".into(),
        None => "open".into(),
    };
    let mut lines = vec![
        layout.name().to_owned(),
        format!("Loudspeakers  {}", layout.mains().len()),
        format!("Subwoofers    {}", layout.subwoofers().len()),
        format!("Channels      {}", layout.channels()),
        format!("Shape         {shape}"),
    ];
    if let Some(spacing) = layout.spacing() {
        let limit_hz = SPEED_OF_SOUND / (2.0 * spacing);
        lines.push(format!(
            "Spacing       {spacing:.3} m, free of aliasing up to {limit_hz:.0} Hz"
        ));
    }
    if let Err(cause) = layout.check_convex() {
        lines.push(format!("Unsuitable for synthesis, since {cause}"));
    }
    lines.push("\nchannel     x (m)     y (m)  facing (°)  weight (m)     gain  delay (ms)".into());
    lines.extend(layout.by_channel().iter().map(row));
    lines.join("\n") + "\n"
}

fn row(speaker: &Loudspeaker) -> String {
    // Rounding first keeps a value a hair below zero from showing as -0.000.
    let [x, y, facing] = [
        speaker.position.x,
        speaker.position.y,
        speaker.normal.azimuth_deg(),
    ]
    .map(|value| (value * 1000.0).round() / 1000.0 + 0.0);
    format!(
        "{:7} {x:9.3} {y:9.3} {facing:11.1} {:11.3} {:8.3} {:11.2}{}",
        speaker.channel,
        speaker.weight,
        speaker.gain,
        1000.0 * speaker.delay_s,
        if speaker.subwoofer { "  subwoofer" } else { "" }
    )
}
