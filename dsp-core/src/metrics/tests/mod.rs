//! The whole analysis, against geometry, the papers and closed forms.

mod location;
mod values;

use std::f64::consts::{E, PI, TAU};

use super::signals::{FRANK_CONDITIONS, RATE, assert_near, at_azimuths, frank_layout, pink, white};
use super::*;
use crate::filter::resample_response;
use crate::geometry::{SPEED_OF_SOUND, Vec2, wrap_deg};
use crate::layout::Layout;
use crate::listener::{Head, Pose};
use crate::stage::SimulatedRoom;

fn on(layout: Layout) -> Setup {
    Setup {
        layout: Some(layout),
        ..Setup::default()
    }
}

fn named(name: &str) -> Analyzer {
    Analyzer::new(&on(Layout::named(name).unwrap()), RATE).unwrap()
}

fn hear(analyzer: &mut Analyzer, channels: &[impl AsRef<[f32]>]) -> (Report, Vec<Frame>) {
    let mut frames = Vec::new();
    analyzer.reset();
    analyzer.process(channels, |frame| frames.push(frame));
    (analyzer.finish(|frame| frames.push(frame)), frames)
}

fn measure<C: AsRef<[f32]>>(
    analyzer: &mut Analyzer,
    channels: &[C],
) -> impl Fn(Metric) -> f64 + use<C> {
    let (report, _) = hear(analyzer, channels);
    move |metric| {
        report
            .get(metric)
            .unwrap_or_else(|| panic!("{metric:?} is missing"))
    }
}

fn seat(x: f64, y: f64, heading_deg: f64) -> Pose {
    Pose {
        position: Vec2::new(x, y),
        heading_deg,
    }
}

fn scaled(signal: &[f32], gain: f64) -> Vec<f32> {
    signal.iter().map(|x| x * gain as f32).collect()
}

fn rms(signal: &[f32]) -> f64 {
    (signal.iter().map(|&x| f64::from(x * x)).sum::<f64>() / signal.len() as f64).sqrt()
}

fn compare(heard: &(Report, Vec<Frame>), reference: &(Report, Vec<Frame>)) -> Report {
    let mut angles = AngleDifference::default();
    for (frame, partner) in heard.1.iter().zip(&reference.1) {
        angles.add(frame, partner);
    }
    let mut report = heard.0.clone();
    report.compare(&reference.0, &angles);
    report
}

#[test]
fn the_rendered_listener_agrees_with_the_width_meter() {
    let (layout, pose) = (Layout::named("5.1").unwrap(), seat(0.4, -0.3, 20.0));
    let (one, other) = (pink(1, 1.0), white(2, 1.0));
    let channels = [&one, &one, &other, &one, &other, &one];
    let mut meter = WidthMeter::new(&layout, pose, RATE).unwrap();
    meter.process(&channels);
    let width = meter.finish().unwrap();
    let value = measure(
        &mut Analyzer::new(&Setup { pose, ..on(layout) }, RATE).unwrap(),
        &channels,
    );
    assert_near(value(Metric::IaccE3), width.iacc_e3.unwrap(), 0.005);
    assert_near(value(Metric::Iacc), width.iacc, 0.005);
    assert_near(
        value(Metric::Width),
        width.energy_vector.unwrap().width_deg,
        0.01,
    );
}

#[test]
fn results_depend_on_neither_the_blocks_nor_the_rate() {
    let left = resample_response(&white(1, 0.5), 32_000.0, RATE);
    let right: Vec<_> = left
        .iter()
        .zip(left.iter().skip(99))
        .map(|(a, b)| 0.4 * a + 0.1 * b)
        .collect();
    let mut analyzer = named("stereo");
    let (whole, _) = hear(&mut analyzer, &[&left[..right.len()], &right]);
    analyzer.reset();
    for (left, right) in left[..right.len()].chunks(441).zip(right.chunks(441)) {
        analyzer.process(&[left, right], drop);
    }
    let in_blocks = analyzer.finish(drop);
    for rate in [44_100.0, 192_000.0, 352_800.0] {
        let moved = [&left[..right.len()], &right]
            .map(|x| scaled(&resample_response(x, RATE, rate), rate / RATE));
        let value = measure(
            &mut Analyzer::new(&on(Layout::named("stereo").unwrap()), rate).unwrap(),
            &moved,
        );
        for &metric in Metric::ALL
            .iter()
            .filter(|metric| !metric.needs_reference())
        {
            let expected = whole.get(metric).unwrap();
            assert_near(in_blocks.get(metric).unwrap(), expected, 1e-6);
            let tolerance = if metric.unit() == "°" {
                3.0
            } else {
                0.02 + 0.03 * expected.abs()
            };
            assert!(
                (value(metric) - expected).abs() <= tolerance,
                "{metric:?}: {} at {rate}, not {expected}",
                value(metric)
            );
        }
    }
}

