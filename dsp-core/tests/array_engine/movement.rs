//! Sources and listeners that move, and sources in awkward places.

use weitfeld_dsp_core::array::SourceKind;
use weitfeld_dsp_core::layout::Loudspeaker;

use super::*;

/// Frames that are left out at the start, where the sine itself sets in.
const ONSET: usize = 4000;

/// The clicks that a listener hears in a second of a 1 kHz sine.
fn clicks_while(rig: &Rig, steer: impl Fn(&mut Scene, f64)) -> f64 {
    let feeds = rig.render(&sine(1000.0, 48_000), &steer);
    if rig.settings.headphones {
        return clicks_db(&feeds[0][ONSET..]).max(clicks_db(&feeds[1][ONSET..]));
    }
    let listener_at = |time| {
        let mut scene = rig.scene.clone();
        steer(&mut scene, time);
        scene.listener.position
    };
    clicks_db(&rig.microphone(&feeds, listener_at)[ONSET..])
}

#[test]
fn a_sine_that_passes_or_crosses_the_array_at_2_m_per_s_makes_no_click() {
    let paths = [
        (Vec2::new(-1.0, 2.5), Vec2::new(2.0, 0.0), -107.0),
        (Vec2::new(0.3, 2.3), Vec2::new(0.0, -2.0), -80.0),
    ];
    for (method, (start, velocity, limit_db)) in METHODS
        .into_iter()
        .flat_map(|method| paths.map(|path| (method, path)))
    {
        let clicks = clicks_while(&Rig::new(method), |scene, time| {
            scene.sources[0].position = start + velocity * time;
        });
        println!("{method:?} from {start:?}: {clicks:.1} dB");
        assert!(clicks < limit_db);
    }
}

#[test]
fn a_listener_who_walks_at_1_m_per_s_and_turns_hears_no_click() {
    for (method, headphones) in [
        (Method::Wfs, false),
        (Method::LocalWfs, false),
        (Method::LocalWfs, true),
    ] {
        let mut rig = Rig::new(method);
        rig.settings.headphones = headphones;
        let clicks = clicks_while(&rig, |scene, time| {
            scene.sources[0].position = Vec2::new(2.0 * time - 1.0, 2.5);
            scene.listener.position = Vec2::new(0.1 - 0.6 * time, 0.8 * time - 0.1);
            scene.listener.heading_deg = (120.0 * time + 300.0) % 360.0 - 180.0;
        });
        println!("{method:?}, headphones {headphones}: {clicks:.1} dB");
        assert!(clicks < -93.0);
    }
}

#[test]
fn a_step_in_any_control_makes_no_click() {
    let steps: [fn(&mut Scene); 6] = [
        |scene| scene.sources[0].width = 1.0,
        |scene| scene.sources[0].kind = SourceKind::Plane,
        |scene| scene.sources[0].width = 0.0,
        |scene| scene.sources[0].kind = SourceKind::Point,
        |scene| scene.sources[0].position = Vec2::new(2.0, 1.0),
        |scene| scene.sources[0].muted = true,
    ];
    for method in METHODS {
        let clicks = clicks_while(&Rig::new(method), |scene, time| {
            steps
                .iter()
                .take((time * 7.0) as usize)
                .for_each(|step| step(scene));
        });
        println!("{method:?}: {clicks:.1} dB");
        assert!(clicks < -64.0);
    }
}

/// The levels at the listener for pink noise, and for the third octaves at 250 Hz and 1 kHz.
fn levels_db(rig: &Rig) -> [f64; 3] {
    let listener = rig.scene.listener.position;
    let frequencies: Vec<f64> = (-10..=12)
        .map(|step| 1000.0 * (f64::from(step) / 3.0).exp2())
        .collect();
    let levels =
        rig.spectra()
            .third_octaves(listener, listener + Vec2::new(0.0, 1.5), &frequencies);
    let power: f64 = levels.iter().map(|level| 10f64.powf(level / 10.0)).sum();
    [
        10.0 * (power / levels.len() as f64).log10(),
        levels[4],
        levels[10],
    ]
}

#[test]
fn the_level_holds_while_a_source_crosses_the_array() {
    let line = Layout::line(32, 0.15, 1.5).unwrap();
    let centred = METHODS
        .map(Rig::new)
        .into_iter()
        .chain([Rig::new(Method::Wfs).on(line)]);
    let seated = [
        (Method::Wfs, SEAT),
        (Method::LocalWfs, SEAT),
        (Method::Wfs, Vec2::new(0.6, -0.3)),
    ];
    for mut rig in centred.chain(seated.map(|(method, seat)| Rig::new(method).placed(SOURCE, seat)))
    {
        let seat = rig.scene.listener.position;
        // A low order makes the many designs quick, and changes nothing at the listener.
        rig.settings.order = Some(15);
        // Through a loudspeaker, and between two.
        for azimuth_deg in [0.0, 180.0 / 56.0] {
            let level = |step| {
                let source = Vec2::from_azimuth(azimuth_deg, 1.1 + 0.05 * f64::from(step));
                levels_db(&rig.clone().placed(source, seat))
            };
            let levels: Vec<[f64; 3]> = (0..=19).map(level).collect();
            let steepest = |band: usize| {
                levels
                    .windows(3)
                    .map(|w| (w[2][band] - w[0][band]).abs())
                    .fold(0.0, f64::max)
            };
            let steps = [0, 1, 2].map(steepest);
            println!(
                "{:?} on {} at {seat:?}: {steps:.2?} dB per 10 cm",
                rig.settings.method,
                rig.layout.name()
            );
            assert!(steps.iter().all(|&step| step <= 2.5), "{levels:.1?}");
        }
    }
}

