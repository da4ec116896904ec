//! Sources and settings that stand still.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::*;

use crate::support::*;

fn response(room: &Arc<PreparedRoom>, position: Vec2, change: impl Fn(&mut Settings)) -> Stereo {
    let mut settings = Settings::default();
    change(&mut settings);
    Stage::response(room.clone(), &settings, position)
}

fn scaled(samples: &[f32], gain: f64) -> Vec<f64> {
    samples.iter().map(|&x| f64::from(x) * gain).collect()
}

fn single(channels: Vec<Vec<f32>>) -> Room {
    let measurement = Measurement::new(Vec2::new(0.0, 1.0), RATE as u32, channels).unwrap();
    Room::new("One", vec![measurement]).unwrap()
}

#[test]
fn measured_positions_give_equation_4_at_every_block_size() {
    let (room, len) = (grid_room(3, 3, 0.6), 50_000);
    let prepared = prepare(&room);
    assert_eq!(prepared.common_delay_s(), 0.0);
    let gain = 10f64.powf(prepared.gain_db() / 20.0);
    let mut stage = Stage::new(prepared, 4);
    let mut expected = [vec![0.0; len], vec![0.0; len]];
    let mut inputs = Vec::new();
    for (source, index) in [0, 4, 8, 4].into_iter().enumerate() {
        let measurement = &room.measurements()[index];
        stage.set_source(source, Source::at(measurement.position()));
        let mut input = vec![0.0; len];
        for (n, sample) in (source..len).step_by(331).zip(noise(source as u64, len)) {
            input[n] = sample;
            for (sum, taps) in expected.iter_mut().zip(measurement.response()) {
                for (sum, &tap) in sum[n..].iter_mut().zip(taps) {
                    *sum += gain * f64::from(sample) * f64::from(tap);
                }
            }
        }
        inputs.push(input);
    }
    for blocks in [&[1][..], &[48], &[64], &[441], &[8192], &[7, 900, 64, 129]] {
        stage.reset();
        let output = render(&mut stage, &inputs, blocks, len, |_, _| {});
        assert_below(error_db(&output[0], &expected[0]), -133.0);
        assert_below(error_db(&output[1], &expected[1]), -133.0);
    }
}

#[test]
fn only_the_delay_that_all_positions_share_is_removed() {
    let far = [20.0, 30.0].map(|y| measurement(Vec2::new(0.0, y), 1, 0.1));
    let prepared = prepare(&Room::new("Far", far.into()).unwrap());
    assert_near(prepared.common_delay_s(), 20.0 / 343.0 - 0.004, 5e-5);
    let peaks = [20.0, 25.0, 30.0].map(|y| {
        let [left, _] = response(&prepared, Vec2::new(0.0, y), |_| {});
        let peak = left.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
        peak.map(|(n, &x)| (n as f64 / RATE, f64::from(x))).unwrap()
    });
    assert_near(peaks[0].0, 0.004, 5e-5);
    assert_near(peaks[1].0, 0.004 + 5.0 / 343.0, 5e-5);
    assert_near(peaks[2].0, 0.004 + 10.0 / 343.0, 5e-5);
    // The level falls as 1/r at the measured positions, and is their geometric mean between.
    assert_near(peaks[2].1 / peaks[0].1, 20.0 / 30.0, 1e-4);
    assert_near(peaks[1].1 / peaks[0].1, (20.0f64 / 30.0).sqrt(), 0.01);
}

#[test]
fn between_positions_the_reverberation_keeps_its_power() {
    let prepared = prepare(&grid_room(2, 2, 0.5));
    let tail_db = |x, y| {
        let mute = |s: &mut Settings| (s.direct_db, s.early_db) = (-60.0, -60.0);
        level_db(&response(&prepared, Vec2::new(x, y), mute).concat())
    };
    for (x, y) in [(0.0, 1.0), (-0.7, 2.3), (1.0, 3.0), (-1.5, 1.2)] {
        assert_near(tail_db(x, y), tail_db(-2.0, 1.0), 0.4);
    }
}

#[test]
fn between_identical_responses_nothing_changes() {
    let taps = measurement(Vec2::new(1.0, 1.0), 1, 0.2)
        .response()
        .map(<[f32]>::to_vec);
    let at = |(x, y)| Measurement::new(Vec2::new(x, y), RATE as u32, taps.to_vec()).unwrap();
    let prepared =
        prepare(&Room::new("Same", [(-1.0, 2.0), (1.0, 2.0), (0.0, 4.0)].map(at).into()).unwrap());
    let [corner, inside] =
        [(1.0, 2.0), (0.1, 2.7)].map(|(x, y)| response(&prepared, Vec2::new(x, y), |_| {}));
    assert_below(error_db(&inside.concat(), &corner.concat()), -133.0);
}

