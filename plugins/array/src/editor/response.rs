//! The chart of the selected source's response at the listener.

use std::sync::Arc;

use egui::{Label, Rect, Ui};
use egui_plot::{Line, LineStyle, PlotUi, VLine};
use weitfeld_dsp_core::array::{Picture, ResponsePoint};
use weitfeld_runtime::params::{fixed, hertz};
use weitfeld_ui::card::{Cut, card_with_tools, note, within};
use weitfeld_ui::chart::{Axis, chart};
use weitfeld_ui::theme;

/// `outcome` is the picture or why there is none, once the first is ready.
pub fn show(ui: &mut Ui, rect: Rect, outcome: Option<&Result<Arc<Picture>, String>>) {
    let help = "The selected source at the listener against the ideal source, in thirds of an \
                octave. The bright line is the middle of the head, and the faint ones are the \
                ears. Above the dashed line, spatial aliasing reaches the listener.";
    let picture = outcome.and_then(|outcome| outcome.as_deref().ok());
    let aliasing = |ui: &mut Ui| {
        ui.label(match picture.map(Picture::aliasing_hz) {
            Some(Some(hz)) => note(format!("aliasing from {}", hertz(hz))).color(theme::AMBER),
            Some(None) => note("no aliasing to 20 kHz"),
            None => note(""),
        });
    };
    card_with_tools(ui, rect, "Response", help, aliasing, |ui| {
        let mut rect = ui.max_rect();
        let summary = match outcome.map(|outcome| outcome.as_deref().map(Picture::deviation_db)) {
            Some(Ok(db)) => format!("Colouration at the ears: {} dB", fixed(db, 1)),
            Some(Err(cause)) => format!("No picture: {cause}"),
            None => String::new(),
        };
        within(ui, rect.cut_bottom(12.0), |ui| {
            ui.add(Label::new(note(summary)).truncate())
        });
        within(ui, rect, |ui| {
            let level = Axis::linear(-14.0..=14.0, 10.0, "dB");
            chart(ui, "Response", Axis::frequency(), level, |plot| {
                picture.into_iter().for_each(|picture| draw(plot, picture));
            });
        });
    });
}

fn draw(plot: &mut PlotUi, picture: &Picture) {
    let points = picture.response();
    let line = |level: fn(&ResponsePoint) -> f64| {
        let place = |p: &ResponsePoint| [p.frequency_hz.log10(), level(p).clamp(-13.5, 13.5)];
        Line::new("", points.iter().map(place).collect::<Vec<_>>())
    };
    for ear in [line(|p| p.left_db), line(|p| p.right_db)] {
        plot.line(ear.color(theme::MUTED.gamma_multiply(0.6)).width(1.0));
    }
    plot.line(line(|p| p.centre_db).color(theme::ACCENT).width(1.8));
    if let Some(hz) = picture.aliasing_hz() {
        let line = VLine::new("", hz.log10()).color(theme::AMBER);
        plot.vline(line.style(LineStyle::dashed_dense()));
    }
}
