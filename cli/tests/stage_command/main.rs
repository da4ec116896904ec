//! `weitfeld stage` and `weitfeld measure`, run as a user runs them.

#[path = "../common/mod.rs"]
mod common;
mod measured_rooms;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use weitfeld_dsp_core::convolution::Convolver;
use weitfeld_dsp_core::noise::Noise;

use common::{Audio, Folder, Outcome, read};

impl Folder {
    /// Runs `words` followed by the path of `room`.
    fn run_with(&self, words: &str, room: &Path) -> Outcome {
        Outcome::of(self.command(words).arg(room)).succeeded()
    }

    fn report(&self, room: &Path) -> Vec<Value> {
        let json = self.run_with("measure report --json", room).stdout;
        let report: Value = serde_json::from_str(&json).unwrap();
        report["positions"].as_array().unwrap().clone()
    }
}

fn noise(seed: u64, len: usize, gain: f32) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..len).map(|_| gain * noise.white()).collect()
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum()
}

fn peak_index(samples: &[f32]) -> usize {
    (0..samples.len())
        .max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs()))
        .unwrap()
}

/// What two microphones record when `played` starts `delay` frames into the recording.
fn record(played: &[f32], response: &Audio, delay: usize) -> Audio {
    let played = [&vec![0.0; delay], played].concat();
    let mut recording = vec![vec![0.0; played.len()]; 2];
    Convolver::new(&[response]).process(&[played], &mut recording);
    recording
}

#[test]
fn a_source_sounds_from_its_side_with_the_tail_kept_at_any_block_size() {
    let folder = Folder::new();
    folder.write("in.wav", 44_100, &[noise(1, 4410, 0.1)]);
    let printed = folder
        .run("stage --source in.wav@-3,2 --room studio -o a.wav")
        .stderr;
    assert!(
        printed.contains("gain +") && !printed.contains("outside"),
        "{printed}"
    );
    let printed = folder
        .run("stage --source in.wav@-30,-2 --room Studio -o b.wav --block 7")
        .stderr;
    assert!(
        printed.contains("from their edge at -3.00,2.00"),
        "{printed}"
    );
    let output = folder.read("a.wav");
    assert!(output[0].len() > 4410 + 22_050);
    assert!(energy(&output[0]) > 1.5 * energy(&output[1]));
    let pairs = output
        .concat()
        .into_iter()
        .zip(folder.read("b.wav").concat());
    assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-6));
}

#[test]
fn the_options_reach_the_engine() {
    let folder = Folder::new();
    let mut response = vec![0.0; 9001];
    (response[0], response[1000], response[9000]) = (1.0, 1e-3, 1e-3);
    folder.write("room.wav", 48_000, &[response]);
    folder.write("in.wav", 48_000, &[vec![1.0], vec![0.0]]);
    folder.run(
        "stage --source in.wav@0,1 --gain -20 --room room.wav -o out.wav --wet 50 --direct -60 \
         --early 6 --tail -20 --pre-delay 10",
    );
    let output = folder.read("out.wav");
    // The left input alone is half as loud in the room, and the dry sound stays on the left.
    let expected = [
        (0, 0, 0.05),
        (1, 0, 0.0),
        (1, 1480, 4.988e-5),
        (1, 9480, 2.5e-6),
    ];
    for (channel, frame, sample) in expected {
        assert!(
            (output[channel][frame] - sample).abs() <= 1e-3 * sample,
            "{frame}"
        );
    }
}

#[test]
fn a_sofa_file_is_a_room() {
    let sofa = Path::new(env!("CARGO_MANIFEST_DIR")).join("../formats/tests/sofa/room.sofa");
    let measurements = weitfeld_formats::sofa::read(&sofa).unwrap().measurements;
    let rows = Folder::new().report(&sofa);
    assert!(rows.len() > 1 && rows.len() == measurements.len());
    for (row, measurement) in rows.iter().zip(measurements) {
        assert_eq!(row["y"], measurement.position.y);
    }
}

