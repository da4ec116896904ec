//! Factory presets.

use nice_plug::prelude::{ParamPtr, Params};

use crate::Host;

/// The parameters that a preset does not name take their defaults, unless they are kept. The
/// bypass is always kept.
pub struct Preset {
    pub name: String,
    /// The tooltip, which says what the preset is for.
    pub help: String,
    values: Vec<(String, f32)>,
}

impl Preset {
    pub fn new(name: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            help: help.into(),
            values: Vec::new(),
        }
    }

    /// Sets the parameter with this id to a plain value: an index for a choice, 0 or 1 for a switch.
    pub fn with(mut self, id: impl Into<String>, value: f64) -> Self {
        self.values.push((id.into(), value as f32));
        self
    }

    /// Whether the parameters are as [`Self::apply`] leaves them.
    pub fn holds(&self, params: &dyn Params, is_kept: impl Fn(&str) -> bool) -> bool {
        self.differences(params, is_kept).is_empty()
    }

    /// `is_kept` picks parameters by their id.
    pub fn apply(&self, host: &Host, params: &dyn Params, is_kept: impl Fn(&str) -> bool) {
        for (param, normalized) in self.differences(params, is_kept) {
            // SAFETY: `params` keeps its parameters alive.
            unsafe { host.whole_gesture(param, normalized) };
        }
    }

    /// The parameters that differ, each with the normalised value that it has here.
    fn differences(
        &self,
        params: &dyn Params,
        is_kept: impl Fn(&str) -> bool,
    ) -> Vec<(ParamPtr, f32)> {
        let difference = |(id, param, _): (String, ParamPtr, String)| {
            let stated = self.values.iter().find(|(other, _)| *other == id);
            if stated.is_none() && (id == "bypass" || is_kept(&id)) {
                return None;
            }
            // SAFETY: `params` keeps its parameters alive.
            unsafe {
                let wanted = match stated {
                    Some((_, plain)) => param.preview_normalized(*plain),
                    None => param.default_normalized_value(),
                };
                let differs = (param.unmodulated_normalized_value() - wanted).abs() > 1e-5;
                differs.then_some((param, wanted))
            }
        };
        let all = params.param_map();
        all.into_iter().filter_map(difference).collect()
    }
}