#[test]
fn a_source_is_audible_and_bounded_wherever_it_is() {
    let named = ["stereo", "5.1"].map(|name| Layout::named(name).unwrap());
    let made = [
        Layout::circle(24, 1.5),
        Layout::line(16, 0.2, 1.5),
        Layout::rectangle(24, 3.0, 2.0),
    ];
    let mut noise = Noise::new(3);
    for layout in made.map(Result::unwrap).into_iter().chain(named) {
        let speaker = layout.mains()[1].position;
        let seat = Vec2::new(0.3, -0.2);
        let mut places = vec![
            (Vec2::ZERO, Vec2::ZERO),
            (seat, seat),
            (Vec2::ZERO, seat),
            (speaker, seat),
        ];
        places.extend((0..8).map(|_| {
            (
                Vec2::new(noise.white().into(), noise.white().into()) * 2.5,
                seat,
            )
        }));
        for (index, (source, listener)) in places.into_iter().enumerate() {
            let rig = Rig::new(METHODS[index % 2])
                .on(layout.clone())
                .placed(source, listener);
            let [level, ..] = levels_db(&rig);
            assert!(
                (-12.0..9.0).contains(&level),
                "{} at {source:?}: {level} dB",
                layout.name()
            );
        }
    }
}

#[test]
fn no_loudspeaker_exceeds_the_gain_limit() {
    for method in METHODS {
        for source in [
            SOURCE,
            Vec2::new(0.0, 1.5),
            Vec2::new(0.0, 1.7),
            Vec2::new(0.2, 1.0),
        ] {
            let mut speakers = Layout::ring56().by_channel();
            speakers.extend(
                (source == SOURCE).then_some(Loudspeaker::new(57, SOURCE).into_subwoofer()),
            );
            let rig = Rig::new(method).on(Layout::new("", speakers).unwrap());
            let mut rig = rig.placed(source, Vec2::new(0.0, -1.0));
            rig.settings.max_gain_db = -18.0;
            let drives = rig
                .spectra()
                .speakers
                .into_iter()
                .flat_map(|(_, drive)| drive);
            let loudest_db = 20.0 * drives.map(Complex64::norm).fold(0.0, f64::max).log10();
            assert!(
                (-20.0..-17.7).contains(&loudest_db),
                "{method:?} at {source:?}: {loudest_db} dB"
            );
        }
    }
}

#[test]
fn wild_scenes_and_samples_leave_the_output_finite_and_the_engine_well() {
    let values = [
        f64::NAN,
        f64::INFINITY,
        -1e300,
        0.0,
        1.5,
        -0.2,
        1e-300,
        40.0,
        f64::NEG_INFINITY,
    ];
    for method in METHODS {
        let rig = Rig::new(method).on(Layout::circle(10, 1.5).unwrap());
        let mut input = noise(150_000);
        input[100..103].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::MAX]);
        let wild = rig.render(&input, |scene, time| {
            let pick = |salt: f64| values[(time * salt) as usize % values.len()];
            scene.clone_from(&rig.scene);
            if time < 0.6 {
                scene.sources[0].position = Vec2::new(pick(31.0), pick(47.0));
                scene.listener.position = Vec2::new(pick(23.0), pick(59.0));
                (scene.sources[0].width, scene.sources[0].gain_db) = (pick(71.0), pick(83.0));
            }
        });
        assert!(peak(&wild.concat()) > 0.0);
        let end = |feeds: Vec<Vec<f32>>| {
            feeds
                .iter()
                .map(|feed| feed[140_000..].to_vec())
                .collect::<Vec<_>>()
        };
        assert!(
            difference_db(&end(rig.render(&input, |_, _| {})), &end(wild)) < -90.0,
            "{method:?}"
        );
    }
}

#[test]
fn no_direction_is_a_hole_on_sparse_uneven_or_open_layouts() {
    let named = ["5.0", "7.1"].map(|name| Layout::named(name).unwrap());
    let made = [Layout::circle(8, 2.0), Layout::line(12, 0.3, 2.0)].map(Result::unwrap);
    for layout in named.into_iter().chain(made) {
        for (method, step) in METHODS[..2]
            .iter()
            .flat_map(|&method| (0..=10).map(move |step| (method, step)))
        {
            let source = Vec2::from_azimuth(18.0 * f64::from(step), 3.6);
            let mut rig = Rig::new(method)
                .on(layout.clone())
                .placed(source, Vec2::new(0.2, -0.1));
            rig.settings.rolloff_db = 0.0;
            let ideal_db = 20.0 * (1.5f64 / 2.0).log10();
            let error_db = levels_db(&rig)[0] - ideal_db;
            assert!(
                error_db.abs() < 4.5,
                "{method:?} on {} at {source:?}: {error_db} dB",
                layout.name()
            );
        }
    }
}
