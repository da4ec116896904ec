//! Waiting for a panel, while serving its plugin as a host does.

use super::{Control, Hosted, Name, Window};
use crate::eventually;

impl<P: Hosted> Window<'_, P> {
    /// Serves the plugin until `condition` holds. If it never does, the test fails with `what`.
    pub fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        if !eventually(|| {
            self.serve();
            condition(self)
        }) {
            let listed = self.listing().controls.into_iter();
            let listed: Vec<_> = listed.map(|c| format!("{} {}", c.role, c.name)).collect();
            let test = std::thread::current().name().unwrap().replace("::", "-");
            let picture = self.save_screen(&format!("failure-{test}"));
            panic!(
                "waited in vain until {what}; see {}. The panel has {listed:?}",
                picture.display()
            );
        }
    }

    /// Has the panel draw so many more frames.
    pub fn wait_frames(&mut self, count: u64) {
        for _ in 0..count {
            let drawn = self.frames();
            self.host.expose(self.panel);
            self.wait_until("a frame is drawn", |window| window.frames() > drawn);
        }
    }

    /// Waits until the panel has dealt with all input so far. The frame that is under way may have
    /// begun before it, but the next has not.
    pub fn wait_for_answer(&mut self) {
        self.wait_frames(2);
    }

    /// Waits until there is just one control of this name, and it is as `is_ready` wants it.
    pub fn wait_for_control(
        &mut self,
        name: impl Name,
        is_ready: impl Fn(&Control) -> bool,
    ) -> Control {
        let mut found = None;
        self.wait_until(&format!("one control {name:?} is ready"), |window| {
            found = window.listing().only(name).cloned().filter(&is_ready);
            found.is_some()
        });
        found.unwrap()
    }

    /// The control of this name, once it can be used.
    pub fn control(&mut self, name: impl Name) -> Control {
        self.wait_for_control(name, |control| control.enabled)
    }

    /// Waits until the screen shows the panel, and not a black window, up to its far corner.
    pub fn wait_until_painted(&mut self) {
        self.wait_until("the panel is on the screen", |window| {
            let listing = window.listing();
            ["Preset", "Resize"].into_iter().all(|name| {
                listing.only(name).is_some_and(|control| {
                    let pixels = window.pixels(control.area);
                    pixels.chunks(4).any(|pixel| pixel != &pixels[..4])
                })
            })
        });
    }

    /// Waits until the plugin states this size, its window has it, and the panel fills it.
    pub fn wait_for_size(&mut self, size: [u32; 2]) {
        self.wait_until(&format!("the size is {size:?}"), |window| {
            let corner = window.listing().only("Resize").map(|grip| {
                let [left, top, width, height] = grip.area;
                [(left + width) as u32, (top + height) as u32]
            });
            // The grip's place and its size are rounded apart.
            corner.is_some_and(|corner| (0..2).all(|n| corner[n].abs_diff(size[n]) <= 1))
                && window.size() == size
                && window.host.size_of(window.panel) == size
        });
        self.wait_until_painted();
    }

    /// Waits until the panel says these words, or until it does not.
    pub fn wait_for_words(&mut self, words: &str, is_said: bool) {
        let verb = if is_said { "says" } else { "does not say" };
        self.wait_until(&format!("the panel {verb} '{words}'"), |window| {
            window.listing().says(words) == is_said
        });
    }

    /// Waits until a parameter reads so in the host.
    pub fn wait_for_text(&mut self, name: &str, text: &str) {
        self.wait_until(&format!("{name} is {text}"), |window| {
            window.plugin.controls().text(name) == text
        });
    }

    /// Makes an edit, and waits until the plugin has told the host that the project has changed.
    pub fn expect_dirty(&mut self, what: &str, edit: impl FnOnce(&mut Self)) {
        self.plugin.controls().take_dirty();
        edit(self);
        self.wait_until(&format!("{what} marks the project"), |window| {
            window.plugin.controls().take_dirty()
        });
    }
}
