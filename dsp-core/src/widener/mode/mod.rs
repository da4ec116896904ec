//! The modes. Each is one file that implements [`FilterPair`], and one line here.

mod bessel;
mod fir;
mod iir;
mod interface;
mod level;
mod live;
mod mono_safe;
mod width;

pub(crate) use iir::FULL_SHIFT;
pub(crate) use interface::FilterPair;
pub(crate) use live::schroeder_allpass;
pub(crate) use width::{CHUNK, Width};

use super::settings::Mode;

impl Mode {
    /// The mode's filters, once for each of the two voices.
    pub(super) fn filter_pairs(self, sample_rate: f64) -> [Box<dyn FilterPair>; 2] {
        match self {
            Self::Fir => twice(|| fir::Fir),
            Self::Iir => twice(iir::Iir::designed_for(sample_rate)),
            Self::Level => twice(|| level::Level::new(sample_rate)),
            Self::MonoSafe => twice(|| mono_safe::MonoSafe),
            Self::Live => twice(|| live::Live::new(sample_rate)),
        }
    }
}

fn twice<P: FilterPair + 'static>(build: impl Fn() -> P) -> [Box<dyn FilterPair>; 2] {
    [Box::new(build()), Box::new(build())]
}
