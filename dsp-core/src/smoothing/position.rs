//! Smooth movement from positions that come in steps.

use super::glide::Glide;
use crate::geometry::Vec2;

/// Long enough to level the steps of automation and of trackers, which come up to 40 ms apart.
pub(crate) const MOVE_SECONDS: f64 = 0.12;
/// A jump is travelled at this many metres per second at most, which bounds its Doppler shift.
const TOP_SPEED: f64 = 50.0;

/// A point that follows its target, one step per tick.
#[derive(Clone, Debug)]
pub(crate) struct PositionGlide {
    lead: Vec2,
    stride: f64,
    axes: [Glide; 2],
}

impl PositionGlide {
    pub fn new(ticks_per_second: f64) -> Self {
        Self {
            lead: Vec2::ZERO,
            stride: TOP_SPEED / ticks_per_second,
            axes: [Glide::new(0.0, MOVE_SECONDS, ticks_per_second); 2],
        }
    }

    pub fn is_settled(&self) -> bool {
        self.axes.iter().all(Glide::is_settled)
    }

    /// Steps towards `target`, or goes there at once if `jump` is set.
    pub fn next(&mut self, target: Vec2, jump: bool) -> Vec2 {
        let way = target - self.lead;
        self.lead = match way.length() {
            length if length > self.stride && !jump => self.lead + way * (self.stride / length),
            _ => target,
        };
        self.axes[0].set(self.lead.x, jump);
        self.axes[1].set(self.lead.y, jump);
        Vec2::new(self.axes[0].next(), self.axes[1].next())
    }
}
