//! Array's CLAP bundle in a host.

mod loudness;
#[cfg(target_os = "linux")]
mod memory;

#[cfg(target_os = "linux")]
mod panel;
mod remote;
mod threads;

use std::net::{Ipv4Addr, UdpSocket};

use serde_json::{Value, json};
use weitfeld_dsp_core::geometry::{SPEED_OF_SOUND, Vec2};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_formats::osc::{self, Message, Property, Target};
use weitfeld_host_tests::host::{Plugin, state_to_json};
use weitfeld_host_tests::process::isolated;
use weitfeld_host_tests::signal::{
    RATE, difference_db, frames, impulse, noise, peak, peak_above_5_khz_db, sine,
};
use weitfeld_host_tests::subjects::array::*;
use weitfeld_host_tests::{eventually, suite};

suite!(shared, SUBJECT);

fn arrival(channel: &[f32]) -> usize {
    let highest = peak(channel);
    channel.iter().position(|x| x.abs() == highest).unwrap()
}

#[test]
fn every_class_has_its_buses_and_sounds_with_no_set_up() {
    let classes = [
        (ARRAY_16, vec![16], 16, 16),
        (ARRAY_64, vec![16; 4], 56, 56),
        (ARRAY_128, vec![16; 8], 56, 56),
        (HEADPHONES, vec![2], 56, 2),
    ];
    for (class, buses, loudspeakers, sounding) in classes {
        let mut plugin = Plugin::new(class);
        assert_eq!(
            (plugin.buses(true), plugin.buses(false)),
            (vec![buses[0]], buses.clone())
        );
        let setup = setup_in(&plugin.save());
        assert_eq!(
            setup["layout"]["loudspeakers"].as_array().unwrap().len(),
            loudspeakers
        );
        assert_eq!(setup["osc"]["enabled"], false);
        let output = plugin.activate(RATE).render(&noise(buses[0], frames(0.1)));
        let sounds = output.iter().map(|channel| peak(channel) > 1e-3);
        assert!(
            sounds.eq((0..output.len()).map(|index| index < sounding)),
            "{}",
            class.id
        );
    }
}

#[test]
fn every_output_carries_its_own_loudspeaker() {
    // Each loudspeaker of a line has a delay of its own, on top of the sound's travel to it.
    let source = Vec2::new(-0.8, 6.4);
    for (class, count) in [(ARRAY_16, 16), (ARRAY_64, 64), (ARRAY_128, 128)] {
        let mut speakers = Layout::line(count, 0.05, 1.5).unwrap().by_channel();
        speakers
            .iter_mut()
            .for_each(|speaker| speaker.delay_s = 0.0003 * speaker.channel as f64);
        let (mut plugin, line) = (Plugin::new(class), Layout::new("Line", speakers).unwrap());
        set_up(&mut plugin, |setup| {
            (setup["layout"], setup["settings"]["taper"]) = (json!(line), json!(0.0));
        });
        plugin
            .set("Source 1 X", "-0.8")
            .set("Source 1 Y", "6.4")
            .activate(RATE);
        let output = plugin.render(&[impulse(frames(0.15))]);
        assert_eq!(output.len(), count);
        for (channel, speaker) in output.iter().zip(line.by_channel()) {
            let travel_s = (speaker.position - source).length() / SPEED_OF_SOUND;
            let error = arrival(channel) as f64
                - plugin.latency() as f64
                - (travel_s + speaker.delay_s) * RATE;
            assert!(
                error.abs() < 1.5,
                "channel {} is {error:.1} samples late",
                speaker.channel
            );
        }
    }
}

#[test]
fn two_slices_equal_the_whole() {
    let (ring, input) = (Layout::circle(100, 2.0).unwrap(), noise(2, frames(0.2)));
    for method in ["wfs", "local_wfs", "nfc_hoa"] {
        let render = |class, first_output: usize| {
            let mut plugin = Plugin::new(class);
            set_up(&mut plugin, |setup| {
                setup["layout"] = json!(ring);
                setup["settings"]["method"] = json!(method);
                setup["settings"]["first_output"] = json!(first_output);
            });
            plugin
                .set("Source 2 X", "2.5")
                .set("Source 2 Y", "-1.5")
                .activate(RATE);
            plugin
                .automate(3000, "Source 1 X", "-1.5")
                .automate(4000, "Listener X", "0.1");
            (plugin.render(&input), plugin.latency())
        };
        let (whole, latency) = render(ARRAY_128, 1);
        let (low, high) = (render(ARRAY_64, 1), render(ARRAY_64, 65));
        assert_eq!([low.1, high.1], [latency; 2]);
        assert!(peak(high.0.iter().flatten()) > 1e-3);
        let error_db = difference_db(&whole, &[low.0, high.0].concat());
        println!("{method}: {error_db:.1} dB");
        assert!(error_db < -120.0);
    }
}

