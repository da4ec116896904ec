//! `weitfeld widen`, run as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

use weitfeld_formats::audio::{AudioReader, WavWriter};

fn widen(folder: &Path, args: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weitfeld"));
    command
        .current_dir(folder)
        .arg("widen")
        .args(args.split(' '));
    command
}

fn write(path: &Path, sample_rate: u32, channels: &[Vec<f32>]) {
    let mut writer = WavWriter::create(path, sample_rate, channels.len()).unwrap();
    writer.write(channels).unwrap();
    writer.finish().unwrap();
}

#[test]
fn an_impulse_comes_out_as_the_bessel_taps_without_latency_and_with_the_tail() {
    let folder = tempfile::tempdir().unwrap();
    let mut impulse = vec![0.0; 1001];
    impulse[1000] = 1.0;
    write(&folder.path().join("in.wav"), 44_100, &[impulse]);
    for block in [1, 441, 8192] {
        let args =
            format!("in.wav -o out.wav --width 100 --period 441 --gain -6.0206 --block {block}");
        assert!(widen(folder.path(), &args).status().unwrap().success());
        let reader = AudioReader::open(&folder.path().join("out.wav")).unwrap();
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
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    write(&path("good.wav"), 48_000, &[vec![0.1; 100]]);
    write(&path("surround.wav"), 48_000, &vec![vec![0.1; 100]; 6]);
    write(&path("slow.wav"), 100, &[vec![0.1; 100]]);
    fs::write(path("cut.wav"), &fs::read(path("good.wav")).unwrap()[..200]).unwrap();
    fs::write(path("empty.wav"), "").unwrap();
    fs::write(path("text.wav"), "not a sound").unwrap();
    fs::write(path("out.wav"), "earlier work").unwrap();

    for (args, message) in [
        ("missing.wav", "missing.wav: the file does not exist"),
        ("empty.wav", "empty.wav: the file is empty"),
        ("cut.wav", "cut.wav: the file is truncated"),
        ("text.wav", "text.wav: not an audio file"),
        ("surround.wav", "surround.wav: the file has 6 channels"),
        ("slow.wav", "slow.wav: its sample rate of 100 Hz"),
        ("good.wav --width 101", "from 0 to 100"),
        ("good.wav --period nan", "from 100 to 2000"),
    ] {
        let output = widen(folder.path(), &format!("-o out.wav {args}"))
            .output()
            .unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && said.contains(message), "{said}");
        assert_eq!(fs::read(path("out.wav")).unwrap(), b"earlier work");
        assert_eq!(folder.path().read_dir().unwrap().count(), 7);
    }
}

#[test]
fn a_name_that_promises_another_format_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("in.wav"), 48_000, &[vec![0.1; 100]]);
    let output = widen(folder.path(), "in.wav -o out.FLAC").output().unwrap();
    assert!(
        String::from_utf8(output.stderr)
            .unwrap()
            .contains("always WAV")
    );
    assert!(!output.status.success() && !folder.path().join("out.FLAC").exists());
}

#[test]
#[cfg(unix)]
fn an_interrupted_render_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    // Half an hour of silence, as a file with a hole in it.
    let input = folder.path().join("long.wav");
    fs::write(&input, b"RIFF\0\0\0\0WAVEfmt \x10\0\0\0\x01\0\x01\0\x80\xBB\0\0\0\0\0\0\x02\0\x10\0data\xFF\xFF\xFF\xFF").unwrap();
    fs::File::options()
        .write(true)
        .open(&input)
        .unwrap()
        .set_len(172_800_000)
        .unwrap();
    let files = || folder.path().read_dir().unwrap().count();

    let mut render = widen(folder.path(), "long.wav -o out.wav --block 1")
        .spawn()
        .unwrap();
    while files() == 1 && render.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    Command::new("sh")
        .args(["-c", &format!("kill {}", render.id())])
        .status()
        .unwrap();
    assert!(!render.wait().unwrap().success());
    assert_eq!(files(), 1);
}
