//! Array's panel in a real window, with audio running.

use std::fs;
use std::path::Path;

use weitfeld_host_tests::display::{Window, on_display};
use weitfeld_host_tests::host::Edit;

use super::*;

const SOURCE_1: [i32; 2] = [192, 157];
const LOCAL_WFS: [i32; 2] = [657, 98];
const NFC_HOA: [i32; 2] = [748, 98];
const LAYOUT_MENU: [i32; 2] = [590, 171];
const LOAD_LAYOUT: [i32; 2] = [592, 394];
const BROWSER_PATH: [i32; 2] = [800, 176];
const BROWSER_FIRST_ROW: [i32; 2] = [280, 213];
const NOWHERE: [i32; 2] = [640, 22];

fn with_panel(test: impl FnOnce(&mut Window)) -> Plugin {
    let mut plugin = Plugin::new(ARRAY_64);
    let input = noise(2, frames(3.0));
    (plugin.activate(RATE)).while_playing(&input, |controls| test(&mut Window::open(controls)));
    plugin
}

fn setup_of(window: &mut Window) -> Value {
    setup_in(&window.controls.save())
}

fn expect_stored(window: &mut Window, pointer: &str, value: Value) {
    window.wait_until(&format!("{pointer} is {value}"), |window| {
        setup_of(window).pointer(pointer) == Some(&value)
    });
}

fn expect_message(window: &mut Window, screenshot: &str) {
    window.wait_for_message(true);
    window.screenshot(screenshot);
    window.click([875, 75]);
    window.wait_for_message(false);
}

fn browse(window: &mut Window, button: [i32; 2], path: &Path) {
    window.click(LAYOUT_MENU);
    window.click(button);
    window.type_over(BROWSER_PATH, path.to_str().unwrap());
}

