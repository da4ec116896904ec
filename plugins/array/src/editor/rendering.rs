//! The card with the method, the fold-outs and the output.

use egui::{Label, Ui};
use weitfeld_dsp_core::Choice;
use weitfeld_dsp_core::array::{Method, Picture, TestSignal};
use weitfeld_runtime::Host;
use weitfeld_runtime::params::{fixed, hertz};
use weitfeld_ui::card::note;
use weitfeld_ui::{controls, theme};

use super::layouts::Layouts;
use super::setups::Setups;
use super::{Frame, form, remote, tuning};
use crate::instance::Instance;

pub fn show(
    ui: &mut Ui,
    frame: &mut Frame,
    picture: Option<&Picture>,
    layouts: &mut Layouts,
    setups: &mut Setups,
) {
    method(ui, frame, picture);
    ui.add(Label::new(frame.draft.layout.name()).truncate());
    ui.horizontal(|ui| {
        let help = "Makes, loads and exports layouts, and saves the whole set-up.";
        controls::fold_out(ui, "Layout", help, 330.0, |ui| {
            layouts.fold_out(ui, frame);
            setups.fold_out(ui);
        });
        controls::fold_out(ui, "OSC", "Remote control by ADM-OSC.", 290.0, |ui| {
            remote::show(ui, &mut frame.draft.osc, frame.instance);
        });
        // Last, so that it opens beside the response that it changes.
        let help = "Order, window, taper, distance law and more.";
        controls::fold_out(ui, "Tuning", help, 340.0, |ui| {
            frame.sets_level |= tuning::show(ui, &mut frame.draft.settings);
        });
    });
    monitoring(ui, frame);
}

fn method(ui: &mut Ui, frame: &mut Frame, picture: Option<&Picture>) {
    let settings = &mut frame.draft.settings;
    let mut as_hoa = *settings;
    as_hoa.method = Method::NfcHoa;
    let hoa_help = match frame.draft.layout.as_circle() {
        None if let Err(cause) = as_hoa.check(&frame.draft.layout) => {
            format!("Unavailable: {cause}.")
        }
        _ => "Near-field-compensated higher order Ambisonics: exact at a circle's centre.".into(),
    };
    let options = [
        (
            Method::Wfs,
            "Wave field synthesis: right at every seat, and coloured above the aliasing frequency.",
        ),
        (
            Method::LocalWfs,
            "Uncoloured around the listener, at the cost of the other seats.",
        ),
        (Method::NfcHoa, &hoa_help),
    ];
    let options = options.map(|(method, help)| (method, Method::TITLES[method.index()], help));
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
    let params = &frame.instance.params;
    let line = match (params.mute.value(), params.common.latency_ms()) {
        (false, _) => note(state.unwrap_or_default()),
        (true, Some(_)) => note("All outputs are silent").color(theme::AMBER),
        // A host may pass the inputs round a plugin that it has deactivated.
        (true, None) => note("No effect: not running").color(theme::AMBER),
    };
    ui.add(Label::new(line).truncate());
}

fn monitoring(ui: &mut Ui, frame: &mut Frame) {
    let instance = frame.instance;
    ui.horizontal(|ui| {
        ui.add_enabled_ui(!instance.ports.headphones_only, |ui| {
            let help =
                "Plays what the listener would hear on outputs 1 and 2, and silences the rest.";
            form::switch(ui, "Headphones", &mut frame.draft.settings.headphones, help);
        });
        let on = instance.test_signal() != TestSignal::Off;
        let help =
            "Bursts of noise that walk round the loudspeakers in the order of their channels. \
                    They are loud: turn Output down first.";
        if controls::switch(ui, on, "Test signal", help) {
            instance.set_test_signal(if on {
                TestSignal::Off
            } else {
                TestSignal::Walk
            });
        }
    });
    let (host, params) = (frame.host, &instance.params);
    controls::guard_level(ui, true, |ui| {
        controls::slider(
            ui,
            host,
            &params.gain,
            "Output",
            "The level of all outputs.",
        )
    });
}

/// For the card's title row, which no fold-out covers.
pub fn master_mute(ui: &mut Ui, instance: &Instance, host: &Host) {
    let help = "Silences every output, with the test signal and the bypass.";
    controls::mute(ui, host, &instance.params.mute, "Mute all", help);
}
