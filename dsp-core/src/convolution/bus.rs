//! An input of the partitioned convolver, and the response that it is routed through.

/// Where a bus's sound goes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Route {
    /// An index into the responses that the convolver is given.
    pub response: u32,
    /// The outputs before this one get nothing.
    pub first_output: u32,
}

#[derive(Clone, Default)]
pub(super) struct Bus {
    pub route: Route,
    pub is_written: bool,
    /// The tick after the last one that held sound, or zero if none has.
    pub quiet_since: u64,
}
