//! Carries audio from the audio thread to an analysis, while somebody is looking.
//!
//! A plugin writes to a [`TapWriter`]. Its panel owns a [`Monitor`] on the same [`Tap`], and polls
//! it in every frame. When the polls stop, so do the analysis and the copying.

mod monitor;
mod tap;
mod width;

pub use monitor::{Analysis, Monitor, Preparation};
pub use tap::{Block, Tap, TapWriter};
pub use width::{Listening, Reading, WidthAnalysis};
