#![no_main]

use weitfeld_formats::audio::AudioReader;
use weitfeld_fuzz::{allow_caught_panics, as_file};

libfuzzer_sys::fuzz_target!(init: allow_caught_panics(), |bytes: &[u8]| {
    if let Ok(mut reader) = AudioReader::open(&as_file("audio", bytes)) {
        let mut block = vec![vec![0.0; 1000]; reader.channels()];
        for _ in 0..20 {
            let _ = reader.read(&mut block);
        }
    }
});
