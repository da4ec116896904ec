//! A plugin's real panel in a real window, on an X server of the test's own.
//!
//! It needs `Xvfb`, `xdotool` and ImageMagick, so tests that use it are marked `#[ignore]`.
//!
//! Drawing is done in software, and a frame may take any time. So after each input the window
//! counts the panel's frames, and goes on when the input has been dealt with.

mod server;

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{self, ConfigureWindowAux, ConnectionExt, ImageFormat, WindowClass};
use x11rb::protocol::{Event, present};
use x11rb::rust_connection::RustConnection;

pub use server::on_display;

use crate::eventually;
use crate::footprint::Thread;
use crate::host::Controls;
use crate::signal::Audio;

/// One frame takes an input, one measures the menu that it opens, and one shows that.
const FRAMES_TO_ANSWER: usize = 3;
/// Clicks that are this far apart are no double click.
const CLICK_GAP: Duration = Duration::from_millis(350);
/// A meter's tap holds this many blocks of 1024 frames, less the one that it is filling.
const TAP_BLOCKS: usize = 47;
/// The audio that a meter can be given at once without losing any.
pub const TAP_FRAMES: usize = TAP_BLOCKS * 1024;
/// The name of the threads that analyse it.
pub const METER_THREAD: &str = "weitfeld-meter";

fn xdotool(args: &[&str]) {
    let status = Command::new("xdotool").args(args).status();
    assert!(status.expect("xdotool is installed").success());
}

/// A rectangle of pixels: left, top, width, height.
pub type Area = [u16; 4];

