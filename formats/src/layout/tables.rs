//! Layouts in a table: with a header, or in the Sound Field Synthesis Toolbox's seven columns.

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Loudspeaker, MAX_LOUDSPEAKERS};

use super::horizontal::from_polar;
use super::{ParseError, Survey, whole_channel};
use crate::table::{Column, Row, Table, TableError};

const CHANNEL: Column = Column::plain(&[
    "channel",
    "ch",
    "chan",
    "output",
    "out",
    "channelnumber",
    "channelno",
    "outputchannel",
]);
const SPEAKER: Column = Column::plain(&[
    "speaker",
    "loudspeaker",
    "spk",
    "ls",
    "speakerid",
    "speakernumber",
    "speakerno",
]);
const INDEX: Column = Column::plain(&["number", "no", "nr", "id", "index"]);
const X: Column = Column::length(&["x", "posx", "xpos", "positionx", "xposition"]);
const Y: Column = Column::length(&["y", "posy", "ypos", "positiony", "yposition"]);
const Z: Column = Column::length(&["z", "posz", "zpos", "positionz", "zposition", "height"]);
const AZIMUTH: Column = Column::angle(&["azimuth", "azi", "azim", "az", "angle"]);
const ELEVATION: Column = Column::angle(&["elevation", "elev", "ele", "el"]);
const DISTANCE: Column = Column::length(&["distance", "dist", "radius", "r", "d"]);
const NX: Column = Column::plain(&["nx", "normalx"]);
const NY: Column = Column::plain(&["ny", "normaly"]);
const NZ: Column = Column::plain(&["nz", "normalz"]);
const FACING: Column = Column::angle(&["facing", "orientation"]);
const WEIGHT: Column = Column::length(&["weight"]);
/// Only this heading makes a negative gain a change of polarity, and not a level in decibels.
const LINEAR_GAIN: Column = Column::plain(&["gainlinear"]);
const GAIN: Column = Column::gain(&["gain", "trim", "level"]);
const DELAY: Column = Column::time(&["delay"]);
const SUBWOOFER: Column = Column::plain(&["subwoofer", "sub", "lfe", "issubwoofer"]);
const MODEL: Column = Column::plain(&["type", "model"]);

const COLUMNS: [Column; 19] = [
    CHANNEL,
    SPEAKER,
    INDEX,
    X,
    Y,
    Z,
    AZIMUTH,
    ELEVATION,
    DISTANCE,
    NX,
    NY,
    NZ,
    FACING,
    WEIGHT,
    LINEAR_GAIN,
    GAIN,
    DELAY,
    SUBWOOFER,
    MODEL,
];
const TOOLBOX: [Column; 7] = [X, Y, Z, NX, NY, NZ, WEIGHT];

