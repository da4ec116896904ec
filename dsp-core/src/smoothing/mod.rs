//! Parameter smoothing, and the curves of crossfades.

mod curves;
mod glide;
mod position;

pub(crate) use curves::{lerp, raised_cosine, smoothstep};
pub(crate) use glide::Glide;
pub(crate) use position::{MOVE_SECONDS, PositionGlide};
