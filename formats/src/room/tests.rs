use std::fs;
use std::sync::Arc;

use tempfile::TempDir;
use weitfeld_dsp_core::noise::Noise;

use super::*;
use crate::audio::WavWriter;

fn go_on(_: f32) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn write_wav(path: &Path, sample_rate: u32, channels: &[Vec<f32>]) {
    let mut writer = WavWriter::create(path, sample_rate, channels.len()).unwrap();
    writer.write(channels).unwrap();
    writer.finish().unwrap();
}

/// A folder with the table and the files a.wav (stereo), b.wav (mono), and some bad ones.
fn folder_with(table: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let wav = |name: &str, rate, channels: &[Vec<f32>]| {
        write_wav(&folder.path().join(name), rate, channels);
    };
    wav("a.wav", 48_000, &[vec![1.0, 0.5], vec![0.0, 0.25]]);
    wav("b.wav", 48_000, &[vec![0.0, 0.0, 0.125]]);
    wav("silent.wav", 48_000, &[vec![0.0; 9]]);
    wav("three.wav", 48_000, &[vec![1.0], vec![1.0], vec![1.0]]);
    wav("long.wav", 1000, &[vec![0.1; 60_001]]);
    wav("minute.wav", 1000, &[vec![0.1; 60_000]]);
    fs::write(folder.path().join("positions.csv"), table).unwrap();
    folder
}

fn noise_room() -> Room {
    let mut noise = Noise::new(5);
    let mut channel = |scale: f32| (0..300).map(|_| noise.white() * scale).collect::<Vec<_>>();
    let responses = [
        vec![channel(1.0), channel(0.001)],
        vec![channel(0.3)],
        vec![vec![-0.0, 1e-42, -300.5], vec![-1.0, 1.0, 0.5]],
    ];
    let measurements = responses.into_iter().zip([-1.25, 0.1, 3.0]);
    let measure = |(channels, x)| Measurement::new(Vec2::new(x, 2.0), 44_100, channels).unwrap();
    Room::new("Säle 音", measurements.map(measure).collect()).unwrap()
}

fn bits(room: &Room) -> Vec<u32> {
    let samples = room
        .measurements()
        .iter()
        .flat_map(|m| m.response().concat());
    samples.map(f32::to_bits).collect()
}

#[test]
fn both_kinds_of_table_give_the_same_room() {
    for table in [
        "file,x,y\na.wav,-2,0\nb.wav,0,1.5\n",
        "\u{feff}Hall\r\n\r\nDistance;File;Azimuth\r\n2;a.wav;90\r\n1,5;b.wav;0\r\n",
    ] {
        let room = read(folder_with(table).path(), go_on).unwrap();
        let [a, b] = room.measurements() else {
            panic!("two rows")
        };
        assert!((a.position() - Vec2::new(-2.0, 0.0)).length() < 1e-12);
        assert_eq!(b.position(), Vec2::new(0.0, 1.5));
        assert_eq!(a.response(), [[1.0, 0.5], [0.0, 0.25]]);
        assert_eq!(b.response(), [[0.0, 0.0, 0.125]; 2]);
    }
}