pub(super) fn read(text: String) -> Result<Survey, ParseError> {
    const FORMS: &str = "a header such as speaker,x,y,z or speaker,azi,elev,dist";
    let mut table = Table::from_text(text, &COLUMNS)?;
    match table.unnamed_columns() {
        Some(7) => table.name_columns(&TOOLBOX),
        Some(count) => {
            return Err(ParseError(format!(
                "it has {count} columns of numbers and no header to say what they are: \
                 add {FORMS}, or use the 7 columns x,y,z,nx,ny,nz,weight"
            )));
        }
        None if !COLUMNS.iter().any(|column| table.has(*column)) => {
            return Err(ParseError(format!(
                "it is not a layout: not JSON, not XML, and not a table with {FORMS}"
            )));
        }
        None => {}
    }
    let is_polar = table.has(AZIMUTH) && !(table.has(X) && table.has(Y));
    table.require(&if is_polar {
        [AZIMUTH, DISTANCE]
    } else {
        [X, Y]
    })?;
    if table.has(NX) || table.has(NY) {
        table.require(&[NX, NY])?;
    }
    let rows: Vec<Row> = table
        .rows()
        .take(MAX_LOUDSPEAKERS + 1)
        .collect::<Result<_, _>>()?;

    let mut survey = Survey::default();
    for (row, channel) in rows.iter().zip(channels(&table, &rows, &mut survey.notes)?) {
        let (position, height) = if is_polar {
            let elevation = row.optional_number(ELEVATION)?.unwrap_or(0.0);
            from_polar(row.number(AZIMUTH)?, elevation, row.number(DISTANCE)?)
                .map_err(|cause| row.error(cause))?
        } else {
            let position = Vec2::new(row.number(X)?, row.number(Y)?);
            (position, row.optional_number(Z)?.unwrap_or(0.0))
        };
        survey.add(loudspeaker(row, channel, position)?, height)?;
    }

    let speakers = &mut survey.loudspeakers;
    if !speakers.is_empty() && speakers.iter().all(|(speaker, _)| speaker.gain == 0.0) {
        let cause =
            "every gain is 0, which is silence: for decibels, head the column \"gain (dB)\"";
        return Err(ParseError(cause.into()));
    }
    // The toolbox's files often carry 1 for "no weight". Taken as metres, it would be far too loud.
    if table.unnamed_columns().is_some() && speakers.iter().all(|(s, _)| s.weight == 1.0) {
        speakers
            .iter_mut()
            .for_each(|(speaker, _)| speaker.weight = 0.0);
        let note = "Every weight is 1, so the weights come from the spacing instead.";
        survey.notes.push(note.into());
    }
    Ok(survey)
}

fn channels(
    table: &Table,
    rows: &[Row],
    notes: &mut Vec<String>,
) -> Result<Vec<usize>, TableError> {
    // A column of names, such as L and R, numbers nothing.
    let is_numbering = |column: &Column| {
        let has_number = |row: &Row| row.number(*column).is_ok();
        table.has(*column) && (*column == CHANNEL || rows.iter().any(has_number))
    };
    let Some(column) = [CHANNEL, SPEAKER, INDEX].into_iter().find(is_numbering) else {
        if table.unnamed_columns().is_none() {
            notes.push("No column numbers the channels, so they follow the rows.".into());
        }
        return Ok((1..=rows.len()).collect());
    };
    let channel = |row: &Row| whole_channel(row.number(column)?).map_err(|cause| row.error(cause));
    let mut channels = rows.iter().map(channel).collect::<Result<Vec<_>, _>>()?;
    if channels.contains(&0) {
        channels
            .iter_mut()
            .for_each(|channel| *channel = channel.saturating_add(1));
        notes.push("The table counts from 0, so its loudspeaker 0 is on channel 1.".into());
    }
    Ok(channels)
}

fn loudspeaker(row: &Row, channel: usize, position: Vec2) -> Result<Loudspeaker, TableError> {
    let or =
        |column, default: f64| Ok::<_, TableError>(row.optional_number(column)?.unwrap_or(default));
    let mut speaker = Loudspeaker::new(channel, position);
    speaker.normal = match row.optional_number(FACING)? {
        Some(azimuth_deg) => Vec2::from_azimuth(azimuth_deg, 1.0),
        None => Vec2::new(or(NX, 0.0)?, or(NY, 0.0)?),
    };
    speaker.weight = or(WEIGHT, 0.0)?;
    speaker.delay_s = or(DELAY, 0.0)?;
    let gain = or(GAIN, 1.0)?;
    if gain < 0.0 {
        return Err(row.error(format_args!(
            "the gain {gain} is negative: head the column \"gain (dB)\", \
             or \"gain (linear)\" to invert the polarity"
        )));
    }
    speaker.gain = gain * or(LINEAR_GAIN, 1.0)?;
    let word = |column| row.optional_text(column).unwrap_or_default().to_lowercase();
    speaker.subwoofer = match word(SUBWOOFER).as_str() {
        "1" | "yes" | "y" | "true" | "x" => true,
        "" | "0" | "no" | "n" | "false" => ["subwoofer", "sub", "lfe"].contains(&&*word(MODEL)),
        _ => return Err(row.error("subwoofer must be yes or no")),
    };
    Ok(speaker)
}
