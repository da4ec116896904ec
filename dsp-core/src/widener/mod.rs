//! Phantom source widening.
