//! The one dark theme.

use egui::{Color32, CornerRadius, FontId, Margin, Shadow, Stroke, TextStyle, vec2};

/// Behind the cards.
pub const BACKGROUND: Color32 = Color32::from_rgb(0x0C, 0x0F, 0x14);
/// A card, and the header.
pub const CARD: Color32 = Color32::from_rgb(0x16, 0x1B, 0x23);
/// The ground of a picture or a text field.
pub const WELL: Color32 = Color32::from_rgb(0x0F, 0x13, 0x19);
/// A button, or the empty part of a track.
pub const RAISED: Color32 = Color32::from_rgb(0x25, 0x2D, 0x3A);
/// Outlines and grids.
pub const LINE: Color32 = Color32::from_rgb(0x2F, 0x39, 0x48);
/// A loudspeaker at rest, and the edge of what floats over the cards.
pub const IDLE: Color32 = Color32::from_rgb(0x6F, 0x7A, 0x8A);
/// Values and names.
pub const TEXT: Color32 = Color32::from_rgb(0xEE, 0xF2, 0xF7);
/// Labels and scales.
pub const MUTED: Color32 = Color32::from_rgb(0xA3, 0xAF, 0xC0);
/// The output, and whatever is switched on.
pub const ACCENT: Color32 = Color32::from_rgb(0x3D, 0xD6, 0xC6);
/// A second quantity beside the accent: direction, a reference, a warning.
pub const AMBER: Color32 = Color32::from_rgb(0xFF, 0xB8, 0x5C);
/// Errors and overloads.
pub const RED: Color32 = Color32::from_rgb(0xFF, 0x7B, 0x72);

/// The space between cards.
pub const GAP: f32 = 8.0;
/// The height of a button, a field or a slider.
pub const ROW: f32 = 24.0;
/// The rounding of a control or a picture.
pub const RADIUS: f32 = 5.0;

/// Scales and legends.
pub const SMALL: FontId = FontId::proportional(11.5);
/// Labels and values.
pub const BODY: FontId = FontId::proportional(13.5);
/// A reading that matters.
pub const LARGE: FontId = FontId::proportional(21.0);

pub(crate) fn apply(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.all_styles_mut(|style| {
        style.text_styles.extend([
            (TextStyle::Small, SMALL),
            (TextStyle::Body, BODY),
            (TextStyle::Button, BODY),
            (TextStyle::Heading, LARGE),
        ]);
        style.drag_value_text_style = TextStyle::Body;
        style.interaction.selectable_labels = false;

        let spacing = &mut style.spacing;
        spacing.item_spacing = vec2(GAP, 6.0);
        spacing.button_padding = vec2(10.0, 3.0);
        spacing.interact_size.y = ROW;
        spacing.tooltip_width = 320.0;
        spacing.menu_margin = Margin::same(8);

        let visuals = &mut style.visuals;
        // Blinking would draw the whole panel twice a second.
        visuals.text_cursor.blink = false;
        visuals.panel_fill = BACKGROUND;
        visuals.window_fill = CARD;
        visuals.window_stroke = Stroke::new(1.0, IDLE.gamma_multiply(0.7));
        visuals.popup_shadow = Shadow {
            offset: [0, 6],
            blur: 22,
            spread: 2,
            color: Color32::from_black_alpha(150),
        };
        visuals.extreme_bg_color = WELL;
        visuals.faint_bg_color = WELL;
        visuals.weak_text_color = Some(MUTED);
        visuals.warn_fg_color = AMBER;
        visuals.error_fg_color = RED;
        visuals.indent_has_left_vline = false;
        visuals.selection.bg_fill = RAISED.lerp_to_gamma(ACCENT, 0.3);
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        let widgets = &mut visuals.widgets;
        for (widget, fill, outline) in [
            (&mut widgets.noninteractive, CARD, LINE),
            (&mut widgets.inactive, RAISED, RAISED),
            (&mut widgets.hovered, LINE, MUTED),
            (&mut widgets.active, LINE, ACCENT),
            (&mut widgets.open, LINE, LINE),
        ] {
            (widget.bg_fill, widget.weak_bg_fill) = (fill, fill);
            widget.bg_stroke = Stroke::new(1.0, outline);
            widget.fg_stroke = Stroke::new(1.0, TEXT);
            widget.corner_radius = CornerRadius::from(RADIUS);
            widget.expansion = 0.0;
        }
    });
}
