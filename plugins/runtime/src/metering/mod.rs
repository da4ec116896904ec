//! Analyses audio off the audio thread, while somebody is looking.
//!
//! A plugin writes to a [`TapWriter`]. Its panel owns a [`Monitor`] on the same [`Tap`], and polls
//! it in every frame. While the panel is hidden or closed there is no analysis and no copying.

mod monitor;
mod width;

pub use monitor::{Analysis, Monitor, Preparation};
pub use weitfeld_exchange::{Block, Tap, TapWriter};
pub use width::{Listening, Reading, WidthAnalysis};
