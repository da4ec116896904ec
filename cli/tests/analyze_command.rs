//! `weitfeld analyze`, run as a user runs it.

mod common;

use std::path::Path;

use serde_json::Value;
use weitfeld_dsp_core::convolution::Convolver;
use weitfeld_dsp_core::geometry::wrap_deg;

use common::{Folder, pink, read};

const SPEECH: &str = "/usr/share/sounds/alsa";

impl Folder {
    fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.run(&format!("analyze --json {words}")).stdout).unwrap()
    }

    /// One column of a CSV file, without its empty cells.
    fn column(&self, file: &str, heading: &str) -> Vec<f64> {
        let mut reader = csv::Reader::from_path(self.path(file)).unwrap();
        let index = reader
            .headers()
            .unwrap()
            .iter()
            .position(|name| name == heading)
            .unwrap();
        reader
            .records()
            .filter_map(|row| row.unwrap()[index].parse().ok())
            .collect()
    }
}

#[track_caller]
fn assert_near(report: &Value, key: &str, expected: f64, tolerance: f64) {
    let value = report[key].as_f64().unwrap_or(f64::NAN);
    assert!(
        (value - expected).abs() <= tolerance,
        "{key} is {value}, not {expected}"
    );
}

#[test]
fn stereo_is_heard_from_30_degrees_and_silence_is_null() {
    let folder = Folder::new();
    let (one, other) = (pink(1, 96_000), pink(2, 96_000));
    folder.write("centre.wav", 48_000, &[&one, &one]);
    folder.write("wide.wav", 48_000, &[&one, &other]);
    folder.write("silent.wav", 44_100, &[[0.0; 4410]; 2]);

    let centre = folder.json("centre.wav");
    for (key, expected) in [
        ("iacc", 1.0),
        ("correlation", 1.0),
        ("r_e", 0.866),
        ("r_e_1000", 0.866),
        ("lf", 0.25),
    ] {
        assert_near(&centre, key, expected, 0.001);
    }
    assert_near(&centre, "width_deg", 35.7, 0.05);
    assert_near(&folder.json("wide.wav"), "iacc_e3", 0.37, 0.03);
    assert_near(
        &folder.json("centre.wav --heading -20"),
        "r_e_azimuth",
        20.0,
        0.001,
    );
    assert!(
        folder.json("centre.wav --room studio")["iacc_e3"]
            .as_f64()
            .unwrap()
            < 0.9
    );
    assert_eq!(
        folder.json("centre.wav --layout binaural")["r_e"],
        Value::Null
    );
    assert!(
        folder
            .run("analyze centre.wav --listener -1,-0.5")
            .stdout
            .contains("extrapolated")
    );

    let silent = folder.json("silent.wav");
    let keys = "iacc iacc_e3 correlation r_e r_e_azimuth width_deg lf tot_energy card_klt entropy_l iacc0 \
                iacc90 std_itd std_iid hull c90 azimuth";
    assert!(
        keys.split(' ')
            .all(|key| centre[key].is_number() && silent.get(key) == Some(&Value::Null))
    );
    assert!(
        folder
            .run("analyze silent.wav")
            .stdout
            .contains("only silence")
    );
}

