//! Reads and writes what Weitfeld's users bring, and hands it over as `dsp-core` types.

pub mod audio;
mod error;
pub mod layout;
mod memory;
pub mod movement;
pub mod osc;
pub mod output;
pub mod room;
pub mod sofa;
mod table;
pub mod text;

pub use error::Error;
