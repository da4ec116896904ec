//! Parameters that read and parse alike in every plugin.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::{BoolParam, Enum, FloatParam, FloatRange};
use weitfeld_dsp_core::Choice;

/// One of an engine's options, as a parameter.
#[derive(Clone, Copy, PartialEq)]
pub struct Chosen<T>(pub T);

impl<T: Choice> Enum for Chosen<T> {
    fn variants() -> &'static [&'static str] {
        T::TITLES
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(T::NAMES)
    }

    fn to_index(self) -> usize {
        self.0.index()
    }

    fn from_index(index: usize) -> Self {
        Self(*T::ALL.get(index).unwrap_or(&T::ALL[0]))
    }
}

/// The bypass. Its id is always `bypass`.
pub fn bypass() -> BoolParam {
    BoolParam::new("Bypass", false).make_bypass()
}

/// A parameter on an even scale. `unit` has a space before it if it needs one.
pub fn linear(
    name: impl Into<String>,
    default: f64,
    range: RangeInclusive<f64>,
    unit: &'static str,
    decimals: usize,
) -> FloatParam {
    let (min, max) = (*range.start() as f32, *range.end() as f32);
    FloatParam::new(name, default as f32, FloatRange::Linear { min, max })
        .with_unit(unit)
        .with_value_to_string(Arc::new(move |value| fixed(value.into(), decimals)))
        .with_string_to_value(Arc::new(parse_number))
}

/// A frequency, with the geometric mean of its range in the middle of the control.
pub fn frequency(name: impl Into<String>, default: f64, range: RangeInclusive<f64>) -> FloatParam {
    let (min, max) = (*range.start() as f32, *range.end() as f32);
    let factor = 0.5f32.log(((min * max).sqrt() - min) / (max - min));
    FloatParam::new(
        name,
        default as f32,
        FloatRange::Skewed { min, max, factor },
    )
    .with_value_to_string(Arc::new(|hz| hertz(hz.into())))
    .with_string_to_value(Arc::new(parse_number))
}

/// Lets `word` be typed for `value`, as "off" for the end of a range.
pub fn with_word(param: FloatParam, word: &'static str, value: f64) -> FloatParam {
    param.with_string_to_value(Arc::new(move |text| {
        let is_word = text.trim().eq_ignore_ascii_case(word);
        parse_number(text).or(is_word.then_some(value as f32))
    }))
}

/// A name that came from outside, as one line of limited length.
pub fn printable(name: &str, max_chars: usize) -> String {
    let chars = name.chars().filter(|c| !c.is_control());
    chars.take(max_chars).collect()
}

/// `value` with so many decimals, and never "-0".
pub fn fixed(value: f64, decimals: usize) -> String {
    let scale = 10f64.powi(decimals as i32);
    format!("{:.decimals$}", (value * scale).round() / scale + 0.0)
}

/// A frequency with its unit.
pub fn hertz(hz: f64) -> String {
    if hz < 9999.5 {
        format!("{hz:.0} Hz")
    } else {
        format!("{:.1} kHz", hz / 1000.0)
    }
}

/// The number at the start of what a user typed. It may have a decimal comma, and a `k` after it
/// means thousands. Any other unit is passed over.
pub fn parse_number(text: &str) -> Option<f32> {
    let text = text.trim().replace(',', ".").replace('−', "-");
    let is_unit = |c: char| !(c.is_ascii_digit() || "+-.".contains(c));
    let (number, unit) = text.split_at(text.find(is_unit).unwrap_or(text.len()));
    let thousands = unit.trim_start().starts_with(['k', 'K']);
    let number = number.parse::<f32>().ok()? * if thousands { 1000.0 } else { 1.0 };
    number.is_finite().then_some(number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_values_parse_with_or_without_their_unit() {
        let typed = [
            "75", " 75 %", "-3,5dB", "1.2k", "1.2 kHz", "loud", "nan", "",
        ];
        let meant = [75.0, 75.0, -3.5, 1200.0, 1200.0].map(Some);
        assert_eq!(
            typed.map(parse_number)[..],
            [&meant[..], &[None; 3]].concat()
        );
        assert_eq!(fixed(-0.01, 1), "0.0");
        let cut = with_word(linear("Cut", 50.0, 10.0..=90.0, "", 0), "off", 10.0);
        let normalized = |text| nice_plug::prelude::Param::string_to_normalized_value(&cut, text);
        assert_eq!([" Off ", "50"].map(normalized), [Some(0.0), Some(0.5)]);
    }
}
