//! What the host, the audio thread, the panel and the OSC thread share.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use nice_plug::prelude::{BoolParam, ParamPtr, Params};
use weitfeld_dsp_core::array::{ArrayError, Engine, Readings, TestSignal};
use weitfeld_runtime::metering::Tap;
use weitfeld_runtime::{Common, PluginParams, lock};

use crate::class::Ports;
use crate::loader::Loader;
use crate::osc;
use crate::params::ArrayParams;
use crate::setup::Setup;

const SETUP_FIELD: &str = "setup";
const NAMES_FIELD: &str = "names";
/// [`TestSignal::Walk`], where a channel number could stand and 0 is off.
const WALK: usize = usize::MAX;

pub struct Instance {
    pub ports: Ports,
    pub params: Arc<ArrayParams>,
    pub input: Arc<Tap>,
    /// Never stored, so that no project opens with noise.
    test_signal: AtomicUsize,
    /// Never locked by the audio thread.
    control: Mutex<Control>,
}

struct Control {
    setup: Arc<Setup>,
    loader: Option<Loader>,
    server: Option<osc::Server>,
}

impl Instance {
    pub fn new(ports: Ports) -> Arc<Self> {
        let control = Control {
            setup: Arc::new(Setup::default_for(ports)),
            loader: None,
            server: None,
        };
        Arc::new(Self {
            ports,
            params: Arc::new(ArrayParams::new(ports.inputs)),
            input: Tap::new(ports.inputs),
            test_signal: AtomicUsize::new(0),
            control: Mutex::new(control),
        })
    }

    pub fn setup(&self) -> Arc<Setup> {
        lock(&self.control).setup.clone()
    }

    /// Changes to `setup` without a click. After an error, the one before plays on.
    pub fn apply(&self, setup: Setup) -> Result<(), ArrayError> {
        self.change(setup, false)
    }

    fn change(&self, mut setup: Setup, is_restored: bool) -> Result<(), ArrayError> {
        setup.settings.headphones |= self.ports.headphones_only;
        setup.settings.check(&setup.layout)?;
        let control = &mut *lock(&self.control);
        let old = &control.setup;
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
        control.setup = Arc::new(setup);
        Ok(())
    }

    /// A new engine, which follows every later [`Self::apply`].
    pub fn engine(&self, sample_rate: f64) -> Result<Engine, ArrayError> {
        let control = &mut *lock(&self.control);
        control.loader = None;
        let (loader, engine) = Loader::start(
            &control.setup,
            &self.params,
            sample_rate,
            self.ports.outputs,
        )?;
        control.loader = Some(loader);
        Ok(engine)
    }

    /// The engine measures only while this keeps being called.
    pub fn readings(&self) -> Option<Readings> {
        lock(&self.control).loader.as_ref().map(Loader::readings)
    }

    /// `None` while OSC is off.
    pub fn osc_status(&self) -> Option<osc::Status> {
        lock(&self.control).server.as_ref().map(osc::Server::status)
    }

    /// Ends the threads, which must not outlive the plugin even if the host holds on to this.
    pub fn close(&self) {
        let control = &mut *lock(&self.control);
        (control.server, control.loader) = (None, None);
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

    fn restore(&self, json: Option<&String>) -> Result<(), String> {
        let setup = serde_json::from_str(json.ok_or("there are none")?);
        let setup = setup.map_err(|error| format!("{:.300}", error.to_string()))?;
        self.change(setup, true).map_err(|error| error.to_string())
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
            (SETUP_FIELD, serde_json::to_string(&*self.setup())),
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
        if let Err(cause) = self.restore(fields.get(SETUP_FIELD)) {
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
