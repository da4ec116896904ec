//! The bar along the top of a panel, and the message that can appear under it.

use egui::{Align, Align2, Button, ComboBox, Frame, Layout, Rect, RichText, Sense, Stroke, Ui};
use egui::{UiBuilder, vec2};

use super::{Panel, Preset};
use crate::state::Common;
use crate::{Host, card, controls, theme};

pub(super) const HEIGHT: f32 = 44.0;
pub(super) const ZOOMS: [f32; 4] = [1.0, 1.25, 1.5, 2.0];

pub(super) struct Header {
    presets: Vec<Preset>,
    /// The preset that was chosen last, or that the settings matched when the panel opened.
    current: Option<usize>,
}

impl Header {
    pub fn new(panel: &dyn Panel, host: &Host) -> Self {
        let mut header = Self {
            presets: panel.presets(),
            current: None,
        };
        header.current = (0..header.presets.len()).find(|&index| header.holds(index, panel, host));
        header
    }

    fn holds(&self, index: usize, panel: &dyn Panel, host: &Host) -> bool {
        panel.preset_holds(index)
            && host
                .differences(&self.presets[index], panel.kept_by_presets())
                .is_empty()
    }

    pub fn ui(&mut self, ui: &mut Ui, rect: Rect, panel: &mut dyn Panel, host: &Host) {
        ui.painter().rect_filled(rect, 0.0, theme::CARD);
        let row = UiBuilder::new().max_rect(rect.shrink2(vec2(14.0, 0.0)));
        let ui = &mut ui.new_child(row.layout(Layout::left_to_right(Align::Center)));
        logo(ui);
        let maker = RichText::new("WEITFELD")
            .size(15.0)
            .extra_letter_spacing(3.0);
        ui.label(maker.color(theme::MUTED));
        ui.label(RichText::new(panel.name()).font(theme::LARGE));
        ui.add_space(18.0);
        self.preset_menu(ui, panel, host);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let help = "Plays the input, with the same delay as the effect.";
            controls::toggle(ui, host, panel.params().bypass(), help);
            zoom_menu(ui);
            ui.add_space(6.0);
            ui.add(egui::Label::new(card::note(panel.status())).truncate());
        });
    }

    fn preset_menu(&mut self, ui: &mut Ui, panel: &mut dyn Panel, host: &Host) {
        let shown = match self.current {
            None => "Presets".into(),
            Some(index) if self.holds(index, panel, host) => self.presets[index].name.clone(),
            Some(index) => format!("{} (edited)", self.presets[index].name),
        };
        let menu = ComboBox::from_id_salt("presets").selected_text(shown);
        let menu = menu.width(230.0).height(480.0).show_ui(ui, |ui| {
            for (index, preset) in self.presets.iter().enumerate() {
                let entry = ui.selectable_label(self.current == Some(index), &preset.name);
                if entry.on_hover_text(&preset.help).clicked() {
                    for (param, value) in host.differences(preset, panel.kept_by_presets()) {
                        host.set_normalized(param, value);
                    }
                    panel.preset_chosen(index, host);
                    self.current = Some(index);
                }
            }
        });
        controls::describe(menu.response, "Preset", "Factory settings to start from.");
    }
}

/// A W made of bars.
fn logo(ui: &mut Ui) {
    let (rect, _) = ui.allocate_exact_size(vec2(28.0, 20.0), Sense::hover());
    let spans = [
        [0.0, 11.0],
        [8.0, 20.0],
        [3.0, 14.0],
        [8.0, 20.0],
        [0.0, 11.0],
    ];
    for (index, [top, bottom]) in spans.into_iter().enumerate() {
        let corner = rect.min + vec2(5.0 * index as f32, top);
        let bar = Rect::from_min_size(corner, vec2(4.0, bottom - top));
        ui.painter().rect_filled(bar, 2.0, theme::ACCENT);
    }
}

fn zoom_menu(ui: &mut Ui) {
    let percent = |zoom: f32| format!("{:.0} %", 100.0 * zoom);
    let current = ui.ctx().zoom_factor();
    let menu = ComboBox::from_id_salt("zoom").selected_text(percent(current));
    let menu = menu.width(70.0).show_ui(ui, |ui| {
        for zoom in ZOOMS {
            if ui
                .selectable_label(zoom == current, percent(zoom))
                .clicked()
            {
                ui.ctx().set_zoom_factor(zoom);
            }
        }
    });
    let help = "Magnifies the panel. Drag its lower right corner to resize it.";
    controls::describe(menu.response, "Zoom", help);
}

/// Floats the plugin's message, if it has one, over the top of `body`.
pub(super) fn problem(ui: &Ui, body: Rect, common: &Common) {
    let Some(problem) = common.problem() else {
        return;
    };
    let area = egui::Area::new(ui.make_persistent_id("problem")).pivot(Align2::CENTER_TOP);
    let area = area
        .order(egui::Order::Foreground)
        .fixed_pos(body.center_top());
    area.show(ui.ctx(), |ui| {
        let frame = Frame::new().inner_margin(10).corner_radius(8);
        let frame = frame.fill(theme::CARD.lerp_to_gamma(theme::RED, 0.16));
        frame.stroke(Stroke::new(1.0, theme::RED)).show(ui, |ui| {
            ui.set_width(0.7 * body.width());
            ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
                if ui.add(Button::new("Dismiss")).clicked() {
                    common.dismiss();
                }
                ui.vertical(|ui| {
                    ui.label(card::heading("Problem").color(theme::RED));
                    ui.add(egui::Label::new(problem).wrap());
                });
            });
        });
    });
}
