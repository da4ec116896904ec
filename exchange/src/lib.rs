//! Wait-free traffic to and from the audio thread.
//!
//! A [`handover`] brings the audio thread a value that was built elsewhere, and takes the used one
//! away to be freed. A [`Tap`] feeds audio to a meter. On the audio thread neither allocates,
//! frees, locks or spins. Their ends are made and dropped on other threads.
//!
//! This crate is internal to Weitfeld, and is not a stable interface.

mod handover;
mod mailbox;
mod tap;

pub use handover::{Receiver, Sender, handover};
pub use tap::{Block, Tap, TapWriter};
