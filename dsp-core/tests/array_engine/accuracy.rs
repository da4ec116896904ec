//! Still sources against the ideal field, and against the reference data.

use weitfeld_dsp_core::array::{Field, Preview, SourceKind, Window};

use super::*;

fn table(name: &str) -> Vec<Vec<String>> {
    let path = format!(
        "{}/../../shared/data/sound-field/{name}",
        env!("CARGO_MANIFEST_DIR")
    );
    let text = std::fs::read_to_string(&path).expect(&path);
    text.lines()
        .map(|line| line.split(',').map(String::from).collect())
        .collect()
}

/// The paper's settings for a condition such as `off_lwfs_N1024_M19_maxre`, and its seat.
fn condition(name: &str, prefilter_high_hz: Option<f64>) -> (Rig, Vec2) {
    let parts: Vec<&str> = name.split('_').collect();
    let number = |prefix| {
        parts
            .iter()
            .find_map(|part| part.strip_prefix(prefix)?.parse().ok())
    };
    let seat = if parts[0] == "off" { SEAT } else { Vec2::ZERO };
    let mut rig = match parts[1] {
        "wfs" => Rig::new(Method::Wfs),
        "nfchoa" => Rig::new(Method::NfcHoa),
        _ => Rig::new(Method::LocalWfs).placed(SOURCE, seat),
    };
    let settings = &mut rig.settings;
    (settings.order, settings.plane_waves) = (number('M'), number('N'));
    settings.window = Some(if parts.contains(&"maxre") {
        Window::MaxRe
    } else {
        Window::Rectangular
    });
    (settings.taper, settings.crossover_hz) = (0.0, Some(1200.0));
    (settings.prefilter_low_hz, settings.prefilter_high_hz) = (Some(10.0), prefilter_high_hz);
    (rig, seat)
}

#[test]
#[ignore = "needs ../shared/data/sound-field"]
fn every_condition_of_the_paper_has_the_exact_spectrum() {
    let references =
        ["position", "left", "right"].map(|at| table(&format!("spectrum_{at}_exact_third.csv")));
    let summary = table("summary.csv");
    assert_eq!(summary.len(), 23);
    let mut worst = 0.0f64;
    for row in &summary[1..] {
        let (rig, seat) = condition(&row[0], row[1].parse().ok());
        let (spectra, [left, right]) = (rig.spectra(), ears(seat, SOURCE));
        for (point, reference) in [seat, left, right].into_iter().zip(&references) {
            let column = reference[0]
                .iter()
                .position(|name| *name == row[0])
                .unwrap();
            let numbers = reference[1..]
                .iter()
                .map(|row| [0, column].map(|at| row[at].parse().unwrap()));
            let judged = numbers.filter(|[hz, _]: &[f64; 2]| (200.0..=16_000.0).contains(hz));
            let (frequencies, expected): (Vec<f64>, Vec<f64>) = judged.map(<(_, _)>::from).unzip();
            let levels = spectra.third_octaves(point, SOURCE, &frequencies);
            for ((hz, expected), level) in frequencies.iter().zip(expected).zip(levels) {
                let error = (level - expected).abs();
                worst = worst.max(error);
                assert!(
                    error <= 0.155,
                    "{} at {hz} Hz: {level} for {expected} dB",
                    row[0]
                );
            }
        }
    }
    println!("worst error {worst:.3} dB");
}

#[test]
#[ignore = "needs ../shared/data/sound-field"]
fn each_loudspeaker_plays_the_toolbox_driving_function() {
    let mut worst = f64::NEG_INFINITY;
    for case in table("driving_functions.csv")[1..].chunks(4 * 56) {
        let first = &case[0];
        let seat = if first[2] == "0" { "centre" } else { "off" };
        let window = first[6].replace('-', "").to_lowercase();
        let waves = if first[0] == "lwfs" { &first[5] } else { "" };
        let name = format!("{seat}_{}_N{waves}_M{}_{window}", first[0], first[4]);
        let (mut rig, _) = condition(&name, Some(24_000.0));
        rig.settings.max_gain_db = 24.0;
        if first[1] == "plane" {
            rig.scene.sources[0].kind = SourceKind::Plane;
            rig.scene.sources[0].position = Vec2::new(-1.0, 3f64.sqrt());
        }
        let responses = rig.responses();
        for rows in case.chunks(56) {
            let number = |row: &[String], column: usize| row[column].parse::<f64>().unwrap();
            let turn =
                |at: usize| Complex64::cis(-TAU * number(&rows[0], 7) * at as f64 / rig.rate);
            let turns: Vec<_> = (0..LENGTH / 2).map(turn).collect();
            // The engine's latency, gain law and pre-filter phase are one factor for all.
            let (mut cross, mut ours, mut theirs) = (Complex64::ZERO, 0.0, 0.0);
            for (index, row) in rows.iter().enumerate() {
                let terms = responses[(index + 42) % 56].iter().zip(&turns);
                let drive: Complex64 = terms.map(|(&tap, turn)| turn * f64::from(tap)).sum();
                let expected = Complex64::new(number(row, 9), number(row, 10));
                cross += drive * expected.conj();
                (ours, theirs) = (ours + drive.norm_sqr(), theirs + expected.norm_sqr());
            }
            let error_db = 10.0 * (1.0 - cross.norm_sqr() / (ours * theirs)).log10();
            // The filters' length shows in the bass, most of all for plane waves.
            let limit_db = if rows[0][7] == "200" { -26.0 } else { -35.0 };
            assert!(
                error_db < limit_db,
                "{name} {} at {} Hz: {error_db} dB",
                first[1],
                rows[0][7]
            );

            worst = worst.max(error_db);
        }
    }
    println!("worst error {worst:.1} dB");
}

