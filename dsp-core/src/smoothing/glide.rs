//! Smoothing of one value, by two one-pole low-passes in series.

/// Follows a target along a critically damped curve, one step per sample.
///
/// The value and its slope are both continuous however often the target moves, and it never
/// overshoots. A straight ramp has a corner at each end, which a pure tone makes audible.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Glide {
    target: f64,
    first_stage: f64,
    value: f64,
    step: f64,
}

/// The distance at which the value snaps to its target: 130 dB below a gain of one.
const ARRIVED: f64 = 3e-7;
/// Two equal lags cover 99 % of a jump in this many time constants.
const TIME_CONSTANTS_TO_99_PERCENT: f64 = 6.64;

impl Glide {
    /// Rests at `value`. A jump is 99 % done after `seconds`, and ends after about three times
    /// that. `steps_per_second` is how often [`Self::next`] is called.
    pub fn new(value: f64, seconds: f64, steps_per_second: f64) -> Self {
        Self {
            target: value,
            first_stage: value,
            value,
            step: 1.0 - (-TIME_CONSTANTS_TO_99_PERCENT / (seconds * steps_per_second)).exp(),
        }
    }

    /// Heads for `target`, or goes there at once if `jump` is set.
    pub fn set(&mut self, target: f64, jump: bool) {
        self.target = target;
        if jump {
            self.first_stage = target;
            self.value = target;
        }
    }

    /// Goes to the target at once.
    pub fn finish(&mut self) {
        self.set(self.target, true);
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    pub fn is_settled(&self) -> bool {
        self.value == self.target && self.first_stage == self.target
    }

    pub fn rests_at(&self, value: f64) -> bool {
        self.is_settled() && self.value == value
    }

    #[inline]
    pub fn next(&mut self) -> f64 {
        self.first_stage += self.step * (self.target - self.first_stage);
        self.value += self.step * (self.first_stage - self.value);
        self.snap();
        self.value
    }

    /// The next `N` values, where `N` is a power of two. They are those of [`Self::next`], but in
    /// closed form, so that none waits for the one before. Only the last may snap to the target.
    #[inline(always)]
    pub fn next_values<const N: usize>(&mut self) -> [f64; N] {
        let (mut decays, mut known) = ([1.0 - self.step; N], 1);
        while known < N {
            let (done, rest) = decays.split_at_mut(known);
            for (decay, earlier) in rest.iter_mut().zip(&*done) {
                *decay = earlier * done[known - 1];
            }
            known *= 2;
        }
        let (first, second) = (self.first_stage - self.target, self.value - self.target);
        let mut values = decays;
        for (value, steps) in values.iter_mut().zip(1..) {
            *value = self.target + *value * (second + f64::from(steps) * self.step * first);
        }
        (self.first_stage, self.value) = (self.target + decays[N - 1] * first, values[N - 1]);
        self.snap();
        values
    }

    #[inline(always)]
    fn snap(&mut self) {
        if (self.target - self.value).abs() + (self.target - self.first_stage).abs() < ARRIVED {
            self.finish();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_takes_the_stated_time_and_ends_exactly_without_overshoot() {
        let mut glide = Glide::new(0.0, 0.02, 48_000.0);
        glide.set(1.0, false);
        let curve: Vec<f64> = (0..2880).map(|_| glide.next()).collect();
        assert!((curve[959] - 0.99).abs() < 1e-3);
        assert!(curve.is_sorted());
        assert!(glide.is_settled());
        assert_eq!(glide.value(), 1.0);
    }

    #[test]
    fn the_closed_form_follows_the_same_curve_to_the_same_end() {
        let mut glides = [Glide::new(0.0, 0.02, 48_000.0); 2];
        for run in 0..80 {
            let target = if run < 5 { 900.0 } else { 3.0 };
            glides.iter_mut().for_each(|glide| glide.set(target, false));
            for value in glides[0].next_values::<64>() {
                assert!((value - glides[1].next()).abs() < ARRIVED);
            }
        }
        assert!(glides[0].rests_at(3.0));
    }
}
