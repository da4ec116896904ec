//! The rendering methods. Each is one file that implements [`RenderingMethod`], and one line here.
//!
//! They are built from two sets of parts. `time_domain` gives each loudspeaker a delay and a gain.
//! `modal` gives it a filter, designed from circular harmonics.

mod interface;
mod local_wfs;
mod modal;
mod nfc_hoa;
#[cfg(test)]
mod tests;
mod time_domain;
mod wfs;

pub(crate) use modal::{Grid, ModalFilters, ModalWeights};
pub(crate) use time_domain::{
    Feed, HEAD_ZONE, Placement, Placer, Prefilter, PrefilterState, VirtualSource, Wave, driving,
};

use interface::RenderingMethod;

use super::settings::Method;

impl Method {
    pub(super) fn implementation(self) -> &'static dyn RenderingMethod {
        match self {
            Self::Wfs => &wfs::Wfs,
            Self::LocalWfs => &local_wfs::LocalWfs,
            Self::NfcHoa => &nfc_hoa::NfcHoa,
        }
    }
}
