//! Opens a layout or a head, on a thread so that the panel does not wait for it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use egui::Ui;
use weitfeld_formats::layout::{self, Loaded};
use weitfeld_formats::sofa;
use weitfeld_ui::browser::{Browser, LAYOUT_EXTENSIONS, Wanted};
use weitfeld_ui::{Host, Worker};

use crate::params::{MeterParams, System};
use crate::stored::NamedHead;

enum Opened {
    Layout(Loaded),
    Head(NamedHead),
}

type Outcome = Result<Opened, String>;

fn read_layout(path: &Path) -> Outcome {
    layout::read(path)
        .map(Opened::Layout)
        .map_err(|error| error.to_string())
}

fn read_head(path: &Path) -> Outcome {
    let head = sofa::read_head(path).map_err(|error| error.to_string())?;
    let name = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    Ok(Opened::Head(NamedHead { name, head }))
}

pub struct Files {
    pub layouts: Browser,
    pub heads: Browser,
    /// What the last layout file left out or assumed.
    pub notes: Vec<String>,
    reading: Option<(Receiver<Outcome>, Worker)>,
}

impl Files {
    pub fn new() -> Self {
        Self {
            layouts: Browser::new("Load a layout", Wanted::File, LAYOUT_EXTENSIONS),
            heads: Browser::new("Load a head", Wanted::File, &["sofa"]),
            notes: Vec::new(),
            reading: None,
        }
    }

    pub fn is_reading(&self) -> bool {
        self.reading.is_some()
    }

    /// Call it in every frame.
    pub fn serve(&mut self, ui: &Ui, host: &Host, params: &MeterParams) {
        if let Some(path) = self.layouts.show(ui) {
            self.start(params, path, read_layout);
        }
        if let Some(path) = self.heads.show(ui) {
            self.start(params, path, read_head);
        }
        let outcome = match self.reading.as_ref().map(|(result, _)| result.try_recv()) {
            None | Some(Err(TryRecvError::Empty)) => return,
            Some(result) => result.unwrap_or(Err("An internal error stopped the reading.".into())),
        };
        self.reading = None;
        params.common.dismiss();
        match outcome {
            Ok(Opened::Head(head)) => {
                params
                    .stored
                    .change(|files| files.head = Some(Arc::new(head)));
                host.mark_changed(&params.span);
            }
            Ok(Opened::Layout(loaded)) => {
                self.notes = loaded.notes;
                params
                    .stored
                    .change(|files| files.layout = Some(Arc::new(loaded.layout)));
                host.set(&params.system, System::File);
            }
            Err(message) => params.common.report(message),
        }
    }

    fn start(&mut self, params: &MeterParams, path: PathBuf, read: fn(&Path) -> Outcome) {
        let (sender, result) = mpsc::channel();
        // Nobody waits for the result any more if the panel has gone.
        match Worker::spawn("weitfeld-file", move |_| drop(sender.send(read(&path)))) {
            Ok(worker) => self.reading = Some((result, worker)),
            Err(error) => params.common.report(error),
        }
    }
}
