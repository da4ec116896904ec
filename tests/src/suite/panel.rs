//! What a user may expect of every panel.

use serde_json::json;

use super::Subject;
use super::state::{from_a_later_release, with_all};
use crate::display::{Hiding, Hosted, Window, meters_run, on_display};
use crate::eventually;
use crate::footprint::Footprint;
use crate::host::{Edit, Plugin, state_from_json, state_to_json};
use crate::signal::{RATE, difference_db, frames};

/// The sizes of a window, in points.
const DEFAULT_SIZE: [u32; 2] = [1080, 700];
const SMALLEST_SIZE: [u32; 2] = [920, 620];

/// The picture below the presets, whose menu names what was chosen in this window.
fn body(window: &mut Window<Plugin>) -> Vec<u8> {
    let [_, top, _, height] = window.control("Preset").area;
    let [width, bottom] = window.size().map(|pixels| pixels as i32);
    window.pixels([0, top + height, width, bottom - top - height])
}

fn wait_for_body(window: &mut Window<Plugin>, what: &str, expected: &[u8]) {
    window.wait_until(what, |window| {
        window.play(&vec![vec![0.0; frames(0.1)]]);
        body(window) == expected
    });
}

pub fn the_panel_shows_restored_state(subject: &Subject) {
    on_display(|| {
        let mut original = subject.configured();
        let state = original.save();
        let mut window = Window::open(&mut original);
        window.wait_for_rest();
        let expected = body(&mut window);
        drop(window);

        let mut restored = Plugin::new(subject.class);
        assert!(restored.load(&state));
        let mut window = Window::open(restored.activate(RATE));
        wait_for_body(&mut window, "it shows what was saved", &expected);
        drop(window);

        let mut plain = subject.plain();
        let mut window = Window::open(&mut plain);
        window.wait_for_rest();
        assert!(body(&mut window) != expected, "the settings do not show");
        assert!(window.plugin.load(&state));
        wait_for_body(&mut window, "it wakes and follows a load", &expected);
    });
}

pub fn the_panel_tells_of_damaged_state_and_of_an_unsupported_rate(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.plain();
        let good = state_to_json(&plugin.save());
        let damaged = with_all(&good, "params", &json!({"string": "?"}));
        let mut window = Window::open(&mut plugin);

        for (name, words, state) in [
            ("later", "a later Weitfeld", from_a_later_release(&good)),
            ("damaged", "settings are damaged", damaged),
        ] {
            assert!(window.plugin.load(&state_from_json(&state)));
            window.wait_for_words(words, true);
            window.screenshot(&format!("{}-{name}-state", subject.name));
            assert!(window.plugin.load(&state_from_json(&good)));
            window.wait_for_words(words, false);
        }

        window.resize([100, 100]);
        window.wait_for_size(SMALLEST_SIZE);
        for (rate, is_explained) in [(768_000.0, true), (RATE, false)] {
            window.plugin.activate(rate).render(&subject.noise(0.1));
            window.wait_for_words("sample rate", is_explained);
            if is_explained {
                window.screenshot(&format!("{}-rate", subject.name));
            }
        }
    });
}

/// Every panel has a picture of the IACC. It must follow the sound, and not just appear.
fn expect_moving_meters(window: &mut Window<Plugin>, subject: &Subject, screenshot: &str) {
    let mut pictures = window.listing().controls.into_iter();
    let meter = pictures.find(|control| control.role == "Image" && control.name.contains("IACC"));
    let area = meter.expect("the panel has a picture of the IACC").area;
    // The lengths differ, so that no two readings are of the same sound.
    for seconds in [1.0, 0.3, 0.7] {
        let (picture, sound) = (window.pixels(area), subject.noise(seconds));
        window.wait_until("the meters move", |window| {
            window.play(&sound);
            window.pixels(area) != picture
        });
    }
    let is_number = |value: &String| value.parse::<f64>().is_ok();
    window.wait_until("the IACC can be read out", |window| {
        window.play(&subject.noise(0.3));
        let listing = window.listing();
        let iacc = listing.only(("Meter", "IACC"));
        iacc.is_some_and(|iacc| iacc.value.iter().any(is_number))
    });
    window.screenshot(&format!("{}-{screenshot}", subject.name));
}

