//! The array engine beside the SoundScape Renderer (SSR), which runs freewheeling if its benchmark
//! script is at hand. A word on the command line picks the cases whose names hold it, without the SSR.

mod timing;

use std::cell::Cell;
use std::process::Command;

use cpu_time::ThreadTime;
use timing::{Timing, print_heading, print_silence};
use weitfeld_dsp_core::array::{Engine, Method, Scene, Settings};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::noise::Noise;

const SSR_SCRIPT: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../shared/peers/ssr-bench.sh"
);
const SAMPLE_RATE: f64 = 48_000.0;

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    Still,
    /// Every source circles at 2 m/s, and weaves in and out.
    Sources,
    /// The listener circles at 1 m/s too.
    All,
}

#[derive(Clone, Copy)]
struct Case {
    method: Method,
    motion: Motion,
    sources: usize,
    speakers: usize,
    radius: f64,
    block: usize,
    headphones: bool,
    width: f64,
    /// How long to run, in seconds of audio.
    seconds: f64,
}

impl Case {
    fn steer(&self, scene: &mut Scene, time: f64) {
        let time = if self.motion == Motion::Still {
            0.0
        } else {
            time
        };
        let distance = self.radius + 1.0;
        for (index, source) in scene.sources.iter_mut().enumerate() {
            let azimuth_deg =
                360.0 * index as f64 / self.sources as f64 + (2.0 * time / distance).to_degrees();
            source.position = Vec2::from_azimuth(azimuth_deg, distance + 0.2 * time.sin());
            source.width = self.width;
        }
        if self.motion == Motion::All {
            scene.listener.position = Vec2::from_azimuth((-2.0 * time).to_degrees(), 0.5);
        }
    }

    /// The engine, its scene and its outputs.
    fn start(&self) -> (Engine, Scene, Vec<Vec<f32>>) {
        let mut settings = Settings::default();
        (settings.method, settings.headphones) = (self.method, self.headphones);
        let layout = Layout::circle(self.speakers, self.radius).unwrap();
        let mut scene = Scene::new(self.sources);
        self.steer(&mut scene, 0.0);
        let channels = if self.headphones { 2 } else { self.speakers };
        let (engine, _remote) =
            Engine::new(&layout, &settings, &scene, SAMPLE_RATE, channels).unwrap();
        (engine, scene, vec![vec![0.0; self.block]; channels])
    }

    fn silence(&self, name: &str) {
        let (mut engine, _, mut outputs) = self.start();
        print_silence(name, SAMPLE_RATE, self.block, |block| {
            engine.process(&vec![block; self.sources], &mut outputs);
        });
    }

    /// The cost, and the memory in MB.
    fn run(&self) -> (Timing, Option<f64>) {
        let before = resident_mb();
        let mut player = Player::new(self);
        let timing = Timing::measure(SAMPLE_RATE, self.block, self.seconds, |index| {
            player.play(index)
        });
        assert!(player.outputs.iter().flatten().any(|&sample| sample != 0.0));
        (
            timing,
            resident_mb()
                .zip(before)
                .map(|(after, before)| after - before),
        )
    }

    /// The slowest block in CPU time as a share of its deadline: in the tenth of a second after a
    /// jump of the transport, and in the second after that. The same blocks are played five times
    /// and each counts with its median, which leaves out the pauses of a shared machine.
    fn slowest_blocks(&self) -> [f64; 2] {
        const ROUNDS: usize = 5;
        let deadline_s = self.block as f64 / SAMPLE_RATE;
        let [early, blocks] = [0.1, 1.1].map(|seconds| (seconds / deadline_s) as usize);
        let (mut player, mut loads) = (Player::new(self), vec![[0.0; ROUNDS]; blocks]);
        for round in 0..ROUNDS {
            for (index, loads) in loads.iter_mut().enumerate() {
                let start = ThreadTime::now();
                if index == 0 {
                    player.engine.reset();
                }
                player.play(blocks + index);
                loads[round] = start.elapsed().as_secs_f64() / deadline_s;
            }
        }
        let median =
            |mut loads: [f64; ROUNDS]| *loads.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1;
        [&loads[..early], &loads[early..]]
            .map(|loads| loads.iter().copied().map(median).fold(0.0, f64::max))
    }
}

/// A case's engine, playing noise.
struct Player<'a> {
    case: &'a Case,
    engine: Engine,
    scene: Scene,
    inputs: Vec<Vec<f32>>,
    outputs: Vec<Vec<f32>>,
}

impl<'a> Player<'a> {
    fn new(case: &'a Case) -> Self {
        let ((engine, scene, outputs), mut noise) = (case.start(), Noise::new(1));
        let signal = |_| (0..case.block).map(|_| 0.1 * noise.white()).collect();
        Self {
            case,
            engine,
            scene,
            inputs: (0..case.sources).map(signal).collect(),
            outputs,
        }
    }

