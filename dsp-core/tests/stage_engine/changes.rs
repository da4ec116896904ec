//! Sources that move, settings that change, and rooms that are exchanged.

use std::f64::consts::TAU;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::stage::*;

use crate::support::*;

/// Throws every setting somewhere, the same way for the same time.
fn shake(stage: &mut Stage, time_s: f64, sources: usize) {
    let mut noise = Noise::new(time_s.to_bits());
    let mut draw =
        |low: f64, high: f64| low + (high - low) * (0.5 + 0.5 * f64::from(noise.white()));
    let mut settings = Settings::default();
    settings.mode = [Mode::Placed, Mode::Placed, Mode::Panned, Mode::Mono][draw(0.0, 4.0) as usize];
    (settings.wet, settings.decay) = (draw(0.0, 1.5), draw(0.0, 1.5));
    (settings.direct_db, settings.early_db, settings.tail_db) =
        (draw(-70.0, 12.0), draw(-20.0, 12.0), draw(-20.0, 12.0));
    settings.pre_delay_s = draw(-0.02, 0.04);
    settings.low_cut_hz = Some(draw(-500.0, 1000.0)).filter(|&hz| hz > 0.0);
    settings.high_cut_hz = Some(draw(-5000.0, 20_000.0)).filter(|&hz| hz > 0.0);
    stage.set(&settings);
    for index in 0..sources {
        let mut source = Source::at(Vec2::new(draw(-3.0, 3.0), draw(0.0, 6.0)));
        (source.gain_db, source.muted) = (draw(-12.0, 0.0), draw(0.0, 1.0) < 0.2);
        stage.set_source(index, source);
    }
}

#[test]
fn block_cuts_change_no_bit_under_automation() {
    let prepared = prepare(&grid_room(6, 5, 0.5));
    let mut inputs = [noise(1, 60_000), noise(2, 60_000)];
    inputs[1][10_000..40_000].fill(0.0);
    let mut stage = Stage::new(prepared, 2);
    let mut run = |blocks: &[usize]| {
        stage.reset();
        render(&mut stage, &inputs, blocks, 3001, |stage, time| {
            shake(stage, time, 2)
        })
    };
    let whole = run(&[8192]);
    assert!(energy(&whole[0]).is_normal());
    for blocks in [&[1][..], &[48], &[441], &[3, 700, 64, 65]] {
        assert!(run(blocks) == whole, "{blocks:?}");
    }
}

#[test]
fn block_cuts_change_no_bit_where_glides_end_and_a_room_rings_out() {
    let rooms = [0.4, 0.05].map(|decay_s| prepare(&grid_room(2, 2, decay_s)));
    let mut input = noise(1, 130_000);
    input[82_000..].fill(0.0);
    let run = |block: usize| {
        let (mut stage, mut settings) = (Stage::new(rooms[0].clone(), 1), Settings::default());
        settings.pre_delay_s = 0.02;
        let input = std::slice::from_ref(&input);
        render(&mut stage, input, &[block], 1000, |stage, time| {
            match (time * RATE).round() as usize {
                1000 => {
                    stage.set(&settings);
                    stage.set_source(0, Source::at(Vec2::new(1.0, 2.0)));
                }
                80_000 => drop(stage.change_room(RoomPlayer::new(rooms[1].clone(), 1))),
                _ => {}
            }
        })
    };
    let whole = run(64);
    assert!(run(1) == whole && run(23) == whole);
}

#[test]
fn a_moving_sine_does_not_click() {
    let prepared = prepare(&SimulatedRoom::Studio.room());
    let circling = |time: f64| Vec2::new(0.0, 3.5) + Vec2::from_azimuth(time * 57.3, 2.0);
    let jumping = |time: f64| Vec2::from_azimuth(40.0 * (time * 4.0).floor(), 2.0 + time.floor());
    for path in [&circling as &dyn Fn(f64) -> Vec2, &jumping] {
        let mut stage = Stage::new(prepared.clone(), 1);
        let output = render(
            &mut stage,
            &[sine(1000.0, 144_000)],
            &[512],
            512,
            |stage, time| {
                stage.set_source(0, Source::at(path(time)));
            },
        );
        assert_below(click_db(&output[0]), -92.0);
    }
}

#[test]
fn no_setting_clicks_when_it_jumps() {
    let mut stage = Stage::new(prepare(&grid_room(3, 3, 0.4)), 1);
    let output = render(
        &mut stage,
        &[sine(1000.0, 240_000)],
        &[512],
        7001,
        |stage, time| {
            shake(stage, time, 1);
        },
    );
    assert_below(click_db(&output[0]), -78.0);
}

