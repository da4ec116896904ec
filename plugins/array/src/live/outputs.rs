//! Output ports that come and go while the client plays.
//!
//! A new port is connected while it is silent, and then fades in. One that is no longer needed
//! fades out, and is unregistered once the audio thread has let go of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Context;
use jack::{AudioOut, Client, Port, PortFlags, ProcessScope, Unowned};
use weitfeld_dsp_core::layout::MAX_LOUDSPEAKERS;
use weitfeld_runtime::exchange::{Receiver, Sender, handover};

use super::latency::{self, Latency};

const FADE_S: f64 = 0.05;

/// The ports that the audio thread writes to. Only the first `sounding` are to be heard.
#[derive(Default)]
struct Patch {
    ports: Vec<Port<Unowned>>,
    sounding: usize,
    serial: u64,
}

/// The audio thread's end.
pub struct Faders {
    patch: Patch,
    patches: Receiver<Patch>,
    /// Each port's place in its fade, from 0 to 1.
    levels: Vec<f32>,
    step: f32,
    settled: Arc<AtomicU64>,
}

impl Faders {
    /// Starts a period, and returns the number of ports.
    pub fn begin(&mut self) -> usize {
        if let Some(patch) = self.patches.take() {
            self.patches
                .retire(std::mem::replace(&mut self.patch, patch));
        }
        let mut levels = self.levels.iter().take(self.patch.ports.len()).enumerate();
        if levels.all(|(index, &level)| level == f32::from(index < self.patch.sounding)) {
            self.settled.store(self.patch.serial, Ordering::Release);
        }
        self.patch.ports.len()
    }

    /// Fills `span` of the period, on each port from its own channel.
    pub fn write<'a>(
        &mut self,
        scope: &ProcessScope,
        span: Range<usize>,
        channels: impl Iterator<Item = &'a [f32]>,
    ) {
        let ports = self.patch.ports.iter().zip(&mut self.levels);
        for (index, ((port, level), samples)) in ports.zip(channels).enumerate() {
            let frames = scope.n_frames();
            // SAFETY: it is an audio output of this client, and stays registered while it is in
            // the patch. For this period its buffer holds so many samples, and is ours alone.
            let buffer = unsafe {
                std::slice::from_raw_parts_mut(port.buffer(frames).cast::<f32>(), frames as usize)
            };
            let (buffer, is_on) = (&mut buffer[span.clone()], index < self.patch.sounding);
            buffer.copy_from_slice(samples);
            if !is_on || *level < 1.0 {
                let step = if is_on { self.step } else { -self.step };
                for sample in buffer {
                    *level = (*level + step).clamp(0.0, 1.0);
                    *sample *= *level * *level * (3.0 - 2.0 * *level);
                }
            }
        }
    }
}

/// The end that talks to the server.
pub struct Outputs {
    ports: Vec<Port<AudioOut>>,
    /// Whether a new port is connected to the sound card's output of its number.
    connects: bool,
    /// What each port that has gone was connected to, by its index, for when it returns.
    former_connections: BTreeMap<usize, Vec<String>>,
    patches: Sender<Patch>,
    /// The last patch: how many ports it holds, how many of them sound, and its serial number.
    sent: (usize, usize, u64),
    /// The serial number of the last patch whose fades are over.
    settled: Arc<AtomicU64>,
    latency: Arc<Latency>,
}

/// The sound card's ports of one direction, in order.
pub fn hardware(client: &Client, direction: PortFlags) -> Vec<String> {
    client.ports(None, Some("audio"), PortFlags::IS_PHYSICAL | direction)
}

impl Outputs {
    /// There are no ports yet.
    pub fn new(sample_rate: f64, connects: bool, latency: Arc<Latency>) -> (Self, Faders) {
        let ((sender, receiver), settled) = (handover(), Arc::<AtomicU64>::default());
        let faders = Faders {
            patch: Patch::default(),
            patches: receiver,
            levels: vec![0.0; MAX_LOUDSPEAKERS],
            step: (FADE_S * sample_rate).recip() as f32,
            settled: settled.clone(),
        };
        let outputs = Self {
            ports: Vec::new(),
            connects,
            former_connections: BTreeMap::new(),
            patches: sender,
            sent: (0, 0, 0),
            settled,
            latency,
        };
        (outputs, faders)
    }

    /// Registers and connects ports until there are `count`, and returns how many it connected.
    /// Those that it made before an error stay.
    pub fn grow_to(&mut self, client: &Client, count: usize) -> anyhow::Result<usize> {
        let (card, mut connected) = (hardware(client, PortFlags::IS_INPUT), 0);
        for index in self.ports.len()..count {
            let port = client.register_port(&format!("out_{}", index + 1), AudioOut::default());
            let port = port.with_context(|| {
                format!(
                    "JACK has room for only {index} of {count} outputs: \
                     start it with a higher --port-max"
                )
            })?;
            let name = port.name()?;
            self.ports.push(port);
            self.latency.set_outputs(self.first(index + 1));
            let on_card = || Vec::from_iter(card.get(index).filter(|_| self.connects).cloned());
            let targets = self.former_connections.remove(&index);
            // A port that it was connected to may have gone since.
            connected += (targets.unwrap_or_else(on_card).iter())
                .filter(|target| client.connect_ports_by_name(&name, target).is_ok())
                .count();
        }
        latency::announce(client);
        Ok(connected)
    }

    /// Takes the next step towards `count` sounding ports and no others. It makes no ports.
    pub fn approach(&mut self, client: &Client, count: usize) {
        let (count, (held, sounding, _)) = (count.min(self.ports.len()), self.sent);
        self.patches.collect();
        if sounding != count {
            self.send(self.ports.len(), count);
        } else if self.is_settled() && held > count {
            self.send(count, count);
        } else if self.is_settled() {
            self.shrink_to(client, count);
        }
    }

    /// Starts to fade all ports out.
    pub fn fade_out(&mut self) {
        self.send(self.ports.len(), 0);
    }

    /// Whether the audio thread has the last patch, and has ended its fades.
    pub fn is_settled(&self) -> bool {
        self.settled.load(Ordering::Acquire) == self.sent.2
    }

    fn first(&self, count: usize) -> Vec<Port<Unowned>> {
        Vec::from_iter(self.ports[..count].iter().map(Port::clone_unowned))
    }

    fn send(&mut self, held: usize, sounding: usize) {
        let (ports, serial) = (self.first(held), self.sent.2 + 1);
        self.sent = (held, sounding, serial);
        self.patches.send(Patch {
            ports,
            sounding,
            serial,
        });
    }

    fn shrink_to(&mut self, client: &Client, count: usize) {
        if self.ports.len() > count {
            self.latency.set_outputs(self.first(count));
        }
        for (index, port) in (count..).zip(self.ports.split_off(count)) {
            self.former_connections
                .insert(index, port.get_connections());
            // It fails only if the server has gone, which ends the program.
            let _ = client.unregister_port(port);
        }
    }
}
