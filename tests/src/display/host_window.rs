//! The host's side of a panel on X11: a top-level window, and in it the panel's parent.

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    self, ConfigureWindowAux, ConnectionExt, CreateWindowAux, EventMask, ImageFormat, WindowClass,
};
use x11rb::rust_connection::RustConnection;

use super::Area;

/// Both windows lie at the top left of the screen, so a place in the panel is that on the screen.
pub struct HostWindow {
    connection: RustConnection,
    root: u32,
    pub top_level: u32,
    pub parent: u32,
}

impl HostWindow {
    pub fn new([width, height]: [u32; 2]) -> Self {
        let (connection, screen) = x11rb::connect(None).unwrap();
        let create = |within| {
            let (id, class) = (connection.generate_id().unwrap(), WindowClass::INPUT_OUTPUT);
            let (width, height) = (width as u16, height as u16);
            let keys = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS);
            let made =
                connection.create_window(0, id, within, 0, 0, width, height, 0, class, 0, &keys);
            made.unwrap().check().unwrap();
            connection.map_window(id).unwrap().check().unwrap();
            id
        };
        let root = connection.setup().roots[screen].root;
        let top_level = create(root);
        let parent = create(top_level);
        Self {
            connection,
            root,
            top_level,
            parent,
        }
    }

    /// The plugin's window, once it has been given its parent.
    pub fn child(&self) -> u32 {
        let tree = self.connection.query_tree(self.parent).unwrap();
        tree.reply().unwrap().children[0]
    }

    pub fn size_of(&self, window: u32) -> [u32; 2] {
        let geometry = self.connection.get_geometry(window).unwrap();
        let geometry = geometry.reply().unwrap();
        [geometry.width.into(), geometry.height.into()]
    }

    pub fn resize(&self, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        for window in [self.top_level, self.parent] {
            let resized = self.connection.configure_window(window, &size);
            resized.unwrap().check().unwrap();
        }
    }

    pub fn set_mapped(&self, window: u32, is_mapped: bool) {
        let changed = match is_mapped {
            true => self.connection.map_window(window),
            false => self.connection.unmap_window(window),
        };
        changed.unwrap().check().unwrap();
    }

    pub fn move_pointer(&self, [x, y]: [i32; 2]) {
        let (x, y) = (x as i16, y as i16);
        let moved = (self.connection).warp_pointer(x11rb::NONE, self.root, 0, 0, 0, 0, x, y);
        moved.unwrap().check().unwrap();
    }

    /// Presses and releases the first button so many times, all in one write to the server.
    pub fn click(&self, window: u32, times: usize) {
        for response_type in
            [xproto::BUTTON_PRESS_EVENT, xproto::BUTTON_RELEASE_EVENT].repeat(times)
        {
            let event = xproto::ButtonPressEvent {
                response_type,
                detail: 1,
                event: window,
                ..Default::default()
            };
            self.send(window, event);
        }
        self.synchronise();
    }

    /// Asks for a frame as the server does when a window is uncovered.
    pub fn expose(&self, window: u32) {
        let event = xproto::ExposeEvent {
            response_type: xproto::EXPOSE_EVENT,
            window,
            ..Default::default()
        };
        self.send(window, event);
        self.synchronise();
    }

    fn send(&self, window: u32, event: impl Into<[u8; 32]>) {
        (self
            .connection
            .send_event(false, window, EventMask::NO_EVENT, event))
        .unwrap();
    }

    fn synchronise(&self) {
        self.connection.get_input_focus().unwrap().reply().unwrap();
    }

    /// The keys that have been pressed in either window since the last call, as keysyms.
    pub fn take_keys(&self) -> Vec<u32> {
        self.synchronise();
        let keysym = |event| match event {
            Event::KeyPress(key) => {
                let mapping = self.connection.get_keyboard_mapping(key.detail, 1);
                Some(mapping.unwrap().reply().unwrap().keysyms[0])
            }
            _ => None,
        };
        let events = std::iter::from_fn(|| self.connection.poll_for_event().unwrap());
        events.filter_map(keysym).collect()
    }

    /// Four bytes a pixel: blue, green, red and one unused.
    pub fn pixels(&self, [left, top, width, height]: Area) -> Vec<u8> {
        let image = self.connection.get_image(
            ImageFormat::Z_PIXMAP,
            self.root,
            left as i16,
            top as i16,
            width as u16,
            height as u16,
            u32::MAX,
        );
        image.unwrap().reply().unwrap().data
    }
}

impl Drop for HostWindow {
    /// The server would do it too, but in its own time, and the next panel would be covered.
    fn drop(&mut self) {
        let _ = (self.connection.destroy_window(self.top_level)).map(|done| done.check());
    }
}
