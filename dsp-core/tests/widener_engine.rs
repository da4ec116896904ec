//! The widener against Zotter et al. (2011), its formulas, and values computed independently
//! with the MIT KEMAR responses for loudspeakers at ±30° in free field.

use std::f64::consts::TAU;

use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use weitfeld_dsp_core::metrics::WidthMeter;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::widener::{Condition, Mode, Settings, Widener};
use weitfeld_fft::Plan;

const RATE: f64 = 48_000.0;
const RATES: [f64; 6] = [44_100.0, RATE, 88_200.0, 96_000.0, 176_400.0, 192_000.0];
const MODES: [Mode; 5] = [
    Mode::Fir,
    Mode::Iir,
    Mode::Level,
    Mode::MonoSafe,
    Mode::Live,
];

fn settings(mode: Mode, width_percent: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.mode, settings.width_percent) = (mode, width_percent);
    settings
}

fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..frames).map(|_| noise.pink()).collect()
}

fn widened(settings: &Settings, rate: f64, [mut left, mut right]: [Vec<f32>; 2]) -> [Vec<f32>; 2] {
    Widener::new(settings, rate)
        .unwrap()
        .process(&mut left, &mut right);
    [left, right]
}

fn impulse_responses(settings: &Settings, rate: f64) -> [Vec<f32>; 2] {
    let mut impulse = vec![0.0; ((rate / 3.0) as usize).next_power_of_two()];
    impulse[0] = 1.0;
    widened(settings, rate, [impulse.clone(), impulse])
}

/// Each frequency from 20 Hz to 20 kHz with the two channels' responses, less the latency.
fn spectra(settings: &Settings, rate: f64) -> Vec<(f64, [Complex64; 2])> {
    let latency = Widener::new(settings, rate).unwrap().latency_samples();
    let [left, right] = impulse_responses(settings, rate).map(|mut response| {
        response.rotate_left(latency);
        let transform = f64::plan_real_forward(response.len());
        let mut spectrum = transform.make_output_vec();
        let mut samples: Vec<f64> = response.into_iter().map(f64::from).collect();
        transform.process(&mut samples, &mut spectrum).unwrap();
        spectrum
    });
    let step_hz = rate / 2.0 / (left.len() - 1) as f64;
    let points = (0..left.len()).map(|bin| (bin as f64 * step_hz, [left[bin], right[bin]]));
    points
        .filter(|(hz, _)| (20.0..=20_000.0).contains(hz))
        .collect()
}

fn decibels(value: Complex64) -> f64 {
    20.0 * value.norm().log10()
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(f64::abs)
        .max_by(f64::total_cmp)
        .unwrap()
}

fn iacc_e3(settings: &Settings, rate: f64) -> f64 {
    let mut meter = WidthMeter::stereo(30.0, rate).unwrap();
    meter.process(&impulse_responses(settings, rate));
    meter.finish().unwrap().iacc_e3.unwrap()
}

#[test]
fn each_channel_is_flat_at_every_width_and_rate() {
    for (mode, limit_db) in [(Mode::Fir, 0.002), (Mode::Iir, 0.03), (Mode::Live, 0.0001)] {
        let cases = RATES
            .into_iter()
            .flat_map(|rate| [0.0, 10.0, 33.0, 50.0, 80.0, 100.0].map(|w| (rate, w)));
        let points = cases.flat_map(|(rate, width)| spectra(&settings(mode, width), rate));
        let error_db = largest(points.flat_map(|(_, pair)| pair.map(decibels)));
        println!("{mode:?}: {error_db:.4} dB");
        assert!(error_db < limit_db);
    }
}

