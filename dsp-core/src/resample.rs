//! Changes of sample rate.
