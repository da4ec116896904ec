//! `weitfeld measure report`.

use std::fmt::Write as _;

use std::path::PathBuf;

use anyhow::Result;
use serde_json::{Map, Value, json};
use weitfeld_dsp_core::stage::{Acoustics, Measurement};
use weitfeld_formats::room;

use crate::terminal::{self, progress, share_bar};

/// Prints T30, EDT, C50, C80 and IACC_E3 for each position of a room
#[derive(clap::Args)]
pub struct Args {
    /// A built-in room, a room folder, a SOFA file or a single response
    #[arg(value_name = "NAME|FOLDER|FILE")]
    room: PathBuf,
    /// Prints JSON, with null for what a response is too short or too noisy to tell
    #[arg(long)]
    json: bool,
}

/// Each figure's JSON key, its heading, and its decimals in the table.
const COLUMNS: [(&str, &str, usize); 10] = [
    ("x", "x/m", 2),
    ("y", "y/m", 2),
    ("azimuth", "azimuth/°", 1),
    ("distance", "distance/m", 2),
    ("onset_ms", "onset/ms", 2),
    ("t30", "T30/s", 2),
    ("edt", "EDT/s", 2),
    ("c50", "C50/dB", 1),
    ("c80", "C80/dB", 1),
    ("iacc_e3", "IACC_E3", 2),
];

type Figures = [Option<f64>; COLUMNS.len()];

fn figures(measurement: &Measurement) -> Figures {
    let (position, acoustics) = (measurement.position(), Acoustics::of(measurement));
    [
        Some(position.x + 0.0),
        Some(position.y + 0.0),
        Some(position.azimuth_deg()),
        Some(position.length()),
        Some(1e3 * acoustics.onset_s),
        acoustics.t30_s,
        acoustics.edt_s,
        acoustics.c50_db,
        acoustics.c80_db,
        acoustics.iacc_e3,
    ]
}

pub fn run(args: Args) -> Result<()> {
    let room = room::resolve(&args.room, share_bar())?;
    let bar = progress(room.measurements().len() as u64);
    let rows: Vec<Figures> = bar
        .wrap_iter(room.measurements().iter().map(figures))
        .collect();
    let text = if args.json {
        let object = |row: &Figures| -> Map<String, Value> {
            let pairs = COLUMNS.iter().zip(row);
            pairs
                .map(|(column, figure)| (column.0.into(), json!(figure)))
                .collect()
        };
        let positions: Vec<_> = rows.iter().map(object).collect();
        let report = json!({ "name": room.name(), "sample_rate": room.sample_rate(), "positions": positions });
        format!("{report:#}\n")
    } else {
        format!(
            "{}, {} Hz\n{}",
            room.name(),
            room.sample_rate(),
            table(&rows)?
        )
    };
    terminal::print(&text)
}

fn table(rows: &[Figures]) -> Result<String> {
    let width = |heading: &str| heading.chars().count().max(6) + 2;
    let mut text = String::new();
    for (_, heading, _) in COLUMNS {
        write!(text, "{heading:>0$}", width(heading))?;
    }
    for row in rows {
        text.push('\n');
        for ((_, heading, decimals), figure) in COLUMNS.into_iter().zip(row) {
            let cell = figure.map_or("-".into(), |figure| format!("{figure:.decimals$}"));
            write!(text, "{cell:>0$}", width(heading))?;
        }
    }
    Ok(text + "\n")
}
