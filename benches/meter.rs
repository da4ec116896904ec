//! The cost of the meters. The full analysis of stereo must stay under 50 ms/s, which is 20 times
//! faster than real time, and the audio thread under 1 ms/s, which is 0.1 % of a core.

mod timing;

use std::hint::black_box;

use timing::{Timing, print_heading, print_silence};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::listener::Pose;
use weitfeld_dsp_core::metrics::{Analyzer, Setup, WidthMeter, mute_non_finite};
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::stage::SimulatedRoom;
use weitfeld_exchange::Tap;

const BLOCK: usize = 1024;
/// A panel asks for a reading about every this many blocks.
const BLOCKS_PER_READING: usize = 2;

/// Times `process(block, is_read)` on independent noise in every channel.
fn run(case: &str, channels: usize, rate: f64, mut process: impl FnMut(&[&[f32]], bool)) {
    let mut noise = Noise::new(1);
    let signal = |_| (0..16 * BLOCK).map(|_| noise.pink()).collect();
    let signals: Vec<Vec<f32>> = (0..channels).map(signal).collect();
    let timing = Timing::measure(rate, BLOCK, 4.0, |index| {
        let block: Vec<_> = signals
            .iter()
            .map(|signal| &signal[index % 16 * BLOCK..][..BLOCK])
            .collect();
        process(&block, index % BLOCKS_PER_READING == 0);
    });
    timing.print(
        &format!("{case} ({:.0}x real time)", 1e3 / timing.cpu_ms_per_s),
        None,
    );
}

fn setup(layout: &str, room: Option<SimulatedRoom>) -> Setup {
    let mut setup = Setup::default();
    (setup.layout, setup.room) = (Layout::named(layout), room);
    setup
}

/// All that the plugin does for each block of 64 frames while its panel is open.
fn audio_thread(channels: usize) {
    let tap = Tap::new(channels);
    let (mut writer, mut noise) = (tap.writer(48e3), Noise::new(1));
    let mut block: Vec<[f32; 64]> = (0..channels)
        .map(|_| [(); 64].map(|()| noise.pink()))
        .collect();
    tap.start();
    let timing = Timing::measure(48e3, 64, 200.0, |_| {
        black_box(&mut block)
            .iter_mut()
            .for_each(|channel| mute_non_finite(channel));
        writer.write(&block);
        tap.take()
            .into_iter()
            .for_each(|full| tap.give_back(black_box(full)));
    });
    let percent = timing.cpu_ms_per_s / 10.0;
    timing.print(
        &format!("{channels} channels ({percent:.4} % of a core)"),
        None,
    );
}

fn main() {
    print_heading("Meter: audio thread, blocks of 64");
    [2, 16].into_iter().for_each(audio_thread);

    print_heading("Meter: background thread, blocks of 1024");
    for (case, setup, rate) in [
        ("full, stereo", setup("stereo", None), 48e3),
        ("full, stereo at 192 kHz", setup("stereo", None), 192e3),
        (
            "full, stereo in the church",
            setup("stereo", Some(SimulatedRoom::Church)),
            48e3,
        ),
        ("full, 7.1", setup("7.1", None), 48e3),
        ("full, 56 loudspeakers", setup("ring56", None), 48e3),
    ] {
        let mut analyzer = Analyzer::new(&setup, rate).expect("the setup is valid");
        run(case, setup.channels(), rate, |block, _| {
            analyzer.process(block, drop)
        });
        black_box(analyzer.finish(drop));
    }

    let mut analyzer = Analyzer::new(&setup("stereo", None), 48e3)
        .expect("the setup is valid")
        .live();
    run(
        "full, stereo, live for a panel",
        2,
        48e3,
        |block, is_read| {
            analyzer.process(block, drop);
            black_box(is_read.then(|| analyzer.recent()));
        },
    );

    print_silence("full, stereo, live for a panel", 48e3, BLOCK, |block| {
        analyzer.process(&[block; 2], drop);
        black_box(analyzer.recent());
    });
    let mut meter = WidthMeter::stereo(30.0, 48e3)
        .expect("the rate is valid")
        .live();
    print_silence("width, 2 loudspeakers, live", 48e3, BLOCK, |block| {
        meter.process(&[block; 2]);
        black_box(meter.reading());
    });

    for layout in [Layout::stereo(30.0), Layout::circle(128, 3.0)] {
        let layout = layout.expect("the layout is valid");
        let mut meter = WidthMeter::new(&layout, Pose::default(), 48e3)
            .expect("the rate is valid")
            .live();
        let case = format!("width, {} loudspeakers, live", layout.channels());
        run(&case, layout.channels(), 48e3, |block, is_read| {
            meter.process(block);
            black_box(is_read.then(|| meter.reading()));
        });
    }
}
