//! Rendering by a filter from each source to each loudspeaker, designed from circular harmonics.

mod design;
mod filters;
mod grid;
mod interface;
mod weights;

pub(crate) use design::Equalisation;
pub(crate) use filters::ModalFilters;
pub(crate) use grid::{Grid, LENGTH_PER_CROSSING, TOP_HZ};
pub(crate) use interface::{DrivingFunctions, ListenerMotion, ModalMethod};
pub(crate) use weights::{Expansion, ModalWeights};
