use super::*;
use crate::geometry::Vec2;
use crate::metrics::signals::{FRANK_CONDITIONS, RATE, assert_near, at_azimuths, pink, white};

#[test]
fn iacc_e3_matches_a_time_domain_computation_at_every_rate() {
    // From SciPy: KEMAR responses, third-order Butterworth octaves, direct correlation.
    for rate in [16_000.0, 44_100.0, 48_000.0, 192_000.0] {
        let measure = |left: &[f32], right: &[f32]| {
            let mut meter = WidthMeter::stereo(30.0, rate).unwrap();
            meter.process(&[left, right]);
            meter.finish().unwrap().iacc_e3.unwrap()
        };
        // Clicks that never share a frame are independent signals with no random error.
        let mut late = vec![0.0; rate as usize / 2];
        late.push(1.0);
        assert_near(measure(&[1.0], &[1.0]), 1.0, 0.001);
        assert_near(measure(&[1.0], &[]), 0.97, 0.005);
        assert_near(measure(&[1.0], &late), 0.37, 0.005);
    }
}

#[test]
fn all_of_franks_conditions_give_equations_9_and_10() {
    let noise = white(1, 0.1);
    for (half_angle, has_centre) in FRANK_CONDITIONS {
        let (layout, count) = crate::metrics::signals::frank_layout(half_angle, has_centre);
        let mut meter = WidthMeter::new(&layout, Pose::default(), RATE).unwrap();
        meter.process(&vec![&noise; count]);
        let width = meter.finish().unwrap();
        let centre = f64::from(u8::from(has_centre));
        let magnitude = (2.0 * half_angle.to_radians().cos() + centre) / (2.0 + centre);
        for vector in [width.energy_vector, width.bands[3].energy_vector].map(Option::unwrap) {
            assert_near(vector.magnitude, magnitude, 1e-6);
            assert_near(vector.width_deg, 186.4 * (1.0 - magnitude) + 10.7, 1e-3);
            assert!(vector.azimuth_deg.abs() < 1e-3 && !vector.extrapolated);
        }
    }
}

#[test]
fn the_vector_follows_distance_and_heading_and_differs_by_band() {
    let tone = |hz: f32| (0..24_000).map(move |n| (TAU * hz * n as f32 / 48_000.0).sin());
    let layout = at_azimuths(&[90.0, -90.0]);
    let pose = Pose {
        position: Vec2::new(-1.0, 0.0),
        heading_deg: 30.0,
    };
    let mut meter = WidthMeter::new(&layout, pose, RATE).unwrap();
    meter.process(&[250.0, 4000.0].map(|hz| tone(hz).collect::<Vec<_>>()));
    let width = meter.finish().unwrap();
    let vector = width.energy_vector.unwrap();
    // At 1 m and 3 m the energies are as 9 to 1.
    assert_near(vector.magnitude, 0.8, 1e-3);
    assert_near(vector.azimuth_deg, 60.0, 1e-3);
    assert!(vector.extrapolated);
    assert_near(
        width.bands[5].energy_vector.unwrap().azimuth_deg,
        -120.0,
        0.1,
    );
}

#[test]
fn ear_signals_are_correlated_within_one_millisecond_only() {
    let noise = white(1, 2.0);
    let measure = |delay: usize, sign: f32| {
        let late = std::iter::repeat_n(0.0, delay).chain(noise.iter().map(|x| sign * x));
        let mut meter = WidthMeter::ears(RATE).unwrap();
        meter.process(&[&noise, &late.collect()]);
        meter.finish().unwrap()
    };
    assert_near(measure(40, -1.0).iacc, 1.0, 0.005);
    assert!(measure(96, 1.0).iacc < 0.03);
    assert_near(measure(0, -1.0).correlation.unwrap(), -1.0, 1e-6);
    assert_eq!(measure(0, 1.0).energy_vector, None);
}

#[test]
fn an_impulse_response_counts_for_80_ms_from_its_onset() {
    let mut ears = [vec![0.0; 20_000], vec![0.0; 20_000]];
    (ears[0][5000], ears[1][5000]) = (1.0, 1.0);
    (ears[0][5000 + 3800], ears[1][5000 + 3900]) = (1.0, 1.0);
    let width = WidthMeter::ears(RATE).unwrap().impulse_response(&ears);
    assert_near(width.unwrap().iacc, 0.5f64.sqrt(), 0.005);
}

#[test]
fn a_live_meter_settles_to_the_offline_value_and_falls_silent() {
    let (left, other) = (pink(1, 6.0), pink(2, 6.0));
    let right: Vec<_> = left
        .iter()
        .zip(other)
        .map(|(a, b)| 0.6 * a + 0.8 * b)
        .collect();
    let mut offline = WidthMeter::stereo(30.0, RATE).unwrap();
    offline.process(&[&left, &right]);
    let mut live = WidthMeter::stereo(30.0, RATE).unwrap().live();
    assert_eq!(live.reading(), None);
    live.process(&[&left, &left]);
    live.process(&[[f32::NAN, f32::INFINITY]]);
    for (left, right) in left.chunks(441).zip(right.chunks(441)) {
        live.process(&[left, right]);
    }
    let (settled, whole) = (live.reading().unwrap(), offline.finish().unwrap());
    assert_near(settled.iacc_e3.unwrap(), whole.iacc_e3.unwrap(), 0.02);
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    let correlation = dot(&left, &right) / (dot(&left, &left) * dot(&right, &right)).sqrt();
    assert_near(whole.correlation.unwrap(), correlation, 1e-4);
    live.process(&[[0.0; 30_000]]);
    assert_eq!(live.reading(), None);
}
