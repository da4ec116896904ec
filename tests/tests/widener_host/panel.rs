//! The Widener's panel in a real window.

use weitfeld_host_tests::display::{Window, on_display};
use weitfeld_host_tests::host::Edit;

use super::*;

const WIDTH_KNOB: [i32; 2] = [72, 616];
const WIDTH_NUMBER: [i32; 2] = [72, 669];

#[test]
#[ignore = "needs Xvfb"]
fn the_controls_reach_the_host_in_whole_gestures() {
    on_display(|| {
        let mut plugin = in_mode("FIR");
        // Less a running mean, which takes out the rumble that would push the goniometer about.
        let pink = noise(1, frames(4.0)).remove(0);
        let mean = |near: &[f32]| near.iter().sum::<f32>() / near.len() as f32;
        let input: Vec<f32> = pink
            .windows(401)
            .map(|near| near[200] - mean(near))
            .collect();
        plugin.while_playing(&vec![input; 2], |controls| {
            let window = &mut Window::open(controls);
            // The knob's whole range is 240 points of travel.
            window.drag(WIDTH_KNOB, [0, -72]);
            window.wait_for_text("Width", "80 %");
            window.xdotool("mousemove 1500 1000");
            window.wait(3.0);
            window.screenshot("widener");

            window.xdotool("keydown shift");
            window.drag(WIDTH_KNOB, [0, -120]);
            window.xdotool("keyup shift");
            window.wait_for_text("Width", "85 %");
            window.double_click(WIDTH_KNOB);
            window.wait_for_text("Width", "50 %");
            window.click(WIDTH_NUMBER);
            window.enter("12");
            window.wait_for_text("Width", "12 %");

            window.click([340, 22]);
            window.screenshot("widener-presets");
            window.click([340, 357]);
            window.wait_for_text("Period", "200 Hz");
            window.wait_for_text("Width", "67 %");

            // The window closes in the middle of a drag.
            window.xdotool("mousemove 80 616 mousedown 1");
            window.xdotool("mousemove 80 400");
            window.wait_for_text("Width", "100 %");
        });
        plugin.render(&tone(0.1));

        let mut open = None;
        for edit in plugin.take_edits() {
            match edit {
                Edit::Begin(id) => assert_eq!(open.replace(id), None),
                Edit::Value(id, _) => assert_eq!(open, Some(id)),
                Edit::End(id) => assert_eq!(open.take(), Some(id)),
            }
        }
        assert_eq!(open, None);
    });
}
