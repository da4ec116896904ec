//! Wave field synthesis: delays and gains alone, which give way to panning where WFS fails.

use super::interface::RenderingMethod;
use super::time_domain::{Placer, Prefilter, WfsBlend};
use crate::array::geometry::Contour;
use crate::array::settings::Settings;

pub(super) struct Wfs;

impl RenderingMethod for Wfs {
    fn placer(
        &self,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
    ) -> Box<dyn Placer> {
        Box::new(WfsBlend::new(contour, settings, prefilter, None))
    }
}
