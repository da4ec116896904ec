//! The energy vector, as an arrow and in numbers.

use egui::{Align2, Stroke, Ui, Vec2, vec2};
use weitfeld_dsp_core::metrics::EnergyVector;
use weitfeld_runtime::params::fixed;

use super::{DASH, announce, azimuth_text, width_text};
use crate::paint::{Paint, arc};
use crate::theme;

const ROW_HEIGHT: f32 = 40.0;

pub(super) fn show(ui: &mut Ui, vector: Option<EnergyVector>) {
    let (_, rect) = ui.allocate_space(ui.available_size());
    let painter = ui.painter_at(rect);

    let radius = (rect.width() - 104.0).min(rect.height()) / 2.0 - 3.0;
    let centre = rect.left_center() + vec2(radius + 3.0, 0.0);
    let grid = Stroke::new(1.0, theme::LINE);
    painter.circle(centre, radius, theme::WELL, grid);
    painter.circle_stroke(centre, radius / 2.0, grid);
    for axis in [Vec2::X, Vec2::Y] {
        painter.line_segment([centre - radius * axis, centre + radius * axis], grid);
    }
    if let Some(vector) = vector {
        let (azimuth, half) = (vector.azimuth_deg as f32, vector.width_deg as f32 / 2.0);
        let rim = arc(centre, radius, azimuth - half, azimuth + half);
        let mut sector = egui::Mesh::default();
        sector.colored_vertex(centre, theme::AMBER.gamma_multiply(0.04));
        rim.iter()
            .for_each(|&point| sector.colored_vertex(point, theme::AMBER.gamma_multiply(0.3)));
        (1..rim.len() as u32).for_each(|n| sector.add_triangle(0, n, n + 1));
        painter.add(sector);
        painter.width_arc(rim, theme::AMBER, vector.extrapolated);
        painter.pointer(centre, radius * vector.magnitude as f32, azimuth);
    }
    painter.circle_filled(centre, 3.0, theme::MUTED);

    let text = |of: fn(EnergyVector) -> String| vector.map_or(DASH.into(), of);
    let rows = [
        ("Length |rE|", text(|v| fixed(v.magnitude, 2)), theme::LARGE),
        (
            "Direction",
            text(|v| azimuth_text(v.azimuth_deg)),
            theme::BODY,
        ),
        ("Predicted width", text(width_text), theme::BODY),
    ];
    let spoken = rows
        .each_ref()
        .map(|(name, value, _)| format!("{name} {value}"))
        .join(", ");
    let (mut position, anchor) = (
        rect.right_center() - vec2(0.0, 1.5 * ROW_HEIGHT),
        Align2::RIGHT_TOP,
    );
    for (name, value, font) in rows {
        let below = painter.note(position, anchor, name).right_bottom() + vec2(0.0, 1.0);
        position.y = painter.text(below, anchor, value, font, theme::TEXT).max.y + 10.0;
    }
    let help = "The arrow is r_E, and the arc is the width that Frank (2013) predicts from its \
                length. He fitted that for frontal loudspeakers up to ±40°. Elsewhere it is \
                extrapolated, which dots and a ~ mark.";
    announce(ui, rect, "Energy vector", &spoken).on_hover_text(help);
}
