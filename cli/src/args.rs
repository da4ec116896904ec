//! Argument forms that several commands share.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use weitfeld_dsp_core::Choice;
use weitfeld_dsp_core::geometry::Vec2;

/// Parses `X,Y` in metres. Declare the argument with `allow_hyphen_values`.
pub fn point(text: &str) -> Result<Vec2, String> {
    let coordinate = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite());
    text.split_once(',')
        .and_then(|(x, y)| Some(Vec2::new(coordinate(x)?, coordinate(y)?)))
        .ok_or_else(|| format!("'{text}' is not a position; write X,Y in metres, such as -1.5,2"))
}

/// Parses `--listener`.
pub fn listener(text: &str) -> Result<Vec2, String> {
    let seat = Some(point(text)?).filter(|seat| seat.length() <= 200.0);
    seat.ok_or_else(|| "give a position within 200 m of the origin".into())
}

/// An audio file and where it sounds from.
#[derive(Clone)]
pub struct Source {
    pub file: PathBuf,
    pub position: Vec2,
}

/// Parses `FILE@X,Y`. The file's name may hold an `@` of its own.
pub fn source(text: &str) -> Result<Source, String> {
    let (file, position) = text
        .rsplit_once('@')
        .ok_or("a source needs a position; write FILE@X,Y, such as violin.wav@-1.5,2")?;
    Ok(Source {
        file: file.into(),
        position: point(position)?,
    })
}

/// Parses the number of a source, whose count is checked later.
pub fn source_number(text: &str) -> Result<usize, String> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| "give the number of a source, counted from 1".into())
}

/// A parser for a number in `range`.
pub fn within<T>(range: RangeInclusive<T>) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: FromStr + PartialOrd + Display + Clone,
{
    move |text| {
        let kind = if "0.5".parse::<T>().is_ok() {
            "number"
        } else {
            "whole number"
        };
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("give a {kind} from {} to {}", range.start(), range.end()))
    }
}

/// A parser for the name of one of an engine's options.
pub fn choice<T: Choice>() -> impl TypedValueParser<Value = T> {
    let options = T::NAMES.iter().zip(T::SUMMARIES);
    let options = options.map(|(&name, &summary)| PossibleValue::new(name).help(summary));
    PossibleValuesParser::new(options).map(|name| {
        let index = T::NAMES.iter().position(|known| *known == name);
        T::ALL[index.expect("the parser lets only these names through")]
    })
}

/// The name that [`choice`] takes for `option`.
pub fn name_of<T: Choice>(option: T) -> &'static str {
    T::NAMES[option.index()]
}

/// A range in the words of a help text.
pub fn from_to(range: RangeInclusive<impl Display>) -> String {
    format!("from {} to {}", range.start(), range.end())
}

/// Parses `--block`, which takes what a host may choose.
pub fn block(text: &str) -> Result<usize, String> {
    within(1..=8192)(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_keeps_its_name_and_its_signs() {
        let parsed = source("me@home.wav@-1.5, -2").unwrap();
        assert_eq!(parsed.file, PathBuf::from("me@home.wav"));
        assert_eq!(parsed.position, Vec2::new(-1.5, -2.0));
        for bad in ["a.wav", "a.wav@1", "a.wav@1,2,3", "a.wav@nan,0"] {
            assert!(source(bad).is_err(), "{bad}");
        }
    }
}
