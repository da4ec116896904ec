//! A source's way from its settings and its input to the loudspeakers' feeds.

mod decorrelator;
mod smoothing;
mod voice;

pub(crate) use decorrelator::{Decorrelator, decorrelator_latency};
pub(crate) use smoothing::SourceSmoother;
pub(crate) use voice::Voice;
