//! Opens a layout or a head, in the background so that the panel does not wait for it.

use std::path::Path;
use std::sync::{Arc, Mutex};

use egui::{Rect, Ui};
use weitfeld_formats::{layout, sofa};
use weitfeld_runtime::{Host, Job, lock};
use weitfeld_ui::browser::{Browser, LAYOUT_EXTENSIONS, Wanted};
use weitfeld_ui::panel;

use crate::params::{MeterParams, System};
use crate::stored::NamedHead;

/// Stores what a file holds, and returns what it left out or assumed.
type Load = fn(&MeterParams, &Path) -> Result<Vec<String>, String>;

fn load_layout(params: &MeterParams, path: &Path) -> Result<Vec<String>, String> {
    let loaded =
        layout::read(path).map_err(|error| format!("The layout was not loaded: {error}."))?;
    (params.stored).change(|files| files.layout = Some(Arc::new(loaded.layout)));
    Host::new(&params.common).set(&params.system, System::File);
    Ok(loaded.notes)
}

fn load_head(params: &MeterParams, path: &Path) -> Result<Vec<String>, String> {
    let head =
        sofa::read_head(path).map_err(|error| format!("The head was not loaded: {error}."))?;
    let name = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into();
    (params.stored).change(|files| files.head = Some(Arc::new(NamedHead { name, head })));
    Ok(Vec::new())
}

pub struct Files {
    pub layouts: Browser,
    pub heads: Browser,
    params: Arc<MeterParams>,
    notes: Arc<Mutex<Vec<String>>>,
    reader: Job,
}

impl Files {
    pub fn new(params: Arc<MeterParams>) -> Self {
        let common = &params.common;
        Self {
            layouts: Browser::new("Load a layout", Wanted::File, LAYOUT_EXTENSIONS, common),
            heads: Browser::new("Load a head", Wanted::File, &["sofa"], common),
            notes: Arc::default(),
            reader: Job::new("weitfeld-file", common),
            params,
        }
    }

    pub fn is_reading(&self) -> bool {
        self.reader.is_busy()
    }

    /// Call it in every frame.
    pub fn serve(&mut self, ui: &Ui) {
        let layout = self
            .layouts
            .show(ui)
            .map(|path| (path, load_layout as Load));
        let head = self.heads.show(ui).map(|path| (path, load_head as Load));
        if let Some((path, load)) = layout.or(head) {
            let (params, notes) = (self.params.clone(), self.notes.clone());
            self.reader.follow(move |_| match load(&params, &path) {
                Ok(said) => {
                    *lock(&notes) = said;
                    params.common.dismiss();
                }
                Err(message) => params.common.report(message),
            });
        }
    }

    pub fn show_notes(&self, ui: &Ui, over: Rect) {
        panel::notes(ui, over, &mut lock(&self.notes));
    }
}
