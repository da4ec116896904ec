//! What a user may expect of every panel.

use serde_json::json;

use super::Subject;
use super::endurance::assert_no_rise;
use super::state::{from_a_later_release, with_all};
use crate::display::{Area, Window, on_display};
use crate::host::{Plugin, state_from_json, state_to_json};
use crate::process::Footprint;
use crate::signal::{Audio, RATE, frames};

/// Below the header, at the default size.
const BODY: Area = [0, 44, 1080, 656];
/// The column of meters, at the default size.
const METERS: Area = [808, 52, 264, 640];
/// The top edge of the message that a problem brings up.
const MESSAGE: Area = [400, 52, 200, 4];

fn silence() -> Audio {
    vec![vec![0.0; 512]]
}

/// The panel's picture once it has stopped changing.
fn settled_picture(window: &mut Window) -> Vec<u8> {
    let mut picture = Vec::new();
    window.wait_until("the panel is still", |window| {
        window.wait(0.7);
        let earlier = std::mem::replace(&mut picture, window.pixels(BODY));
        earlier == picture
    });
    picture
}

pub fn the_panel_shows_restored_state(subject: &Subject) {
    on_display(|| {
        let mut original = subject.configured();
        let state = original.save();
        let expected = original.while_playing(&silence(), |controls| {
            settled_picture(&mut Window::open(controls))
        });

        let mut restored = Plugin::new(subject.class);
        assert!(restored.load(&state));
        restored
            .activate(RATE)
            .while_playing(&silence(), |controls| {
                let mut window = Window::open(controls);
                window.wait_until("it shows what was saved", |window| {
                    window.pixels(BODY) == expected
                });
            });
        subject.plain().while_playing(&silence(), |controls| {
            let mut window = Window::open(controls);
            assert!(
                settled_picture(&mut window) != expected,
                "the settings do not show"
            );
            assert!(window.controls.load(&state));
            window.wait_until("it follows a load", |window| {
                window.pixels(BODY) == expected
            });
        });
    });
}

pub fn the_panel_tells_of_damaged_or_later_state(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.plain();
        let good = state_to_json(&plugin.save());
        let damaged = with_all(&good, "params", &json!({"string": "?"}));
        let mut window = Window::open(&mut plugin);
        let is_red = |pixel: &[u8]| pixel[2] > 200 && pixel[1] < 150;
        let has_message = |window: &mut Window| window.pixels(MESSAGE).chunks(4).any(is_red);
        for (name, state) in [("later", from_a_later_release(&good)), ("damaged", damaged)] {
            assert!(window.controls.load(&state_from_json(&good)));
            window.wait_until("there is no message", |window| !has_message(window));
            assert!(window.controls.load(&state_from_json(&state)));
            window.wait_until("there is a message", has_message);
            window.screenshot(&format!("{}-{name}-state", subject.name));
        }
    });
}

/// Leaves a screenshot of each size in `target/screenshots`.
pub fn the_meters_move_at_every_size(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.configured();
        let idle =
            plugin.while_playing(&silence(), |controls| Window::open(controls).pixels(METERS));
        let input = subject.noise(3.0);
        plugin.while_playing(&input, |controls| {
            let mut window = Window::open(controls);
            let mut picture = idle;
            for _ in 0..3 {
                window.wait_until("the meters move", |window| window.pixels(METERS) != picture);
                picture = window.pixels(METERS);
            }
            window.wait(1.0);
            window.screenshot(&format!("{}-default", subject.name));
            window.resize(100, 100);
            assert_eq!(window.size(), [920, 620]);
            window.wait(0.5);
            window.screenshot(&format!("{}-smallest", subject.name));
        });

        let mut state = state_to_json(&plugin.save());
        let mut reopened = Plugin::new(subject.class);
        assert!(reopened.load(&state_from_json(&state)));
        assert_eq!(Window::open(&mut reopened).size(), [920, 620]);

        state["fields"]["window"] = json!(r#"{"width": 1080, "height": 700, "zoom": 2}"#);
        assert!(plugin.load(&state_from_json(&state)));
        plugin.while_playing(&input, |controls| {
            let mut window = Window::open(controls);
            window.wait(2.0);
            assert_eq!(window.size(), [2160, 1400]);
            window.screenshot(&format!("{}-doubled", subject.name));
        });
    });
}

/// The CPU seconds that the meters' threads have used.
fn meter_seconds() -> f64 {
    let threads = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    let nanoseconds = threads.filter_map(|thread| {
        let read = |name| std::fs::read_to_string(thread.path().join(name)).ok();
        read("comm").filter(|name| name.starts_with("weitfeld-meter"))?;
        read("schedstat")?.split(' ').next()?.parse::<f64>().ok()
    });
    nanoseconds.sum::<f64>() / 1e9
}

pub fn silence_costs_no_more_with_the_meters_running(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.configured();
        let mut input = subject.noise(12.0);
        input
            .iter_mut()
            .for_each(|channel| channel.resize(frames(100.0), 0.0));
        // At four times the pace, a minute of silence passes in a quarter of one.
        plugin.while_playing_at(4.0, &input, |controls| {
            let mut window = Window::open(controls);
            let mut costs = Vec::new();
            for _ in 0..72 {
                let before = meter_seconds();
                window.wait(0.25);
                costs.push(meter_seconds() - before);
            }
            let burst = costs[..12].iter().copied().fold(0.0, f64::max);
            assert!(burst > 0.0, "no meter ran");
            assert_no_rise(&[burst; 4], &costs[12..]);
        });
    });
}

pub fn fifty_openings_leave_nothing_behind(subject: &Subject) {
    on_display(|| {
        subject
            .configured()
            .while_playing(&subject.noise(1.0), |controls| {
                let mut open_and_close = |times| {
                    (0..times).for_each(|_| drop(Window::open(controls)));
                    // The meters' threads notice within this time that nobody is looking.
                    std::thread::sleep(std::time::Duration::from_secs(3));
                    assert_eq!(meter_seconds(), 0.0, "a meter runs with no panel open");
                };
                open_and_close(3);
                let footprint = Footprint::now();
                open_and_close(50);
                footprint.assert_no_growth(10.0);
            });
    });
}
