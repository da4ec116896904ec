//! The JACK client.

use std::ffi::{CStr, c_char};
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

use anyhow::{Context, anyhow};
use jack::{AudioIn, Client, ClientOptions, ClientStatus, Control, Port, PortFlags};
use jack::{LoggerType, NotificationHandler, ProcessHandler, ProcessScope, jack_sys};
use weitfeld_runtime::{Activation, MAX_FRAMES, Player};

use super::latency::{self, Latency};
use super::outputs::{Faders, Outputs, hardware};
use super::workers;
use crate::instance::Instance;
use crate::processor::ArrayProcessor;

/// What passes between JACK's threads and the program.
#[derive(Default)]
pub struct Events {
    pub xruns: AtomicUsize,
    pub server_gone: AtomicBool,
    pub latency_frames: AtomicU32,
    /// The rate that it last announced, or 0. PipeWire can change it under a running client.
    pub sample_rate: AtomicU32,
}

/// Prints what JACK's library has to say. The `jack` crate's own way aborts the program once nobody
/// reads its output.
unsafe extern "C" fn log(message: *const c_char) {
    // SAFETY: JACK passes a C string that lasts for the call.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    let _ = writeln!(std::io::stderr(), "{message}");
}

struct Notifications(Arc<Events>);

impl NotificationHandler for Notifications {
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.0.server_gone.store(true, Ordering::Relaxed);
    }

    fn sample_rate(&mut self, _: &Client, rate: jack::Frames) -> Control {
        self.0.sample_rate.store(rate, Ordering::Relaxed);
        Control::Continue
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.0.xruns.fetch_add(1, Ordering::Relaxed);
        Control::Continue
    }
}

struct Audio {
    player: Player,
    events: Arc<Events>,
    inputs: Vec<Port<AudioIn>>,
    faders: Faders,
}

impl ProcessHandler for Audio {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let frames = scope.n_frames() as usize;
        self.player.use_outputs(self.faders.begin().max(1));
        for start in (0..frames).step_by(MAX_FRAMES) {
            let span = start..frames.min(start + MAX_FRAMES);
            let inputs = self
                .inputs
                .iter()
                .map(|port| &port.as_slice(scope)[span.clone()]);
            let rendered = self.player.render(inputs, span.len(), false);
            (self.faders).write(scope, span, rendered.iter().map(|channel| &**channel));
        }
        let latency = self.player.latency_samples() as u32;
        self.events.latency_frames.store(latency, Ordering::Relaxed);
        Control::Continue
    }
}

/// Plays until it is dropped. The client goes first, since JACK's callback reads `latency`.
pub struct Running {
    client: jack::AsyncClient<Notifications, Audio>,
    latency: Arc<Latency>,
    outputs: Outputs,
    /// The number of outputs that was last asked for.
    asked_for: usize,
    input_names: Vec<String>,
    pub sample_rate: f64,
    /// Whether the server runs in real time, and a worker may not.
    pub lacks_priority: bool,
    pub events: Arc<Events>,
}

impl Running {
    /// Joins a server that is already running, with no outputs yet. If it `connects`, each output
    /// that it makes goes to the sound card.
    pub fn start(
        name: &str,
        instance: &Arc<Instance>,
        connects: bool,
        threads: usize,
    ) -> anyhow::Result<Self> {
        if jack_sys::library().is_ok() {
            jack::set_logger(LoggerType::Custom {
                info: log,
                error: log,
            });
        }
        let options = ClientOptions::NO_START_SERVER | ClientOptions::USE_EXACT_NAME;
        let (client, _) = Client::new(name, options).map_err(|error| match error {
            jack::Error::LibraryError(cause) => anyhow!(
                "JACK is not installed, or its library is not found; see jackaudio.org ({cause})"
            ),
            jack::Error::ClientError(status) if status.contains(ClientStatus::SERVER_FAILED) => {
                anyhow!("no JACK server is running")
            }
            _ => anyhow!(
                "JACK refuses a client called {name}: if one is running, give another --name"
            ),
        })?;
        let sample_rate = f64::from(client.sample_rate());
        let events = Arc::<Events>::default();
        let processor = ArrayProcessor::start(instance, sample_rate, threads)?;
        let lacks_priority = !workers::start(&client, &processor.engine)?;
        let activation = Activation {
            sample_rate,
            inputs: instance.ports.inputs,
            outputs: instance.ports.outputs,
        };
        let player = Player::new(Box::new(processor), &activation, &instance.params.common);
        let input = |number| client.register_port(&format!("in_{number}"), AudioIn::default());
        let inputs: Result<Vec<_>, _> = (1..=activation.inputs).map(input).collect();
        let inputs =
            inputs.context("JACK has no room for the inputs: start it with a higher --port-max")?;
        let input_names = inputs.iter().filter_map(|port| port.name().ok()).collect();

        let frames = player.latency_samples() as u32;
        events.latency_frames.store(frames, Ordering::Relaxed);
        let unowned = inputs.iter().map(Port::clone_unowned).collect();
        // SAFETY: `Running` drops it after the client, and an inactive client is not called.
        let latency = unsafe { Latency::register(&client, unowned, frames) }?;
        let (outputs, faders) = Outputs::new(sample_rate, connects, latency.clone());
        let audio = Audio {
            player,
            events: events.clone(),
            inputs,
            faders,
        };
        let client = client.activate_async(Notifications(events.clone()), audio);
        Ok(Self {
            client: client.context("JACK did not start the client")?,
            latency,
            outputs,
            asked_for: 0,
            input_names,
            sample_rate,
            lacks_priority,
            events,
        })
    }

    /// Connects the inputs in order to the sound card's. Returns how many found one.
    pub fn connect_inputs(&self) -> usize {
        let client = self.client.as_client();
        let card = hardware(client, PortFlags::IS_OUTPUT);
        let pairs = card.iter().zip(&self.input_names);
        (pairs.filter(|(from, to)| client.connect_ports_by_name(from, to).is_ok())).count()
    }

    /// Takes a step towards `count` outputs, and tells JACK of a new latency. Returns how many
    /// outputs it connected. Ports that the server refuses are not asked for again and again.
    pub fn follow(&mut self, count: usize) -> anyhow::Result<usize> {
        let client = self.client.as_client();
        let grown = match std::mem::replace(&mut self.asked_for, count) < count {
            true => self.outputs.grow_to(client, count),
            false => Ok(0),
        };
        self.outputs.approach(client, count);
        if (self.latency).set_frames(self.events.latency_frames.load(Ordering::Relaxed)) {
            latency::announce(client);
        }
        grown
    }

    /// Returns when the outputs have faded, or the server has plainly stopped playing.
    pub fn fade_out(&mut self) {
        self.outputs.fade_out();
        for _ in (0..200).take_while(|_| !self.outputs.is_settled()) {
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    }
}
