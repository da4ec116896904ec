//! The live meters.

mod direction;
mod iacc;
mod scope;

use egui::{Rect, Response, Role, Sense, Ui, WidgetInfo};
use weitfeld_dsp_core::metrics::{EnergyVector, Width};
use weitfeld_runtime::metering::Reading;
use weitfeld_runtime::params::fixed;

pub use scope::{goniometer, level_share, levels};

use crate::card::{Cut, card, card_with_tools, note};

/// The width of [`column`] in every panel.
pub const COLUMN_WIDTH: f32 = 264.0;

/// The column of meters on the right of a panel. It needs a height of 380 or more.
///
/// `compared` is a second signal with its name, such as the input, and is drawn as marks.
pub fn column(ui: &mut Ui, rect: Rect, width: Option<&Width>, compared: Option<(&str, &Width)>) {
    let below = ears_card(ui, rect, width, compared);
    let help = "The energy vector r_E points to where the loudspeakers' energy comes from. The \
                shorter it is, the more that is spread. Panning and the layout move it. \
                Decorrelation does not: that shows in the IACC.";
    card(ui, below, "From the loudspeakers", help, |ui| {
        direction::show(ui, width.and_then(|width| width.energy_vector))
    });
}

/// The [`column`] for ear signals, which have no loudspeakers and so no energy vector.
pub fn binaural_column(ui: &mut Ui, rect: Rect, reading: Option<&Reading>) {
    let below = ears_card(ui, rect, reading.and_then(|r| r.width.as_ref()), None);
    scope_card(ui, below, "Ear signals", reading, |ui| {
        goniometer(ui, reading)
    });
}

/// A card for a [`goniometer`], with the channels' correlation in its title row.
pub fn scope_card(
    ui: &mut Ui,
    rect: Rect,
    title: &str,
    reading: Option<&Reading>,
    contents: impl FnOnce(&mut Ui),
) {
    let help = "The output's mid against its side. Mono is an upright line. The number is the \
                correlation of the two channels, which is not the IACC.";
    let correlation = |ui: &mut Ui| {
        let value = reading.and_then(|reading| reading.width.as_ref()?.correlation);
        ui.label(note(format!("correlation {}", value_text(value, 2))));
    };
    card_with_tools(ui, rect, title, help, correlation, contents);
}

/// Returns the part of the column that is left below it.
fn ears_card(
    ui: &mut Ui,
    mut rect: Rect,
    width: Option<&Width>,
    compared: Option<(&str, &Width)>,
) -> Rect {
    let below = rect.cut_bottom((0.33 * rect.height()).clamp(160.0, 220.0));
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
    below
}

/// Gives a value that is painted in `rect` its accessible name.
pub fn announce(ui: &Ui, rect: Rect, name: &str, value: &str) -> Response {
    let response = ui.interact(rect, ui.make_persistent_id(("value", name)), Sense::hover());
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(value.into()),
        ..WidgetInfo::labeled(Role::Meter, true, name)
    });
    response
}

/// Stands for what cannot be measured.
pub const DASH: &str = "–";

/// A predicted width, with a `~` if it is extrapolated.
pub fn width_text(vector: EnergyVector) -> String {
    let doubt = if vector.extrapolated { "~" } else { "" };
    format!("{doubt}{:.0}°", vector.width_deg)
}

/// A value, or a dash where there is none.
pub fn value_text(value: Option<f64>, decimals: usize) -> String {
    value.map_or(DASH.into(), |value| fixed(value, decimals))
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
