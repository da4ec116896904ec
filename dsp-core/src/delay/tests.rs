use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::each::{history_for, read_each};
use super::farrow::impulse_response;
use super::line::DelayLine;
use super::read::ReadPoint;
use super::single::Delay;
use crate::block::{TICK, Tick};
use crate::simd::{assert_paths_agree, dispatch};

struct Step<'a>(
    &'a mut DelayLine,
    &'a Tick,
    &'a mut Tick,
    ReadPoint,
    ReadPoint,
);

impl WithSimd for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.write(simd, self.1);
        self.0.add_to(simd, self.2, self.3, self.4);
    }
}

/// What each of the two forms makes of `signal(time)` under `read_at(time)`.
fn render(signal: impl Fn(f64) -> f64, read_at: impl Fn(f64) -> ReadPoint) -> [Vec<f32>; 2] {
    let (mut line, mut single) = (DelayLine::new(700.0), Delay::new(700.0));
    let mut outputs = [[[0.0; TICK]; 60]; 2];
    let [many, one] = &mut outputs;
    for (tick, (many, one)) in many.iter_mut().zip(one).enumerate() {
        let start = (tick * TICK) as f64;
        let input = std::array::from_fn(|frame| signal(start + frame as f64) as f32);
        let (from, to) = (read_at(start - 1.0), read_at(start - 1.0 + TICK as f64));
        dispatch(Step(&mut line, &input, many, from, to));
        single.process(&input, one, to, false);
    }
    outputs.map(|output| output.concat())
}

/// The largest error in decibels against an ideally delayed sine.
fn error_db(cycles_per_sample: f64, read_at: impl Fn(f64) -> ReadPoint) -> f64 {
    let sine = |time: f64| (TAU * cycles_per_sample * time).sin();
    let mut worst: f64 = 0.0;
    for output in render(sine, &read_at) {
        for (time, sample) in (0..).map(f64::from).zip(output).skip(750) {
            let ideal = f64::from(read_at(time).gain) * sine(time - read_at(time).delay);
            worst = worst.max((f64::from(sample) - ideal).abs());
        }
    }
    20.0 * worst.log10()
}

#[test]
fn whole_delays_are_exact_and_others_within_60_db() {
    for delay in [9.0, 10.0, 333.0, 700.0] {
        assert!(error_db(0.47, |_| ReadPoint { delay, gain: 1.0 }) < -115.0);
    }
    for delay in [9.1, 40.25, 40.5, 699.83] {
        for frequency in [0.002, 0.02, 0.1, 0.2, 0.3, 0.38] {
            let error = error_db(frequency, |_| ReadPoint { delay, gain: 1.0 });
            assert!(error < -60.0, "{delay} samples at {frequency}: {error} dB");
        }
    }
}

#[test]
fn a_sweep_gives_the_doppler_shifted_sine() {
    for slope in [0.0003, -0.006, 0.02, -0.07] {
        for (frequency, limit_db) in [(0.02, -66.0), (0.33, -57.0)] {
            let error = error_db(frequency, |time| ReadPoint {
                delay: 350.0 + slope * time,
                gain: (1.0 - time / 8000.0) as f32,
            });
            assert!(error < limit_db, "slope {slope}, {frequency}: {error} dB");
        }
    }
}

#[test]
fn a_jump_is_crossfaded() {
    let read_at = |time| ReadPoint {
        delay: if time < 640.0 { 20.0 } else { 400.0 },
        gain: 1.0,
    };
    for output in render(|time| f64::from(time < 500.0), read_at) {
        for (at, sample) in output[640..704].iter().enumerate() {
            assert!((sample - (at + 1) as f32 / 64.0).abs() < 1e-5);
        }
    }
}

#[test]
fn every_simd_path_agrees() {
    for slope in [0.005, -0.01, 0.06, -0.1] {
        let tap_at = |time: f64| ReadPoint {
            delay: 450.0 + slope * time.max(2000.0),
            gain: 1.0,
        };
        assert_paths_agree(1e-6, || render(|time| (0.3 * time).sin(), tap_at).concat());
    }
}

#[test]
fn the_impulse_response_loses_little_at_20_khz() {
    let (start, taps) = impulse_response(100.5);
    let phasor = |(at, tap): (usize, f32)| {
        Complex64::from_polar(
            tap.into(),
            TAU * 20.0 / 48.0 * (100.5 - (start + at) as f64),
        )
    };
    let response: Complex64 = taps.into_iter().enumerate().map(phasor).sum();
    assert!(response.im.abs() < 1e-6 && 20.0 * response.re.log10() > -0.3);
}

#[test]
fn a_delay_for_each_frame_is_ideal_however_the_frames_are_cut() {
    let sine = |time: f64| (0.1 * time).sin();
    // From no delay at all, through the straight-line range, to slow and fast sweeps and rests.
    let delay_at = |time: f64| (60.0 - 60.0 * (1e-6 * time * time).cos()).min(100.0);
    let render = |block: usize| {
        let (mut history, mut output) = (history_for(120), Vec::new());
        for start in (0..4480).step_by(block) {
            let times = || (start..start + block).map(|time| time as f64);
            let mut samples: Vec<f32> = times().map(|time| sine(time) as f32).collect();
            history.push(&samples, |sample| sample);
            read_each(
                &history,
                &times().map(delay_at).collect::<Vec<_>>(),
                &mut samples,
            );
            output.extend(samples);
        }
        output
    };
    let whole = render(TICK);
    assert!(render(1) == whole && render(7) == whole);
    for (time, &sample) in (0..).map(f64::from).zip(&whole) {
        // A straight line errs by up to an eighth of the curvature.
        assert!((f64::from(sample) - sine(time - delay_at(time))).abs() < 0.01 / 8.0 + 1e-6);
    }
    assert_eq!(whole[1800], sine(1700.0) as f32);
    assert_paths_agree(1e-6, || render(TICK));
}
