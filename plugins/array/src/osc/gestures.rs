//! Makes a gesture of a stream of messages, which a host can record in Touch mode.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use nice_plug::prelude::{Param, ParamPtr};
use weitfeld_runtime::{Common, Host};

/// A gesture ends when its parameter has had no message for this long.
const PAUSE: Duration = Duration::from_millis(500);
/// A normalised value that differs by less has only been rounded.
const ROUNDING: f32 = 3e-7;

pub struct Gestures {
    common: Common,
    /// Dropping a `Host` ends its gesture.
    open: HashMap<ParamPtr, (Host, Instant)>,
}

impl Gestures {
    pub fn new(common: &Common) -> Self {
        Self {
            common: common.clone(),
            open: HashMap::new(),
        }
    }

    /// A value that the parameter has already prolongs a gesture, and begins none.
    pub fn set<P: Param>(&mut self, param: &P, value: P::Plain) {
        let normalized = param.preview_normalized(value);
        if (normalized - param.unmodulated_normalized_value()).abs() > ROUNDING {
            let begin = || (Host::new(&self.common), Instant::now());
            let (host, _) = self.open.entry(param.as_ptr()).or_insert_with(begin);
            host.drag_normalized(param, normalized);
        }
        if let Some((_, last)) = self.open.get_mut(&param.as_ptr()) {
            *last = Instant::now();
        }
    }

    pub fn end_idle(&mut self) {
        let now = Instant::now();
        self.open.retain(|_, (_, last)| now - *last < PAUSE);
    }
}
