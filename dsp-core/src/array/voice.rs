//! A source's way from its input to the loudspeakers' delays.

use pulp::{Simd, WithSimd};

use super::contour::Contour;
use super::motion::{Follower, MOVE_SECONDS};
use super::placement::{Aim, Placement};
use super::prefilter::{Prefilter, PrefilterState};
use super::scene::{Source, SourceKind};
use super::{SILENCE, TICK, Tick, ramp, smoothstep};
use crate::delay::{DelayLine, TAPS, Tap};
use crate::geometry::Vec2;
use crate::glide::Glide;
use crate::history::History;
use crate::sample::db_to_gain;
use crate::simd::dispatch;
use crate::widener::taps::{Width, live};

const GAIN_SECONDS: f64 = 0.02;
/// The widener's default period, which sets the delay in its Live pair.
const WIDTH_PERIOD_HZ: f64 = 400.0;
/// How far the two voices of a source lie to either side at full width.
const FULL_SPREAD_DEG: f64 = 30.0;
/// The second voice takes its half of the signal over this much width.
const SPLIT_WIDTH: f64 = 0.02;
/// Decorrelated voices add in power, and not in amplitude. This makes up for it at full width.
const FULL_WIDTH_GAIN: f64 = 1.3;
/// A decaying filter counts as silent below this (-300 dB).
const INAUDIBLE: f32 = 1e-15;

/// The delay of [`Splitter`] in samples.
pub(super) fn split_latency(sample_rate: f64) -> usize {
    (sample_rate / WIDTH_PERIOD_HZ).round() as usize
}

/// A source's gliding controls.
pub(super) struct Controls {
    position: Follower,
    plane: Glide,
    width: Glide,
    gain: Glide,
    gain_db: f64,
    linear_gain: f64,
}

impl Controls {
    pub fn new(sample_rate: f64) -> Self {
        let ticks_per_second = sample_rate / TICK as f64;
        Self {
            position: Follower::new(ticks_per_second),
            // The two kinds differ in their delays, so a change of kind is a movement.
            plane: Glide::new(0.0, 2.0 * MOVE_SECONDS, ticks_per_second),
            width: Glide::new(0.0, MOVE_SECONDS, ticks_per_second),
            gain: Glide::new(0.0, GAIN_SECONDS, sample_rate),
            gain_db: 0.0,
            linear_gain: 1.0,
        }
    }

    pub fn width(&self) -> f64 {
        self.width.value()
    }

    /// Takes one step, and returns where the source's two voices are.
    pub fn follow(
        &mut self,
        contour: &Contour,
        reference: Vec2,
        source: &Source,
        master_db: f64,
        jump: bool,
    ) -> [Aim; 2] {
        if source.gain_db + master_db != self.gain_db {
            self.gain_db = source.gain_db + master_db;
            self.linear_gain = db_to_gain(self.gain_db);
        }
        self.gain
            .set(if source.muted { 0.0 } else { self.linear_gain }, jump);
        self.plane
            .set(f64::from(source.kind == SourceKind::Plane), jump);
        self.width.set(source.width, jump);
        let position = self.position.next(contour.confine(source.position), jump);
        let (plane, width) = (self.plane.next(), self.width.next());
        if width == 0.0 {
            return [Aim { position, plane }; 2];
        }
        let pivot = reference + (contour.centre - reference) * plane;
        let (sin, cos) = (width * FULL_SPREAD_DEG).to_radians().sin_cos();
        let offset = position - pivot;
        [sin, -sin].map(|sin| Aim {
            position: contour.confine(pivot + offset * cos + Vec2::new(-offset.y, offset.x) * sin),
            plane,
        })
    }

    pub fn apply_gain(&mut self, signal: &mut Tick) {
        if self.gain.is_settled() {
            let gain = self.gain.value() as f32;
            signal.iter_mut().for_each(|sample| *sample *= gain);
        } else {
            (signal.iter_mut()).for_each(|sample| *sample *= self.gain.next() as f32);
        }
    }
}

/// Parts a signal into two decorrelated ones, with the widener's Live pair.
pub(super) struct Splitter {
    spacing: usize,
    input: History,
    outputs: [History; 2],
    width: f64,
}

