//! The contour along which the loudspeakers stand, and the view of it from the reference point.

mod contour;
mod view;

pub(crate) use contour::Contour;
pub use contour::listening_centre;
pub(crate) use view::{Intersection, View};