/// Leaves a screenshot of each size in `target/screenshots`.
pub fn the_meters_move_at_every_size(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.configured();
        let mut window = Window::open(&mut plugin);
        window.wait_for_size(DEFAULT_SIZE);
        expect_moving_meters(&mut window, subject, "default");
        window.resize([100, 100]);
        window.wait_for_size(SMALLEST_SIZE);
        expect_moving_meters(&mut window, subject, "smallest");
        drop(window);

        let mut state = state_to_json(&plugin.save());
        let mut reopened = Plugin::new(subject.class);
        assert!(reopened.load(&state_from_json(&state)));
        // Each is closed before it has been shown, in a race with the start of its thread.
        for _ in 0..5 {
            assert_eq!(Window::embed(&mut reopened).size(), SMALLEST_SIZE);
        }

        state["fields"]["window"] = json!(r#"{"width": 1080, "height": 700, "zoom": 2}"#);
        assert!(plugin.load(&state_from_json(&state)));
        let mut window = Window::open(&mut plugin);
        window.wait_for_size(DEFAULT_SIZE.map(|points| 2 * points));
        expect_moving_meters(&mut window, subject, "doubled");
    });
}

pub fn zoom_and_the_grip_resize_the_window_of_the_host(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.plain();
        // Some hosts set a size before they first show the panel.
        let mut window = Window::embed(&mut plugin);
        window.resize([1000, 640]);
        window.show();
        window.wait_for_size([1000, 640]);

        let expect_size = |window: &mut Window<Plugin>, size| {
            window.wait_until(&format!("the host is asked for {size:?}"), |window| {
                window.asked_size == Some(size)
            });
            window.wait_for_size(size);
        };
        window.drag("Resize", [40, 20]);
        expect_size(&mut window, [1040, 660]);
        window.choose("Zoom", "75 %");
        expect_size(&mut window, [780, 495]);
        window.drag("Resize", [-200, -200]);
        let smallest = SMALLEST_SIZE.map(|points| 3 * points / 4);
        expect_size(&mut window, smallest);
        window.point_outside();
        window.screenshot(&format!("{}-zoomed-out", subject.name));

        // The host's own handle stops at the same size.
        window.resize([900, 600]);
        window.wait_for_size([900, 600]);
        window.resize([100, 100]);
        window.wait_for_size(smallest);
        drop(window);
        Window::open(&mut plugin).wait_for_size(smallest);
    });
}

fn wait_for_bypass<P: Hosted>(window: &mut Window<P>, is_on: bool) {
    window.wait_for_control("Bypass", |switch| switch.on == Some(is_on));
}

pub fn a_silent_panel_rests_until_the_host_changes_a_parameter(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.configured();
        let mut window = Window::open(&mut plugin);
        window.play(&subject.noise(0.5));
        // Peaks fall, and the Meter's history of 15 seconds runs out.
        window.play(&vec![vec![0.0; frames(16.0)]]);
        window.wait_for_rest();

        window.plugin.automate_value(0, "Bypass", 1.0);
        window.plugin.render(&[[0.0; 64]]);
        wait_for_bypass(&mut window, true);
        window.wait_for_rest();
        window.plugin.set_value("Bypass", 0.0);
        wait_for_bypass(&mut window, false);
    });
}

pub fn a_hidden_panel_neither_draws_nor_analyses(subject: &Subject) {
    on_display(|| {
        let mut plugin = subject.plain();
        let states = [1.0, 0.0].map(|value| plugin.set_value("Bypass", value).save());
        plugin.while_playing(&subject.noise(1.0), |controls| {
            let mut window = Window::open(controls);
            let ways = [Hiding::Parent, Hiding::TopLevel, Hiding::Told];
            for (way, turn) in ways.into_iter().zip([0, 1, 0]) {
                window.wait_until("the meters run", |_| meters_run());
                window.set_shown(way, false);
                window.wait_until(&format!("all rests, hidden by {way:?}"), |window| {
                    let (drawn, is_analysing) = (window.frames(), meters_run());
                    window.plugin.let_play(frames(0.25));
                    !is_analysing && window.frames() == drawn
                });

                let drawn = window.frames();
                assert!(window.plugin.load(&states[turn]));
                for _ in 0..10 {
                    window.serve();
                    window.plugin.let_play(frames(0.05));
                    assert_eq!((window.frames(), meters_run()), (drawn, false), "{way:?}");
                }

                window.set_shown(way, true);
                wait_for_bypass(&mut window, turn == 0);
                window.wait_until_painted();
            }
            window.wait_until("the meters run", |_| meters_run());
        });
    });
}