#[test]
fn bad_input_is_named_and_leaves_nothing_behind() {
    let folder = Folder::new();
    folder.write("in.wav", 48_000, &[noise(1, 20_000, 0.1)]);
    folder.run("measure sweep -o sweep.wav --seconds 0.2 --silence 0.1");
    fs::write(
        folder.path("missing.csv"),
        "file,x,y\nin.wav,0,1\ngone.wav,0,2\n",
    )
    .unwrap();
    fs::write(folder.path("noise.csv"), "file,x,y\nin.wav,0,1\n").unwrap();
    let stage = "stage -o out.wav --source in.wav@0,1";
    folder.refuses(
        &format!("{stage} --room missing.csv"),
        &["missing.csv: line 3", "gone.wav"],
    );
    folder.refuses(&format!("{stage} --room cave"), &["cave", "recital-hall"]);
    folder.refuses(&format!("{stage} --room ."), &["no positions.csv"]);
    folder.refuses(
        &format!("{stage} --gain 0 --gain 1"),
        &["once for each source"],
    );
    folder.refuses("measure sweep -o out.wav --to 30000", &["24000 Hz"]);
    let deconvolve = "measure deconvolve -o room";
    folder.refuses(
        &format!("{deconvolve} noise.csv"),
        &["--sweep", "--loopback"],
    );
    folder.refuses(
        &format!("{deconvolve} noise.csv --sweep sweep.wav"),
        &["line 2", "not found"],
    );
    folder.refuses(
        &format!("{deconvolve} noise.csv --loopback 1"),
        &["line 2", "no microphone"],
    );
    folder.refuses(
        &format!("{deconvolve} missing.csv --sweep sweep.wav"),
        &["line 3", "gone.wav"],
    );
}

#[test]
fn recordings_that_start_early_give_a_room_with_the_true_timing() {
    let folder = Folder::new();
    folder.run("measure sweep -o sweep.wav --kind linear --seconds 0.5 --silence 0.2");
    let sweep = folder.read("sweep.wav").remove(0);
    // 3.43 m and 6.86 m are 480 and 960 samples away.
    for (name, flight, start) in [("near", 480, 5000), ("far", 960, 123)] {
        let mut response = vec![vec![0.0; 2000]; 2];
        (response[0][flight], response[1][flight + 10]) = (480.0 / flight as f32, 0.25);
        let mut recording = record(&sweep, &response, start);
        folder.write(&format!("{name}.wav"), 48_000, &recording);
        recording.insert(0, [&vec![0.0; start][..], &sweep].concat());
        folder.write(&format!("{name}-looped.wav"), 48_000, &recording);
    }
    for (suffix, options, expected) in [
        ("", "--sweep sweep.wav", [480, 960]),
        ("", "--sweep sweep.wav --keep-timing", [5480, 1083]),
        ("-looped", "--loopback 1", [480, 960]),
    ] {
        let table =
            format!("file,azimuth,distance\nnear{suffix}.wav,0,3.43\nfar{suffix}.wav,-90,6.86\n");
        fs::write(folder.path("positions.csv"), table).unwrap();
        let printed = folder
            .run(&format!("measure deconvolve . -o room {options}"))
            .stderr;
        assert!(
            printed.contains("holds no room") && !printed.contains("noisy"),
            "{printed}"
        );
        folder.refuses(
            &format!("measure deconvolve . -o room {options}"),
            &["not empty"],
        );
        let table = fs::read_to_string(folder.path("room/positions.csv")).unwrap();
        assert_eq!(
            table,
            "file,x,y\nposition-01.wav,0,3.43\nposition-02.wav,6.86,0\n"
        );
        for (number, onset) in (1..).zip(expected) {
            let response = folder.read(&format!("room/position-0{number}.wav"));
            assert_eq!(
                [0, 1].map(|c| peak_index(&response[c])),
                [onset, onset + 10],
                "{options}"
            );
            let gain = response[0][onset] * number as f32;
            assert!((gain - 1.0).abs() < 0.01, "{gain}");
        }
        fs::remove_dir_all(folder.path("room")).unwrap();
    }
}

#[test]
fn the_report_has_a_row_for_each_position() {
    let folder = Folder::new();
    let table = folder.run("measure report studio").stdout;
    assert_eq!(table.lines().count(), 22, "{table}");
    assert!(table.contains("T30/s") && table.contains("IACC_E3"));
    folder.write("click.wav", 48_000, &[vec![1.0]]);
    assert_eq!(
        folder.report(&folder.path("click.wav"))[0]["t30"],
        Value::Null
    );
}
