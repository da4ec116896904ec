//! Where a response begins.

/// The direct sound has begun at 20 dB below the peak (ISO 3382-1, A.3.4).
const ONSET_FRACTION: f32 = 0.1;

/// The first sample of the direct sound, unless the channel is silent.
pub(crate) fn onset(channel: &[f32]) -> Option<usize> {
    let threshold = ONSET_FRACTION * peak(channel);
    channel.iter().position(|x| x.abs() > threshold)
}

pub(crate) fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, x| x.abs().max(peak))
}
