//! The large picture: the stereo image from above, one arc for each octave.

use egui::{Align2, Shape, Stroke, Ui, lerp, vec2};
use weitfeld_dsp_core::metrics::{Band, OCTAVES_HZ, Width};
use weitfeld_ui::meters::band_text;
use weitfeld_ui::paint::{Paint, arc, polar};
use weitfeld_ui::{card, theme};

const OCTAVES: usize = OCTAVES_HZ.len();
/// The arcs run this far to each side at an IACC of 0.
const WIDEST_DEG: f32 = 75.0;

/// The direction of a band's energy, and half the length of its arc.
fn extent_deg(band: &Band) -> Option<(f32, f32)> {
    let half = WIDEST_DEG * (1.0 - band.iacc? as f32);
    Some((band.energy_vector?.azimuth_deg as f32, half))
}

pub fn show(ui: &mut Ui, speaker_deg: f32, output: Option<&Width>, input: Option<&Width>) {
    let (response, painter) = card::picture(ui, "The stereo image");
    let rect = response.rect;
    let reach = speaker_deg.max(WIDEST_DEG).to_radians().sin();
    let radius = (rect.height() - 52.0).min((rect.width() / 2.0 - 22.0) / reach);
    let head = rect.center() + vec2(0.0, radius / 2.0 - 1.0);
    let ring = |octave: usize| lerp(0.24..=0.86, octave as f32 / (OCTAVES - 1) as f32) * radius;
    let thickness = 0.62 * (ring(1) - ring(0));

    for azimuth in [speaker_deg, -speaker_deg] {
        let ray = [polar(head, 16.0, azimuth), polar(head, radius, azimuth)];
        painter.extend(Shape::dashed_line(
            &ray,
            Stroke::new(1.0, theme::LINE),
            4.0,
            4.0,
        ));
        painter.loudspeaker(ray[1], 9.0, azimuth);
    }
    for (octave, centre_hz) in OCTAVES_HZ.into_iter().enumerate() {
        let track = arc(head, ring(octave), -WIDEST_DEG, WIDEST_DEG);
        painter.line(
            track,
            Stroke::new(thickness, theme::RAISED.gamma_multiply(0.45)),
        );
        // The names take turns on the two sides, where they have twice the room.
        let side = if octave % 2 == 0 {
            WIDEST_DEG
        } else {
            -WIDEST_DEG
        };
        let position = polar(head, ring(octave), side) + vec2(0.0, 4.0);
        let name = band_text(centre_hz);
        painter.note(position, Align2::CENTER_TOP, name);

        let extent = |width: Option<&Width>| extent_deg(width?.bands.get(octave)?);
        // Even a point source gets an arc a few points long.
        let least_deg = (3.0 / ring(octave)).to_degrees();
        if let Some((centre, half)) = extent(output) {
            let half = half.max(least_deg);
            let points = arc(head, ring(octave), centre - half, centre + half);
            let strength = lerp(0.6..=1.0, octave as f32 / (OCTAVES - 1) as f32);
            painter.line(
                points,
                Stroke::new(thickness, theme::ACCENT.gamma_multiply(strength)),
            );
        }
        if let Some((centre, half)) = extent(input) {
            let half = half.max(least_deg);
            let points = arc(head, ring(octave), centre - half, centre + half);
            painter.line(points, Stroke::new(3.0, theme::TEXT));
        }
    }
    painter.head(head, 11.0, 0.0, theme::RAISED, theme::MUTED);

    let mut corner = rect.left_top() + vec2(10.0, 14.0);
    for (name, stroke) in [
        ("Output", (9.0, theme::ACCENT)),
        ("Input", (3.0, theme::TEXT)),
    ] {
        painter.line_segment([corner, corner + vec2(16.0, 0.0)], stroke);
        painter.note(corner + vec2(22.0, 0.0), Align2::LEFT_CENTER, name);
        corner.y += 17.0;
    }
    if output.is_none() {
        let position = polar(head, radius, 0.0);
        painter.text(
            position,
            Align2::CENTER_CENTER,
            "No signal",
            theme::BODY,
            theme::MUTED,
        );
    }
}