#[test]
fn the_tap_pairs_follow_their_formulas() {
    let j = Complex64::I;
    for (mode, depth) in [
        (Mode::Fir, 0.72),
        (Mode::Level, 0.72),
        (Mode::MonoSafe, 0.6),
        (Mode::Live, 0.72),
    ] {
        for (hz, pair) in spectra(&settings(mode, 80.0), RATE) {
            let angle = TAU * hz / 400.0;
            let expected = [1.0, -1.0].map(|sign: f64| {
                let (q, g) = (sign * depth * angle.cos(), (sign * depth / 2.0).tan());
                match mode {
                    Mode::Fir => Complex64::cis(sign * depth * angle.sin()),
                    Mode::Level => (q.cos() + q.sin()).into(),
                    Mode::MonoSafe => 1.0 + j * (sign * depth).tan() * angle.sin(),
                    _ => (1.0 + g * Complex64::cis(angle)) / (1.0 + g * Complex64::cis(-angle)),
                }
            });
            // Level's crossover turns the phase, and changes the lowest band.
            let error = |n: usize| match mode {
                Mode::Level if hz < 800.0 => 0.0,
                Mode::Level => pair[n].norm() - expected[n].norm(),
                _ => (pair[n] - expected[n]).norm(),
            };
            assert!(largest([error(0), error(1)]) < 1e-3, "{mode:?} at {hz} Hz");
        }
    }
}

#[test]
fn at_no_width_the_output_is_the_delayed_input() {
    let input = [noise(1, 4000), noise(2, 4000)];
    for (mode, latency) in [(Mode::Fir, 480), (Mode::MonoSafe, 120), (Mode::Live, 120)] {
        let expected = input
            .each_ref()
            .map(|x| [&vec![0.0; latency], &x[..4000 - latency]].concat());
        assert!(
            widened(&settings(mode, 0.0), RATE, input.clone()) == expected,
            "{mode:?}"
        );
    }
}

#[test]
fn a_hard_panned_source_stays_on_its_side() {
    for mode in [Mode::Fir, Mode::Iir, Mode::Level, Mode::Live] {
        let [_, right] = widened(
            &settings(mode, 100.0),
            RATE,
            [noise(1, 4000), vec![0.0; 4000]],
        );
        let leak = right.iter().map(|&x| f64::from(x * x)).sum::<f64>() / 4000.0;
        // Level's crossover lets a little of the bass across.
        assert!(
            leak <= if mode == Mode::Level { 1e-4 } else { 0.0 },
            "{mode:?}: {leak}"
        );
    }
}

#[test]
fn mono_safe_keeps_the_mono_sum_even_while_the_width_moves() {
    let input = [noise(1, 24_000), noise(2, 24_000)];
    let [mut left, mut right] = input.clone();
    let mut widener = Widener::new(&settings(Mode::MonoSafe, 100.0), RATE).unwrap();
    for (index, (left, right)) in left
        .chunks_mut(4000)
        .zip(right.chunks_mut(4000))
        .enumerate()
    {
        widener.process(left, right);
        widener.set(&settings(Mode::MonoSafe, [20.0, 100.0][index % 2]));
    }
    let sum = |[left, right]: [&[f32]; 2], n: usize| f64::from(left[n]) + f64::from(right[n]);
    let before = |n| sum([&input[0], &input[1]], n);
    let residue = largest((120..24_000).map(|n| sum([&left, &right], n) - before(n - 120)));
    let null_db = 20.0 * (residue / largest((0..24_000).map(before))).log10();
    println!("{null_db:.1} dB");
    assert!(null_db < -146.0);
}

#[test]
fn the_iir_pair_delays_every_octave_by_its_latency() {
    let (mut from_200_hz, mut from_25_hz) = (Vec::new(), Vec::new());
    for (rate, width) in RATES
        .into_iter()
        .flat_map(|rate| [0.0, 50.0, 100.0].map(|w| (rate, w)))
    {
        let points = spectra(&settings(Mode::Iir, width), rate);
        // Octaves that start a sixth of an octave apart, so that no choice of edges is favoured.
        for low_hz in (0..=50).map(|n| 25.0 * (f64::from(n) / 6.0).exp2()) {
            let octave = points
                .windows(2)
                .filter(|p| (low_hz..2.0 * low_hz).contains(&p[0].0));
            let turns = octave.flat_map(|p| [0, 1].map(|n| (p[1].1[n] / p[0].1[n]).arg() / TAU));
            let delay_ms = -1e3 * turns.sum::<f64>() / 2.0 / low_hz;
            from_25_hz.push(delay_ms);
            from_200_hz.extend((low_hz > 199.0).then_some(delay_ms));
        }
    }
    let (middle_ms, all_ms) = (largest(from_200_hz), largest(from_25_hz));
    println!("±{middle_ms:.2} ms from 200 Hz, ±{all_ms:.2} ms from 25 Hz");
    assert!(middle_ms < 0.085 && all_ms < 1.35);
}