#[test]
#[ignore = "needs Xvfb"]
fn a_source_is_dragged_in_one_gesture_and_a_preset_sets_the_method() {
    on_display(|| {
        let mut plugin = with_panel(|window| {
            window.xdotool("mousemove 1500 1000");
            window.wait(3.0);
            window.screenshot("array");

            // The plan has 64 points to the metre.
            let [x, y] = SOURCE_1;
            window.xdotool(&format!("mousemove {x} {y} mousedown 1"));

            window.xdotool(&format!("mousemove {} {}", x + 48, y + 96));
            let position = |window: &mut Window| {
                ["Source 1 X", "Source 1 Y"].map(|name| window.controls.text(name))
            };
            window.wait_until("it has moved", |window| {
                position(window) == ["-0.50 m", "0.67 m"]
            });
            window.xdotool("mouseup 1");
            window.xdotool("key Right");
            window.wait_for_text("Source 1 X", "-0.40 m");
            window.screenshot("array-focused");

            window.click([340, 22]);
            window.click([340, 267]);
            expect_stored(window, "/settings/order", json!(19));
            window.wait_for_text("Listener Y", "0.75 m");
            window.drag([278, 526], [100, 0]);
            window.xdotool("mousemove 1500 1000");
            window.wait(2.0);
            window.screenshot("array-local");
        });
        // Edits reach the host with a block of audio.
        plugin.render(&[[0.0]]);
        let edits = plugin.take_edits();
        let first_end = edits
            .iter()
            .position(|edit| matches!(edit, Edit::End(_)))
            .unwrap();
        let is_begin = |edit: &&Edit| matches!(edit, Edit::Begin(_));
        assert_eq!(edits[..first_end].iter().filter(is_begin).count(), 2);
        let ends = edits.iter().filter(|edit| matches!(edit, Edit::End(_)));
        assert_eq!(edits.iter().filter(is_begin).count(), ends.count());
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_layout_loads_from_a_long_path_and_stays_when_a_change_is_refused() {
    on_display(|| {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("Hörsaal é 北京 ".repeat(10) + "1");
        fs::create_dir(&folder).unwrap();
        let table = "speaker,x,y,z\n1,-1,2,0\n2,0,2,0\n3,1,2,0\n4,0,0,2\n";
        fs::write(folder.join("x".repeat(120) + ".csv"), table).unwrap();
        let bad = tempfile::NamedTempFile::new().unwrap();
        fs::write(&bad, "speaker,x,y\n1,0,1\n9999,1,1\n").unwrap();

        let mut plugin = with_panel(|window| {
            browse(window, LOAD_LAYOUT, root.path());
            window.click(BROWSER_FIRST_ROW);
            window.double_click(BROWSER_FIRST_ROW);
            expect_stored(window, "/layout/loudspeakers/2/position/x", json!(1.0));
            let loaded = setup_of(window);

            window.click(NFC_HOA);
            expect_message(window, "array-unsuitable");
            browse(window, LOAD_LAYOUT, bad.path());
            expect_message(window, "array-bad-file");
            assert_eq!(setup_of(window), loaded);
        });
        drop(root);
        let mut reopened = Plugin::new(ARRAY_64);
        assert!(reopened.load(&plugin.save()));
        let output = reopened.activate(RATE).render(&noise(3, frames(0.1)));
        assert!(
            output
                .iter()
                .map(|channel| peak(channel) > 0.0)
                .eq((0..64).map(|index| index < 3))
        );
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_layout_is_made_trimmed_and_carried_to_another_instance() {
    on_display(|| {
        let folder = tempfile::tempdir().unwrap();
        let (file, table) = (
            folder.path().join("hall.json"),
            folder.path().join("hall.csv"),
        );
        let mut saved = Value::Null;
        with_panel(|window| {
            window.click(LAYOUT_MENU);
            window.type_over([680, 256], "12");
            window.click([614, 316]);
            window.click([740, 316]);
            expect_stored(window, "/layout/loudspeakers/12/subwoofer", json!(true));
            window.click([640, 364]);
            window.click(NOWHERE);

            // The new subwoofer is selected.
            window.click([668, 672]);
            window.enter("-20");
            expect_stored(window, "/layout/loudspeakers/12/gain", json!(0.1));
            window.type_over([165, 610], "1");
            expect_stored(window, "/layout/loudspeakers/0/subwoofer", json!(true));
            window.click(LOCAL_WFS);
            expect_stored(window, "/settings/method", json!("local_wfs"));
            window.click([748, 171]);
            window.click([1020, 225]);
            window.enter("4");
            expect_stored(window, "/settings/order", json!(4));
            window.screenshot("array-tuning");
            window.click(NOWHERE);

            browse(window, [668, 394], &table);
            browse(window, [722, 492], &file);
            window.wait_until("the files are there", |_| file.exists() && table.exists());
            saved = setup_of(window);
        });
        assert!(
            fs::read_to_string(&table)
                .unwrap()
                .contains("\n1,0,1.8,0,0,-1,0,0.1,0,1\n")
        );
        with_panel(|window| {
            browse(window, [612, 492], &file);
            expect_stored(window, "", saved);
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
        plugin
            .activate(RATE)
            .while_playing(&noise(2, frames(3.0)), |controls| {
                let window = &mut Window::open(controls);
                window.click([610, 201]);
                window.click(LOCAL_WFS);
                expect_stored(window, "/settings/method", json!("local_wfs"));
                expect_stored(window, "/settings/headphones", json!(true));
                window.resize(100, 100);
                window.wait(1.0);
                window.screenshot("array-headphones");
            });
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_port_in_use_is_reported() {
    on_display(|| {
        let taken = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let port = taken.local_addr().unwrap().port();
        with_panel(|window| {
            window.click([665, 171]);
            window.type_over([700, 285], &port.to_string());
            expect_stored(window, "/osc/port", json!(port));
            window.click([680, 225]);
            expect_message(window, "array-port");
        });
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn the_test_signal_starts_at_channel_1_and_is_not_stored() {
    on_display(|| {
        let mut plugin = with_panel(|window| window.click([720, 201]));
        let loudest = |plugin: &mut Plugin| {
            let output = plugin.render(&[vec![0.0; frames(0.45)]]);
            output.iter().position(|channel| peak(channel) > 0.01)
        };
        plugin.reset();
        assert_eq!(loudest(&mut plugin), Some(0));
        assert_eq!(loudest(&mut plugin), Some(1));
        let mut reopened = Plugin::new(ARRAY_64);
        assert!(reopened.load(&plugin.save()));
        assert_eq!(loudest(reopened.activate(RATE)), None);
    });
}
