//! Stage's panel in a real window.

use weitfeld_formats::room::write_folder;
use weitfeld_host_tests::display::{Hosted, Window, on_display};
use weitfeld_host_tests::suite::panel;

use super::*;

/// Makes an edit, and expects it in the saved state and the project to be marked as changed.
fn expect_stored<P: Hosted>(
    window: &mut Window<P>,
    name: &str,
    value: serde_json::Value,
    edit: impl FnOnce(&mut Window<P>),
) {
    window.expect_dirty(name, |window| {
        edit(window);
        window.wait_until(&format!("{name} is stored"), |window| {
            field(window.plugin.controls(), name) == value
        });
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_room_loaded_in_the_panel_outlives_its_folder() {
    on_display(|| {
        let scratch = tempfile::tempdir().unwrap();
        let (room, long_name) = (small_room(), "é".repeat(110));
        let top = scratch.path().join("a".repeat(120));
        std::fs::create_dir_all(top.join(&long_name)).unwrap();
        write_folder(&room, &top.join(&long_name).join(room.name())).unwrap();
        let broken = scratch.path().join("broken.csv");
        std::fs::write(&broken, "file,x,y\ngone.wav,0,1\n").unwrap();

        let (mut plugin, input) = (Plugin::new(STAGE), noise(2, frames(2.0)));
        let silence = vec![vec![0.0; 512]];
        plugin.activate(RATE).while_playing(&silence, |controls| {
            let window = &mut Window::open(controls);
            let [_, _, width, _] = window.control("Plan").area;
            window.drag("Source", [-2 * width / 5, 0]);
            window.wait_until("the source has moved left", |window| {
                window.plugin.value("X") < 0.45
            });
            expect_stored(window, "names", json!(["Oboe"]), |window| {
                window.type_over("Name", "Oboe")
            });
            window.screenshot("stage-outside");

            expect_stored(window, "room", json!({"simulated": "studio"}), |window| {
                window.choose("Room", SimulatedRoom::Studio.title())
            });
            expect_stored(window, "room", stored(&room), |window| {
                // Typed keys reach the panel only for ASCII, so the last two folders are clicked.
                window.browse("Load…", &top);
                window.click(&*format!("{long_name}/"));
                window.click(&*format!("{}/", room.name()));
                window.click("Use this folder");
            });
            window.browse("Load…", &broken);
            window.wait_for_words("gone.wav", true);
            window.screenshot("stage-fault");
        });
        plugin.reset();
        let (expected, state) = (plugin.render(&input), plugin.save());
        drop((plugin, scratch));

        let mut reopened = Plugin::new(STAGE);
        assert!(reopened.load(&state));
        assert_eq!(field(&mut reopened, "room"), stored(&room));
        assert_eq!(reopened.activate(RATE).render(&input), expected);
    });
}

/// Also takes the manual's picture.
#[test]
#[ignore = "needs Xvfb"]
fn a_preset_brings_its_room() {
    on_display(|| {
        let mut plugin = Plugin::new(ENSEMBLE);
        let names = [
            "Violin I",
            "Viola",
            "Violin II",
            "Harp",
            "Cello",
            "Flute",
            "Clarinet",
            "Oboe",
        ];
        set_field(&mut plugin, "names", &json!(names));
        plugin
            .set("Source 1 X", "-3.1")
            .set("Source 1 Y", "3")
            .set("Source 3 X", "-1");
        plugin
            .set("Source 2 X", "1.5")
            .set("Source 5 X", "3.6")
            .set("Source 5 Y", "3.1");
        plugin
            .set("Source 16 Mute", "On")
            .set("Low Cut", "60")
            .set("Pre-delay", "12");
        let window = &mut Window::open(plugin.activate(RATE));
        window.play(&noise(8, frames(2.5)));
        window.screenshot("stage-manual");
        expect_stored(window, "room", json!({"simulated": "church"}), |window| {
            window.choose("Preset", "Choir in the church")
        });
        window.wait_for_text("Source 16 X", "4.90 m");
        window.play(&noise(8, frames(1.0)));
        window.screenshot("stage-choir");
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn one_connected_channel_is_pointed_out() {
    panel::one_connected_channel_is_pointed_out(&SUBJECT);
}
