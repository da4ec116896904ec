//! An object's place, which ADM-OSC sets one coordinate at a time in either of two systems.

use std::ops::Range;

use weitfeld_dsp_core::geometry::Vec2;

use super::Property;

/// A normalised position in both Cartesian and polar form.
///
/// Both are kept so that an azimuth survives a distance of zero, and so that a query gets back
/// exactly what was sent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    /// x, y, z, azimuth, elevation, distance.
    coordinates: [f64; 6],
}

fn places(property: Property) -> Option<Range<usize>> {
    Some(match property {
        Property::X => 0..1,
        Property::Y => 1..2,
        Property::Z => 2..3,
        Property::Xy => 0..2,
        Property::Xyz => 0..3,
        Property::Azimuth => 3..4,
        Property::Elevation => 4..5,
        Property::Distance => 5..6,
        Property::Aed => 3..6,
        _ => return None,
    })
}

impl Position {
    /// The position seen from above.
    pub fn in_plan(&self) -> Vec2 {
        Vec2::new(self.coordinates[0], self.coordinates[1])
    }

    /// The numbers of `property`, or `None` if it is not a coordinate.
    pub fn get(&self, property: Property) -> Option<[f64; 3]> {
        let (places, mut numbers) = (places(property)?, [0.0; 3]);
        numbers[..places.len()].copy_from_slice(&self.coordinates[places]);
        Some(numbers)
    }

    /// Takes the numbers of `property`, and says whether it is a coordinate.
    pub fn set(&mut self, property: Property, numbers: [f64; 3]) -> bool {
        let Some(places) = places(property) else {
            return false;
        };
        self.coordinates[places.clone()].copy_from_slice(&numbers[..places.len()]);
        let [x, y, z, azimuth, elevation, distance] = self.coordinates;
        self.coordinates = if places.start < 3 {
            let plan = Vec2::new(x, y);
            let elevation = z.atan2(plan.length()).to_degrees();
            [
                x,
                y,
                z,
                plan.azimuth_deg(),
                elevation,
                plan.length().hypot(z),
            ]
        } else {
            let (sin, cos) = elevation.to_radians().sin_cos();
            let plan = Vec2::from_azimuth(azimuth, distance * cos);
            [plan.x, plan.y, distance * sin, azimuth, elevation, distance]
        };
        true
    }
}