#[test]
fn mono_below_centres_the_bass_without_a_dip() {
    for mode in [Mode::Fir, Mode::Iir, Mode::Level, Mode::Live] {
        let (mut power_db, mut channel_db, mut side_db) = (0.0f64, 0.0f64, f64::MIN);
        for crossover_hz in [60.0, 100.0, 170.0, 300.0, 500.0] {
            let mut settings = settings(mode, 100.0);
            settings.mono_below_hz = Some(crossover_hz);
            for (hz, [left, right]) in spectra(&settings, RATE) {
                let power = (left.norm_sqr() + right.norm_sqr()) / 2.0;
                power_db = power_db.max(10.0 * power.log10().abs());
                channel_db = largest([channel_db, decibels(left), decibels(right)]);
                if hz < crossover_hz / 2.0 {
                    side_db = side_db.max(decibels((left - right) / 2.0));
                }
            }
        }
        println!("{mode:?}: power {power_db:.2}, channel {channel_db:.2}, side {side_db:.1} dB");
        assert!(power_db < 0.165 && side_db < -26.0);
        assert!(channel_db < 1.0 || mode == Mode::Level);
    }
}

#[test]
fn mono_below_centres_a_panned_bass_and_keeps_mono_safe_flat_in_mono() {
    let mut settings = settings(Mode::MonoSafe, 100.0);
    settings.mono_below_hz = Some(200.0);
    let sums = spectra(&settings, RATE)
        .into_iter()
        .map(|(_, [left, right])| (left + right) / 2.0);
    assert!(largest(sums.map(decibels)) < 0.001);

    let bass = (0..24_000).map(|n| (TAU * 40.0 * f64::from(n) / RATE).sin() as f32);
    for channel in widened(&settings, RATE, [bass.collect(), vec![0.0; 24_000]]) {
        assert!((largest(channel[12_000..].iter().map(|&x| x.into())) - 0.5).abs() < 0.002);
    }
}

#[test]
fn level_mode_does_not_pan_the_lowest_band() {
    let (hz, [left, right]) = spectra(&settings(Mode::Level, 100.0), RATE)[3];
    assert!(largest([left, right].map(decibels)) < 0.1, "at {hz} Hz");
}

#[test]
fn iacc_e3_matches_the_reference_at_every_rate() {
    let depths = [0.0, 0.3, 0.45, 0.6, 0.75, 0.9];
    let reference = [
        (
            Mode::Fir,
            0.9,
            &[1.0, 0.833, 0.659, 0.462, 0.350, 0.317][..],
        ),
        (Mode::Live, 0.9, &[1.0, 0.830, 0.648, 0.434, 0.338, 0.333]),
        (Mode::MonoSafe, 0.75, &[1.0, 0.827, 0.633, 0.408, 0.327]),
    ];
    let mut cases = vec![(settings(Mode::Fir, 20.0 / 0.9), 0.922)];
    for (mode, full_depth, values) in reference {
        let case = |(depth, &value)| (settings(mode, 100.0 * depth / full_depth), value);
        cases.extend(depths.into_iter().zip(values).map(case));
    }
    for (shift, value) in [(0.02, 0.91), (0.05, 0.65), (0.08, 0.51), (0.12, 0.45)] {
        cases.push((settings(Mode::Iir, 100.0 * shift / 0.12), value));
    }
    for (settings, expected) in cases {
        let measured = [44_100.0, RATE, 192_000.0].map(|rate| iacc_e3(&settings, rate));
        println!(
            "{:?} {:.0} %: {measured:.3?} for {expected}",
            settings.mode, settings.width_percent
        );
        assert!(largest(measured.map(|value| value - expected)) < 0.005);
    }
}

#[test]
fn iacc_e3_follows_the_papers_listeners() {
    use Condition::{C4, C5, C6, C7, C8};

    let mut conditions = vec![settings(Mode::Fir, 0.0)];
    conditions.extend([C4, C5, C6, C7, C8].map(Condition::settings));
    let measured: Vec<f64> = conditions
        .iter()
        .map(|settings| iacc_e3(settings, RATE))
        .collect();
    let reference = [1.0, 0.833, 0.718, 0.462, 0.461, 0.369];
    assert!(
        largest(measured.iter().zip(reference).map(|(a, b)| a - b)) < 0.005,
        "{measured:?}"
    );

    // Table 3: the Thurstone scale for noise.
    let listeners = [0.19, 0.48, 0.61, 0.78, 0.82, 1.0];
    let covariance = |a: &[f64], b: &[f64]| {
        let sum = |values: &[f64]| values.iter().sum::<f64>();
        a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() - sum(a) * sum(b) / a.len() as f64
    };
    let spreads = covariance(&measured, &measured) * covariance(&listeners, &listeners);
    let r = covariance(&measured, &listeners) / spreads.sqrt();
    println!("r = {r:.3} for {measured:.3?}");
    assert!(r <= -0.975);
}

