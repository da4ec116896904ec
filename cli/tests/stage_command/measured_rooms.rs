//! The Aula Carolina (Jeub, Schäfer and Vary 2009) and Room A of the University of Surrey.

use std::f64::consts::{PI, TAU};
use std::ops::ControlFlow;
use std::sync::Arc;

use weitfeld_dsp_core::stage::{Measurement, PreparedRoom, Room, Settings, Stage};

use super::*;

const SURREY_RATE: f64 = 16_000.0;

fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared/data/rooms")
        .join(name)
}

fn room(name: &str) -> Room {
    weitfeld_formats::room::read(&shared(name), |_| ControlFlow::Continue(())).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn measured_positions_give_equation_4() {
    for (name, limit_db) in [("aula_carolina", -133.0), ("surrey_room_a", -137.0)] {
        let (folder, room) = (Folder::new(), room(name));
        let frames = 4000;
        let len = frames + room.measurements()[0].response()[0].len();
        let (mut line, mut expected) = ("stage -o out.wav".to_owned(), vec![vec![0.0; len]; 2]);
        for (index, measurement) in room.measurements().iter().enumerate() {
            // Sparse, so that the direct sum is quick.
            let mut input = vec![0.0; frames];
            for (n, sample) in (index..frames)
                .step_by(997)
                .zip(noise(index as u64, frames, 0.5))
            {
                input[n] = sample;
                for (sum, taps) in expected.iter_mut().zip(measurement.response()) {
                    for (sum, &tap) in sum[n..].iter_mut().zip(taps) {
                        *sum += f64::from(sample) * f64::from(tap);
                    }
                }
            }
            folder.write(&format!("{index}.wav"), room.sample_rate(), &[input]);
            let at = measurement.position();
            line += &format!(" --source {index}.wav@{:.3},{:.3}", at.x, at.y);
        }
        let mut first = None;
        for block in [1, 48, 64, 441, 8192] {
            folder.run_with(&format!("{line} --block {block} --room"), &shared(name));
            let output = folder.read("out.wav");
            assert!(
                *first.get_or_insert_with(|| output.clone()) == output,
                "block {block}"
            );
        }
        let output = first.unwrap();
        assert!(output[0].len() + 1 >= len);
        let pairs = || {
            output
                .iter()
                .zip(&expected)
                .flat_map(|(output, expected)| output.iter().zip(expected))
        };
        let power: f64 = pairs().map(|(_, y)| y * y).sum();
        let gain = pairs().map(|(&x, y)| f64::from(x) * y).sum::<f64>() / power;
        let error: f64 = pairs()
            .map(|(&x, y)| (f64::from(x) / gain - y).powi(2))
            .sum();
        let error_db = 10.0 * (error / power).log10();
        println!("{name}: {error_db:.1} dB");
        assert!(error_db < limit_db);
    }
}

/// The lag of `b` behind `a` in samples, to a sixteenth, and their normalised correlation there.
fn best_match(a: &[f32], b: &[f32]) -> (f64, f64) {
    let at_lag = |lag: i32| -> f64 {
        let product =
            |(n, &x): (i32, &f32)| Some(f64::from(x * b.get(usize::try_from(n + lag).ok()?)?));
        (0..).zip(a).filter_map(product).sum()
    };
    let whole: Vec<(f64, f64)> = (-48..=48).map(|lag| (lag.into(), at_lag(lag))).collect();
    let sinc = |x: f64| {
        if x == 0.0 {
            1.0
        } else {
            (PI * x).sin() / (PI * x)
        }
    };
    let between = |lag: f64| {
        whole
            .iter()
            .map(|(at, value)| value * sinc(lag - at))
            .sum::<f64>()
    };
    let lags = (-256..=256).map(|n| f64::from(n) / 16.0);
    let (lag, peak) = lags
        .map(|lag| (lag, between(lag)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap();
    (lag, peak / (energy(a) * energy(b)).sqrt())
}

/// The room without one position, what Stage gives there, and the mean of the two `neighbours`.
fn leave_out(room: &Room, index: usize, neighbours: [usize; 2]) -> [[Vec<f32>; 2]; 2] {
    let mut others = room.measurements().to_vec();
    let position = others.remove(index).position();
    let rest =
        PreparedRoom::new(&Room::new("", others).unwrap(), room.sample_rate().into()).unwrap();
    let [a, b] = neighbours.map(|index| room.measurements()[index].response());
    let blend = [0, 1].map(|ear| {
        a[ear]
            .iter()
            .zip(b[ear])
            .map(|(a, b)| (a + b) / 2.0)
            .collect()
    });
    [
        Stage::response(Arc::new(rest), &Settings::default(), position),
        blend,
    ]
}

#[test]
#[ignore = "needs ../shared"]
fn a_position_that_is_left_out_is_interpolated_between_the_ears() {
    // The direct sound and the head's answer to it: the first reflection comes 8.7 ms later.
    let direct = |ears: [&[f32]; 2]| ears.map(|ear| ear[..110].to_vec());
    let cues = |[left, right]: &[Vec<f32>; 2]| {
        (
            1e6 * best_match(left, right).0 / SURREY_RATE,
            10.0 * (energy(left) / energy(right)).log10(),
        )
    };
    let room = room("surrey_room_a");
    println!("azimuth; then for Stage and for a plain blend: ITD error, ILD error, likeness");
    for index in 2..=10 {
        let measured = direct(room.measurements()[index].response());
        let [ours, plain] = leave_out(&room, index, [index - 1, index + 1]).map(|[left, right]| {
            let ears = direct([&left, &right]);
            // Two direct sounds would match the one measured at neither of their times.
            let likeness = [0, 1].map(|ear| best_match(&ears[ear], &measured[ear]).1);
            let (found, wanted) = (cues(&ears), cues(&measured));
            [
                found.0 - wanted.0,
                found.1 - wanted.1,
                likeness[0].min(likeness[1]),
            ]
        });
        println!(
            "{:4.0}° {ours:7.2?} {plain:7.2?}",
            room.measurements()[index].position().azimuth_deg()
        );
        assert!(ours[0].abs() < 8.5 && ours[1].abs() < 0.95);
        assert!(ours[2] > 0.915 && ours[2] > plain[2]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn halfway_between_two_distances_there_is_one_direct_sound() {
    let room = room("aula_carolina");
    let at = |y| {
        room.measurements()
            .iter()
            .position(|m: &Measurement| m.position().y == y)
            .unwrap()
    };
    let [[ours, _], [plain, _]] = leave_out(&room, at(10.0), [at(5.0), at(15.0)]);
    let first_sound = |taps: &[f32]| {
        let threshold = 0.1 * taps[peak_index(taps)].abs();
        taps.iter().position(|x| x.abs() > threshold).unwrap()
    };
    let measured = first_sound(room.measurements()[at(10.0)].response()[0]);
    assert!(first_sound(&ours).abs_diff(measured) <= 3);
    assert!(first_sound(&plain) + 600 < measured);
}

/// The energy of a signal from 50 Hz to 16 kHz, give or take a common factor.
fn in_band(samples: &[f32]) -> f64 {
    // The difference of two Blackman-windowed low-passes.
    let taps = (-8192..=8192).map(|n| {
        let (n, phase) = (f64::from(n), PI * f64::from(n) / 8192.0);
        let low_pass = |hz: f64| {
            if n == 0.0 {
                hz / 24e3
            } else {
                (TAU * hz / 48e3 * n).sin() / (PI * n)
            }
        };
        ((low_pass(16e3) - low_pass(50.0))
            * (0.42 + 0.5 * phase.cos() + 0.08 * (2.0 * phase).cos())) as f32
    });
    energy(
        &record(
            &[samples, &[0.0; 16_385]].concat(),
            &vec![taps.collect()],
            0,
        )[0],
    )
}

#[test]
#[ignore = "needs ../shared"]
fn a_sweep_through_the_aula_gives_its_response_back() {
    let response = read(shared("aula_carolina").join("aula_05m_az+00.wav"));
    let delay = 1234;
    for (kind, options) in [
        ("exponential", "--loopback 3"),
        ("exponential", "--sweep sweep.wav --keep-timing"),
        ("linear", "--loopback 3"),
    ] {
        let folder = Folder::new();
        folder.run(&format!("measure sweep -o sweep.wav --kind {kind}"));
        let sweep = folder.read("sweep.wav").remove(0);
        let mut recording = record(&sweep, &response, delay);
        let is_looped = options.contains("loopback");
        recording.extend(is_looped.then(|| [&vec![0.0; delay][..], &sweep].concat()));
        for (channel, seed) in recording.iter_mut().zip(1..) {
            // Uniform noise has a third of its peak's power.
            let gain = 1e-3 * (3.0 * energy(channel) / (channel.len() - 240_000) as f64).sqrt();
            let noise = noise(seed, channel.len(), gain as f32);
            channel
                .iter_mut()
                .zip(noise)
                .for_each(|(x, noise)| *x += noise);
        }
        folder.write("take.wav", 48_000, &recording);
        fs::write(folder.path("positions.csv"), "file,x,y\ntake.wav,0,5\n").unwrap();
        folder.run(&format!("measure deconvolve . -o room {options}"));
        for (found, original) in folder.read("room/position-01.wav").iter().zip(&response) {
            let mut error = found[if is_looped { 0 } else { delay }..].to_vec();
            assert!(error.len() >= original.len());
            error
                .iter_mut()
                .zip(original)
                .for_each(|(x, original)| *x -= original);
            let error_db = 10.0 * (in_band(&error) / in_band(original)).log10();
            println!("{kind} {options}: {error_db:.1} dB");
            assert!(error_db < -55.0);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_surrey_room_has_its_published_clarity() {
    let rows = Folder::new().report(&shared("surrey_room_a"));
    let front = rows.iter().find(|row| row["azimuth"] == 0.0).unwrap();
    println!("{front}");
    assert!((front["c50"].as_f64().unwrap() - 16.5).abs() < 0.15);
}
