//! Stage's panel in a real window.

use weitfeld_host_tests::display::{Window, on_display};

use super::*;

const LOAD: [i32; 2] = [516, 69];
const ROOM_MENU: [i32; 2] = [360, 69];
const PATH_FIELD: [i32; 2] = [600, 176];
const FIRST_ENTRY: [i32; 2] = [300, 214];
const USE_FOLDER: [i32; 2] = [790, 548];
const NAME: [i32; 2] = [680, 105];
/// Where the recital hall's plan has x = 0, y = 4.
const SOURCE: [i32; 2] = [282, 262];
const PRESETS: [i32; 2] = [420, 22];

fn with_panel(plugin: &mut Plugin, input: &Audio, test: impl FnOnce(&mut Window)) {
    plugin
        .activate(RATE)
        .while_playing(input, |controls| test(&mut Window::open(controls)));
}

fn type_path(window: &mut Window, path: &Path) {
    window.click(LOAD);
    window.type_over(PATH_FIELD, path.to_str().unwrap());
}

fn expect_stored(window: &mut Window, name: &str, value: Value) {
    window.wait_until(&format!("{name} is stored"), |window| {
        field(window.controls, name) == value
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_room_loaded_in_the_panel_outlives_its_folder() {
    on_display(|| {
        let scratch = tempfile::tempdir().unwrap();
        let parent = scratch.path().join("a".repeat(120)).join("é".repeat(110));
        std::fs::create_dir_all(&parent).unwrap();
        let (folder, room) = (parent.join(small_room().name()), small_room());
        write_folder(&room, &folder).unwrap();
        let broken = scratch.path().join("broken.csv");
        std::fs::write(&broken, "file,x,y\ngone.wav,0,1\n").unwrap();

        let (mut plugin, input) = (Plugin::new(STAGE), noise(2, frames(2.0)));
        with_panel(&mut plugin, &input, |window| {
            window.drag(SOURCE, [-200, 0]);
            window.wait_until("the source has moved left", |w| {
                w.controls.value("X") < 0.45
            });
            window.click(NAME);
            window.enter("Oboe");
            expect_stored(window, "names", json!(["Oboe"]));
            window.screenshot("stage-outside");

            window.click(ROOM_MENU);
            window.screenshot("stage-rooms");
            window.click([ROOM_MENU[0], ROOM_MENU[1] + 34]);
            expect_stored(window, "room", json!({"simulated": "studio"}));

            // Typed keys reach the panel only for ASCII, so the last two folders are clicked.
            type_path(window, parent.parent().unwrap());
            for place in [FIRST_ENTRY, FIRST_ENTRY, USE_FOLDER] {
                window.click(place);
            }
            expect_stored(window, "room", stored(&room));
            type_path(window, &broken);
            window.wait_for_message(true);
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
        with_panel(&mut plugin, &noise(8, frames(2.0)), |window| {
            window.wait(2.5);
            window.screenshot("stage-manual");
            window.click(PRESETS);
            window.screenshot("stage-presets");
            window.click([PRESETS[0], PRESETS[1] + 154]);
            expect_stored(window, "room", json!({"simulated": "church"}));
            window.wait_for_text("Source 16 X", "4.90 m");
            window.wait(1.0);
            window.screenshot("stage-choir");
        });
    });
}
