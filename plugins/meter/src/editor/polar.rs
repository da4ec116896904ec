//! The polar map: where sound is heard, with the energy vector and its width.

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, vec2};
use weitfeld_dsp_core::metrics::{EnergyVector, Metric, Report, Setup};
use weitfeld_ui::meters::{DASH, announce, azimuth_text, width_text};
use weitfeld_ui::paint::{Paint, arc, polar};
use weitfeld_ui::{card, theme};

/// The share of the radius that is left to the head, and from which the scores rise.
const HUB: f32 = 0.16;

struct Dial {
    painter: Painter,
    centre: Pos2,
    radius: f32,
}

pub fn show(
    ui: &mut Ui,
    setup: &Setup,
    report: &Report,
    reference: Option<&Report>,
    caution: Option<&str>,
) {
    let (response, painter) = card::picture(ui, "Heard directions");
    let rect = response.rect;
    let dial = Dial {
        painter,
        centre: rect.center(),
        radius: 0.5 * rect.size().min_elem() - 32.0,
    };
    dial.grid(setup.layout.is_none());
    for speaker in setup.layout.iter().flat_map(|layout| layout.mains()) {
        let azimuth_deg = setup.pose.azimuth_of(speaker.position) as f32;
        dial.painter
            .loudspeaker(dial.at(1.0, azimuth_deg), 6.0, azimuth_deg);
    }
    let heard = report.get(Metric::Azimuth);
    if heard.is_some() {
        dial.lobes(report);
    }
    if let Some(reference) = reference {
        let stroke = Stroke::new(1.5, theme::AMBER);
        dial.painter.extend(Shape::dashed_line(
            &dial.outline(reference),
            stroke,
            5.0,
            3.0,
        ));
    }
    dial.painter.head(
        dial.centre,
        0.085 * dial.radius,
        0.0,
        theme::RAISED,
        theme::MUTED,
    );
    let vector = report.width().and_then(|width| width.energy_vector);
    vector.into_iter().for_each(|vector| dial.arrow(vector));

    let corners = rect.shrink(10.0);

    let text = |metric: Metric| report.get(metric).map(|value| metric.format(value));
    dial.readout(
        ui,
        corners,
        Align2::LEFT_TOP,
        "Heard at",
        heard.map(azimuth_text),
    );
    dial.readout(
        ui,
        corners,
        Align2::RIGHT_TOP,
        "IACC E3",
        text(Metric::IaccE3),
    );
    if setup.layout.is_some() {
        dial.readout(
            ui,
            corners,
            Align2::LEFT_BOTTOM,
            "Length |rE|",
            text(Metric::EnergyVector),
        );
        dial.readout(
            ui,
            corners,
            Align2::RIGHT_BOTTOM,
            "Predicted width",
            vector.map(width_text),
        );
    }
    let (at, anchor) = (dial.at(0.25, 180.0), Align2::CENTER_TOP);
    if let Some(text) = caution {
        weitfeld_ui::paint::caution(ui, &dial.painter, at, anchor, text);
    } else if heard.is_none() {
        (dial.painter).badge(at, anchor, "No signal", theme::BODY, theme::MUTED);
    }
}

impl Dial {
    fn at(&self, share: f32, azimuth_deg: f32) -> Pos2 {
        polar(self.centre, share * self.radius, azimuth_deg)
    }

    fn grid(&self, is_front_only: bool) {
        let line = Stroke::new(1.0, theme::LINE);
        self.painter
            .circle_filled(self.centre, self.radius, theme::BACKGROUND);
        for share in [0.25, 0.5, 0.75, 1.0] {
            self.painter
                .circle_stroke(self.centre, share * self.radius, line);
        }
        for azimuth in (-150..=180).step_by(30) {
            let azimuth_deg = azimuth as f32;
            self.painter.line_segment(
                [self.at(0.25, azimuth_deg), self.at(1.0, azimuth_deg)],
                line,
            );
            let name = match azimuth {
                // On a small dial these would touch the readouts in the corners.
                30 | -30 | 150 | -150 if self.radius < 160.0 => continue,
                90 => "L".into(),
                -90 => "R".into(),
                _ => format!("{azimuth}°"),
            };
            let place = polar(self.centre, self.radius + 24.0, azimuth_deg);
            self.painter.note(place, Align2::CENTER_CENTER, name);
        }
        if is_front_only {
            let half = arc(self.centre, self.radius, 90.0, 270.0);
            self.painter
                .add(Shape::convex_polygon(half, theme::CARD, line));
            let text = "Ear signals do not\ntell back from front";
            let at = self.at(0.68, 180.0);
            self.painter
                .badge(at, Align2::CENTER_CENTER, text, theme::SMALL, theme::MUTED);
        }
    }

    /// The square root gives a lobe an area in proportion to its score.
    fn outline(&self, report: &Report) -> Vec<Pos2> {
        let point = |degree: i16| {
            let share = HUB + (0.98 - HUB) * report.localisation(degree.into()).sqrt();
            self.at(share, degree.into())
        };
        (-180..=180).map(point).collect()
    }

    fn lobes(&self, report: &Report) {
        let outline = self.outline(report);
        let mut fan = Mesh::default();
        fan.colored_vertex(self.centre, Color32::TRANSPARENT);
        for point in &outline {
            fan.colored_vertex(
                *point,
                theme::ACCENT.gamma_multiply(0.62 * point.distance(self.centre) / self.radius),
            );
        }
        (1..outline.len() as u32).for_each(|index| fan.add_triangle(0, index, index + 1));
        self.painter.add(fan);
        self.painter.line(outline, Stroke::new(1.8, theme::ACCENT));
    }

    fn arrow(&self, vector: EnergyVector) {
        let (azimuth_deg, half_deg) = (vector.azimuth_deg as f32, 0.5 * vector.width_deg as f32);
        let length = self.radius * vector.magnitude as f32;
        self.painter.pointer(self.centre, length, azimuth_deg);
        let span = arc(
            self.centre,
            length,
            azimuth_deg - half_deg,
            azimuth_deg + half_deg,
        );
        self.painter
            .width_arc(span, theme::TEXT, vector.extrapolated);
    }

    fn readout(&self, ui: &Ui, corners: Rect, corner: Align2, name: &str, value: Option<String>) {
        let (place, value) = (corner.pos_in_rect(&corners), value.unwrap_or(DASH.into()));
        let inwards = vec2(0.0, -14.0 * corner.y().to_sign());
        let title = self.painter.note(place, corner, name);
        let number =
            (self.painter).text(place + inwards, corner, &value, theme::LARGE, theme::TEXT);
        announce(ui, title.union(number), name, &value);
    }
}
