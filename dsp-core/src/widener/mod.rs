//! Phantom source widening, after Zotter, Frank, Marentakis and Sontacchi (2011).
//!
//! The left and the right channel get filters whose delays swing in opposite directions over
//! frequency. That lowers the correlation at a listener's ears and leaves the tone as it was.
//!
//! ```
//! use weitfeld_dsp_core::widener::{Settings, Widener};
//!
//! let mut settings = Settings::default();
//! settings.width_percent = 80.0;
//! let mut widener = Widener::new(&settings, 48_000.0)?;
//! let (mut left, mut right) = (vec![0.0; 1024], vec![0.0; 1024]);
//! (left[0], right[0]) = (1.0, 1.0);
//! widener.process(&mut left, &mut right);
//! assert_eq!(widener.latency_samples(), 480);
//! assert_eq!(left[360], -right[360]);
//! # Ok::<(), weitfeld_dsp_core::UnsupportedRate>(())
//! ```

mod conditions;
mod engine;
mod mode;
mod mono_below;
mod response;
mod settings;
mod voice;

pub use conditions::Condition;
pub use engine::Widener;
pub(crate) use mode::{Width, schroeder_allpass};
pub use response::ResponsePoint;
pub(crate) use settings::tap_spacing;
pub use settings::{Mode, Settings};