fn judged_frequencies() -> Vec<f64> {
    (0..=75)
        .map(|step| 200.0 * (f64::from(step) / 12.0).exp2())
        .collect()
}

/// The standard deviation of the third-octave level, as the mean of both ears.
fn deviation_db(spectra: &Spectra, source: Vec2, listener: Vec2) -> f64 {
    let deviation = |ear| {
        let levels = spectra.third_octaves(ear, source, &judged_frequencies());
        let mean = levels.iter().sum::<f64>() / levels.len() as f64;
        (levels
            .iter()
            .map(|level| (level - mean).powi(2))
            .sum::<f64>()
            / levels.len() as f64)
            .sqrt()
    };
    ears(listener, source).map(deviation).iter().sum::<f64>() / 2.0
}

/// The angle between the source and the energy vector from 2 to 16 kHz.
fn direction_error_deg(spectra: &Spectra, source: Vec2, listener: Vec2) -> f64 {
    let band = (2000.0 / spectra.hz_per_bin) as usize..(16_000.0 / spectra.hz_per_bin) as usize;
    let vector = spectra
        .speakers
        .iter()
        .fold(Vec2::ZERO, |sum, (position, drive)| {
            let energy: f64 = band
                .clone()
                .map(|bin| drive[bin].norm_sqr() / bin as f64)
                .sum();
            let offset = *position - listener;
            sum + offset * (energy / offset.length().powi(3))
        });
    let wanted = source - listener;
    vector
        .cross(wanted)
        .atan2(vector.dot(wanted))
        .to_degrees()
        .abs()
}

#[test]
fn automatic_local_wfs_beats_the_papers_best_setting_off_centre() {
    let spectra = Rig::new(Method::LocalWfs).placed(SOURCE, SEAT).spectra();
    let (deviation, angle) = (
        deviation_db(&spectra, SOURCE, SEAT),
        direction_error_deg(&spectra, SOURCE, SEAT),
    );
    println!("deviation {deviation:.3} dB, direction {angle:.2}°");
    assert!(deviation <= 0.58 && angle <= 3.25);
    // An independent implementation gives 1.11 dB for the setting that was rated best.
    let best = condition("off_lwfs_N1024_M19", None).0.spectra();
    assert!((deviation_db(&best, SOURCE, SEAT) - 1.11).abs() < 0.02);
}

#[test]
fn automatic_local_wfs_is_even_and_well_aimed_in_random_scenes() {
    const SCENES: usize = 48;
    let mut noise = Noise::new(7);
    let mut random = || 0.5 + 0.5 * f64::from(noise.white());
    let (mut mean, mut worst_angle) = (0.0, 0.0f64);
    for _ in 0..SCENES {
        let listener = Vec2::from_azimuth(360.0 * random(), random().sqrt());
        let source = Vec2::from_azimuth(360.0 * random(), 2.0 + 2.5 * random());
        let spectra = Rig::new(Method::LocalWfs)
            .placed(source, listener)
            .spectra();
        mean += deviation_db(&spectra, source, listener) / SCENES as f64;
        worst_angle = worst_angle.max(direction_error_deg(&spectra, source, listener));
    }
    println!("mean deviation {mean:.3} dB, worst direction {worst_angle:.2}°");
    assert!(mean <= 0.57 && worst_angle <= 3.25);
}

#[test]
fn every_method_has_the_ideal_level_and_its_bass_at_every_rate() {
    let frequencies = [50.0, 100.0, 200.0, 400.0, 800.0];
    for method in METHODS {
        let levels = |rate| {
            Rig {
                rate,
                ..Rig::new(method)
            }
            .spectra()
            .third_octaves(Vec2::ZERO, SOURCE, &frequencies)
        };
        let usual = levels(48_000.0);
        for (level, limit) in usual.iter().zip([2.5, 1.5, 1.0, 0.5, 0.5]) {
            assert!(level.abs() < limit, "{method:?}: {usual:?}");
        }
        for (rate, limit) in [
            (8000.0, 0.7),
            (44_100.0, 0.1),
            (96_000.0, 0.1),
            (192_000.0, 0.1),
        ] {
            let levels = levels(rate);
            let is_same = levels
                .iter()
                .zip(&usual)
                .all(|(a, b)| (a - b).abs() < limit);
            assert!(is_same, "{method:?} at {rate}: {levels:?} for {usual:?}");
        }
    }
}

