//! Writes a layout in each format that can be read.

use std::path::Path;

use serde_json::{Value, json};
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};

use super::{list_channels, parse};

/// A layout file's format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Weitfeld's own JSON, which holds everything.
    Json,
    /// A table with a header, which holds everything but the layout's name.
    Csv,
    /// The JSON of the IEM plugins.
    Iem,
    /// The JSON of the SPARTA plugins.
    Sparta,
    /// A set-up for the SoundScape Renderer.
    Ssr,
    /// The Sound Field Synthesis Toolbox's table without a header.
    Sfs,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Json,
        Self::Csv,
        Self::Iem,
        Self::Sparta,
        Self::Ssr,
        Self::Sfs,
    ];

    /// The word for it on a command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Iem => "iem",
            Self::Sparta => "sparta",
            Self::Ssr => "ssr",
            Self::Sfs => "sfs",
        }
    }

    /// The usual file extension, without its dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Json | Self::Iem | Self::Sparta => "json",
            Self::Csv | Self::Sfs => "csv",
            Self::Ssr => "asd",
        }
    }

    /// The first of [`Self::ALL`] that has the extension of `path`.
    pub fn for_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let mut formats = Self::ALL.iter().copied();
        formats.find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// A layout file's text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// What to write.
    pub text: String,
    /// Sentences for the user on what the format could not hold.
    pub notes: Vec<String>,
}

/// `layout` as a file in `format`.
pub fn export(layout: &Layout, format: Format) -> Exported {
    let all = layout.by_channel();
    let mains: Vec<_> = all.iter().filter(|s| !s.subwoofer).copied().collect();
    let text = match format {
        Format::Json => own_json(layout, &all),
        Format::Csv => table(&all),
        Format::Iem => polar_json(layout.name(), &mains, "LoudspeakerLayout", "Loudspeakers"),
        Format::Sparta => polar_json(layout.name(), &mains, "GenericLayout", "Elements"),
        Format::Ssr => ssr(layout.name(), &all),
        Format::Sfs => toolbox(&mains),
    };
    let holds_subwoofers = matches!(format, Format::Json | Format::Csv | Format::Ssr);
    let mut notes = losses(if holds_subwoofers { &all } else { &mains }, &text);
    if !holds_subwoofers && mains.len() < all.len() {
        let channels: Vec<_> = layout.subwoofers().iter().map(|s| s.channel).collect();
        let channels = list_channels(&channels);
        notes.push(format!(
            "The format has no subwoofers. Left out: {channels}."
        ));
    }
    Exported { text, notes }
}

/// Reads `text` back, and names what differs from the `written` loudspeakers.
fn losses(written: &[Loudspeaker], text: &str) -> Vec<String> {
    let back = match parse(text.into(), "") {
        Ok(loaded) => loaded.layout.by_channel(),
        Err(error) => return vec![format!("Weitfeld cannot read this file back: {error}.")],
    };
    type Difference = fn(&Loudspeaker, &Loudspeaker) -> f64;
    let properties: [(&str, Difference); 5] = [
        ("channel numbers", |a, b| {
            a.channel.abs_diff(b.channel) as f64
        }),
        ("directions", |a, b| (a.normal - b.normal).length()),
        ("weights", |a, b| a.weight - b.weight),
        ("gains", |a, b| a.gain - b.gain),
        ("delays", |a, b| 1000.0 * (a.delay_s - b.delay_s)),
    ];
    let is_lost = |difference: Difference| {
        (written.iter().zip(&back)).any(|(a, b)| difference(a, b).abs() > 1e-6)
    };
    let lost: Vec<_> = properties
        .iter()
        .filter(|p| is_lost(p.1))
        .map(|p| p.0)
        .collect();
    let note = || {
        format!(
            "The format does not hold this layout's {}.",
            lost.join(", ")
        )
    };
    (!lost.is_empty()).then(note).into_iter().collect()
}

/// Rounds to twelve places, so that a loudspeaker on an axis reads 0 and not 1e-16.
fn tidy(value: f64) -> f64 {
    (value * 1e12).round() / 1e12 + 0.0
}

fn own_json(layout: &Layout, speakers: &[Loudspeaker]) -> String {
    let entry = |s: &Loudspeaker| {
        json!({
            "channel": s.channel,
            "x": tidy(s.position.x),
            "y": tidy(s.position.y),
            "nx": tidy(s.normal.x),
            "ny": tidy(s.normal.y),
            "weight": tidy(s.weight),
            "gain": s.gain,
            "delay_s": s.delay_s,
            "subwoofer": s.subwoofer,
        })
    };
    let document = json!({
        "version": super::json::VERSION,
        "name": layout.name(),
        "channels": layout.channels(),
        "closed": layout.is_closed(),
        "loudspeakers": speakers.iter().map(entry).collect::<Value>(),
    });
    format!("{document:#}\n")
}

fn polar_json(name: &str, speakers: &[Loudspeaker], outer: &str, inner: &str) -> String {
    let entry = |s: &Loudspeaker| {
        json!({
            "Azimuth": tidy(s.position.azimuth_deg()),
            "Elevation": 0.0,
            "Radius": tidy(s.position.length()),
            "IsImaginary": false,
            "Channel": s.channel,
            "Gain": s.gain,
        })
    };
    let entries: Value = speakers.iter().map(entry).collect();
    let document = json!({
        "Name": name,
        "Description": "Exported by Weitfeld",
        outer: { "Name": name, inner: entries },
    });
    format!("{document:#}\n")
}

fn table(speakers: &[Loudspeaker]) -> String {
    let row = |s: &Loudspeaker| {
        let (channel, gain, subwoofer) = (s.channel, s.gain, u8::from(s.subwoofer));
        let [x, y, nx, ny] = [s.position.x, s.position.y, s.normal.x, s.normal.y].map(tidy);
        let (weight, delay) = (tidy(s.weight), tidy(1000.0 * s.delay_s));
        format!("{channel},{x},{y},0,{nx},{ny},{weight},{gain},{delay},{subwoofer}\n")
    };
    let rows: String = speakers.iter().map(row).collect();
    format!("speaker,x,y,z,nx,ny,weight,gain_linear,delay_ms,subwoofer\n{rows}")
}

fn toolbox(speakers: &[Loudspeaker]) -> String {
    let row = |s: &Loudspeaker| {
        let [x, y, nx, ny] = [s.position.x, s.position.y, s.normal.x, s.normal.y].map(tidy);
        format!("{x},{y},0,{nx},{ny},0,{}\n", tidy(s.weight))
    };
    speakers.iter().map(row).collect()
}

fn ssr(name: &str, speakers: &[Loudspeaker]) -> String {
    let mut body = String::new();
    let mut next_channel = 1;
    for s in speakers {
        if s.channel > next_channel {
            body += &format!("    <skip number=\"{}\"/>\n", s.channel - next_channel);
        }
        next_channel = s.channel + 1;
        let model = if s.subwoofer { "subwoofer" } else { "normal" };
        let [front, left, facing] = [s.position.y, -s.position.x, s.normal.azimuth_deg()].map(tidy);
        body += &format!(
            "    <loudspeaker model=\"{model}\" weight=\"{}\" delay=\"{}\">\n      \
             <position x=\"{front}\" y=\"{left}\"/>\n      \
             <orientation azimuth=\"{facing}\"/>\n    </loudspeaker>\n",
            s.gain, s.delay_s
        );
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<asdf>\n  \
         <header>\n    <name>{}</name>\n  </header>\n  \
         <reproduction_setup>\n{body}  </reproduction_setup>\n</asdf>\n",
        quick_xml::escape::escape(name)
    )
}
