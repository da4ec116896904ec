//! Choosing a built-in room, or loading a measured one.

use std::sync::Arc;

use egui::{ComboBox, Ui};
use weitfeld_dsp_core::stage::{PreparedRoom, SimulatedRoom};
use weitfeld_formats::room::StoredRoom;
use weitfeld_runtime::{Host, PluginParams};
use weitfeld_ui::browser::{Browser, Wanted};
use weitfeld_ui::controls;

use super::Frame;
use crate::params::StageParams;
use crate::rooms::Origin;

const EXTENSIONS: &[&str] = &["csv", "sofa", "wav", "aif", "aiff", "flac"];

struct Measured {
    room: StoredRoom,
    name: String,
    is_binaural: bool,
}

pub struct RoomMenu {
    params: Arc<StageParams>,
    browser: Browser,
    /// The last measured room stays in the menu while built-in rooms are tried.
    measured: Option<Measured>,
    was_loading: bool,
}

impl RoomMenu {
    pub fn new(params: Arc<StageParams>) -> Self {
        Self {
            browser: Browser::new(
                "Load a room",
                Wanted::FileOrFolder,
                EXTENSIONS,
                params.common(),
            ),
            params,
            measured: None,
            was_loading: false,
        }
    }

    pub fn choose(&mut self, host: &Host, origin: Origin) {
        if let Origin::Stored(room) = &origin {
            let measured = self.measured.as_ref().filter(|known| known.room == *room);
            host.set(
                &self.params.binaural,
                measured.is_some_and(|known| known.is_binaural),
            );
        }
        self.was_loading = true;
        self.params.common().dismiss();
        self.params.project.rooms.load(origin);
    }

    /// Call it in every frame.
    pub fn serve(&mut self, ui: &Ui, host: &Host, is_loading: bool) {
        self.was_loading = is_loading;
        if let Some(path) = self.browser.show(ui) {
            self.choose(host, Origin::Path(path));
        }
    }

    /// For a card's title row, which is laid out from the right.
    pub fn show(&mut self, ui: &mut Ui, frame: &Frame) {
        let help = "Loads a room folder, a SOFA file or a single response. The project keeps a \
                    copy, so the files may move afterwards.";
        if controls::button(ui, "Load…", help) {
            self.browser.open();
        }
        let current = self.params.project.rooms.stored();
        let is_built_in = |name| SimulatedRoom::ALL.iter().any(|room| room.title() == name);
        if let Some(name) = frame.room.map(PreparedRoom::name)
            && !(self.was_loading || is_built_in(name) || current.simulated().is_some())
        {
            self.measured = Some(Measured {
                room: current.clone(),
                name: name.into(),
                is_binaural: self.params.binaural.value(),
            });
        }
        let mut chosen = None;
        let entries = |ui: &mut Ui| {
            let built_in = SimulatedRoom::ALL
                .iter()
                .map(|&room| (room.into(), room.title()));
            let measured = self
                .measured
                .iter()
                .map(|known| (known.room.clone(), &*known.name));
            for (room, name) in built_in.chain(measured) {
                if ui.selectable_label(room == current, name).clicked() {
                    chosen = Some(room);
                }
            }
        };
        let width = (ui.available_width() - 8.0).clamp(100.0, 220.0);
        let menu = ComboBox::from_id_salt("room").width(width).truncate();
        let menu = menu.selected_text(frame.room.map_or("", PreparedRoom::name));
        let size = egui::vec2(width, ui.available_height());
        let menu = ui.allocate_ui(size, |ui| menu.show_ui(ui, entries).response);
        controls::describe(menu.inner, "Room", "The room that the sources play in.");
        if let Some(room) = chosen {
            self.choose(frame.host, Origin::Stored(room));
        }
    }
}
