//! Rendering by a filter from each source to each loudspeaker, designed from circular harmonics.

mod bandlimited;
mod design;
mod filters;
mod grid;
mod harmonic_sum;
mod interface;
mod kernels;
mod weights;

pub(crate) use bandlimited::Bandlimited;
pub(crate) use filters::ModalFilters;
pub(crate) use grid::{Grid, LENGTH_PER_CROSSING, TOP_HZ};
pub(crate) use interface::{DesignTarget, Driving, DrivingFunctions, Equalisation, ModalMethod};
pub(crate) use weights::{Expansion, ModalWeights};
#[cfg(test)]
pub(crate) use {design::FilterDesigner, interface::ListenerMotion, kernels::plane_waves};
