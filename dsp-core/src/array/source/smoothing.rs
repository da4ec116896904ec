//! From a source's settings to its gliding gain and the places of its two voices.

use crate::array::geometry::Contour;
use crate::array::method::VirtualSource;
use crate::array::scene::{Source, SourceKind};
use crate::block::{TICK, Tick};
use crate::geometry::Vec2;
use crate::sample::db_to_gain;
use crate::smoothing::{Glide, MOVE_SECONDS, PositionGlide};

const GAIN_SECONDS: f64 = 0.02;
/// How far the two voices of a source lie to either side at full width.
const FULL_SPREAD_DEG: f64 = 30.0;

pub(crate) struct SourceSmoother {
    position: PositionGlide,
    plane: Glide,
    width: Glide,
    gain: Glide,
    gain_db: f64,
    linear_gain: f64,
    /// Once all glides have ended: the source and the reference point, and where the voices are.
    rest: Option<(Source, Vec2, [VirtualSource; 2])>,
}

impl SourceSmoother {
    pub fn new(sample_rate: f64) -> Self {
        let ticks_per_second = sample_rate / TICK as f64;
        Self {
            position: PositionGlide::new(ticks_per_second),
            // The two kinds differ in their delays, so a change of kind is a movement.
            plane: Glide::new(0.0, 2.0 * MOVE_SECONDS, ticks_per_second),
            width: Glide::new(0.0, MOVE_SECONDS, ticks_per_second),
            gain: Glide::new(0.0, GAIN_SECONDS, sample_rate),
            gain_db: 0.0,
            linear_gain: 1.0,
            rest: None,
        }
    }

    pub fn width(&self) -> f64 {
        self.width.value()
    }

    /// Takes one step, and returns where the source's two voices are.
    pub fn follow(
        &mut self,
        contour: &Contour,
        reference: Vec2,
        source: &Source,
        master_db: f64,
        jump: bool,
    ) -> [VirtualSource; 2] {
        if source.gain_db + master_db != self.gain_db {
            self.gain_db = source.gain_db + master_db;
            self.linear_gain = db_to_gain(self.gain_db);
        }
        self.gain
            .set(if source.muted { 0.0 } else { self.linear_gain }, jump);
        if let Some((rested, at, voices)) = &self.rest
            && (rested, *at) == (source, reference)
        {
            return *voices;
        }
        let voices = self.step(contour, reference, source, jump);
        let is_settled =
            self.plane.is_settled() && self.width.is_settled() && self.position.is_settled();
        self.rest = is_settled.then_some((*source, reference, voices));
        voices
    }

    fn step(
        &mut self,
        contour: &Contour,
        reference: Vec2,
        source: &Source,
        jump: bool,
    ) -> [VirtualSource; 2] {
        self.plane
            .set(f64::from(source.kind == SourceKind::Plane), jump);
        self.width.set(source.width, jump);
        let position = self.position.next(contour.confine(source.position), jump);
        let (plane, width) = (self.plane.next(), self.width.next());
        if width == 0.0 {
            return [VirtualSource { position, plane }; 2];
        }
        let pivot = reference + (contour.centre - reference) * plane;
        let (sin, cos) = (width * FULL_SPREAD_DEG).to_radians().sin_cos();
        let offset = position - pivot;
        [sin, -sin].map(|sin| VirtualSource {
            position: contour.confine(pivot + offset * cos + Vec2::new(-offset.y, offset.x) * sin),
            plane,
        })
    }

    #[inline(always)]
    pub fn apply_gain(&mut self, signal: &mut Tick) {
        if self.gain.is_settled() {
            let gain = self.gain.value() as f32;
            signal.iter_mut().for_each(|sample| *sample *= gain);
        } else {
            (signal.iter_mut()).for_each(|sample| *sample *= self.gain.next() as f32);
        }
    }
}