#[test]
fn outside_the_positions_the_nearest_edge_is_used() {
    let prepared = prepare(&grid_room(3, 3, 0.1));
    let (outside, edge) = (Vec2::new(0.5, 40.0), Vec2::new(0.5, 5.0));
    assert_below((prepared.edge_for(outside).unwrap() - edge).length(), 1e-4);
    let [outside, edge] = [outside, edge].map(|at| response(&prepared, at, |_| {}).concat());
    assert_below(error_db(&outside, &edge), -133.0);
}

#[test]
fn a_source_on_a_measured_arc_is_not_outside_it() {
    let arc = [0.0, 30.0, 60.0].map(|deg| measurement(Vec2::from_azimuth(deg, 5.0), 1, 0.01));
    let prepared = prepare(&Room::new("Arc", arc.into()).unwrap());
    let is_outside = |(deg, distance)| {
        prepared
            .edge_for(Vec2::from_azimuth(deg, distance))
            .is_some()
    };
    let places = [(15.0, 5.0), (40.0, 5.0), (15.0, 5.3), (70.0, 5.0)];
    assert_eq!(places.map(is_outside), [false, false, true, true]);
}

#[test]
fn a_weak_first_arrival_is_kept_and_a_dead_channel_has_no_say() {
    let mut left = noise(1, 9000).iter().map(|x| 1e-6 * x).collect::<Vec<_>>();
    let right = left.clone();
    (left[960], left[5960]) = (0.08, 1.0);
    let room = single(vec![left.clone(), right]);
    assert_near(
        Acoustics::of(&room.measurements()[0]).onset_s,
        5960.0 / RATE,
        1e-9,
    );
    let prepared = prepare(&room);
    assert_near(prepared.common_delay_s(), 0.016, 1e-9);
    let [output, _] = response(&prepared, Vec2::ZERO, |_| {});
    let expected = scaled(&left[768..], 10f64.powf(prepared.gain_db() / 20.0));
    assert_below(error_db(&output, &expected), -133.0);
}

#[test]
fn a_room_too_noisy_for_t30_is_still_shortened_by_its_own_decay() {
    let taps = noise(1, 240_000)
        .into_iter()
        .zip(noise(2, 240_000))
        .enumerate();
    let taps = taps.map(|(n, (x, floor))| x * 1e-3f32.powf(n as f32 / 48e3) + 0.016 * floor);
    let room = single(vec![taps.collect()]);
    assert_eq!(Acoustics::of(&room.measurements()[0]).t30_s, None);
    let output = response(&prepare(&room), Vec2::ZERO, |s| s.decay = 0.5);
    let shortened = Measurement::new(Vec2::ZERO, RATE as u32, output.into()).unwrap();
    assert_near(Acoustics::of(&shortened).edt_s.unwrap(), 0.5, 0.1);
}

#[test]
fn panned_is_equation_3_and_mono_is_the_centre() {
    let prepared = prepare(&grid_room(3, 3, 0.3));
    assert_eq!(prepared.centre(), Vec2::new(0.0, 3.0));
    let centre = response(&prepared, prepared.centre(), |_| {});
    // Halfway to the right, a constant-power pan stands at 67.5°.
    let (sin, cos) = 67.5f64.to_radians().sin_cos();
    for (mode, gains) in [
        (Mode::Panned, [SQRT_2 * cos, SQRT_2 * sin]),
        (Mode::Mono, [1.0; 2]),
    ] {
        let output = response(&prepared, Vec2::new(1.0, 5.0), |s| s.mode = mode);
        for channel in 0..2 {
            let expected = scaled(&centre[channel], gains[channel]);
            assert_below(error_db(&output[channel], &expected), -133.0);
        }
    }
}

#[test]
fn each_part_has_its_own_level_and_the_pre_delay_spares_the_direct_sound() {
    let mut taps = vec![0.0; 10_000];
    (taps[0], taps[1000], taps[9000]) = (1.0, 0.5, 0.25);
    let prepared = prepare(&single(vec![taps]));
    let [output, _] = response(&prepared, Vec2::ZERO, |s| {
        (s.direct_db, s.early_db, s.tail_db) = (-20.0, 6.0, -40.0);
        (s.pre_delay_s, s.wet) = (0.01, 0.75);
    });
    let gain = 0.75 * 10f64.powf(prepared.gain_db() / 20.0);
    let mut expected = vec![0.0; 10_480];
    expected[0] = 0.25 + 0.1 * gain;
    (expected[1480], expected[9480]) = (0.5 * 10f64.powf(0.3) * gain, 0.0025 * gain);
    assert_eq!(output.len(), expected.len());
    assert_below(error_db(&output, &expected), -133.0);
}

