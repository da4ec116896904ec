//! A host for CLAP and VST3. As in a DAW, audio runs on a thread of its own. Unlike a DAW, it
//! checks the thread and the moment of every call back, and that the audio thread leaves the heap
//! alone. Whatever goes wrong is a panic, and so a failed test.

mod audio;
mod clap;
mod controls;
pub(crate) mod format;
pub mod heap;
#[cfg(windows)]
mod messages;
pub(crate) mod record;
pub(crate) mod wiring;

use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use audio::Blocks;
#[cfg(not(target_os = "macos"))]
pub(crate) use controls::state_from_text;
pub use controls::{Controls, state_from_json, state_to_json};
pub use format::{Format, Parameter};
pub use record::Edit;
pub(crate) use record::Record;
pub use wiring::{Bus, Pin, Wiring};

use self::audio::Engine;
use self::format::Point;
use crate::signal::{Audio, RATE};

/// Names a folder of bundles that are built already.
pub(crate) const BUNDLES: &str = "WEITFELD_BUNDLES";
pub(crate) const MAX_BLOCK: usize = 8192;

/// A plugin class.
#[derive(Clone, Copy, Debug)]
pub struct Class {
    /// The bundle's name after "Weitfeld".
    pub bundle: &'static str,
    pub id: &'static str,
}

/// The folder with the bundles that check for allocation. Unless `cargo xtask test` has just
/// built them, the first call does, so that no test meets a stale one.
pub fn bundle_dir() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        if let Some(folder) = std::env::var_os(BUNDLES) {
            return folder.into();
        }
        let mut build = Command::new(env!("CARGO"));
        build
            .args(["xtask", "bundle", "--debug"])
            .current_dir(crate::project_path(""));
        assert!(
            build.status().unwrap().success(),
            "the bundles did not build"
        );
        let program = std::env::current_exe().unwrap();
        program.ancestors().nth(3).unwrap().join("checked/bundled")
    });
    &FOLDER
}

/// One instance. It dereferences to the [`Controls`] of the main thread.
pub struct Plugin {
    controls: Controls,
    engine: Option<Engine>,
    sample_rate: f64,
    /// `None` connects everything.
    wiring: Option<Wiring>,
    /// How often the plugin has had itself restarted since it was activated.
    pub restarts: usize,
    /// The tail that the plugin stated when it had just been activated.
    pub tail_on_activation: usize,
}

impl Deref for Plugin {
    type Target = Controls;
    fn deref(&self) -> &Controls {
        &self.controls
    }
}

impl DerefMut for Plugin {
    fn deref_mut(&mut self) -> &mut Controls {
        &mut self.controls
    }
}

impl Plugin {
    /// An inactive CLAP instance from the bundles under test.
    pub fn new(class: Class) -> Self {
        Self::in_format(class, Format::Clap)
    }

    pub fn in_format(class: Class, format: Format) -> Self {
        Self::with(Controls::new(bundle_dir(), class, format))
    }

    pub fn from_folder(bundles: &Path, class: Class) -> Self {
        Self::with(Controls::new(bundles, class, Format::Clap))
    }

    fn with(controls: Controls) -> Self {
        Self {
            controls,
            engine: None,
            sample_rate: RATE,
            wiring: None,
            restarts: 0,
            tail_on_activation: 0,
        }
    }

    /// Sets a parameter, by its name, to a value as a user would type it.
    pub fn set(&mut self, name: &str, text: &str) -> &mut Self {
        let value = self.value_of_text(name, text);
        self.set_value(name, value)
    }

    /// Sets a parameter to a value on the host's scale.
    pub fn set_value(&mut self, name: &str, value: f64) -> &mut Self {
        let (frame, id) = (0, self.parameter(name).id);
        let points = [Point { frame, id, value }];
        match &mut self.engine {
            Some(engine) => engine.flush(&points),
            None => self.controls.instance.flush(&points),
        }
        self
    }

    /// Has the parameter jump at a frame, counted from the start of the next render.
    pub fn automate(&mut self, frame: usize, name: &str, text: &str) -> &mut Self {
        let value = self.value_of_text(name, text);
        self.automate_value(frame, name, value)
    }

    pub fn automate_value(&mut self, frame: usize, name: &str, value: f64) -> &mut Self {
        let id = self.parameter(name).id;
        self.engine().automate(Point { frame, id, value });
        self
    }

    /// Activates the plugin and starts processing, or does so anew.
    pub fn activate(&mut self, sample_rate: f64) -> &mut Self {
        self.deactivate();
        self.sample_rate = sample_rate;
        self.start();
        self.serve();
        self.restarts = 0;
        self
    }

