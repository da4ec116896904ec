//! One instance's life in a host, whatever the format: activation, blocks, automation, latency
//! and tail.

#[cfg(test)]
mod tests;

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};

use nice_plug::prelude::{AudioIOLayout, ParamPtr};

use crate::buses::{self, Buffers, Bus};
use crate::edits::Edits;
use crate::guard::guard;
use crate::wiring::Wiring;
use crate::{Activation, Common, Effect, MAX_FRAMES, Player, PluginParams, lock};

/// A host that restarts a plugin for its new latency does so before it has played this much more.
const RESTART_WITHIN_S: f64 = 2.0;

/// What a host has chosen before it activates a plugin.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Setup {
    pub sample_rate: f64,
    pub layout: AudioIOLayout,
}

/// The changes of parameters within a block.
pub(crate) trait Automation {
    /// Applies those up to and at `frame`, and returns the frame of the next.
    fn advance(&mut self, frame: usize) -> Option<usize>;
}

/// What a block has changed that the host must hear of.
#[derive(Clone, Copy, Default)]
pub(crate) struct News {
    pub latency: bool,
    pub tail: bool,
}

struct Running {
    player: Player,
    setup: Setup,
    widths: [Vec<usize>; 2],
    /// For a stereo layout.
    wiring: Option<Wiring>,
}

pub(crate) struct Instance {
    /// The audio thread only tries this lock, and another thread takes it only to activate. The
    /// APIs keep those apart; a host that does not gets a silent block.
    running: Mutex<Option<Running>>,
    effect: Box<dyn Effect>,
    pub params: Arc<dyn PluginParams>,
    pub common: Common,
    /// That of `running`, for the main thread.
    setup: Mutex<Option<Setup>>,
    is_active: AtomicBool,
    latency: AtomicU32,
    tail: AtomicU32,
    /// While above zero, a deactivation is the start of the restart that we have asked for. The
    /// engine then plays on through it, so that a change of latency does not click.
    restart_frames: AtomicUsize,
    continues: AtomicBool,
    has_played: AtomicBool,
    wants_reset: AtomicBool,
}

impl Instance {
    pub fn new(effect: Box<dyn Effect>) -> Self {
        let params = effect.params();
        let common = params.common().clone();
        common.track(params.clone());
        Self {
            running: Mutex::new(None),
            effect,
            params,
            common,
            setup: Mutex::new(None),
            is_active: AtomicBool::new(false),
            latency: AtomicU32::new(0),
            tail: AtomicU32::new(0),
            restart_frames: AtomicUsize::new(0),
            continues: AtomicBool::new(false),
            has_played: AtomicBool::new(false),
            wants_reset: AtomicBool::new(false),
        }
    }

    pub fn effect(&self) -> &dyn Effect {
        &*self.effect
    }

    pub fn edits(&self) -> &Edits {
        self.common.0.edits.get().expect("`new` has made them")
    }

    /// The parameter with this index. It lives as long as `self`.
    pub fn param(&self, index: usize) -> ParamPtr {
        self.edits().slots[index].param
    }

    pub fn step_count(&self, index: usize) -> Option<usize> {
        // SAFETY: `self.params` keeps the parameter.
        unsafe { self.param(index).step_count() }
    }

    pub fn normalized(&self, index: usize) -> f32 {
        // SAFETY: as above.
        unsafe { self.param(index).unmodulated_normalized_value() }
    }

    /// Takes a value from the host, on any thread.
    pub fn set(&self, index: usize, normalized: f32) {
        // SAFETY: as above.
        if normalized.is_finite() && unsafe { self.edits().slots[index].follow_host(normalized) } {
            self.settings_changed();
        }
    }

    pub fn modulate(&self, index: usize, offset: f32) {
        // SAFETY: as above. The call only stores to the parameter's atomics.
        if offset.is_finite() && unsafe { self.param(index)._internal_modulate_value(offset) } {
            self.settings_changed();
        }
    }

    fn settings_changed(&self) {
        self.common.redraw();
        if !self.is_active() {
            // The next activation must start from these settings, and not glide to them.
            self.expect_no_restart();
        }
    }

    pub fn is_active(&self) -> bool {
        self.is_active.load(SeqCst)
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(SeqCst)
    }

    /// Before an activation, the tail is measured on an engine that is built for the purpose.
    pub fn tail(&self, likely: impl FnOnce() -> Setup) -> u32 {
        if !self.is_active() {
            let setup = lock(&self.setup);
            if setup.is_none() {
                let running = self.start(likely());
                let tail = running.map_or(0, |running| running.player.tail_samples());
                self.stop();
                return tail as u32;
            }
        }
        self.tail.load(SeqCst)
    }

    /// Call it when the host is told of a new latency.
    pub fn expect_restart(&self, sample_rate: f64) {
        (self.restart_frames).store((RESTART_WITHIN_S * sample_rate) as usize, SeqCst);
    }

    /// Has the next activation build a new engine.
    pub fn expect_no_restart(&self) {
        self.restart_frames.store(0, SeqCst);
    }

