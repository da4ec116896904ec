//! What a host may expect of a plugin over time.
//!
//! Two of these compare CPU time. They hold a plugin against itself and allow a wide margin,
//! because the faults that they look for multiply the cost. Speed itself is for the benchmarks.

use cpu_time::ProcessTime;

use super::Subject;
use crate::host::{Blocks, Plugin};
use crate::process::{Footprint, isolated};
use crate::signal::{Audio, RATE, difference_db, frames, peak};

/// How many times dearer a later stretch may be than an early one.
const COST_MARGIN: f64 = 2.5;

/// The CPU seconds of each of `count` renders, on all threads.
fn costs(plugin: &mut Plugin, input: &Audio, count: usize) -> Vec<f64> {
    let cost = |_| {
        let start = ProcessTime::now();
        let output = plugin.render(input);
        let cost = start.elapsed().as_secs_f64();
        let mut last_block = output
            .iter()
            .flat_map(|channel| channel.iter().rev().take(512));
        assert!(last_block.all(|x| x.is_normal() || *x == 0.0));
        cost
    };
    (0..count).map(cost).collect()
}

/// Fails if any stretch of `later` is dearer than `early`. Each stretch counts with its cheapest
/// member, since other programs can only add to a cost.
pub(super) fn assert_no_rise(early: &[f64], later: &[f64]) {
    let least = |costs: &[f64]| costs.iter().copied().fold(f64::MAX, f64::min);
    let dearest = later.chunks(early.len()).map(least).fold(0.0, f64::max);
    println!(
        "the cost changed by a factor of {:.2} at most",
        dearest / least(early)
    );
    assert!(
        dearest < COST_MARGIN * least(early),
        "{early:?}, then {later:?}"
    );
}

pub fn silence_costs_no_more_than_sound(subject: &Subject) {
    isolated(|| {
        let mut plugin = subject.configured();
        let burst = costs(&mut plugin, &subject.noise(1.0), 6);
        let silence = vec![vec![0.0; frames(1.0)]; subject.sounding_inputs];
        assert_no_rise(&burst, &costs(&mut plugin, &silence, 60));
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
        costs(&mut plugin, &input, 10);
        let footprint = Footprint::now();
        let all = costs(&mut plugin, &input, 600);
        assert_no_rise(&all[..30], &all[30..]);
        footprint.assert_no_growth(0.5);
    });
}

/// `WEITFELD_ABUSE_SECONDS` sets the length, which `cargo xtask soak` makes an hour.
pub fn random_abuse_leaves_it_working(subject: &Subject) {
    let seconds =
        std::env::var("WEITFELD_ABUSE_SECONDS").map_or(15.0, |text| text.parse().unwrap());
    isolated(|| {
        let states = [subject.plain().save(), subject.configured().save()];
        let (mut plugin, input) = (subject.configured(), subject.noise(0.5));
        let expected = plugin.render(&input);
        let parameters = plugin.parameters().to_vec();
        let mut random = fastrand::Rng::with_seed(1);
        let mut abuse = |plugin: &mut Plugin, seconds: f64| {
            let (mut played, mut rate) = (0.0, RATE);
            while played < seconds {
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
    });
}
