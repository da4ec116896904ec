//! What a host may expect of a plugin over time. `cargo xtask soak` runs the long versions.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Subject;
use crate::display::Window;
use crate::footprint::Footprint;
use crate::host::{Blocks, Plugin};
use crate::process::isolated;
use crate::signal::{RATE, difference_db, frames, noise, peak};

/// Runs `work` while other threads want the processors.
fn under_load(work: impl FnOnce()) {
    let is_done = Arc::new(AtomicBool::new(false));
    let spinners = [is_done.clone(), is_done.clone()].map(|is_done| {
        std::thread::spawn(move || {
            while !is_done.load(Ordering::Relaxed) {
                std::thread::yield_now();
            }
        })
    });
    work();
    is_done.store(true, Ordering::Relaxed);
    spinners
        .into_iter()
        .for_each(|spinner| spinner.join().unwrap());
}

pub fn two_hundred_removals_during_automation_leave_nothing_behind(subject: &Subject) {
    isolated(|| {
        let [simple, configured] = [subject.simplify, subject.configure].map(|prepare| {
            let mut plugin = subject.inactive();
            prepare(&mut plugin);
            plugin.save()
        });
        let input = noise(1, 64);
        let live_briefly = |number: usize| {
            let mut plugin = subject.inactive();
            assert!(plugin.load(&simple));
            // The lowest rate has the least to prepare.
            plugin.activate(8_000.0);
            // Some go while whatever a new state sets going is still under way.
            assert!(!number.is_multiple_of(25) || plugin.load(&configured));
            let parameters = plugin.parameters().to_vec();
            for parameter in parameters.iter().filter(|p| p.automatable).take(8) {
                for frame in 0..64 {
                    let value = parameter.max_value * (frame % 2) as f64;
                    plugin.automate_value(frame, &parameter.name, value);
                }
            }
            under_load(|| drop(plugin.render_and_remove(&input)));
        };
        (0..2).for_each(live_briefly);
        let footprint = Footprint::now();
        (0..200).for_each(live_briefly);
        footprint.assert_no_growth(1.0);
    });
}

/// Ten minutes of sound, and then a minute of silence, in which no filter may ring on in
/// subnormal numbers.
pub fn ten_minutes_keep_memory_flat_and_end_in_clean_silence(subject: &Subject) {
    isolated(|| {
        let mut plugin = subject.configured();
        let mut play = |input: &[Vec<f32>], seconds| {
            for _ in 0..seconds {
                let output = plugin.render(input);
                assert!(output.iter().flatten().all(|x| x.is_normal() || *x == 0.0));
            }
        };
        let (sound, silence) = (subject.noise(1.0), [vec![0.0; frames(1.0)]]);
        play(&sound, 10);
        let footprint = Footprint::now();
        play(&sound, 600);
        play(&silence, 60);
        footprint.assert_no_growth(0.5);
    });
}

pub fn random_abuse_leaves_it_working(subject: &Subject) {
    isolated(|| abuse(subject, 1.0, 0));
}

/// Plays so many seconds with random automation, blocks, rates, resets and states, and opens the
/// panel so many times meanwhile. It needs a process to itself.
pub fn abuse(subject: &Subject, seconds: f64, openings: usize) {
    let mut states = vec![subject.configured().save(), subject.inactive().save()];
    for vary in subject.variations {
        let mut plugin = subject.inactive();
        vary(&mut plugin);
        states.push(plugin.save());
    }
    let (mut plugin, input) = (subject.configured(), subject.noise(0.1));
    let expected = plugin.render(&input);
    let parameters = plugin.parameters().to_vec();
    let mut random = fastrand::Rng::with_seed(1);
    let mut run = |plugin: &mut Plugin, seconds: f64, openings: usize| {
        let (mut played, mut rate, mut opened, mut loaded) = (0.0, RATE, 0, 0);
        // The states take turns, and each has its turn however short the run is.
        while played < seconds || loaded < states.len() {
            if (opened as f64) < openings as f64 * (played / seconds).min(1.0) {
                plugin.while_playing(&input, |controls| drop(Window::open(controls)));
                opened += 1;
            }
            match random.u8(..12) {
                0 => {
                    let rates = [22_050.0, 44_100.0, RATE, RATE, 96_000.0, 192_000.0];
                    rate = random.choice(rates).unwrap();
                    plugin.activate(rate);
                }
                1..=3 => {
                    loaded += 1;
                    assert!(plugin.load(&states[loaded % states.len()]));
                }
                4 => plugin.reset(),
                _ => {}
            }
            for _ in 0..random.u8(..12) {
                let parameter = random.choice(&parameters).unwrap();
                let value = (1.2 * random.f64() - 0.1).clamp(0.0, 1.0) * parameter.max_value;
                plugin.automate_value(random.usize(..input[0].len()), &parameter.name, value);
            }
            let output = plugin.render_in(Blocks::Random(random.u64(..)), &input);
            assert!(
                peak(output.iter().flatten()).is_finite(),
                "after {played:.1} s"
            );
            played += input[0].len() as f64 / rate;
        }
        assert!(plugin.load(&states[0]));
        assert!(difference_db(&expected, &plugin.activate(RATE).render(&input)) < -120.0);
    };
    run(&mut plugin, seconds / 10.0, openings.min(2));
    let footprint = Footprint::now();
    run(&mut plugin, seconds, openings);
    footprint.assert_no_growth(8.0);
}
