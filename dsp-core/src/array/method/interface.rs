//! What the renderer asks of a method.

use super::modal::ModalMethod;
use super::time_domain::{Placer, Prefilter};
use crate::array::error::ArrayError;
use crate::array::geometry::Contour;
use crate::array::settings::Settings;
use crate::layout::Layout;

/// One way to find the loudspeaker signals. It holds no state. What it builds belongs to one
/// renderer, and must give a loudspeaker the same samples in whichever slice it lies.
pub(crate) trait RenderingMethod {
    /// Refuses a layout that the method cannot drive.
    fn check(&self, _layout: &Layout) -> Result<(), ArrayError> {
        Ok(())
    }

    /// Whether the reference point follows the listener. Otherwise it is the array's centre.
    fn follows_listener(&self) -> bool {
        true
    }

    /// Where the pre-filter stops rising. `None` is the aliasing frequency.
    fn prefilter_high_hz(&self, settings: &Settings) -> Option<f64> {
        settings.prefilter_high_hz
    }

    /// What gives each loudspeaker its delay and gain.
    fn placer(
        &self,
        contour: &Contour,
        settings: &Settings,
        prefilter: &Prefilter,
    ) -> Box<dyn Placer>;

    /// The part that needs a filter for each source and loudspeaker, if there is one.
    fn modal(&self) -> Option<&'static dyn ModalMethod> {
        None
    }
}