#[test]
fn a_reference_is_lined_up_across_rates_layouts_and_offsets() {
    // Bursts of a chord go round the loudspeakers, so they can be written at any rate.
    let scene = |rate: u32, lead_in_s: f64| -> Vec<Vec<f32>> {
        let sample = |channel: usize, n: u32| {
            let time = f64::from(n) / f64::from(rate) - lead_in_s;
            let partial = |k: i32| (900.0 * 1.13f64.powi(k) * time + f64::from(k * k)).sin();
            let is_on = time > 0.0 && (time / 0.3) as usize == channel && time % 0.3 < 0.2;
            if is_on {
                0.01 * (0..28).map(partial).sum::<f64>() as f32
            } else {
                0.0
            }
        };
        let frames = ((lead_in_s + 1.5) * f64::from(rate)) as u32;
        (0..5)
            .map(|channel| (0..frames).map(|n| sample(channel, n)).collect())
            .collect()
    };
    let folder = Folder::new();
    folder.write("original.wav", 48_000, &scene(48_000, 0.0));
    let late = scene(44_100, 0.412);
    folder.write("late.wav", 44_100, &late);
    let add = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a + b).collect::<Vec<_>>();
    let downmix =
        [(0, 3), (1, 4)].map(|(front, rear)| add(&add(&late[front], &late[rear]), &late[2]));
    folder.write("downmix.wav", 44_100, &downmix);

    let same = folder.json("original.wav --reference original.wav");
    for key in [
        "mean_ang_diff",
        "max_ang_diff",
        "colouration_db",
        "offset_s",
    ] {
        assert_near(&same, key, 0.0, 0.0);
    }
    for (files, offset_s) in [
        ("late.wav --reference original.wav", 0.412),
        ("original.wav --reference late.wav", -0.412),
    ] {
        let report = folder.json(files);
        assert_near(&report, "offset_s", offset_s, 0.001);
        assert_near(&report, "mean_ang_diff", 0.0, 1.0);
    }
    // Two of five sources move from 110° to 30°.
    let report = folder.json("downmix.wav --reference original.wav --csv frames.csv");
    assert_near(&report, "mean_ang_diff", 32.0, 2.5);
    assert!(report["hull"].as_f64() < report["reference_hull"].as_f64());
    let (times, shifts) = (
        folder.column("frames.csv", "time_s"),
        folder.column("frames.csv", "ang_diff"),
    );
    assert_eq!((times.len(), times[40]), (60, 1.412));
    assert_near(
        &report,
        "mean_ang_diff",
        shifts.iter().sum::<f64>() / shifts.len() as f64,
        1e-3,
    );
    assert!(
        folder.json("late.wav --reference original.wav --offset 0.112")["mean_ang_diff"].as_f64()
            > Some(60.0)
    );
}

#[test]
fn a_map_holds_what_each_seat_would_report() {
    let folder = Folder::new();
    // The source starts after a second of hiss from the right.
    let hiss = pink(2, 57_600).into_iter().map(|x| 0.003 * x).collect();
    let left = [vec![0.0; 48_000], pink(1, 9600)].concat();
    folder.write("left.wav", 48_000, &[left, hiss]);
    folder.run("analyze left.wav --map azimuth --map r_e=0,1 --area -2,-1,2,1 --grid 4 --png map.png --map-csv map.csv");
    let [x, y, azimuth] = ["x", "y", "azimuth"].map(|heading| folder.column("map.csv", heading));
    assert_eq!((x.len(), x[0], y[0], x[7], y[7]), (8, -1.5, -0.5, 1.5, 0.5));
    for ((x, y), azimuth) in x.iter().zip(y).zip(azimuth) {
        assert!((azimuth - (x + 1.0).atan2(3f64.sqrt() - y).to_degrees()).abs() <= 2.0);
    }
    let picture = std::fs::read(folder.path("map.png")).unwrap();
    let picture = png::Decoder::new(std::io::Cursor::new(picture))
        .read_info()
        .unwrap();
    assert!(picture.info().width > 2 * picture.info().height);
}

#[test]
fn only_what_both_files_hold_is_compared_and_mapped() {
    let folder = Folder::new();
    let (noise, silence) = (pink(1, 24_000), vec![0.0; 24_000]);
    folder.write("part.wav", 48_000, &[&noise, &silence]);
    let other = pink(2, 24_000);
    folder.write(
        "whole.wav",
        48_000,
        &[
            [&silence[..], &noise].concat(),
            [&other[..], &silence].concat(),
        ],
    );
    let report =
        folder.json("whole.wav --reference part.wav --map max_ang_diff --grid 2 --map-csv map.csv");
    for (key, expected) in [
        ("offset_s", 0.5),
        ("compared_s", 0.5),
        ("colouration_db", 0.0),
        ("r_e", 1.0),
    ] {
        assert_near(&report, key, expected, 0.0);
    }
    assert_eq!(report["tot_energy"], report["reference_tot_energy"]);
    assert_eq!(folder.column("map.csv", "max_ang_diff"), [0.0; 4]);

    folder.write("other.wav", 48_000, &[[&silence[..4800], &other].concat()]);
    assert_near(
        &folder.json("other.wav --reference part.wav"),
        "offset_s",
        0.1,
        1e-4,
    );
}

