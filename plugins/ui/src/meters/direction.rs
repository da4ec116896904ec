//! The energy vector, as an arrow and in numbers.

use egui::{Align2, Shape, Stroke, Ui, Vec2, vec2};
use weitfeld_dsp_core::metrics::Width;

use super::{arc, azimuth_text, polar, value_text};
use crate::{controls, theme};

const ROW_HEIGHT: f32 = 38.0;

pub(super) fn show(ui: &mut Ui, width: Option<&Width>) {
    let vector = width.and_then(|width| width.energy_vector);
    let (response, painter) = ui.allocate_painter(ui.available_size(), egui::Sense::hover());
    let rect = response.rect;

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
        painter.line(rim, Stroke::new(3.0, theme::AMBER));

        let length = radius * vector.magnitude as f32;
        let (tip, head) = (polar(centre, length, azimuth), length.min(10.0));
        let barbs = [-22.0, 22.0].map(|turn| polar(tip, -head, azimuth + turn));
        painter.line_segment(
            [centre, polar(tip, -0.8 * head, azimuth)],
            Stroke::new(2.0, theme::TEXT),
        );
        painter.add(Shape::convex_polygon(
            vec![tip, barbs[0], barbs[1]],
            theme::TEXT,
            Stroke::NONE,
        ));
    }
    if width.is_some() && vector.is_none() {
        let text = "Ear signals\nhave no rE";
        painter.circle_filled(centre, radius - 1.0, theme::WELL);
        painter.text(
            centre,
            Align2::CENTER_CENTER,
            text,
            theme::SMALL,
            theme::MUTED,
        );
    } else {
        painter.circle_filled(centre, 3.0, theme::MUTED);
    }

    let extrapolated = vector.is_some_and(|vector| vector.extrapolated);
    let dash = || value_text(None, 0);
    let rows = [
        (
            "Length |rE|",
            value_text(vector.map(|v| v.magnitude), 2),
            theme::LARGE,
        ),
        (
            "Direction",
            vector.map_or_else(dash, |v| azimuth_text(v.azimuth_deg)),
            theme::BODY,
        ),
        (
            if extrapolated {
                "Width (extrap.)"
            } else {
                "Predicted width"
            },
            vector.map_or_else(dash, |v| format!("{:.0}°", v.width_deg)),
            theme::BODY,
        ),
    ];
    let spoken = rows
        .each_ref()
        .map(|(name, value, _)| format!("{name} {value}"))
        .join(", ");
    let mut position = rect.right_center() - vec2(0.0, 1.5 * ROW_HEIGHT + 1.0);
    for (name, value, font) in rows {
        let label = painter.text(
            position,
            Align2::RIGHT_TOP,
            name,
            theme::SMALL,
            theme::MUTED,
        );
        let value = painter.text(
            label.right_bottom(),
            Align2::RIGHT_TOP,
            value,
            font,
            theme::TEXT,
        );
        position.y = value.max.y + 7.0;
    }
    let help = if width.is_some() && vector.is_none() {
        "Ear signals have no loudspeakers, and so no energy vector."
    } else {
        "The arrow is r_E, and the arc is the width that Frank (2013) predicts from its length. \
         He fitted that for frontal loudspeakers up to ±40°; elsewhere it is extrapolated."
    };
    controls::describe(response, &spoken, help);
}
