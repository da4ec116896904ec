//! Sweeps, and the figures of a response.

use weitfeld_dsp_core::convolution::Convolver;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::stage::*;

use crate::support::*;

/// Noise that falls by 60 dB in a second, over a floor that starts `floor_db` below it.
fn decay(floor_db: f64) -> Measurement {
    let channels = [1, 2].map(|seed| {
        let floor = noise(seed + 10, 120_000).into_iter();
        let sum = |(n, (x, floor)): (usize, (f32, f32))| {
            x * 1e-3f32.powf(n as f32 / RATE as f32) + floor * 10f64.powf(-floor_db / 20.0) as f32
        };
        noise(seed, 120_000)
            .into_iter()
            .zip(floor)
            .enumerate()
            .map(sum)
            .collect()
    });
    Measurement::new(Vec2::ZERO, RATE as u32, channels.into()).unwrap()
}

fn sweep(kind: SweepKind) -> Vec<f32> {
    let mut sweep = Sweep::new(kind, RATE);
    sweep.seconds = 1.0;
    sweep.samples().unwrap()
}

#[test]
fn an_exponential_decay_has_the_figures_of_the_formula() {
    for floor_db in [200.0, 45.0] {
        let acoustics = Acoustics::of(&decay(floor_db));
        assert_near(acoustics.t30_s.unwrap(), 1.0, 0.05);
        assert_near(acoustics.edt_s.unwrap(), 1.0, 0.1);
        let clarity_db = |seconds: f64| 10.0 * (1e6f64.powf(seconds) - 1.0).log10();
        assert_near(acoustics.c50_db.unwrap(), clarity_db(0.05), 0.2);
        assert_near(acoustics.c80_db.unwrap(), clarity_db(0.08), 0.2);
        assert_below(acoustics.iacc_e3.unwrap(), 0.3);
    }
    let curve = decay_curve_db(decay(200.0).response());
    assert_near(curve[24_000].into(), -30.0, 0.2);
}

#[test]
fn what_a_response_cannot_tell_is_not_guessed() {
    assert_eq!(Acoustics::of(&decay(30.0)).t30_s, None);
    let click = Measurement::new(Vec2::ZERO, 48_000, vec![vec![1.0]]).unwrap();
    let acoustics = Acoustics::of(&click);
    assert_eq!((acoustics.t30_s, acoustics.c50_db), (None, None));
}

#[test]
fn the_exponential_sweep_keeps_distortion_out_of_the_response() {
    let error_for = |kind| {
        let mut sweep = Sweep::new(kind, RATE);
        (sweep.seconds, sweep.end_hz) = (1.0, 11_000.0);
        let sweep = sweep.samples().unwrap();
        let [clean, distorted] = [0.0, 0.2].map(|amount| {
            let played = sweep.iter().map(|x| x + amount * x * x);
            let recording = [vec![0.0; 4000], played.collect(), vec![0.0; 48_000]].concat();
            deconvolve(&[recording], &sweep).unwrap().channels.remove(0)
        });
        // Squaring also adds a constant, which is no part of the comparison.
        let slope = |taps: &[f32]| taps.windows(2).map(|w| w[1] - w[0]).collect::<Vec<_>>();
        error_db(&slope(&distorted)[..8000], &slope(&clean)[..8000])
    };
    assert_below(error_for(SweepKind::Exponential), -75.0);
    assert!(error_for(SweepKind::Linear) > -60.0);
}

#[test]
fn either_sweep_gives_a_known_response_back() {
    let original = measurement(Vec2::new(1.0, 5.0), 3, 0.3);
    for kind in [SweepKind::Exponential, SweepKind::Linear] {
        let played = [sweep(kind), vec![0.0; 24_000]].concat();
        let mut recording = [vec![0.0; played.len()], vec![0.0; played.len()]];
        Convolver::new(&[original.response()]).process(&[&played], &mut recording);
        let found = deconvolve(&recording, &played).unwrap();
        assert_near(found.onset as f64 / RATE, 0.9f64.hypot(5.0) / 343.0, 1e-4);
        for hz in [100.0, 1000.0, 15_000.0] {
            let [found, original] = [&found.channels[1][..], original.response()[1]];
            assert_below(
                (spectrum_at(found, hz, RATE) / spectrum_at(original, hz, RATE) - 1.0).norm(),
                0.01,
            );
        }
    }
}

#[test]
fn a_recording_without_the_whole_sweep_is_refused() {
    let sweep = sweep(SweepKind::Exponential);
    let error =
        |recording: &[f32], reference: &[f32]| deconvolve(&[recording], reference).unwrap_err();
    assert_eq!(error(&noise(1, 90_000), &sweep), SweepError::NotFound);
    assert_eq!(error(&vec![0.0; 90_000], &sweep), SweepError::NotFound);
    assert_eq!(error(&sweep[..40_000], &sweep), SweepError::EndsEarly);
    assert_eq!(
        error(&[&[0.0; 9000], &sweep[..44_000]].concat(), &sweep),
        SweepError::EndsEarly
    );
    assert_eq!(error(&sweep, &[0.0; 99]), SweepError::SilentReference);
    assert_eq!(error(&[f32::NAN], &sweep), SweepError::NotFinite);
    let late = [&sweep[600..], &[0.0; 30_000]].concat();
    assert_eq!(error(&late, &sweep), SweepError::StartsLate);
}
