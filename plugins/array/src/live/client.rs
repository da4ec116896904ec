//! The JACK client.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::time::Duration;

use anyhow::{Context, anyhow};
use jack::{AudioIn, AudioOut, Client, ClientOptions, ClientStatus, Control, Port, PortFlags};
use jack::{NotificationHandler, PortSpec, ProcessHandler, ProcessScope};
use weitfeld_runtime::{Activation, MAX_FRAMES, Player};

use crate::instance::Instance;
use crate::processor::ArrayProcessor;

/// How long the outputs take to fade when the program ends.
pub const FADE_OUT: Duration = Duration::from_millis(50);

/// What passes between JACK's threads and the program.
#[derive(Default)]
pub struct Events {
    pub xruns: AtomicUsize,
    pub server_gone: AtomicBool,
    /// Set by the program, to fade the outputs before it ends.
    pub leaving: AtomicBool,
    /// The rate that it last announced, or 0. PipeWire can change it under a running client.
    pub sample_rate: AtomicU32,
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
    sample_rate: f64,
    events: Arc<Events>,
    /// How far the outputs have faded, from 0. From 1 they are silent.
    faded: f32,
    inputs: Vec<Port<AudioIn>>,
    outputs: Vec<Port<AudioOut>>,
}

impl ProcessHandler for Audio {
    fn process(&mut self, _: &Client, scope: &ProcessScope) -> Control {
        let frames = scope.n_frames() as usize;
        for start in (0..frames).step_by(MAX_FRAMES) {
            let span = start..frames.min(start + MAX_FRAMES);
            let inputs = self
                .inputs
                .iter()
                .map(|port| &port.as_slice(scope)[span.clone()]);
            let rendered = self.player.render(inputs, span.len(), false);
            for (port, samples) in self.outputs.iter_mut().zip(rendered) {
                port.as_mut_slice(scope)[span.clone()].copy_from_slice(samples);
            }
        }
        if self.events.leaving.load(Ordering::Relaxed) {
            let step = (FADE_OUT.as_secs_f64() * self.sample_rate).recip() as f32;
            for port in &mut self.outputs {
                for (n, sample) in port.as_mut_slice(scope).iter_mut().enumerate() {
                    let left = (1.0 - self.faded - step * n as f32).max(0.0);
                    *sample *= left * left * (3.0 - 2.0 * left);
                }
            }
            self.faded += step * frames as f32;
        }
        Control::Continue
    }
}

/// Plays until it is dropped.
pub struct Running {
    client: jack::AsyncClient<Notifications, Audio>,
    /// The full names of our inputs and of our outputs.
    ports: [Vec<String>; 2],
    pub sample_rate: f64,
    pub events: Arc<Events>,
}

fn register<S: PortSpec + Default>(
    client: &Client,
    stem: &str,
    count: usize,
) -> anyhow::Result<Vec<Port<S>>> {
    let port = |number| client.register_port(&format!("{stem}_{number}"), S::default());
    (1..=count)
        .map(port)
        .collect::<Result<_, _>>()
        .with_context(|| {
            format!("JACK has no room for {count} more ports: start it with a higher --port-max")
        })
}

fn names<S>(ports: &[Port<S>]) -> Vec<String> {
    ports.iter().filter_map(|port| port.name().ok()).collect()
}

impl Running {
    /// Joins a server that is already running.
    pub fn start(name: &str, instance: &Arc<Instance>) -> anyhow::Result<Self> {
        let options = ClientOptions::NO_START_SERVER | ClientOptions::USE_EXACT_NAME;
        let (client, _) = Client::new(name, options).map_err(|error| match error {
            jack::Error::LibraryError(cause) => anyhow!("JACK is not installed: {cause}"),
            jack::Error::ClientError(status) if status.contains(ClientStatus::SERVER_FAILED) => {
                anyhow!("no JACK server is running")
            }
            _ => anyhow!(
                "JACK refuses a client called {name}: if one is running, give another --name"
            ),
        })?;
        let sample_rate = f64::from(client.sample_rate());
        let events = Arc::<Events>::default();
        let processor = ArrayProcessor::start(instance, sample_rate)?;
        let activation = Activation {
            sample_rate,
            inputs: instance.ports.inputs,
            outputs: instance.ports.outputs,
        };
        let audio = Audio {
            events: events.clone(),
            faded: 0.0,
            player: Player::new(Box::new(processor), &activation, &instance.params.common),
            sample_rate,
            inputs: register(&client, "in", instance.ports.inputs)?,
            outputs: register(&client, "out", instance.ports.outputs)?,
        };
        let ports = [names(&audio.inputs), names(&audio.outputs)];

        let client = client.activate_async(Notifications(events.clone()), audio);
        let client = client.context("JACK did not start the client")?;
        Ok(Self {
            client,
            ports,
            sample_rate,
            events,
        })
    }

    /// Connects our ports in order to the sound card's. Returns how many inputs and outputs found one.
    pub fn connect_to_hardware(&self) -> [usize; 2] {
        let client = self.client.as_client();
        let connect = |ours: &[String], kind: PortFlags| {
            let theirs = client.ports(None, Some("audio"), PortFlags::IS_PHYSICAL | kind);
            let connected = ours.iter().zip(&theirs).filter(|&(ours, theirs)| {
                let (from, to) = if kind == PortFlags::IS_OUTPUT {
                    (theirs, ours)
                } else {
                    (ours, theirs)
                };
                client.connect_ports_by_name(from, to).is_ok()
            });
            connected.count()
        };
        [
            connect(&self.ports[0], PortFlags::IS_OUTPUT),
            connect(&self.ports[1], PortFlags::IS_INPUT),
        ]
    }
}
