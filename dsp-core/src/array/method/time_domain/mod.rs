//! Rendering by one pre-filter for each source, and a delay and a gain for each loudspeaker.

mod arc;
mod blend;
pub(crate) mod driving;
mod placement;
mod prefilter;

pub(crate) use blend::{HEAD_ZONE, ModalRegion, PANNED_DEPTH, WFS_DEPTH, WfsBlend};
pub(crate) use driving::Drive;
pub(crate) use placement::{Feed, Placement, Placer, VirtualSource, Wave};
pub(crate) use prefilter::{Prefilter, PrefilterState, aliasing_hz, ideal_gain};
