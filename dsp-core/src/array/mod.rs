//! Sound field synthesis on a loudspeaker array: WFS, local WFS and NFC-HOA.
//!
//! ```
//! use weitfeld_dsp_core::array::{Engine, Scene, Settings, Source};
//! use weitfeld_dsp_core::geometry::Vec2;
//! use weitfeld_dsp_core::layout::Layout;
//!
//! let mut scene = Scene::new(1);
//! scene.sources[0] = Source::at(Vec2::new(0.0, 2.5));
//! let (mut engine, _remote) =
//!     Engine::new(&Layout::ring56(), &Settings::default(), &scene, 48_000.0, 56)?;
//! let mut outputs = vec![[0.0; 1024]; 56];
//! engine.process(&[[1.0; 1024]], &mut outputs);
//! // The front loudspeaker plays, and the one behind the listener does not.
//! assert!(outputs[0][1023] > 0.0 && outputs[28][1023] == 0.0);
//! # Ok::<(), weitfeld_dsp_core::array::ArrayError>(())
//! ```
//!
//! All work is done within [`Engine::process`] in ticks of 64 frames, on a schedule that depends
//! only on the frame count. [`Engine::with_threads`] shares it among threads.
//! `docs/array-methods.md` describes the methods.

mod check;
mod controller;
mod engine;
mod error;
mod geometry;
mod meters;
mod method;
mod output;
mod renderer;
mod scene;
mod settings;
mod simulation;
mod slices;
mod source;
mod timing;
mod workers;

pub use controller::Remote;
pub use engine::Engine;
pub use error::ArrayError;
pub use geometry::listening_centre;
pub use meters::{Meters, Readings};
pub use scene::{FARTHEST_SOURCE, Scene, Source, SourceKind, TestSignal};
pub use settings::{MAX_ORDER, Method, Settings, Window};
pub use simulation::{Field, Picture, Pressure, Preview, ResponsePoint};
