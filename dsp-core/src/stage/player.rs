//! Plays sources in one room.

use std::f64::consts::{FRAC_PI_4, SQRT_2};
use std::ops::Range;
use std::sync::Arc;

use super::controls::{Damping, Delay, Fader, add_channels};
use super::prepared::{PartResponses, PreparedRoom};
use super::sends::{SendMatrix, Targets};
use super::settings::Mode;
use super::triangulation::Blend;
use crate::block::{TICK, Tick, is_silent};
use crate::convolution::{Convolver, Route};
use crate::geometry::Vec2;
use crate::shoebox::NEPERS_IN_60_DB;
use crate::simd::{Aligned, CacheAligned};
use crate::smoothing::Glide;

const POSITION_GLIDE_S: f64 = 0.15;
/// Smooths the steps in which the delay follows the position.
const DELAY_GLIDE_S: f64 = 0.04;
/// How often a moving source's direct sound is designed again.
const DIRECT_FADE_S: f64 = 0.008;
/// How often its sends take new targets. They glide over many times as long.
const SEND_INTERVAL_S: f64 = 0.008;
/// A position adds its tail only where its weight is above this. The tails are long, costly and
/// alike, so each counts over a smaller area than its early reflections do.
const TAIL_MARGIN: f64 = 0.2;
/// The strongest damping, in nepers per second: 60 dB in 30 ms.
const STRONGEST_DAMPING: f64 = 230.0;

/// The three parts of the room's sound, each in stereo.
#[repr(align(64))]
pub(super) struct Wet {
    pub direct: [Tick; 2],
    pub early: [Tick; 2],
    pub tail: [Tick; 2],
}

impl Wet {
    pub const SILENT: Self = Self {
        direct: [[0.0; TICK]; 2],
        early: [[0.0; TICK]; 2],
        tail: [[0.0; TICK]; 2],
    };
}

/// One source's target, and its glide there.
struct Voice {
    target: Option<(Vec2, Mode)>,
    /// Its x and y, and the gains of its left and right channel.
    glides: [Glide; 4],
    direct_is_stale: bool,
    sends_are_stale: bool,
    /// The ticks until the sends may take new targets.
    sends_held_for: usize,
    delay: Delay,
}

/// The working memory for playing sources in a room. Making one allocates, so a live program
/// makes it on another thread and hands it to [`super::Stage::change_room`].
pub struct RoomPlayer {
    pub(super) room: Arc<PreparedRoom>,
    voices: Vec<Voice>,
    lead_in: SendMatrix,
    direct: Convolver,
    early: SendMatrix,
    tail: SendMatrix,
    damping: Damping,
    /// The gain before the room, by which one room hands over to the next.
    pub(super) input: Fader,
    /// The gain after it, by which a room is dropped before it has rung out.
    pub(super) output: Fader,
    /// The frames since the input was closed, in whole ticks and up to the end of this one.
    closed_for: usize,
    has_played: bool,
    taps: [Vec<f32>; 2],
    /// A tick of each source.
    signals: Aligned<f32>,
    sounding: Vec<bool>,
}

impl RoomPlayer {
    /// Makes room for `sources` sources.
    pub fn new(room: Arc<PreparedRoom>, sources: usize) -> Self {
        let rate = room.sample_rate;
        let longest_delay = room.delays.iter().copied().max().unwrap_or(0);
        let voice = || Voice {
            target: None,
            glides: [Glide::new(0.0, POSITION_GLIDE_S, rate / TICK as f64); 4],
            direct_is_stale: true,
            sends_are_stale: true,
            sends_held_for: 0,
            delay: Delay::new(longest_delay, DELAY_GLIDE_S, rate),
        };
        let (taps, fade) = (room.direct.len(), (DIRECT_FADE_S * rate) as usize);
        Self {
            voices: std::iter::repeat_with(voice).take(sources).collect(),
            lead_in: SendMatrix::new(&room.lead_in, sources, rate),
            direct: Convolver::changing(sources, 2, taps, fade),
            early: SendMatrix::new(&room.early, sources, rate),
            tail: SendMatrix::new(&room.tail, sources, rate),
            damping: Damping::new(rate),
            input: Fader::new(1.0, rate),
            output: Fader::new(1.0, rate),
            closed_for: 0,
            has_played: false,
            taps: [vec![0.0; taps], vec![0.0; taps]],
            signals: Aligned::zeroed(sources * TICK),
            sounding: vec![false; sources],
            room,
        }
    }

