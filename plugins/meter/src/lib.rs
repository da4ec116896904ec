//! The Weitfeld Meter plugin.
