#![no_main]

use weitfeld_dsp_core::array::Scene;
use weitfeld_formats::movement::Movement;
use weitfeld_fuzz::as_file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // With one source the table needs no column for it.
    let mut scene = Scene::new(1 + bytes.len() % 2);
    if let Ok(movement) = Movement::read(&as_file("movement.csv", bytes), &scene) {
        for time_s in [0.0, 1e-9, 0.5, 1.0, 1e9] {
            movement.steer(&mut scene, time_s);
            let sources = scene.sources.iter().map(|source| source.position);
            let mut positions = sources.chain([scene.listener.position]);
            assert!(positions.all(|position| position.length() < 1001.0));
            assert!(scene.listener.heading_deg.is_finite());
        }
    }
});
