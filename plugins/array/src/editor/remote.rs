//! The settings and the status of ADM-OSC.

use egui::Ui;
use weitfeld_runtime::params::linear;
use weitfeld_ui::card::{heading, note};
use weitfeld_ui::theme;

use super::form;
use crate::instance::Instance;
use crate::osc::Settings;

pub fn show(ui: &mut Ui, settings: &mut Settings, instance: &Instance) {
    ui.label(heading("ADM-OSC"));
    let help = "Lets other programs move the sources and the listener.";
    form::switch(ui, "Listen", &mut settings.enabled, help);
    let help =
        "127.0.0.1 hears only this computer. With 0.0.0.0, anyone on its networks can steer it.";
    form::typed(ui, "On address", 150.0, &mut settings.address, help);
    ui.horizontal(|ui| {
        let help = "The UDP port. Each instance needs its own.";
        form::typed(ui, "Port", 62.0, &mut settings.port, help);
        let help = "The sender's port for answers to queries.";
        form::typed(ui, "Replies to", 62.0, &mut settings.reply_port, help);
    });
    let help = "The distance that a coordinate of 1 stands for.";
    let param = linear("Range", Settings::default().range_m, 0.5..=25.0, " m", 1);
    form::slider(ui, param, &mut settings.range_m, help);

    let Some(status) = instance.osc_status() else {
        ui.label(note("Off."));
        return;
    };
    let (messages, ignored) = (status.messages, status.ignored);
    ui.label(match status.socket {
        Ok(address) => note(format!("Listening on {address}. Messages: {messages}.")),
        Err(problem) => note(problem).color(theme::RED),
    });
    if let Some(fault) = status.last_fault {
        let text = format!("Packets ignored: {ignored}. The last: {fault}.");
        ui.label(note(text).color(theme::AMBER));
    }
}
