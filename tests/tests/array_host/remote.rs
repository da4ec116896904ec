//! ADM-OSC as a host sees it, with the panel closed.

use weitfeld_formats::osc::{self, Message, Property, Target};
use weitfeld_host_tests::host::Edit;

use super::*;

/// An active instance that listens on a port of the loopback interface, and its client.
struct Rig {
    plugin: Plugin,
    client: UdpSocket,
    port: u16,
}

fn loopback(port: u16) -> UdpSocket {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).unwrap()
}

/// A message as OSC 1.0 lays it out, with floats for arguments.
fn packet(address: &str, numbers: &[f32]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for text in [address, &format!(",{}", "f".repeat(numbers.len()))] {
        bytes.extend(text.as_bytes());
        bytes.resize((bytes.len() + 1).next_multiple_of(4), 0);
    }
    bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
    bytes
}

/// A process that another test is starting would hold the port for a moment.
fn with_rig(test: impl FnOnce(Rig)) {
    isolated(|| {
        let (client, mut plugin) = (loopback(0), Plugin::new(ARRAY_16));
        let port = loopback(0).local_addr().unwrap().port();
        let reply_port = client.local_addr().unwrap().port();
        set_up(&mut plugin, |setup| {
            setup["osc"] = json!({"enabled": true, "port": port, "reply_port": reply_port});
        });
        plugin.activate(RATE);
        client.connect((Ipv4Addr::LOCALHOST, port)).unwrap();
        client.set_nonblocking(true).unwrap();
        test(Rig {
            plugin,
            client,
            port,
        });
    });
}

impl Rig {
    fn send(&self, address: &str, numbers: &[f32]) {
        self.client.send(&packet(address, numbers)).unwrap();
    }

    fn reply(&self) -> Vec<u8> {
        let (mut bytes, mut length) = (vec![0; 256], 0);
        assert!(eventually(|| {
            length = self.client.recv(&mut bytes).unwrap_or(0);
            length > 0
        }));
        bytes[..length].to_vec()
    }

    /// Returns when all that was sent has been carried out, and a block has played.
    fn catch_up(&mut self) {
        self.send("/adm/lis/yaw", &[]);
        self.reply();
        self.plugin.render(&[[0.0; 64]]);
    }
}

#[test]
fn a_pattern_mutes_the_sources_that_it_names_and_no_others() {
    with_rig(|mut rig| {
        let cases: [(&str, &[usize]); 3] = [
            ("[1-4]", &[1, 2, 3, 4]),
            ("{1,12}", &[1, 12]),
            ("1*", &[1, 10, 11, 12, 13, 14, 15, 16]),
        ];
        for (pattern, expected) in cases {
            rig.send("/adm/obj/*/mute", &[0.0]);
            rig.send(&format!("/adm/obj/{pattern}/mute"), &[1.0]);
            rig.catch_up();
            let muted = (1..=16).filter(|n| rig.plugin.text(&format!("Source {n} Mute")) == "On");
            assert_eq!(Vec::from_iter(muted), expected);
        }
    });
}

#[test]
fn dref_is_answered_for_each_object() {
    with_rig(|rig| {
        rig.send("/adm/obj/2/dref", &[0.25]);
        rig.send("/adm/obj/[1-2]/dref", &[]);
        assert_eq!(rig.reply(), packet("/adm/obj/1/dref", &[1.0]));
        assert_eq!(rig.reply(), packet("/adm/obj/2/dref", &[0.25]));
    });
}

#[test]
fn a_move_reaches_the_host_inside_a_gesture_that_ends_by_itself() {
    with_rig(|mut rig| {
        let id = rig.plugin.parameter("Source 3 X").id;
        // One bundle, so that no pause can come between its messages.
        let mut bundle = b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec();
        for x in [0.1, 0.2, 0.4] {
            let message = packet("/adm/obj/3/x", &[x]);
            bundle.extend((message.len() as u32).to_be_bytes());
            bundle.extend(message);
        }
        rig.client.send(&bundle).unwrap();
        let mut edits = Vec::new();
        assert!(eventually(|| {
            rig.plugin.render(&[[0.0; 64]]);
            edits.extend(rig.plugin.take_edits());
            edits.contains(&Edit::End(id))
        }));
        let [Edit::Begin(_), ref values @ .., Edit::End(_)] = edits[..] else {
            panic!("{edits:?}");
        };
        let is_ours = |edit: &Edit| matches!(edit, Edit::Value(which, _) if *which == id);
        assert!(values.iter().all(is_ours), "{edits:?}");
        // 0.4 of the range of 5 m.
        let expected = rig.plugin.value_of_text("Source 3 X", "2 m");
        assert!(matches!(values, [.., Edit::Value(_, last)] if (last - expected).abs() < 1e-6));
    });
}

#[test]
fn a_new_name_marks_the_project_as_changed_and_a_query_does_not() {
    with_rig(|mut rig| {
        rig.send("/adm/obj/*/name", &[]);
        (0..16).for_each(|_| _ = rig.reply());
        rig.catch_up();
        assert!(!rig.plugin.take_dirty());

        let name = osc::Value::Text("Oboe".into());
        let message = Message::new(Target::Object(2), Property::Name, name);
        rig.client.send(&osc::encode(&message)).unwrap();
        rig.catch_up();
        assert!(eventually(|| {
            rig.plugin.idle();
            rig.plugin.take_dirty()
        }));
        let names = state_to_json(&rig.plugin.save())["fields"]["names"].take();
        assert!(names.as_str().unwrap().starts_with(r#"["","Oboe","#));
    });
}

#[test]
fn the_port_goes_with_the_plugin_even_in_mid_gesture() {
    with_rig(|mut rig| {
        rig.send("/adm/obj/*/xy", &[0.5, 0.5]);
        rig.catch_up();
        drop(rig.plugin);
        loopback(rig.port);
    });
}
