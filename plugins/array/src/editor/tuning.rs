//! The expert settings of the methods.

use std::ops::RangeInclusive;

use egui::Ui;
use weitfeld_dsp_core::Choice;
use weitfeld_dsp_core::array::{Method, Settings, Window};
use weitfeld_runtime::params::{frequency, linear};
use weitfeld_ui::card::heading;
use weitfeld_ui::controls;

use super::form;

/// Returns whether the user has set a level.
pub fn show(ui: &mut Ui, settings: &mut Settings) -> bool {
    ui.label(heading("Local WFS and NFC-HOA"));
    ui.add_enabled_ui(settings.method != Method::Wfs, |ui| harmonics(ui, settings));
    ui.add_enabled_ui(settings.method == Method::LocalWfs, |ui| {
        local(ui, settings)
    });
    ui.label(heading("Wave field synthesis"));
    wfs(ui, settings);
    ui.label(heading("Levels"));
    levels(ui, settings)
}

fn count(
    ui: &mut Ui,
    name: &str,
    range: RangeInclusive<usize>,
    value: &mut Option<usize>,
    help: &str,
) {
    let (least, most) = range.into_inner();
    let mut number = value.map(|count| count as f64);
    form::automatic(ui, name, least as f64..=most as f64, "", &mut number, help);
    *value = number.map(|number| number as usize);
}

fn harmonics(ui: &mut Ui, settings: &mut Settings) {
    let help = "The highest circular harmonic. Auto follows the loudspeakers' spacing as the \
                listener sees it.";
    count(ui, "Order", Settings::ORDER, &mut settings.order, help);
    let window = |window: Window, help| (Some(window), Window::TITLES[window.index()], help);
    #[rustfmt::skip]
    let windows = [
        (None, "Auto", "Half Tukey for local WFS, and rectangular for NFC-HOA."),
        window(Window::Rectangular, "Weights all orders alike."),
        window(Window::MaxRe, "Gathers the energy in the source's direction."),
        window(Window::HalfTukey, "Fades the upper half of the orders."),
    ];
    form::choice(ui, "Window", &mut settings.window, &windows);
}

fn local(ui: &mut Ui, settings: &mut Settings) {
    let help = "How many plane waves make up the local field. Too few alias.";
    let waves = &mut settings.plane_waves;
    count(ui, "Plane waves", Settings::PLANE_WAVES, waves, help);
    let help = "Below this, local WFS is plain WFS. It is raised for a near source.";
    let hz = &mut settings.crossover_hz;
    form::automatic(ui, "Crossover", Settings::CROSSOVER_HZ, " Hz", hz, help);
}

fn wfs(ui: &mut Ui, settings: &mut Settings) {
    let mut percent = 100.0 * settings.taper;
    let help = "The share of the playing loudspeakers that fade towards the ends.";
    let usual = 100.0 * Settings::default().taper;
    let (least, most) = Settings::TAPER.into_inner();
    let param = linear("Taper", usual, 100.0 * least..=100.0 * most, " %", 0);
    form::slider(ui, param, &mut percent, help);
    if percent != 100.0 * settings.taper {
        settings.taper = percent / 100.0;
    }
    let help = "Where the pre-filter starts to rise. Auto follows the array's size.";
    let hz = &mut settings.prefilter_low_hz;
    form::automatic(
        ui,
        "Pre-filter from",
        Settings::PREFILTER_LOW_HZ,
        " Hz",
        hz,
        help,
    );
    let help = "Where the pre-filter stops rising. Auto follows the spacing and the method.";
    let hz = &mut settings.prefilter_high_hz;
    form::automatic(
        ui,
        "Pre-filter to",
        Settings::PREFILTER_HIGH_HZ,
        " Hz",
        hz,
        help,
    );
}

fn levels(ui: &mut Ui, settings: &mut Settings) -> bool {
    let (usual, before) = (Settings::default(), *settings);
    let help = "What a point source loses for each doubling of its distance. Free field is 6 dB.";
    let param = linear(
        "Distance law",
        usual.rolloff_db,
        Settings::ROLLOFF_DB,
        " dB",
        2,
    );
    form::slider(ui, param, &mut settings.rolloff_db, help);
    let help = "The most gain from one source to one loudspeaker.";
    let param = linear(
        "Gain limit",
        usual.max_gain_db,
        Settings::MAX_GAIN_DB,
        " dB",
        1,
    );
    controls::guard_level(ui, true, |ui| {
        form::slider(ui, param, &mut settings.max_gain_db, help)
    });
    let help = "Where the layout's subwoofers take over, if it has any.";
    let param = frequency("Subwoofers", usual.subwoofer_hz, Settings::SUBWOOFER_HZ);
    form::slider(ui, param, &mut settings.subwoofer_hz, help);
    // A reset of the distance law may be much louder, and does not count.
    let is_dragged = ui.ctx().dragged_id().is_some();
    settings.max_gain_db != before.max_gain_db
        || is_dragged && settings.rolloff_db != before.rolloff_db
}