impl Splitter {
    pub fn new(sample_rate: f64) -> Self {
        let spacing = split_latency(sample_rate);
        Self {
            spacing,
            input: History::new(spacing + TICK),
            outputs: [(); 2].map(|()| History::new(spacing + TICK)),
            width: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.input.clear();
        self.outputs.iter_mut().for_each(History::clear);
    }

    pub fn process(&mut self, signal: &Tick, width: f64, jump: bool) -> [Tick; 2] {
        let before = if jump { width } else { self.width };
        self.width = width;
        let mut voices = [SILENCE; 2];
        if before == 0.0 && width == 0.0 {
            self.input.push(signal, |sample| sample);
            voices[0].copy_from_slice(self.input.delayed(self.spacing, TICK));
            (self.outputs.iter_mut()).for_each(|output| output.push(&voices[0], |sample| sample));
            return voices;
        }
        let widths = ramp(before as f32, width as f32);
        for start in (0..TICK).step_by(self.spacing) {
            let span = start..TICK.min(start + self.spacing);
            self.input.push(&signal[span.clone()], |sample| sample);
            for ((voice, past), sign) in voices.iter_mut().zip(&mut self.outputs).zip([1.0, -1.0]) {
                let width = Width::Moving(&widths[span.clone()]);
                live(
                    &self.input,
                    past,
                    self.spacing,
                    sign,
                    width,
                    &mut voice[span.clone()],
                );
            }
        }
        let gains = |width: f64| {
            let second = 0.5 * smoothstep(width / SPLIT_WIDTH);
            let gain = 1.0 + (FULL_WIDTH_GAIN - 1.0) * smoothstep(width);
            [1.0 - second, second].map(|share| (share * gain) as f32)
        };
        for (voice, (from, to)) in voices
            .iter_mut()
            .zip(gains(before).into_iter().zip(gains(width)))
        {
            (voice.iter_mut().zip(ramp(from, to))).for_each(|(sample, gain)| *sample *= gain);
        }
        voices
    }
}

/// One virtual source: its pre-filter, its delay line and its taps.
pub(super) struct Voice {
    /// What `placement` and `targets` were worked out for: the aim and the reference point.
    pub placed: Option<(Aim, Vec2)>,
    pub placement: Placement,
    /// One tap for each loudspeaker, and then the one for the filters.
    pub targets: Vec<Tap>,
    taps: Vec<Tap>,
    flat: f32,
    state: PrefilterState,
    line: DelayLine,
    /// The ticks until the last sound has left the line, and how many that takes in all.
    sounding_ticks: usize,
    line_ticks: usize,
}

impl Voice {
    pub fn new(speakers: usize, longest_delay: f64) -> Self {
        Self {
            placed: None,
            placement: Placement::default(),
            targets: vec![Tap::default(); speakers + 1],
            taps: vec![Tap::default(); speakers + 1],
            flat: 0.0,
            state: PrefilterState::default(),
            line: DelayLine::new(longest_delay, TICK),
            sounding_ticks: 0,
            line_ticks: (longest_delay as usize + TAPS).div_ceil(TICK) + 2,
        }
    }

    pub fn is_sounding(&self) -> bool {
        self.sounding_ticks > 0
    }

    pub fn clear(&mut self) {
        if self.is_sounding() {
            self.line.clear();
        }
        (self.state, self.sounding_ticks) = (PrefilterState::default(), 0);
    }

    /// Adds one tick to each of `feeds`, and overwrites `modal`.
    pub fn tick(
        &mut self,
        prefilter: &Prefilter,
        input: &Tick,
        feeds: &mut [Tick],
        modal: &mut Tick,
    ) {
        *modal = SILENCE;
        let flat = self.placement.flat as f32;
        if !self.is_sounding() {
            if is_silent(input) {
                return;
            }
            self.taps.copy_from_slice(&self.targets);
            (self.flat, self.state) = (flat, PrefilterState::default());
        }
        let mut signal = prefilter.process(&mut self.state, input);
        if flat > 0.0 || self.flat > 0.0 {
            for ((sample, plain), flat) in signal.iter_mut().zip(input).zip(ramp(self.flat, flat)) {
                *sample += flat * (plain - *sample);
            }
        }
        self.flat = flat;
        if is_silent(&signal) {
            signal = SILENCE;
            self.sounding_ticks = self.sounding_ticks.saturating_sub(1);
        } else {
            self.sounding_ticks = self.line_ticks;
        }
        self.line.write(&signal);
        dispatch(Mix(self, feeds, modal));
    }
}

fn is_silent(signal: &Tick) -> bool {
    signal.iter().all(|sample| sample.abs() < INAUDIBLE)
}

struct Mix<'a>(&'a mut Voice, &'a mut [Tick], &'a mut Tick);

impl WithSimd for Mix<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(voice, feeds, modal) = self;
        let outputs = feeds.iter_mut().chain([modal]);
        for (output, (tap, &target)) in outputs.zip(voice.taps.iter_mut().zip(&voice.targets)) {
            if tap.gain != 0.0 || target.gain != 0.0 {
                voice.line.add_with(simd, output, *tap, target);
            }
            *tap = target;
        }
    }
}
