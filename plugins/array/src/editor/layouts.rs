//! Making, loading and exporting layouts, and saving whole set-ups.

use std::path::Path;

use egui::Ui;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, LayoutError, Loudspeaker};
use weitfeld_formats::layout::{self, Format};
use weitfeld_formats::output;
use weitfeld_ui::browser::{Browser, Wanted};
use weitfeld_ui::card::{heading, note};
use weitfeld_ui::controls::button;
use weitfeld_ui::params::linear;

use super::{Frame, Selection, form};
use crate::setup::SetupFile;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Circle,
    Line,
    Rectangle,
}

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
    shape: Shape,
    count: usize,
    radius: f64,
    spacing: f64,
    distance: f64,
    size: Vec2,
    format: Format,
    load: Browser,
    export: Browser,
    load_setup: Browser,
    save_setup: Browser,
}

impl Layouts {
    pub fn new(count: usize) -> Self {
        Self {
            shape: Shape::Circle,
            count,
            radius: 1.5,
            spacing: 0.15,
            distance: 1.5,
            size: Vec2::new(4.0, 3.0),
            format: Format::Json,
            load: Browser::new(
                "Load a layout",
                Wanted::File,
                &["json", "asd", "xml", "csv", "tsv", "txt"],
            ),
            export: Browser::new(
                "Export the layout",
                Wanted::NewFile("layout"),
                &["json", "asd", "csv"],
            ),
            load_setup: Browser::new("Load a set-up", Wanted::File, &["json"]),
            save_setup: Browser::new("Save the set-up", Wanted::NewFile("set-up.json"), &["json"]),
        }
    }

    pub fn fold_out(&mut self, ui: &mut Ui, frame: &mut Frame) {
        ui.label(heading("Make a layout"));
        self.make(ui, frame);

        ui.label(heading("Layout files"));
        form::choice(ui, "Export format", &mut self.format, &FORMATS);
        ui.horizontal(|ui| {
            if button(
                ui,
                "Load…",
                "Any of the formats above. The project keeps its own copy.",
            ) {
                self.load.open();
            }
            if button(
                ui,
                "Export…",
                "Writes the layout in the format chosen above.",
            ) {
                let name = match self.format.extension() {
                    "csv" => "layout.csv",
                    "asd" => "layout.asd",
                    _ => "layout.json",
                };
                self.export = Browser::new(
                    "Export the layout",
                    Wanted::NewFile(name),
                    &["json", "asd", "csv"],
                );
                self.export.open();
            }
        });

        if !frame.instance.ports.headphones_only {
            ui.label(heading("Slice"));
            ui.horizontal(|ui| {
                let help = "The layout's channel that plays on output 1, so that instances can share an array.";
                form::typed(ui, "First output", 54.0, &mut frame.draft.settings.first_output, help);
                ui.label(note(format!("of {} channels", frame.draft.layout.channels())));
            });
        }

        ui.label(heading("Whole set-up"));
        ui.horizontal(|ui| {
            if button(
                ui,
                "Load set-up…",
                "Takes the layout, the settings and the sources from a file.",
            ) {
                self.load_setup.open();
            }
            if button(
                ui,
                "Save set-up…",
                "For another instance, or for weitfeld-array-live.",
            ) {
                self.save_setup.open();
            }
        });
    }

    fn make(&mut self, ui: &mut Ui, frame: &mut Frame) {
        let shapes = [
            (
                Shape::Circle,
                "Circle",
                "Channel 1 in front, then anticlockwise.",
            ),
            (Shape::Line, "Line", "In front, with channel 1 on the left."),
            (
                Shape::Rectangle,
                "Rectangle",
                "Channel 1 at the right of the front wall, then anticlockwise.",
            ),
        ];
        form::choice(ui, "Shape", &mut self.shape, &shapes);
        form::typed(
            ui,
            "Loudspeakers",
            54.0,
            &mut self.count,
            "How many, up to 1024.",
        );
        let mut length = |name, default, most, value: &mut f64, help| {
            form::slider(ui, linear(name, default, 0.02..=most, " m", 3), value, help);
        };
        match self.shape {
            Shape::Circle => length("Radius", 1.5, 20.0, &mut self.radius, "From the origin."),
            Shape::Line => {
                length(
                    "Spacing",
                    0.15,
                    2.0,
                    &mut self.spacing,
                    "Between neighbours.",
                );
                length(
                    "Distance",
                    1.5,
                    20.0,
                    &mut self.distance,
                    "In front of the origin.",
                );
            }
            Shape::Rectangle => {
                length("Width", 4.0, 40.0, &mut self.size.x, "From left to right.");
                length("Depth", 3.0, 40.0, &mut self.size.y, "From front to back.");
            }
        }
        ui.horizontal(|ui| {
            if button(
                ui,
                "Use this layout",
                "Replaces the layout, with its trims and subwoofers.",
            ) {
                let made = match self.shape {
                    Shape::Circle => Layout::circle(self.count, self.radius),
                    Shape::Line => Layout::line(self.count, self.spacing, self.distance),
                    Shape::Rectangle => Layout::rectangle(self.count, self.size.x, self.size.y),
                };
                use_layout(frame, made);
            }
            if button(
                ui,
                "Add a subwoofer",
                "Adds one to the present layout, on the next channel.",
            ) {
                let layout = &frame.draft.layout;
                let (channel, mut speakers) = (layout.channels() + 1, layout.by_channel());
                let place = Vec2::new(
                    0.4 * layout.subwoofers().len() as f64,
                    layout.extent() + 0.3,
                );
                speakers.push(Loudspeaker::new(channel, place).into_subwoofer());
                let made = Layout::new(layout.name(), speakers);
                use_layout(frame, made);
                *frame.selection = Selection::Loudspeaker(channel);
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

fn use_layout(frame: &mut Frame, made: Result<Layout, LayoutError>) {
    match made {
        Ok(layout) => frame.draft.layout = layout,
        Err(cause) => frame.refuse(cause),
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
