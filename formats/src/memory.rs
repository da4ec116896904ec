//! Asks for memory ahead of the work. An ordinary allocation that fails ends the process, and
//! with it a host.

use crate::error::round_up;

#[derive(Debug, thiserror::Error)]
#[error("there is not enough memory: it needs {:.2} GB", round_up(.0 / f64::from(1 << 30)))]
pub(crate) struct OutOfMemory(f64);

/// Whether the system would grant `bytes` more. They are not touched, and are given back at once.
pub(crate) fn check(bytes: f64) -> Result<(), OutOfMemory> {
    let mut block = Vec::<u8>::new();
    let granted = block.try_reserve_exact(bytes as usize);
    // The compiler may remove an allocation that nothing uses, and call it a success.
    std::hint::black_box(&mut block);
    granted.map_err(|_| OutOfMemory(bytes))
}
