//! Takes the widening out of the bass without a dip at the crossover.
//!
//! Widening by a phase ±p turns a centred signal into the mid cos p and the side sin p. A plain
//! crossover scales both changes by the same high-pass v, and loses up to 0.9 dB. Here the side
//! is scaled by v and the change of the mid by v², so that the power is
//! 1 - v²(1 - v²)(1 - cos p)², which never falls more than 0.16 dB.
//!
//! v is a fourth-order Linkwitz-Riley high-pass. Its phase is that of a second-order allpass,
//! which therefore stands in wherever a path has no v.

use std::f64::consts::{PI, SQRT_2};

use crate::filter::{Svf, SvfState, prewarp};
use crate::smoothing::Glide;

const GLIDE_SECONDS: f64 = 0.05;
/// The filters are 120 dB down after this many cycles of the crossover frequency.
const TAIL_CYCLES: f64 = 4.5;

/// What happens below the crossover.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bass {
    /// There is no crossover.
    Widened,
    /// Below this frequency the input passes as it is panned.
    Unchanged(f64),
    /// Below this frequency only the input's mid passes.
    Centred(f64),
}

#[derive(Default)]
struct States {
    plain_mid: [SvfState; 2],
    mid_change: [SvfState; 4],
    plain_side: SvfState,
    side_change: [SvfState; 2],
    side: SvfState,
}

pub(crate) struct MonoBelow {
    sample_rate: f64,
    mix: Glide,
    plain_side_gain: Glide,
    warped_hz: Glide,
    states: States,
}

impl MonoBelow {
    pub fn new(sample_rate: f64) -> Self {
        let glide = Glide::new(0.0, GLIDE_SECONDS, sample_rate);
        Self {
            sample_rate,
            mix: glide,
            plain_side_gain: glide,
            warped_hz: glide,
            states: States::default(),
        }
    }

    /// With `restart`, it jumps to the setting and forgets the past.
    pub fn set(&mut self, bass: Bass, restart: bool) {
        let from_rest = restart || self.is_off();
        if from_rest {
            self.states = States::default();
        }
        self.mix.set(f64::from(bass != Bass::Widened), restart);
        if let Bass::Unchanged(hz) | Bass::Centred(hz) = bass {
            let warped_hz = prewarp(hz, self.sample_rate) * self.sample_rate / PI;
            self.warped_hz.set(warped_hz, from_rest);
            let keeps_side = matches!(bass, Bass::Unchanged(_));
            self.plain_side_gain.set(f64::from(keeps_side), from_rest);
        }
    }

    pub fn is_off(&self) -> bool {
        self.mix.rests_at(0.0)
    }

    pub fn tail_samples(&self) -> usize {
        if self.is_off() {
            return 0;
        }
        (TAIL_CYCLES * self.sample_rate / self.warped_hz.value()) as usize
    }

    /// `plain` is what the widened chunk would have been at no width.
    pub fn process(&mut self, plain: [&[f32]; 2], [left, right]: [&mut [f32]; 2]) {
        let mid_side = |left: f32, right: f32| {
            let (left, right) = (f64::from(left), f64::from(right));
            ((left + right) / 2.0, (left - right) / 2.0)
        };
        let states = &mut self.states;
        let g_per_hz = PI / self.sample_rate;
        for n in 0..left.len() {
            let filter = Svf::new(self.warped_hz.next() * g_per_hz, SQRT_2);
            let all_pass = |x, state: &mut SvfState| state.all_pass(&filter, x);
            let high_pass = |x, state: &mut SvfState| state.high_pass(&filter, x);
            let (mid, side) = mid_side(left[n], right[n]);
            let (plain_mid, plain_side) = mid_side(plain[0][n], plain[1][n]);
            let plain_side = plain_side * self.plain_side_gain.next();

            let new_mid = states.plain_mid.iter_mut().fold(plain_mid, all_pass)
                + states
                    .mid_change
                    .iter_mut()
                    .fold(mid - plain_mid, high_pass);
            let new_side = all_pass(plain_side, &mut states.plain_side)
                + states
                    .side_change
                    .iter_mut()
                    .fold(side - plain_side, high_pass);
            let new_side = all_pass(new_side, &mut states.side);

            let mix = self.mix.next();
            let (mid_step, side_step) = (mix * (new_mid - mid), mix * (new_side - side));
            left[n] += (mid_step + side_step) as f32;
            right[n] += (mid_step - side_step) as f32;
        }
    }
}
