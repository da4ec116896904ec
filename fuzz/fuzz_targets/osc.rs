#![no_main]

use weitfeld_formats::osc;

libfuzzer_sys::fuzz_target!(|packet: &[u8]| {
    let _ = osc::decode(packet, 16, &mut |message| drop(osc::encode(&message)));
});