/// REAPER stops calling a plugin that it bypasses, and a host may open a panel before it activates.
pub fn an_edit_takes_effect_with_no_audio_running(subject: &Subject) {
    on_display(|| {
        let mut plugin = Plugin::new(subject.class);
        let mut window = Window::open(&mut plugin);
        let toggle = |window: &mut Window<Plugin>, is_on: bool| {
            window.click("Bypass");
            wait_for_bypass(window, is_on);
            assert_eq!(window.plugin.value("Bypass"), f64::from(is_on));
        };
        toggle(&mut window, true);
        window.plugin.activate(RATE);
        toggle(&mut window, false);
        toggle(&mut window, true);
        drop(window);

        let input = subject.noise(0.2);
        let mut bypassed = Plugin::new(subject.class);
        bypassed.set_value("Bypass", 1.0).activate(RATE);
        assert_eq!(
            state_to_json(&plugin.save())["params"],
            state_to_json(&bypassed.save())["params"]
        );
        // The first of these renders is for the switch to glide.
        let [expected, heard] = [&mut bypassed, &mut plugin].map(|plugin| {
            plugin.render(&input);
            plugin.render(&input)
        });
        assert!(difference_db(&expected, &heard) < -120.0);
    });
}

pub fn space_reaches_the_host_and_typed_text_does_not(subject: &Subject) {
    const SPACE: u32 = 0x20;
    on_display(|| {
        let mut plugin = subject.plain();
        let mut window = Window::open(&mut plugin);
        let mut names = window.listing().controls.into_iter().map(|c| c.name);
        let name = names.find_map(|name| Some(name.strip_prefix("Type a value for ")?.to_owned()));
        window.type_value(&name.expect("the panel has a number"), " 1 ");

        // A switch that has the focus does not take Space either, but takes Enter.
        window.press("Tab");
        window.click("Bypass");
        wait_for_bypass(&mut window, true);
        window.press("space");
        // Keys arrive in order, so what was typed before would come first.
        let mut keys = Vec::new();
        window.wait_until("the host has a key", |window| {
            keys = window.take_host_keys();
            !keys.is_empty()
        });
        assert_eq!(keys, [SPACE]);
        assert_eq!(window.plugin.value("Bypass"), 1.0);
    });
}

pub fn a_few_openings_leave_nothing_behind(subject: &Subject) {
    openings_leave_nothing_behind(subject, 3);
}

/// Opens and closes the panel so many times, with sound playing.
pub fn openings_leave_nothing_behind(subject: &Subject, count: usize) {
    on_display(|| {
        let mut plugin = subject.configured();
        plugin.while_playing(&subject.noise(1.0), |controls| {
            let mut open_and_close = |times| {
                for _ in 0..times {
                    Window::open(controls).wait_until("the meters run", |_| meters_run());
                }
                assert!(
                    eventually(|| !meters_run()),
                    "a meter runs with no panel open"
                );
            };
            open_and_close(2);
            let footprint = Footprint::now();
            open_and_close(count);
            footprint.assert_no_growth(10.0);
        });
    });
}

/// For the stereo plugins, which a host's mono track connects by half.
pub fn one_connected_channel_is_pointed_out(subject: &Subject) {
    on_display(|| {
        let (mut plugin, input) = (subject.plain(), subject.noise(1.0));
        let mut window = Window::open(&mut plugin);
        window.play(&input);
        window.wait_for_answer();
        assert!(!window.listing().says("one channel"));

        window.plugin.narrow_buses_to(1);
        window.play(&input);
        window.wait_for_words("one channel", true);
        window.screenshot(&format!("{}-one-channel", subject.name));

        window.plugin.activate(RATE);
        window.play(&input);
        window.wait_for_words("one channel", false);
    });
}

/// Fails unless each value lies within a gesture of its parameter, and each gesture ends. Returns
/// how many parameters the gestures had in hand at once, each time that all were let go.
pub fn whole_gestures(edits: &[Edit]) -> Vec<usize> {
    let (mut open, mut most, mut gestures) = (Vec::new(), 0, Vec::new());
    for edit in edits {
        match *edit {
            Edit::Begin(id) => {
                assert!(!open.contains(&id), "{edits:?}");
                open.push(id);
                most = most.max(open.len());
            }
            Edit::Value(id, _) => assert!(open.contains(&id), "{edits:?}"),
            Edit::End(id) => {
                assert!(open.contains(&id), "{edits:?}");
                open.retain(|other| *other != id);
                if open.is_empty() {
                    gestures.push(std::mem::take(&mut most));
                }
            }
        }
    }
    assert!(open.is_empty() && !gestures.is_empty(), "{edits:?}");
    gestures
}