#[test]
fn moving_or_muting_leaves_the_tail_ringing() {
    let prepared = prepare(&grid_room(8, 8, 1.0));
    let start = Vec2::new(-1.3, 2.2);
    let [expected, _] = Stage::response(prepared.clone(), &Settings::default(), start);
    let mut impulse = vec![0.0; expected.len()];
    impulse[0] = 1.0;
    let output = render(
        &mut Stage::new(prepared, 1),
        &[impulse],
        &[256],
        2048,
        |stage, time| {
            let mut source = Source::at(start + Vec2::new((TAU * time).sin(), 2.0 * time));
            source.muted = time > 0.5;
            stage.set_source(0, source);
        },
    );
    assert_below(error_db(&output[0], &expected), -133.0);
}

#[test]
fn after_any_journey_sources_sound_as_if_they_had_always_stood_there() {
    // Far more positions than lanes, so that sources have to wait for one another.
    let prepared = prepare(&grid_room(12, 12, 0.4));
    let inputs = [noise(1, 200_000), noise(2, 200_000)];
    let settle = |stage: &mut Stage| {
        stage.set(&Settings::default());
        stage.set_source(0, Source::at(Vec2::new(-1.11, 1.77)));
        stage.set_source(1, Source::at(Vec2::new(0.93, 4.1)));
    };
    let [travelled, still] = [1.0, 0.0].map(|journey_s| {
        render(
            &mut Stage::new(prepared.clone(), 2),
            &inputs,
            &[512],
            1024,
            |stage, time| {
                if time < journey_s {
                    shake(stage, time, 2)
                } else {
                    settle(stage)
                }
            },
        )
    });
    assert_below(
        error_db(&travelled[0][170_000..], &still[0][170_000..]),
        -133.0,
    );
}

#[test]
fn changing_to_an_identical_room_changes_nothing() {
    let (room, input) = (grid_room(2, 2, 0.3), [noise(1, 90_000)]);
    let expected = render_still(&mut Stage::new(prepare(&room), 1), &input);
    let mut finished = 0;
    let output = render(
        &mut Stage::new(prepare(&room), 1),
        &input,
        &[100],
        15_001,
        |stage, _| {
            finished += std::iter::from_fn(|| stage.take_finished()).count();
            assert!(
                stage
                    .change_room(RoomPlayer::new(prepare(&room), 1))
                    .is_none()
            );
        },
    );
    assert!(finished >= 3);
    assert_below(error_db(&output[1], &expected[1]), -133.0);
}

#[test]
fn rooms_in_quick_succession_do_not_click_and_the_last_one_stays() {
    let rooms = [0.9, 1.0, 0.2].map(|decay_s| prepare(&grid_room(2, 2, decay_s)));
    let input = [sine(1000.0, 120_000)];
    let mut order = [0, 1, 0, 1, 0, 1, 2].into_iter();
    let output = render(
        &mut Stage::new(rooms[1].clone(), 1),
        &input,
        &[500],
        3000,
        |stage, _| {
            drop(stage.take_finished());
            drop(
                order
                    .next()
                    .and_then(|n| stage.change_room(RoomPlayer::new(rooms[n].clone(), 1))),
            );
        },
    );
    let expected = render_still(&mut Stage::new(rooms[2].clone(), 1), &input);
    assert_below(click_db(&output[0]), -107.0);
    assert_below(
        error_db(&output[0][100_000..], &expected[0][100_000..]),
        -133.0,
    );
}

#[test]
fn a_player_that_does_not_fit_is_handed_back() {
    let prepared = prepare(&grid_room(2, 2, 0.1));
    let mut stage = Stage::new(prepared.clone(), 1);
    assert!(stage.change_room(RoomPlayer::new(prepared, 2)).is_some());
}

#[test]
fn nothing_that_is_not_a_number_reaches_the_output() {
    let mut input = noise(1, 30_000);
    input[100..104].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::MAX, f32::MIN]);
    let mut stage = Stage::new(prepare(&grid_room(2, 2, 0.1)), 1);
    let mut values = [0.1, f64::NAN, f64::INFINITY, -1e300, 0.0]
        .into_iter()
        .cycle();
    let output = render(&mut stage, &[input], &[64], 2000, |stage, _| {
        let (value, mut settings) = (values.next().unwrap(), Settings::default());
        (
            settings.wet,
            settings.decay,
            settings.pre_delay_s,
            settings.tail_db,
        ) = (value, value, value, value);
        (settings.low_cut_hz, settings.high_cut_hz) = (Some(value), Some(value));
        stage.set(&settings);
        let mut source = Source::at(Vec2::new(value, value));
        source.gain_db = value;
        stage.set_source(0, source);
    });
    assert!(energy(&output.concat()).is_normal());
}
