//! What a user may expect of every panel.

use serde_json::json;

use super::Subject;
use super::endurance::assert_no_dearer;
use super::state::{from_a_later_release, with_all};
use crate::display::{Area, METER_THREAD, TAP_FRAMES, Window, on_display};
use crate::eventually;
use crate::footprint::{Footprint, Thread};
use crate::host::{Plugin, state_from_json, state_to_json};
use crate::signal::{Audio, RATE, noise};

/// Below the header, at the default size.
const BODY: Area = [0, 44, 1080, 656];
/// The column of meters, at the default size.
const METERS: Area = [808, 52, 264, 640];

fn silence() -> Audio {
    vec![vec![0.0; 512]]
}

/// The panel's picture once it has stopped changing.
fn settled_picture(window: &mut Window) -> Vec<u8> {
    let mut picture = Vec::new();
    window.wait_until("the panel is still", |window| {
        window.wait_rounds("weitfeld-", 3);
        window.wait_frames(15);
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

        for (name, state) in [("later", from_a_later_release(&good)), ("damaged", damaged)] {
            assert!(window.controls.load(&state_from_json(&good)));
            window.wait_for_message(false);
            assert!(window.controls.load(&state_from_json(&state)));
            window.wait_for_message(true);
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

/// The CPU seconds that the meters' threads use during `action`.
fn meter_cost(action: impl FnOnce()) -> f64 {
    let threads = Thread::named(METER_THREAD);
    let used = || threads.iter().filter_map(Thread::cpu_seconds).sum::<f64>();
    let before = used();
    action();
    used() - before
}

pub fn silence_costs_no_more_with_the_meters_running(subject: &Subject) {
    on_display(|| {
        let sound = noise(subject.sounding_inputs, TAP_FRAMES);
        let silence = vec![vec![0.0; TAP_FRAMES]];
        subject.configured().with_player(|controls, play| {
            let mut window = Window::open(controls);
            window.feed_meters(play, &sound);
            let mut cost = |audio: &Audio| {
                meter_cost(|| {
                    play(audio);
                    window.wait_rounds(METER_THREAD, 6);
                })
            };
            // A meter that falls behind loses audio, and then seems cheaper than it is. So sound
            // counts with its dearest second, from before the minute of silence or after it.
            let before = [(); 4].map(|()| cost(&sound));
            let silent = [(); 60].map(|()| cost(&silence));
            let after = [(); 4].map(|()| cost(&sound));
            let dearest = before.into_iter().chain(after).fold(0.0, f64::max);
            assert!(dearest > 0.0, "no meter ran");
            for stretch in silent.chunks(6) {
                assert_no_dearer(stretch.iter().map(|cost| cost / dearest));
            }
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
                    assert!(
                        eventually(|| Thread::named(METER_THREAD).is_empty()),
                        "a meter runs with no panel open"
                    );
                };
                open_and_close(3);
                let footprint = Footprint::now();
                open_and_close(50);
                footprint.assert_no_growth(10.0);
            });
    });
}
