//! Array's panel in a real window.

use std::fs;
use std::net::{Ipv4Addr, UdpSocket};
use std::path::Path;

use weitfeld_host_tests::display::{Hosted, Window, on_display};
use weitfeld_host_tests::suite::panel::whole_gestures;

use super::*;

/// Works the panel with audio running. It is silence, which leaves the panel few frames to draw.
fn with_panel(test: impl FnOnce(&mut Window)) -> Plugin {
    let mut plugin = Plugin::new(ARRAY_64);
    let silence = vec![vec![0.0; 512]];
    (plugin.activate(RATE)).while_playing(&silence, |controls| test(&mut Window::open(controls)));
    plugin
}

fn setup_of(window: &mut Window<impl Hosted>) -> Value {
    setup_in(&window.plugin.controls().save())
}

/// Makes an edit, and expects it in the saved set-up and the project to be marked as changed.
fn expect_stored<P: Hosted>(
    window: &mut Window<P>,
    pointer: &str,
    value: Value,
    edit: impl FnOnce(&mut Window<P>),
) {
    window.expect_dirty(pointer, |window| {
        edit(window);
        window.wait_until(&format!("{pointer} is {value}"), |window| {
            setup_of(window).pointer(pointer) == Some(&value)
        });
    });
}

fn dismiss(window: &mut Window, words: &str, screenshot: &str) {
    window.wait_for_words(words, true);
    window.control("Dismiss");
    window.screenshot(screenshot);
    window.click("Dismiss");
    window.wait_for_words("Dismiss", false);
}

fn browse(window: &mut Window, button: &str, path: &Path) {
    window.click("Layout");
    window.browse(button, path);
}

fn position(window: &mut Window<Plugin>, name: &str) -> [f64; 2] {
    ["X", "Y"].map(|axis| {
        let text = window.plugin.text(&format!("{name} {axis}"));
        text.trim_end_matches(" m").parse().unwrap()
    })
}

