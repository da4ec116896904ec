//! The Layout fold-out: loading and exporting layouts, and slices.

use std::path::Path;
use std::sync::Arc;

use egui::Ui;

use weitfeld_formats::layout::{self, Format};
use weitfeld_formats::output;
use weitfeld_runtime::{Common, Job, lock};
use weitfeld_ui::browser::{Browser, LAYOUT_EXTENSIONS, Wanted};
use weitfeld_ui::card::{heading, note};
use weitfeld_ui::controls::button;

use super::shapes::Shapes;
use super::{Frame, form};
use crate::instance::Instance;
use crate::setup::Setup;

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
    reader: Job,
    writer: Job,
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
            reader: Job::new("weitfeld-file", common),
            writer: Job::new("weitfeld-file", common),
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
    }

    /// Call it in every frame: the browsers outlast the fold-out that opened them.
    pub fn browsers(&mut self, ui: &Ui, instance: &Arc<Instance>) {
        if let Some(path) = self.load.show(ui) {
            let instance = instance.clone();
            self.reader.follow(move |_| load(&instance, &path));
        }
        if let Some(path) = self.export.show(ui) {
            let (instance, format) = (instance.clone(), self.format);
            self.writer.follow(move |_| {
                let exported = layout::export(&instance.setup().layout, format);
                match output::write(&path, exported.text.as_bytes()) {
                    Ok(()) => *lock(&instance.notes) = exported.notes,
                    Err(error) => instance.params.common.report(error),
                }
            });
        }
    }
}

fn load(instance: &Instance, path: &Path) {
    match layout::read(path) {
        Ok(loaded) => {
            let mut setup = Setup::clone(&instance.setup());
            setup.layout = loaded.layout;
            instance.choose(setup, false);
            if instance.take_up_choice(None) {
                lock(&instance.notes).extend(loaded.notes);
            }
        }
        Err(cause) => instance.refuse(cause),
    }
}