#[test]
fn every_fault_is_named_with_its_file_and_line() {
    let rows = |file: &str, count| {
        (0..count)
            .map(|n| format!("{file},{},{}\n", n % 64, n / 64))
            .collect()
    };
    let too_large = "a.wav,-1,0\n".to_owned() + &(rows("minute.wav", 99) as String);
    for (rows, expected) in [
        (
            "a.wav,0,1\n\ngone.wav,0,2\n".into(),
            ["line 4", "gone.wav: the file does not exist"],
        ),
        (
            "a.wav,0,1\nb.wav,0.0,1.0\n".into(),
            ["line 3", "the same as in line 2"],
        ),
        ("a.wav,left,1\n".into(), ["line 2", "left"]),
        ("a.wav,5000,1\n".into(), ["line 2", "limit of 1000 m"]),
        (
            "silent.wav,0,1\n".into(),
            ["line 2", "silent.wav: the response is silent"],
        ),
        ("three.wav,0,1\n".into(), ["line 2", "3 channels"]),
        (
            "long.wav,0,1\n".into(),
            ["line 2", "lasts 60.01 s, and the limit is 60 s"],
        ),
        (
            "positions.csv,0,1\n".into(),
            ["line 2", "not an audio file"],
        ),
        (String::new(), ["positions.csv", "no positions"]),
        (rows("a.wav", 4097), ["line 4098", "limit of 4096"]),
        (too_large, ["line 96", "limit of 2 GB"]),
    ] {
        let folder = folder_with(&format!("file,x,y\n{rows}"));
        let message = read(folder.path(), go_on).unwrap_err().to_string();
        let has_all = expected
            .iter()
            .chain(&["positions.csv"])
            .all(|part| message.contains(part));
        assert!(has_all, "{message}");
    }
}

#[test]
fn a_name_finds_its_file_however_its_accents_and_folders_are_written() {
    let (joined, apart) = ("\u{e9}", "e\u{301}");
    let folder = folder_with(&format!("file,x,y\n{apart}\\{joined}.wav,0,1\n"));
    let inner = folder.path().join(joined);
    fs::create_dir(&inner).unwrap();
    write_wav(&inner.join(format!("{apart}.wav")), 48_000, &[vec![0.75]]);
    let room = read(folder.path(), go_on).unwrap();
    assert_eq!(room.measurements()[0].response(), [[0.75]; 2]);
}

#[test]
fn an_unknown_name_lists_the_built_in_rooms() {
    let message = resolve("cathedral".as_ref(), go_on)
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("studio, recital-hall, church"),
        "{message}"
    );
}

#[test]
fn a_single_response_is_a_room_with_one_position() {
    let room = read(&folder_with("").path().join("b.wav"), go_on).unwrap();
    assert_eq!((room.name(), room.measurements().len()), ("b", 1));
}

#[test]
fn responses_at_different_rates_keep_their_gain() {
    let folder = folder_with("file,x,y\na.wav,0,1\nslow.wav,0,2\n");
    let mut impulse = vec![0.0; 800];
    impulse[400] = 0.5;
    write_wav(&folder.path().join("slow.wav"), 16_000, &[impulse]);
    let room = read(folder.path(), go_on).unwrap();
    let slow = room.measurements()[1].response()[0];
    assert_eq!((room.sample_rate(), slow.len()), (48_000, 2400));
    assert!((slow.iter().sum::<f32>() - 0.5).abs() < 1e-3);
}

#[test]
fn a_table_from_another_system_finds_its_files_whatever_their_capitals() {
    let folder = folder_with("file,x,y\nA.WAV,0,1\nSÄLE\\ÉTÉ.wav,0,2\n");
    fs::create_dir(folder.path().join("säle")).unwrap();
    write_wav(
        &folder.path().join("säle/été.wav"),
        48_000,
        &[vec![0.5; 100]],
    );
    assert_eq!(read(folder.path(), go_on).unwrap().measurements().len(), 2);
}

#[test]
fn a_written_folder_reads_back_from_a_long_foreign_path_and_is_never_overwritten() {
    let scratch = tempfile::tempdir().unwrap();
    let parent = (0..5).fold(scratch.path().to_owned(), |path, _| {
        path.join("Église 音楽堂 ".repeat(4) + "1")
    });
    fs::create_dir_all(&parent).unwrap();
    let (folder, room) = (parent.join("Säle 音"), noise_room());
    assert!(folder.to_str().unwrap().chars().count() > 250);
    write_folder(&room, &folder).unwrap();
    assert_eq!(read(&folder, go_on).unwrap(), room);
    let message = write_folder(&room, &folder).unwrap_err().to_string();
    assert!(message.contains("not empty"), "{message}");
    assert_eq!(parent.read_dir().unwrap().count(), 1);
}

