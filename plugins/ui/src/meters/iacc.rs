//! IACC, as two bars and per octave.

use egui::{Align2, Rect, Stroke, Ui, lerp, pos2, vec2};
use weitfeld_dsp_core::metrics::{OCTAVES_HZ, Width};

use super::{announce, band_text, value_text};
use crate::paint::Paint;
use crate::{card, theme};

const MARK: Stroke = Stroke {
    width: 2.0,
    color: theme::TEXT,
};

pub(super) fn show(ui: &mut Ui, width: Option<&Width>, other: Option<&Width>) {
    let help = "The mean IACC of the octaves at 500 Hz, 1 kHz and 2 kHz. It follows the perceived \
                width best.";
    bar(ui, "IACC E3", help, [width, other].map(|w| w?.iacc_e3));
    let help = "IACC over all frequencies. Strong bass keeps it high.";
    bar(ui, "IACC", help, [width, other].map(|w| w.map(|w| w.iacc)));
    let (_, scale) = ui.allocate_space(vec2(ui.available_width(), 12.0));
    for (anchor, text) in [
        (Align2::LEFT_BOTTOM, "0  wide"),
        (Align2::RIGHT_BOTTOM, "narrow  1"),
    ] {
        ui.painter().note(anchor.pos_in_rect(&scale), anchor, text);
    }
    octaves(ui, width, other);
}

fn bar(ui: &mut Ui, name: &str, help: &str, [value, other]: [Option<f64>; 2]) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), 34.0));
    let text = value_text(value, 2);
    announce(ui, rect, name, &text).on_hover_text(help);
    let track = rect.with_min_y(rect.max.y - 8.0);
    let painter = ui.painter();
    let above = vec2(0.0, 3.0);
    painter.text(
        track.left_top() - above,
        Align2::LEFT_BOTTOM,
        name,
        theme::BODY,
        theme::MUTED,
    );
    painter.text(
        track.right_top() - above,
        Align2::RIGHT_BOTTOM,
        text,
        theme::LARGE,
        theme::TEXT,
    );
    painter.rect_filled(track, 4.0, theme::RAISED);
    let x = |value: f64| lerp(track.x_range(), value as f32);
    if let Some(value) = value {
        painter.rect_filled(track.with_max_x(x(value)), 4.0, theme::ACCENT);
    }
    if let Some(other) = other {
        painter.vline(x(other) - 1.0, track.y_range().expand(2.0), MARK);
    }
}

fn octaves(ui: &mut Ui, width: Option<&Width>, other: Option<&Width>) {
    let (response, painter) = card::picture(ui, "IACC per octave");
    let rect = response
        .on_hover_text("IACC in each octave. The three bright ones make IACC E3.")
        .rect;
    let plot = Rect::from_min_max(rect.min + vec2(26.0, 10.0), rect.max - vec2(5.0, 19.0));
    let y = |value: f64| lerp(plot.max.y..=plot.min.y, value as f32);
    for (value, text) in [(0.0, "0"), (0.5, "0.5"), (1.0, "1")] {
        painter.hline(plot.x_range(), y(value), Stroke::new(1.0, theme::LINE));
        let position = pos2(plot.min.x - 4.0, y(value));
        painter.note(position, Align2::RIGHT_CENTER, text);
    }
    let pitch = plot.width() / OCTAVES_HZ.len() as f32;
    for (band, centre_hz) in OCTAVES_HZ.into_iter().enumerate() {
        let centre = plot.min.x + pitch * (band as f32 + 0.5);
        let span = egui::Rangef::point(centre).expand(0.33 * pitch);
        let name = band_text(centre_hz);
        let position = pos2(centre, plot.max.y + 3.0);
        painter.note(position, Align2::CENTER_TOP, name);
        let iacc = |width: Option<&Width>| width?.bands.get(band)?.iacc;
        if let Some(value) = iacc(width) {
            let strength = if (2..=4).contains(&band) { 1.0 } else { 0.5 };
            let bar = Rect::from_x_y_ranges(span, y(value)..=plot.max.y);
            painter.rect_filled(bar, 2.0, theme::WELL.lerp_to_gamma(theme::ACCENT, strength));
        }
        if let Some(value) = iacc(other) {
            painter.hline(span, y(value), MARK);
        }
    }
}
