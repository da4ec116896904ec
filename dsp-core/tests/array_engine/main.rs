//! The array engine from outside: its output, summed in free field.

mod accuracy;
mod hosting;
mod master;
mod movement;
mod outputs;
mod threads;

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;
use weitfeld_dsp_core::array::{Engine, Method, Scene, Settings, Source};
use weitfeld_dsp_core::geometry::{SPEED_OF_SOUND, Vec2};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_fft::Plan;

const METHODS: [Method; 3] = [Method::Wfs, Method::LocalWfs, Method::NfcHoa];
/// The source and the off-centre seat of Winter et al. (2017).
const SOURCE: Vec2 = Vec2::new(0.0, 2.5);
const SEAT: Vec2 = Vec2::new(-0.5, 0.75);
/// The length of the impulse responses that are analysed.
const LENGTH: usize = 8192;

/// An engine's settings, and one source.
#[derive(Clone)]
struct Rig {
    layout: Layout,
    settings: Settings,
    scene: Scene,
    rate: f64,
}

impl Rig {
    fn new(method: Method) -> Self {
        let mut settings = Settings::default();
        settings.method = method;
        let mut scene = Scene::new(1);
        scene.sources[0] = Source::at(SOURCE);
        Self {
            layout: Layout::ring56(),
            settings,
            scene,
            rate: 48_000.0,
        }
    }

    fn on(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    fn placed(mut self, source: Vec2, listener: Vec2) -> Self {
        self.scene.sources[0].position = source;
        self.scene.listener.position = listener;
        self
    }

    fn outputs(&self) -> usize {
        if self.settings.headphones {
            2
        } else {
            self.layout.channels()
        }
    }

    fn engine(&self) -> Engine {
        let built = Engine::new(
            &self.layout,
            &self.settings,
            &self.scene,
            self.rate,
            self.outputs(),
        );
        built.unwrap().0
    }

    /// Plays `input` through every source in blocks of 256, and lets `steer` change the scene at
    /// the start of each, given the time.
    fn render(&self, input: &[f32], steer: impl Fn(&mut Scene, f64)) -> Vec<Vec<f32>> {
        let (mut engine, mut scene) = (self.engine(), self.scene.clone());
        let mut outputs = vec![Vec::new(); self.outputs()];
        for (index, block) in input.chunks(256).enumerate() {
            steer(&mut scene, 256.0 * index as f64 / self.rate);
            engine.set_scene(&scene);
            append(&mut engine, &vec![block; scene.sources.len()], &mut outputs);
        }
        outputs
    }

    fn responses(&self) -> Vec<Vec<f32>> {
        let mut impulse = vec![0.0; LENGTH * (self.rate / 48_000.0).ceil() as usize];
        impulse[0] = 1.0;
        self.render(&impulse, |_, _| {})
    }

    fn spectra(&self) -> Spectra {
        let responses = self.responses();
        let placed = self.layout.loudspeakers().iter();
        Spectra {
            speakers: placed
                .map(|s| (s.position, spectrum(&responses[s.channel - 1])))
                .collect(),
            hz_per_bin: self.rate / responses[0].len() as f64,
        }
    }

    /// The pressure at a point that may move, with each loudspeaker at unit level 1 m away.
    fn microphone(&self, feeds: &[Vec<f32>], point_at: impl Fn(f64) -> Vec2) -> Vec<f32> {
        // A sinc under a cos⁴ window, tabulated finely, that owes nothing to the engine's delay.
        const STEPS: usize = 4096;
        let tap = |step: usize, tap: usize| {
            let x = PI * (tap as f64 - 7.0 - step as f64 / STEPS as f64) + 1e-9;
            (x.sin() / x * (x / 16.0).cos().powi(4)) as f32
        };
        let table: Vec<[f32; 16]> = (0..=STEPS)
            .map(|step| std::array::from_fn(|i| tap(step, i)))
            .collect();
        let sounds = |channel: usize| feeds[channel - 1].iter().any(|&sample| sample != 0.0);
        let speakers: Vec<_> = self
            .layout
            .loudspeakers()
            .iter()
            .filter(|s| sounds(s.channel))
            .collect();
        let sample = |frame: usize| {
            let (point, mut sum) = (point_at(frame as f64 / self.rate), 0.0);
            for speaker in &speakers {
                let distance = (speaker.position - point).length();
                let time = frame as f64 - distance / SPEED_OF_SOUND * self.rate;
                let (feed, whole) = (&feeds[speaker.channel - 1], time as usize);
                if time >= 7.0 && whole + 9 <= feed.len() {
                    let taps = &table[((time - whole as f64) * STEPS as f64 + 0.5) as usize];
                    let mut value = 0.0;
                    let mut at = 0;
                    while at < 16 {
                        value += taps[at] * feed[whole - 7 + at];
                        at += 1;
                    }
                    sum += value / distance as f32;
                }
            }
            sum
        };
        (0..feeds[0].len()).map(sample).collect()
    }
}

/// Renders one block onto the end of `outputs`.
fn append(engine: &mut Engine, inputs: &[&[f32]], outputs: &mut [Vec<f32>]) {
    let start = outputs[0].len();
    outputs
        .iter_mut()
        .for_each(|output| output.resize(start + inputs[0].len(), f32::NAN));
    let mut blocks: Vec<_> = outputs
        .iter_mut()
        .map(|output| &mut output[start..])
        .collect();
    engine.process(inputs, &mut blocks);
}

/// Each loudspeaker's position and transfer function.
struct Spectra {
    speakers: Vec<(Vec2, Vec<Complex64>)>,
    hz_per_bin: f64,
}

impl Spectra {
    /// The squared pressure at `point` in each bin, times the squared distance from `source`.
    fn power(&self, point: Vec2, source: Vec2) -> Vec<f64> {
        let mut sums = vec![Complex64::ZERO; self.speakers[0].1.len()];
        for (position, drive) in &self.speakers {
            let distance = (*position - point).length();
            let step = Complex64::cis(-TAU * self.hz_per_bin * distance / SPEED_OF_SOUND);
            let mut wave = Complex64::from((point - source).length() / distance);
            for (sum, drive) in sums.iter_mut().zip(drive) {
                *sum += wave * drive;
                wave *= step;
            }
        }
        sums.iter().map(Complex64::norm_sqr).collect()
    }

