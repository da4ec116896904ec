//! The convolver.
