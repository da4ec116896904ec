//! Windows' file dialog. It has a thread of its own: on the host's, its loop would run the host and
//! draw the panel from within a frame.

use std::num::NonZeroIsize;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};

use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, Win32WindowHandle, WindowHandle,
};
use windows_sys::Win32::Foundation::{HWND, LPARAM};
use windows_sys::Win32::System::Threading::GetCurrentThreadId;
use windows_sys::Win32::UI::WindowsAndMessaging::{
    EnumThreadWindows, GA_ROOT, GetAncestor, IsWindowVisible, PostMessageW, WM_CLOSE,
};

use crate::guard::guard;
use crate::window::{FileRequest, SystemDialog};
use crate::{Common, lock};

pub(in crate::window) fn offer_file_dialog(context: &egui::Context, panel: usize, common: &Common) {
    let dialogs = Dialogs {
        panel,
        common: common.clone(),
        threads: Arc::default(),
    };
    SystemDialog::install(context, move |request| dialogs.show(request));
}

/// Those of one panel. Dropping it closes them, and does not wait: they may be busy with a network
/// drive, or waiting for the host's thread.
struct Dialogs {
    panel: usize,
    common: Common,
    threads: Arc<Mutex<Vec<u32>>>,
}

impl Dialogs {
    fn show(&self, request: FileRequest) -> Receiver<PathBuf> {
        let (sender, answer) = mpsc::channel();
        // SAFETY: the call checks its handle.
        let owner = Owner(unsafe { GetAncestor(self.panel as HWND, GA_ROOT) } as isize);
        let (common, threads) = (self.common.clone(), self.threads.clone());
        let thread = std::thread::Builder::new().name("weitfeld-dialog".into());
        let started = thread.spawn(move || {
            // SAFETY: the call has no conditions.
            let id = unsafe { GetCurrentThreadId() };
            lock(&threads).push(id);
            if let Some(Some(path)) = guard(|| ask(request, &owner)) {
                // Nobody listens if the plugin has gone meanwhile.
                let _ = sender.send(path);
            }
            lock(&threads).retain(|other| *other != id);
            drop(sender);
            common.redraw();
        });
        if let Err(error) = started {
            (self.common).report(format!("Cannot open the file dialog: {error}."));
        }
        answer
    }
}

impl Drop for Dialogs {
    fn drop(&mut self) {
        unsafe extern "system" fn close(window: HWND, _: LPARAM) -> i32 {
            // SAFETY: both calls check their handle.
            unsafe {
                if IsWindowVisible(window) != 0 {
                    PostMessageW(window, WM_CLOSE, 0, 0);
                }
            }
            1
        }
        for &thread in lock(&self.threads).iter() {
            // SAFETY: the thread is ours, and cannot end while its list is locked.
            unsafe { EnumThreadWindows(thread, Some(close), 0) };
        }
    }
}

fn ask(request: FileRequest, owner: &Owner) -> Option<PathBuf> {
    let dialog = rfd::FileDialog::new()
        .set_parent(owner)
        .set_title(request.title)
        .set_directory(request.folder);
    match request.new_name {
        // Windows adds the first filter's extension to a name that has none.
        Some(name) => {
            let extension = name.rsplit('.').next().unwrap_or_default();
            let dialog = dialog.add_filter(format!("{extension} files"), &[extension]);
            (dialog.add_filter("All files", &["*"]))
                .set_file_name(name)
                .save_file()
        }
        None => dialog
            .add_filter(request.extensions.join(", "), request.extensions)
            .add_filter("All files", &["*"])
            .pick_file(),
    }
}

/// The host's window around the panel, which the dialog stays in front of.
struct Owner(isize);

impl HasWindowHandle for Owner {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        let window = NonZeroIsize::new(self.0).ok_or(HandleError::Unavailable)?;
        // SAFETY: Windows checks a handle, so one whose window has gone does no harm.
        Ok(unsafe { WindowHandle::borrow_raw(Win32WindowHandle::new(window).into()) })
    }
}

impl HasDisplayHandle for Owner {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        Ok(DisplayHandle::windows())
    }
}