    /// It cannot fail. Where no engine can run the plugin is silent, and its panel says why.
    pub fn activate(&self, setup: Setup) {
        let mut current = lock(&self.setup);
        let is_own_restart = self.restart_frames.swap(0, SeqCst) > 0 && *current == Some(setup);
        self.continues.store(is_own_restart, SeqCst);
        if !is_own_restart {
            if current.replace(setup).is_some() {
                self.stop();
            }
            let started = self.start(setup);
            let refusal = started.as_ref().err().cloned();
            if let Some(earlier) = std::mem::replace(&mut *lock(&self.common.0.refusal), refusal) {
                self.common.withdraw(&earlier);
            }
            let running = started.map_err(|refusal| self.common.report(refusal)).ok();
            self.publish(running.as_ref().map(|running| &running.player));
            *lock(&self.running) = running;
            self.has_played.store(false, SeqCst);
        }
        self.is_active.store(true, SeqCst);
    }

    /// After a load of state. An engine that has not played yet is built anew, so that the latency
    /// is right before the first block: Ardour activates a plugin before it loads the state.
    pub fn refresh(&self) {
        let setup = *lock(&self.setup);
        if let Some(setup) = setup.filter(|_| self.is_active() && !self.has_played.load(SeqCst)) {
            self.activate(setup);
        }
    }

    pub fn deactivate(&self) {
        let mut current = lock(&self.setup);
        self.is_active.store(false, SeqCst);
        if self.restart_frames.load(SeqCst) == 0 && current.take().is_some() {
            self.stop();
        }
    }

    fn start(&self, setup: Setup) -> Result<Running, String> {
        let widths = buses::widths(&setup.layout);
        let activation = Activation {
            sample_rate: setup.sample_rate,
            inputs: widths[0].iter().sum(),
            outputs: widths[1].iter().sum(),
        };
        let processor = guard(|| self.effect.activate(&activation))
            .unwrap_or_else(|| Err("there was an internal error".into()))
            .map_err(|cause| format!("The plugin is silent: {cause}."))?;
        Ok(Running {
            player: Player::new(processor, &activation, &self.common),
            setup,
            widths,
            wiring: ((activation.inputs, activation.outputs) == (2, 2)).then(Wiring::default),
        })
    }

    fn stop(&self) {
        let running = lock(&self.running).take();
        guard(|| {
            drop(running);
            self.effect.deactivate();
        });
        self.common.set_latency_ms(None);
        self.set_half_connected(false);
    }

    fn publish(&self, player: Option<&Player>) -> News {
        let changes = |slot: &AtomicU32, samples: fn(&Player) -> usize| {
            let samples = player.map_or(0, samples) as u32;
            slot.swap(samples, SeqCst) != samples
        };
        News {
            latency: changes(&self.latency, Player::latency_samples),
            tail: changes(&self.tail, Player::tail_samples),
        }
    }

    fn set_half_connected(&self, is_half: bool) {
        if self.common.0.is_half_connected.swap(is_half, Relaxed) != is_half {
            self.common.redraw();
        }
    }

    fn try_running(&self) -> Option<MutexGuard<'_, Option<Running>>> {
        match self.running.try_lock() {
            Ok(running) => Some(running),
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    /// Resets, except as a part of our own restart.
    pub fn start_processing(&self) {
        if !self.continues.swap(false, SeqCst) {
            self.reset();
        }
    }

    pub fn reset(&self) {
        match self.try_running() {
            Some(mut running) => running
                .iter_mut()
                .for_each(|running| running.player.reset()),
            None => self.wants_reset.store(true, SeqCst),
        }
    }

    /// Renders a block, in pieces that end where a parameter changes.
    pub fn play(
        &self,
        buffers: &mut Buffers<impl Bus>,
        automation: &mut impl Automation,
        is_playing: bool,
    ) -> News {
        let (frames, mut held) = (buffers.frames(), self.try_running());
        let Some(running) = held.as_mut().and_then(|running| running.as_mut()) else {
            automation.advance(usize::MAX);
            buffers.write(&[], 0..frames, &[]);
            return News::default();
        };
        let (player, [inputs, outputs]) = (&mut running.player, &running.widths);
        if self.wants_reset.swap(false, SeqCst) {
            player.reset();
        }
        self.has_played.fetch_or(frames > 0, SeqCst);
        let mut start = 0;
        while start < frames {
            let next = automation.advance(start).unwrap_or(frames);
            let span = start..next.clamp(start + 1, frames.min(start + MAX_FRAMES));
            let rendered =
                player.render(buffers.read(inputs, span.clone()), span.len(), is_playing);
            buffers.write(outputs, span.clone(), rendered);
            if let (Some(wiring), [left, right]) = (&mut running.wiring, player.inputs()) {
                let is_left_alone = wiring.follow(left, right, running.setup.sample_rate);
                self.set_half_connected(is_left_alone || !buffers.has_stereo());
            }
            start = span.end;
        }
        automation.advance(usize::MAX);

        let played = if player.has_panicked() {
            usize::MAX
        } else {
            frames
        };
        let left = |left: usize| (left > 0).then(|| left.saturating_sub(played));
        let _ = self.restart_frames.fetch_update(SeqCst, SeqCst, left);
        self.publish(Some(player))
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.stop();
    }
}
