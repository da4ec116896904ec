//! The things that stand on a plan.

use egui::{Align2, Color32, Pos2, Response, Shape, Stroke, Ui, vec2};
use nice_plug::prelude::FloatParam;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};

use super::Plan;
use crate::meters::polar;
use crate::params::fixed;
use crate::{Host, theme};

const SOURCE_RADIUS: f32 = 11.0;
const HEAD_RADIUS: f32 = 9.0;
/// From the middle of the head to the handle that turns it.
const HEADING_REACH: f32 = 26.0;

/// The colour of the source with this index. Neighbours differ most, and dark text reads on all.
pub fn source_colour(index: usize) -> Color32 {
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
#[derive(Clone, Copy)]
pub struct Marker<'a> {
    /// One or two characters on the marker.
    pub label: &'a str,
    /// For the tooltip and for screen readers.
    pub name: &'a str,
    pub colour: Color32,
    /// A selected source has a ring.
    pub selected: bool,
    /// A muted source is hollow.
    pub muted: bool,
    /// The size of its halo, from 0 to 1.
    pub level: f32,
}

/// How a loudspeaker looks.
#[derive(Clone, Copy, Default)]
pub struct Lamp {
    /// Its brightness and the length of its beam, from 0 to 1.
    pub level: f32,
    /// Ringed and numbered.
    pub selected: bool,
    /// Only outlined, as one that this instance does not feed.
    pub hollow: bool,
    /// Red, and crossed by a bar.
    pub overloaded: bool,
}

impl Plan {
    /// Draws each loudspeaker of `layout`, and returns the channel of one that was clicked.
    pub fn loudspeakers(
        &self,
        ui: &Ui,
        layout: &Layout,
        lamp: impl Fn(&Loudspeaker) -> Lamp,
    ) -> Option<usize> {
        let pitch = layout
            .spacing()
            .map_or(f32::MAX, |gap| gap as f32 * self.scale());
        let size = (0.4 * pitch).clamp(1.5, 8.0);
        let distance =
            |speaker: &Loudspeaker, to: Pos2| self.to_screen(speaker.position).distance(to);
        let hovered = self.response.hover_pos().and_then(|pointer| {
            let near = layout
                .loudspeakers()
                .iter()
                .filter(|s| distance(s, pointer) < 14.0);
            near.min_by(|a, b| distance(a, pointer).total_cmp(&distance(b, pointer)))
        });
        // Subwoofers lie underneath.
        for speaker in layout.loudspeakers().iter().rev() {
            let mut lamp = lamp(speaker);
            lamp.selected |= hovered == Some(speaker);
            self.loudspeaker(speaker, lamp, size, pitch > 44.0);
        }

        let hovered = hovered?;
        let kind = if hovered.subwoofer {
            "Subwoofer"
        } else {
            "Loudspeaker"
        };
        let [x, y] = [hovered.position.x, hovered.position.y].map(|value| fixed(value, 2));
        let text = format!("{kind} on channel {}: x {x} m, y {y} m", hovered.channel);
        if ui.is_enabled() {
            self.response.clone().on_hover_text_at_pointer(text);
        }
        self.response.clicked().then_some(hovered.channel)
    }