/// An open panel, whose window is at the top left of the screen. Dropping it closes the panel.
pub struct Window<'a> {
    pub controls: &'a mut Controls,
    connection: RustConnection,
    id: u32,
    /// The plugin's window within ours.
    panel: u32,
    last_click: Instant,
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

        let panel = connection.query_tree(id).unwrap().reply().unwrap().children[0];
        let (selection, mask) = (
            connection.generate_id().unwrap(),
            present::EventMask::COMPLETE_NOTIFY,
        );
        present::select_input(&connection, selection, panel, mask)
            .unwrap()
            .check()
            .unwrap();

        let mut window = Self {
            controls,
            connection,
            id,
            panel,
            last_click: Instant::now(),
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
        self.wait_frames(FRAMES_TO_ANSWER);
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

    /// Does what the plugin has asked of the main thread.
    fn serve(&mut self) {
        self.controls.idle();
        let instance = &self.controls.instance;
        if let Some(size) =
            instance.access_shared_handler(|asked| asked.size.lock().unwrap().take())
        {
            self.fit(size);
        }
    }

    /// Serves the plugin until `condition` holds. If it never does, the test fails with `what`.
    pub fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        if !eventually(|| {
            self.serve();
            condition(self)
        }) {
            let picture = self.screenshot("failure");
            panic!("waited in vain until {what}; see {}", picture.display());
        }
    }

    /// Lets at least this time pass, and the panel draw. It is for pictures, which should show
    /// meters that have settled. No assertion may count on it.
    pub fn wait(&mut self, seconds: f64) {
        let start = Instant::now();
        self.wait_until("time has passed", |_| {
            start.elapsed().as_secs_f64() >= seconds
        });
        self.wait_frames(1);
    }

    /// Waits until the panel has begun and finished so many frames.
    pub fn wait_frames(&mut self, count: usize) {
        // The server tells the panel when to draw, and the panel asks again once it has drawn.
        let calls = |window: &Self| {
            let events = std::iter::from_fn(|| window.connection.poll_for_event().unwrap());
            let is_call = |event: &Event| matches!(event, Event::PresentCompleteNotify(call) if call.kind == present::CompleteKind::NOTIFY_MSC);
            events.filter(is_call).count()
        };
        // After a round trip, all calls so far are here, and can be left out.
        self.connection.get_input_focus().unwrap().reply().unwrap();
        calls(self);
        let mut seen = 0;
        self.wait_until("frames are drawn", |window| {
            seen += calls(window);
            seen > count
        });
    }

    /// Waits until each thread whose name starts so has ended, or slept so many more times. A worker
    /// sleeps between its rounds of work.
    pub fn wait_rounds(&mut self, name: &str, count: u64) {
        let threads = Thread::named(name).into_iter();
        let mut busy: Vec<_> = threads
            .filter_map(|thread| Some((thread.sleeps()? + count, thread)))
            .collect();
        self.wait_until("the workers have rested", |_| {
            busy.retain(|(end, thread)| thread.sleeps().is_some_and(|sleeps| sleeps < *end));
            busy.is_empty()
        });
    }

    /// Plays `audio` so that the meters lose none of it, and returns when they have analysed it.
    pub fn feed_meters(&mut self, play: &mut dyn FnMut(&Audio), audio: &Audio) {
        self.wait_until("a meter runs", |_| !Thread::named(METER_THREAD).is_empty());
        self.wait_rounds(METER_THREAD, 3);
        for start in (0..audio[0].len()).step_by(TAP_FRAMES) {
            let end = audio[0].len().min(start + TAP_FRAMES);
            play(
                &audio
                    .iter()
                    .map(|channel| channel[start..end].to_vec())
                    .collect(),
            );
            // However slow it is, a meter analyses at least one block in a round.
            self.wait_rounds(METER_THREAD, TAP_BLOCKS as u64 + 3);
        }
    }

    /// Waits until the panel shows a problem, or until it shows none.
    pub fn wait_for_message(&mut self, is_shown: bool) {
        let is_red = |pixel: &[u8]| pixel[2] > 200 && pixel[1] < 150;
        self.wait_until(
            if is_shown {
                "there is a message"
            } else {
                "there is no message"
            },
            |window| {
                // The top edge of the message.
                window.pixels([400, 52, 200, 4]).chunks(4).any(is_red) == is_shown
            },
        );
    }

    /// Runs `xdotool` with these words, and waits until the panel has answered.
    pub fn xdotool(&mut self, words: &str) {
        xdotool(&words.split(' ').collect::<Vec<_>>());
        self.wait_frames(FRAMES_TO_ANSWER);
    }

    fn point_at(&mut self, [x, y]: [i32; 2]) {
        xdotool(&["mousemove", &x.to_string(), &y.to_string()]);
        self.wait_frames(1);
    }

    pub fn click(&mut self, place: [i32; 2]) {
        self.click_times(place, 1);
    }

    pub fn double_click(&mut self, place: [i32; 2]) {
        self.click_times(place, 2);
    }

    /// The panel times a button by the frames in which it sees it. So all presses and releases are
    /// sent at once, or a slow frame between them would turn a click into a hold.
    fn click_times(&mut self, place: [i32; 2], times: usize) {
        self.point_at(place);
        self.wait_until("the last click is over", |window| {
            window.last_click.elapsed() > CLICK_GAP
        });
        for response_type in
            [xproto::BUTTON_PRESS_EVENT, xproto::BUTTON_RELEASE_EVENT].repeat(times)
        {
            let event = xproto::ButtonPressEvent {
                response_type,
                detail: 1,
                event: self.panel,
                ..Default::default()
            };
            self.connection
                .send_event(false, self.panel, xproto::EventMask::NO_EVENT, event)
                .unwrap();
        }
        self.wait_frames(FRAMES_TO_ANSWER);
        self.last_click = Instant::now();
    }

    pub fn drag(&mut self, [x, y]: [i32; 2], [right, down]: [i32; 2]) {
        self.point_at([x, y]);
        self.xdotool("mousedown 1");
        for step in 1..=4 {
            self.point_at([x + right * step / 4, y + down * step / 4]);
        }
        self.xdotool("mouseup 1");
    }

    /// Types the text and presses Enter.
    pub fn enter(&mut self, text: &str) {
        xdotool(&["type", "--", text]);
        self.wait_frames(1);
        self.xdotool("key Return");
    }

    /// Replaces the text of the field at `place`.
    pub fn type_over(&mut self, place: [i32; 2], text: &str) {
        self.click(place);
        self.xdotool("key ctrl+a");
        self.enter(text);
    }

    /// Waits until a parameter reads so.
    pub fn wait_for_text(&mut self, name: &str, text: &str) {
        self.wait_until(&format!("{name} is {text}"), |window| {
            window.controls.text(name) == text
        });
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
