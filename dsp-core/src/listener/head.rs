//! A head: head-related impulse responses (HRIRs) from around the horizontal plane.

use std::sync::{Arc, LazyLock};

use serde::{Deserialize, Serialize};

use crate::onset::onset;
use crate::sample::{UnsupportedRate, check_rate};

/// Gardner and Martin (1994), MIT Media Laboratory. See `data/README.md`.
const KEMAR_TABLE: &[u8] = include_bytes!("../../data/kemar.i16");
const KEMAR_TAPS: usize = 512;

/// The widest gap between two measured directions that interpolation may bridge.
const WIDEST_GAP_DEG: f64 = 45.0;
const MOST_DIRECTIONS: usize = 360;
/// Responses are kept from this long before the earliest onset ...
const LEAD_IN_S: f64 = 0.001;
/// ... and for this long. What comes later is a room and not a head.
const LONGEST_S: f64 = 0.012;

/// Why measurements do not make a head.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum HeadError {
    /// The sample rate is out of range.
    #[error(transparent)]
    Rate(#[from] UnsupportedRate),
    /// The directions do not go all the way round.
    #[error(
        "a head needs a response at least every {WIDEST_GAP_DEG}° around the horizontal plane, \
         and this one has a gap of {0:.0}°"
    )]
    Gap(f64),
    /// The response from this azimuth is silent, or it or the azimuth is not finite.
    #[error("the response from {0:.0}° is silent or holds values that are not numbers")]
    Unusable(f64),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Direction {
    pub azimuth_deg: f64,
    pub ears: [Vec<f32>; 2],
}

/// The responses at a listener's ears. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub struct Head {
    pub(super) sample_rate: f64,
    /// Of one length, with azimuths rising from 0° to below 360°.
    pub(super) directions: Arc<[Direction]>,
}

#[derive(Deserialize)]
struct Stored {
    sample_rate: f64,
    directions: Vec<Direction>,
}

impl TryFrom<Stored> for Head {
    type Error = HeadError;
    fn try_from(stored: Stored) -> Result<Self, HeadError> {
        let directions = stored.directions.into_iter();
        Self::new(
            stored.sample_rate,
            directions.map(|d| (d.azimuth_deg, d.ears)),
        )
    }
}

impl Default for Head {
    /// The built-in head: the KEMAR dummy head as measured by Gardner and Martin (1994).
    fn default() -> Self {
        Self::kemar()
    }
}

impl Head {
    pub(crate) fn kemar() -> Self {
        static KEMAR: LazyLock<Head> = LazyLock::new(|| {
            let samples = KEMAR_TABLE.as_chunks().0.iter();
            let table: Vec<_> = samples
                .map(|&b| f32::from(i16::from_le_bytes(b)) / 32768.0)
                .collect();
            let left: Vec<_> = table.chunks(KEMAR_TAPS).collect();
            let direction = |index: usize| Direction {
                azimuth_deg: 360.0 * index as f64 / left.len() as f64,
                ears: [index, (left.len() - index) % left.len()].map(|i| left[i].to_vec()),
            };
            Head {
                sample_rate: 44_100.0,
                directions: (0..left.len()).map(direction).collect(),
            }
        });
        KEMAR.clone()
    }

    /// A head from the left and right ear's responses at azimuths all around it.
    ///
    /// It keeps one direction per degree at most, and 12 ms from just before the earliest onset.
    /// The level is set so that the mean energy of a response is 1, as it is for the built-in head.
    pub fn new(
        sample_rate: f64,
        responses: impl IntoIterator<Item = (f64, [Vec<f32>; 2])>,
    ) -> Result<Self, HeadError> {
        check_rate(sample_rate)?;
        let mut directions = Vec::new();
        for (azimuth_deg, ears) in responses {
            let is_usable = |ear: &Vec<f32>| energy(ear).is_normal();
            if !azimuth_deg.is_finite() || !ears.iter().all(is_usable) {
                return Err(HeadError::Unusable(azimuth_deg));
            }
            // The second remainder maps a tiny negative angle, which rounds up to 360°, to 0°.
            let azimuth_deg = azimuth_deg.rem_euclid(360.0) % 360.0;
            directions.push(Direction { azimuth_deg, ears });
        }
        directions.sort_by(|a, b| a.azimuth_deg.total_cmp(&b.azimuth_deg));
        directions
            .dedup_by_key(|d| (d.azimuth_deg * MOST_DIRECTIONS as f64 / 360.0 + 0.01) as usize);
        let azimuths = || directions.iter().map(|direction| direction.azimuth_deg);
        let next = azimuths().skip(1).chain(azimuths().map(|a| a + 360.0));
        let widest = azimuths().zip(next).map(|(a, b)| b - a).reduce(f64::max);
        match widest.unwrap_or(360.0) {
            gap if gap > WIDEST_GAP_DEG + 0.5 => return Err(HeadError::Gap(gap)),
            _ => trim(&mut directions, sample_rate)?,
        }
        Ok(Self {
            sample_rate,
            directions: directions.into(),
        })
    }
}

fn energy(response: &[f32]) -> f64 {
    response.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

fn trim(directions: &mut [Direction], sample_rate: f64) -> Result<(), HeadError> {
    let ears = || directions.iter().flat_map(|direction| &direction.ears);
    let first = ears().filter_map(|ear| onset(ear)).min().unwrap_or(0);
    let start = first.saturating_sub((LEAD_IN_S * sample_rate) as usize);
    let longest = ears().map(Vec::len).max().unwrap_or(0);
    let end = longest.min(start + (LONGEST_S * sample_rate) as usize);
    let mut total = 0.0;
    for direction in directions.iter_mut() {
        for ear in &mut direction.ears {
            ear.resize(end, 0.0);
            *ear = ear.split_off(start);
            if !energy(ear).is_normal() {
                return Err(HeadError::Unusable(direction.azimuth_deg));
            }
            total += energy(ear);
        }
    }
    let gain = (2.0 * directions.len() as f64 / total).sqrt();
    // A head that was stored has its level already, and comes back bit for bit.
    if (gain - 1.0).abs() > 0.02 {
        let taps = directions.iter_mut().flat_map(|d| &mut d.ears).flatten();
        taps.for_each(|tap| *tap = (f64::from(*tap) * gain) as f32);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clicks(azimuths: impl IntoIterator<Item = i32>) -> Result<Head, HeadError> {
        let mut click = vec![0.0; 48_000];
        click[1000] = 0.01;
        let ears = [click.clone(), click];
        Head::new(
            48_000.0,
            azimuths.into_iter().map(|a| (a.into(), ears.clone())),
        )
    }

    #[test]
    fn a_long_quiet_late_response_is_trimmed_and_levelled() {
        let head = clicks((-180..180).step_by(30)).unwrap();
        let ear = &head.directions[0].ears[0];
        assert_eq!((head.directions.len(), ear.len(), ear[48]), (12, 576, 1.0));
    }

    #[test]
    fn half_a_circle_is_refused() {
        assert_eq!(clicks((-90..=90).step_by(15)), Err(HeadError::Gap(180.0)));
        assert_eq!(clicks([]), Err(HeadError::Gap(360.0)));
    }
}
