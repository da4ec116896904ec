//! The engine on several threads, as the JACK program runs it, under this host's count of the heap.

use std::thread;

use weitfeld_dsp_core::array::{Engine, Method, Scene, Settings};
use weitfeld_host_tests::host::heap::counted;

use super::*;

#[test]
fn neither_the_audio_thread_nor_a_worker_allocates_even_through_a_change() {
    let (layout, mut settings, mut scene) = (Layout::ring56(), Settings::default(), Scene::new(2));
    let (mut engine, mut remote) =
        Engine::with_threads(&layout, &settings, &scene, RATE, 56, 3).unwrap();
    let start = |worker| thread::spawn(|| counted(worker).1);
    let workers: Vec<_> = engine.workers().into_iter().map(start).collect();
    // The last to leave frees what they share. This one never runs, and outlives them.
    let idle = engine.workers();

    let (input, mut outputs) = (noise(2, 500), vec![[0.0; 500]; 56]);
    for block in 0..100 {
        if block == 10 {
            settings.method = Method::LocalWfs;
            remote.load(&layout, &settings, &scene).unwrap();
        }
        scene.sources[0].position.x += 0.01;
        let ((), calls) = counted(|| {
            engine.set_scene(&scene);
            engine.process(&input, &mut outputs);
        });
        assert_eq!(calls, 0, "in block {block}");
    }
    drop(engine);
    for worker in workers {
        assert_eq!(worker.join().unwrap(), 0);
    }
    drop(idle);
}
