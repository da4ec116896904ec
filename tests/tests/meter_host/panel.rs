//! The Meter's panel in a real window.

use weitfeld_host_tests::display::{Window, on_display};

use super::*;

const CAPTURE: [i32; 2] = [820, 668];
const LAYOUT: [i32; 2] = [200, 96];
const MORE: [i32; 2] = [200, 128];
const BROWSER_PATH: [i32; 2] = [700, 176];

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

#[test]
#[ignore = "needs Xvfb"]
fn a_captured_passage_is_saved() {
    on_display(|| {
        let (mut plugin, scene) = (Plugin::new(METER_16), scene());
        plugin.set("Span", "Passage").activate(RATE);
        // The hull is an extreme, and a frame that holds the end of one burst and the start of
        // the next is heard between the two. So exactly the scene is played, from its start.
        plugin.with_player(|controls, play| {
            let window = &mut Window::open(controls);
            window.click(CAPTURE);
            window.feed_meters(play, &scene);
            window.screenshot("meter-capturing");
            window.click(CAPTURE);
            window.wait_until("it is stored", |window| {
                stored(&window.controls.save(), "reference").is_object()
            });
        });
        let reference = stored(&plugin.save(), "reference");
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
                .collect()
        };
        plugin
            .set("System", "Stereo")
            .while_playing(&vec![mix(0), mix(1)], |controls| {
                let window = &mut Window::open(controls);
                window.xdotool("mousemove 1500 1000");
                window.wait(9.0);
                window.screenshot("meter");
            });
    });
}

#[test]
#[ignore = "needs Xvfb and Debian's libmysofa1"]
fn files_load_from_the_panel_and_a_bad_one_loses_nothing() {
    on_display(|| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("trio.csv");
        let mut plugin = Plugin::new(METER_16);
        plugin.activate(RATE).while_playing(&scene(), |controls| {
            let window = &mut Window::open(controls);
            let name =
                |window: &mut Window, field| stored(&window.controls.save(), field)["name"].clone();
            std::fs::write(&path, "speaker,x,y,z\n1,-2,1,0\n2,2,1,0\n3,0,-2,0\n").unwrap();
            window.click(LAYOUT);
            window.type_over(BROWSER_PATH, path.to_str().unwrap());
            window.wait_for_text("System", "Layout file");
            assert_eq!(name(window, "layout"), "trio");

            window.click(MORE);
            window.screenshot("meter-more");
            window.click([215, 245]);
            window.type_over(BROWSER_PATH, "/usr/share/libmysofa/default.sofa");
            window.wait_until("the head is stored", |window| {
                name(window, "head") == "default"
            });

            std::fs::write(&path, "speaker,x,y,z\n1,-2,1,0\n1,2,1,0\n").unwrap();
            window.click(LAYOUT);
            window.type_over(BROWSER_PATH, path.to_str().unwrap());
            window.wait_for_message(true);
            window.screenshot("meter-refusal");
            assert_eq!(
                stored(&window.controls.save(), "layout")["loudspeakers"][2]["channel"],
                3
            );
        });
    });
}