#[test]
fn at_a_high_rate_ultrasound_is_not_heard_and_blocks_of_any_length_agree() {
    let tone = |hz: f64| -> Vec<f32> {
        let swell = |n: f64| (PI * n / 38_400.0).sin().powi(2);
        let sample = |n: f64| (swell(n) * (TAU * hz * n / 384_000.0).sin()) as f32;
        (0..38_400).map(f64::from).map(sample).collect()
    };
    let (audible, ultrasound) = (tone(1000.0), tone(90_000.0));
    let mut analyzer = Analyzer::new(&on(Layout::named("stereo").unwrap()), 384_000.0).unwrap();
    let (whole, _) = hear(&mut analyzer, &[&audible, &ultrasound]);
    assert_near(whole.get(Metric::EnergyAzimuth).unwrap(), 30.0, 1e-3);
    assert_near(whole.get(Metric::TotEnergy).unwrap(), rms(&audible), 1e-4);
    analyzer.reset();
    for (left, right) in audible.chunks(3).zip(ultrasound.chunks(3)) {
        analyzer.process(&[left, right], drop);
    }
    let in_blocks = analyzer.finish(drop);
    for metric in [Metric::TotEnergy, Metric::Iacc, Metric::Azimuth] {
        assert_near(
            in_blocks.get(metric).unwrap(),
            whole.get(metric).unwrap(),
            1e-6,
        );
    }
}

#[test]
fn one_metric_alone_has_the_value_that_it_has_among_all() {
    let noises = [pink(1, 0.2), white(2, 0.2)];
    let mut setup = on(Layout::named("stereo").unwrap());
    setup.pose = seat(0.3, 0.0, 10.0);
    let all = measure(&mut Analyzer::new(&setup, 16_000.0).unwrap(), &noises);
    for &metric in Metric::ALL
        .iter()
        .filter(|metric| !metric.needs_reference())
    {
        setup.only = Some(metric);
        assert_near(
            measure(&mut Analyzer::new(&setup, 16_000.0).unwrap(), &noises)(metric),
            all(metric),
            1e-3,
        );
    }
}

#[test]
fn silence_and_unusable_samples_give_no_values() {
    let mut analyzer = named("stereo").live();
    for channel in [vec![], vec![0.0; 9600], vec![f32::NAN; 9600]] {
        let (report, frames) = hear(&mut analyzer, &[channel]);
        assert!(
            Metric::ALL
                .iter()
                .all(|&metric| report.get(metric).is_none()),
            "{report:?}"
        );
        assert!(
            frames
                .iter()
                .all(|frame| frame.get(Metric::Azimuth).is_none())
        );
    }
    let (report, _) = hear(&mut analyzer, &[scaled(&white(1, 0.2), 1e30)]);
    assert_near(report.get(Metric::Azimuth).unwrap(), 30.0, 2.0);
}

#[test]
fn the_recent_report_forgets_and_the_whole_one_does_not() {
    let mut analyzer = named("stereo").live();
    analyzer.process(&[pink(1, 1.0), vec![]], drop);
    analyzer.process(&[vec![], pink(2, 4.0)], drop);
    let recent = analyzer.recent();
    assert_near(recent.get(Metric::C90).unwrap(), 60.0, 2.0);
    assert!(recent.localisation(-30.0) > 0.9 && recent.localisation(30.0) < 0.05);
    assert!(analyzer.report().localisation(30.0) > 0.2);
    assert!(recent.get(Metric::Hull).unwrap() < 0.01 * PI);
    analyzer.process(&[[0.0; 30_000]], drop);
    assert_eq!(analyzer.recent().get(Metric::Iacc), None);
}

#[test]
fn a_low_tone_has_no_iacc_e3_and_no_two_point_fraction() {
    let swell = |n: i32| (PI * f64::from(n) / 24_000.0).sin().powi(2);
    let tone: Vec<_> = (0..24_000)
        .map(|n| (swell(n) * (TAU * 80.0 * f64::from(n) / RATE).sin()) as f32)
        .collect();
    let (report, _) = hear(&mut named("stereo"), &[&tone, &tone]);
    assert_eq!(
        [Metric::IaccE3, Metric::LfTwoPoint].map(|metric| report.get(metric)),
        [None; 2]
    );
    assert_near(report.get(Metric::Lf).unwrap(), 0.25, 1e-4);
}
