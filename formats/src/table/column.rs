//! What a column is called and what its numbers measure.

/// A column that a reader looks for.
///
/// Its names are in lower case and hold only letters and digits; the first is the one that
/// messages use. A heading matches whatever its case and punctuation, and may add a unit, as in
/// `X (cm)` or `delay_ms`. So may a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Column {
    names: &'static [&'static str],
    units: &'static [(&'static str, Unit)],
}

/// How a number becomes metres, degrees, seconds or a factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Times(f64),
    Decibels,
}

use Unit::{Decibels, Times};

impl Unit {
    pub const PLAIN: Self = Times(1.0);

    pub fn convert(self, value: f64) -> f64 {
        match self {
            Times(factor) => value * factor,
            Decibels => 10f64.powf(value / 20.0),
        }
    }
}

const LENGTHS: &[(&str, Unit)] = &[
    ("m", Unit::PLAIN),
    ("metres", Unit::PLAIN),
    ("meters", Unit::PLAIN),
    ("meter", Unit::PLAIN),
    ("cm", Times(0.01)),
    ("mm", Times(0.001)),
    ("ft", Times(0.3048)),
    ("feet", Times(0.3048)),
    ("in", Times(0.0254)),
];
const ANGLES: &[(&str, Unit)] = &[
    ("deg", Unit::PLAIN),
    ("degree", Unit::PLAIN),
    ("degrees", Unit::PLAIN),
    ("rad", Times(180.0 / std::f64::consts::PI)),
    ("radians", Times(180.0 / std::f64::consts::PI)),
];
const TIMES: &[(&str, Unit)] = &[
    ("s", Unit::PLAIN),
    ("sec", Unit::PLAIN),
    ("seconds", Unit::PLAIN),
    ("ms", Times(0.001)),
];
const GAINS: &[(&str, Unit)] = &[("linear", Unit::PLAIN), ("db", Decibels)];

/// The letters and digits of `text`, in lower case.
pub(super) fn key(text: &str) -> String {
    let kept = text.chars().take(80).filter(|c| c.is_alphanumeric());
    kept.flat_map(char::to_lowercase).collect()
}

impl Column {
    /// Text, or numbers without a unit.
    pub const fn plain(names: &'static [&'static str]) -> Self {
        Self { names, units: &[] }
    }

    /// Lengths, read as metres.
    pub const fn length(names: &'static [&'static str]) -> Self {
        let units = LENGTHS;
        Self { names, units }
    }

    /// Angles, read as degrees.
    pub const fn angle(names: &'static [&'static str]) -> Self {
        let units = ANGLES;
        Self { names, units }
    }

    /// Times, read as seconds.
    pub const fn time(names: &'static [&'static str]) -> Self {
        let units = TIMES;
        Self { names, units }
    }

    /// Gains, read as linear factors. They are in decibels only where the table says so.
    pub const fn gain(names: &'static [&'static str]) -> Self {
        let units = GAINS;
        Self { names, units }
    }

    pub(super) fn name(&self) -> &'static str {
        self.names.first().copied().unwrap_or_default()
    }

    /// The unit that `text` names, if this column knows it.
    pub(super) fn unit(&self, text: &str) -> Option<Unit> {
        let text = if text == "°" {
            "deg".into()
        } else {
            key(text)
        };
        let known = self.units.iter().find(|(name, _)| *name == text);
        known.map(|&(_, unit)| unit)
    }

    /// The unit of the column under `heading`, a [`key`], if it is this column.
    pub(super) fn match_heading(&self, heading: &str) -> Option<Unit> {
        let mut rests = (self.names.iter()).filter_map(|name| heading.strip_prefix(name));
        rests.find_map(|rest| match rest {
            "" => Some(Unit::PLAIN),
            _ => (self.unit(rest)).or_else(|| self.unit(rest.strip_prefix("in")?)),
        })
    }
}
