//! What the host, the audio thread, the panel and the OSC thread share.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nice_plug::prelude::{BoolParam, ParamPtr, Params};
use weitfeld_dsp_core::array::{ArrayError, Engine, Meters, TestSignal};
use weitfeld_runtime::metering::Tap;
use weitfeld_runtime::{Common, Host, PluginParams, lock};

use crate::class::Ports;
use crate::loader::Loader;
use crate::loudness::{self, Louder};
use crate::osc;
use crate::params::ArrayParams;
use crate::setup::Setup;

const SETUP_FIELD: &str = "setup";
const NAMES_FIELD: &str = "names";
/// By then the master mute has faded wholly.
const MUTE_TIME: Duration = Duration::from_millis(80);
/// [`TestSignal::Walk`], where a channel number could stand and 0 is off.
const WALK: usize = usize::MAX;

pub struct Instance {
    pub ports: Ports,
    pub params: Arc<ArrayParams>,
    pub input: Arc<Tap>,
    /// Never stored, so that no project opens with noise.
    test_signal: AtomicUsize,
    /// What the last file or change had to say.
    pub notes: Mutex<Vec<String>>,
    /// Held only for moments, so the panel may take it.
    shown: Mutex<Shown>,
    /// Held while a renderer is built, and taken before `shown`.
    control: Mutex<Control>,
}

struct Shown {
    playing: Arc<Setup>,
    /// What the user has chosen and is not playing yet.
    chosen: Option<Choice>,
    meters: Option<Meters>,
    osc_status: Option<Arc<Mutex<osc::Status>>>,
}

#[derive(Clone)]
struct Choice {
    setup: Arc<Setup>,
    /// Whether all that is louder in it is so because the user has set that very level.
    is_deliberate: bool,
}

#[derive(Default)]
struct Control {
    loader: Option<Loader>,
    server: Option<osc::Server>,
}

impl Instance {
    pub fn new(ports: Ports) -> Arc<Self> {
        let shown = Shown {
            playing: Arc::new(Setup::default_for(ports)),
            chosen: None,
            meters: None,
            osc_status: None,
        };
        Arc::new(Self {
            ports,
            params: Arc::new(ArrayParams::new(ports.inputs)),
            input: Tap::new(ports.inputs),
            test_signal: AtomicUsize::new(0),
            notes: Mutex::default(),
            shown: Mutex::new(shown),
            control: Mutex::default(),
        })
    }

    /// What the panel shows: the user's last choice, even if it is still being built.
    pub fn setup(&self) -> Arc<Setup> {
        let shown = lock(&self.shown);
        let chosen = shown.chosen.as_ref().map(|choice| &choice.setup);
        chosen.unwrap_or(&shown.playing).clone()
    }

    pub fn playing(&self) -> Arc<Setup> {
        lock(&self.shown).playing.clone()
    }

    /// What to store: [`Self::setup`], unless that is about to be refused.
    pub fn storable_setup(&self) -> Arc<Setup> {
        let (setup, playing) = (self.setup(), self.playing());
        let is_usable =
            Arc::ptr_eq(&setup, &playing) || setup.settings.check(&setup.layout).is_ok();
        if is_usable { setup } else { playing }
    }

    /// Notes the user's choice for [`Self::take_up_choice`]. `sets_level` says that the user has
    /// turned the control of a level, and so means it.
    pub fn choose(&self, mut setup: Setup, sets_level: bool) {
        setup.settings.headphones |= self.ports.headphones_only;
        self.common().dismiss();
        let chosen = &mut lock(&self.shown).chosen;
        *chosen = Some(Choice {
            setup: Arc::new(setup),
            is_deliberate: sets_level && chosen.as_ref().is_none_or(|choice| choice.is_deliberate),
        });
        self.common().redraw();
    }

    /// Builds what was chosen last, and returns whether it now plays. If not, the panel says why.
    /// `louder` is a reason to mute that the set-up itself does not show.
    pub fn take_up_choice(&self, louder: Option<Louder>) -> bool {
        let control = &mut *lock(&self.control);
        let Some(Choice {
            setup,
            is_deliberate,
        }) = lock(&self.shown).chosen.clone()
        else {
            return false;
        };
        let old = self.playing();
        let result = setup.settings.check(&setup.layout).and_then(|()| {
            if setup.layout != old.layout {
                lock(&self.notes).clear();
            }
            let unmeant =
                loudness::of_setup(&old, &setup, self.ports.outputs).filter(|_| !is_deliberate);
            unmeant.or(louder).inspect(|reason| self.mute_for(*reason));
            self.change(control, setup.clone(), false)
        });
        (lock(&self.shown).chosen).take_if(|choice| Arc::ptr_eq(&choice.setup, &setup));
        match &result {
            Ok(()) => self.common().mark_changed(),
            Err(cause) => self.refuse(cause),
        }
        result.is_ok()
    }

    pub fn refuse(&self, cause: impl Display) {
        (self.common()).report(format!(
            "The previous layout and settings play on: {cause}."
        ));
    }

