//! The sources and the listener on a plan.

use egui::{Align2, Color32, Pos2, Rect, Response, Stroke, Ui};
use nice_plug::prelude::FloatParam;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_runtime::Host;

use super::Plan;
use crate::paint::{Paint, polar};
use crate::{controls, theme};

const SOURCE_RADIUS: f32 = 11.0;
const HEAD_RADIUS: f32 = 9.0;
/// From the middle of the head to the handle that turns it.
const HEADING_REACH: f32 = 26.0;

/// The colour of the source with this index. Neighbours differ most, and dark text reads on all.
fn source_colour(index: usize) -> Color32 {
    let hue = (0.1 + 7.0 / 16.0 * (index % 16) as f32).fract();
    egui::ecolor::HsvaGamma {
        h: hue,
        s: 0.55,
        v: 1.0,
        a: 1.0,
    }
    .into()
}

/// How a source looks.
pub struct Marker {
    /// Counted from 0. It gives the colour.
    pub index: usize,
    /// Whether it shows its number, which the only source need not.
    pub numbered: bool,
    /// For the tooltip and for screen readers.
    pub name: String,
    /// A selected source has a ring.
    pub selected: bool,
    /// A muted source is hollow.
    pub muted: bool,
    /// The level of its input, from 0 to 1, and so the size of its halo.
    pub level: f32,
}

impl Marker {
    /// A silent source steps back.
    pub fn colour(&self) -> Color32 {
        let fading = if self.selected || self.level > 0.0 {
            0.0
        } else {
            0.35
        };
        source_colour(self.index).lerp_to_gamma(theme::WELL, fading)
    }

    /// A button in `rect` that selects the source, with its colour and level along the bottom.
    pub fn tab(&self, ui: &Ui, rect: Rect) -> Response {
        let word = if rect.width() > 76.0 { "Source " } else { "" };
        let label = format!("{word}{}", self.index + 1);
        let response = controls::tab(ui, rect, &label, &self.name, self.selected);
        let (painter, colour, inner) = (ui.painter(), source_colour(self.index), rect.shrink(5.0));
        let stripe = |share: f32, colour: Color32| {
            let reach = inner.min.x..=inner.min.x + share * inner.width();
            painter.hline(reach, rect.max.y - 3.0, Stroke::new(2.0, colour));
        };
        stripe(1.0, colour.gamma_multiply(0.5));
        if self.muted {
            painter.line_segment([inner.left_bottom(), inner.right_top()], (1.2, colour));
        } else {
            stripe(self.level, colour);
        }
        response
    }
}

impl Plan {
    /// A source at the point that two parameters give, in metres.
    pub fn source(
        &self,
        ui: &Ui,
        host: &Host,
        marker: &Marker,
        position: [&FloatParam; 2],
    ) -> Response {
        let (position, response) = self.movable(ui, host, &marker.name, SOURCE_RADIUS, position);
        let (centre, painter) = (self.source_centre(position), &self.painter);
        let colour = marker.colour();
        if marker.level > 0.0 && !marker.muted {
            let halo = SOURCE_RADIUS + 12.0 * marker.level.min(1.0);
            painter.circle_filled(centre, halo, colour.gamma_multiply(0.25));
        }
        let (fill, rim, ink) = match marker.muted {
            true => (theme::WELL, colour, colour),
            false => (colour, theme::WELL, theme::BACKGROUND),
        };
        painter.circle(centre, SOURCE_RADIUS - 1.0, fill, Stroke::new(1.5, rim));
        if marker.numbered {
            painter.text(
                centre,
                Align2::CENTER_CENTER,
                marker.index + 1,
                theme::BODY,
                ink,
            );
        }
        self.ring(centre, SOURCE_RADIUS + 2.5, marker.selected, &response);
        if let Some(away) =
            Some(self.to_screen(position) - centre).filter(|v| v.length() > SOURCE_RADIUS)
        {
            // It lies beyond the edge: an arrowhead on the near side points after it.
            let away = away.normalized();
            let at = |out: f32, side: f32| centre + out * away + side * away.rot90();
            let arrow = vec![at(-22.0, -5.0), at(-15.0, 0.0), at(-22.0, 5.0)];
            painter.line(arrow, Stroke::new(1.5, colour));
        }
        response
    }

    fn ring(&self, centre: Pos2, radius: f32, selected: bool, response: &Response) {
        let stroke = match (selected, response.has_focus()) {
            (_, true) => Stroke::new(2.2, theme::TEXT),
            (true, _) => Stroke::new(1.3, theme::TEXT),
            _ if response.hovered() => Stroke::new(1.0, theme::MUTED),
            _ => return,
        };
        self.painter.circle_stroke(centre, radius, stroke);
    }

    /// The listener, at the point that two parameters give. A `heading`, in degrees to the left,
    /// gets a handle of its own.
    pub fn listener(
        &self,
        ui: &Ui,
        host: &Host,
        position: [&FloatParam; 2],
        heading: Option<&FloatParam>,
    ) -> Response {
        let reach = HEAD_RADIUS + 4.0;
        let (position, response) = self.movable(ui, host, "Listener", reach, position);
        let centre = self.pinned(position, reach);
        let heading_deg = heading.map_or(0.0, |param| {
            let (heading_deg, handle) = self.turnable(ui, host, centre, HEADING_REACH, param);
            let tip = polar(centre, HEADING_REACH, heading_deg as f32);
            self.painter
                .line_segment([centre, tip], Stroke::new(1.0, theme::MUTED));
            self.painter
                .circle(tip, 3.5, theme::TEXT, Stroke::new(1.0, theme::WELL));
            self.ring(tip, 6.5, false, &handle);
            heading_deg
        });
        self.paint_head(centre, heading_deg as f32);
        self.ring(centre, reach + 2.5, false, &response);
        response
    }

    /// Where a source's marker is drawn.
    pub fn source_centre(&self, position: Vec2) -> Pos2 {
        self.pinned(position, SOURCE_RADIUS)
    }

    /// A listener who cannot be moved.
    pub fn head(&self, position: Vec2, heading_deg: f64) {
        self.paint_head(self.to_screen(position), heading_deg as f32);
    }

    fn paint_head(&self, centre: Pos2, heading_deg: f32) {
        self.painter
            .head(centre, HEAD_RADIUS, heading_deg, theme::TEXT, theme::WELL);
    }
}
