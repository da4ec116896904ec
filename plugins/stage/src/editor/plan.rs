//! The stage from above: the room's positions, the microphones and the sources.

use egui::{Align2, Color32, Mesh, ProgressBar, Rect, Shape, Stroke, Ui, vec2};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::{Mode, PreparedRoom};
use weitfeld_runtime::lock;
use weitfeld_runtime::params::fixed;
use weitfeld_ui::card::{Cut, note, within};
use weitfeld_ui::paint::polar;
use weitfeld_ui::plan::{Marker, Plan, bounds, grabbed};
use weitfeld_ui::{controls, theme};

use super::Frame;
use crate::rooms::Progress;

/// The size of the view's margin, and of a view of next to nothing.
const MARGIN_M: f64 = 0.4;
const SMALLEST_VIEW_M: f64 = 1.5;

pub fn show(ui: &mut Ui, frame: &Frame, selected: &mut usize, progress: Option<Progress>) {
    let mut rect = ui.max_rect();
    let footer = rect.cut_bottom(12.0);
    let (low, high) = area(frame);
    let plan = Plan::new(ui, rect, low, high);
    plan.grid();
    if let Some(room) = frame.room {
        draw_room(&plan, room);
        within(ui, footer.translate(vec2(0.0, -2.0)), |ui| {
            summary(ui, room)
        });
    }
    if frame.params.binaural.value() {
        plan.head(Vec2::ZERO, 0.0);
    } else {
        draw_microphones(&plan);
    }

    let indices = 0..frame.params.sources.len();
    let mut markers: Vec<Marker> = indices
        .map(|index| frame.marker(index, *selected))
        .collect();
    // The selected source comes last, and so lies on top.
    markers.sort_by_key(|marker| marker.selected);
    for marker in &markers {
        draw_ties(&plan, frame, marker);
    }
    let mut places = Vec::new();
    for marker in &markers {
        let source = &frame.params.sources[marker.index];
        let response = plan.source(ui, frame.host, marker, [&source.x, &source.y]);
        if grabbed(&response) {
            *selected = marker.index;
        }
        places.push((marker.index, response.rect));
    }
    draw_names(&plan, frame, &places);
    if let Some(progress) = progress {
        loading(ui, frame, rect, progress);
    }
}

/// The corners of what to show: the microphones, every measured position and the sources.
fn area(frame: &Frame) -> (Vec2, Vec2) {
    let least = [-SMALLEST_VIEW_M, SMALLEST_VIEW_M].map(|x| Vec2::new(x, 0.0));
    let positions = frame.room.map_or(&[][..], PreparedRoom::positions);
    let (low, high) = bounds(positions.iter().copied().chain(least), 0.0);
    let sources = frame.params.sources.iter().map(|s| s.source().position);
    let (far_low, far_high) = bounds(sources.chain([low, high]), 0.0);
    // For a source outside the room it grows by whole metres, so that it seldom moves.
    let growth = |by: Vec2| {
        Vec2::new(
            (by.x - 0.01).ceil() + MARGIN_M,
            (by.y - 0.01).ceil() + MARGIN_M,
        )
    };
    (low - growth(low - far_low), high + growth(far_high - high))
}

fn draw_room(plan: &Plan, room: &PreparedRoom) {
    let (painter, mut mesh) = (plan.painter(), Mesh::default());
    let mut chains = Vec::new();
    for corners in room.region() {
        let points = corners.map(|corner| plan.to_screen(corner));
        if corners[1] == corners[2] {
            let stroke = Stroke::new(5.0, theme::WELL.lerp_to_gamma(theme::ACCENT, 0.2));
            chains.push(Shape::line_segment([points[0], points[1]], stroke));
        } else {
            let first = mesh.vertices.len() as u32;
            for point in points {
                mesh.colored_vertex(point, theme::ACCENT.gamma_multiply(0.09));
            }
            mesh.add_triangle(first, first + 1, first + 2);
        }
    }
    painter.add(mesh);
    painter.extend(chains);
    let radius = if room.positions().len() > 200 {
        1.2
    } else {
        2.8
    };
    for &position in room.positions() {
        painter.circle_filled(
            plan.to_screen(position),
            radius,
            theme::ACCENT.gamma_multiply(0.85),
        );
    }
}

