//! Points and directions in the horizontal plane.

use std::ops::{Add, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

/// The speed of sound in metres per second.
pub const SPEED_OF_SOUND: f64 = 343.0;

/// A position in metres, or a direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Vec2 {
    /// Towards the right.
    pub x: f64,
    /// Towards the front.
    pub y: f64,
}

impl Vec2 {
    /// The origin.
    pub const ZERO: Self = Self::new(0.0, 0.0);

    /// The point `x` to the right and `y` to the front.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The point at `distance` in the direction `azimuth_deg` (0 is front, positive is left).
    pub fn from_azimuth(azimuth_deg: f64, distance: f64) -> Self {
        let (sin, cos) = azimuth_deg.to_radians().sin_cos();
        Self::new(-sin * distance, cos * distance)
    }

    /// The direction seen from the origin, from -180° to 180°. The origin itself gives 0.
    pub fn azimuth_deg(self) -> f64 {
        // Adding zero turns -0.0 into 0.0, which atan2 tells apart.
        (0.0 - self.x).atan2(self.y + 0.0).to_degrees()
    }

    /// The distance from the origin.
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The scalar product.
    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// The signed area that the two vectors span: positive when `other` lies to the left.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    /// The unit vector in this direction, or `None` where there is no direction.
    pub fn normalized(self) -> Option<Self> {
        let length = self.length();
        length.is_normal().then(|| self * length.recip())
    }
}

impl Add for Vec2 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Vec2 {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Vec2 {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Neg for Vec2 {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}

/// The same direction as `angle_deg`, from -180° up to but not including 180°.
pub fn wrap_deg(angle_deg: f64) -> f64 {
    (angle_deg + 180.0).rem_euclid(360.0) - 180.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positive_azimuth_is_left_and_zero_is_front() {
        assert!((Vec2::from_azimuth(90.0, 2.0) - Vec2::new(-2.0, 0.0)).length() < 1e-12);
        assert_eq!(Vec2::new(0.0, 3.0).azimuth_deg(), 0.0);
        assert_eq!(Vec2::new(1.0, 1.0).azimuth_deg(), -45.0);
        assert_eq!((-Vec2::ZERO).azimuth_deg(), 0.0);
    }

    #[test]
    fn angles_wrap_the_short_way() {
        assert_eq!([350.0, -190.0, 725.0].map(wrap_deg), [-10.0, 170.0, 5.0]);
    }
}
