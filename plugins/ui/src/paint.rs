//! The shapes and labels that every picture is made of.

use egui::text::LayoutJob;
use egui::{Align, Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, vec2};

use crate::theme;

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

/// What a [`Painter`] draws alike in every panel.
pub trait Paint {
    /// Small, quiet text, as on a scale.
    fn note(&self, at: Pos2, anchor: Align2, text: impl ToString) -> Rect;

    /// Text on a dark ground, which keeps it readable over a picture.
    fn badge(&self, at: Pos2, anchor: Align2, text: &str, font: FontId, colour: Color32) -> Rect;

    /// A head from above.
    fn head(&self, centre: Pos2, radius: f32, heading_deg: f32, fill: Color32, edge: Color32);

    /// A loudspeaker that faces the centre from `azimuth_deg`. Its mouth is twice `size` wide.
    fn loudspeaker(&self, mouth: Pos2, size: f32, azimuth_deg: f32);

    /// The arrow of an energy vector.
    fn pointer(&self, from: Pos2, length: f32, azimuth_deg: f32);

    /// The arc of a predicted width, dotted if it is extrapolated.
    fn width_arc(&self, points: Vec<Pos2>, colour: Color32, extrapolated: bool);
}

/// A warning over a picture, which also has an accessible name.
pub fn caution(ui: &egui::Ui, painter: &Painter, at: Pos2, anchor: Align2, text: &str) {
    let rect = painter.badge(at, anchor, text, theme::BODY, theme::AMBER);
    let response = ui.interact(rect, ui.make_persistent_id("caution"), egui::Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, text));
}

impl Paint for Painter {
    fn note(&self, at: Pos2, anchor: Align2, text: impl ToString) -> Rect {
        self.text(at, anchor, text, theme::SMALL, theme::MUTED)
    }

    fn badge(&self, at: Pos2, anchor: Align2, text: &str, font: FontId, colour: Color32) -> Rect {
        let mut job = LayoutJob::simple(text.into(), font, colour, 0.8 * self.clip_rect().width());
        job.halign = Align::Center;
        let text = self.layout_job(job);
        let rect = anchor.anchor_size(at, text.size());
        let margin = (0.15 * rect.width()).min(7.0);
        let ground = rect.expand2(vec2(margin, 0.4 * margin));
        // A number gets only a shade, and words a box.
        let edge = if margin < 7.0 {
            Stroke::NONE
        } else {
            Stroke::new(1.0, theme::LINE)
        };
        self.rect(
            ground,
            4.0,
            theme::WELL.gamma_multiply(0.9),
            edge,
            StrokeKind::Inside,
        );
        self.galley(rect.min - text.rect.min.to_vec2(), text, colour);
        ground
    }

    fn head(&self, centre: Pos2, radius: f32, heading_deg: f32, fill: Color32, edge: Color32) {
        let at = |reach: f32, turn: f32| polar(centre, reach * radius, heading_deg + turn);
        let edge = Stroke::new(1.0, edge);
        for side in [90.0, -90.0] {
            self.circle(at(1.0, side), 0.3 * radius, fill, edge);
        }
        let nose = vec![at(0.9, 28.0), at(1.5, 0.0), at(0.9, -28.0)];
        self.add(Shape::convex_polygon(nose, fill, edge));
        self.circle(centre, radius, fill, edge);
    }

    fn loudspeaker(&self, mouth: Pos2, size: f32, azimuth_deg: f32) {
        let back = polar(mouth, 1.6 * size, azimuth_deg);
        let corners = [(mouth, 1.0), (back, 0.5), (back, -0.5), (mouth, -1.0)]
            .map(|(point, side)| polar(point, side * size, azimuth_deg + 90.0));
        self.add(Shape::convex_polygon(
            corners.into(),
            theme::IDLE,
            Stroke::NONE,
        ));
    }

    fn pointer(&self, from: Pos2, length: f32, azimuth_deg: f32) {
        let (tip, barb) = (polar(from, length, azimuth_deg), length.min(11.0));
        let shaft = [from, polar(tip, -0.8 * barb, azimuth_deg)];
        self.line_segment(shaft, Stroke::new(2.0, theme::TEXT));
        let [left, right] = [-21.0, 21.0].map(|turn| polar(tip, -barb, azimuth_deg + turn));
        self.add(Shape::convex_polygon(
            vec![tip, left, right],
            theme::TEXT,
            Stroke::NONE,
        ));
    }

    fn width_arc(&self, points: Vec<Pos2>, colour: Color32, extrapolated: bool) {
        if extrapolated {
            self.extend(Shape::dotted_line(&points, colour, 5.0, 1.5));
        } else {
            self.line(points, Stroke::new(2.5, colour));
        }
    }
}
