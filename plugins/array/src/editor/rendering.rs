//! The method, and the settings that fold out from it.

use egui::{Label, Ui};
use weitfeld_dsp_core::array::{MAX_ORDER, Method, Picture, Settings, TestSignal, Window};
use weitfeld_ui::card::{heading, note};
use weitfeld_ui::params::{fixed, frequency, hertz, linear};
use weitfeld_ui::{controls, theme};

use super::{Frame, form};
use crate::instance::Instance;
use crate::osc;

pub fn method(ui: &mut Ui, frame: &mut Frame, picture: Option<&Picture>) {
    let settings = &mut frame.draft.settings;
    let mut as_hoa = *settings;
    as_hoa.method = Method::NfcHoa;
    let hoa_help = match frame.draft.layout.as_circle() {
        Some(_) => Ok(()),
        None => as_hoa.check(&frame.draft.layout),
    };
    let hoa_help = hoa_help.map_or_else(
        |cause| format!("Unavailable: {cause}."),
        |()| {
            "Near-field-compensated higher order Ambisonics: exact at the centre of a circle."
                .into()
        },
    );
    let options = [
        (
            Method::Wfs,
            "WFS",
            "Wave field synthesis: right at every seat, and coloured above the aliasing frequency.",
        ),
        (
            Method::LocalWfs,
            "Local WFS",
            "Uncoloured around the listener, at the cost of the other seats.",
        ),
        (Method::NfcHoa, "NFC-HOA", &hoa_help),
    ];
    ui.scope(|ui| {
        ui.spacing_mut().interact_size.y = 28.0;
        form::choice(ui, "Method", &mut settings.method, &options);
    });
    let state = picture.map(|picture| match (picture.order(), picture.crossover_hz()) {
        (Some(order), Some(hz)) => {
            format!("Order {}, with WFS below {}", fixed(order, 0), hertz(hz))
        }
        (Some(order), None) => format!("Order {}", fixed(order, 0)),
        _ if picture.is_focused() => "This source is focused, by WFS".into(),
        _ if settings.method == Method::Wfs => "The same wave fronts at every seat".into(),
        _ => "This source is too near, and plays by WFS".into(),
    });
    ui.add(Label::new(note(state.unwrap_or_default())).truncate());
}

pub fn monitoring(ui: &mut Ui, frame: &mut Frame) {
    let instance = frame.instance;
    ui.horizontal(|ui| {
        ui.add_enabled_ui(!instance.ports.headphones_only, |ui| {
            let help =
                "Plays what the listener would hear on outputs 1 and 2, and silences the rest.";
            form::switch(ui, "Headphones", &mut frame.draft.settings.headphones, help);
        });
        let on = instance.test_signal() != TestSignal::Off;
        let help =
            "Bursts of noise that walk round the loudspeakers in the order of their channels.";
        if controls::switch(ui, on, "Test signal", help) {
            instance.set_test_signal(if on {
                TestSignal::Off
            } else {
                TestSignal::Walk
            });
        }
    });
    controls::slider(
        ui,
        frame.host,
        &instance.params.gain,
        "Output",
        "The level of all outputs.",
    );
}

fn automatic_count(
    ui: &mut Ui,
    name: &str,
    range: [usize; 2],
    value: &mut Option<usize>,
    help: &str,
) {
    let mut number = value.map(|count| count as f64);
    form::automatic(
        ui,
        name,
        range[0] as f64..=range[1] as f64,
        "",
        &mut number,
        help,
    );
    *value = number.map(|number| number as usize);
}

