//! IACC over frequency and time.

use egui::{Align2, Color32, Mesh, Rect, Sense, Stroke, Ui, lerp, pos2, remap, vec2};
use weitfeld_dsp_core::metrics::{OCTAVES_HZ, Width};
use weitfeld_ui::card::{self, note};
use weitfeld_ui::meters::{band_text, value_text};
use weitfeld_ui::paint::Paint;
use weitfeld_ui::theme;

use crate::analysis::{COLUMN_S, COLUMNS, Column};

const BARS_WIDTH: f32 = 96.0;

/// Brightness rises evenly as the IACC falls, and even an IACC of 1 stands out from silence.
fn colour(iacc: f32) -> Color32 {
    let stops = [
        Color32::from_rgb(0x1E, 0x2C, 0x4A),
        Color32::from_rgb(0x1F, 0x7F, 0x94),
        theme::ACCENT,
        theme::TEXT,
    ];
    let place = 3.0 * (1.0 - iacc).clamp(0.0, 0.999);
    stops[place as usize].lerp_to_gamma(stops[place as usize + 1], place.fract())
}

/// For a card's title row, which is laid out from the right.
pub fn legend(ui: &mut Ui) {
    ui.label(note("1 narrow"));
    let (rect, _) = ui.allocate_exact_size(vec2(96.0, 8.0), Sense::hover());
    let mut mesh = Mesh::default();
    for step in 0..32 {
        let [from, to] = [step, step + 1].map(|step| lerp(rect.x_range(), step as f32 / 32.0));
        mesh.add_colored_rect(
            rect.with_min_x(from).with_max_x(to),
            colour(step as f32 / 31.0),
        );
    }
    ui.painter().add(mesh);
    ui.label(note("wide 0"));
}

pub fn show(ui: &mut Ui, history: &[Column], width: Option<&Width>, reference: Option<&Width>) {
    let (response, painter) = card::picture(ui, "IACC over frequency and time");
    let rect = response.rect;
    let plot = Rect::from_min_max(
        rect.min + vec2(32.0, 6.0),
        rect.max - vec2(BARS_WIDTH + 20.0, 19.0),
    );
    let bars = Rect::from_x_y_ranges(plot.max.x + 12.0..=rect.max.x - 8.0, plot.y_range());
    let y = |band: f32| lerp(plot.max.y..=plot.min.y, band / OCTAVES_HZ.len() as f32);
    let x = |age: f32| lerp(plot.max.x..=plot.min.x, age / COLUMNS as f32);

    let mut cells = Mesh::default();
    for (band, centre_hz) in OCTAVES_HZ.into_iter().enumerate() {
        let row = egui::Rangef::new(y(band as f32 + 1.0) + 0.5, y(band as f32) - 0.5);
        painter.note(
            pos2(plot.min.x - 5.0, row.center()),
            Align2::RIGHT_CENTER,
            band_text(centre_hz),
        );
        cells.add_colored_rect(Rect::from_x_y_ranges(plot.x_range(), row), theme::CARD);
        for (age, column) in history.iter().rev().enumerate() {
            if let Some(iacc) = column[band] {
                cells.add_colored_rect(
                    Rect::from_x_y_ranges(x(age as f32 + 1.0)..=x(age as f32), row),
                    colour(iacc),
                );
            }
        }

        let track = Rect::from_x_y_ranges(bars.x_range(), row.shrink(0.2 * row.span()));
        let end = |width: Option<&Width>| {
            Some(lerp(
                bars.x_range(),
                width?.bands[band].iacc?.clamp(0.0, 1.0) as f32,
            ))
        };
        painter.rect_filled(track, 2.0, theme::RAISED);
        if let Some(end) = end(width) {
            painter.rect_filled(track.with_max_x(end), 2.0, theme::ACCENT);
        }
        if let Some(end) = end(reference) {
            painter.vline(end, row, Stroke::new(2.0, theme::AMBER));
        }
    }
    painter.add(cells);

    let below = plot.max.y + 3.0;
    painter.note(pos2(plot.min.x - 5.0, below), Align2::RIGHT_TOP, "Hz");
    painter.note(pos2(plot.max.x, below), Align2::RIGHT_TOP, "now");
    for seconds in [5.0, 10.0] {
        painter.note(
            pos2(x(seconds / COLUMN_S as f32), below),
            Align2::CENTER_TOP,
            format!("{seconds} s ago"),
        );
    }
    painter.note(pos2(bars.min.x, below), Align2::LEFT_TOP, "0");
    painter.note(pos2(bars.center().x, below), Align2::CENTER_TOP, "IACC");
    painter.note(pos2(bars.max.x, below), Align2::RIGHT_TOP, "1");

    if let Some(pointer) = response
        .hover_pos()
        .filter(|&pointer| plot.contains(pointer))
    {
        let band = (remap(
            pointer.y,
            plot.max.y..=plot.min.y,
            0.0..=OCTAVES_HZ.len() as f32,
        ) as usize)
            .min(OCTAVES_HZ.len() - 1);
        let age = remap(pointer.x, plot.max.x..=plot.min.x, 0.0..=COLUMNS as f32) as usize;
        let iacc = history
            .iter()
            .rev()
            .nth(age)
            .and_then(|column| column[band]);
        let (value, hz) = (value_text(iacc.map(f64::from), 2), OCTAVES_HZ[band]);
        response.on_hover_text_at_pointer(format!(
            "IACC {value} at {hz} Hz, {:.1} s ago",
            age as f64 * COLUMN_S
        ));
    }
}
