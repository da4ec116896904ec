//! A plugin's real panel in a real window, on an X server of the test's own.
//!
//! It needs `Xvfb`, `xdotool` and ImageMagick, so tests that use it are marked `#[ignore]`.
//!
//! Controls are found by their accessible names. Drawing is done in software, where a frame is dear
//! and may take any time. So tests wait for what they expect, and play sound only where they need it.

mod host_window;
mod input;
mod listing;
mod meters;
mod server;
mod waiting;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui};

pub use host_window::HostWindow;
pub use listing::{Area, Control, Listing, Name};
pub use meters::meters_run;
pub use server::{Server, on_display};

use crate::host::{Controls, Plugin};

/// What a window can be opened on: a whole [`Plugin`], which the test then plays itself, or the
/// [`Controls`] of one that is playing.
pub trait Hosted {
    fn controls(&mut self) -> &mut Controls;
}

impl Hosted for Controls {
    fn controls(&mut self) -> &mut Controls {
        self
    }
}

impl Hosted for Plugin {
    fn controls(&mut self) -> &mut Controls {
        self
    }
}

/// The ways in which a host puts a panel out of sight and keeps it.
#[derive(Clone, Copy, Debug)]
pub enum Hiding {
    /// It unmaps the window that it gave the plugin.
    Parent,
    /// It unmaps the window around that one, as Ardour does on closing, and as minimising does.
    TopLevel,
    /// It calls CLAP's `hide`.
    Told,
}

/// An open panel. Dropping it closes the panel.
pub struct Window<'a, P: Hosted = Controls> {
    pub plugin: &'a mut P,
    /// The size that the panel last asked for, and that the host's window took.
    pub asked_size: Option<[u32; 2]>,
    host: HostWindow,
    /// The plugin's X window.
    panel: u32,
    last_click: Option<([i32; 2], Instant)>,
}

impl<'a, P: Hosted> Window<'a, P> {
    /// Returns when the panel has been drawn.
    pub fn open(plugin: &'a mut P) -> Self {
        let mut window = Self::embed(plugin);
        window.show();
        window
    }

    /// Makes the panel and gives it its parent, but does not show it.
    pub fn embed(plugin: &'a mut P) -> Self {
        let (gui, handle) = plugin.controls().extension::<PluginGui>();
        let embedded = GuiConfiguration {
            api_type: GuiApiType::X11,
            is_floating: false,
        };
        gui.create(&handle, embedded).unwrap();
        let size = gui.get_size(&handle).unwrap();
        let host = HostWindow::new([size.width, size.height]);
        host.move_pointer(input::OUTSIDE);
        let parent = clack_extensions::gui::Window::from_x11_handle(host.parent.into());
        // SAFETY: the window outlives the panel, which `drop` destroys first.
        unsafe { gui.set_parent(&handle, parent) }.unwrap();
        Self {
            plugin,
            asked_size: None,
            panel: host.child(),
            host,
            last_click: None,
        }
    }

    /// Shows an embedded panel, and returns when it has drawn itself.
    pub fn show(&mut self) {
        // A real host takes a moment here too, and the panel must be drawn all the same.
        std::thread::sleep(std::time::Duration::from_millis(50));
        self.set_shown(Hiding::Told, true);
        self.wait_until_painted();
    }

    pub fn set_shown(&mut self, way: Hiding, is_shown: bool) {
        let (gui, handle) = self.plugin.controls().extension::<PluginGui>();
        match way {
            Hiding::Parent => self.host.set_mapped(self.host.parent, is_shown),
            Hiding::TopLevel => self.host.set_mapped(self.host.top_level, is_shown),
            Hiding::Told if is_shown => gui.show(&handle).unwrap(),
            Hiding::Told => gui.hide(&handle).unwrap(),
        }
    }

    /// The size that the plugin states, in pixels.
    pub fn size(&mut self) -> [u32; 2] {
        let (gui, handle) = self.plugin.controls().extension::<PluginGui>();
        let size = gui.get_size(&handle).unwrap();
        [size.width, size.height]
    }

    /// Resizes the window from the host's side, as near to this size as the plugin allows.
    pub fn resize(&mut self, [width, height]: [u32; 2]) {
        let (gui, handle) = self.plugin.controls().extension::<PluginGui>();
        let size = gui.adjust_size(&handle, GuiSize { width, height }).unwrap();
        gui.set_size(&handle, size).unwrap();
        self.host.resize([size.width, size.height]);
    }

    /// Does what the plugin has asked of the main thread.
    pub fn serve(&mut self) {
        let controls = self.plugin.controls();
        controls.idle();
        if let Some(GuiSize { width, height }) = controls.take_size_request() {
            self.host.resize([width, height]);
            self.asked_size = Some([width, height]);
        }
    }

    pub fn listing(&self) -> Listing {
        Listing::read(self.panel)
    }

    /// The number of frames that the panel has drawn.
    pub fn frames(&self) -> u64 {
        self.listing().frame
    }

    /// Four bytes a pixel: blue, green, red and one unused.
    pub fn pixels(&self, area: Area) -> Vec<u8> {
        self.host.pixels(area)
    }

    /// Saves the window as `target/screenshots/NAME.png`.
    pub fn screenshot(&mut self, name: &str) {
        // A frame is listed before it is on the screen.
        self.wait_for_answer();
        self.save_screen(name);
    }

    fn save_screen(&self, name: &str) -> PathBuf {
        let folder = crate::project_path("target/screenshots");
        std::fs::create_dir_all(&folder).unwrap();
        let path = folder.join(format!("{name}.png"));
        let [width, height] = self.host.size_of(self.host.parent);
        let mut convert = Command::new("convert")
            .args(["-size", &format!("{width}x{height}"), "-depth", "8"])
            // Quality 10 is the fastest compression.
            .args(["bgra:-", "-alpha", "off", "-quality", "10"])
            .arg(format!("png24:{}", path.display()))
            .stdin(Stdio::piped())
            .spawn()
            .expect("ImageMagick is installed");
        let pixels = self.pixels([0, 0, width as i32, height as i32]);
        convert.stdin.take().unwrap().write_all(&pixels).unwrap();
        assert!(convert.wait().unwrap().success());
        path
    }
}

impl<P: Hosted> Drop for Window<'_, P> {
    fn drop(&mut self) {
        let (gui, handle) = self.plugin.controls().extension::<PluginGui>();
        gui.destroy(&handle);
    }
}