#[test]
fn the_live_meter_settles_to_the_offline_value() {
    let input = noise(1, 10 * RATE as usize);
    let mut meter = WidthMeter::stereo(30.0, RATE).unwrap().live();
    for settings in [
        settings(Mode::Fir, 100.0),
        settings(Mode::Fir, 50.0),
        settings(Mode::Iir, 40.0),
    ] {
        let output = widened(&settings, RATE, [input.clone(), input.clone()]);
        let mut offline = WidthMeter::stereo(30.0, RATE).unwrap();
        offline.process(&output);
        meter.process(&output);
        let [live, offline] =
            [meter.reading(), offline.finish()].map(|width| width.unwrap().iacc_e3.unwrap());
        println!("{live:.3} live, {offline:.3} offline");
        assert!((live - offline).abs() < 0.02);
    }
}

#[test]
fn the_measured_curves_follow_equation_3() {
    let response = Widener::new(&settings(Mode::Fir, 100.0), RATE)
        .unwrap()
        .response();
    for point in response {
        let angle = TAU * point.frequency_hz / 400.0;
        assert!((point.delay_difference_ms - 2.0 * 0.9 * 2.5 * angle.cos()).abs() < 0.02);
        assert!((point.mono_sum_db - 20.0 * (0.9 * angle.sin()).cos().log10()).abs() < 0.01);
        assert!(point.level_difference_db.abs() < 0.01);
    }
}

fn any_settings() -> impl Strategy<Value = Settings> {
    let number = |range: std::ops::Range<f64>| prop_oneof![9 => range, 1 => Just(f64::NAN)];
    let numbers = (
        number(-20.0..120.0),
        number(50.0..2500.0),
        number(-30.0..20.0),
    );
    let mono_below = proptest::option::of(number(0.0..600.0));
    (0..MODES.len(), numbers, mono_below, any::<[bool; 2]>()).prop_map(
        |(mode, numbers, below, switches)| {
            let mut settings = settings(MODES[mode], numbers.0);
            (settings.period_hz, settings.gain_db, settings.mono_below_hz) =
                (numbers.1, numbers.2, below);
            [settings.mono_audition, settings.bypass] = switches;
            settings
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_run_of_settings_is_independent_of_the_blocks_and_ends_within_the_tail(
        rate in prop::sample::select(&[8_000.0, 22_050.0, RATE][..]),
        run in prop::collection::vec((any_settings(), 1..6000usize), 1..6),
        block in 1..700usize,
    ) {
        let render = |block: usize| {
            let mut widener = Widener::new(&Settings::default(), rate).unwrap();
            let mut heard = Vec::new();
            let (last, _) = run[run.len() - 1];
            for (settings, frames) in run.iter().copied().chain([(last, rate as usize / 2)]) {
                let (mut left, mut right) = (noise(1, frames), noise(2, frames));
                widener.set(&settings);
                for (left, right) in left.chunks_mut(block).zip(right.chunks_mut(block)) {
                    widener.process(left, right);
                }
                heard.extend(left.into_iter().chain(right).map(f64::from));
            }
            (heard, widener)
        };
        let ((whole, mut widener), (cut, _)) = (render(usize::MAX), render(block));
        let peak = largest(whole.iter().copied());
        prop_assert!(peak < 10.0);
        prop_assert!(largest(whole.iter().zip(&cut).map(|(a, b)| a - b)) < 1e-6 * peak);

        let end = widener.latency_samples() + widener.tail_samples();
        let (mut left, mut right) = (vec![0.0; end + 2000], vec![0.0; end + 2000]);
        widener.process(&mut left, &mut right);
        prop_assert!(largest(left[end..].iter().map(|&x| x.into())) < 1e-5 * peak);
    }
}
