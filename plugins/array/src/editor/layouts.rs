//! The Layout fold-out: loading and exporting layouts, slices, and whole set-ups.

use std::path::Path;

use egui::Ui;

use weitfeld_formats::layout::{self, Format};
use weitfeld_formats::output;
use weitfeld_runtime::Common;
use weitfeld_ui::browser::{Browser, LAYOUT_EXTENSIONS, Wanted};
use weitfeld_ui::card::{heading, note};
use weitfeld_ui::controls::button;

use super::shapes::Shapes;
use super::{Frame, form};
use crate::setup_file::SetupFile;

const FORMATS: [(Format, &str, &str); 6] = [
    (
        Format::Json,
        "JSON",
        "Weitfeld's own, which holds everything.",
    ),
    (Format::Csv, "CSV", "A table to edit in a spreadsheet."),
    (Format::Ssr, "SSR", "A set-up for the SoundScape Renderer."),
    (Format::Iem, "IEM", "For the IEM plugins."),
    (Format::Sparta, "SPARTA", "For the SPARTA plugins."),
    (Format::Sfs, "SFS", "For the Sound Field Synthesis Toolbox."),
];

pub struct Layouts {
    shapes: Shapes,
    format: Format,
    load: Browser,
    export: Browser,
    load_setup: Browser,
    save_setup: Browser,
}

impl Layouts {
    pub fn new(count: usize, common: &Common) -> Self {
        Self {
            shapes: Shapes::new(count),
            format: Format::Json,
            load: Browser::new("Load a layout", Wanted::File, LAYOUT_EXTENSIONS, common),
            export: Browser::new(
                "Export the layout",
                Wanted::NewFile,
                LAYOUT_EXTENSIONS,
                common,
            ),
            load_setup: Browser::new("Load a set-up", Wanted::File, &["json"], common),
            save_setup: Browser::new("Save the set-up", Wanted::NewFile, &["json"], common),
        }
    }

    pub fn fold_out(&mut self, ui: &mut Ui, frame: &mut Frame) {
        ui.label(heading("Make a layout"));
        self.shapes.show(ui, frame);

        ui.label(heading("Layout files"));
        form::choice(ui, "Export format", &mut self.format, &FORMATS);
        ui.horizontal(|ui| {
            let help = "Any of the formats above. The project keeps its own copy.";
            if button(ui, "Load…", help) {
                self.load.open();
            }
            let help = "Writes the layout in the format chosen above.";
            if button(ui, "Export…", help) {
                self.export
                    .propose(format!("layout.{}", self.format.extension()));
            }
        });

        if !frame.instance.ports.headphones_only {
            ui.label(heading("Slice"));
            let help = "The layout's channel that plays on output 1, so that instances can share \
                        an array.";
            ui.horizontal(|ui| {
                let first = &mut frame.draft.settings.first_output;
                form::typed(ui, "First output", 54.0, first, help);
                let channels = frame.draft.layout.channels();
                ui.label(note(format!("of {channels} channels")));
            });
        }

        ui.label(heading("Whole set-up"));
        ui.horizontal(|ui| {
            let help = "Takes the layout, the settings and the sources from a file.";
            if button(ui, "Load set-up…", help) {
                self.load_setup.open();
            }
            let help = "For another instance, or for weitfeld-array-live.";
            if button(ui, "Save set-up…", help) {
                self.save_setup.propose("set-up.json");
            }
        });
    }

    /// Call it in every frame: the browsers outlast the fold-out that opened them.
    pub fn browsers(&mut self, ui: &Ui, frame: &mut Frame) {
        if let Some(path) = self.load.show(ui) {
            load(frame, &path);
        }
        if let Some(path) = self.export.show(ui) {
            let exported = layout::export(&frame.draft.layout, self.format);
            match output::write(&path, exported.text.as_bytes()) {
                Ok(()) => *frame.notes = exported.notes,
                Err(error) => frame.instance.params.common.report(error),
            }
        }
        if let Some(path) = self.load_setup.show(ui) {
            match SetupFile::read(&path) {
                Ok(file) if frame.apply(file.setup()) => {
                    file.restore_params(&frame.instance.params, frame.host)
                }
                Ok(_) => {}
                Err(cause) => frame.refuse(cause),
            }
        }
        if let Some(Err(problem)) = self
            .save_setup
            .show(ui)
            .map(|path| SetupFile::save(frame.instance, &path))
        {
            frame.instance.params.common.report(problem);
        }
    }
}

fn load(frame: &mut Frame, path: &Path) {
    match layout::read(path) {
        Ok(loaded) => {
            let mut setup = frame.draft.clone();
            setup.layout = loaded.layout;
            if frame.apply(setup) {
                *frame.notes = loaded.notes;
            }
        }
        Err(cause) => frame.refuse(cause),
    }
}
