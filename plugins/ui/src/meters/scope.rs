//! The goniometer and the peak levels.

use egui::{Align2, Mesh, Rect, Sense, Stroke, Ui, Vec2, lerp, vec2};
use weitfeld_runtime::metering::Reading;
use weitfeld_runtime::params::fixed;

use super::DASH;
use crate::paint::{Paint, polar};
use crate::{card, controls, theme};

/// Mid upwards and side across, scaled to the signal's peak. It fills `ui`.
pub fn goniometer(ui: &mut Ui, reading: Option<&Reading>) {
    let (response, painter) = card::picture(ui, "Goniometer");
    let (centre, radius) = (
        response.rect.center(),
        response.rect.size().min_elem() / 2.0 - 8.0,
    );
    let grid = Stroke::new(1.0, theme::LINE);
    painter.circle_stroke(centre, radius, grid);
    for azimuth in [-45.0, 0.0, 45.0, 90.0] {
        painter.line_segment([radius, -radius].map(|r| polar(centre, r, azimuth)), grid);
    }
    for (azimuth, name) in [(45.0, "L"), (-45.0, "R")] {
        let position = polar(centre, radius + 10.0, azimuth);
        painter.note(position, Align2::CENTER_CENTER, name);
    }
    let Some(reading) = reading else {
        return;
    };
    let peak = reading
        .peaks
        .iter()
        .take(2)
        .fold(1e-3, |peak, &x| x.max(peak));
    let mut dots = Mesh::default();
    for (index, [left, right]) in reading.trace.iter().enumerate() {
        let offset = vec2(right - left, -(left + right)) * (0.56 * radius / peak);
        let brightness = lerp(0.15..=0.8, index as f32 / reading.trace.len() as f32);
        if offset.length() <= radius {
            let dot = Rect::from_center_size(centre + offset, Vec2::splat(1.6));
            dots.add_colored_rect(dot, theme::ACCENT.gamma_multiply(brightness));
        }
    }
    painter.add(dots);
}

/// Where a peak lies on a scale from -60 dB, which is 0, to full scale, which is 1.
pub fn level_share(peak: f32) -> f32 {
    (1.0 + peak.log10() / 3.0).clamp(0.0, 1.0)
}

/// A row as wide as `ui`, with a bar each for channel `first` and the next, and their peak in dBFS.
pub fn levels(ui: &mut Ui, name: &str, reading: Option<&Reading>, first: usize) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 16.0), Sense::hover());
    let peaks = [first, first + 1].map(|channel| {
        *reading
            .and_then(|reading| reading.peaks.get(channel))
            .unwrap_or(&0.0)
    });
    let painter = ui.painter();
    painter.note(rect.left_center(), Align2::LEFT_CENTER, name);
    let tracks = Rect::from_min_max(rect.min + vec2(28.0, 2.0), rect.max - vec2(50.0, 2.0));
    for (row, peak) in peaks.into_iter().enumerate() {
        let top = tracks.min.y + 7.0 * row as f32;
        let track = tracks.with_min_y(top).with_max_y(top + 5.0);
        let end = lerp(track.x_range(), level_share(peak));
        painter.rect_filled(track, 2.0, theme::RAISED);
        let colour = if peak > 1.0 {
            theme::RED
        } else {
            theme::ACCENT
        };
        painter.rect_filled(track.with_max_x(end), 2.0, colour);
    }
    let loudest_db = 20.0 * peaks[0].max(peaks[1]).log10();
    let text = if loudest_db < -99.0 {
        DASH.into()
    } else {
        fixed(loudest_db.into(), 1) + " dB"
    };
    painter.text(
        rect.right_center(),
        Align2::RIGHT_CENTER,
        &text,
        theme::SMALL,
        theme::TEXT,
    );
    controls::describe(
        response,
        &format!("{name} {text}"),
        "Peak level, left above right.",
    );
}
