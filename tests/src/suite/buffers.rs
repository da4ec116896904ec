//! Whatever buffers the host passes, the connected outputs equal those of a fully connected run in
//! which the unconnected inputs are silent.

use std::collections::HashMap;

use super::Subject;
use crate::host::{Blocks, Bus, Pin, Plugin, Wiring};
use crate::signal::{Audio, RATE, noise, peak};

/// A name, and a change to the wiring that connects everything.
type Case = (&'static str, fn(&mut Wiring));

fn pins(bus: &mut Bus) -> &mut Vec<Pin> {
    match bus {
        Bus::On(pins) => pins,
        _ => unreachable!("each case starts from whole buses"),
    }
}

/// The pins of all these buses, in order.
fn all_pins(buses: &mut [Bus]) -> impl Iterator<Item = &mut Pin> {
    buses.iter_mut().flat_map(pins)
}

fn replace<'a>(buses: impl IntoIterator<Item = &'a mut Bus>, with: fn(usize) -> Bus) {
    for bus in buses {
        *bus = with(pins(bus).len());
    }
}

fn play(plugin: &mut Plugin, wiring: Wiring, input: &Audio) -> Audio {
    // The value is the one that it has, but a point makes the plugin split the block.
    plugin
        .wire(wiring)
        .activate(RATE)
        .automate_value(777, "Bypass", 0.0);
    plugin.render_in(Blocks::Of(1500), input)
}

fn check(subject: &Subject, cases: &[Case]) {
    let mut plugin = subject.configured();
    let widths = plugin.buses(true);
    let whole = Wiring::whole(&widths, &plugin.buses(false));
    let input = noise(plugin.inputs(), plugin.latency() + 2000);
    let mut references = HashMap::new();
    for (name, change) in cases {
        let mut wiring = whole.clone();
        change(&mut wiring);
        let connected = wiring.connected_inputs(&widths);
        let expected = references.entry(connected).or_insert_with_key(|connected| {
            let mut heard = input.clone();
            for (channel, _) in heard.iter_mut().zip(connected).filter(|(_, is)| !**is) {
                channel.fill(0.0);
            }
            let output = play(&mut plugin, whole.clone(), &heard);
            let level = peak(output.iter().flatten());
            assert!(
                level < 10.0 && (level > 1e-3) == connected.contains(&true),
                "{name}: {level}"
            );
            output
        });
        // What is printed names the case if the plugin crashes or breaks a rule.
        println!("{name}");
        let output = play(&mut plugin, wiring, &input);
        for (index, (channel, expected)) in output.iter().zip(&*expected).enumerate() {
            assert!(
                channel.is_empty() || channel == expected,
                "{name}: output {} differs",
                index + 1
            );
        }
    }
}

pub fn null_buffers_and_buses_that_are_off_leave_the_rest_alone(subject: &Subject) {
    check(
        subject,
        &[
            ("the last output bus is off", |w| {
                replace(w.outputs.last_mut(), Bus::Off)
            }),
            ("the first output bus is off", |w| {
                replace(w.outputs.first_mut(), Bus::Off)
            }),
            ("every other output bus is null", |w| {
                replace(w.outputs.iter_mut().step_by(2), Bus::Null)
            }),
            ("every other output is null", |w| {
                all_pins(&mut w.outputs)
                    .step_by(2)
                    .for_each(|pin| *pin = Pin::Null)
            }),
            ("the input bus is off", |w| replace(&mut w.inputs, Bus::Off)),
            ("the input bus is null", |w| {
                replace(&mut w.inputs, Bus::Null)
            }),
            ("the first input is null", |w| {
                pins(&mut w.inputs[0])[0] = Pin::Null
            }),
        ],
    );
}

pub fn missing_narrow_and_wide_buses_leave_the_rest_alone(subject: &Subject) {
    check(
        subject,
        &[
            ("there is only one output bus", |w| w.outputs.truncate(1)),
            ("there is no output bus", |w| w.outputs.clear()),
            ("there is no input bus", |w| w.inputs.clear()),
            ("the input bus has no channels", |w| {
                w.inputs[0] = Bus::whole(0)
            }),
            ("the input bus is mono", |w| w.inputs[0] = Bus::whole(1)),
            ("each output bus is mono", |w| {
                replace(&mut w.outputs, |_| Bus::whole(1))
            }),
            ("each bus is wider, and there is one more", |w| {
                for buses in [&mut w.inputs, &mut w.outputs] {
                    replace(&mut *buses, |width| Bus::whole(width + 3));
                    buses.push(Bus::whole(2));
                }
            }),
        ],
    );
}

pub fn shared_and_in_place_buffers_leave_the_rest_alone(subject: &Subject) {
    fn in_place(wiring: &mut Wiring, order: fn(usize, usize) -> usize) {
        let inputs = all_pins(&mut wiring.inputs).count();
        for (pin, index) in all_pins(&mut wiring.outputs).zip(0..inputs) {
            *pin = Pin::Input(order(index, inputs));
        }
    }
    fn share(buses: &mut [Bus], own: usize) {
        all_pins(buses).skip(own).for_each(|pin| *pin = Pin::Shared);
    }
    check(
        subject,
        &[
            ("in place", |w| in_place(w, |index, _| index)),
            ("in place, in reverse order", |w| {
                in_place(w, |index, count| count - 1 - index)
            }),
            ("all outputs but two share a buffer", |w| {
                share(&mut w.outputs, 2)
            }),
            ("one channel is in place, and the others share", |w| {
                in_place(w, |index, _| index);
                share(&mut w.inputs, 1);
                share(&mut w.outputs, 1);
            }),
        ],
    );
}