    pub(super) fn sources(&self) -> usize {
        self.voices.len()
    }

    pub(super) fn clear(&mut self) {
        for voice in &mut self.voices {
            (voice.target, voice.sends_held_for) = (None, 0);
            voice.delay.clear();
        }
        for sends in [&mut self.lead_in, &mut self.early, &mut self.tail] {
            sends.clear();
        }
        self.direct.reset();
        self.damping.clear();
        self.input.0.finish();
        self.has_played = false;
    }

    /// Whether it has been left, and nothing more will come out of it.
    pub(super) fn is_finished(&self) -> bool {
        self.closed_for > self.room.len + TICK || self.output.0.rests_at(0.0)
    }

    /// Takes up the positions and settings. A player's first tick jumps to them.
    pub(super) fn begin_tick(
        &mut self,
        positions: impl Iterator<Item = Vec2>,
        mode: Mode,
        decay: f64,
    ) {
        let jump = !std::mem::replace(&mut self.has_played, true);
        if self.input.0.rests_at(0.0) {
            self.closed_for += TICK;
        }
        for (source, position) in positions.enumerate() {
            if self.voices[source].target != Some((position, mode)) {
                self.set_target(source, position, mode, jump);
            }
            let voice = &mut self.voices[source];
            voice.sends_held_for = voice.sends_held_for.saturating_sub(1);
            if voice.sends_are_stale && voice.sends_held_for == 0 {
                self.set_sends(source, position, mode);
            }
            if self.voices[source].direct_is_stale {
                self.follow(source, jump);
            }
        }
        let room = &*self.room;
        let own_decay_s = room.decay_s.unwrap_or(room.len as f64 / room.sample_rate);
        let damping =
            (NEPERS_IN_60_DB / own_decay_s * (decay.recip() - 1.0)).min(STRONGEST_DAMPING);
        self.damping.rate.set(damping / room.sample_rate, jump);
        if let Some(factor) = self.damping.begin_tick() {
            self.early.scale(factor);
            self.tail.scale(factor);
        }
        for sends in [&mut self.lead_in, &mut self.early, &mut self.tail] {
            sends.begin_tick(jump);
        }
    }

    fn set_target(&mut self, source: usize, position: Vec2, mode: Mode, jump: bool) {
        let place = match mode {
            Mode::Placed => position,
            Mode::Panned | Mode::Mono => self.room.centre(),
        };
        let pan = pan(&self.room, position, mode);
        let voice = &mut self.voices[source];
        for (glide, target) in voice
            .glides
            .iter_mut()
            .zip([place.x, place.y, pan[0], pan[1]])
        {
            glide.set(target, jump);
        }
        voice.target = Some((position, mode));
        (voice.direct_is_stale, voice.sends_are_stale) = (true, true);
    }

    fn set_sends(&mut self, source: usize, position: Vec2, mode: Mode) {
        let (room, voice) = (&*self.room, &mut self.voices[source]);
        voice.sends_are_stale = false;
        voice.sends_held_for = (SEND_INTERVAL_S * room.sample_rate) as usize / TICK;
        let blend = match mode {
            Mode::Placed => room.triangulation.locate(position),
            Mode::Panned | Mode::Mono => Blend::only(room.centre),
        };
        let pan = pan(room, position, mode);
        (self.lead_in).set_targets(source, targets(&room.lead_in, blend, blend, pan));
        (self.early).set_targets(source, targets(&room.early, blend, blend, pan));
        (self.tail).set_targets(
            source,
            targets(&room.tail, blend, blend.narrowed(TAIL_MARGIN), pan),
        );
    }

