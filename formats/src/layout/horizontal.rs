//! Picks the layer at ear height out of a layout in three dimensions.

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{LayoutError, Loudspeaker};

use super::{ParseError, list_channels};

/// A loudspeaker belongs to a layer within this slope of it (12°), seen from the centre.
const LAYER_SLOPE: f64 = 0.21;
/// Or within this many metres, which matters for those near the centre of a line.
const LAYER_THICKNESS: f64 = 0.1;
/// Loudspeakers this near in plan, in metres, are stacked.
const STACKED: f64 = 0.01;

/// The subwoofers, and the layer nearest to height 0. Heights may count from the floor, so a layer
/// with under a quarter of the loudspeakers of the fullest one is passed over.
pub(super) fn select(
    all: &[(Loudspeaker, f64)],
    notes: &mut Vec<String>,
) -> Result<Vec<Loudspeaker>, ParseError> {
    // A doubled channel is a fault even if one of the two is left out.
    let mut channels: Vec<usize> = all.iter().map(|(speaker, _)| speaker.channel).collect();
    channels.sort_unstable();
    if let Some(pair) = channels.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(LayoutError::DoubledChannel(pair[0]).into());
    }

    let mut mains: Vec<_> = all.iter().filter(|(s, _)| !s.subwoofer).collect();
    mains.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let sum = mains
        .iter()
        .fold(Vec2::ZERO, |sum, (s, _)| sum + s.position);
    let centre = sum * (mains.len() as f64).recip();
    let is_in_layer = |level: f64, (speaker, height): &(Loudspeaker, f64)| {
        let reach = LAYER_SLOPE * (speaker.position - centre).length();
        (height - level).abs() <= reach.max(LAYER_THICKNESS)
    };
    let count_at = |level: f64| mains.iter().filter(|one| is_in_layer(level, one)).count();
    let layers: Vec<_> = mains.iter().map(|one| (one.1, count_at(one.1))).collect();
    let fullest = layers.iter().map(|layer| layer.1).max().unwrap_or(0);
    let chosen = layers.iter().find(|layer| 4 * layer.1 >= fullest);
    let level = chosen.map_or(0.0, |layer| layer.0);

    mains.sort_by(|a, b| (a.1 - level).abs().total_cmp(&(b.1 - level).abs()));
    let (mut kept, mut left_out) = (Vec::<&(Loudspeaker, f64)>::new(), Vec::new());
    for one in mains {
        let hides_it = |other: &&(Loudspeaker, f64)| {
            (other.0.position - one.0.position).length() < STACKED
                && (other.1 - one.1).abs() > STACKED
        };
        if is_in_layer(level, one) && !kept.iter().any(hides_it) {
            kept.push(one);
        } else {
            left_out.push(one.0.channel);
        }
    }
    if !left_out.is_empty() {
        left_out.sort_unstable();
        notes.push(format!(
            "Rendering is horizontal. Left out, above or below the layer at height {:.2} m: {}.",
            level + 0.0,
            list_channels(&left_out)
        ));
    }
    kept.extend(all.iter().filter(|(speaker, _)| speaker.subwoofer));
    Ok(kept.into_iter().map(|(speaker, _)| *speaker).collect())
}

/// The position in plan and the height of a point given by its direction and distance.
pub(super) fn from_polar(
    azimuth_deg: f64,
    elevation_deg: f64,
    distance: f64,
) -> Result<(Vec2, f64), String> {
    if distance < 0.0 {
        return Err(format!("the distance {distance} is negative"));
    }
    let (sin, cos) = elevation_deg.to_radians().sin_cos();
    Ok((
        Vec2::from_azimuth(azimuth_deg, distance * cos),
        distance * sin,
    ))
}
