//! Playing audio to a panel's meters, at the pace at which they take it.

use super::Window;
use crate::footprint::Thread;
use crate::host::Plugin;
use crate::signal::Audio;

/// The name of the threads that analyse audio for a panel.
const METER_THREAD: &str = "weitfeld-meter";
/// A meter's feed holds this many blocks, less the one that is being filled.
const FEED_BLOCKS: usize = 47;
const BLOCK_FRAMES: usize = 1024;
/// A round that is under way, a whole one, and the sleep that shows its end.
const SPARE_ROUNDS: usize = 3;

/// Whether any panel in this process has audio analysed.
pub fn meters_run() -> bool {
    !Thread::named(METER_THREAD).is_empty()
}

impl Window<'_, Plugin> {
    /// Waits until each meter has slept so many more times. It sleeps between its rounds of work.
    fn wait_rounds(&mut self, count: usize) {
        self.wait_until("a meter runs", |_| meters_run());
        let mut busy: Vec<_> = (Thread::named(METER_THREAD).into_iter())
            .filter_map(|thread| Some((thread.sleeps()? + count as u64, thread)))
            .collect();
        self.wait_until("the meters have rested", |_| {
            busy.retain(|(end, thread)| thread.sleeps().is_some_and(|sleeps| sleeps < *end));
            busy.is_empty()
        });
    }

    fn play_in_parts(&mut self, audio: &Audio, rounds: usize) {
        self.wait_rounds(SPARE_ROUNDS);
        let (length, step) = (audio[0].len(), FEED_BLOCKS * BLOCK_FRAMES);
        for start in (0..length).step_by(step) {
            let part = start..length.min(start + step);
            let part: Vec<_> = audio.iter().map(|channel| &channel[part.clone()]).collect();
            self.plugin.render(&part);
            self.wait_rounds(rounds);
        }
    }

    /// Plays faster than real time, and so in few frames. A slow meter may miss some of it.
    pub fn play(&mut self, audio: &Audio) {
        self.play_in_parts(audio, SPARE_ROUNDS);
    }

    /// Plays so that the meters lose nothing, and returns when they have analysed it all.
    pub fn play_losslessly(&mut self, audio: &Audio) {
        // However slow it is, a meter analyses at least one block in a round.
        self.play_in_parts(audio, FEED_BLOCKS + SPARE_ROUNDS);
    }

    /// Plays a second of silence, in no less than that time. Returns the frames that were drawn.
    pub fn frames_in_silence(&mut self) -> u64 {
        let (before, silence) = (self.frames(), [[0.0; 4 * BLOCK_FRAMES]]);
        for _ in 0..12 {
            self.plugin.render(&silence);
            self.wait_rounds(4);
        }
        self.frames() - before
    }

    /// Plays silence until the panel draws no more, and nothing works on a picture for it.
    pub fn wait_for_rest(&mut self) {
        let is_idle = || !Thread::named("weitfeld-").iter().any(Thread::is_running);
        self.wait_until("the panel is at rest", |window| {
            is_idle() && window.frames_in_silence() == 0 && is_idle()
        });
    }
}