    /// Moves a source one tick along its way, and brings its direct sound and delay there.
    fn follow(&mut self, source: usize, jump: bool) {
        let (room, voice) = (&*self.room, &mut self.voices[source]);
        let [x, y, left, right] = &mut voice.glides;
        let (x, y, pan) = (x.next(), y.next(), [left.next(), right.next()]);
        if !self.direct.can_change(source) {
            return;
        }
        let blend = room.triangulation.locate(Vec2::new(x, y));
        for (channel, taps) in self.taps.iter_mut().enumerate() {
            room.direct.blend(blend, channel, pan[channel], taps);
        }
        self.direct.set_response(source, &self.taps);
        voice.direct_is_stale = !voice.glides.iter().all(Glide::is_settled);
        let delay: f64 = blend
            .iter()
            .map(|(i, weight)| weight * room.delays[i] as f64)
            .sum();
        // Coming to rest on a whole sample moves both channels by at most 11 µs at 48 kHz, and
        // saves the interpolator's cost and its loss of treble.
        let delay = if voice.direct_is_stale {
            delay
        } else {
            delay.round()
        };
        voice.delay.samples.set(delay, jump);
    }

    /// Adds `span` of the room's sound to `wet`.
    #[inline(always)]
    pub(super) fn process(&mut self, sources: &[Tick], span: Range<usize>, wet: &mut Wet) {
        let signals = self.signals.as_chunks_mut::<TICK>().0;
        for (signal, source) in signals.iter_mut().zip(sources) {
            *signal = *source;
        }
        self.input.apply(signals, span.clone());

        let room = &*self.room;
        let parts = &mut CacheAligned([[0.0; TICK]; 6]).0;
        let [direct, early, tail] = parts.as_chunks_mut::<2>().0 else {
            unreachable!()
        };

        for (sounding, signal) in self.sounding.iter_mut().zip(&*signals) {
            *sounding = !is_silent(&signal[span.clone()]);
        }
        (self.lead_in).process(&room.lead_in, signals, &self.sounding, span.clone(), direct);
        for (source, signal) in signals.iter_mut().enumerate() {
            self.voices[source].delay.apply(signal, span.clone());
            self.sounding[source] = self.direct.feed(source, &signal[span.clone()], span.start);
            self.damping.before(signal, span.clone());
        }
        add_channels(direct, self.direct.render(span.clone()), span.clone());
        (self.early).process(&room.early, signals, &self.sounding, span.clone(), early);
        (self.tail).process(&room.tail, signals, &self.sounding, span.clone(), tail);

        for channel in &mut parts[2..] {
            self.damping.after(channel, span.clone());
        }
        self.output.apply(parts, span.clone());
        add_channels(&mut wet.direct, &parts[..2], span.clone());
        add_channels(&mut wet.early, &parts[2..4], span.clone());
        add_channels(&mut wet.tail, &parts[4..], span);
    }
}

/// The gains of a source's left and right channel.
fn pan(room: &PreparedRoom, position: Vec2, mode: Mode) -> [f64; 2] {
    match mode {
        Mode::Panned => pan_gains((position.x - room.centre().x) / room.pan_reach_m),
        Mode::Placed | Mode::Mono => [1.0; 2],
    }
}

/// Constant power from -1 (left) to 1 (right), with both gains at one in the middle.
fn pan_gains(pan: f64) -> [f64; 2] {
    if pan == 0.0 {
        return [1.0; 2];
    }
    let (sin, cos) = (FRAC_PI_4 * (1.0 + pan.clamp(-1.0, 1.0))).sin_cos();
    [SQRT_2 * cos, SQRT_2 * sin]
}

/// The sends that mix the positions of `heard` to the power of `wanted`.
fn targets(parts: &PartResponses, wanted: Blend, heard: Blend, [left, right]: [f64; 2]) -> Targets {
    let correction = parts.power_correction(wanted, heard);
    let route = |index: usize, first_output| Route {
        response: index as u32,
        first_output,
    };
    let mut targets = [None; 3];
    for (target, (index, weight)) in targets.iter_mut().zip(heard.iter()) {
        *target = Some((route(index, 0), left * weight * correction));
    }
    // A panned source has one position. Both channels get the left gain, and the right one alone
    // gets the difference.
    if left != right {
        targets[1] = heard
            .iter()
            .next()
            .map(|(index, _)| (route(index, 1), right - left));
    }
    targets
}
