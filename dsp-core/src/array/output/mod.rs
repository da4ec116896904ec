//! What acts on the feeds after the method: subwoofers, the test signal, trims and the master
//! section.

mod master;
mod subwoofers;
mod test_signal;
mod trim;

pub(crate) use master::Master;
pub(crate) use subwoofers::Subwoofers;
pub(crate) use test_signal::NoiseBursts;
pub(crate) use trim::Trim;
