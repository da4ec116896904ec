//! The built-in rooms: shoeboxes heard by an ORTF pair.
//!
//! The early part comes from image sources. It crossfades to seeded noise that has the images'
//! energy, a decay for each frequency, and the pair's diffuse-field coherence.

mod ortf;
mod responses;
mod setup;
mod tail;
