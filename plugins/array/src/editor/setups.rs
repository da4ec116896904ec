//! Loading and saving whole set-ups. The JACK program also has Save, and asks before it drops edits.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use egui::{Key, Modal, Modifiers, Ui};
use weitfeld_runtime::Job;
use weitfeld_ui::browser::{Browser, Wanted};
use weitfeld_ui::card::heading;
use weitfeld_ui::controls::button;

use crate::document::Document;
use crate::instance::Instance;
use crate::setup_file::SetupFile;

const NEW_NAME: &str = "set-up.json";

/// What would drop the edits.
#[derive(Clone, Copy, PartialEq)]
enum Step {
    Quit,
    Load,
}

pub struct Setups {
    instance: Arc<Instance>,
    document: Option<Arc<Document>>,
    load: Browser,
    save: Browser,
    reader: Job,
    writer: Job,
    question: Option<Step>,
    /// What follows the save for which the browser asks a name.
    after_saving: Option<Step>,
    wants_to_load: Arc<AtomicBool>,
}

impl Setups {
    pub fn new(instance: Arc<Instance>, document: Option<Arc<Document>>) -> Self {
        let common = &instance.params.common;
        Self {
            load: Browser::new("Load a set-up", Wanted::File, &["json"], common),
            save: Browser::new("Save the set-up", Wanted::NewFile, &["json"], common),
            reader: Job::new("weitfeld-file", common),
            writer: Job::new("weitfeld-file", common),
            question: None,
            after_saving: None,
            wants_to_load: Arc::default(),
            instance,
            document,
        }
    }

    fn is_modified(&self) -> bool {
        self.document.as_deref().is_some_and(Document::is_modified)
    }

    /// The file's name, and whether it is out of date.
    pub fn status(&self) -> Option<String> {
        let path = self.document.as_ref()?.path();
        let name = path.as_ref().and_then(|path| path.file_name());
        let name = name.map_or("No file".into(), |name| name.to_string_lossy());
        Some(format!(
            "{name:.40}{}",
            if self.is_modified() { ", modified" } else { "" }
        ))
    }

    /// Returns whether there is one.
    pub fn save_button(&mut self, ui: &mut Ui) -> bool {
        if self.document.is_some() {
            let is_keyed = ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::S));
            if button(ui, "Save", "Writes the set-up to its file (Ctrl+S).") || is_keyed {
                self.save_and(None);
            }
        }
        self.document.is_some()
    }

    pub fn fold_out(&mut self, ui: &mut Ui) {
        ui.label(heading("Whole set-up"));
        ui.horizontal(|ui| {
            let help = "Takes the layout, the settings and the sources from a file.";
            if button(ui, "Load set-up…", help) {
                match self.is_modified() {
                    true => self.question = Some(Step::Load),
                    false => self.load.open(),
                }
            }
            if button(
                ui,
                "Save set-up…",
                "For another instance, or for weitfeld-array-live.",
            ) {
                self.ask_for_a_name(None);
            }
        });
    }

    /// Call it in every frame: the dialogs outlast the fold-out that opened them.
    pub fn dialogs(&mut self, ui: &Ui) {
        if self
            .document
            .as_deref()
            .is_some_and(Document::take_question)
        {
            self.question = Some(Step::Quit);
        }
        if let Some(step) = self.question {
            self.ask(ui, step);
        }
        if self.wants_to_load.swap(false, Ordering::Relaxed) {
            self.load.open();
        }
        if let Some(path) = self.load.show(ui) {
            self.read(path);
        }
        if let Some(path) = self.save.show(ui) {
            self.write(path, self.after_saving);
        }
    }

    fn ask(&mut self, ui: &Ui, step: Step) {
        let (saving, dropping) = match step {
            Step::Quit => ("Save and quit", "Quit without saving"),
            Step::Load => ("Save and load", "Load without saving"),
        };
        let modal = Modal::new(ui.make_persistent_id("unsaved")).show(ui.ctx(), |ui| {
            ui.label(heading("Unsaved edits"));
            ui.label("The set-up has edits that are in no file. The sound goes on meanwhile.");
            ui.add_space(6.0);
            let buttons =
                |ui: &mut Ui| [saving, dropping, "Cancel"].map(|label| ui.button(label).clicked());
            ui.horizontal(buttons).inner
        });
        match modal.inner {
            [true, ..] => self.save_and(Some(step)),
            [_, true, _] => take(step, self.document.as_deref(), &self.wants_to_load),
            [.., is_cancelled] if is_cancelled || modal.should_close() => {}
            _ => return,
        }
        self.question = None;
        ui.ctx().request_repaint();
    }

    fn save_and(&mut self, step: Option<Step>) {
        match self.document.as_deref().and_then(Document::path) {
            Some(path) => self.write(path, step),
            None => self.ask_for_a_name(step),
        }
    }

    fn ask_for_a_name(&mut self, step: Option<Step>) {
        self.after_saving = step;
        self.save.propose(NEW_NAME);
    }

    fn write(&self, path: PathBuf, step: Option<Step>) {
        let (instance, document) = (self.instance.clone(), self.document.clone());
        let wants_to_load = self.wants_to_load.clone();
        self.writer.follow(move |_| {
            let saved = match &document {
                Some(document) => document.save_as(&path),
                None => SetupFile::save(&instance, &path).map(drop),
            };
            match (saved, step) {
                (Err(problem), _) => instance.params.common.report(problem),
                (Ok(()), Some(step)) => take(step, document.as_deref(), &wants_to_load),
                (Ok(()), None) => {}
            }
        });
    }

    fn read(&self, path: PathBuf) {
        let (instance, document) = (self.instance.clone(), self.document.clone());
        self.reader.follow(move |_| match SetupFile::read(&path) {
            Ok(file) => {
                if let Some((contents, document)) = file.load_into(&instance).zip(document) {
                    document.equals(&path, contents);
                }
            }
            Err(cause) => instance.refuse(cause),
        });
    }
}

fn take(step: Step, document: Option<&Document>, wants_to_load: &AtomicBool) {
    match step {
        Step::Quit => document.into_iter().for_each(Document::close),
        Step::Load => wants_to_load.store(true, Ordering::Relaxed),
    }
}
