use std::thread::sleep;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_formats::osc::{Message, Property, Target, Value};

use super::*;
use crate::params::place;
use crate::params::position_of;

fn loopback() -> UdpSocket {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_millis(200)))
        .unwrap();
    socket
}

/// A server on a port that the system picks, and a client that gets its replies.
struct Rig {
    params: Arc<ArrayParams>,
    server: Server,
    client: UdpSocket,
}

impl Rig {
    fn new() -> Self {
        let (params, client) = (Arc::new(ArrayParams::new(16)), loopback());
        let reply_port = client.local_addr().unwrap().port();
        let settings = Settings {
            enabled: true,
            port: 0,
            reply_port,
            ..Settings::default()
        };
        let server = Server::start(settings, &params).unwrap();
        client
            .connect(lock(&server.shared_status()).clone().socket.unwrap())
            .unwrap();
        Self {
            params,
            server,
            client,
        }
    }

    fn send(&self, target: Target, property: Property, value: Value) {
        self.client
            .send(&osc::encode(&Message::new(target, property, value)))
            .unwrap();
    }

    /// Asks until there is a reply, since a flood may have filled the queue. Late replies to
    /// earlier questions are passed over.
    fn ask(&self, target: Target, property: Property) -> Value {
        let (mut packet, mut value) = ([0; 512], None);
        let mut attempts = (0..300).filter_map(|_| {
            self.send(target, property, Value::Query);
            while let (None, Ok(length)) = (&value, self.client.recv(&mut packet)) {
                osc::decode(&packet[..length], 16, &mut |reply| {
                    if (reply.target, reply.property) == (target, property) {
                        value = Some(reply.value);
                    }
                })
                .unwrap();
            }
            value.take()
        });
        attempts.next().unwrap()
    }
}

fn assert_near(found: Value, expected: [f64; 3]) {
    let Value::Numbers(numbers) = found else {
        panic!("{found:?}")
    };
    assert!(
        numbers
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-4),
        "{numbers:?}"
    );
}

#[test]
fn it_is_off_by_default_and_would_listen_on_loopback() {
    let settings = Settings::default();
    assert!(!settings.enabled && settings.address.is_loopback());
}

#[test]
fn messages_set_parameters_and_queries_follow_the_panel() {
    let (rig, third) = (Rig::new(), Target::Object(3));
    let source = &rig.params.sources[2];
    rig.send(third, Property::Aed, Value::Numbers([90.0, 0.0, 0.5]));
    rig.send(
        third,
        Property::MaxDistance,
        Value::Numbers([8.0, 0.0, 0.0]),
    );
    rig.send(third, Property::Gain, Value::Numbers([0.1, 0.0, 0.0]));
    rig.send(third, Property::Name, Value::Text("Oboe".into()));
    rig.send(
        Target::Listener,
        Property::Xyz,
        Value::Numbers([0.1, -0.2, 0.0]),
    );
    rig.send(
        Target::Listener,
        Property::Ypr,
        Value::Numbers([45.0, 10.0, 0.0]),
    );
    assert_near(rig.ask(Target::Listener, Property::Ypr), [45.0, 10.0, 0.0]);
    let scene = rig.params.scene();
    assert!((position_of(source.xy()) - Vec2::new(-4.0, 0.0)).length() < 1e-4);
    assert!((scene.listener.position - Vec2::new(0.5, -1.0)).length() < 1e-4);
    assert!((scene.sources[2].gain_db + 20.0).abs() < 1e-3);
    assert_eq!(source.name(), "Oboe");

    place(
        &weitfeld_runtime::Host::new(&Default::default()),
        source.xy(),
        Vec2::new(2.0, 0.0),
    );
    assert_near(rig.ask(third, Property::Aed), [-90.0, 0.0, 0.25]);
    rig.send(third, Property::Gain, Value::Numbers([0.0; 3]));
    assert_near(rig.ask(third, Property::Gain), [0.0; 3]);
    assert!(source.source().muted);
}

#[test]
fn a_flood_of_malformed_packets_changes_nothing_and_is_counted() {
    let rig = Rig::new();
    let before = rig.params.scene();
    let whole = osc::encode(&Message::new(
        Target::Object(1),
        Property::Xyz,
        Value::Numbers([1.0; 3]),
    ));
    for length in (0..whole.len()).cycle().take(20_000) {
        rig.client.send(&whole[..length]).unwrap();
    }
    assert_near(rig.ask(Target::Object(3), Property::Xy), [0.0, 0.5, 0.0]);
    assert!(rig.params.scene() == before);
    assert!(lock(&rig.server.shared_status()).clone().ignored > 0);
}

#[test]
fn a_port_in_use_is_reported_and_taken_once_it_is_free() {
    let (other, params) = (loopback(), Arc::new(ArrayParams::new(2)));
    let port = other.local_addr().unwrap().port();
    let settings = Settings {
        enabled: true,
        port,
        ..Settings::default()
    };
    let server = Server::start(settings, &params).unwrap();
    let problem = params.common.problem().unwrap();
    assert!(
        problem.contains(&format!(":{port}: the port is in use")),
        "{problem}"
    );
    drop(other);
    let recovered = (0..400).any(|_| {
        sleep(Duration::from_millis(50));
        params.common.problem().is_none()
    });
    assert!(recovered && lock(&server.shared_status()).clone().socket.is_ok());
}
