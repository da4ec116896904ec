//! Times an engine block by block, on CPU clocks so that other programs disturb it little.

use std::time::Instant;

use cpu_time::ProcessTime;
use weitfeld_dsp_core::noise::Noise;

/// What a run cost.
pub struct Timing {
    /// CPU milliseconds per second of audio, counting every thread of the process.
    pub cpu_ms_per_s: f64,
    /// Each block's time as a share of its deadline, slowest last.
    loads: Vec<f64>,
}

impl Timing {
    /// Calls `process(block_index)` for `seconds` of audio, after a tenth as much to warm up.
    pub fn measure(
        sample_rate: f64,
        block: usize,
        seconds: f64,
        mut process: impl FnMut(usize),
    ) -> Self {
        let deadline_s = block as f64 / sample_rate;
        let blocks = (seconds / deadline_s).ceil() as usize;
        let warm_up = blocks / 10;
        (0..warm_up).for_each(&mut process);

        // Reading a clock costs as much as a cheap block, so the total and the single blocks
        // get a run each.
        let start = ProcessTime::now();
        (warm_up..warm_up + blocks).for_each(&mut process);
        let cpu_ms_per_s = start.elapsed().as_secs_f64() * 1e3 / (blocks as f64 * deadline_s);

        let mut loads: Vec<f64> = (warm_up + blocks..warm_up + 2 * blocks)
            .map(|index| {
                let start = Instant::now();
                process(index);
                start.elapsed().as_secs_f64() / deadline_s
            })
            .collect();
        loads.sort_by(f64::total_cmp);
        Self {
            cpu_ms_per_s,
            loads,
        }
    }

    /// Runs the peer and ours in turn, and returns the round with the median ratio. A shared
    /// machine's speed drifts by more than some targets' margins. Without a peer there is one round.
    #[allow(dead_code, reason = "not every benchmark has a peer")]
    pub fn beside(peer: impl Fn() -> Option<f64>, ours: impl Fn() -> Self) -> (Self, Option<f64>) {
        const ROUNDS: usize = 3;
        let mut rounds: Vec<_> = (0..ROUNDS)
            .map_while(|_| peer().map(|peer| (ours(), peer)))
            .collect();
        let ratio = |(ours, peer): &(Self, f64)| ours.cpu_ms_per_s / peer;
        rounds.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
        let middle = rounds.len() / 2;
        let median = rounds.into_iter().nth(middle);
        median.map_or_else(|| (ours(), None), |(ours, peer)| (ours, Some(peer)))
    }

    /// The share of its deadline that the fastest `quantile` (0 to 1) of the blocks stay under.
    /// This is time on the wall, as a host sees it, so it needs a quiet machine.
    pub fn load(&self, quantile: f64) -> f64 {
        self.loads[((self.loads.len() - 1) as f64 * quantile).round() as usize]
    }

    /// Prints one row of the table that [`print_heading`] opens.
    pub fn print(&self, case: &str, peer_ms_per_s: Option<f64>) {
        let peer = peer_ms_per_s.map_or(String::new(), |peer| {
            format!("{peer:9.2} {:6.3}", self.cpu_ms_per_s / peer)
        });
        println!(
            "{case:<52} {:8.3} {peer:16} {:7.2}% {:7.2}%",
            self.cpu_ms_per_s,
            100.0 * self.load(0.999),
            100.0 * self.load(1.0),
        );
    }
}

/// Opens a table: CPU milliseconds per second of audio, ours and the peer's, and the slowest
/// blocks as a share of their deadline.
pub fn print_heading(title: &str) {
    println!(
        "\n{title:<52} {:>8} {:>9} {:>6} {:>8} {:>8}",
        "ms/s", "peer ms/s", "ratio", "99.9 %", "slowest"
    );
}

/// Prints the cost of 6 s of sound, and of the dearest 6 s in the minute of silence after it, where
/// decaying filters could reach denormal numbers. `process` plays one block of the audio given.
pub fn print_silence(case: &str, sample_rate: f64, block: usize, mut process: impl FnMut(&[f32])) {
    const STRETCH_S: f64 = 6.0;
    let frames = ((STRETCH_S * sample_rate) as usize).next_multiple_of(block);
    let mut noise = Noise::new(1);
    let sound: Vec<f32> = (0..frames).map(|_| noise.pink()).collect();
    let silence = vec![0.0; frames];
    let mut cost = |audio: &[f32]| {
        let start = ProcessTime::now();
        audio.chunks(block).for_each(&mut process);
        start.elapsed().as_secs_f64() * 1e3 / STRETCH_S
    };
    let [_warming_up, sounding] = [(); 2].map(|()| cost(&sound));
    let silent = (0..10).map(|_| cost(&silence)).fold(0.0, f64::max);
    println!(
        "{case:<52} {silent:8.3} in silence, {:.2} times its cost in sound",
        silent / sounding
    );
}