#[test]
fn the_cuts_are_butterworth_filters() {
    let prepared = prepare(&single(vec![vec![1.0]]));
    let [output, _] = response(&prepared, Vec2::ZERO, |s| {
        (s.low_cut_hz, s.high_cut_hz) = (Some(100.0), Some(4000.0));
    });
    for (hz, expected_db) in [(50.0, -12.3), (100.0, -3.01), (700.0, 0.0), (4000.0, -3.01)] {
        assert_near(
            20.0 * spectrum_at(&output, hz, RATE).norm().log10(),
            expected_db,
            0.02,
        );
    }
}

#[test]
fn shortening_gives_the_decay_time_that_was_asked_for() {
    let prepared = prepare(&grid_room(2, 2, 2.0));
    for decay in [1.0, 0.5, 0.1] {
        let position = Vec2::new(2.0, 5.0);
        let output = response(&prepared, position, |s| s.decay = decay);
        let measurement = Measurement::new(position, RATE as u32, output.into()).unwrap();
        assert_near(
            Acoustics::of(&measurement).t30_s.unwrap() / (2.0 * decay),
            1.0,
            0.1,
        );
    }
}

#[test]
fn a_shortened_room_is_the_same_at_every_moment() {
    let prepared = prepare(&grid_room(2, 2, 1.0));
    let mut settings = Settings::default();
    settings.decay = 0.15;
    let [expected, _] = Stage::response(prepared.clone(), &settings, Source::default().position);
    for start in [9001, 23_456, 70_000] {
        let mut stage = Stage::new(prepared.clone(), 1);
        stage.set(&settings);
        let mut impulse = vec![0.0; start + expected.len()];
        impulse[start] = 1.0;
        let [output, _] = render_still(&mut stage, &[impulse]);
        assert_below(error_db(&output[start..], &expected), -133.0);
    }
}

#[test]
fn one_room_has_the_same_gain_and_timing_at_every_rate() {
    let room = grid_room(2, 2, 0.15);
    for position in [Vec2::new(2.0, 5.0), Vec2::new(-2.0, 1.0)] {
        let at_rate = |rate: f64| {
            let prepared = Arc::new(PreparedRoom::new(&room, rate).unwrap());
            let [left, _] = response(&prepared, position, |_| {});
            [100.0, 1000.0, 3000.0].map(|hz| spectrum_at(&left, hz, rate))
        };
        let reference = at_rate(RATE);
        for rate in [8000.0, 44_100.0, 96_000.0, 192_000.0, 384_000.0] {
            for (value, reference) in at_rate(rate).into_iter().zip(reference) {
                assert_near(20.0 * (value / reference).norm().log10(), 0.0, 0.1);
                // At 3 kHz this is about 1 µs.
                assert_near((value / reference).arg(), 0.0, 0.02);
            }
        }
    }
    assert!(PreparedRoom::new(&room, 7999.0).is_err());
}

#[test]
fn a_last_tap_is_heard_whatever_the_length() {
    let edges = (6..17).flat_map(|bits| [2 << bits, 3 << bits, 5 << bits]);
    for len in edges.flat_map(|edge: usize| [edge / 2 - 1, edge / 2, edge / 2 + 1]) {
        for first_tap in [0.0, 1.0] {
            let mut taps = vec![0.0; len];
            (taps[0], taps[len - 1]) = (first_tap, 1.0);
            let prepared = prepare(&single(vec![taps]));
            let [output, _] = response(&prepared, Vec2::ZERO, |_| {});
            assert_eq!(
                output.len() + (prepared.common_delay_s() * RATE).round() as usize,
                len
            );
            let gain = 10f64.powf(prepared.gain_db() / 20.0);
            assert_near(output[output.len() - 1].into(), gain, 1e-5);
        }
    }
}

#[test]
fn the_built_in_rooms_decay_as_stated_and_put_a_source_on_its_side() {
    let stated = [0.5, 1.6, 3.6];
    for (simulated, decay_s) in SimulatedRoom::ALL.iter().zip(stated) {
        let room = simulated.room();
        assert_eq!(SimulatedRoom::from_name(simulated.name()), Some(*simulated));
        assert!(
            room.measurements()
                .iter()
                .any(|m| m.position() == Source::default().position)
        );
        for measurement in room.measurements() {
            assert_near(
                Acoustics::of(measurement).t30_s.unwrap() / decay_s,
                1.0,
                0.1,
            );
            let flight = (measurement.position().length() / 343.0 * RATE) as usize;
            let [left, right] = measurement
                .response()
                .map(|taps| level_db(&taps[..flight + 100]));
            let x = measurement.position().x;
            assert!(if x == 0.0 {
                (left - right).abs() < 0.1
            } else {
                (right - left) * x.signum() > 1.0
            });
        }
    }
}
