//! Working a panel with the pointer and the keyboard.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use super::server::SCREEN;
use super::{Hosted, Name, Window};

/// Where the pointer brings up no tooltip.
pub(super) const OUTSIDE: [i32; 2] = [SCREEN[0] as i32 - 1, SCREEN[1] as i32 - 1];
/// Clicks that are this far apart, in time or in pixels, are no double click.
const CLICK_GAP: Duration = Duration::from_millis(350);
const CLICK_DISTANCE: i32 = 15;

impl<P: Hosted> Window<'_, P> {
    fn xdotool(&mut self, args: &[&str]) {
        let status = Command::new("xdotool").args(args).status();
        assert!(status.expect("xdotool is installed").success());
        self.wait_for_answer();
    }

    /// Puts the pointer on a control that has stopped moving, as one in a new menu may not have.
    fn point_at(&mut self, name: impl Name) -> [i32; 2] {
        let mut place = self.control(name).centre();
        self.wait_until(&format!("{name:?} stays in its place"), |window| {
            window.host.move_pointer(place);
            window.wait_frames(1);
            std::mem::replace(&mut place, window.control(name).centre()) == place
        });
        place
    }

    pub fn point_outside(&mut self) {
        self.host.move_pointer(OUTSIDE);
        self.wait_for_answer();
    }

    pub fn click(&mut self, name: impl Name) {
        self.click_times(name, 1);
    }

    pub fn double_click(&mut self, name: impl Name) {
        self.click_times(name, 2);
    }

    /// The panel times a button by the frames in which it sees it. So all presses and releases are
    /// sent at once, or a slow frame between them would turn a click into a hold.
    fn click_times(&mut self, name: impl Name, times: usize) {
        let place = self.point_at(name);
        if let Some((last, time)) = self.last_click
            && (0..2).all(|n| (last[n] - place[n]).abs() < CLICK_DISTANCE)
        {
            std::thread::sleep(CLICK_GAP.saturating_sub(time.elapsed()));
        }
        self.host.click(self.panel, times);
        self.wait_for_answer();
        self.last_click = Some((place, Instant::now()));
    }

    /// Opens a menu, and picks an entry.
    pub fn choose(&mut self, menu: &str, entry: &str) {
        self.click(menu);
        self.click(entry);
    }

    /// Drags a control so many pixels to the right and down, and keeps hold of it.
    pub fn drag_and_hold(&mut self, name: impl Name, [right, down]: [i32; 2]) {
        let [x, y] = self.point_at(name);
        self.xdotool(&["mousedown", "1"]);
        for step in 1..=2 {
            (self.host).move_pointer([x + right * step / 2, y + down * step / 2]);
            self.wait_for_answer();
        }
    }

    pub fn drag(&mut self, name: impl Name, by: [i32; 2]) {
        self.drag_and_hold(name, by);
        self.let_go();
    }

    pub fn let_go(&mut self) {
        self.xdotool(&["mouseup", "1"]);
    }

    /// Presses and releases a key, by its name in `xdotool`.
    pub fn press(&mut self, key: &str) {
        self.xdotool(&["key", "--delay", "0", key]);
    }

    pub fn with_shift(&mut self, action: impl FnOnce(&mut Self)) {
        self.xdotool(&["keydown", "shift"]);
        action(self);
        self.xdotool(&["keyup", "shift"]);
    }

    /// Types ASCII text and presses Enter.
    pub fn enter(&mut self, text: &str) {
        self.xdotool(&["type", "--delay", "0", "--", text]);
        self.press("Return");
    }

    /// Replaces the text of a field.
    pub fn type_over(&mut self, field: &str, text: &str) {
        self.click(("TextInput", field));
        self.press("ctrl+a");
        self.enter(text);
    }

    /// Types the value of a knob or a slider.
    pub fn type_value(&mut self, name: &str, text: &str) {
        self.click(&*format!("Type a value for {name}"));
        self.enter(text);
    }

    /// Opens the file browser with a button, and types a path there.
    pub fn browse(&mut self, button: &str, path: &Path) {
        self.click(button);
        self.type_over("Path", path.to_str().unwrap());
    }

    /// The keys that the panel has passed to the host's window since the last call, as keysyms.
    pub fn take_host_keys(&mut self) -> Vec<u32> {
        self.host.take_keys()
    }
}
