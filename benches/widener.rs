//! The widener, beside `fft-convolver` running the same two impulse responses.

mod timing;

use std::hint::black_box;

use fft_convolver::FFTConvolver;
use timing::{Timing, print_heading, print_silence};
use weitfeld_dsp_core::noise::Noise;
use weitfeld_dsp_core::widener::{Mode, Settings, Widener};

const RATE: f64 = 48_000.0;
const BLOCK: usize = 64;
const SECONDS: f64 = 60.0;

/// The two responses, each cut where the rest of it is 60 dB down. That is about the shortest
/// that keeps a channel flat within 0.05 dB, and so the cheapest for the peer.
fn responses(settings: &Settings) -> [Vec<f32>; 2] {
    let mut responses = [vec![0.0; 16_384], vec![0.0; 16_384]];
    let [left, right] = &mut responses;
    (left[0], right[0]) = (1.0, 1.0);
    Widener::new(settings, RATE).unwrap().process(left, right);
    for response in &mut responses {
        let mut dropped = 0.0;
        while let Some(tap) = response.pop_if(|tap| dropped + *tap * *tap < 1e-6) {
            dropped += tap * tap;
        }
    }
    responses
}

fn main() {
    let mut noise = Noise::new(1);
    let input: Vec<f32> = (0..64 * BLOCK).map(|_| noise.pink()).collect();
    let block_at = |index: usize| &input[index % 64 * BLOCK..][..BLOCK];
    let mut outputs = [[0.0; BLOCK]; 2];
    let ours = |settings: Settings, automated: bool, rate: f64| {
        let (mut settings, mut widener) = (settings, Widener::new(&settings, rate).unwrap());
        let [mut left, mut right] = [[0.0; BLOCK]; 2];
        Timing::measure(rate, BLOCK, SECONDS * RATE / rate, |index| {
            if automated {
                settings.width_percent = (index % 1000) as f64 / 10.0;
            }
            left.copy_from_slice(block_at(index));
            right.copy_from_slice(block_at(index + 7));
            widener.set(&settings);
            widener.process(&mut left, &mut right);
            black_box((&left, &right));
        })
    };

    print_heading("Widener, block 64; peer: fft-convolver");
    for mode in [
        Mode::Fir,
        Mode::Iir,
        Mode::Level,
        Mode::MonoSafe,
        Mode::Live,
    ] {
        let mut settings = Settings::default();
        (settings.mode, settings.width_percent) = (mode, 100.0);
        let responses = responses(&settings);
        let mut peers = responses.each_ref().map(|response| {
            let mut peer = FFTConvolver::default();
            peer.init(BLOCK, response).unwrap();
            peer
        });
        let peer = Timing::measure(RATE, BLOCK, SECONDS, |index| {
            for (peer, output) in peers.iter_mut().zip(&mut outputs) {
                peer.process(block_at(index), output).unwrap();
            }
            black_box(&outputs);
        });
        let case = format!("{mode:?} ({} taps)", responses[0].len());
        ours(settings, false, RATE).print(&case, Some(peer.cpu_ms_per_s));
        if matches!(mode, Mode::Fir | Mode::Iir) {
            ours(settings, true, RATE).print(&format!("{mode:?}, Width automated"), None);
            ours(settings, false, 384_000.0).print(&format!("{mode:?} at 384 kHz"), None);
            settings.mono_below_hz = Some(120.0);
            ours(settings, false, RATE).print(&format!("{mode:?} with Mono Below"), None);
        }
        settings.mono_below_hz = Some(120.0);
        let mut widener = Widener::new(&settings, RATE).unwrap();
        print_silence(&format!("{mode:?} with Mono Below"), RATE, BLOCK, |block| {
            let [left, right] = &mut outputs;
            left.copy_from_slice(block);
            right.copy_from_slice(block);
            widener.process(left, right);
            black_box(&outputs);
        });
    }
}
