//! The loudspeakers on a plan.

use egui::{Align2, Pos2, Shape, Stroke, Ui, vec2};
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};
use weitfeld_runtime::params::fixed;

use super::Plan;
use crate::paint::Paint;
use crate::theme;

/// Half the width of a subwoofer, in points.
const SUBWOOFER_SIZE: f32 = 9.0;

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

/// The way that a loudspeaker faces, on the screen.
fn facing(speaker: &Loudspeaker) -> egui::Vec2 {
    vec2(speaker.normal.x as f32, -speaker.normal.y as f32)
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
        // Subwoofers lie underneath, and the numbers on top.
        let mut numbered = Vec::new();
        for speaker in layout.loudspeakers().iter().rev() {
            let mut lamp = lamp(speaker);
            lamp.selected |= hovered == Some(speaker);
            self.loudspeaker(speaker, lamp, size);
            if lamp.selected || pitch > 44.0 || speaker.subwoofer || speaker.channel == 1 {
                numbered.push((speaker, lamp.selected));
            }
        }
        for (speaker, selected) in numbered {
            self.number(speaker, selected);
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

    fn loudspeaker(&self, speaker: &Loudspeaker, lamp: Lamp, size: f32) {
        let centre = self.to_screen(speaker.position);
        let ahead = facing(speaker);
        let (size, back) = if speaker.subwoofer {
            (SUBWOOFER_SIZE, 1.0)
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

        let (fill, outline) = match lamp.hollow {
            true => (theme::WELL, theme::IDLE),
            false => (
                theme::IDLE.lerp_to_gamma(lit, (1.5 * level).min(1.0)),
                theme::WELL,
            ),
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
    }

    fn number(&self, speaker: &Loudspeaker, selected: bool) {
        let ahead = facing(speaker);
        // A subwoofer often shares its place, so its number goes to the side.
        let offset = match speaker.subwoofer {
            true => SUBWOOFER_SIZE * (2.4 * ahead.rot90() - ahead),
            false => 13.0 * ahead,
        };
        let (at, text) = (
            self.to_screen(speaker.position) + offset,
            speaker.channel.to_string(),
        );
        let colour = if selected { theme::TEXT } else { theme::MUTED };
        self.painter
            .badge(at, Align2::CENTER_CENTER, &text, theme::SMALL, colour);
    }
}
