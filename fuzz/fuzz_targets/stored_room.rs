//! A room as a project stores it. The bytes are what lies inside the compression, which a fuzzer
//! could not get past.
#![no_main]

use std::io::Write;
use std::ops::ControlFlow;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use weitfeld_formats::room::StoredRoom;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut stream = ZlibEncoder::new(Vec::new(), Compression::none());
    stream.write_all(bytes).unwrap();
    let data = BASE64_STANDARD.encode(stream.finish().unwrap());
    let json = serde_json::json!({"measured": {"name": "fuzzed", "data": data}});
    if let Ok(room) = serde_json::from_value::<StoredRoom>(json) {
        let _ = room.prepare(16_000.0, |_| ControlFlow::Continue(()));
    }
});