#[test]
fn an_unusable_stored_layout_leaves_the_previous_one_playing() {
    let (mut plugin, input) = (Plugin::new(ARRAY_16), noise(1, frames(0.1)));
    let (good, expected) = (plugin.save(), plugin.activate(RATE).render(&input));
    let faults: [fn(&mut Value); 6] = [
        |setup| setup["layout"]["loudspeakers"] = json!([]),
        |setup| setup["layout"]["loudspeakers"][1]["channel"] = json!(1),
        |setup| setup["layout"]["loudspeakers"][1]["channel"] = json!(9999),
        |setup| setup["layout"]["loudspeakers"][1]["position"] = json!({"x": 0, "y": 1.5}),
        |setup| setup["settings"]["first_output"] = json!(17),
        |setup| {
            setup["layout"] = json!(Layout::line(16, 0.2, 1.0).unwrap());
            setup["settings"]["method"] = json!("nfc_hoa");
        },
    ];
    for fault in faults {
        assert!(plugin.load(&edited(&good, fault)));
        plugin.reset();
        assert!(difference_db(&expected, &plugin.render(&input)) < -120.0);
        assert_eq!(setup_in(&plugin.save()), setup_in(&good));
    }
}

#[test]
fn a_method_too_large_for_the_sample_rate_gives_way_to_wfs_and_stays_stored() {
    let render = |method: &str, is_active: bool| {
        let mut plugin = Plugin::new(ARRAY_128);
        plugin.set("Source 1 Y", "14");
        if is_active {
            plugin.activate(384_000.0);
        }
        set_up(&mut plugin, |setup| {
            setup["layout"] = json!(Layout::circle(128, 11.0).unwrap());
            setup["settings"]["method"] = json!(method);
        });
        if !is_active {
            plugin.activate(384_000.0);
        }
        assert_eq!(setup_in(&plugin.save())["settings"]["method"], method);
        plugin.render(&noise(1, 60_000))
    };
    let expected = render("wfs", false);
    for is_active in [false, true] {
        assert!(difference_db(&expected, &render("local_wfs", is_active)) < -120.0);
    }
}

#[test]
fn the_bypass_follows_a_latency_that_grows_by_a_lot() {
    let mut plugin = Plugin::new(ARRAY_16);
    plugin
        .set_value("Bypass", 1.0)
        .activate(RATE)
        .render(&[vec![0.0; 512]]);
    set_up(&mut plugin, |setup| {
        setup["layout"] = json!(Layout::circle(16, 45.0).unwrap());
    });
    plugin.render(&[vec![0.0; frames(0.1)]]);
    let output = plugin.render(&[impulse(frames(1.0))]);
    assert!(plugin.latency() > frames(0.25));
    assert_eq!(arrival(&output[0]), plugin.latency());
}

#[test]
fn a_change_of_method_does_not_click_even_though_the_host_restarts_the_plugin() {
    for bypass in [0.0, 1.0] {
        let mut plugin = Plugin::new(ARRAY_16);
        plugin.set_value("Bypass", bypass);
        let (latency, mut output) = (plugin.activate(RATE).latency(), Vec::new());
        for (index, block) in sine(1000.0, frames(1.0)).chunks(960).enumerate() {
            if index == 20 {
                set_up(&mut plugin, |setup| {
                    setup["settings"]["method"] = json!("local_wfs")
                });
            }
            output.extend(plugin.render(&[block]).swap_remove(0));
        }
        assert!(plugin.latency() > latency && plugin.restarts == 1);
        assert!(peak(&output[frames(0.9)..]) > 0.01);
        let click_db = peak_above_5_khz_db(&output[frames(0.2)..]);
        assert!(click_db < -95.0, "bypass {bypass}: {click_db:.1} dB");
    }
}

#[test]
fn on_headphones_a_source_on_the_left_reaches_the_left_ear_first_until_the_head_turns() {
    let left_leads_ms = |heading: &str| {
        let mut plugin = Plugin::new(HEADPHONES);
        plugin
            .set("Source 1 X", "-1.5")
            .set("Source 1 Y", "0")
            .set("Listener Heading", heading);
        let ears = plugin.activate(RATE).render(&[impulse(frames(0.1))]);
        1e3 * (arrival(&ears[1]) as f64 - arrival(&ears[0]) as f64) / RATE
    };
    // A head delays a sound from the side by about 0.7 ms.
    assert!((0.5..0.9).contains(&left_leads_ms("0")));
    assert!(left_leads_ms("90").abs() < 0.05);
    assert!((-0.9..-0.5).contains(&left_leads_ms("180")));
}

#[test]
fn a_flood_of_osc_leaves_the_audio_alone_and_the_port_goes_with_the_plugin() {
    // A process that another test is starting would hold the port for a moment.
    isolated(|| {
        let loopback = |port: u16| UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).unwrap();
        let client = loopback(0);
        let port = loopback(0).local_addr().unwrap().port();
        let reply_port = client.local_addr().unwrap().port();
        let (mut plugin, input) = (Plugin::new(ARRAY_16), noise(2, frames(2.0)));
        let expected = plugin.activate(RATE).render(&input);
        set_up(&mut plugin, |setup| {
            setup["osc"] = json!({"enabled": true, "port": port, "reply_port": reply_port});
        });
        plugin.reset();

        client.connect((Ipv4Addr::LOCALHOST, port)).unwrap();

        let query = osc::encode(&Message::new(
            Target::Object(1),
            Property::Xyz,
            osc::Value::Query,
        ));
        let output = std::thread::scope(|scope| {
            scope.spawn(|| {
                for length in (0..=query.len()).cycle().take(50_000) {
                    client.send(&query[..length]).unwrap();
                }
            });
            plugin.render(&input)
        });
        assert!(output == expected);
        client.set_nonblocking(true).unwrap();
        let is_answered = || {
            client
                .recv(&mut [0; 64])
                .is_ok_and(|length| length > query.len())
        };
        assert!(eventually(is_answered));
        drop(plugin);
        loopback(port);
    });
}
