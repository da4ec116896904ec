//! The virtual listener that every meter and the headphone monitor share.
//!
//! Loudspeakers are monopoles with their true distance and delay. The trims in a layout are taken
//! to be in the signals already.

mod direct;
mod head;
mod headphones;
mod hrirs;
mod hrtfs;
mod pose;
mod renderer;
mod room;
mod sensors;

pub(crate) use direct::{Arrival, direct_sound};
pub use head::{Head, HeadError};
pub(crate) use headphones::Headphones;
pub(crate) use hrirs::Hrirs;
pub use pose::Pose;
pub use renderer::OutsideRoom;
pub(crate) use renderer::{BLOCK, Renderer};
pub(crate) use sensors::{EARLY_S, Sensor};
