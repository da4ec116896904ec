//! The SoundScape Renderer's set-ups. There +x is front and +y is left, and an azimuth is the
//! direction in which a loudspeaker faces.

use std::fmt::Display;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Loudspeaker, MAX_LOUDSPEAKERS};

use super::{MAX_DEPTH, ParseError, Survey};

/// The elements that carry a set-up. Others are passed over unstored.
const ELEMENTS: [&str; 15] = [
    "asdf",
    "header",
    "name",
    "reproduction_setup",
    "loudspeaker",
    "skip",
    "linear_array",
    "circular_array",
    "center",
    "first",
    "second",
    "last",
    "position",
    "orientation",
    "angle",
];
const ATTRIBUTES: [&str; 7] = ["x", "y", "azimuth", "number", "model", "weight", "delay"];
/// Far more than the most loudspeakers take, at four elements each with a skip before them.
const MAX_ELEMENTS: usize = 32 * MAX_LOUDSPEAKERS;

#[derive(Default)]
struct Element {
    name: &'static str,
    line: usize,
    attributes: Vec<(&'static str, String)>,
    text: String,
    children: Vec<Element>,
}

fn at_line(line: usize, cause: impl Display) -> ParseError {
    ParseError(format!("line {line}: {cause}"))
}

impl Element {
    fn open(tag: &BytesStart, line: usize) -> Result<Self, ParseError> {
        let known = |names: &[&'static str], name: &str| names.iter().copied().find(|n| *n == name);
        let mut element = Self {
            name: known(&ELEMENTS, tag.local_name().into_inner()).unwrap_or_default(),
            line,
            ..Self::default()
        };
        // The check for doubled attributes takes quadratic time, so their number is bounded.
        for attribute in tag.attributes().take(64) {
            let attribute = attribute.map_err(|error| at_line(line, error))?;
            if let Some(key) = known(&ATTRIBUTES, attribute.key.0) {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                let value = value.map_err(|error| at_line(line, error))?;
                element
                    .attributes
                    .push((key, value.trim().chars().take(60).collect()));
            }
        }
        Ok(element)
    }

    fn error(&self, cause: impl Display) -> ParseError {
        at_line(self.line, format_args!("<{}> {cause}", self.name))
    }

    fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    fn required(&self, name: &str) -> Result<&Self, ParseError> {
        (self.child(name)).ok_or_else(|| self.error(format_args!("has no <{name}>")))
    }

    fn attribute(&self, key: &str) -> Option<&str> {
        let found = self.attributes.iter().find(|(name, _)| *name == key);
        found.map(|(_, value)| value.as_str())
    }

    fn number(&self, key: &str, default: Option<f64>) -> Result<f64, ParseError> {
        let Some(text) = self.attribute(key) else {
            return default.ok_or_else(|| self.error(format_args!("has no {key}")));
        };
        (text.parse().ok().filter(|value: &f64| value.is_finite()))
            .ok_or_else(|| self.error(format_args!("has {key}=\"{text}\", which is not a number")))
    }

    fn count(&self, least: usize, default: Option<f64>) -> Result<usize, ParseError> {
        let number = self.number("number", default)?;
        if number.fract() != 0.0 || !(least as f64..=MAX_LOUDSPEAKERS as f64).contains(&number) {
            return Err(self.error(format_args!(
                "has number={number}, outside the limit of {least} to {MAX_LOUDSPEAKERS}"
            )));
        }
        Ok(number as usize)
    }

    /// The `<position>` inside, on our axes.
    fn position(&self) -> Result<Vec2, ParseError> {
        let position = self.required("position")?;
        let (front, left) = (position.number("x", None)?, position.number("y", None)?);
        Ok(Vec2::new(0.0 - left, front))
    }

    fn azimuth_of(&self, child: &str) -> Result<f64, ParseError> {
        self.required(child)?.number("azimuth", None)
    }

    /// The `<second>` or `<last>` of an array of `count`, and how many steps it is from the first.
    fn other_end(&self, count: usize) -> Result<Option<(&Self, f64)>, ParseError> {
        match (self.child("second"), self.child("last")) {
            (Some(_), Some(_)) => Err(self.error("has both <second> and <last>")),
            (Some(second), None) => Ok(Some((second, 1.0))),
            (None, last) => Ok(last.map(|last| (last, (count - 1) as f64))),
        }
    }
}

/// An element without a name that holds the document's root.
fn parse_tree(text: &str) -> Result<Element, ParseError> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut current, mut parents) = (Element::default(), Vec::new());
    let (mut line, mut counted, mut elements) = (1, 0, 0);
    loop {
        let event = reader.read_event();
        let offset = (reader.buffer_position() as usize).clamp(counted, text.len());
        line += (text.as_bytes()[counted..offset].iter())
            .filter(|&&b| b == b'\n')
            .count();
        counted = offset;
        let invalid = |cause: &dyn Display| at_line(line, format_args!("invalid XML: {cause}"));
        match event.map_err(|error| invalid(&error))? {
            Event::Start(_) if parents.len() == MAX_DEPTH => return Err(ParseError::too_deep()),
            Event::Start(tag) => {
                let element = Element::open(&tag, line)?;
                // A misspelt loudspeaker would shift the channel of every one after it.
                if element.name.is_empty() && current.name == "reproduction_setup" {
                    let name: String = tag.name().0.chars().take(40).collect();
                    return Err(at_line(
                        line,
                        format_args!("<{name}> is no part of a set-up"),
                    ));
                }
                parents.push(std::mem::replace(&mut current, element));
            }
            Event::End(_) => {
                let parent = parents.pop().ok_or_else(|| invalid(&"a stray end tag"))?;
                let element = std::mem::replace(&mut current, parent);
                if !element.name.is_empty() {
                    current.children.push(element);
                }
                elements += 1;
                if elements > MAX_ELEMENTS {
                    return Err(ParseError(format!(
                        "it has more than the limit of {MAX_ELEMENTS} elements"
                    )));
                }
            }
            Event::Text(part) if current.name == "name" => current.text += &part,
            Event::CData(part) if current.name == "name" => current.text += &part,
            Event::GeneralRef(entity) if current.name == "name" => {
                let written = format!("&{};", &*entity);
                current.text += &quick_xml::escape::unescape(&written).unwrap_or_default();
            }
            Event::Eof if parents.is_empty() => return Ok(current),
            Event::Eof => return Err(invalid(&"the file ends inside an element")),
            _ => {}
        }
    }
}

