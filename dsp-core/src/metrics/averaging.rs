//! The exponential averaging of a live meter, and its hold in silence.

/// The time constant of the averages.
const MEMORY_S: f64 = 1.0;
/// There is no reading after this much silence.
const HOLD_S: f64 = 0.4;

#[derive(Default)]
pub struct ExponentialAverage {
    silent_s: f64,
}

impl ExponentialAverage {
    /// Lets `seconds` pass, and gives the factor by which the sums so far fade.
    pub fn advance(&mut self, seconds: f64, is_sounding: bool) -> f64 {
        self.silent_s = if is_sounding {
            0.0
        } else {
            self.silent_s + seconds
        };
        if self.is_held() {
            (-seconds / MEMORY_S).exp()
        } else {
            0.0
        }
    }

    /// Whether there was sound lately.
    pub fn is_held(&self) -> bool {
        self.silent_s < HOLD_S
    }
}
