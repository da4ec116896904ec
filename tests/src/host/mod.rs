//! A CLAP host, on `clack-host`. As in a DAW, audio runs on a thread of its own. Whatever goes
//! wrong is a panic, and so a failed test.

mod audio;
mod callbacks;
mod controls;

use std::collections::HashMap;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant};

use clack_host::prelude::*;

pub use audio::{Blocks, Edit};
pub use controls::{Controls, Parameter, state_from_json, state_to_json};

use self::audio::Engine;
use crate::signal::{Audio, RATE};

/// Names a folder of bundles that are built already.
pub(crate) const BUNDLES: &str = "WEITFELD_BUNDLES";
const MAX_BLOCK: usize = 8192;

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

/// Loads a bundle once, and keeps it for the life of the process.
fn entry(path: PathBuf) -> PluginEntry {
    static LOADED: LazyLock<Mutex<HashMap<PathBuf, PluginEntry>>> = LazyLock::new(Mutex::default);
    let mut loaded = LOADED.lock().unwrap();
    let entry = loaded.entry(path).or_insert_with_key(|path| {
        // SAFETY: the bundle is our own, and follows the CLAP interface.
        let entry = unsafe { PluginEntry::load(path) };
        entry.unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    });
    entry.clone()
}

/// One instance. It dereferences to the [`Controls`] of the main thread.
pub struct Plugin {
    controls: Controls,
    engine: Option<Engine>,
    sample_rate: f64,
    /// How often the plugin has had itself restarted since it was activated.
    pub restarts: usize,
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
    /// An inactive instance from the bundles under test.
    pub fn new(class: Class) -> Self {
        Self::from_folder(bundle_dir(), class)
    }

    pub fn from_folder(bundles: &Path, class: Class) -> Self {
        let entry = entry(bundles.join(format!("Weitfeld {}.clap", class.bundle)));
        Self {
            controls: Controls::new(&entry, class.id),
            engine: None,
            sample_rate: RATE,
            restarts: 0,
        }
    }

    /// Sets a parameter, by its name, to a value as a user would type it.
    pub fn set(&mut self, name: &str, text: &str) -> &mut Self {
        let value = self.value_of_text(name, text);
        self.set_value(name, value)
    }

    /// Sets a parameter to a value on the host's scale.
    pub fn set_value(&mut self, name: &str, value: f64) -> &mut Self {
        let event = audio::change(0, self.parameter(name).id, value);
        match &mut self.engine {
            Some(engine) => engine.flush(event),
            None => self.controls.flush(event),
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
        self.engine().automate(frame, id, value);
        self
    }

    /// Activates the plugin and starts processing, or does so anew.
    pub fn activate(&mut self, sample_rate: f64) -> &mut Self {
        assert!(
            self.try_activate(sample_rate),
            "the plugin refused {sample_rate} Hz"
        );
        self
    }

    pub fn try_activate(&mut self, sample_rate: f64) -> bool {
        self.deactivate();
        self.sample_rate = sample_rate;
        self.engine = Engine::start(&mut self.controls, sample_rate);
        self.serve();
        self.restarts = 0;
        self.engine.is_some()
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

    /// The tail that the plugin reported after its last block.
    pub fn tail(&mut self) -> usize {
        self.engine().tail()
    }

    /// Renders in blocks of 512.
    pub fn render(&mut self, input: &[impl AsRef<[f32]> + Sync]) -> Audio {
        self.render_in(Blocks::Of(512), input)
    }

    /// Renders as fast as it can, and returns the channels of all output buses in order. Inputs
    /// beyond those given are silent.
    pub fn render_in(&mut self, blocks: Blocks, input: &[impl AsRef<[f32]> + Sync]) -> Audio {
        let output = self.engine().render_on_thread(blocks, input);
        self.serve();
        output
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

    /// Gives `action` the main thread and a function that plays audio. Nothing else plays, so the
    /// test knows each frame that the plugin has had.
    pub fn with_player(&mut self, action: impl FnOnce(&mut Controls, &mut dyn FnMut(&Audio))) {
        let engine = self.engine.as_mut().expect("the plugin is active");
        action(&mut self.controls, &mut |input| {
            engine.render_on_thread(Blocks::Of(512), input);
        });
        self.serve();
    }

    /// Takes what the plugin's panel has told the host so far.
    pub fn take_edits(&mut self) -> Vec<Edit> {
        std::mem::take(&mut self.engine().edits)
    }

    /// Gives the plugin only so many channels in its first input and output bus, as a host does
    /// that puts it on a narrower track without asking.
    pub fn narrow_buses_to(&mut self, channels: usize) {
        self.engine().narrow_to(channels);
    }

    fn engine(&mut self) -> &mut Engine {
        self.engine.as_mut().expect("the plugin is active")
    }

    /// Does what the plugin has asked of the main thread.
    fn serve(&mut self) {
        self.controls.idle();
        if self.controls.take_restart_request()
            && let Some(old) = self.engine.take()
        {
            self.engine = old.restart(&mut self.controls, self.sample_rate);
            self.restarts += 1;
        }
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.deactivate();
    }
}