pub fn tuning(ui: &mut Ui, settings: &mut Settings) {
    let (defaults, method) = (Settings::default(), settings.method);
    ui.label(heading("Local WFS and NFC-HOA"));
    ui.add_enabled_ui(method != Method::Wfs, |ui| {
        let help = "The highest circular harmonic. Auto follows the loudspeakers' spacing as the listener sees it.";
        automatic_count(ui, "Order", [1, MAX_ORDER], &mut settings.order, help);
        let windows = [
            (None, "Auto", "Half Tukey for local WFS, and rectangular for NFC-HOA."),
            (Some(Window::Rectangular), "Rectangular", "Weights all orders alike."),
            (Some(Window::MaxRe), "Max-rE", "Gathers the energy in the source's direction."),
            (Some(Window::HalfTukey), "Half Tukey", "Fades the upper half of the orders."),
        ];
        form::choice(ui, "Window", &mut settings.window, &windows);
    });
    ui.add_enabled_ui(method == Method::LocalWfs, |ui| {
        let help = "How many plane waves make up the local field. Too few alias.";
        automatic_count(
            ui,
            "Plane waves",
            [8, 4096],
            &mut settings.plane_waves,
            help,
        );
        let help = "Below this, local WFS is plain WFS. It is raised for a near source.";
        form::automatic(
            ui,
            "Crossover",
            100.0..=8000.0,
            " Hz",
            &mut settings.crossover_hz,
            help,
        );
    });

    ui.label(heading("Wave field synthesis"));
    let mut percent = 100.0 * settings.taper;
    let help = "The share of the playing loudspeakers that fade towards the ends.";
    form::slider(
        ui,
        linear("Taper", 100.0 * defaults.taper, 0.0..=100.0, " %", 0),
        &mut percent,
        help,
    );
    if percent != 100.0 * settings.taper {
        settings.taper = percent / 100.0;
    }
    let help = "Where the pre-filter starts to rise. Auto follows the array's size.";
    form::automatic(
        ui,
        "Pre-filter from",
        10.0..=500.0,
        " Hz",
        &mut settings.prefilter_low_hz,
        help,
    );
    let help = "Where the pre-filter stops rising. Auto follows the spacing and the method.";
    form::automatic(
        ui,
        "Pre-filter to",
        100.0..=24_000.0,
        " Hz",
        &mut settings.prefilter_high_hz,
        help,
    );

    ui.label(heading("Levels"));
    let help =
        "How much a point source falls for each doubling of its distance. Free field is 6 dB.";
    form::slider(
        ui,
        linear("Distance law", defaults.rolloff_db, 0.0..=12.0, " dB", 2),
        &mut settings.rolloff_db,
        help,
    );
    let help = "The most gain from one source to one loudspeaker.";
    form::slider(
        ui,
        linear("Gain limit", defaults.max_gain_db, -20.0..=24.0, " dB", 1),
        &mut settings.max_gain_db,
        help,
    );
    let help = "Where the layout's subwoofers take over, if it has any.";
    form::slider(
        ui,
        frequency("Subwoofers", defaults.subwoofer_hz, 40.0..=300.0),
        &mut settings.subwoofer_hz,
        help,
    );
}

pub fn remote_control(ui: &mut Ui, settings: &mut osc::Settings, instance: &Instance) {
    ui.label(heading("ADM-OSC"));
    form::switch(
        ui,
        "Listen",
        &mut settings.enabled,
        "Lets other programs move the sources and the listener.",
    );
    let help =
        "127.0.0.1 hears only this computer. With 0.0.0.0, anyone on its networks can steer it.";
    form::typed(ui, "On address", 150.0, &mut settings.address, help);
    ui.horizontal(|ui| {
        form::typed(
            ui,
            "Port",
            62.0,
            &mut settings.port,
            "The UDP port. Each instance needs its own.",
        );
        form::typed(
            ui,
            "Replies to",
            62.0,
            &mut settings.reply_port,
            "The sender's port for answers to queries.",
        );
    });
    let range = linear(
        "Range",
        osc::Settings::default().range_m,
        0.5..=25.0,
        " m",
        1,
    );
    form::slider(
        ui,
        range,
        &mut settings.range_m,
        "The distance that a coordinate of 1 stands for.",
    );
    let Some(status) = instance.osc_status() else {
        ui.label(note("Off."));
        return;
    };
    ui.label(match status.socket {
        Ok(address) => note(format!(
            "Listening on {address}. Messages: {}.",
            status.messages
        )),
        Err(problem) => note(problem).color(theme::RED),
    });
    if let Some(fault) = status.last_fault {
        ui.label(
            note(format!(
                "Packets ignored: {}. The last: {fault}.",
                status.ignored
            ))
            .color(theme::AMBER),
        );
    }
}
