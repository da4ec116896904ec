//! The files come from `tests/sofa/make.py`.

use std::path::PathBuf;

use weitfeld_dsp_core::noise::Noise;

use super::*;

const KEMAR: &str = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa";

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/sofa/{name}.sofa"))
}

fn places(sofa: &Sofa) -> Vec<[f64; 3]> {
    let place = |m: &Measurement| [m.position.x, m.position.y, m.height];
    sofa.measurements.iter().map(place).collect()
}

#[test]
fn sources_are_seen_from_the_listener_and_delays_applied() {
    let room = read(sample("room")).unwrap();
    assert_eq!(
        places(&room),
        [[0.0, 3.0, 0.0], [2.0, 0.0, 0.0], [-1.0, 2.0, 1.0]]
    );
    let expected = [
        &[8.0, 9.0, 10.0, 11.0][..],
        &[0.0, 0.0, 12.0, 13.0, 14.0, 15.0],
    ];
    assert_eq!(room.measurements[1].responses, expected);
    assert_eq!(room.sample_rate, 48_000.0);
}

#[test]
fn each_emitter_is_a_position() {
    let pair = read(sample("emitters")).unwrap();
    assert_eq!(places(&pair), [[-1.0, 2.0, 0.0], [1.0, 2.0, 0.0]]);
    assert_eq!(
        pair.measurements[1].responses,
        [[3.0, 4.0, 5.0], [9.0, 10.0, 11.0]]
    );
}

#[test]
fn a_refusal_names_the_file_and_the_cause() {
    for (name, cause) in [
        ("spectra", "type TF"),
        ("too_many", "5000 positions, and the limit is 4096"),
        ("too_long", "61.00 s, and the limit is 60 s"),
        ("too_large", "14.31 GB, and the limit is 2 GB"),
        ("hollow", "too small to hold"),
        ("missing", "os error 2"),
    ] {
        let message = read(sample(name)).unwrap_err().to_string();
        assert!(
            message.contains(name) && message.contains(cause),
            "{message}"
        );
    }
    let not_sofa = read(sample("").with_file_name("make.py")).unwrap_err();
    assert!(not_sofa.to_string().ends_with("not a SOFA file"));
    assert!(
        read_head(sample("emitters"))
            .unwrap_err()
            .to_string()
            .contains("gap of 307°")
    );
}

#[test]
fn a_damaged_file_is_refused_or_gives_finite_values() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("damaged.sofa");
    let mut noise = Noise::new(5);
    let mut below = |limit: usize| (noise.white().abs() * (limit - 1) as f32) as usize;
    let mut refused = 0;
    for round in 0..1000 {
        let mut bytes = std::fs::read(sample(["room", "emitters"][round % 2])).unwrap();
        for _ in 0..8 {
            let index = below(bytes.len());
            bytes[index] = below(257) as u8;
        }
        if round % 5 == 0 {
            bytes.truncate(below(bytes.len()));
        }
        std::fs::write(&path, bytes).unwrap();
        match read(&path) {
            Ok(sofa) => assert!(places(&sofa).as_flattened().iter().all(|x| x.is_finite())),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 200);
}

#[test]
#[ignore = "needs Debian's libmysofa1"]
fn the_kemar_file_gives_its_710_positions_and_a_head() {
    let sofa = read(KEMAR).unwrap();
    assert_eq!(sofa.measurements.len(), 710);
    assert!((sofa.measurements[0].elevation_deg() + 40.0).abs() < 1e-9);
    let head = read_head(KEMAR).unwrap();
    let stored = serde_json::to_string(&head).unwrap();
    assert!(serde_json::from_str::<Head>(&stored).unwrap() == head);
}
