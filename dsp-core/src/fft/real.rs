//! A real FFT with its buffers, for design and analysis off the audio thread.

use std::sync::Arc;

use num_complex::Complex32;
use weitfeld_fft::{ComplexToReal, Plan, RealToComplex};

pub(crate) struct RealFft {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    signal: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl RealFft {
    /// For an even `size`.
    pub fn new(size: usize) -> Self {
        let (forward, inverse) = (f32::plan_real_forward(size), f32::plan_real_inverse(size));
        let scratch = forward.get_scratch_len().max(inverse.get_scratch_len());
        Self {
            signal: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            scratch: vec![Complex32::ZERO; scratch],
            forward,
            inverse,
        }
    }

    pub fn size(&self) -> usize {
        self.signal.len()
    }

    /// The spectrum of `signal`, which is cut or padded to the size.
    pub fn forward(&mut self, signal: impl Iterator<Item = f32>) -> &[Complex32] {
        fill(&mut self.signal, signal);
        (self.forward)
            .process_with_scratch(&mut self.signal, &mut self.spectrum, &mut self.scratch)
            .expect("the plan made these buffers");
        &self.spectrum
    }

    /// [`Self::forward`], to keep.
    pub fn spectrum(&mut self, signal: &[f32]) -> Vec<Complex32> {
        self.forward(signal.iter().copied()).to_vec()
    }

    /// The signal that has `spectrum`, which is cut or padded to the size.
    pub fn signal(&mut self, spectrum: impl Iterator<Item = Complex32>) -> &[f32] {
        let size = self.size();
        fill(
            &mut self.spectrum,
            spectrum.map(|value| value * (size as f32).recip()),
        );
        self.spectrum[0].im = 0.0;
        self.spectrum[size / 2].im = 0.0;
        (self.inverse)
            .process_with_scratch(&mut self.spectrum, &mut self.signal, &mut self.scratch)
            .expect("the plan made these buffers");
        &self.signal
    }
}

fn fill<T: Copy + Default>(buffer: &mut [T], values: impl Iterator<Item = T>) {
    let written = buffer
        .iter_mut()
        .zip(values)
        .map(|(slot, value)| *slot = value)
        .count();
    buffer[written..].fill(T::default());
}
