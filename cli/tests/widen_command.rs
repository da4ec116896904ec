//! `weitfeld widen`, run as a user runs it.

mod common;

use std::fs;

use weitfeld_formats::audio::AudioReader;

use common::Folder;

#[test]
fn an_impulse_comes_out_as_the_bessel_taps_without_latency_and_with_the_tail() {
    let folder = Folder::new();
    let mut impulse = vec![0.0; 1001];
    impulse[1000] = 1.0;
    folder.write("in.wav", 44_100, &[impulse]);
    for block in [1, 441, 8192] {
        let args = format!(
            "widen in.wav -o out.wav --width 100 --period 441 --gain -6.0206 --block {block}"
        );
        folder.run(&args);
        let reader = AudioReader::open(&folder.path("out.wav")).unwrap();
        assert_eq!((reader.sample_rate(), reader.frames()), (44_100, 1401));
        let output = reader.read_to_end().unwrap();
        // J₀(0.9) to J₂(0.9), from Abramowitz and Stegun, table 9.1, at half the level.
        for (frame, left, right) in [
            (1000, 0.807_52, 0.807_52),
            (900, 0.405_95, -0.405_95),
            (1200, 0.094_59, 0.094_59),
        ] {
            assert!((output[0][frame] - left / 2.0).abs() < 1e-5);
            assert!((output[1][frame] - right / 2.0).abs() < 1e-5);
        }
    }
}

#[test]
fn bad_input_is_named_and_leaves_the_old_output_alone() {
    let folder = Folder::new();

    folder.write("good.wav", 48_000, &[vec![0.1; 100]]);
    folder.write("surround.wav", 48_000, &vec![vec![0.1; 100]; 6]);
    folder.write("slow.wav", 100, &[vec![0.1; 100]]);
    folder.save(
        "cut.wav",
        &fs::read(folder.path("good.wav")).unwrap()[..200],
    );
    folder.save("empty.wav", "");
    folder.save("text.wav", "not a sound");
    folder.save("out.wav", "earlier work");

    for (args, message) in [
        ("missing.wav", "missing.wav: the file does not exist"),
        ("empty.wav", "empty.wav: the file is empty"),
        ("cut.wav", "cut.wav: the file is truncated"),
        ("text.wav", "text.wav: not an audio file"),
        ("surround.wav", "surround.wav: the file has 6 channels"),
        ("slow.wav", "slow.wav: its sample rate of 100 Hz"),
    ] {
        folder.refuses(&format!("widen -o out.wav {args}"), &[message]);
        assert_eq!(fs::read(folder.path("out.wav")).unwrap(), b"earlier work");
    }
}

#[test]
#[cfg(unix)]
fn an_interrupted_render_leaves_no_file() {
    let folder = Folder::new();
    folder.write_click("long.wav", 48_000, 1, 30 * 60 * 48_000);

    let mut render = folder
        .command("widen long.wav -o out.wav --block 1")
        .spawn()
        .unwrap();
    while folder.files() == 1 && render.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill {}", render.id())])
        .status()
        .unwrap();
    assert!(!render.wait().unwrap().success());
    assert_eq!(folder.files(), 1);
}
