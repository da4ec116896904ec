//! The JACK program's set-up file, and whether what plays differs from it.
#![cfg_attr(not(feature = "live"), allow(dead_code))]

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use weitfeld_runtime::lock;

use crate::instance::Instance;
use crate::setup_file::SetupFile;

pub struct Document {
    instance: Arc<Instance>,
    /// The file that was last loaded or saved, and what played then.
    saved: Mutex<(Option<PathBuf>, SetupFile)>,
    asks_before_closing: AtomicBool,
    is_closed: AtomicBool,
}

impl Document {
    /// What plays now counts as saved.
    pub fn new(instance: Arc<Instance>, path: Option<PathBuf>) -> Arc<Self> {
        Arc::new(Self {
            saved: Mutex::new((path, SetupFile::of(&instance.setup(), &instance.params))),
            instance,
            asks_before_closing: AtomicBool::new(false),
            is_closed: AtomicBool::new(false),
        })
    }

    pub fn path(&self) -> Option<PathBuf> {
        lock(&self.saved).0.clone()
    }

    pub fn is_modified(&self) -> bool {
        SetupFile::of(&self.instance.setup(), &self.instance.params) != lock(&self.saved).1
    }

    /// Notes that `path` holds `contents`.
    pub fn equals(&self, path: &Path, contents: SetupFile) {
        *lock(&self.saved) = (Some(path.into()), contents);
    }

    pub fn save_as(&self, path: &Path) -> Result<(), String> {
        SetupFile::save(&self.instance, path).map(|contents| self.equals(path, contents))
    }

    /// Has the panel ask what to do with the edits.
    pub fn ask_before_closing(&self) {
        self.asks_before_closing.store(true, Ordering::Relaxed);
    }

    pub fn take_question(&self) -> bool {
        self.asks_before_closing.swap(false, Ordering::Relaxed)
    }

    /// Ends the program, without saving.
    pub fn close(&self) {
        self.is_closed.store(true, Ordering::Relaxed);
    }

    pub fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Relaxed)
    }
}