    /// Returns when the outputs are silent.
    fn mute_for(&self, reason: Louder) {
        if !self.params.mute.value() {
            Host::new(self.common()).set(&self.params.mute, true);
            lock(&self.notes).push(format!(
                "Array has muted itself, because {reason}. Check the levels, and switch Mute all off."
            ));
            std::thread::sleep(MUTE_TIME);
        }
    }

    /// Changes to a set-up that was stored, as it is. After an error, the one before plays on.
    pub fn restore(&self, mut setup: Setup) -> Result<(), ArrayError> {
        setup.settings.headphones |= self.ports.headphones_only;
        setup.settings.check(&setup.layout)?;
        lock(&self.shown).chosen = None;
        self.change(&mut lock(&self.control), Arc::new(setup), true)
    }

    fn change(
        &self,
        control: &mut Control,
        setup: Arc<Setup>,
        is_restored: bool,
    ) -> Result<(), ArrayError> {
        let old = self.playing();
        if let Some(loader) = &mut control.loader
            && (&old.layout, old.settings) != (&setup.layout, setup.settings)
        {
            // A method that the user has just chosen is refused, and never replaced.
            let keeps_fallback =
                loader.has_fallen_back && old.settings.method == setup.settings.method;
            loader.load(&setup, &self.params, is_restored || keeps_fallback)?;
        }
        if old.osc != setup.osc {
            // The old thread gives up its port first.
            control.server = None;
            control.server = osc::Server::start(setup.osc, &self.params);
        }
        let mut shown = lock(&self.shown);
        shown.osc_status = control.server.as_ref().map(osc::Server::shared_status);
        shown.playing = setup;
        Ok(())
    }

    /// A new engine, which follows every later change.
    pub fn engine(&self, sample_rate: f64, threads: usize) -> Result<Engine, ArrayError> {
        let control = &mut *lock(&self.control);
        control.loader = None;
        let (loader, engine) = Loader::start(
            &self.playing(),
            &self.params,
            sample_rate,
            self.ports.outputs,
            threads,
        )?;
        lock(&self.shown).meters = Some(loader.meters());
        control.loader = Some(loader);
        Ok(engine)
    }

    pub fn forget_engine(&self) {
        lock(&self.control).loader = None;
        lock(&self.shown).meters = None;
    }

    /// The engine measures only while they keep being read.
    pub fn meters(&self) -> Option<Meters> {
        lock(&self.shown).meters.clone()
    }

    /// `None` while OSC is off.
    pub fn osc_status(&self) -> Option<osc::Status> {
        let status = lock(&self.shown).osc_status.clone()?;
        Some(lock(&status).clone())
    }

    /// Ends the threads, which must not outlive the plugin even if the host holds on to this.
    pub fn close(&self) {
        *lock(&self.control) = Control::default();
    }

    pub fn test_signal(&self) -> TestSignal {
        match self.test_signal.load(Ordering::Relaxed) {
            0 => TestSignal::Off,
            WALK => TestSignal::Walk,
            channel => TestSignal::Channel(channel),
        }
    }

    pub fn set_test_signal(&self, signal: TestSignal) {
        let code = match signal {
            TestSignal::Walk => WALK,
            TestSignal::Channel(channel) => channel,
            _ => 0,
        };
        self.test_signal.store(code, Ordering::Relaxed);
    }

    fn restore_field(&self, json: Option<&String>) -> Result<(), String> {
        let setup = serde_json::from_str(json.ok_or("there are none")?);
        let setup = setup.map_err(|error| format!("{:.300}", error.to_string()))?;
        self.restore(setup).map_err(|error| error.to_string())
    }
}

// SAFETY: the parameters are those of `self.params`, which lives as long as `self`.
unsafe impl Params for Instance {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.params.param_map()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let names: Vec<_> = self
            .params
            .sources
            .iter()
            .map(|source| source.name())
            .collect();
        let ours = [
            (SETUP_FIELD, serde_json::to_string(&*self.storable_setup())),
            (NAMES_FIELD, serde_json::to_string(&names)),
        ];
        let mut fields = self.params.serialize_fields();
        fields.extend(
            ours.into_iter()
                .filter_map(|(key, json)| Some((key.into(), json.ok()?))),
        );
        fields
    }

    /// The engine is rebuilt before this returns, so a bounce that follows at once has it.
    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.params.deserialize_fields(fields);
        self.set_test_signal(TestSignal::Off);
        let names = fields
            .get(NAMES_FIELD)
            .and_then(|json| serde_json::from_str(json).ok());
        let names: Vec<String> = names.unwrap_or_default();
        for (index, source) in self.params.sources.iter().enumerate() {
            source.rename(names.get(index).map_or("", String::as_str));
        }
        let common = self.common();
        if let Err(cause) = self.restore_field(fields.get(SETUP_FIELD)) {
            let earlier = common
                .problem()
                .map_or(String::new(), |problem| problem + " ");
            common.report(format!(
                "{earlier}The saved layout and its settings cannot be used: {cause}. \
                 The previous ones play on."
            ));
        }
    }
}

impl PluginParams for Instance {
    fn common(&self) -> &Common {
        &self.params.common
    }

    fn bypass(&self) -> &BoolParam {
        &self.params.bypass
    }
}