/// Also takes the manual's picture.
#[test]
#[ignore = "needs Xvfb"]
fn a_source_is_dragged_in_one_gesture_and_a_preset_sets_the_method() {
    const SOURCE: (&str, &str) = ("Slider", "Source 1");
    const LISTENER: (&str, &str) = ("Slider", "Listener");
    on_display(|| {
        let (mut plugin, input) = (Plugin::new(ARRAY_64), noise(2, frames(2.0)));
        let window = &mut Window::open(plugin.activate(RATE));
        window.play(&input);
        window.screenshot("array");

        // Half of the way to the listener, who is at the origin, to within a pixel and a digit.
        let [from, to] = [SOURCE, LISTENER].map(|name| window.control(name).centre());
        let start = position(window, "Source 1");
        let tolerance_m = start[1] / f64::from(to[1] - from[1]) + 0.01;
        window.drag_and_hold(SOURCE, [0, 1].map(|n| (to[n] - from[n]) / 2));
        // The host hears of edits with each block.
        window.plugin.render(&[[0.0; 64]]);
        window.let_go();
        window.plugin.render(&[[0.0; 64]]);
        let end = position(window, "Source 1");
        assert!(
            (0..2).all(|n| (end[n] - start[n] / 2.0).abs() < tolerance_m),
            "from {start:?} to {end:?}"
        );
        window.press("Right");
        // Each of the two readings is rounded to a centimetre.
        window.wait_until("the source has moved by 10 cm", |window| {
            let moved_cm = (100.0 * (position(window, "Source 1")[0] - end[0])).round();
            (9.0..=11.0).contains(&moved_cm)
        });
        window.play(&input);
        window.screenshot("array-focused");

        expect_stored(window, "/settings/order", json!(19), |window| {
            window.choose("Preset", "Paper: off-centre seat")
        });
        window.wait_for_text("Listener Y", "0.75 m");
        window.drag("Frequency", [100, 0]);
        window.point_outside();
        window.play(&input);
        window.screenshot("array-local");

        // X and Y were held together in the drag, and the key then moved X alone.
        assert_eq!(whole_gestures(&window.plugin.take_edits())[..2], [2, 1]);

        window.expect_dirty("a name", |window| window.type_over("Name", "Oboe"));
        assert!(
            state_to_json(&window.plugin.save())
                .to_string()
                .contains("Oboe")
        );
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_layout_loads_from_a_long_path_and_stays_when_a_change_is_refused() {
    on_display(|| {
        let root = tempfile::tempdir().unwrap();
        let (folder, file) = ("Hörsaal é 北京 ".repeat(10) + "1", "x".repeat(120) + ".csv");
        fs::create_dir(root.path().join(&folder)).unwrap();
        let table = "speaker,x,y,z\n1,-1,2,0\n2,0,2,0\n3,1,2,0\n4,0,0,2\n";
        fs::write(root.path().join(&folder).join(&file), table).unwrap();
        let bad = tempfile::NamedTempFile::new().unwrap();
        fs::write(&bad, "speaker,x,y\n1,0,1\n9999,1,1\n").unwrap();

        let mut plugin = with_panel(|window| {
            let pointer = "/layout/loudspeakers/2/position/x";
            expect_stored(window, pointer, json!(1.0), |window| {
                browse(window, "Load…", root.path());
                window.click(&*format!("{folder}/"));
                window.double_click(&*file);
            });
            let loaded = setup_of(window);
            dismiss(window, "left out", "array-note");

            window.click("Method: NFC-HOA");
            dismiss(window, "settings play on", "array-unsuitable");
            browse(window, "Load…", bad.path());
            dismiss(window, "9999", "array-bad-file");
            assert_eq!(setup_of(window), loaded);
        });
        drop(root);
        let mut reopened = Plugin::new(ARRAY_64);
        assert!(reopened.load(&plugin.save()));
        let output = reopened.activate(RATE).render(&noise(3, frames(0.1)));
        let sounding = output.iter().map(|channel| peak(channel) > 0.0);
        assert!(sounding.eq((0..64).map(|index| index < 3)));
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_layout_is_made_trimmed_and_carried_to_another_instance() {
    on_display(|| {
        let folder = tempfile::tempdir().unwrap();
        let [file, table] = ["hall.json", "hall.csv"].map(|name| folder.path().join(name));
        let mut saved = Value::Null;
        with_panel(|window| {
            let pointer = "/layout/loudspeakers/12/subwoofer";
            expect_stored(window, pointer, json!(true), |window| {
                window.click("Layout");
                window.type_over("Loudspeakers", "12");
                window.click("Use this layout");
                window.wait_until("the ring plays", |window| {
                    setup_of(window)["layout"]["loudspeakers"][12].is_null()
                });
                window.click("Add a subwoofer");
            });
            window.click("Export format: CSV");
            window.click("Layout");

            // The new subwoofer is selected.
            let pointer = "/layout/loudspeakers/12/gain";
            expect_stored(window, pointer, json!(0.1), |window| {
                window.type_value("Gain", "-20")
            });
            let pointer = "/layout/loudspeakers/0/subwoofer";
            expect_stored(window, pointer, json!(true), |window| {
                window.type_over("Channel", "1")
            });
            expect_stored(window, "/settings/method", json!("local_wfs"), |window| {
                window.click("Method: Local WFS")
            });
            expect_stored(window, "/settings/order", json!(4), |window| {
                window.click("Tuning");
                window.type_value("Order", "4");
            });
            window.screenshot("array-tuning");
            window.click("Tuning");

            for (button, path) in [("Export…", &table), ("Save set-up…", &file)] {
                browse(window, button, path);
                window.wait_until("the file is there", |_| path.exists());
            }
            saved = setup_of(window);
        });
        let table = fs::read_to_string(&table).unwrap();
        assert!(table.contains("\n1,0,1.8,0,0,-1,0,0.1,0,1\n"));
        with_panel(|window| {
            expect_stored(window, "", saved, |window| {
                browse(window, "Load set-up…", &file)
            })
        });
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn the_headphones_class_cannot_be_switched_to_loudspeakers() {
    on_display(|| {
        let mut plugin = Plugin::new(HEADPHONES);
        set_up(&mut plugin, |setup| {
            setup["settings"]["headphones"] = json!(false)
        });
        let window = &mut Window::open(plugin.activate(RATE));
        window.wait_for_control("Headphones", |switch| {
            !switch.enabled && switch.on == Some(true)
        });
        expect_stored(window, "/settings/method", json!("local_wfs"), |window| {
            window.click("Method: Local WFS")
        });
        assert_eq!(setup_of(window)["settings"]["headphones"], true);
        window.resize([100, 100]);
        window.play(&noise(2, frames(1.0)));
        window.screenshot("array-headphones");
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_port_in_use_is_reported() {
    on_display(|| {
        let taken = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let port = taken.local_addr().unwrap().port();
        with_panel(|window| {
            expect_stored(window, "/osc/port", json!(port), |window| {
                window.click("OSC");
                window.type_over("Port", &port.to_string());
            });
            window.click("Listen");
            dismiss(window, "in use", "array-port");
        });
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn the_test_signal_starts_at_channel_1_and_is_not_stored() {
    on_display(|| {
        let mut plugin = Plugin::new(ARRAY_64);
        let mut window = Window::open(plugin.activate(RATE));
        window.click("Test signal");
        window.wait_for_control("Test signal", |switch| switch.on == Some(true));
        drop(window);
        let loudest = |plugin: &mut Plugin| {
            let output = plugin.render(&[vec![0.0; frames(0.45)]]);
            output.iter().position(|channel| peak(channel) > 0.01)
        };
        assert_eq!(loudest(&mut plugin), Some(0));
        assert_eq!(loudest(&mut plugin), Some(1));
        let mut reopened = Plugin::new(ARRAY_64);
        assert!(reopened.load(&plugin.save()));
        assert_eq!(loudest(reopened.activate(RATE)), None);
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_slip_of_the_hand_raises_no_level() {
    on_display(|| {
        let mut plugin = Plugin::new(ARRAY_64);
        let window = &mut Window::open(plugin.activate(RATE));
        for name in ["Output Gain", "Source 1 Gain"] {
            window.type_value(name, "-40");
            window.wait_for_text(name, "-40.0 dB");
            window.type_value(name, "30");
            window.control(&*format!("Type a value for {name}"));
            window.wait_for_answer();
            assert_eq!(window.plugin.text(name), "-40.0 dB");
            window.type_value(name, "+12 dB");
            window.wait_for_text(name, "12.0 dB");
        }
        window.double_click("Mute all");
        window.wait_for_words("All outputs are silent", true);
        window.wait_for_answer();
        assert_eq!(window.plugin.value("Output Mute"), 1.0);
    });
}
