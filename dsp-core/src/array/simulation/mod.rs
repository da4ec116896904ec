//! The field and the response of one source in free field, for the pictures.

mod aliasing;
mod field;
mod picture;
mod preview;
mod response;

pub use field::{Field, Pressure};
pub use picture::{Picture, ResponsePoint};
pub use preview::Preview;
