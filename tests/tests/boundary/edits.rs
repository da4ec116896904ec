//! Edits in a host that echoes none. Array's OSC makes them, because it needs no window.

use std::net::{Ipv4Addr, UdpSocket};

use serde_json::json;
use weitfeld_formats::osc::{self, Message, Property, Target, Value};
use weitfeld_host_tests::host::{Edit, Format, Plugin, state_to_json};
use weitfeld_host_tests::process::isolated;
use weitfeld_host_tests::signal::{RATE, frames, noise};
use weitfeld_host_tests::subjects::array::{ARRAY_16, set_up};
use weitfeld_host_tests::vst3::RunLoop;

use crate::FORMATS;

const WIDTH: &str = "Source 1 Width";

struct Controller(UdpSocket);

impl Controller {
    /// Returns when the active plugin answers. The test must be isolated: a process that another
    /// test is starting would hold the port for a moment.
    fn connect(format: Format) -> (Self, Plugin) {
        let loopback = || UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let controller = Self(loopback());
        let address = loopback().local_addr().unwrap();
        let reply_port = controller.0.local_addr().unwrap().port();
        let mut plugin = Plugin::in_format(ARRAY_16, format);
        set_up(&mut plugin, |setup| {
            setup["osc"] =
                json!({"enabled": true, "port": address.port(), "reply_port": reply_port});
        });
        controller.0.connect(address).unwrap();
        controller.0.set_nonblocking(true).unwrap();
        plugin.activate(RATE).wait_until("OSC is answered", |_| {
            let query = Message::new(Target::Object(1), Property::Width, Value::Query);
            // This fails while the port is not open yet.
            let is_sent = controller.0.send(&osc::encode(&query)).is_ok();
            is_sent && controller.0.recv(&mut [0; 64]).is_ok()
        });
        assert_eq!(
            (plugin.take_dirty(), plugin.take_edits()),
            (false, Vec::new())
        );
        (controller, plugin)
    }

    fn send(&self, property: Property, value: Value) {
        let message = Message::new(Target::Object(1), property, value);
        self.0.send(&osc::encode(&message)).unwrap();
    }

    fn set_width(&self, width: f64) {
        self.send(Property::Width, Value::Numbers([width, 0.0, 0.0]));
    }
}

/// Serves the plugin until a gesture has ended, and returns all edits.
fn gesture(plugin: &mut Plugin) -> Vec<Edit> {
    let mut edits = Vec::new();
    plugin.wait_until("the gesture has ended", |plugin| {
        edits.extend(plugin.take_edits());
        matches!(edits.last(), Some(Edit::End(_)))
    });
    edits
}

/// No audio is played until the host has heard of the edit, as when it has bypassed the plugin.
fn check_edit(format: Format, is_active: bool) {
    let (controller, mut plugin) = Controller::connect(format);
    let (id, input) = (plugin.parameter(WIDTH).id, noise(1, frames(0.1)));
    plugin.render(&input);
    if !is_active {
        plugin.deactivate();
    }
    controller.set_width(0.25);
    let expected = [Edit::Begin(id), Edit::Value(id, 0.25), Edit::End(id)];
    assert_eq!(gesture(&mut plugin), expected, "{format:?}");
    assert_eq!(plugin.text(WIDTH), "25 %");
    assert_eq!(
        state_to_json(&plugin.save())["params"]["width_1"]["f32"],
        25.0
    );

    if !is_active {
        plugin.activate(RATE);
    }
    plugin.reset();
    let mut reference = Plugin::in_format(ARRAY_16, format);
    reference.set(WIDTH, "25").activate(RATE);
    assert!(plugin.render(&input) == reference.render(&input));

    // The edit is over, and does not come back on top of the host's next value.
    plugin.automate(0, WIDTH, "60").render(&input);
    assert_eq!(plugin.text(WIDTH), "60 %");
}

#[test]
fn an_edit_takes_effect_without_an_echo_and_reaches_the_host_as_a_gesture() {
    isolated(|| {
        FORMATS
            .into_iter()
            .for_each(|format| check_edit(format, true))
    });
}

#[test]
fn an_edit_of_an_inactive_plugin_reaches_the_host() {
    isolated(|| {
        FORMATS
            .into_iter()
            .for_each(|format| check_edit(format, false))
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_loop_that_only_the_factory_was_given_is_used() {
    isolated(|| check_edit(Format::Vst3(RunLoop::InFactory), true));
}

#[test]
fn a_stream_of_edits_while_playing_comes_in_order_and_ends_on_its_last_value() {
    isolated(|| {
        for format in FORMATS {
            let (controller, mut plugin) = Controller::connect(format);
            let (id, mut values) = (plugin.parameter(WIDTH).id, Vec::new());
            plugin.while_playing(&noise(1, 512), |controls| {
                for step in 1..=64 {
                    controller.set_width(f64::from(step) / 64.0);
                    controls.idle();
                    if step % 8 == 0 {
                        controls.let_play(512);
                    }
                }
            });
            let mut is_open = false;
            plugin.wait_until("the last gesture has ended", |plugin| {
                for edit in plugin.take_edits() {
                    match edit {
                        Edit::Begin(of) if of == id && !is_open => is_open = true,
                        Edit::Value(of, value) if of == id && is_open => values.push(value),
                        Edit::End(of) if of == id && is_open => is_open = false,
                        _ => panic!("{format:?}: {edit:?} is out of place"),
                    }
                }
                !is_open && values.last() == Some(&1.0)
            });
            assert!(values.is_sorted(), "{format:?}: {values:?}");
            assert_eq!(plugin.text(WIDTH), "100 %");
        }
    });
}

#[test]
fn a_new_name_marks_the_project_as_changed() {
    isolated(|| {
        for format in [Format::Clap, Format::VST3, Format::Vst3(RunLoop::Nowhere)] {
            let (controller, mut plugin) = Controller::connect(format);
            controller.send(Property::Name, Value::Text("Oboe".into()));
            plugin.wait_until("the project is marked", |plugin| {
                // Without a run loop, such a call is the plugin's only way onto the main thread.
                if format == Format::Vst3(RunLoop::Nowhere) {
                    plugin.value(WIDTH);
                }
                plugin.take_dirty()
            });
            assert!(String::from_utf8_lossy(&plugin.save()).contains("Oboe"));
        }
    });
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_way_onto_the_main_thread_an_edit_goes_out_with_the_audio() {
    isolated(|| {
        let (controller, mut plugin) = Controller::connect(Format::Vst3(RunLoop::Nowhere));
        let (id, input) = (plugin.parameter(WIDTH).id, noise(1, 4800));
        controller.set_width(0.25);
        plugin.wait_until("the value is among the output changes", |plugin| {
            plugin.render(&input);
            plugin.take_edits().contains(&Edit::Value(id, 0.25))
        });
        assert_eq!(plugin.text(WIDTH), "25 %");
    });
}

#[test]
fn an_instance_may_go_while_its_edits_are_under_way() {
    isolated(|| {
        for format in FORMATS.repeat(10) {
            let (controller, mut plugin) = Controller::connect(format);
            controller.set_width(0.25);
            plugin.wait_until("the edit has begun", |plugin| {
                !plugin.take_edits().is_empty()
            });
            (1..50).for_each(|step| controller.set_width(f64::from(step) / 50.0));
            plugin.render_and_remove(&noise(1, 64));
        }
    });
}
