#![no_main]

use std::ops::ControlFlow;

use weitfeld_formats::{room, sofa};
use weitfeld_fuzz::{allow_caught_panics, as_file};

libfuzzer_sys::fuzz_target!(init: allow_caught_panics(), |bytes: &[u8]| {
    let path = as_file("file.sofa", bytes);
    if sofa::read(&path).is_ok() {
        let _ = sofa::read_head(&path);
        let _ = room::read(&path, |_| ControlFlow::Continue(()));
    }
});
