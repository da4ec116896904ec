#![no_main]

use weitfeld_dsp_core::layout::Layout;
use weitfeld_formats::layout;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let stored = serde_json::from_slice::<Layout>(bytes).ok();
    let read = layout::parse(bytes, "fuzzed")
        .ok()
        .map(|loaded| loaded.layout);
    for layout in stored.into_iter().chain(read) {
        let _ = (layout.check_convex(), layout.as_circle(), layout.spacing());
        // Whatever loads can be stored in a project, and comes back the same.
        let saved = serde_json::to_string(&layout).unwrap();
        assert_eq!(serde_json::from_str::<Layout>(&saved).unwrap(), layout);
    }
});