    fn loudspeaker(&self, speaker: &Loudspeaker, lamp: Lamp, size: f32, numbered: bool) {
        let centre = self.to_screen(speaker.position);
        let ahead = vec2(speaker.normal.x as f32, -speaker.normal.y as f32);
        let (size, back) = if speaker.subwoofer {
            (9.0, 1.0)
        } else {
            (size, 0.5)
        };
        let at = |forward: f32, side: f32| centre + size * (forward * ahead + side * ahead.rot90());
        let level = lamp.level.clamp(0.0, 1.0);
        let lit = if lamp.overloaded {
            theme::RED
        } else {
            theme::ACCENT
        };
        let depth = if speaker.subwoofer { -2.0 } else { -1.6 };
        if level > 0.0 {
            // Behind the loudspeaker, where it hides nothing of the listening area.
            let start = at(depth, 0.0) - 2.0 * ahead;
            let beam = Stroke::new((0.8 * size).clamp(1.0, 4.0), lit);
            self.painter
                .line_segment([start, start - 20.0 * level * ahead], beam);
        }
        let idle = theme::LINE.lerp_to_gamma(theme::MUTED, 0.55);
        let (fill, outline) = match lamp.hollow {
            true => (theme::WELL, idle),
            false => (idle.lerp_to_gamma(lit, (1.5 * level).min(1.0)), theme::WELL),
        };
        let body = vec![
            at(0.0, -1.0),
            at(0.0, 1.0),
            at(depth, back),
            at(depth, -back),
        ];
        self.painter
            .add(Shape::convex_polygon(body, fill, Stroke::new(1.0, outline)));
        if lamp.overloaded {
            self.painter
                .line_segment([at(0.4, -1.0), at(0.4, 1.0)], Stroke::new(2.0, theme::TEXT));
        }
        if lamp.selected {
            self.painter.circle_stroke(
                at(depth / 2.0, 0.0),
                1.4 * size + 3.0,
                Stroke::new(1.5, theme::TEXT),
            );
        }
        if speaker.subwoofer {
            self.painter
                .circle_stroke(at(-1.0, 0.0), 5.0, Stroke::new(1.5, theme::WELL));
        }
        if lamp.selected || numbered || speaker.subwoofer || speaker.channel == 1 {
            let colour = if lamp.selected {
                theme::TEXT
            } else {
                theme::MUTED
            };
            // A subwoofer often shares its place, so its number goes to the side.
            let place = if speaker.subwoofer {
                at(-1.0, 2.0)
            } else {
                centre + 13.0 * ahead
            };
            let number =
                self.painter
                    .layout_no_wrap(speaker.channel.to_string(), theme::SMALL, colour);
            let rect = Align2::CENTER_CENTER.anchor_size(place, number.size());
            // A dark ground keeps it readable over a picture.
            self.painter.rect_filled(
                rect.expand2(vec2(2.0, 0.0)),
                4.0,
                theme::WELL.gamma_multiply(0.75),
            );
            self.painter.galley(rect.min, number, colour);
        }
    }

    /// A source at the point that two parameters give, in metres.
    pub fn source(
        &self,
        ui: &Ui,
        host: &Host,
        marker: &Marker,
        position: [&FloatParam; 2],
    ) -> Response {
        let (position, response) = self.movable(ui, host, marker.name, SOURCE_RADIUS, position);
        let (centre, painter) = (self.pinned(position, SOURCE_RADIUS), &self.painter);
        if marker.level > 0.0 {
            let halo = SOURCE_RADIUS + 12.0 * marker.level.min(1.0);
            painter.circle_filled(centre, halo, marker.colour.gamma_multiply(0.25));
        }
        let (fill, rim, ink) = match marker.muted {
            true => (theme::WELL, marker.colour, marker.colour),
            false => (marker.colour, theme::WELL, theme::BACKGROUND),
        };
        painter.circle(centre, SOURCE_RADIUS - 1.0, fill, Stroke::new(1.5, rim));
        painter.text(
            centre,
            Align2::CENTER_CENTER,
            marker.label,
            theme::BODY,
            ink,
        );
        self.ring(centre, SOURCE_RADIUS + 2.5, marker.selected, &response);
        if let Some(away) =
            Some(self.to_screen(position) - centre).filter(|v| v.length() > SOURCE_RADIUS)
        {
            // It lies beyond the edge: an arrowhead on the near side points after it.
            let away = away.normalized();
            let at = |out: f32, side: f32| centre + out * away + side * away.rot90();
            let arrow = vec![at(-22.0, -5.0), at(-15.0, 0.0), at(-22.0, 5.0)];
            painter.line(arrow, Stroke::new(1.5, marker.colour));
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

    /// A listener who cannot be moved.
    pub fn head(&self, position: Vec2, heading_deg: f64) {
        self.paint_head(self.to_screen(position), heading_deg as f32);
    }

    fn paint_head(&self, centre: Pos2, heading_deg: f32) {
        let at = |radius: f32, turn: f32| polar(centre, radius * HEAD_RADIUS, heading_deg + turn);
        let (painter, edge) = (&self.painter, Stroke::new(1.0, theme::WELL));
        for side in [90.0, -90.0] {
            painter.circle(at(1.0, side), 3.0, theme::TEXT, edge);
        }
        let nose = vec![at(0.9, 28.0), at(1.6, 0.0), at(0.9, -28.0)];
        painter.add(Shape::convex_polygon(nose, theme::TEXT, edge));
        painter.circle(centre, HEAD_RADIUS, theme::TEXT, edge);
    }
}
