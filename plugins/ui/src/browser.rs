//! Lets the user pick a file or a folder: in the system's dialog on Windows, and elsewhere inside
//! the panel. On Linux a dialog needs a desktop portal that a studio machine may not run.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError};

use egui::{Align, Key, Layout, Modal, ScrollArea, TextEdit, Ui};
use weitfeld_runtime::Common;
use weitfeld_runtime::folder::{Disk, Kind};
use weitfeld_runtime::window::{FileRequest, SystemDialog};

use crate::{card, controls, theme};

/// The files that may hold a loudspeaker layout.
pub const LAYOUT_EXTENSIONS: &[&str] = &["json", "asd", "xml", "csv", "tsv", "txt"];

/// What the user is asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// A file that exists.
    File,
    /// A file or a folder that exists.
    FileOrFolder,
    /// A name to save under.
    NewFile,
}

/// A file browser, closed until [`Self::open`]. It remembers its folder.
pub struct Browser {
    title: &'static str,
    wanted: Wanted,
    disk: Disk,
    is_open: bool,
    wants_focus: bool,
    folder: PathBuf,
    typed: String,
    /// A path that has been entered, until the disk has said what it is.
    submitted: Option<PathBuf>,
    /// The name that a new file starts with.
    proposal: String,
    /// While the system's dialog is open.
    answer: Option<Receiver<PathBuf>>,
}

