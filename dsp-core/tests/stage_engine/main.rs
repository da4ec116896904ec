//! The Stage engine and the measuring tools, on rooms made of noise.

mod changes;
mod measuring;
mod placing;
mod support;
