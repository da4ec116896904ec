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
//! All work is done on the calling thread in ticks of 64 frames, on a schedule that depends only
//! on the frame count. `docs/array-methods.md` describes the methods.

mod bass;
mod contour;
mod controls;
mod design;
mod engine;
mod hoa;
mod local;
mod master;
mod modal;
mod modes;
mod output;
mod picture;
mod placement;
mod prefilter;
mod preview;
mod remote;
mod renderer;
mod scene;
mod settings;
mod splitter;
mod test_signal;
#[cfg(test)]
mod tests;
mod timing;
mod voice;
mod wfs;

pub use contour::listening_centre;
pub use engine::Engine;
pub use picture::{Field, Picture, Pressure, ResponsePoint};
pub use preview::Preview;
pub use remote::{Meters, Readings, Remote};
pub use scene::{FARTHEST_SOURCE, Scene, Source, SourceKind, TestSignal};
pub use settings::{ArrayError, MAX_ORDER, Method, Settings, Window};
