//! The built-in rooms as shoeboxes: image sources for the early sound, and a diffuse tail for the
//! late. Stage records them with a pair of microphones, and the listener sits in them.

mod diffuse;
mod images;
mod rooms;

pub(crate) use diffuse::{add_diffuse_tail, decay_gain};
pub(crate) use images::length;
pub(crate) use rooms::NEPERS_IN_60_DB;
pub use rooms::SimulatedRoom;
