//! An X server for one test.

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

/// The screen holds a panel at twice its size, and the pointer beside it.
pub(super) const SCREEN: [i16; 2] = [2200, 1440];

/// An `Xvfb`, and a folder in which its panels list their controls.
pub struct Server {
    process: Child,
    display: String,
    folder: TempDir,
}

impl Server {
    pub fn start() -> Self {
        let [width, height] = SCREEN;
        let mut process = Command::new("Xvfb")
            .args(["-displayfd", "1", "-nolisten", "tcp", "-noreset"])
            .args(["-screen", "0", &format!("{width}x{height}x24")])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("Xvfb is installed");
        let mut number = String::new();
        BufReader::new(process.stdout.as_mut().unwrap())
            .read_line(&mut number)
            .unwrap();
        Self {
            process,
            display: format!(":{}", number.trim()),
            folder: tempfile::tempdir().unwrap(),
        }
    }

    /// The variables that a process needs to open its panels here.
    pub fn environment(&self) -> [(&'static str, OsString); 2] {
        [
            ("DISPLAY", self.display.clone().into()),
            (super::listing::FOLDER, self.folder.path().into()),
        ]
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Asked politely, the server removes its socket.
        // SAFETY: the id is that of our own child, which has not been waited for yet.
        unsafe { libc::kill(self.process.id() as i32, libc::SIGTERM) };
        let _ = self.process.wait();
    }
}

/// Runs the calling test in a process of its own, with a new display.
pub fn on_display(test: impl FnOnce()) {
    let start_server = |command: &mut Command| {
        let server = Server::start();
        command.envs(server.environment());
        server
    };
    crate::process::isolated_with(start_server, test);
}