    /// The level against a point source, with power averaged over a third of an octave on a
    /// logarithmic grid, as the reference data is.
    fn third_octaves(&self, point: Vec2, source: Vec2, frequencies: &[f64]) -> Vec<f64> {
        let power = self.power(point, source);
        let level = |hz: &f64| {
            let at = |step: i32| {
                let bin = hz * (f64::from(step) / 384.0).exp2() / self.hz_per_bin;
                power[bin as usize] * (1.0 - bin.fract()) + power[bin as usize + 1] * bin.fract()
            };
            10.0 * ((-64..=64).map(at).sum::<f64>() / 129.0).log10()
        };
        frequencies.iter().map(level).collect()
    }
}

fn spectrum(signal: &[f32]) -> Vec<Complex64> {
    let fft = f32::plan_real_forward(signal.len());
    let mut bins = fft.make_output_vec();
    fft.process(&mut signal.to_vec(), &mut bins).unwrap();
    bins.iter()
        .map(|bin| Complex64::new(bin.re.into(), bin.im.into()))
        .collect()
}

/// Two points 9 cm either side of a listener who faces the source, the left first.
fn ears(listener: Vec2, source: Vec2) -> [Vec2; 2] {
    let facing = (source - listener).normalized().unwrap();
    [0.09, -0.09].map(|side| listener + Vec2::new(-facing.y, facing.x) * side)
}

fn sine(frequency_hz: f64, frames: usize) -> Vec<f32> {
    (0..frames)
        .map(|n| (TAU * frequency_hz * n as f64 / 48_000.0).sin() as f32)
        .collect()
}

fn noise(frames: usize) -> Vec<f32> {
    let mut noise = Noise::new(1);
    (0..frames).map(|_| noise.white()).collect()
}

fn peak(signal: &[f32]) -> f32 {
    assert!(signal.iter().all(|sample| sample.is_finite()));
    signal
        .iter()
        .fold(0.0, |peak, sample| sample.abs().max(peak))
}

fn level_db(signal: &[f32]) -> f64 {
    let energy: f64 = signal.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    10.0 * (energy / signal.len() as f64).log10()
}

/// The peak of what lies above 5 kHz in a signal at 48 kHz, against the signal's own peak.
fn clicks_db(signal: &[f32]) -> f64 {
    // A high-pass that passes 5 kHz whole and takes 1 kHz down by 110 dB.
    let low_pass = |tap: i32| {
        let x = f64::from(tap) + 1e-9;
        (TAU * 3500.0 / 48_000.0 * x).sin() / (PI * x) * (PI * x / 128.0).cos().powi(6)
    };
    let taps: Vec<f64> = (-63..=63)
        .map(|tap| f64::from(tap == 0) - low_pass(tap))
        .collect();
    let filter = |past: &[f32]| {
        past.iter()
            .zip(&taps)
            .map(|(&x, tap)| f64::from(x) * tap)
            .sum::<f64>()
    };
    let high = signal
        .windows(taps.len())
        .map(filter)
        .fold(0.0, |peak, x| x.abs().max(peak));
    20.0 * (high / f64::from(peak(signal))).log10()
}

/// The largest difference between two renders, against the first one's peak.
fn difference_db(one: &[Vec<f32>], other: &[Vec<f32>]) -> f32 {
    let (one, other) = (one.concat(), other.concat());
    assert!(one.len() == other.len() && peak(&one) > 0.0);
    let difference: Vec<f32> = one.iter().zip(other).map(|(a, b)| a - b).collect();
    20.0 * (peak(&difference) / peak(&one)).log10()
}
