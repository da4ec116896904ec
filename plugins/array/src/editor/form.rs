//! Controls for stored settings, which are not parameters. Each borrows a parameter's control by
//! making a parameter for one frame, so that all of them look and behave alike.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

use egui::{Key, RichText, TextEdit, Ui};

use nice_plug::prelude::*;
use weitfeld_runtime::params::{frequency, parse_number, with_word};
use weitfeld_runtime::{Common, Host};
use weitfeld_ui::{controls, theme};

/// Shows `value` in a control for `param`, and returns what the user changed it to.
fn edit<P: Param>(param: &P, value: P::Plain, control: impl FnOnce(&Host)) -> Option<P::Plain> {
    let host = Host::new(&Common::default());
    host.set(param, value);
    let before = param.unmodulated_normalized_value();
    control(&host);
    (param.unmodulated_normalized_value() != before).then(|| param.unmodulated_plain_value())
}

/// The number as the control shows it, so that what is stored is what was seen.
fn as_shown(param: &FloatParam, value: f32) -> f64 {
    let text = param.normalized_value_to_string(param.preview_normalized(value), false);
    let shown = parse_number(&text).unwrap_or(value);
    shown.to_string().parse().unwrap_or(shown.into())
}

pub fn slider(ui: &mut Ui, param: FloatParam, value: &mut f64, help: &str) {
    let control = |host: &Host| controls::slider(ui, host, &param, param.name(), help);
    if let Some(changed) = edit(&param, *value as f32, control) {
        *value = as_shown(&param, changed);
    }
}

/// Returns what the user changed `value` to.
pub fn knob(ui: &mut Ui, param: FloatParam, value: f64, diameter: f32, help: &str) -> Option<f64> {
    let control = |host: &Host| controls::knob(ui, host, &param, param.name(), diameter, help);
    edit(&param, value as f32, control).map(|changed| as_shown(&param, changed))
}

/// A slider of whole numbers whose left end, where it starts, leaves the value to the engine.
pub fn automatic(
    ui: &mut Ui,
    name: &str,
    range: RangeInclusive<f64>,
    unit: &'static str,
    value: &mut Option<f64>,
    help: &str,
) {
    let (least, auto) = (*range.start(), 0.5 * range.start());
    let meaning = move |value: f32| {
        (f64::from(value) > 0.75 * least).then(|| f64::from(value).max(least).round())
    };
    let param = with_word(frequency(name, auto, auto..=*range.end()), "auto", auto)
        .with_value_to_string(Arc::new(move |value| {
            meaning(value).map_or("Auto".into(), |value| format!("{value}{unit}"))
        }));
    let control = |host: &Host| controls::slider(ui, host, &param, name, help);
    if let Some(changed) = edit(&param, value.unwrap_or(auto) as f32, control) {
        *value = meaning(changed);
    }
}

/// Buttons side by side, one for each value with its label and its tooltip.
pub fn choice<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    options: &[(T, &'static str, &str)],
) {
    let labels: Vec<_> = options.iter().map(|option| option.1).collect();
    let helps: Vec<_> = options.iter().map(|option| option.2).collect();
    let range = IntRange::Linear {
        min: 0,
        max: options.len() as i32 - 1,
    };
    let param = IntParam::new(name, 0, range)
        .with_value_to_string(Arc::new(move |index| labels[index as usize].into()));
    let index = options
        .iter()
        .position(|option| option.0 == *value)
        .unwrap_or(0);
    if let Some(index) = edit(&param, index as i32, |host| {
        controls::segments(ui, host, &param, &helps)
    }) {
        *value = options[index as usize].0;
    }
}

pub fn switch(ui: &mut Ui, label: &str, on: &mut bool, help: &str) {
    *on ^= controls::switch(ui, *on, label, help);
}

/// A label and a text field. What was typed counts on leaving the field, and is red until it
/// makes sense.
pub fn typed<T: Display + FromStr>(
    ui: &mut Ui,
    label: &str,
    width: f32,
    value: &mut T,
    help: &str,
) {
    ui.horizontal(|ui| {
        ui.label(RichText::new(label).color(theme::MUTED));
        let id = ui.make_persistent_id(label);
        let kept = ui.data_mut(|data| data.remove_temp::<String>(id));
        let mut text = kept.unwrap_or_else(|| value.to_string());
        let colour = if text.trim().parse::<T>().is_ok() {
            theme::TEXT
        } else {
            theme::RED
        };
        let field = TextEdit::singleline(&mut text)
            .id(id.with("field"))
            .text_color(colour);
        let field = controls::describe(ui.add(field.desired_width(width)), label, help);
        if field.has_focus() {
            ui.data_mut(|data| data.insert_temp(id, text));
        } else if !ui.input(|input| input.key_pressed(Key::Escape))
            && let Ok(parsed) = text.trim().parse()
        {
            *value = parsed;
        }
    });
}