    /// Plays the block with this index on the time line.
    fn play(&mut self, index: usize) {
        if self.case.motion != Motion::Still {
            self.case.steer(
                &mut self.scene,
                (index * self.case.block) as f64 / SAMPLE_RATE,
            );
        }
        self.engine.set_scene(&self.scene);
        self.engine.process(&self.inputs, &mut self.outputs);
    }
}

/// The process's memory, where the system tells it.
fn resident_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

/// The SSR's CPU milliseconds per second of audio, for 16 still sources on 56 loudspeakers.
fn ssr(renderer: &str) -> Option<f64> {
    let output = Command::new("bash")
        .args([SSR_SCRIPT, renderer, "16", "freewheel", "2"])
        .output();
    let text = output.map_or(String::new(), |output| {
        String::from_utf8_lossy(&output.stdout).into()
    });
    let mut words = text.split_whitespace();
    let cost = words.find_map(|word| word.strip_prefix("cpu_ms_per_audio_s=")?.parse().ok());
    if cost.is_none() {
        println!("The SSR's {renderer} renderer did not run, so its column stays empty.");
    }
    cost
}

fn main() {
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'));
    let [ssr_wfs, ssr_hoa] = ["wfs", "dca"].map(|renderer| filter.is_none().then_some(renderer));
    let wfs = Case {
        method: Method::Wfs,
        motion: Motion::Still,
        sources: 16,
        speakers: 56,
        radius: 1.5,
        block: 256,
        headphones: false,
        width: 0.0,
        seconds: 10.0,
    };
    let local = Case {
        method: Method::LocalWfs,
        ..wfs
    };
    let hoa = Case {
        method: Method::NfcHoa,
        ..wfs
    };
    let moving = |motion, case: Case| Case {
        motion,
        seconds: if case.method == Method::Wfs {
            10.0
        } else {
            2.0
        },
        ..case
    };
    let sized = |sources, speakers, radius, case| Case {
        sources,
        speakers,
        radius,
        seconds: 2.0,
        ..case
    };
    let cases = [
        ("plain WFS, still", wfs, ssr_wfs),
        ("plain WFS, all moving", moving(Motion::All, wfs), ssr_wfs),
        ("local WFS, still", local, ssr_wfs),
        ("NFC-HOA, still", hoa, ssr_hoa),
        (
            "local WFS, sources moving",
            moving(Motion::Sources, local),
            ssr_wfs,
        ),
        (
            "local WFS, all moving, block 256",
            moving(Motion::All, local),
            ssr_wfs,
        ),
        (
            "local WFS, all moving, block 64",
            Case {
                block: 64,
                ..moving(Motion::All, local)
            },
            None,
        ),
        (
            "NFC-HOA, sources moving",
            moving(Motion::Sources, hoa),
            None,
        ),
        ("WFS, all sources wide", Case { width: 0.5, ..wfs }, None),
        (
            "WFS, all moving, headphones",
            Case {
                headphones: true,
                ..moving(Motion::All, wfs)
            },
            ssr_wfs,
        ),
        ("WFS, 64 sources on 140", sized(64, 140, 1.5, wfs), None),
        (
            "local WFS, 64 sources on 140",
            sized(64, 140, 1.5, local),
            None,
        ),
        (
            "WFS, 64 on 140, all moving",
            moving(Motion::All, sized(64, 140, 1.5, wfs)),
            None,
        ),
        (
            "local WFS, 64 on 140, all moving",
            moving(Motion::All, sized(64, 140, 1.5, local)),
            None,
        ),
        ("local WFS, 128 at 3 m", sized(16, 128, 3.0, local), None),
        (
            "local WFS, 128 at 3 m, all moving",
            moving(Motion::All, sized(16, 128, 3.0, local)),
            None,
        ),
    ];
    print_heading("Array: 16 sources on 56, 48 kHz, block 256");
    let mut most_mb = None::<f64>;
    for (name, case, peer) in cases {
        if filter
            .as_ref()
            .is_none_or(|word| name.contains(word.as_str()))
        {
            let memory_mb = Cell::new(None);
            let ours = || {
                let (timing, used_mb) = case.run();
                memory_mb.set(memory_mb.get().or(used_mb));
                timing
            };
            let (timing, peer) = Timing::beside(|| peer.and_then(ssr), ours);
            timing.print(name, peer);
            if case.method != Method::Wfs {
                let [jumped, playing] = case.slowest_blocks().map(|load| 100.0 * load);
                println!(
                    "  slowest block in CPU time: {playing:.0} %, and {jumped:.0} % after a jump"
                );
            }
            if case.sources == 16 {
                most_mb = most_mb.into_iter().chain(memory_mb.get()).reduce(f64::max);
            }
        }
    }
    if let Some(most_mb) = most_mb {
        println!("The largest engine with 16 sources took {most_mb:.0} MB.");
    }
    if filter.is_none_or(|word| word == "silence") {
        let wide_on_headphones = Case {
            width: 0.5,
            headphones: true,
            ..wfs
        };
        wide_on_headphones.silence("WFS, wide, headphones");
        local.silence("local WFS");
        hoa.silence("NFC-HOA");
    }
}
