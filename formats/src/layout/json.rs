//! The JSON of the IEM and SPARTA plugins, and Weitfeld's own.

use std::fmt;
use std::marker::PhantomData;

use serde::Deserialize;
use serde::de::{self, Deserializer, IgnoredAny, SeqAccess, Visitor};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Loudspeaker, MAX_LOUDSPEAKERS};

use super::horizontal::from_polar;
use super::{MAX_DEPTH, ParseError, Survey, whole_channel};

/// The version that [`super::Format::Json`] writes.
pub(super) const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", expecting = "an object that holds a layout")]
struct Document {
    #[serde(rename = "name")]
    name: Option<String>,
    loudspeaker_layout: Option<PolarLayout>,
    generic_layout: Option<PolarLayout>,
    decoder: Option<Decoder>,
    #[serde(rename = "version")]
    version: Option<Number>,
    #[serde(rename = "loudspeakers")]
    own: Option<List<OwnEntry>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", expecting = "an object")]
struct Decoder {
    subwoofer_channel: Option<Number>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", expecting = "an object")]
struct PolarLayout {
    name: Option<String>,
    #[serde(alias = "Elements")]
    loudspeakers: List<PolarEntry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", expecting = "a loudspeaker")]
struct PolarEntry {
    azimuth: Number,
    elevation: Number,
    radius: Number,
    is_imaginary: Option<Flag>,
    channel: Number,
    gain: Option<Number>,
}

#[derive(Deserialize)]
#[serde(expecting = "a loudspeaker")]
struct OwnEntry {
    channel: Number,
    x: Number,
    y: Number,
    z: Option<Number>,
    nx: Option<Number>,
    ny: Option<Number>,
    weight: Option<Number>,
    gain: Option<Number>,
    delay_s: Option<Number>,
    subwoofer: Option<Flag>,
}

/// A finite number, which a script may have written in quotation marks.
struct Number(f64);
/// `true` and `false`, or 1 and 0.
struct Flag(bool);

struct Scalar {
    is_flag: bool,
}

impl Visitor<'_> for Scalar {
    type Value = f64;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if self.is_flag {
            "true or false"
        } else {
            "a number"
        })
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<f64, E> {
        (self.is_flag.then_some(f64::from(value)))
            .ok_or_else(|| E::invalid_type(de::Unexpected::Bool(value), &self))
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        let text = text[..text.floor_char_boundary(40)].trim();
        if let Ok(flag) = text.to_ascii_lowercase().parse() {
            return self.visit_bool(flag);
        }
        (text.parse().ok().filter(|value: &f64| value.is_finite()))
            .ok_or_else(|| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(Scalar { is_flag: false }).map(Self)
    }
}

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        let value = json.deserialize_any(Scalar { is_flag: true })?;
        Ok(Self(value != 0.0))
    }
}

/// A list that gives up once it is past the limit, with room to spare for imaginary loudspeakers.
struct List<T>(Vec<T>);

struct ListVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for ListVisitor<T> {
    type Value = List<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list of loudspeakers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<List<T>, A::Error> {
        let mut list = Vec::new();
        while let Some(entry) = entries.next_element()? {
            if list.len() == 2 * MAX_LOUDSPEAKERS {
                return Err(de::Error::custom(ParseError::too_many()));
            }
            list.push(entry);
        }
        Ok(List(list))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_seq(ListVisitor(PhantomData))
    }
}

fn check_depth(text: &str) -> Result<(), ParseError> {
    let (mut depth, mut in_string, mut escaped) = (0usize, false, false);
    for byte in text.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string && depth == MAX_DEPTH => return Err(ParseError::too_deep()),
            b'{' | b'[' if !in_string => depth += 1,
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    Ok(())
}

fn or(number: &Option<Number>, default: f64) -> f64 {
    number.as_ref().map_or(default, |number| number.0)
}

pub(super) fn read(text: &str) -> Result<Survey, ParseError> {
    const KEYS: &str = "LoudspeakerLayout (IEM), GenericLayout (SPARTA) or loudspeakers";
    check_depth(text)?;
    let invalid = |error: serde_json::Error| match error.is_data() {
        true => ParseError(error.to_string()),
        false => ParseError(format!("it is not valid JSON: {error}")),
    };
    if text.trim_start().starts_with('[') {
        serde_json::from_str::<IgnoredAny>(text).map_err(invalid)?;
        return Err(ParseError(format!(
            "it is a list, not an object with {KEYS}"
        )));
    }
    let document: Document = serde_json::from_str(text).map_err(invalid)?;
    let mut survey = Survey {
        name: document.name,
        ..Survey::default()
    };
    if let Some(layout) = document.loudspeaker_layout.or(document.generic_layout) {
        read_polar(layout, &mut survey)?;
    } else if let Some(List(entries)) = document.own {
        if or(&document.version, 0.0) > f64::from(VERSION) {
            return Err(ParseError("a newer version of Weitfeld wrote it".into()));
        }
        read_own(&entries, &mut survey)?;
    } else if document.decoder.is_some() {
        let cause = "it holds only an Ambisonic decoder, and no loudspeaker positions: \
                     export it again with the layout included";
        return Err(ParseError(cause.into()));
    } else {
        return Err(ParseError(format!("it has no {KEYS}")));
    }
    let subwoofer = document.decoder.and_then(|d| d.subwoofer_channel);
    if let Some(Number(channel)) = subwoofer.filter(|channel| channel.0 >= 1.0) {
        survey.notes.push(format!(
            "Left out, since it has no position: the decoder's subwoofer on channel {channel}."
        ));
    }
    Ok(survey)
}

fn read_polar(layout: PolarLayout, survey: &mut Survey) -> Result<(), ParseError> {
    // The IEM plugins give every layout this name.
    survey.name = layout.name.filter(|name| name != "A loudspeaker layout");
    for (number, entry) in (1..).zip(layout.loudspeakers.0) {
        if entry.is_imaginary.is_some_and(|flag| flag.0) {
            continue;
        }
        let fail = |cause| ParseError(format!("loudspeaker {number}: {cause}"));
        let channel = whole_channel(entry.channel.0).map_err(fail)?;
        let (position, height) =
            from_polar(entry.azimuth.0, entry.elevation.0, entry.radius.0).map_err(fail)?;
        let mut speaker = Loudspeaker::new(channel, position);
        speaker.gain = or(&entry.gain, 1.0);
        survey.add(speaker, height)?;
    }
    Ok(())
}

fn read_own(entries: &[OwnEntry], survey: &mut Survey) -> Result<(), ParseError> {
    for entry in entries {
        let channel = whole_channel(entry.channel.0).map_err(ParseError)?;
        let mut speaker = Loudspeaker::new(channel, Vec2::new(entry.x.0, entry.y.0));
        speaker.normal = Vec2::new(or(&entry.nx, 0.0), or(&entry.ny, 0.0));
        speaker.weight = or(&entry.weight, 0.0);
        speaker.gain = or(&entry.gain, 1.0);
        speaker.delay_s = or(&entry.delay_s, 0.0);
        speaker.subwoofer = entry.subwoofer.as_ref().is_some_and(|flag| flag.0);
        survey.add(speaker, or(&entry.z, 0.0))?;
    }
    Ok(())
}
