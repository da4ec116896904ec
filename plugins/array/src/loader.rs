//! Builds engines and hands them new set-ups, off the audio thread.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use weitfeld_dsp_core::array::{ArrayError, Engine, Meters, Method, Remote, Settings};
use weitfeld_runtime::{Job, lock};

use crate::params::ArrayParams;
use crate::setup::Setup;

/// A renderer that has been replaced has faded and rung out by then.
const RETIREMENT_S: usize = 10;

/// The control thread's end of one engine.
pub struct Loader {
    remote: Arc<Mutex<Remote>>,
    /// Frees the renderers that have been replaced.
    collector: Job,
    /// Whether WFS plays in the place of a method that takes too much memory.
    pub has_fallen_back: bool,
}

/// Builds with `settings`, or else with plain WFS, which the panel then says. What fitted at one
/// sample rate may be past the memory limit at a higher one, and a project must still open.
fn or_wfs<T>(
    settings: &Settings,
    may_fall_back: bool,
    params: &ArrayParams,
    mut build: impl FnMut(&Settings) -> Result<T, ArrayError>,
) -> Result<(T, bool), ArrayError> {
    match build(settings) {
        Err(cause @ ArrayError::TooMuchMemory { .. }) if may_fall_back => {
            let mut plain = *settings;
            plain.method = Method::Wfs;
            let built = build(&plain)?;
            params.common.report(format!(
                "At this sample rate, plain WFS plays instead: {cause}."
            ));
            Ok((built, true))
        }
        result => result.map(|built| (built, false)),
    }
}

impl Loader {
    pub fn start(
        setup: &Setup,
        params: &ArrayParams,
        sample_rate: f64,
        outputs: usize,
        threads: usize,
    ) -> Result<(Self, Engine), ArrayError> {
        let build = |settings: &Settings| {
            Engine::with_threads(
                &setup.layout,
                settings,
                &params.scene(),
                sample_rate,
                outputs,
                threads,
            )
        };
        let ((engine, remote), has_fallen_back) = or_wfs(&setup.settings, true, params, build)?;
        let remote = Arc::new(Mutex::new(remote));
        Ok((
            Self {
                remote,
                collector: Job::new("weitfeld-collect", &params.common),
                has_fallen_back,
            },
            engine,
        ))
    }

    pub fn load(
        &mut self,
        setup: &Setup,
        params: &ArrayParams,
        may_fall_back: bool,
    ) -> Result<(), ArrayError> {
        let load =
            |settings: &Settings| lock(&self.remote).load(&setup.layout, settings, &params.scene());
        ((), self.has_fallen_back) = or_wfs(&setup.settings, may_fall_back, params, load)?;
        let remote = self.remote.clone();
        self.collector.start(move |stop| {
            for _ in (0..RETIREMENT_S).take_while(|_| stop.sleep(Duration::from_secs(1))) {
                lock(&remote).collect();
            }
        });
        Ok(())
    }

    pub fn meters(&self) -> Meters {
        lock(&self.remote).meters()
    }
}
