//! An X server for one test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        // Asked politely, the server removes its socket.
        // SAFETY: the id is that of our own child, which has not been waited for yet.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        let _ = self.0.wait();
    }
}

/// Runs the calling test in a process of its own, with a new display.
pub fn on_display(test: impl FnOnce()) {
    let start_server = |command: &mut Command| {
        let mut server = Command::new("Xvfb");
        server.args([
            "-displayfd",
            "1",
            "-screen",
            "0",
            "2400x1600x24",
            "-nolisten",
            "tcp",
            "-noreset",
        ]);
        let mut server = Server(
            server
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .expect("Xvfb is installed"),
        );
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap())
            .read_line(&mut number)
            .unwrap();
        command.env("DISPLAY", format!(":{}", number.trim()));
        server
    };
    crate::process::isolated_with(start_server, test);
}
