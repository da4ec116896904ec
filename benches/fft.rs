//! The audio thread's two FFTs, beside the `realfft` transforms that they replace.
//!
//! They are private to `weitfeld-dsp-core`, so their source is compiled here a second time.

#[allow(dead_code, unused_imports, reason = "only the transforms are timed")]
#[path = "../dsp-core/src/fft/mod.rs"]
mod fft;
#[allow(dead_code, unused_imports, reason = "only the transforms are timed")]
#[path = "../dsp-core/src/simd/mod.rs"]
mod simd;

use std::hint::black_box;

use cpu_time::ProcessTime;
use fft::{Bins, PackedRealFft, RightAngleFft};
use simd::{Aligned, MAX_LANES};
use weitfeld_dsp_core::noise;
use weitfeld_fft::Plan;

/// Each measurement transforms about this many samples.
const SAMPLES: usize = 1 << 26;

fn white(len: usize) -> Vec<f32> {
    let mut noise = noise::Noise::new(1);
    (0..len).map(|_| noise.white()).collect()
}

/// The CPU microseconds of one `round_trip` of `size` samples.
fn microseconds(size: usize, mut round_trip: impl FnMut()) -> f64 {
    let (count, start) = (SAMPLES / size, ProcessTime::now());
    (0..count).for_each(|_| round_trip());
    start.elapsed().as_secs_f64() * 1e6 / count as f64
}

/// Prints our time beside that of `realfft` on `size` samples.
fn print_beside_realfft(case: &str, ours: f64, size: usize) {
    let (forward, inverse) = (f32::plan_real_forward(size), f32::plan_real_inverse(size));
    let (input, mut signal) = (white(size), forward.make_input_vec());
    let mut spectrum = forward.make_output_vec();
    let mut scratch = [forward.make_scratch_vec(), inverse.make_scratch_vec()];
    let peer = microseconds(size, || {
        signal.copy_from_slice(&input);
        (forward.process_with_scratch(&mut signal, &mut spectrum, &mut scratch[0])).unwrap();
        (inverse.process_with_scratch(&mut spectrum, &mut signal, &mut scratch[1])).unwrap();
        black_box(&signal);
    });
    println!("{case:<52} {ours:8.3} {peer:9.3} {:6.3}", ours / peer);
}

fn main() {
    let title = "FFT there and back; peer: realfft";
    println!("\n{title:<52} {:>8} {:>9} {:>6}", "µs", "peer µs", "ratio");
    for size in [64, 1024, 32_768] {
        let (fft, mut spectrum) = (RightAngleFft::new(size), Aligned::zeroed(2 * size));
        let mut block = Aligned::zeroed(size);
        block.copy_from_slice(&white(size));
        let ours = microseconds(size, || {
            fft.forward(block.split_at(size / 2).into(), &mut spectrum);
            fft.inverse(&mut spectrum);
            black_box(&*spectrum);
        });
        // A real FFT pads a block to twice its length for a linear convolution.
        print_beside_realfft(&format!("Right-angle, a block of {size}"), ours, 2 * size);
    }
    for size in [512, 1024, 3072] {
        let (mut fft, input) = (PackedRealFft::new(size), white(size));
        let mut spectrum = vec![Bins::default(); size / 2 / MAX_LANES];
        let mut output = Aligned::zeroed(size);
        let ours = microseconds(size, || {
            fft.forward(&input, 0, &mut spectrum);
            fft.inverse(&spectrum, &mut output);
            black_box(&*output);
        });
        print_beside_realfft(&format!("Packed real, {size} samples"), ours, size);
    }
}
