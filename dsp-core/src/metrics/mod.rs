//! Spatial metrics.
