//! The live meters.

mod direction;
mod iacc;
mod scope;

use egui::{Pos2, Rect, Ui, vec2};
use weitfeld_dsp_core::metrics::Width;

pub use scope::{goniometer, levels};

use crate::card::{Cut, card, card_with_tools, note};
use crate::params::fixed;

/// The width of [`column`] in every panel.
pub const COLUMN_WIDTH: f32 = 264.0;

/// The column of meters on the right of every panel. It needs a height of 380 or more.
///
/// `compared` is a second signal with its name, such as the input, and is drawn as marks.
pub fn column(
    ui: &mut Ui,
    mut rect: Rect,
    width: Option<&Width>,
    compared: Option<(&str, &Width)>,
) {
    let direction_rect = rect.cut_bottom((0.33 * rect.height()).clamp(160.0, 220.0));
    let help = "IACC is how alike the signals at a listener's two ears are. At 1 a source is a \
                point, and the lower it is, the wider the source sounds. A step of 0.075 is just \
                noticeable.";
    let legend = |ui: &mut Ui| {
        if let Some((name, _)) = compared {
            ui.label(note(format!("white marks: {name}")));
        }
    };
    let other = compared.map(|(_, other)| other);
    card_with_tools(ui, rect, "At the ears", help, legend, |ui| {
        iacc::show(ui, width, other)
    });
    let help = "The energy vector r_E points to where the loudspeakers' energy comes from. The \
                shorter it is, the more that is spread. Panning and the layout move it. \
                Decorrelation does not: that shows in the IACC.";
    card(ui, direction_rect, "From the loudspeakers", help, |ui| {
        direction::show(ui, width)
    });
}

/// The point at `radius` from `centre`, where azimuth 0 is up and positive is left.
pub fn polar(centre: Pos2, radius: f32, azimuth_deg: f32) -> Pos2 {
    let (sin, cos) = azimuth_deg.to_radians().sin_cos();
    centre - radius * vec2(sin, cos)
}

/// Points along an arc between two azimuths.
pub fn arc(centre: Pos2, radius: f32, from_deg: f32, to_deg: f32) -> Vec<Pos2> {
    let steps = ((to_deg - from_deg).abs() / 3.0).ceil().clamp(1.0, 120.0);
    let azimuth = |step: usize| egui::lerp(from_deg..=to_deg, step as f32 / steps);
    (0..=steps as usize)
        .map(|step| polar(centre, radius, azimuth(step)))
        .collect()
}

/// A value, or a dash where there is none.
pub fn value_text(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".into(), |value| fixed(value, decimals))
}

/// A direction in words, such as "12° left".
pub fn azimuth_text(azimuth_deg: f64) -> String {
    match azimuth_deg.round() {
        0.0 => "centre".into(),
        degrees if degrees.abs() == 180.0 => "behind".into(),
        degrees if degrees > 0.0 => format!("{degrees}° left"),
        degrees => format!("{}° right", -degrees),
    }
}

/// A band's frequency in few letters, such as "2k".
pub fn band_text(centre_hz: f64) -> String {
    if centre_hz < 1000.0 {
        format!("{centre_hz:.0}")
    } else {
        format!("{:.0}k", centre_hz / 1000.0)
    }
}
