//! Saved state, loaded into the four bundles while they are active. The input is a saved state,
//! and the fuzzer damages one of its values at a time, so that the JSON around it stays whole.
#![no_main]

use std::cell::RefCell;

use libfuzzer_sys::fuzzer_mutate;
use serde_json::Value;
use weitfeld_host_tests::host::{Class, Plugin, state_from_json};
use weitfeld_host_tests::signal::{RATE, noise, peak};

const CLASSES: [(&str, &str); 4] = [
    ("Widener", "org.weitfeld.widener"),
    ("Stage", "org.weitfeld.stage"),
    ("Array", "org.weitfeld.array-16"),
    ("Meter", "org.weitfeld.meter"),
];
const NUMBERS: [f64; 12] = [
    0.0, -1.0, 1.0, 2.0, 0.5, 1e-30, 47.0, 1025.0, 1e6, -1e9, 4e9, 1e30,
];

thread_local! {
    static PLUGINS: RefCell<[Plugin; 4]> = RefCell::new(CLASSES.map(|(bundle, id)| {
        let mut plugin = Plugin::new(Class { bundle, id });
        plugin.activate(RATE);
        plugin
    }));
}

/// Changes something inside `value`. A string that holds JSON is entered too.
fn damage(value: &mut Value, choice: usize) {
    match value {
        Value::Object(map) if !map.is_empty() && choice % 23 != 0 => {
            let count = map.len();
            damage(
                map.values_mut().nth(choice % count).unwrap(),
                choice / count,
            );
        }
        Value::Array(list) if !list.is_empty() && choice % 11 != 0 => {
            let count = list.len();
            damage(&mut list[choice % count], choice / count);
        }
        Value::Array(list) => list.truncate(choice % 7),
        Value::String(text) => match serde_json::from_str::<Value>(text) {
            Ok(mut inner) if choice % 13 != 0 => {
                damage(&mut inner, choice / 13);
                *text = inner.to_string();
            }
            _ => {
                let (mut bytes, size) = (text.clone().into_bytes(), text.len());
                bytes.resize(size + 8, 0);
                let size = fuzzer_mutate(&mut bytes, size, size + 8);
                *text = String::from_utf8_lossy(&bytes[..size]).into();
            }
        },
        Value::Bool(switch) => *switch = !*switch,
        _ => {
            let number = NUMBERS[choice % NUMBERS.len()];
            *value = if number.fract() == 0.0 && number < 1e18 {
                (number as i64).into()
            } else {
                number.into()
            };
        }
    }
}

libfuzzer_sys::fuzz_mutator!(
    |bytes: &mut [u8], size: usize, max_size: usize, seed: u32| {
        let Ok(mut state) = serde_json::from_slice::<Value>(&bytes[..size]) else {
            return size;
        };
        damage(&mut state, seed as usize * 2_654_435_761);
        let text = state.to_string();
        if text.len() > max_size {
            return size;
        }
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        text.len()
    }
);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(state) = serde_json::from_slice::<Value>(bytes) else {
        return;
    };
    PLUGINS.with_borrow_mut(|plugins| {
        for plugin in plugins {
            let _ = plugin.load(&state_from_json(&state));
            assert!(peak(plugin.render(&noise(2, 512)).iter().flatten()).is_finite());
        }
    });
});