#[test]
fn an_impulse_response_counts_for_80_ms_wherever_it_starts() {
    let folder = Folder::new();
    let mut ears = [1, 2].map(|seed| {
        pink(seed, 112_000)
            .into_iter()
            .map(|x| 1e-4 * x)
            .collect::<Vec<_>>()
    });
    (ears[0][96_000], ears[1][96_000], ears[0][97_600]) = (1.0, 1.0, 0.9);
    folder.write("late.wav", 16_000, &ears);
    assert_near(
        &folder.json("late.wav --layout binaural --impulse"),
        "iacc",
        1.0,
        0.001,
    );
    assert_near(
        &folder.json("late.wav --layout binaural"),
        "iacc",
        1.81f64.powf(-0.5),
        0.005,
    );
}

#[test]
fn wave_field_synthesis_keeps_a_source_in_place_off_centre() {
    let folder = Folder::new();
    folder.write("source.wav", 48_000, &[pink(1, 24_000)]);
    std::fs::write(folder.path("spot.csv"), "speaker,x,y,z\n1,0,2.5,0\n").unwrap();
    folder.run("array --source source.wav@0,2.5 --layout ring56 --method wfs -o wfs.wav");
    let report = folder.json("wfs.wav --layout ring56 --listener -0.5,0.75 --reference source.wav --reference-layout spot.csv");
    assert_near(&report, "azimuth", -(0.5f64.atan2(1.75).to_degrees()), 5.0);
    assert_near(&report, "mean_ang_diff", 0.0, 5.0);
    // The Sound Field Synthesis Toolbox's driving signals give 1.9 dB at this seat.
    assert_near(&report, "colouration_db", 1.9, 0.6);
}

