//! A plugin's real panel in a real window, on an X server of the test's own.
//!
//! It needs `Xvfb`, `xdotool` and ImageMagick, so tests that use it are marked `#[ignore]`.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, ImageFormat, WindowClass};
use x11rb::rust_connection::RustConnection;

use crate::host::Controls;

/// How long to wait for something to show. It is generous, because drawing is done in software.
const PATIENCE: Duration = Duration::from_secs(30);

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

/// A rectangle of pixels: left, top, width, height.
pub type Area = [u16; 4];

/// An open panel, whose window is at the top left of the screen. Dropping it closes the panel.
pub struct Window<'a> {
    pub controls: &'a mut Controls,
    connection: RustConnection,
    id: u32,
}

impl<'a> Window<'a> {
    /// Returns when the panel has been drawn.
    pub fn open(controls: &'a mut Controls) -> Self {
        let (connection, screen) = x11rb::connect(None).unwrap();
        let (root, id) = (
            connection.setup().roots[screen].root,
            connection.generate_id().unwrap(),
        );
        let (gui, plugin) = controls.extension::<PluginGui>();
        let embedded = GuiConfiguration {
            api_type: GuiApiType::X11,
            is_floating: false,
        };
        gui.create(&plugin, embedded).unwrap();
        let size = gui.get_size(&plugin).unwrap();
        let (width, height, class) = (
            size.width as u16,
            size.height as u16,
            WindowClass::INPUT_OUTPUT,
        );
        let created = connection.create_window(
            0,
            id,
            root,
            0,
            0,
            width,
            height,
            0,
            class,
            0,
            &Default::default(),
        );
        created.unwrap().check().unwrap();
        connection.map_window(id).unwrap().check().unwrap();
        // Out of the way, so that no tooltip comes up.
        connection
            .warp_pointer(0u32, root, 0, 0, 0, 0, 2399, 1599)
            .unwrap()
            .check()
            .unwrap();
        let parent = clack_extensions::gui::Window::from_x11_handle(id.into());
        // SAFETY: the window outlives the panel, which `drop` destroys first.
        unsafe { gui.set_parent(&plugin, parent) }.unwrap();
        // A real host takes a moment here too, and the panel must be drawn all the same.
        std::thread::sleep(Duration::from_millis(50));
        gui.show(&plugin).unwrap();

        let mut window = Self {
            controls,
            connection,
            id,
        };
        window.wait_until("the panel is drawn", |window| {
            window
                .pixels([0, 0, 200, 44])
                .iter()
                .any(|&value| value > 200 && value < 255)
        });
        window
    }

    /// The size that the plugin states, in pixels.
    pub fn size(&mut self) -> [u16; 2] {
        let (gui, plugin) = self.controls.extension::<PluginGui>();
        let size = gui.get_size(&plugin).unwrap();
        [size.width as u16, size.height as u16]
    }

    /// Resizes the window from the host's side, as near to this size as the plugin allows.
    pub fn resize(&mut self, width: u32, height: u32) {
        let (gui, plugin) = self.controls.extension::<PluginGui>();
        let size = gui.adjust_size(&plugin, GuiSize { width, height }).unwrap();
        gui.set_size(&plugin, size).unwrap();
        self.fit(size);
        let wanted = [size.width as u16, size.height as u16];
        self.wait_until("the panel has its new size", |window| {
            window.size() == wanted
        });
    }

    fn fit(&self, size: GuiSize) {
        let size = ConfigureWindowAux::new()
            .width(size.width)
            .height(size.height);
        self.connection
            .configure_window(self.id, &size)
            .unwrap()
            .check()
            .unwrap();
    }

    /// Serves the plugin for a while.
    pub fn wait(&mut self, seconds: f64) {
        let start = Instant::now();
        while start.elapsed().as_secs_f64() < seconds {
            self.controls.idle();
            let instance = &self.controls.instance;
            if let Some(size) =
                instance.access_shared_handler(|asked| asked.size.lock().unwrap().take())
            {
                self.fit(size);
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// Serves the plugin until `condition` holds. If it never does, the test fails with `what`.
    pub fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !condition(self) {
            if start.elapsed() > PATIENCE {
                let picture = self.screenshot("failure");
                panic!("waited in vain until {what}; see {}", picture.display());
            }
            self.wait(0.05);
        }
    }

    /// Runs `xdotool` with these words, and gives the panel time to draw a frame or two.
    pub fn xdotool(&mut self, words: &str) {
        self.run_xdotool(&words.split(' ').collect::<Vec<_>>());
    }

    fn run_xdotool(&mut self, args: &[&str]) {
        let status = Command::new("xdotool").args(args).status();
        assert!(status.expect("xdotool is installed").success());
        self.wait(0.25);
    }

    pub fn click(&mut self, [x, y]: [i32; 2]) {
        self.xdotool(&format!("mousemove {x} {y}"));
        self.xdotool("click 1");
    }

    pub fn double_click(&mut self, [x, y]: [i32; 2]) {
        self.xdotool(&format!("mousemove {x} {y}"));
        self.xdotool("click --repeat 2 --delay 40 1");
    }

    pub fn drag(&mut self, [x, y]: [i32; 2], [right, down]: [i32; 2]) {
        self.xdotool(&format!("mousemove {x} {y}"));
        self.xdotool("mousedown 1");
        for step in 1..=4 {
            self.xdotool(&format!(
                "mousemove {} {}",
                x + right * step / 4,
                y + down * step / 4
            ));
        }
        self.xdotool("mouseup 1");
    }

    /// Types the text and presses Enter.
    pub fn enter(&mut self, text: &str) {
        self.run_xdotool(&["type", "--", text]);
        self.xdotool("key Return");
    }

    /// Four bytes a pixel: blue, green, red and one unused.
    pub fn pixels(&self, [left, top, width, height]: Area) -> Vec<u8> {
        let (format, left, top) = (ImageFormat::Z_PIXMAP, left as i16, top as i16);
        let image = self
            .connection
            .get_image(format, self.id, left, top, width, height, u32::MAX);
        image.unwrap().reply().unwrap().data
    }

    /// Saves the window as `target/screenshots/NAME.png`.
    pub fn screenshot(&mut self, name: &str) -> PathBuf {
        let folder = crate::project_path("target/screenshots");
        std::fs::create_dir_all(&folder).unwrap();
        let path = folder.join(format!("{name}.png"));
        let mut import = Command::new("import");
        import
            .args(["-silent", "-screen", "-window", &self.id.to_string()])
            .arg(&path);
        assert!(import.status().expect("ImageMagick is installed").success());
        path
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        let (gui, plugin) = self.controls.extension::<PluginGui>();
        gui.destroy(&plugin);
    }
}
