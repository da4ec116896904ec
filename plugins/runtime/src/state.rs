//! How saved state is made safe to load.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{ParamPtr, Params, PluginState};

/// The version of the saved state. A release that changes the meaning of anything stored raises
/// it, and migrates older state in [`repair`].
pub const FORMAT: u32 = 1;
pub const FORMAT_FIELD: &str = "format";
/// Carries a message from [`repair`], which has no instance, to the instance. It is never saved.
pub const PROBLEM_FIELD: &str = "problem";

/// For `Plugin::filter_state`. The framework loads any value unchecked, and leaves a parameter
/// that the state lacks as it was. Afterwards each of `defaults` has a value in its range, and
/// the panel will say if the state was damaged or is from a later release.
pub fn repair(state: &mut PluginState, defaults: &dyn Params) {
    let mut repaired = Vec::new();
    for (id, param, _) in defaults.param_map() {
        // SAFETY: `defaults` outlives the call.
        let (value, intact) = unsafe { usable_value(param, state.params.get(&id)) };
        if !intact {
            // SAFETY: as above.
            repaired.push(unsafe { param.name() }.to_owned());
        }
        state.params.insert(id, value);
    }

    const MOST_NAMED: usize = 8;
    let format = state.fields.get(FORMAT_FIELD);
    let problem = match format.and_then(|text| text.parse::<u32>().ok()) {
        Some(format) if format > FORMAT => Some(format!(
            "These settings were saved by a later Weitfeld (format {format}; this one reads up to \
             {FORMAT}). What it understands is loaded. Update before you save over the project."
        )),
        None => Some("The saved settings are damaged: they do not state their format.".into()),
        Some(_) if repaired.is_empty() => None,
        Some(_) => Some(format!(
            "The saved settings are damaged. These have their defaults again: {}{}.",
            repaired[..repaired.len().min(MOST_NAMED)].join(", "),
            match repaired.len().saturating_sub(MOST_NAMED) {
                0 => String::new(),
                more => format!(" and {more} more"),
            }
        )),
    };
    state.fields.remove(PROBLEM_FIELD);
    state
        .fields
        .extend(problem.map(|text| (PROBLEM_FIELD.into(), text)));
}

/// The value to load for a parameter, and whether the saved one was sound. A parameter that was
/// added since the state was saved takes its default, and is sound.
///
/// # Safety
///
/// `param` must point to a live parameter.
unsafe fn usable_value(param: ParamPtr, saved: Option<&ParamValue>) -> (ParamValue, bool) {
    // SAFETY: the caller's promise.
    let (default, ends) = unsafe {
        let ends = [0.0, 1.0].map(|end| param.preview_plain(end));
        (param.default_plain_value(), ends)
    };
    let number = match (param, saved) {
        (_, None) => default,
        (ParamPtr::FloatParam(_), Some(ParamValue::F32(value))) => *value,
        (ParamPtr::BoolParam(_), Some(ParamValue::Bool(value))) => f32::from(*value),
        (ParamPtr::IntParam(_) | ParamPtr::EnumParam(_), Some(ParamValue::I32(n))) => *n as f32,
        (ParamPtr::EnumParam(choice), Some(ParamValue::String(id))) => {
            // SAFETY: the caller's promise. Trying the id only changes the spare defaults.
            if unsafe { (*choice).set_from_id(id) } {
                return (ParamValue::String(id.clone()), true);
            }
            f32::NAN
        }
        _ => f32::NAN,
    };
    let (low, high) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    // Rounding may put a value a hair outside. Further out, the nearest end could be very loud.
    let nearest = number.clamp(low, high);
    let intact = (nearest - number).abs() <= 1e-5 * (high - low);
    let usable = if intact { nearest } else { default };
    let value = match param {
        ParamPtr::FloatParam(_) => ParamValue::F32(usable),
        ParamPtr::BoolParam(_) => ParamValue::Bool(usable > 0.5),
        ParamPtr::IntParam(_) | ParamPtr::EnumParam(_) => ParamValue::I32(usable as i32),
    };
    (value, intact)
}
