//! What Weitfeld's four panels are drawn with: their frame, theme, controls, meters and plan.
//!
//! The crate is internal to the plugins, and is not a stable interface.

pub mod browser;
pub mod card;
pub mod chart;
pub mod controls;
pub mod meters;
pub mod paint;
pub mod panel;
pub mod plan;
pub mod theme;
