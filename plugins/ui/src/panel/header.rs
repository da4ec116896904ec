//! The bar along the top of a panel.

use egui::{Align, ComboBox, Layout, Rect, RichText, Sense, Ui, UiBuilder, vec2};
use weitfeld_runtime::window::{ZOOMS, Zoom};
use weitfeld_runtime::{Host, Preset};

use super::Panel;
use crate::{card, controls, theme};

pub(super) const HEIGHT: f32 = 44.0;

#[derive(Default)]
pub(super) struct Header {
    /// The preset that was chosen last, or that the settings matched when the panel opened.
    current: Option<usize>,
}

fn holds(index: usize, preset: &Preset, panel: &dyn Panel) -> bool {
    panel.preset_holds(index) && preset.holds(&*panel.params(), |id| panel.is_kept_by_presets(id))
}

impl Header {
    pub fn new(panel: &dyn Panel) -> Self {
        let presets = panel.presets();
        let current = (0..presets.len()).find(|&index| holds(index, &presets[index], panel));
        Self { current }
    }

    /// Returns the zoom that the user has chosen.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        panel: &mut dyn Panel,
        host: &Host,
        zoom: Zoom,
    ) -> Option<f32> {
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
            panel.header_button(ui, host);
            let chosen = zoom_menu(ui, zoom);
            ui.add_space(6.0);
            ui.add(egui::Label::new(card::note(panel.status())).wrap());
            chosen
        })
        .inner
    }

    fn preset_menu(&mut self, ui: &mut Ui, panel: &mut dyn Panel, host: &Host) {
        let presets = panel.presets();
        let shown = match self.current {
            None => "Presets".into(),
            Some(index) if holds(index, &presets[index], panel) => presets[index].name.clone(),
            Some(index) => format!("{} (edited)", presets[index].name),
        };
        let menu = ComboBox::from_id_salt("presets").selected_text(shown);
        let menu = menu.width(230.0).height(480.0).show_ui(ui, |ui| {
            for (index, preset) in presets.iter().enumerate() {
                let entry = ui.selectable_label(self.current == Some(index), &preset.name);
                if entry.on_hover_text(&preset.help).clicked() {
                    preset.apply(host, &*panel.params(), |id| panel.is_kept_by_presets(id));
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

fn zoom_menu(ui: &mut Ui, Zoom { current, largest }: Zoom) -> Option<f32> {
    let percent = |zoom: f32| format!("{:.0} %", 100.0 * zoom);
    let mut chosen = None;
    let menu = ComboBox::from_id_salt("zoom").selected_text(percent(current));
    let menu = menu.width(70.0).show_ui(ui, |ui| {
        for zoom in ZOOMS {
            let entry = egui::Button::selectable(zoom == current, percent(zoom));
            let entry = ui.add_enabled(zoom <= largest.max(current), entry);
            if entry
                .on_disabled_hover_text("This screen is too small for it.")
                .clicked()
            {
                chosen = Some(zoom);
            }
        }
    });
    let help = "Magnifies the panel. Drag its lower right corner to resize it.";
    controls::describe(menu.response, "Zoom", help);
    chosen
}
