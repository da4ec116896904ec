//! The system's file dialog, which only Windows has here. Elsewhere a panel shows its own browser.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use egui::{Context, Id};

/// What the user is asked for.
pub struct FileRequest {
    pub title: String,
    pub extensions: &'static [&'static str],
    pub folder: PathBuf,
    /// The name to start with, if a file is to be saved.
    pub new_name: Option<String>,
}

type Show = dyn Fn(FileRequest) -> Receiver<PathBuf> + Send + Sync;

/// Belongs to a window. A dialog that is still open closes with it.
#[derive(Clone)]
pub struct SystemDialog(Arc<Show>);

impl SystemDialog {
    #[cfg(windows)]
    pub(super) fn install(
        context: &Context,
        show: impl Fn(FileRequest) -> Receiver<PathBuf> + Send + Sync + 'static,
    ) {
        context.data_mut(|data| data.insert_temp(Id::NULL, Self(Arc::new(show))));
    }

    pub fn of(context: &Context) -> Option<Self> {
        context.data(|data| data.get_temp(Id::NULL))
    }

    /// Returns at once. The channel gives the choice or just closes, and then a frame follows.
    pub fn show(&self, request: FileRequest) -> Receiver<PathBuf> {
        self.0(request)
    }
}