#[test]
fn plane_waves_and_focused_sources_have_their_level_on_any_shape() {
    let layouts = [
        Layout::ring56(),
        Layout::line(32, 0.15, 2.0).unwrap(),
        Layout::rectangle(64, 4.0, 3.0).unwrap(),
    ];
    for (layout, method) in layouts
        .iter()
        .flat_map(|layout| [(layout, Method::Wfs), (layout, Method::LocalWfs)])
    {
        let distances = layout
            .mains()
            .iter()
            .map(|speaker| speaker.position.length());
        let radius = distances.sum::<f64>() / layout.mains().len() as f64;
        for (kind, y) in [(SourceKind::Plane, 4.0), (SourceKind::Point, 0.9)] {
            let mut rig = Rig::new(method)
                .on(layout.clone())
                .placed(Vec2::new(0.2, y), Vec2::ZERO);
            rig.scene.sources[0].kind = kind;
            // Both are as loud as a point source on the array.
            let levels = rig.spectra().third_octaves(
                Vec2::ZERO,
                Vec2::new(0.0, radius),
                &[400.0, 550.0, 700.0],
            );
            assert!(
                levels.iter().all(|level| level.abs() < 2.5),
                "{} {kind:?}: {levels:?}",
                layout.name()
            );
        }
    }
}

#[test]
fn a_still_source_sounds_the_same_wherever_the_filters_frames_fall() {
    for (source, seat) in [(SOURCE, Vec2::ZERO), (Vec2::new(2.0, -3.0), SEAT)] {
        let rig = Rig::new(Method::LocalWfs).placed(source, seat);
        let tones =
            [500.0, 1000.0, 2000.0, 3000.0, 4500.0, 8000.0, 18_000.0].map(|hz| sine(hz, 6000));
        for input in tones.into_iter().chain([noise(6000)]) {
            let [early, late] = [0, 200].map(|delay| {
                let mut feeds = rig.render(&[&vec![0.0; delay], &input[..]].concat(), |_, _| {});
                feeds
                    .iter_mut()
                    .for_each(|feed| *feed = feed.split_off(delay));
                feeds
            });
            let error_db = difference_db(&early, &late);
            assert!(error_db < -112.0, "{source:?}: {error_db} dB");
        }
    }
}

#[test]
fn the_level_falls_by_the_rolloff_for_each_doubling_of_distance() {
    for (method, rolloff_db) in METHODS.into_iter().zip([6.0, 3.0, 0.0]) {
        let level = |y| {
            let mut rig = Rig::new(method).placed(Vec2::new(0.0, y), Vec2::ZERO);
            rig.settings.rolloff_db = rolloff_db;
            rig.spectra().third_octaves(Vec2::ZERO, SOURCE, &[600.0])[0]
        };
        assert!(
            (level(3.0) - level(12.0) - 2.0 * rolloff_db).abs() < 0.4,
            "{method:?}"
        );
    }
}

#[test]
fn the_preview_shows_what_the_engine_plays() {
    let preview = |rig: &Rig| {
        let mut preview = Preview::new(&rig.layout, &rig.settings).unwrap();
        preview.of(&Source::at(Vec2::new(30.0, 0.0)), Vec2::ZERO);
        preview.of(&rig.scene.sources[0], rig.scene.listener.position)
    };
    let error_at = |picture: &weitfeld_dsp_core::array::Picture, hz, point| {
        picture.field(hz, point, point, 1, 1).error[0]
    };
    let local = Rig::new(Method::LocalWfs).placed(SOURCE, SEAT);
    let picture = preview(&local);
    assert!((picture.deviation_db() - deviation_db(&local.spectra(), SOURCE, SEAT)).abs() < 0.03);
    // The array resolves order 15.7 from this seat, and the window takes some more.
    assert!((1.25..1.6).contains(&(picture.order().unwrap() / 15.7)));
    assert!(error_at(&picture, 6000.0, SEAT + Vec2::new(0.03, 0.0)) < 0.1);
    assert!(error_at(&picture, 6000.0, SEAT + Vec2::new(0.6, 0.0)) > Field::ACCURATE);
    assert_eq!(picture.aliasing_hz(), None);

    // The level at the centre leaves the ideal between 1 and 2 kHz (Winter et al. 2017).
    let picture = preview(&Rig::new(Method::Wfs));
    assert!((1500.0..2100.0).contains(&picture.aliasing_hz().unwrap()));
    assert!(error_at(&picture, 500.0, Vec2::new(0.4, -0.3)) < 0.2);
    assert!(picture.order().is_none());
}