#[test]
fn a_stored_room_keeps_every_bit() {
    let room = noise_room();
    let json = serde_json::to_string(&StoredRoom::new(&room, go_on).unwrap()).unwrap();
    let restored = serde_json::from_str::<StoredRoom>(&json)
        .unwrap()
        .room(go_on)
        .unwrap();
    assert_eq!(bits(&restored), bits(&room));
    assert_eq!(restored, room);
}

#[test]
fn the_first_stored_format_is_still_read() {
    // Made with Python's struct, zlib and base64 from the table in `codec`.
    let json = r#"{"measured":{"name":"Old","data":"eJxjZGBgaNjNwMDEAAM/9kMZDgixD/YwMUYQeXbWmZlnZtruY2T4z/C/ASgHFD3AwAQAhBoNVQ=="}}"#;
    let room = serde_json::from_str::<StoredRoom>(json)
        .unwrap()
        .room(go_on)
        .unwrap();
    let [first, second] = room.measurements() else {
        panic!("two positions")
    };
    assert_eq!(
        (room.sample_rate(), first.position()),
        (48_000, Vec2::new(-1.5, 2.0))
    );
    assert_eq!(first.response(), [[0.1, -0.3], [0.5, -0.25]]);
    assert_eq!(second.response(), [[0.75]; 2]);
}

#[test]
fn damage_anywhere_in_a_stored_room_is_noticed() {
    let room = noise_room();
    let text = codec::encode(&room, go_on).unwrap();
    for at in (0..text.len() - 4).step_by(13) {
        let other = if &text[at..=at] == "A" { "B" } else { "A" };
        let changed = format!("{}{other}{}", &text[..at], &text[at + 1..]);
        for damaged in [&changed, &text[..at]] {
            // Deflate has a few bits that mean nothing.
            let decoded = codec::decode(room.name(), damaged, go_on);
            assert!(
                decoded.ok().is_none_or(|decoded| decoded == room),
                "at {at}"
            );
        }
    }
    assert!(serde_json::from_str::<StoredRoom>(r#"{"simulated":"cave"}"#).is_err());
}

/// Such rates take the longest transforms, however short the response is.
#[test]
fn a_stored_room_plays_at_a_rate_that_shares_no_factor_with_its_own() {
    let position = Vec2::new(0.0, 120.0);
    let measurement = Measurement::new(position, 409_309, vec![vec![2.0]]).unwrap();
    let stored = StoredRoom::new(&Room::new("", vec![measurement]).unwrap(), go_on).unwrap();
    let prepared = stored.prepare(16_000.0, go_on).unwrap();
    // The room's gain undoes the factor of 2.
    assert!(
        (prepared.gain_db() + 6.02).abs() < 0.01,
        "{}",
        prepared.gain_db()
    );
}

#[test]
fn users_of_one_room_share_its_memory_until_the_last_one_leaves() {
    let first = StoredRoom::new(&noise_room(), go_on).unwrap();
    let second: StoredRoom = serde_json::from_value(serde_json::to_value(&first).unwrap()).unwrap();
    let prepared = [&first, &second].map(|room| room.prepare(48_000.0, go_on).unwrap());
    assert!(Arc::ptr_eq(&prepared[0], &prepared[1]));
    assert_eq!(
        first.prepare(96_000.0, go_on).unwrap().sample_rate(),
        96_000.0
    );
    let watcher = Arc::downgrade(&prepared[0]);
    drop(prepared);
    assert_eq!(watcher.strong_count(), 0);
}

#[test]
fn loading_can_be_cancelled() {
    let folder = folder_with("file,x,y\na.wav,0,1\n");
    let error = read(folder.path(), |_| ControlFlow::Break(())).unwrap_err();
    assert_eq!(error.to_string(), "loading was cancelled");
    let sofa = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/sofa/room.sofa");
    let error = read(&sofa, |_| ControlFlow::Break(())).unwrap_err();
    assert!(error.to_string().ends_with("loading was cancelled"));
}
