//! The metrics in rows, beside the reference's.

use egui::{Align2, Rect, Stroke, Ui, pos2, vec2};
use weitfeld_dsp_core::metrics::{Metric, Report};
use weitfeld_ui::meters::{DASH, announce, width_text};
use weitfeld_ui::{card, theme};

/// The first metric of each group, and the group's name.
const GROUPS: [(Metric, &str); 4] = [
    (Metric::Iacc, "Width"),
    (Metric::Azimuth, "Location"),
    (Metric::Iacc0, "Envelopment"),
    (Metric::Colouration, "Fidelity"),
];
const COLUMN_WIDTH: f32 = 72.0;
const HEADING_HEIGHT: f32 = 17.0;
/// Between one group and the next, in rows.
const GROUP_GAP: f32 = 0.5;

pub fn show(ui: &mut Ui, report: &Report, reference: Option<&Report>) {
    let rect = ui.max_rect();
    let groups = GROUPS.len() as f32;
    let rows = Metric::ALL.len() as f32 + GROUP_GAP * (groups - 1.0);
    let height = (rect.height() - groups * HEADING_HEIGHT) / rows;
    let mut top = rect.min.y - GROUP_GAP * height;
    let mut next_row = |height: f32| {
        top += height;
        Rect::from_x_y_ranges(rect.x_range(), top - height..=top)
    };
    let own_x = rect.max.x
        - if reference.is_some() {
            COLUMN_WIDTH
        } else {
            0.0
        };
    let painter = ui.painter().clone();
    for &metric in Metric::ALL {
        if let Some((_, name)) = GROUPS.iter().find(|(first, _)| *first == metric) {
            next_row(GROUP_GAP * height);
            let row = next_row(HEADING_HEIGHT);
            card::within(ui, row, |ui| ui.label(card::heading(name)));
            painter.hline(
                row.x_range(),
                row.max.y - 1.5,
                Stroke::new(1.0, theme::LINE),
            );
            if reference.is_some() && metric == Metric::ALL[0] {
                painter.text(
                    row.right_top(),
                    Align2::RIGHT_TOP,
                    "reference",
                    theme::SMALL,
                    theme::AMBER,
                );
            }
        }
        let row = next_row(height);
        let value = text(report, metric);
        let response = announce(ui, row, metric.label(), &value);
        if response.hovered() {
            painter.rect_filled(row.expand2(vec2(4.0, 0.0)), theme::RADIUS, theme::RAISED);
        }
        let cell = |x: f32, anchor, text: &str, colour| {
            painter.text(
                pos2(x, row.center().y + 0.5),
                anchor,
                text,
                theme::BODY,
                colour,
            );
        };
        cell(row.min.x, Align2::LEFT_CENTER, metric.label(), theme::MUTED);
        cell(own_x, Align2::RIGHT_CENTER, &value, theme::TEXT);
        // The last group compares with the reference already.
        if let Some(reference) =
            reference.filter(|_| !metric.needs_reference() && metric != Metric::Colouration)
        {
            cell(
                row.max.x,
                Align2::RIGHT_CENTER,
                &text(reference, metric),
                theme::AMBER,
            );
        }
        let addition = match metric {
            Metric::Width => " A ~ marks a value that is extrapolated beyond that.",
            Metric::Colouration if reference.is_some() => {
                " Choose Passage, and play the reference's passage again."
            }
            _ if metric.needs_reference() => " Capture a reference, and play the passage again.",
            _ => "",
        };
        response.on_hover_text(format!("{}{addition}", metric.meaning()));
    }
}

fn text(report: &Report, metric: Metric) -> String {
    let value = match metric {
        Metric::Width => report
            .width()
            .and_then(|width| width.energy_vector)
            .map(width_text),
        _ => report.get(metric).map(|value| metric.format(value)),
    };
    value.unwrap_or(DASH.into())
}
