//! Checks settings against their ranges, the layout and the method.

use std::ops::RangeInclusive;

use super::error::ArrayError;
use super::geometry::Contour;
use super::settings::Settings;
use crate::layout::Layout;

/// The widest array for local WFS and NFC-HOA, in metres. Their filters grow with it.
const WIDEST_FILTERED: f64 = 24.0;

impl Settings {
    /// Checks every value's range, and that `layout` suits the method.
    pub fn check(&self, layout: &Layout) -> Result<(), ArrayError> {
        self.contour(layout).map(drop)
    }

    pub(super) fn contour(&self, layout: &Layout) -> Result<Contour, ArrayError> {
        let count = |count: Option<usize>| count.map(|count| count as f64);
        let as_f64 = |range: RangeInclusive<usize>| *range.start() as f64..=*range.end() as f64;
        let (low_hz, high_hz) = (self.prefilter_low_hz, self.prefilter_high_hz);
        within("order", count(self.order), as_f64(Self::ORDER))?;
        within(
            "number of plane waves",
            count(self.plane_waves),
            as_f64(Self::PLANE_WAVES),
        )?;
        within("crossover in Hz", self.crossover_hz, Self::CROSSOVER_HZ)?;
        within("taper", Some(self.taper), Self::TAPER)?;
        within(
            "pre-filter's lower corner in Hz",
            low_hz,
            Self::PREFILTER_LOW_HZ,
        )?;
        within(
            "pre-filter's upper corner in Hz",
            high_hz,
            Self::PREFILTER_HIGH_HZ,
        )?;
        within("rolloff in dB", Some(self.rolloff_db), Self::ROLLOFF_DB)?;
        within(
            "gain limit in dB",
            Some(self.max_gain_db),
            Self::MAX_GAIN_DB,
        )?;
        within(
            "subwoofer crossover in Hz",
            Some(self.subwoofer_hz),
            Self::SUBWOOFER_HZ,
        )?;
        if !self.headphones && !(1..=layout.channels()).contains(&self.first_output) {
            return Err(ArrayError::FirstOutput {
                first: self.first_output,
                channels: layout.channels(),
            });
        }
        let contour = Contour::new(layout)?;
        let method = self.method.implementation();
        method.check(layout)?;
        if method.modal().is_some() && contour.reach > WIDEST_FILTERED {
            return Err(ArrayError::TooWide {
                across_m: contour.reach.ceil(),
                limit_m: WIDEST_FILTERED,
            });
        }
        Ok(contour)
    }
}

fn within(
    name: &'static str,
    value: Option<f64>,
    range: RangeInclusive<f64>,
) -> Result<(), ArrayError> {
    match value {
        Some(value) if !range.contains(&value) => Err(ArrayError::Range {
            name,
            value,
            low: *range.start(),
            high: *range.end(),
        }),
        _ => Ok(()),
    }
}
