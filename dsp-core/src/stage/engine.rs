//! The Stage engine: sources in, one room, stereo out.

use std::ops::Range;
use std::sync::Arc;

use super::controls::{CutFilter, Delay, Fader, add_channels};
use super::player::{RoomPlayer, Wet};
use super::prepared::PreparedRoom;
use super::settings::{Settings, Source, level_to_gain, within};
use crate::block::{BlockLoop, TICK, Tick, copy_sanitized, input_piece, on_span, write_piece};
use crate::geometry::Vec2;
use crate::simd::{Aligned, CacheAligned};

/// The most rooms that sound at once: the current one, and earlier ones ringing out.
const MOST_ROOMS: usize = 3;
const PRE_DELAY_GLIDE_S: f64 = 0.3;
/// How long the low cut at its lowest setting takes to fall by 120 dB.
const FILTER_RINGING_S: f64 = 0.16;
const FARTHEST_M: f64 = 1e4;

/// Places sources in a room, with no latency.
///
/// Only construction allocates. Everything happens on the calling thread, and the output depends
/// on neither the block sizes nor the speed of the calls. Settings that are made before the first
/// block, or after [`Self::reset`], apply at once; later ones glide.
pub struct Stage {
    /// The current room is the last.
    players: Vec<RoomPlayer>,
    next_player: Option<RoomPlayer>,
    settings: Settings,
    sources: Vec<(Source, Fader)>,
    /// A tick of each source.
    mono: Aligned<f32>,
    /// Direct sound, early reflections, tail, the wet sum and the dry sum.
    faders: [Fader; 5],
    pre_delays: [Delay; 2],
    cuts: [CutFilter; 2],
    sample_rate: f64,
    blocks: BlockLoop,
    started: bool,
}

impl Stage {
    /// An engine for `sources` sources, at the room's sample rate.
    pub fn new(room: Arc<PreparedRoom>, sources: usize) -> Self {
        let rate = room.sample_rate;
        let mut players = Vec::with_capacity(MOST_ROOMS);
        players.push(RoomPlayer::new(room, sources));
        let longest = (Settings::MAX_PRE_DELAY_S * rate).ceil() as usize;
        Self {
            players,
            next_player: None,
            settings: Settings::default(),
            sources: (0..sources)
                .map(|_| (Source::default(), Fader::new(1.0, rate)))
                .collect(),
            mono: Aligned::zeroed(sources * TICK),
            faders: [1.0, 1.0, 1.0, 1.0, 0.0].map(|gain| Fader::new(gain, rate)),
            pre_delays: [(); 2].map(|()| Delay::new(longest, PRE_DELAY_GLIDE_S, rate)),
            cuts: [true, false].map(|is_high_pass| CutFilter::new(is_high_pass, rate)),
            sample_rate: rate,
            blocks: BlockLoop::default(),
            started: false,
        }
    }

    /// What an impulse from `position` gives with these settings, left and right.
    pub fn response(room: Arc<PreparedRoom>, settings: &Settings, position: Vec2) -> [Vec<f32>; 2] {
        let mut stage = Self::new(room, 1);
        stage.set(settings);
        stage.set_source(0, Source::at(position));
        let mut impulse = vec![0.0; stage.tail_samples() + 1];
        let [mut left, mut right] = [impulse.clone(), impulse.clone()];
        impulse[0] = 1.0;
        stage.process(&[[&impulse, &impulse]], [&mut left, &mut right]);
        [left, right]
    }

    /// Changes the settings for all sources.
    pub fn set(&mut self, settings: &Settings) {
        if *settings != self.settings {
            self.settings = *settings;
            self.apply_settings();
        }
    }

    fn apply_settings(&mut self) {
        let (settings, jump) = (&self.settings, !self.started);
        let wet = within(settings.wet, 0.0, 1.0, Settings::default().wet);
        let levels = [settings.direct_db, settings.early_db, settings.tail_db].map(level_to_gain);
        let gains = levels.into_iter().chain([wet, 1.0 - wet]);
        for (fader, gain) in self.faders.iter_mut().zip(gains) {
            fader.0.set(gain, jump);
        }
        let pre_delay = self.pre_delay_samples();
        for delay in &mut self.pre_delays {
            delay.samples.set(pre_delay, jump);
        }
        self.cuts[0].set(settings.low_cut_hz, jump);
        self.cuts[1].set(settings.high_cut_hz, jump);
    }

    fn pre_delay_samples(&self) -> f64 {
        let seconds = within(
            self.settings.pre_delay_s,
            0.0,
            Settings::MAX_PRE_DELAY_S,
            Settings::default().pre_delay_s,
        );
        (seconds * self.sample_rate).round()
    }

    /// Changes one source. An `index` that the engine does not have is ignored.
    pub fn set_source(&mut self, index: usize, mut source: Source) {
        let usable = |metres| within(metres, -FARTHEST_M, FARTHEST_M, 0.0);
        source.position = Vec2::new(usable(source.position.x), usable(source.position.y));
        if let Some((current, fader)) = self.sources.get_mut(index)
            && *current != source
        {
            let before = std::mem::replace(current, source);
            if (before.gain_db, before.muted) == (source.gain_db, source.muted) {
                return;
            }
            let gain = if source.muted {
                0.0
            } else {
                level_to_gain(source.gain_db)
            };
            fader.0.set(gain, !self.started);
        }
    }

    /// Moves to another room. The input crossfades, and the old room rings out. Collect it with
    /// [`Self::take_finished`], or the engine will stall after two changes.
    ///
    /// Returns a player that is not needed, to be dropped on a thread that may free memory: one
    /// that was still waiting its turn, or `player` itself if its rate or its number of sources
    /// is not the engine's.
    #[must_use]
    pub fn change_room(&mut self, player: RoomPlayer) -> Option<RoomPlayer> {
        if player.room.sample_rate != self.sample_rate || player.sources() != self.sources.len() {
            return Some(player);
        }
        self.next_player.replace(player)
    }

