//! The Meter's panel in a real window.

use std::path::Path;

use weitfeld_host_tests::display::{Window, on_display};

use super::*;

/// Bursts of noise that go round 5.1's loudspeakers in three seconds, over a quiet ambience.
fn scene() -> Audio {
    let mut scene = noise(6, frames(3.0));
    for (channel, turn) in scene.iter_mut().zip([1, 4, 0, 9, 2, 3]) {
        for (n, sample) in channel.iter_mut().enumerate() {
            let swell = 1.0 + 0.8 * (n as f32 * 9e-4 + (n as f32 * 1.3e-4).powi(2) * 0.1).sin();
            *sample *= if n / frames(0.6) == turn { swell } else { 0.04 };
        }
    }
    scene
}

/// Makes an edit, and waits until the project is marked as changed and the field is as expected.
fn expect_stored(
    window: &mut Window<Plugin>,
    field: &str,
    is_expected: impl Fn(&Value) -> bool,
    edit: impl FnOnce(&mut Window<Plugin>),
) {
    window.expect_dirty(field, |window| {
        edit(window);
        window.wait_until(&format!("the {field} is stored"), |window| {
            is_expected(&stored(&window.plugin.save(), field))
        });
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_captured_passage_is_saved_until_it_is_cleared() {
    on_display(|| {
        let (mut plugin, scene) = (Plugin::new(METER_16), scene());
        let window = &mut Window::open(plugin.set("Span", "Passage").activate(RATE));
        // The hull is an extreme, and a frame that holds the end of one burst and the start of
        // the next is heard between the two. So exactly the scene is played, from its start.
        window.click("Capture");
        window.wait_for_words("Capturing", true);
        window.play_losslessly(&scene);
        window.screenshot("meter-capturing");
        expect_stored(window, "reference", Value::is_object, |window| {
            window.click("Capture")
        });
        let reference = stored(&window.plugin.save(), "reference");
        // The tap passes on 140 blocks of 1024, and the listener is one behind: 118 frames of 25 ms.
        assert_eq!(reference["frames"].as_array().unwrap().len(), 118);
        // The polygon through 0°, ±30° and ±110°.
        let values = &reference["report"]["values"];
        assert!(
            (values["hull"].as_f64().unwrap() - 1.81).abs() < 0.25,
            "{values}"
        );

        // The rest makes the manual's picture: the downmix against this reference.
        let mix = |front: usize| {
            (0..frames(3.0))
                .map(|n| scene[front][n] + 0.7 * (scene[2][n] + scene[front + 4][n]))
                .collect::<Vec<_>>()
        };
        window.plugin.set("System", "Stereo");
        window.point_outside();
        window.play(&[0, 1].map(|front| mix(front).repeat(3)).into());
        window.screenshot("meter");

        expect_stored(window, "reference", Value::is_null, |window| {
            window.click("Clear")
        });
    });
}

#[test]
#[ignore = "needs Xvfb and Debian's libmysofa1"]
fn files_load_from_the_panel_and_a_bad_one_loses_nothing() {
    on_display(|| {
        let folder = tempfile::tempdir().unwrap();
        let [good, bad] = ["trio.csv", "twice.csv"].map(|name| folder.path().join(name));
        std::fs::write(&good, "speaker,x,y,z\n1,-2,1,0\n2,2,1,0\n3,0,-2,0\n").unwrap();
        std::fs::write(&bad, "speaker,x,y,z\n1,-2,1,0\n1,2,1,0\n").unwrap();
        let named = |name: &'static str| move |stored: &Value| stored["name"] == name;

        let mut plugin = Plugin::new(METER_16);
        let window = &mut Window::open(plugin.activate(RATE));
        expect_stored(window, "layout", named("trio"), |window| {
            window.browse("Load…", &good)
        });
        window.wait_for_text("System", "Layout file");

        window.click("More");
        window.control("Load SOFA…");
        window.screenshot("meter-more");
        expect_stored(window, "head", named("default"), |window| {
            window.browse("Load SOFA…", Path::new("/usr/share/libmysofa/default.sofa"))
        });

        window.browse("Load…", &bad);
        window.wait_for_words("twice.csv", true);
        window.play(&scene());
        window.screenshot("meter-refusal");
        assert_eq!(
            stored(&window.plugin.save(), "layout")["loudspeakers"][2]["channel"],
            3
        );
    });
}
