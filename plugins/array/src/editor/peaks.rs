//! The inputs' levels, for the sources' halos.

use weitfeld_runtime::metering::{Analysis, Block};

/// Each input's peak, which falls a little at every reading.
#[derive(Default)]
pub struct InputPeaks(Vec<f32>);

impl Analysis for InputPeaks {
    type Reading = Vec<f32>;

    fn process(&mut self, block: &Block) {
        self.0.resize(block.channels.len(), 0.0);
        for (peak, samples) in self.0.iter_mut().zip(&block.channels) {
            *peak = samples
                .iter()
                .fold(*peak, |peak, x| peak.max(x.abs()))
                .min(1.0);
        }
    }

    fn reading(&mut self) -> Vec<f32> {
        let peaks = self.0.clone();
        self.0
            .iter_mut()
            .for_each(|peak| *peak = if *peak > 1e-5 { 0.85 * *peak } else { 0.0 });
        peaks
    }
}
