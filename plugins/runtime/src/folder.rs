//! What a file browser knows of the disk. It is asked on other threads, since a network drive can
//! take seconds to answer.

use std::fs::DirEntry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{Common, Derived};

pub struct Entry {
    pub name: String,
    pub path: PathBuf,
    pub is_folder: bool,
}

/// What a path leads to.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Folder,
    File,
    Nothing,
}

/// The folders and the files of interest in a folder, or why there are none.
pub type Listing = Result<Vec<Entry>, String>;

/// A path, and how often [`Disk::refresh`] has been called.
type Question = (PathBuf, u32);

pub struct Disk {
    extensions: &'static [&'static str],
    visit: u32,
    listing: Derived<Question, (Question, Arc<Listing>)>,
    kind: Derived<Question, (Question, Kind)>,
    places: Derived<u32, Vec<Entry>>,
}

fn ask<T: Clone + Send + Sync + 'static>(
    answers: &mut Derived<Question, (Question, T)>,
    question: Question,
    look: impl FnOnce(&Path) -> T + Send + 'static,
) -> Option<T> {
    let latest = answers.get(question.clone(), |question, _| {
        let answer = look(&question.0);
        Some((question, answer))
    })?;
    (latest.0 == question).then(|| latest.1.clone())
}

impl Disk {
    /// It lists the files with one of `extensions`.
    pub fn new(extensions: &'static [&'static str], common: &Common) -> Self {
        Self {
            extensions,
            visit: 0,
            listing: Derived::new("weitfeld-folder", common),
            kind: Derived::new("weitfeld-folder", common),
            places: Derived::new("weitfeld-folder", common),
        }
    }

    pub fn extensions(&self) -> &'static [&'static str] {
        self.extensions
    }

    /// Forgets the answers so far.
    pub fn refresh(&mut self) {
        self.visit += 1;
    }

    /// `None` until the disk has answered.
    pub fn listing(&mut self, folder: &Path) -> Option<Arc<Listing>> {
        let extensions = self.extensions;
        ask(&mut self.listing, (folder.into(), self.visit), |folder| {
            let entries = list(folder, extensions);
            Arc::new(entries.map_err(|error| format!("Cannot read the folder: {error}")))
        })
    }

    /// The user's own folder and the volumes. `None` until the disk has answered.
    pub fn places(&mut self) -> Option<Arc<Vec<Entry>>> {
        (self.places).get(self.visit, |_, _| Some(crate::places::places()))
    }

    /// `None` until the disk has answered.
    pub fn kind(&mut self, path: &Path) -> Option<Kind> {
        ask(
            &mut self.kind,
            (path.into(), self.visit),
            |path| match path.metadata() {
                Ok(found) if found.is_dir() => Kind::Folder,
                Ok(_) => Kind::File,
                Err(_) => Kind::Nothing,
            },
        )
    }
}

/// As the system's own browser has it.
fn is_hidden(entry: &DirEntry) -> bool {
    #[cfg(target_os = "macos")]
    {
        use std::os::macos::fs::MetadataExt;

        const UF_HIDDEN: u32 = 0x8000;
        if (entry.metadata()).is_ok_and(|found| found.st_flags() & UF_HIDDEN != 0) {
            return true;
        }
    }
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

pub(crate) fn list(folder: &Path, extensions: &[&str]) -> std::io::Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for entry in folder.read_dir()?.flatten() {
        let (path, name) = (
            entry.path(),
            entry.file_name().to_string_lossy().into_owned(),
        );
        let is_folder = path.is_dir();
        let extension = path.extension().unwrap_or_default();
        let is_listed = extensions.iter().any(|e| extension.eq_ignore_ascii_case(e));
        if (is_folder || is_listed) && !is_hidden(&entry) {
            entries.push(Entry {
                name,
                path,
                is_folder,
            });
        }
    }
    entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
    Ok(entries)
}