#[test]
fn a_refusal_names_the_cause_and_leaves_no_file() {
    let folder = Folder::new();
    folder.write("stereo.wav", 48_000, &[[0.1; 480]; 2]);
    folder.write("three.wav", 48_000, &[[0.1; 480]; 3]);
    folder.write("slow.wav", 4000, &[[0.1; 480]; 2]);
    std::fs::write(folder.path("text.wav"), "This is no audio file at all.").unwrap();
    for (words, causes) in [
        ("missing.wav", &["missing.wav"][..]),
        ("text.wav", &["text.wav"]),
        ("slow.wav", &["slow.wav", "4000 Hz"]),
        ("stereo.wav --layout 5.1", &["has 2 channels", "5.1 has 6"]),
        ("three.wav", &["3 channels", "--layout"]),
        ("three.wav --layout binaural", &["has 3 channels", "has 2"]),
        (
            "stereo.wav --reference three.wav",
            &["2 channels", "3 channels"],
        ),
        ("stereo.wav --head text.wav", &["text.wav: not a SOFA file"]),
        ("stereo.wav --room cave", &["recital-hall"]),
        (
            "stereo.wav --room studio --listener 30,0",
            &["outside the room"],
        ),
        ("stereo.wav --listener 1e9,0", &["within 200 m"]),
        ("stereo.wav --map loudness --png out.png", &["iacc_e3"]),
        ("stereo.wav --map hull", &["--png"]),
        ("stereo.wav --map hull --png out.csv", &["two outputs"]),
        (
            "stereo.wav --reference stereo.wav --offset 50",
            &["do not overlap"],
        ),
        (
            "stereo.wav --room studio --map r_e --area 20,20,22,22 --png out.png",
            &["outside the room"],
        ),
        (
            "stereo.wav --map hull --png ./stereo.wav",
            &["would replace an input"],
        ),
        (
            "stereo.wav --map max_ang_diff --png out.png",
            &["needs --reference"],
        ),
        (
            "stereo.wav --map r_e --grid 2 --png no/out.png",
            &["does not exist"],
        ),
    ] {
        folder.refuses(&format!("analyze {words} --csv out.csv"), causes);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_file_takes_no_more_memory_than_a_short_one() {
    let folder = Folder::new();
    let [short_kb, long_kb] = [25, 150].map(|seconds| {
        folder.write("noise.wav", 8000, &[pink(1, 8000 * seconds)]);
        let mut command = folder.command("analyze noise.wav --csv frames.csv");
        let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
        let mut samples_kb: Vec<u64> = Vec::new();
        while child.try_wait().unwrap().is_none() {
            let status =
                std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
            let line = status
                .lines()
                .find_map(|line| line.strip_prefix("RssAnon:"));
            samples_kb
                .extend(line.and_then(|kb| kb.trim_end_matches("kB").trim().parse::<u64>().ok()));
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        assert_eq!(folder.column("frames.csv", "time_s").len(), 40 * seconds);
        // The later half's median, since sampling catches the brief peaks at either end only by chance.
        let mut later = samples_kb.split_off(samples_kb.len() / 2);
        later.sort_unstable();
        later[later.len() / 2]
    });
    // The extra samples would take 4000 kB, and the extra frames 2000 kB.
    assert!(
        short_kb > 0 && long_kb < short_kb + 500,
        "{short_kb} kB, and then {long_kb} kB"
    );
}

#[test]
#[ignore = "needs Debian's alsa-utils"]
fn speech_is_located_all_around() {
    let folder = Folder::new();
    let words = ["Front_Center", "Rear_Left", "Side_Right"];
    let (mut worst, mut frames, mut near): (f64, _, _) = (0.0, 0, 0);
    for (index, azimuth) in (-180..180).step_by(13).map(f64::from).enumerate() {
        let report = folder.json(&format!(
            "{SPEECH}/{}.wav --heading {} --csv frames.csv",
            words[index % 3],
            -azimuth
        ));
        let error = |heard: f64| wrap_deg(heard - azimuth).abs();
        worst = worst.max(error(report["azimuth"].as_f64().unwrap()));
        let heard = folder.column("frames.csv", "azimuth");
        frames += heard.len();
        near += heard
            .into_iter()
            .filter(|&heard| error(heard) <= 10.0)
            .count();
    }
    println!("largest error {worst}°; {near} of {frames} frames within 10°");
    assert!(worst <= 1.0 && near == frames);
}

#[test]
#[ignore = "needs Debian's libmysofa1"]
fn the_kemar_file_as_a_head_agrees_with_the_built_in_one() {
    let folder = Folder::new();
    folder.write("wide.wav", 48_000, &[pink(1, 24_000), pink(2, 24_000)]);
    let own = folder.json("wide.wav --head /usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa");
    let built_in = folder.json("wide.wav");
    for key in ["iacc_e3", "iacc0", "iacc90"] {
        assert_near(&own, key, built_in[key].as_f64().unwrap(), 0.002);
    }
}

#[test]
#[ignore = "needs ../shared and Debian's alsa-utils"]
fn another_head_in_a_real_room_is_located() {
    let folder = Folder::new();
    // Nine taps take the speech to the responses' 16 kHz.
    let speech = read(format!("{SPEECH}/Front_Center.wav")).remove(0);
    let smooth = |x: &[f32]| {
        x.iter()
            .zip([-1., 0., 4., 8., 10., 8., 4., 0., -1.])
            .map(|(x, w)| x * w / 32.0)
            .sum()
    };
    let speech = speech.windows(9).step_by(3).map(smooth).collect();
    let room = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/rooms/surrey_room_a");
    // The limits are for the largest error within ±30°, the mean, and the largest of all.
    for (name, source, limits_deg) in [
        ("noise", pink(1, 24_000), [6.0, 6.55, 17.0]),
        ("speech", speech, [4.0, 4.45, 9.0]),
    ] {
        let error_deg = |azimuth: i32| {
            let mut ears = vec![vec![0.0; source.len()]; 2];
            Convolver::new(&[read(room.join(format!("roomA_az{azimuth:+03}.wav")))])
                .process(&[&source], &mut ears);
            folder.write("ears.wav", 16_000, &ears);
            folder.json("ears.wav --layout binaural")["azimuth"]
                .as_f64()
                .unwrap()
                - f64::from(azimuth)
        };
        let errors: Vec<_> = (-90..=90).step_by(15).map(error_deg).collect();
        let mean = errors.iter().map(|error| error.abs()).sum::<f64>() / 13.0;
        println!("{name}: {errors:?}, mean {mean:.1}°");
        let largest = |errors: &[f64]| errors.iter().fold(0.0, |most, error| error.abs().max(most));
        let figures = [largest(&errors[4..9]), mean, largest(&errors)];
        assert!(
            figures
                .iter()
                .zip(limits_deg)
                .all(|(figure, limit)| *figure <= limit)
        );
    }
}