impl Browser {
    /// It lists folders, and the files with one of `extensions`. Any path can be typed or pasted.
    pub fn new(
        title: &'static str,
        wanted: Wanted,
        extensions: &'static [&'static str],
        common: &Common,
    ) -> Self {
        Self {
            title,
            wanted,
            disk: Disk::new(extensions, common),
            is_open: false,
            wants_focus: false,
            folder: std::env::home_dir().unwrap_or_default(),
            submitted: None,
            typed: String::new(),
            proposal: String::new(),
            answer: None,
        }
    }

    pub fn open(&mut self) {
        (self.is_open, self.wants_focus, self.submitted) = (true, true, None);
        self.enter(self.folder.clone());
    }

    /// Opens it with a name for the new file.
    pub fn propose(&mut self, name: impl Into<String>) {
        self.proposal = name.into();
        self.open();
    }

    /// Call it in every frame. It returns the user's choice once.
    pub fn show(&mut self, ui: &Ui) -> Option<PathBuf> {
        if !self.is_open {
            return None;
        }
        if let Some(dialog) = SystemDialog::of(ui.ctx()) {
            return self.ask_the_system(&dialog);
        }
        let modal = Modal::new(ui.make_persistent_id(self.title)).show(ui.ctx(), |ui| {
            ui.set_width(600.0);
            ui.label(card::heading(self.title));
            self.contents(ui)
        });
        self.is_open &= !modal.should_close() && modal.inner.is_none();
        if !self.is_open {
            ui.ctx().request_repaint();
        }
        modal.inner
    }

    fn ask_the_system(&mut self, dialog: &SystemDialog) -> Option<PathBuf> {
        let answer = self.answer.get_or_insert_with(|| {
            // That dialog takes no folder, and the table in one stands for it.
            let hint = match self.wanted {
                Wanted::FileOrFolder => " (for a folder, open its positions.csv)",
                _ => "",
            };
            dialog.show(FileRequest {
                title: format!("{}{hint}", self.title),
                extensions: self.disk.extensions(),
                folder: self.folder.clone(),
                new_name: (self.wanted == Wanted::NewFile).then(|| self.proposal.clone()),
            })
        });
        let chosen = match answer.try_recv() {
            Err(TryRecvError::Empty) => return None,
            answer => answer.ok(),
        };
        (self.is_open, self.answer) = (false, None);
        if let Some(folder) = chosen.as_deref().and_then(Path::parent) {
            self.folder = folder.into();
        }
        chosen
    }

    fn enter(&mut self, folder: PathBuf) {
        self.typed = folder.join(&self.proposal).display().to_string();
        self.folder = folder;
        self.disk.refresh();
    }

    fn contents(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.horizontal(|ui| {
            if controls::button(ui, "Up", "Goes to the folder above.") {
                self.submitted = self.folder.parent().map(Path::to_path_buf);
            }
            let field = ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY));
            let field = controls::describe(field, "Path", "Type or paste a path, and press Enter.");
            if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
                field.request_focus();
            }
            if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
                self.submitted = Some(self.typed_path());
            }
        });
        self.places(ui);
        let well = egui::Frame::new()
            .fill(theme::WELL)
            .corner_radius(theme::RADIUS);
        if let Some(path) = well.inner_margin(6).show(ui, |ui| self.listing(ui)).inner {
            self.submitted = Some(path);
        }

        let path = self.submitted.clone().unwrap_or_else(|| self.typed_path());
        let kind = self.disk.kind(&path);
        let action = match self.wanted {
            Wanted::NewFile if kind == Some(Kind::File) => "Replace",
            Wanted::NewFile => "Save",
            Wanted::FileOrFolder if kind == Some(Kind::Folder) => "Use this folder",
            _ => "Open",
        };
        let mut chosen = None;
        let row = egui::vec2(ui.available_width(), theme::ROW);
        ui.allocate_ui_with_layout(row, Layout::right_to_left(Align::Center), |ui| {
            let fits = kind
                .is_some_and(|kind| kind != Kind::Folder || self.wanted == Wanted::FileOrFolder);
            if ui.add_enabled(fits, egui::Button::new(action)).clicked() {
                chosen = Some(path);
            }
            self.is_open &= !ui.button("Cancel").clicked();
        });
        match (kind, self.submitted.take_if(|_| kind.is_some())) {
            (Some(Kind::Folder), Some(folder)) => {
                self.enter(folder);
                ui.ctx().request_repaint();
            }
            // Only the button that says so replaces a file.
            (Some(Kind::File), _) if self.wanted == Wanted::NewFile => {}
            (_, file) => chosen = chosen.or(file),
        }
        chosen
    }

    fn places(&mut self, ui: &mut Ui) {
        let places = self.disk.places();
        ui.horizontal_wrapped(|ui| {
            ui.set_min_height(theme::ROW);
            for place in places.iter().flat_map(|places| places.iter()) {
                if controls::button(ui, &place.name, &place.path.display().to_string()) {
                    self.submitted = Some(place.path.clone());
                }
            }
        });
    }

    fn typed_path(&self) -> PathBuf {
        self.folder.join(self.typed.trim().trim_matches('"'))
    }

    /// Returns the folder that was clicked, or the file that was double-clicked.
    fn listing(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        ui.set_height(320.0);
        ui.set_width(ui.available_width());
        let listing = self.disk.listing(&self.folder)?;
        let entries = match &*listing {
            Ok(entries) if !entries.is_empty() => entries,
            other => {
                let nothing = format!(
                    "No folders or {} files here.",
                    self.disk.extensions().join(", ")
                );
                ui.label(card::note(other.as_ref().err().unwrap_or(&nothing)));
                return None;
            }
        };
        let mut opened = None;
        let selected = self.typed_path();
        let area = ScrollArea::vertical()
            .id_salt(&self.folder)
            .auto_shrink(false);
        area.show_rows(ui, theme::ROW, entries.len(), |ui, rows| {
            for entry in &entries[rows] {
                let name = format!("{}{}", entry.name, if entry.is_folder { "/" } else { "" });
                let row = ui.add(egui::Button::selectable(entry.path == selected, name).truncate());
                if row.double_clicked() && !entry.is_folder || row.clicked() && entry.is_folder {
                    opened = Some(entry.path.clone());
                } else if row.clicked() {
                    self.typed = entry.path.display().to_string();
                }
            }
        });
        opened
    }
}
