//! Input past each limit is refused by name, by a process that may take only 1 GB.
#![cfg(target_os = "linux")]

mod common;

use std::path::Path;
use std::process::Command;

use common::{Folder, Outcome, PROGRAM};

const MEGABYTE: usize = 1 << 20;

impl Folder {
    fn capped(&self, words: &str) -> Outcome {
        let mut shell = Command::new("sh");
        shell.args(["-c", "ulimit -v 1000000 && exec \"$@\"", "sh", PROGRAM]);
        Outcome::of(shell.args(words.split(' ')).current_dir(self.path("")))
    }

    #[track_caller]
    fn refuses_capped(&self, words: &str, cause: &str) {
        let Outcome { status, stderr, .. } = self.capped(words);
        assert!(
            status == Some(1) && stderr.contains(cause),
            "{words}: {status:?}, {stderr}"
        );
    }

    /// Saves a table that has `file` at `count` positions.
    fn save_room(&self, name: &str, file: &str, count: usize) {
        let rows = (0..count).map(|n| format!("{file},{},{}\n", n % 64, 1 + n / 64));
        self.save(name, format!("file,x,y\n{}", rows.collect::<String>()));
    }

    fn copy_sofa(&self, name: &str) {
        let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../formats/tests/sofa");
        std::fs::copy(samples.join(name), self.path(name)).unwrap();
    }
}

/// `start`, and then `unit` up to nearly 16 MB.
fn filled(start: &str, unit: &str) -> String {
    format!(
        "{start}{}",
        unit.repeat((16 * MEGABYTE - start.len()) / unit.len())
    )
}

/// 65 s of a constant at 8 kHz, as an encoder writes it to a pipe: with no length (RFC 9639).
fn flac_without_length() -> Vec<u8> {
    let crc = |bytes: &[u8], polynomial: u16| {
        let step = |crc: u16, _| (crc << 1) ^ ((crc >> 15) * polynomial);
        let add = |crc, byte: &u8| (0..8).fold(crc ^ (u16::from(*byte) << 8), step);
        bytes.iter().fold(0, add).to_be_bytes()
    };
    let mut file = b"fLaC\x80\0\0\x22\x10\0\x10\0\0\0\0\0\0\0\x01\xF4\0\xF0".to_vec();
    file.resize(42, 0);
    for number in 0..127 {
        let mut frame = vec![0xFF, 0xF8, 0xC4, 0x08, number];
        frame.extend([crc(&frame, 0x0700)[0], 0, 0x10, 0]);
        frame.extend(crc(&frame, 0x8005));
        file.extend(frame);
    }
    file
}

#[test]
fn a_room_past_a_limit_is_refused() {
    let folder = Folder::new();
    folder.write_click("minute.wav", 48_000, 2, 60 * 48_000);
    folder.write_click("longer.wav", 48_000, 2, 60 * 48_000 + 1);
    folder.write_click("hours.wav", 48_000, 2, 1 << 29);
    folder.save("piped.flac", flac_without_length());
    folder.save_room("many.csv", "minute.wav", 4097);
    // 2 GB hold 93 minutes.
    folder.save_room("large.csv", "minute.wav", 94);
    for name in ["too_long.sofa", "too_many.sofa", "too_large.sofa"] {
        folder.copy_sofa(name);
    }
    for (room, cause) in [
        ("longer.wav", "lasts 60.01 s, and the limit is 60 s"),
        ("hours.wav", "the limit is 60 s"),
        ("piped.flac", "longer than the limit of 60 s"),
        ("many.csv", "limit of 4096"),
        (
            "large.csv",
            "line 95: the room's responses are past the limit of 2 GB",
        ),
        ("too_long.sofa", "the limit is 60 s"),
        ("too_many.sofa", "the limit is 4096"),
        ("too_large.sofa", "the limit is 2 GB"),
    ] {
        folder.refuses_capped(&format!("measure report {room}"), cause);
    }
    folder.save_room("takes.csv", "hours.wav", 1);
    folder.refuses_capped(
        "measure deconvolve takes.csv --loopback 1 -o room",
        "the limit is 16777216",
    );
}

