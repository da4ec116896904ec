//! What a host may expect of a plugin over time.
//!
//! Two of these compare CPU time. They take turns between two instances, so that a busy machine
//! slows both alike, and allow a wide margin, because the faults that they look for multiply the
//! cost. Speed itself is for the benchmarks.

use cpu_time::ProcessTime;

use super::Subject;
use crate::display::{Window, on_display};
use crate::footprint::Footprint;
use crate::host::{Blocks, Plugin};
use crate::process::isolated;
use crate::signal::{Audio, RATE, difference_db, frames, peak};

/// How many times dearer one instance may be than the other.
const COST_MARGIN: f64 = 2.5;
/// How often the panel is opened in the course of a long abuse.
const OPENINGS: f64 = 50.0;

/// The CPU seconds of a render, on all threads.
fn cost(plugin: &mut Plugin, input: &Audio) -> f64 {
    let start = ProcessTime::now();
    let output = plugin.render(input);
    let cost = start.elapsed().as_secs_f64();
    let mut last_block = output
        .iter()
        .flat_map(|channel| channel.iter().rev().take(512));
    assert!(last_block.all(|x| x.is_normal() || *x == 0.0));
    cost
}

/// Fails if the median of these ratios of cost is past the margin. Other programs upset single ones.
pub(super) fn assert_no_dearer(ratios: impl Iterator<Item = f64>) {
    let mut ratios: Vec<_> = ratios.collect();
    ratios.sort_by(f64::total_cmp);
    let median = ratios[(ratios.len() - 1) / 2];
    println!("the cost is {median:.2} times the other");
    assert!(median < COST_MARGIN, "{ratios:?}");
}

pub fn silence_costs_no_more_than_sound(subject: &Subject) {
    isolated(|| {
        let (mut resting, mut playing) = (subject.configured(), subject.configured());
        let sound = subject.noise(1.0);
        let silence = vec![vec![0.0; frames(1.0)]; subject.sounding_inputs];
        resting.render(&subject.noise(6.0));
        for _ in 0..10 {
            assert_no_dearer(
                (0..6).map(|_| cost(&mut resting, &silence) / cost(&mut playing, &sound)),
            );
        }
    });
}

pub fn two_hundred_instances_leave_nothing_behind(subject: &Subject) {
    isolated(|| {
        let (state, input) = (subject.configured().save(), subject.noise(0.01));
        let live_briefly = |number: usize| {
            let mut plugin = Plugin::new(subject.class);
            if number.is_multiple_of(8) {
                plugin.activate(RATE).render(&input);
            }
            // Dropped at once, while whatever the state sets going is still under way.
            assert!(number % 2 == 1 || plugin.load(&state));
            plugin
        };
        drop((0..10).map(live_briefly).collect::<Vec<_>>());
        let footprint = Footprint::now();
        for batch in 0..40 {
            drop(
                (5 * batch..5 * batch + 5)
                    .map(live_briefly)
                    .collect::<Vec<_>>(),
            );
        }
        footprint.assert_no_growth(2.0);
    });
}

pub fn ten_minutes_keep_cost_and_memory_flat(subject: &Subject) {
    isolated(|| {
        let (mut plugin, input) = (subject.configured(), subject.noise(1.0));
        let mut play = |seconds| {
            (0..seconds).for_each(|_| {
                cost(&mut plugin, &input);
            })
        };
        play(10);
        let footprint = Footprint::now();
        play(600);
        footprint.assert_no_growth(0.5);
        let mut fresh = subject.configured();
        assert_no_dearer((0..15).map(|_| cost(&mut plugin, &input) / cost(&mut fresh, &input)));
    });
}

/// `cargo xtask soak` sets the length with `WEITFELD_ABUSE_SECONDS`, and with
/// `WEITFELD_ABUSE_PANELS` has the panel opened and closed now and then.
pub fn random_abuse_leaves_it_working(subject: &Subject) {
    let seconds =
        std::env::var("WEITFELD_ABUSE_SECONDS").map_or(15.0, |text| text.parse().unwrap());
    let has_panels = std::env::var_os("WEITFELD_ABUSE_PANELS").is_some();
    let test = || {
        let states = [subject.plain().save(), subject.configured().save()];
        let (mut plugin, input) = (subject.configured(), subject.noise(0.5));
        let expected = plugin.render(&input);
        let parameters = plugin.parameters().to_vec();
        let mut random = fastrand::Rng::with_seed(1);
        let mut abuse = |plugin: &mut Plugin, seconds: f64| {
            let (mut played, mut rate, mut opened) = (0.0, RATE, 0.0);
            while played < seconds {
                if has_panels && opened <= OPENINGS * played / seconds {
                    plugin.while_playing(&input, |controls| Window::open(controls).wait_frames(3));
                    opened += 1.0;
                }
                match random.u8(..24) {
                    0 => {
                        rate = random
                            .choice([22_050.0, 44_100.0, RATE, RATE, 96_000.0, 192_000.0])
                            .unwrap();
                        plugin.activate(rate);
                    }
                    1 | 2 => assert!(plugin.load(random.choice(&states).unwrap())),
                    3 => plugin.reset(),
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
            assert!(plugin.load(&states[1]));
            assert!(difference_db(&expected, &plugin.activate(RATE).render(&input)) < -110.0);
        };
        abuse(&mut plugin, 3.0);
        let footprint = Footprint::now();
        abuse(&mut plugin, seconds);
        footprint.assert_no_growth(8.0);
    };
    if has_panels {
        on_display(test)
    } else {
        isolated(test)
    }
}
