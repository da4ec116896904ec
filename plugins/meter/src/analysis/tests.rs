use nice_plug::prelude::EnumParam;
use weitfeld_dsp_core::metrics::Metric;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_runtime::metering::Tap;
use weitfeld_runtime::params::linear;

use super::*;

const RATE: f64 = 16_000.0;

/// A host that plays the same noise each time, with a gain for each channel.
struct Host {
    analysis: MeterAnalysis,
    frame: u64,
    /// What the user does while the listener is being seated.
    while_preparing: fn(&mut MeterAnalysis),
}

impl Host {
    fn new() -> Self {
        let shared = Shared {
            tap: Tap::new(2),
            starts: 0.into(),
        };
        let mut host = Self {
            analysis: MeterAnalysis::new(Arc::new(MeterParams::new(2)), Arc::new(shared)),
            frame: 0,
            while_preparing: |_| {},
        };
        host.params().span = EnumParam::new("", Span::Passage);
        host
    }

    fn params(&mut self) -> &mut MeterParams {
        Arc::get_mut(&mut self.analysis.params).unwrap()
    }

    fn play(&mut self, gains: &[f32], seconds: f64) -> Reading {
        let mut noise = Noise::new(1);
        for _ in 0..(seconds * RATE) as usize / 1000 {
            let source = [(); 1000].map(|()| noise.pink());
            let block = Block {
                tag: (),
                channels: gains
                    .iter()
                    .map(|gain| source.map(|x| x * gain).into())
                    .collect(),
                sample_rate: RATE,
                first_frame: self.frame,
            };
            if let Some(preparation) = self.analysis.preparation(&block) {
                (self.while_preparing)(&mut self.analysis);
                preparation()(&mut self.analysis);
            }
            self.analysis.process(&block);
            self.frame += 1000;
        }
        self.analysis.reading()
    }

    fn reference_s(&mut self) -> f64 {
        self.params().stored.files().reference.unwrap().duration_s()
    }
}

#[test]
fn a_replay_is_compared_with_the_capture() {
    let mut host = Host::new();
    host.analysis.begin_capture();
    host.play(&[0.0, 0.0], 3.0);
    host.play(&[1.0, 0.0], 4.0);
    host.analysis.end_capture();
    assert!((host.reference_s() - 4.0).abs() < 0.2);

    for (seconds, is_covered) in [(2.5, false), (4.0, true)] {
        host.analysis.shared.starts.fetch_add(1, Ordering::Relaxed);
        let report = host.play(&[0.0, 1.0], seconds).report;
        assert!((report.get(Metric::MeanAngDiff).unwrap() - 60.0).abs() < 1.0);
        assert_eq!(
            report.get(Metric::Colouration).map(|db| db < 0.2),
            is_covered.then_some(true)
        );
    }
    host.params().stored.change(|files| files.reference = None);
    assert_eq!(
        host.analysis.reading().report.get(Metric::MeanAngDiff),
        None
    );
}

#[test]
fn a_capture_outlasts_a_move_and_is_kept_when_the_system_changes() {
    let mut host = Host::new();
    host.analysis.begin_capture();
    host.play(&[1.0, 0.0], 1.0);
    host.params().heading = linear("", 30.0, -180.0..=180.0, "", 0);
    let moved = host.play(&[1.0, 0.0], 2.0);
    assert!(moved.captured_s > Some(2.8) && moved.report.get(Metric::Azimuth) == Some(0.0));

    host.params().system = EnumParam::new("", System::Mono);
    let mono = host.play(&[0.0, 1.0], 1.0);
    assert!(mono.captured_s.is_none() && host.reference_s() > 2.8);
    assert!(
        host.params()
            .common
            .problem()
            .unwrap()
            .contains("capture has ended")
    );
    assert_eq!(mono.report.get(Metric::Azimuth), Some(-30.0));
}

#[test]
fn capture_and_restart_work_while_the_listener_is_being_seated() {
    let mut host = Host::new();
    host.analysis.begin_capture();
    host.play(&[1.0, 0.0], 1.0);
    host.while_preparing = MeterAnalysis::end_capture;
    host.params().heading = linear("", 30.0, -180.0..=180.0, "", 0);
    host.play(&[1.0, 0.0], 2.0);
    let reference = host.params().stored.files().reference.unwrap();
    assert_eq!(reference.report.get(Metric::Azimuth), Some(30.0));

    host.while_preparing = MeterAnalysis::restart;
    host.params().heading = linear("", 0.0, -180.0..=180.0, "", 0);
    host.play(&[0.0, 0.0], 0.25);
    assert_eq!(
        host.play(&[0.0, 0.01], 0.5).report.get(Metric::Azimuth),
        Some(-30.0)
    );
}

#[test]
fn audio_lost_in_a_capture_is_told_even_if_a_rest_came_before_it() {
    let mut host = Host::new();
    host.analysis.begin_capture();
    for (gain, has_holes) in [(1.0, false), (0.0, false), (1.0, true)] {
        host.frame += 5000;
        assert_eq!(host.play(&[gain, 0.0], 0.25).has_holes, has_holes);
        host.play(&[0.0, 0.0], 0.25);
    }
}

#[test]
fn an_empty_capture_lost_audio_and_an_unheard_channel_are_told() {
    let mut host = Host::new();
    host.analysis.begin_capture();
    host.analysis.end_capture();
    assert!(
        host.params()
            .common
            .problem()
            .unwrap()
            .starts_with("Nothing was captured")
    );

    host.analysis.begin_capture();
    assert!(!host.play(&[1.0, 0.0, 0.0], 0.5).has_holes);
    host.frame += 5000;
    let reading = host.play(&[1.0, 0.0, 1.0], 0.5);
    assert!(reading.has_holes && reading.highest_channel == 3);
    host.analysis.end_capture();
    assert!(
        host.params()
            .common
            .problem()
            .unwrap()
            .contains("has holes")
    );
    assert_eq!(host.play(&[1.0, 0.0, 0.0], 6.0).highest_channel, 1);
}