    fn start(&mut self) {
        let engine = Engine::activate(&mut self.controls, self.sample_rate, self.wiring.as_ref());
        let engine = self.engine.insert(engine);
        self.tail_on_activation = engine.tail();
        engine.start();
    }

    /// Deactivates the plugin, and passes these buffers from its next activation on.
    pub fn wire(&mut self, wiring: Wiring) -> &mut Self {
        self.deactivate();
        self.wiring = Some(wiring);
        self
    }

    pub fn deactivate(&mut self) {
        if let Some(engine) = self.engine.take() {
            engine.stop(&mut self.controls);
        }
    }

    /// What a host does before a bounce or after a jump of the transport.
    pub fn reset(&mut self) {
        self.engine().reset();
    }

    /// The tail that the plugin states now.
    pub fn tail(&mut self) -> usize {
        self.engine().tail()
    }

    /// Renders in blocks of 512.
    pub fn render(&mut self, input: &[impl AsRef<[f32]> + Sync]) -> Audio {
        self.render_in(Blocks::Of(512), input)
    }

    /// Renders as fast as it can, and returns the channels of all output buses in order. Inputs
    /// beyond those given are silent, and an output without a buffer of its own comes back empty.
    pub fn render_in(&mut self, blocks: Blocks, input: &[impl AsRef<[f32]> + Sync]) -> Audio {
        let output = self.engine().render_on_thread(blocks, input);
        self.serve();
        output
    }

    /// Renders, and removes the instance before the main thread has served it again.
    pub fn render_and_remove(mut self, input: &[impl AsRef<[f32]> + Sync]) -> Audio {
        self.engine().render_on_thread(Blocks::Of(512), input)
    }

    /// Loops `input` at the pace of real time while `action` has the main thread.
    pub fn while_playing<R>(
        &mut self,
        input: &Audio,
        action: impl FnOnce(&mut Controls) -> R,
    ) -> R {
        /// Ends the audio even if `action` panics.
        struct Finish<'a>(&'a AtomicBool);
        impl Drop for Finish<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }

        const BLOCK: usize = 512;
        let finished = AtomicBool::new(false);
        let engine = self.engine.as_mut().expect("the plugin is active");
        let block_time = Duration::from_secs_f64(BLOCK as f64 / self.sample_rate);
        let looped = self.controls.looped.clone();
        let result = std::thread::scope(|scope| {
            scope.spawn(|| {
                record::become_audio_thread();
                let mut due = Instant::now();
                let starts = (0..=input[0].len() - BLOCK).step_by(BLOCK).cycle();
                for start in starts.take_while(|_| !finished.load(Ordering::Relaxed)) {
                    let block: Vec<_> = input.iter().map(|c| &c[start..start + BLOCK]).collect();
                    let output = engine.render(Blocks::Of(BLOCK), &block);
                    assert!(crate::signal::peak(output.iter().flatten()).is_finite());
                    looped.fetch_add(BLOCK, Ordering::SeqCst);
                    due += block_time;
                    std::thread::sleep(due.saturating_duration_since(Instant::now()));
                }
            });
            let _finish = Finish(&finished);
            action(&mut self.controls)
        });
        self.serve();
        result
    }

    /// Serves the plugin until `condition` holds. If it never does, the test fails with `what`.
    pub fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        let has_come = crate::eventually(|| {
            self.serve();
            condition(self)
        });
        assert!(has_come, "waited in vain until {what}");
    }

    /// Gives the plugin only so many channels in its first input and output bus, as a host does
    /// that puts it on a narrower track without asking. This lasts until the next activation.
    pub fn narrow_buses_to(&mut self, channels: usize) {
        let mut wiring = Wiring::whole(&self.buses(true), &self.buses(false));
        (wiring.inputs[0], wiring.outputs[0]) = (Bus::whole(channels), Bus::whole(channels));
        let sample_rate = self.sample_rate;
        self.wire(wiring).activate(sample_rate).wiring = None;
    }

    fn engine(&mut self) -> &mut Engine {
        self.engine.as_mut().expect("the plugin is active")
    }

    /// Does what the plugin has asked of the main thread.
    pub fn serve(&mut self) {
        self.controls.idle();
        let record = self.controls.record.clone();
        if let Some(engine) = &mut self.engine
            && record.wants_flush.take()
        {
            engine.flush(&[]);
        }
        if record.wants_restart.take()
            && let Some(old) = self.engine.take()
        {
            let automation = old.stop(&mut self.controls);
            self.start();
            for point in automation {
                self.engine().automate(point);
            }
            self.restarts += 1;
        }
        record.assert_no_faults();
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.deactivate();
    }
}
