//! The Weitfeld Widener plugin.
