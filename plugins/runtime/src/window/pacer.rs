//! Notes when egui wants its next frame, for the watcher to ask for.
//!
//! Left to the framework, Windows draws at once whatever the delay, and so every 15 ms while a
//! caret blinks, and macOS forgets a request that is made within a frame.

use std::sync::Arc;
use std::time::Instant;

use egui::{Context, FullOutput, RawInput};
use nice_plug_egui::baseview::WindowWaker;

use super::open::Link;
use crate::lock;

pub(super) struct Pacer(Arc<Link>);

impl Pacer {
    pub fn install(context: &Context, link: &Arc<Link>, waker: WindowWaker) {
        context.add_plugin(Self(link.clone()));
        context.set_request_repaint_callback(move |request| {
            if request.delay.is_zero() {
                waker.request_redraw();
            }
        });
    }
}

impl egui::Plugin for Pacer {
    fn debug_name(&self) -> &'static str {
        "Pacer"
    }

    fn input_hook(&mut self, _: &Context, _: &mut RawInput) {
        *lock(&self.0.next_frame) = None;
    }

    fn output_hook(&mut self, _: &Context, output: &mut FullOutput) {
        let delays = (output.viewport_output.values()).map(|viewport| viewport.repaint_delay);
        // Without a request, the delay is longer than a clock can count.
        *lock(&self.0.next_frame) =
            (delays.min()).and_then(|delay| Instant::now().checked_add(delay));
    }
}
