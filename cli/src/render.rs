//! Streams files through an engine.
