//! Stage and the convolver beside zita-convolver, with stereo responses of noise at 48 kHz.
//! An argument picks the cases whose name holds it.

mod timing;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::LazyCell;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use timing::{Timing, print_heading, print_silence};
use weitfeld_dsp_core::convolution::Convolver;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::stage::{
    Measurement, PreparedRoom, Room, Settings, SimulatedRoom, Source, Stage,
};

const RATE: f64 = 48_000.0;
const SECONDS: f64 = 20.0;

static BYTES_IN_USE: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES_IN_USE.fetch_add(layout.size(), Ordering::Relaxed);
        // SAFETY: the caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES_IN_USE.fetch_sub(layout.size(), Ordering::Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn noise(seed: u64, len: usize) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..len).map(|_| 0.005 * noise.white()).collect()
}

/// One position for each source, in rows of four. The noise does not decay, as in the peer's run.
fn noise_room(positions: usize, seconds: f64) -> Room {
    let measurements = (0..positions as u64).map(|n| {
        let position = Vec2::new((n % 4) as f64 * 2.0 - 3.0, (n / 4) as f64 * 2.0 + 3.0);
        let channels = [0, 1].map(|side| noise(2 * n + side, (seconds * RATE) as usize));
        Measurement::new(position, RATE as u32, channels.into()).unwrap()
    });
    Room::new("Noise", measurements.collect()).unwrap()
}

fn prepare(room: &Room) -> Arc<PreparedRoom> {
    Arc::new(PreparedRoom::new(room, RATE).unwrap())
}

/// The peer's CPU milliseconds per second, if its script is there.
fn zita(sources: usize, block: usize) -> Option<f64> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/peers/zita-bench.sh");
    let run = Command::new("bash")
        .arg(script)
        .args([sources, block].map(|n| n.to_string()))
        .output();
    let printed = String::from_utf8(run.ok()?.stdout).ok()?;
    let figure = printed
        .trim()
        .strip_prefix("cpu_ms_per_audio_s=")
        .and_then(|x| x.parse().ok());
    if figure.is_none() {
        println!("(no peer: ../shared/peers/zita-bench.sh did not run)");
    }
    figure
}

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    AtPositions,
    Between,
    /// Each on its own circle, at 2 m/s.
    Moving,
}

struct Case<'a> {
    room: &'a Arc<PreparedRoom>,
    sources: usize,
    block: usize,
    motion: Motion,
    settings: Settings,
    seconds: f64,
}

impl<'a> Case<'a> {
    fn new(room: &'a Arc<PreparedRoom>, sources: usize, block: usize, motion: Motion) -> Self {
        Self {
            room,
            sources,
            block,
            motion,
            settings: Settings::default(),
            seconds: SECONDS,
        }
    }

    fn measure(&self) -> Timing {
        let mut stage = Stage::new(self.room.clone(), self.sources);
        stage.set(&self.settings);
        let signal = noise(99, 8192 + self.block + self.sources);
        let mut outputs = vec![0.0; 2 * self.block];
        let mut inputs = vec![[&signal[..]; 2]; self.sources];
        // The whole response must be in use before the clock starts.
        let filling = stage.tail_samples() / self.block;
        let mut process = |index: usize| {
            let time_s = (index * self.block) as f64 / RATE;
            for (source, input) in inputs.iter_mut().enumerate() {
                *input = [&signal[index * self.block % 8192 + source..][..self.block]; 2];
                if index == 0 || self.motion == Motion::Moving {
                    stage.set_source(source, Source::at(self.position(source, time_s)));
                }
            }
            let (left, right) = outputs.split_at_mut(self.block);
            stage.process(&inputs, [left, right]);
        };
        (0..filling).for_each(&mut process);
        Timing::measure(RATE, self.block, self.seconds, |index| {
            process(filling + index)
        })
    }

    fn silence(&self, name: &str) {
        let mut stage = Stage::new(self.room.clone(), self.sources);
        stage.set(&self.settings);
        for source in 0..self.sources {
            stage.set_source(source, Source::at(self.position(source, 0.0)));
        }
        let mut outputs = vec![0.0; 2 * self.block];
        print_silence(name, RATE, self.block, |block| {
            let (left, right) = outputs.split_at_mut(self.block);
            stage.process(&vec![[block; 2]; self.sources], [left, right]);
        });
    }

    fn position(&self, source: usize, time_s: f64) -> Vec2 {
        let positions = self.room.positions();
        if self.motion == Motion::AtPositions {
            return positions[source % positions.len()];
        }
        let centre = Vec2::new(0.6 * (source % 8) as f64 - 2.1, 4.0 + 0.1 * source as f64);
        centre + Vec2::from_azimuth(137.5 * source as f64 + (2.0 * time_s).to_degrees(), 1.0)
    }
}

