//! The ADM-OSC socket and its thread. The audio thread sees only the parameters that it sets.

mod gestures;
mod objects;
#[cfg(test)]
mod tests;

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use weitfeld_formats::osc;
use weitfeld_runtime::{Stop, Worker, lock};

use crate::params::ArrayParams;
use objects::Objects;

/// How soon the thread notices that it should end.
const PATIENCE: Duration = Duration::from_millis(40);
/// A port in use is tried again, since a host may make a new instance before it drops the old.
const RETRY: Duration = Duration::from_millis(500);
/// After this much work the thread rests four times as long, so that a flood takes at most a fifth
/// of a core. The system drops what it cannot queue meanwhile.
const BURST: Duration = Duration::from_millis(1);
/// One packet gets no more replies, however many queries it holds.
const MAX_REPLIES: usize = 256;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub enabled: bool,
    /// The interface to listen on.
    pub address: IpAddr,
    pub port: u16,
    /// Replies go to this port of whoever asked.
    pub reply_port: u16,
    /// The metres that a coordinate of 1 stands for, until an object is sent its own `dmax`.
    pub range_m: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            enabled: false,
            address: Ipv4Addr::LOCALHOST.into(),
            port: osc::DEFAULT_PORT,
            reply_port: osc::DEFAULT_REPLY_PORT,
            range_m: 5.0,
        }
    }
}

#[derive(Clone)]
pub struct Status {
    /// Where it listens, or in words why it does not.
    pub socket: Result<SocketAddr, String>,
    pub messages: u64,
    /// The packets that held something unusable, and what was wrong with the last.
    pub ignored: u64,
    pub last_fault: Option<osc::OscError>,
}

/// Listens until it is dropped.
pub struct Server {
    status: Arc<Mutex<Status>>,
    _worker: Option<Worker>,
}

fn bind(settings: &Settings) -> io::Result<UdpSocket> {
    let socket = UdpSocket::bind((settings.address, settings.port))?;
    socket.set_read_timeout(Some(PATIENCE))?;
    Ok(socket)
}

fn refusal(settings: &Settings, error: &io::Error) -> String {
    let cause = match error.kind() {
        ErrorKind::AddrInUse => "the port is in use by another program or instance".into(),
        ErrorKind::AddrNotAvailable => "this computer does not have that address".into(),
        _ => error.to_string(),
    };
    let address = SocketAddr::new(settings.address, settings.port);
    format!("OSC cannot listen on {address}: {cause}.")
}

impl Server {
    /// `None` if OSC is off. A failure goes to the panel's message and to its status.
    pub fn start(settings: Settings, params: &Arc<ArrayParams>) -> Option<Self> {
        if !settings.enabled {
            return None;
        }
        let socket = bind(&settings);
        let address = socket.as_ref().map_err(|error| refusal(&settings, error));
        let address = address.and_then(|s| s.local_addr().map_err(|error| error.to_string()));
        let status = Arc::new(Mutex::new(Status {
            socket: address,
            messages: 0,
            ignored: 0,
            last_fault: None,
        }));
        let listener = Listener {
            settings,
            params: params.clone(),
            status: status.clone(),
        };
        let worker = Worker::spawn("weitfeld-osc", move |stop| listener.run(socket.ok(), &stop));
        let mut shown = lock(&status);
        if let Err(error) = &worker {
            shown.socket = Err(refusal(&settings, error));
        }
        if let Err(problem) = &shown.socket {
            params.common.report(problem);
        }
        drop(shown);
        Some(Self {
            status,
            _worker: worker.ok(),
        })
    }

    pub fn shared_status(&self) -> Arc<Mutex<Status>> {
        self.status.clone()
    }
}

struct Listener {
    settings: Settings,
    params: Arc<ArrayParams>,
    status: Arc<Mutex<Status>>,
}

impl Listener {
    fn run(&self, socket: Option<UdpSocket>, stop: &Stop) {
        let Some(socket) = socket.or_else(|| self.wait_for_port(stop)) else {
            return;
        };
        let mut objects = Objects::new(&self.params, self.settings.range_m);
        let mut packet = vec![0; 1 << 16];
        let mut worked = Duration::ZERO;
        while !stop.is_requested() {
            match socket.recv_from(&mut packet) {
                Ok((length, sender)) => {
                    let start = Instant::now();
                    self.handle(&packet[..length], &mut objects, |reply| {
                        // Whoever asked may not be listening, which is no fault of ours.
                        let _ = socket.send_to(reply, (sender.ip(), self.settings.reply_port));
                    });
                    // Receiving takes time too, even for an empty packet.
                    worked += start.elapsed() + Duration::from_micros(2);
                }
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {}
                // Windows reports here that a reply found no listener.
                Err(_) => worked += BURST / 10,
            }
            objects.end_idle_gestures();
            if worked >= BURST {
                stop.sleep(4 * std::mem::take(&mut worked).min(PATIENCE));
            }
        }
    }

    fn wait_for_port(&self, stop: &Stop) -> Option<UdpSocket> {
        while stop.sleep(RETRY) {
            let Ok(socket) = bind(&self.settings) else {
                continue;
            };
            let address = socket.local_addr().map_err(|error| error.to_string());
            let before = std::mem::replace(&mut lock(&self.status).socket, address);
            if let Err(problem) = before {
                self.params.common.withdraw(&problem);
            }
            self.params.common.redraw();
            return Some(socket);
        }
        None
    }

    fn handle(&self, packet: &[u8], objects: &mut Objects, send: impl Fn(&[u8])) {
        let (mut messages, mut replies) = (0, 0);
        let result = osc::decode(packet, self.params.sources.len(), &mut |message| {
            messages += 1;
            if let Some(reply) = objects.handle(message).filter(|_| replies < MAX_REPLIES) {
                replies += 1;
                send(&osc::encode(&reply));
            }
        });
        self.params.common.redraw();
        let mut status = lock(&self.status);
        status.messages += messages;
        if let Err(fault) = result {
            status.ignored += 1;
            status.last_fault = Some(fault);
        }
    }
}