/// Positions, each with the azimuth that it faces.
type Placements = Vec<(Vec2, f64)>;

fn linear_array(array: &Element) -> Result<Placements, ParseError> {
    let (count, first) = (array.count(2, None)?, array.required("first")?);
    let (start, facing) = (first.position()?, first.azimuth_of("orientation")?);
    let other = array.other_end(count)?;
    let (other, steps) = other.ok_or_else(|| array.error("has no <second> or <last>"))?;
    let stride = (other.position()? - start) * steps.recip();
    let turn = match other.child("orientation") {
        Some(orientation) => (orientation.number("azimuth", None)? - facing) / steps,
        None => 0.0,
    };
    let place = |i: usize| (start + stride * i as f64, facing + turn * i as f64);
    Ok((0..count).map(place).collect())
}

fn circular_array(array: &Element) -> Result<Placements, ParseError> {
    let (count, first) = (array.count(2, None)?, array.required("first")?);
    let centre = array.child("center").map(Element::position).transpose()?;
    let centre = centre.unwrap_or(Vec2::ZERO);
    let (spoke, facing) = (first.position()? - centre, first.azimuth_of("orientation")?);
    let step = match array.other_end(count)? {
        Some((other, steps)) => other.azimuth_of("angle")? / steps,
        None => 360.0 / count as f64,
    };
    let place = |i: usize| {
        let turn = step * i as f64;
        let offset = Vec2::from_azimuth(spoke.azimuth_deg() + turn, spoke.length());
        (centre + offset, facing + turn)
    };
    Ok((0..count).map(place).collect())
}

pub(super) fn read(text: &str) -> Result<Survey, ParseError> {
    let document = parse_tree(text)?;
    let missing = |cause: &str| ParseError(cause.into());
    let root = document.child("asdf");
    let root = root.ok_or_else(|| missing("it is XML, but has no <asdf> as an SSR set-up does"))?;
    let setup = root.child("reproduction_setup");
    let setup = setup.ok_or_else(|| missing("it has no <reproduction_setup>: is it a scene?"))?;
    let name = root.child("header").and_then(|header| header.child("name"));
    let mut survey = Survey {
        name: name.map(|name| name.text.clone()),
        ..Survey::default()
    };
    let mut channel = 1;
    for element in &setup.children {
        let mut template = Loudspeaker::new(0, Vec2::ZERO);
        let placements = match element.name {
            "linear_array" => linear_array(element)?,
            "circular_array" => circular_array(element)?,
            "loudspeaker" => {
                // What the SSR calls a weight is a gain.
                template.gain = element.number("weight", Some(1.0))?;
                template.delay_s = element.number("delay", Some(0.0))?.max(0.0);
                template.subwoofer = match element.attribute("model") {
                    None | Some("normal") => false,
                    Some("subwoofer") => true,
                    Some(other) => {
                        return Err(element.error(format_args!(
                            "has model=\"{other}\", not normal or subwoofer"
                        )));
                    }
                };
                vec![(element.position()?, element.azimuth_of("orientation")?)]
            }
            "skip" => {
                channel += element.count(0, Some(1.0))?;
                continue;
            }
            _ => return Err(element.error("does not belong directly in <reproduction_setup>")),
        };
        for (position, facing_deg) in placements {
            (template.channel, template.position) = (channel, position);
            survey.add(template.facing(Vec2::from_azimuth(facing_deg, 1.0)), 0.0)?;
            channel += 1;
        }
    }
    Ok(survey)
}