fn convolver_alone(room: &Room, block: usize) -> Timing {
    let responses: Vec<_> = room
        .measurements()
        .iter()
        .map(Measurement::response)
        .collect();
    let mut convolver = Convolver::new(&responses);
    let (signal, mut outputs) = (noise(99, block), [vec![0.0; block], vec![0.0; block]]);
    let inputs = vec![&signal; responses.len()];
    (0..3 * RATE as usize / block).for_each(|_| convolver.process(&inputs, &mut outputs));
    Timing::measure(RATE, block, SECONDS, |_| {
        convolver.process(&inputs, &mut outputs)
    })
}

fn print_memory(sources: usize, seconds: f64) {
    let room = noise_room(sources, seconds);
    let before = BYTES_IN_USE.load(Ordering::Relaxed);
    let _stage = Stage::new(prepare(&room), sources);
    let bytes = (BYTES_IN_USE.load(Ordering::Relaxed) - before) as f64;
    let times = bytes / (sources as f64 * seconds * RATE * 8.0);
    println!(
        "memory, {sources} x {seconds} s: {:.1} MB, {times:.3} times the responses",
        bytes / 1e6
    );
}

fn main() {
    let filter = std::env::args()
        .skip(1)
        .find(|arg| !arg.starts_with('-'))
        .unwrap_or_default();
    let show = |name: &str, peer: Option<f64>, run: &dyn Fn() -> Timing| {
        if name.contains(&filter) {
            run().print(name, peer);
        }
    };

    print_heading("Stage, 3 s responses, beside zita-convolver");
    for (sources, block) in [(8, 64), (8, 256), (1, 64)] {
        let (room, name) = (
            noise_room(sources, 3.0),
            format!("{sources} x 3 s, block {block}"),
        );
        let peer = || {
            format!("zita {name}")
                .contains(&filter)
                .then(|| zita(sources, block))
                .flatten()
        };
        let engine = || Case::new(&prepare(&room), sources, block, Motion::AtPositions).measure();
        let alone = || convolver_alone(&room, block);
        for (part, run) in [
            ("engine", &engine as &dyn Fn() -> Timing),
            ("convolver alone", &alone),
        ] {
            let name = format!("{name}, {part}");
            if name.contains(&filter) {
                let (timing, peer) = Timing::beside(peer, run);
                timing.print(&name, peer);
            }
        }
    }

    print_heading("Stage at block 64");
    let room = LazyCell::new(|| prepare(&noise_room(8, 3.0)));
    let hall = LazyCell::new(|| prepare(&SimulatedRoom::RecitalHall.room()));
    show("8 x 3 s, between the positions", None, &|| {
        Case::new(&room, 8, 64, Motion::Between).measure()
    });
    show("8 x 3 s, all moving at 2 m/s", None, &|| {
        Case::new(&room, 8, 64, Motion::Moving).measure()
    });
    let shaped = || {
        let mut settings = Settings::default();
        (settings.decay, settings.pre_delay_s) = (0.7, 0.02);
        (settings.low_cut_hz, settings.high_cut_hz) = (Some(80.0), Some(9000.0));
        Case {
            settings,
            ..Case::new(&room, 8, 64, Motion::AtPositions)
        }
    };
    let name = "8 x 3 s, decay, cuts and pre-delay in use";
    show(name, None, &|| shaped().measure());
    if "silence".contains(&filter) {
        shaped().silence(name);
    }
    for sources in [1, 8] {
        show(&format!("{sources} x 30 s"), None, &|| {
            let room = prepare(&noise_room(sources, 30.0));
            Case::new(&room, sources, 64, Motion::AtPositions).measure()
        });
    }
    for sources in [1, 16] {
        let run = |motion| Case::new(&hall, sources, 64, motion).measure();
        let name = format!("recital hall, {sources} still between the positions");
        show(&name, None, &|| run(Motion::Between));
        // Here the peer is the same sources, standing where they start.
        let name = format!("recital hall, {sources} moving at 2 m/s, beside still");
        if name.contains(&filter) {
            let still = || Some(run(Motion::Between).cpu_ms_per_s);
            let (timing, still) = Timing::beside(still, || run(Motion::Moving));
            timing.print(&name, still);
        }
    }
    for seconds in [SECONDS, 300.0] {
        // `Timing` plays its length twice.
        let name = format!("recital hall, 1 at a position, for {} s", 2.0 * seconds);
        show(&name, None, &|| {
            Case {
                seconds,
                ..Case::new(&hall, 1, 64, Motion::AtPositions)
            }
            .measure()
        });
    }

    if "memory".contains(&filter) {
        println!();
        for (sources, seconds) in [(8, 3.0), (1, 3.0), (8, 30.0)] {
            print_memory(sources, seconds);
        }
    }
}