/// Puts each name that the user has given beside its marker, where there is room. The last marker
/// is the selected one. Its name is placed first, and is never left out.
fn draw_names(plan: &Plan, frame: &Frame, markers: &[(usize, Rect)]) {
    let mut taken: Vec<Rect> = markers.iter().map(|(_, rect)| rect.shrink(1.0)).collect();
    for (rank, &(index, marker)) in markers.iter().rev().enumerate() {
        let name = lock(&frame.params.project.names)[index].trim().to_owned();
        if name.is_empty() {
            continue;
        }
        let text = plan
            .painter()
            .layout_no_wrap(name, theme::SMALL, theme::TEXT);
        let around = marker.expand(5.0);
        let places = [
            Align2::CENTER_TOP.anchor_size(around.center_bottom(), text.size()),
            Align2::CENTER_BOTTOM.anchor_size(around.center_top(), text.size()),
            Align2::LEFT_CENTER.anchor_size(around.right_center(), text.size()),
            Align2::RIGHT_CENTER.anchor_size(around.left_center(), text.size()),
        ];
        let mut visible = places
            .into_iter()
            .filter(|&place| plan.rect().contains_rect(place));
        let last_resort = visible.clone().next().filter(|_| rank == 0);
        let free = visible.find(|place| !taken.iter().any(|other| other.intersects(*place)));
        if let Some(place) = free.or(last_resort) {
            let ground = theme::WELL.gamma_multiply(0.6);
            plan.painter()
                .rect_filled(place.expand2(vec2(2.0, 0.0)), 4.0, ground);
            plan.painter().galley(place.min, text, theme::TEXT);
            taken.push(place.expand2(vec2(3.0, 0.0)));
        }
    }
}

fn draw_microphones(plan: &Plan) {
    let (painter, centre) = (plan.painter(), plan.to_screen(Vec2::ZERO));
    for azimuth_deg in [50.0, -50.0] {
        let capsule = polar(centre, 11.0, azimuth_deg);
        painter.line_segment(
            [polar(centre, -3.0, azimuth_deg), capsule],
            Stroke::new(3.0, theme::MUTED),
        );
        painter.circle_filled(capsule, 3.6, theme::TEXT);
    }
}

/// The line from a source to the place that it sounds from, if that is not where it stands.
fn draw_ties(plan: &Plan, frame: &Frame, marker: &Marker) {
    let (Some(room), painter) = (frame.room, plan.painter()) else {
        return;
    };
    let position = frame.params.sources[marker.index].source().position;
    let heard = match frame.params.settings().mode {
        Mode::Placed => room.edge_for(position),
        _ => Some(room.centre()),
    };
    let colour = marker
        .colour()
        .gamma_multiply(if marker.selected { 0.9 } else { 0.5 });
    let from = plan.source_centre(position);
    if let Some(heard) = heard.map(|heard| plan.to_screen(heard)) {
        painter.extend(Shape::dashed_line(
            &[from, heard],
            Stroke::new(1.2, colour),
            4.0,
            4.0,
        ));
        painter.circle(heard, 5.5, Color32::TRANSPARENT, Stroke::new(1.5, colour));
    }
    if marker.selected {
        let path = [
            plan.to_screen(Vec2::ZERO),
            heard.map_or(from, |heard| plan.to_screen(heard)),
        ];
        painter.line_segment(path, Stroke::new(1.0, colour.gamma_multiply(0.3)));
    }
}

fn summary(ui: &mut Ui, room: &PreparedRoom) {
    let count = room.positions().len();
    let text = format!(
        "{count} position{}  ·  room gain {}{} dB  ·  {} ms of delay removed",
        if count == 1 { "" } else { "s" },
        if room.gain_db() >= 0.05 { "+" } else { "" },
        fixed(room.gain_db(), 1),
        fixed(1e3 * room.common_delay_s(), 1),
    );
    let help = "The whole room has one gain, which brings its loudest position to 0 dB, and loses \
                only the delay that all positions share. Their differences stay.";
    ui.add(egui::Label::new(note(text)).truncate())
        .on_hover_text(help);
}

fn loading(ui: &mut Ui, frame: &Frame, plan: Rect, Progress { step, done }: Progress) {
    let rect = Rect::from_center_size(plan.center_top() + vec2(0.0, 30.0), vec2(320.0, 40.0));
    let outline = Stroke::new(1.0, theme::LINE);
    (ui.painter()).rect(
        rect,
        theme::RADIUS,
        theme::CARD,
        outline,
        egui::StrokeKind::Inside,
    );
    let mut row = rect.shrink(8.0);
    within(ui, row.cut_right(66.0), |ui| {
        if controls::button(
            ui,
            "Cancel",
            "Stops loading, and keeps the room that is playing.",
        ) {
            frame.params.project.rooms.cancel();
        }
    });
    let text = format!("{step} the room: {:.0} %", 100.0 * done);
    let fill = theme::RAISED.lerp_to_gamma(theme::ACCENT, 0.45);
    within(ui, row, |ui| {
        ui.add(
            ProgressBar::new(done)
                .text(text)
                .fill(fill)
                .corner_radius(4),
        )
    });
}
