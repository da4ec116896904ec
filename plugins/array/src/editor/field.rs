//! The picture of the sound field that lies under the plan.

use std::sync::Arc;

use egui::{Color32, ColorImage, Rect, Shape, Stroke, TextureHandle, TextureOptions, Ui, pos2};
use weitfeld_dsp_core::array::{Field, Picture};
use weitfeld_dsp_core::geometry::{SPEED_OF_SOUND, Vec2};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_ui::paint::arc;
use weitfeld_ui::plan::Plan;
use weitfeld_ui::theme;

use super::zone::{confine, contour};

/// The colour of a wave's troughs. Its crests have the accent's.
const TROUGH: Color32 = Color32::from_rgb(0x35, 0x4E, 0xB8);
/// Points along the longer side, at least and at most.
const RESOLUTION: [f64; 2] = [160.0, 420.0];
/// Waves are drawn with this many points each if they fit, and not at all with under half as many.
const POINTS_PER_WAVE: f64 = 7.0;
/// Inaccurate places are drawn this bright.
const DIMMED: f32 = 0.4;

/// What to draw.
#[derive(Clone, Copy, PartialEq)]
pub struct FieldView {
    pub frequency_hz: f64,
    /// Wave fronts, or else the level.
    pub waves: bool,
    pub min: Vec2,
    pub max: Vec2,
}

impl FieldView {
    /// The place of a point on a grid of this size, whose whole numbers are the middles of its cells.
    pub fn to_metres(self, point: Vec2, [columns, rows]: [usize; 2]) -> Vec2 {
        let size = self.max - self.min;
        let x = (point.x + 0.5) * size.x / columns as f64;
        self.min + Vec2::new(x, (point.y + 0.5) * size.y / rows as f64)
    }
}

pub struct FieldImage {
    view: FieldView,
    image: Arc<ColorImage>,
    /// The edge of the accurate zone.
    outline: Vec<[Vec2; 2]>,
    accurate_radius: Option<(Vec2, f64)>,
    /// Whether waves were asked for, and are too short for the area.
    pub too_fine: bool,
}

impl FieldImage {
    pub fn new(picture: &Picture, layout: &Layout, listener: Vec2, view: FieldView) -> Self {
        let size = view.max - view.min;
        let longer = size.x.max(size.y);
        let wanted = POINTS_PER_WAVE * longer * view.frequency_hz / SPEED_OF_SOUND;
        let points = wanted.clamp(RESOLUTION[0], RESOLUTION[1]);
        let [columns, rows] =
            [size.x, size.y].map(|side| ((points * side / longer) as usize).max(2));
        let mut field = picture.field(view.frequency_hz, view.min, view.max, columns, rows);
        let centre = field.accurate_radius.map(|(centre, _)| centre);
        confine(
            &mut field.error,
            columns,
            view,
            layout,
            [listener].into_iter().chain(centre),
        );
        let too_fine = view.waves && wanted > 2.0 * points;

        let colour = |index: usize| {
            let pressure = field.pressure[index];
            let (ink, strength) = if view.waves && !too_fine {
                let ink = if pressure.re > 0.0 {
                    theme::ACCENT
                } else {
                    TROUGH
                };
                (ink, (1.1 * pressure.re.abs()).tanh())
            } else {
                // From -18 dB to +12 dB.
                let share = ((10.0 * pressure.norm_sqr().log10() + 18.0) / 30.0).clamp(0.0, 1.0);
                (TROUGH.lerp_to_gamma(theme::ACCENT, share), share)
            };
            let doubt = (4.0 * (field.error[index] / Field::ACCURATE - 1.0)).clamp(0.0, 1.0);
            theme::WELL.lerp_to_gamma(ink, strength * egui::lerp(1.0..=DIMMED, doubt))
        };
        let top_down = (0..rows)
            .rev()
            .flat_map(|row| row * columns..(row + 1) * columns);
        let image = ColorImage::new([columns, rows], top_down.map(colour).collect());
        let outline = contour(&field.error, columns, Field::ACCURATE);
        Self {
            view,
            image: Arc::new(image),
            outline: outline
                .into_iter()
                .map(|ends| ends.map(|end| view.to_metres(end, [columns, rows])))
                .collect(),
            accurate_radius: field.accurate_radius,
            too_fine,
        }
    }

    pub fn paint(&self, ui: &Ui, plan: &Plan) {
        // A texture belongs to one window, so that window's memory holds it.
        let id = ui.make_persistent_id("field");
        let kept = ui.data(|data| data.get_temp::<(Arc<ColorImage>, TextureHandle)>(id));
        let texture = match kept.filter(|(image, _)| Arc::ptr_eq(image, &self.image)) {
            Some((_, texture)) => texture,
            None => ui
                .ctx()
                .load_texture("field", self.image.clone(), TextureOptions::LINEAR),
        };
        let area = Rect::from_two_pos(plan.to_screen(self.view.min), plan.to_screen(self.view.max));
        let (painter, whole) = (
            plan.painter(),
            Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
        );
        painter.image(texture.id(), area, whole, Color32::WHITE);
        ui.data_mut(|data| data.insert_temp(id, (self.image.clone(), texture)));

        for ends in &self.outline {
            painter.line_segment(
                ends.map(|end| plan.to_screen(end)),
                Stroke::new(1.2, theme::AMBER),
            );
        }
        let radius = self
            .accurate_radius
            .map(|(centre, metres)| (centre, metres as f32 * plan.scale()));
        if let Some((centre, radius)) = radius.filter(|(_, radius)| *radius < area.size().length())
        {
            let circle = arc(plan.to_screen(centre), radius, 0.0, 360.0);
            painter.extend(Shape::dashed_line(
                &circle,
                Stroke::new(1.0, theme::TEXT),
                5.0,
                5.0,
            ));
        }
    }
}