#[test]
fn a_room_within_the_limits_plays_or_says_that_memory_is_short() {
    let folder = Folder::new();
    folder.write_click("minute.wav", 48_000, 2, 60 * 48_000);
    folder.save_room("large.csv", "minute.wav", 93);
    folder.refuses_capped(
        "measure report large.csv",
        "large.csv: there is not enough memory",
    );
    folder.copy_sofa("hollow.sofa");
    folder.pad("hollow.sofa", 8 << 20);
    folder.refuses_capped(
        "measure report hollow.sofa",
        "hollow.sofa: there is not enough memory",
    );

    // These grow 384 times when they are resampled.
    folder.write_click("in.wav", 384_000, 1, 1);
    folder.write_click("slow.wav", 1000, 1, 10_000);
    let stage = "stage --source in.wav@0,1 -o out.wav --room slow.csv";
    for (positions, cause) in [(140, "limit of 4 GB"), (139, "not enough memory")] {
        folder.save_room("slow.csv", "slow.wav", positions);
        folder.refuses_capped(stage, cause);
    }
    folder.write_click("slow.wav", 1000, 1, 500);
    folder.save_room("slow.csv", "slow.wav", 2);
    folder.capped(stage).succeeded();
}

#[test]
fn a_layout_past_a_limit_is_refused() {
    let folder = Folder::new();
    let polar = r#"{"Azimuth": 0, "Elevation": 0, "Radius": 1, "Channel": 1},"#;
    let single = r#"<loudspeaker><position x="1" y="0"/><orientation azimuth="0"/></loudspeaker>"#;
    let setup =
        |body: &str| format!("<asdf><reproduction_setup>{body}</reproduction_setup></asdf>");
    for (text, cause) in [
        (
            filled(r#"{"LoudspeakerLayout": {"Loudspeakers": ["#, polar),
            "limit of 1024",
        ),
        (
            filled(r#"{"GenericLayout": {"Elements": ["#, polar),
            "limit of 1024",
        ),
        (
            filled(
                r#"{"loudspeakers": ["#,
                r#"{"channel": 1, "x": 0, "y": 1},"#,
            ),
            "limit of 1024",
        ),
        (filled("x,y\n", "1.0000000,2.0000000\n"), "limit of 1024"),
        (filled("", "1,1,0,0,1,0,0.25\n"), "limit of 1024"),
        (setup(&single.repeat(1025)), "limit of 1024"),
        (
            setup(r#"<linear_array number="4000000000"/>"#),
            "limit of 2 to 1024",
        ),
        (filled("", "["), "deeper than the limit of 64"),
        (filled("", "<a>"), "deeper than the limit of 64"),
        (filled("<asdf>", "<a/>"), "limit of 32768 elements"),
        (filled("x,y\n", ",\n"), "limit of 1100000 lines"),
        (
            filled("x,y\n", "1,"),
            "line 2: it is longer than the limit of 64 kB",
        ),
    ] {
        folder.save("layout", text);
        folder.refuses_capped("layout layout", cause);
    }
    folder.refuses_capped("layout circle:4000000000,2", "limit is 1024");
}

#[test]
fn a_text_file_past_16_mb_and_audio_past_1024_channels_are_refused() {
    let folder = Folder::new();
    folder.save("huge.csv", "x,y\n");
    for bytes in [16 * MEGABYTE as u64 + 1, 1 << 32] {
        folder.pad("huge.csv", bytes);
        for command in [
            "layout",
            "measure report",
            "array --source in.wav@0,2 -o out.wav --movement",
        ] {
            folder.refuses_capped(&format!("{command} huge.csv"), "limit of 16 MB");
        }
    }
    folder.write_click("wide.wav", 48_000, 1025, 1 << 20);
    folder.refuses_capped("analyze wide.wav", "1025 channels, and the limit is 1024");
}
