//! Places sources in a room, each through the response of its own position (Haines et al.,
//! equation 4).
//!
//! A [`Room`] is plain data, measured or simulated. A [`PreparedRoom`] is that room at one sample
//! rate, and any number of [`Stage`]s can share it.
//!
//! ```
//! use std::sync::Arc;
//! use weitfeld_dsp_core::geometry::Vec2;
//! use weitfeld_dsp_core::stage::{PreparedRoom, SimulatedRoom, Source, Stage};
//!
//! let room = PreparedRoom::new(&SimulatedRoom::Studio.room(), 48_000.0)?;
//! let mut stage = Stage::new(Arc::new(room), 1);
//! stage.set_source(0, Source::at(Vec2::new(-2.0, 2.0)));
//!
//! let input = [0.5; 512];
//! let (mut left, mut right) = ([0.0; 512], [0.0; 512]);
//! stage.process(&[[&input, &input]], [&mut left, &mut right]);
//! assert!(left[511] > right[511]);
//! # Ok::<(), weitfeld_dsp_core::stage::RoomError>(())
//! ```

mod acoustics;
mod controls;
mod direct;
mod engine;
mod pairs;
mod player;
mod prepared;
mod room;
mod sends;
mod settings;
mod simulated;
mod split;
mod sweep;
mod triangulation;

pub use acoustics::{Acoustics, decay_curve_db};
pub use engine::Stage;
pub use player::RoomPlayer;
pub use prepared::PreparedRoom;
pub use room::{Measurement, Room, RoomError};
pub use settings::{Mode, Settings, Source};
pub use sweep::{Deconvolved, Sweep, SweepError, SweepKind, deconvolve};

pub use crate::shoebox::SimulatedRoom;