    /// An earlier room that has rung out, to be dropped on a thread that may free memory.
    pub fn take_finished(&mut self) -> Option<RoomPlayer> {
        let index = self.players.iter().position(RoomPlayer::is_finished)?;
        Some(self.players.remove(index))
    }

    /// How long the output goes on after the input ends.
    pub fn tail_samples(&self) -> usize {
        let players = self.players.iter().filter(|player| !player.is_finished());
        let room = players.chain(&self.next_player).map(|p| p.room.len).max();
        let filters = self.settings.low_cut_hz.or(self.settings.high_cut_hz);
        let ringing = filters.map_or(0.0, |_| FILTER_RINGING_S * self.sample_rate);
        room.unwrap_or(1) - 1 + (self.pre_delay_samples() + ringing) as usize
    }

    /// Forgets all sound, and ends every glide.
    pub fn reset(&mut self) {
        if let Some((current, earlier)) = self.players.split_last_mut() {
            current.clear();
            earlier.iter_mut().for_each(|p| p.output.0.set(0.0, true));
        }
        self.sources
            .iter_mut()
            .for_each(|(_, fader)| fader.0.finish());
        self.pre_delays.iter_mut().for_each(Delay::clear);
        self.cuts.iter_mut().for_each(CutFilter::clear);
        (self.blocks, self.started) = (BlockLoop::default(), false);
        self.apply_settings();
    }

    /// Overwrites `outputs` with one block, of any length.
    ///
    /// Each source has a left and a right input; give a mono signal as both. Their mean enters the
    /// room, and the dry sound keeps them apart. Sources that are left out are silent.
    ///
    /// # Panics
    /// If a channel is shorter than the left output.
    pub fn process(&mut self, inputs: &[[&[f32]; 2]], mut outputs: [&mut [f32]; 2]) {
        for (first, span) in self.blocks.spans(outputs[0].len()) {
            if span.start == 0 {
                self.begin_tick();
            }
            on_span(
                span,
                #[inline(always)]
                |span| {
                    let dry = &mut CacheAligned([[0.0; TICK]; 2]).0;
                    self.take_inputs(inputs, first, span.clone(), dry);
                    let mut wet = Wet::SILENT;
                    let mix = self.render(span.clone(), &mut wet);
                    self.faders[4].apply(dry, span.clone());
                    add_channels(mix, dry, span.clone());
                    for (output, mix) in outputs.iter_mut().zip(mix) {
                        write_piece(mix, span.clone(), output, first);
                    }
                },
            );
        }
    }

    fn begin_tick(&mut self) {
        if self.next_player.is_some() && self.players.len() == MOST_ROOMS {
            self.players[0].output.0.set(0.0, !self.started);
        } else if let Some(mut next) = self.next_player.take() {
            for player in &mut self.players {
                player.input.0.set(0.0, false);
                if !self.started {
                    player.output.0.set(0.0, true);
                }
            }
            next.input.0.set(0.0, true);
            next.input.0.set(1.0, !self.started);
            self.players.push(next);
        }
        self.started = true;
        let decay = within(
            self.settings.decay,
            Settings::MIN_DECAY,
            1.0,
            Settings::default().decay,
        );
        for player in self.players.iter_mut().filter(|p| !p.is_finished()) {
            let positions = self.sources.iter().map(|(source, _)| source.position);
            player.begin_tick(positions, self.settings.mode, decay);
        }
    }

    /// Fills each source's signal for the room, and adds them to the `dry` sum.
    #[inline(always)]
    fn take_inputs(
        &mut self,
        inputs: &[[&[f32]; 2]],
        first: usize,
        span: Range<usize>,
        dry: &mut [Tick; 2],
    ) {
        let input = &mut CacheAligned([[0.0; TICK]; 2]).0;
        let mono = self.mono.as_chunks_mut::<TICK>().0;
        for (index, (_, fader)) in self.sources.iter_mut().enumerate() {
            for (side, channel) in input.iter_mut().enumerate() {
                let given = inputs.get(index).map(|pair| pair[side]);
                copy_sanitized(
                    input_piece(given, first, span.len()),
                    &mut channel[span.clone()],
                );
            }
            fader.apply(input, span.clone());
            // Outside the span this works on stale samples, which nothing reads.
            for (n, mono) in mono[index].iter_mut().enumerate() {
                *mono = 0.5 * (input[0][n] + input[1][n]);
                dry[0][n] += input[0][n];
                dry[1][n] += input[1][n];
            }
        }
    }

    /// Plays the rooms into `wet`, which must be silent, and returns the mix of its parts.
    #[inline(always)]
    fn render<'a>(&mut self, span: Range<usize>, wet: &'a mut Wet) -> &'a mut [Tick; 2] {
        for player in self.players.iter_mut().filter(|p| !p.is_finished()) {
            player.process(self.mono.as_chunks().0, span.clone(), wet);
        }
        let parts = [&mut wet.direct, &mut wet.early, &mut wet.tail];
        for (fader, part) in self.faders.iter_mut().zip(parts) {
            fader.apply(part, span.clone());
        }
        add_channels(&mut wet.early, &wet.tail, span.clone());
        for (delay, channel) in self.pre_delays.iter_mut().zip(&mut wet.early) {
            delay.apply(channel, span.clone());
        }
        add_channels(&mut wet.direct, &wet.early, span.clone());
        for cut in &mut self.cuts {
            cut.apply(&mut wet.direct, span.clone());
        }
        self.faders[3].apply(&mut wet.direct, span);
        &mut wet.direct
    }
}
