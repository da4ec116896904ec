//! Reads and writes what Weitfeld's users bring, and hands it over as `dsp-core` types.

pub mod audio;
pub mod layout;
pub mod osc;
pub mod output;
pub mod room;
pub mod sofa;
pub mod table;
