//! A layout as a file, as a typed name, and as a project stores it.
#![no_main]

use weitfeld_dsp_core::layout::Layout;
use weitfeld_formats::layout;
use weitfeld_fuzz::as_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let stored = serde_json::from_slice::<Layout>(bytes).ok();
    let read = layout::read(&as_file("layout", bytes)).ok();
    // Anything else would be taken for a path.
    let is_name = |text: &&str| text.contains(':') && !text.contains(['/', '\\']);
    let name = str::from_utf8(bytes).ok().filter(is_name);
    let named = name.and_then(|name| layout::resolve(name).ok());
    let loaded = read.into_iter().chain(named).map(|loaded| loaded.layout);
    // Large layouts would take nearly all the time, and show no more than small ones.
    for layout in loaded
        .chain(stored)
        .filter(|layout| layout.loudspeakers().len() <= 32)
    {
        let _ = (layout.check_convex(), layout.as_circle(), layout.spacing());
        // Whatever loads can be stored in a project, and comes back the same.
        let saved = serde_json::to_string(&layout).unwrap();
        assert_eq!(serde_json::from_str::<Layout>(&saved).unwrap(), layout);
    }
});
