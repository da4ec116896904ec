//! Corrects a frame's input before egui sees it.

use egui::{Context, Event, Key, Modifiers, RawInput};

#[derive(Default)]
pub(super) struct InputFilter {
    /// Events that wait for the next frame.
    held_back: Vec<Event>,
    /// What the framework last reported.
    modifiers: Modifiers,
}

impl egui::Plugin for InputFilter {
    fn debug_name(&self) -> &'static str {
        "InputFilter"
    }

    fn input_hook(&mut self, context: &Context, input: &mut RawInput) {
        let events = &mut input.events;
        events.splice(..0, self.held_back.drain(..));
        if !context.text_edit_focused() {
            // Space is the host's transport key, and must not also press a button here.
            events.retain(|event| {
                !matches!(
                    event,
                    Event::Key {
                        key: Key::Space,
                        ..
                    }
                )
            });
        }
        // egui looks for what was pressed where the pointer is at the end of a frame, so a quick
        // drag would miss its handle, and one that ends within the frame would move nothing.
        let is_move = |event: &Event| matches!(event, Event::PointerMoved(_) | Event::PointerGone);
        let is_press = |event: &Event| matches!(event, Event::PointerButton { pressed: true, .. });
        let is_release =
            |event: &Event| matches!(event, Event::PointerButton { pressed: false, .. });
        let after = |first: &dyn Fn(&Event) -> bool, then: &dyn Fn(&Event) -> bool| {
            let start = events.iter().position(first)?;
            Some(start + events[start..].iter().position(then)?)
        };
        let is_dragging = context.input(|input| input.pointer.any_down());
        let end = after(&is_move, &is_release).filter(|_| is_dragging);
        if let Some(end) = end.or_else(|| after(&is_press, &is_move)) {
            self.held_back = events.split_off(end);
        }
        // egui forgets Shift when the focus leaves, as it may for a moment on the first click, and
        // the framework reports only changes.
        for event in &*events {
            if let Event::ModifiersChanged(modifiers) = event {
                self.modifiers = *modifiers;
            }
        }
        if events.contains(&Event::WindowFocused(false)) {
            events.push(Event::ModifiersChanged(self.modifiers));
        }
    }

    fn on_end_pass(&mut self, ui: &mut egui::Ui) {
        if !self.held_back.is_empty() {
            ui.ctx().request_repaint();
        }
    }
}

#[cfg(test)]
mod tests {
    use egui::{PointerButton, Rect, Sense, pos2, vec2};

    use super::*;

    #[test]
    fn a_drag_that_arrives_all_at_once_moves_its_handle_all_the_way() {
        let context = Context::default();
        context.add_plugin(InputFilter::default());
        let (from, to) = (pos2(15.0, 15.0), pos2(115.0, 65.0));
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        let drag = vec![
            Event::PointerMoved(from),
            button(from, true),
            Event::PointerMoved(to),
            button(to, false),
        ];
        let mut moved = None;
        for events in [vec![], drag, vec![], vec![]] {
            let input = RawInput {
                events,
                ..RawInput::default()
            };
            let mut output = context.run_ui(input, |ui| {
                let handle = Rect::from_center_size(from, vec2(10.0, 10.0));
                let response = ui.interact(
                    handle,
                    ui.make_persistent_id("handle"),
                    Sense::click_and_drag(),
                );
                moved = response.total_drag_delta().or(moved);
            });
            output.textures_delta.clear();
        }
        assert_eq!(moved, Some(to - from));
        assert!(!context.input(|input| input.pointer.any_down()));
    }
}
