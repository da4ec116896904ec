use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::bus::Route;
use super::convolver::Convolver;
use super::partitioned::PartitionedConvolver;
use super::partitioning::Partitioning;
use super::response::{Loader, Response};
use crate::block::TICK;
use crate::noise::Noise;
use crate::simd::assert_paths_agree;

fn noise(seed: u64, len: usize) -> Vec<f32> {
    let mut noise = Noise::new(seed);
    (0..len).map(|_| noise.white()).collect()
}

/// Noise with all but every 97th sample removed, which keeps the direct sum quick.
fn sparse(seed: u64, len: usize) -> Vec<f32> {
    let keep = |(n, x)| if n % 97 == seed as usize % 97 { x } else { 0.0 };
    noise(seed, len).into_iter().enumerate().map(keep).collect()
}

fn add_direct(sum: &mut [f64], input: &[f32], taps: &[f32]) {
    for (start, &sample) in input.iter().enumerate().filter(|(_, x)| **x != 0.0) {
        for (sum, &tap) in sum.iter_mut().skip(start).zip(taps) {
            *sum += f64::from(sample) * f64::from(tap);
        }
    }
}

fn error_db(output: &[f32], expected: &[f64]) -> f64 {
    let pairs = output.iter().zip(expected);
    let error: f64 = pairs.map(|(&a, b)| (f64::from(a) - b).powi(2)).sum();
    10.0 * (error / expected.iter().map(|x| x * x).sum::<f64>()).log10()
}

fn run(convolver: &mut Convolver, inputs: &[Vec<f32>], blocks: &[usize]) -> Vec<Vec<f32>> {
    let len = inputs[0].len();
    let mut outputs = vec![vec![0.0; len]; convolver.outputs.len()];
    let (mut start, mut blocks) = (0, blocks.iter().cycle());
    while start < len {
        let end = (start + blocks.next().unwrap()).min(len);
        let inputs: Vec<_> = inputs.iter().map(|x| &x[start..end]).collect();
        let mut outputs: Vec<_> = outputs.iter_mut().map(|y| &mut y[start..end]).collect();
        convolver.process(&inputs, &mut outputs);
        start = end;
    }
    outputs
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn any_matrix_equals_the_direct_sum(
        inputs in 1..4usize,
        outputs in 1..4usize,
        length_bits in 0.0..17.5f64,
        lead in prop_oneof![Just(0usize), 0..3000usize],
        latency in prop_oneof![Just(0usize), Just(1024), 0..300usize],
        blocks in prop::collection::vec(1..700usize, 1..5),
    ) {
        let taps = length_bits.exp2() as usize;
        let len = lead + latency + taps + 20_000;
        let path = |i: usize, o: usize| {
            [vec![0.0; lead], noise((10 * i + o) as u64, taps / (i + 1))].concat()
        };
        let responses: Vec<Vec<_>> =
            (0..inputs).map(|i| (0..outputs).map(|o| path(i, o)).collect()).collect();
        let signals: Vec<_> = (0..inputs).map(|i| sparse(50 + i as u64, len)).collect();
        let rendered = run(&mut Convolver::with_latency(&responses, latency), &signals, &blocks);
        for (output, rendered) in rendered.iter().enumerate() {
            let mut expected = vec![0.0; len];
            for (signal, row) in signals.iter().zip(&responses) {
                add_direct(&mut expected[latency..], signal, &row[output]);
            }
            prop_assert!(error_db(rendered, &expected) < -125.0);
        }
    }
}

#[test]
fn block_cuts_change_no_bit() {
    let responses = [[noise(1, 50_000), noise(2, 30_000)]];
    let input = [noise(3, 70_000)];
    let mut convolver = Convolver::new(&responses);
    let whole = run(&mut convolver, &input, &[8192]);
    for blocks in [&[1][..], &[48], &[441], &[5, 1000, 64, 63]] {
        convolver.reset();
        assert!(run(&mut convolver, &input, blocks) == whole, "{blocks:?}");
    }
}

#[test]
fn pauses_of_any_length_leave_no_stale_input() {
    let (mut input, mut gate) = (sparse(1, 600_000), Noise::new(2));
    let mut rest = &mut input[..];
    // Sound and silence take turns, each from less than a tick to several of the largest blocks.
    for turn in 0.. {
        let len = (11.0 + 6.0 * gate.white()).exp2() as usize;
        let Some((part, after)) = rest.split_at_mut_checked(len) else {
            break;
        };
        part.iter_mut().for_each(|x| *x *= (turn % 2) as f32);
        rest = after;
    }
    let (taps, mut expected) = (noise(3, 150_000), vec![0.0; input.len()]);
    add_direct(&mut expected, &input, &taps);
    let output = run(&mut Convolver::new(&[[taps]]), &[input], &[500]);
    assert!(error_db(&output[0], &expected) < -125.0);
}

#[test]
fn scaling_reaches_all_that_has_entered_exactly_once_in_every_phase() {
    let (taps, every) = (noise(1, 150_000), 37 * TICK);
    let (input, mut output) = (sparse(2, 100 * every), Vec::new());
    let mut convolver = Convolver::new(&[[&taps]]);
    // What enters is made as loud as what is ringing has become, and that is then divided out.
    let mut gain = 1.0;
    for (turn, block) in input.chunks(every).enumerate() {
        let block = [block.iter().map(|x| gain * x).collect()];
        output.extend(
            run(&mut convolver, &block, &[512])[0]
                .iter()
                .map(|y| y / gain),
        );
        let factor = [0.5, 0.25, 8.0][turn % 3];
        convolver.core.scale(factor);
        gain *= factor;
    }
    let mut expected = vec![0.0; output.len()];
    add_direct(&mut expected, &input, &taps);
    assert!(error_db(&output, &expected) < -125.0);
}

#[test]
fn partitions_that_serve_two_results_keep_each_block_on_its_own_route_and_scale() {
    let partitioning = || Partitioning::new(3648..60_000, 0, 1.2);
    assert!(partitioning().segments.iter().any(|s| s.shared() > 0));
    let path = |seed| [vec![0.0; 3648], noise(seed, 60_000 - 3648)].concat();
    let taps = [[path(1), path(2)], [path(3), path(4)]];
    // The route changes with each of the largest blocks, which therefore ends in silence.
    let (block, turns) = (partitioning().largest(), 9);
    let route = |turn: usize| Route {
        response: turn as u32 % 2,
        first_output: u32::from(turn % 3 == 2),
    };
    let mut input = sparse(5, turns * block);
    let mut expected = [vec![0.0; input.len()], vec![0.0; input.len()]];
    for (turn, samples) in input.chunks_mut(block).enumerate() {
        samples[block - TICK..].fill(0.0);
        let paths = expected.iter_mut().zip(&taps[turn % 2]);
        for (sum, taps) in paths.skip(route(turn).first_output as usize) {
            add_direct(&mut sum[turn * block..], samples, taps);
        }
    }
    assert_paths_agree(2e-6, || {
        let partitioning = partitioning();
        let responses = taps.each_ref().map(|channels| {
            let mut response = Response::silent(&partitioning, 2, 60_000);
            for (channel, taps) in channels.iter().enumerate() {
                response.load(
                    &partitioning,
                    channel,
                    taps,
                    &mut Loader::new(&partitioning),
                );
            }
            response
        });
        let mut core = PartitionedConvolver::new(partitioning, 1, 2);
        let (mut outputs, mut gain) = ([Vec::new(), Vec::new()], 1.0);
        for (tick, samples) in input.as_chunks::<TICK>().0.iter().enumerate() {
            if (tick * TICK).is_multiple_of(block) {
                assert!(core.can_reroute(0));
                core.set_route(0, route(tick * TICK / block));
            }
            if tick % 397 == 0 {
                core.scale(0.5);
                gain *= 0.5;
            }
            *core.input(0) = samples.map(|x| gain * x);
            let mut ticks = [[0.0; TICK]; 2];
            core.render(&responses, 0..TICK, &mut ticks);
            for (output, tick) in outputs.iter_mut().zip(ticks) {
                output.extend(tick.map(|y| y / gain));
            }
        }
        assert!(error_db(&outputs.concat(), &expected.concat()) < -125.0);
        outputs.concat()
    });
}

#[test]
fn every_simd_path_agrees_with_the_portable_one() {
    let responses = [[noise(1, 60_000), noise(2, 60_000), noise(3, 700)]];
    let input = [noise(4, 70_000)];
    assert_paths_agree(2e-6, || {
        run(&mut Convolver::new(&responses), &input, &[100]).concat()
    });
}

#[test]
fn the_last_tap_is_heard_around_every_partition_edge() {
    let partitioning = Partitioning::new(0..70_000, 0, 0.5);
    let edges =
        (partitioning.segments.iter()).flat_map(|l| (0..=l.count).map(|n| l.offset + n * l.size));
    for len in edges.flat_map(|edge| edge - 1..=edge + 1).chain([1]) {
        for first_tap in [0.0, 1e-9] {
            let mut taps = vec![0.0; len];
            taps[0] = first_tap;
            taps[len - 1] = 1.0;
            let mut impulse = vec![0.0; len + 7];
            impulse[7] = 1.0;
            let output = run(&mut Convolver::new(&[[taps]]), &[impulse], &[512]);
            assert!((output[0][len + 6] - 1.0).abs() < 1e-5, "{len} taps");
        }
    }
}

#[test]
fn a_change_fades_the_input_and_leaves_the_old_tail_ringing() {
    let (taps, fade, every) = (3000, 500, 1500);
    let responses: Vec<_> = (0..8).map(|seed| noise(seed, taps)).collect();
    let input = sparse(9, 8 * every);
    let mut convolver = Convolver::changing(1, 1, taps, fade);
    let (mut output, mut expected) = (Vec::new(), vec![0.0; input.len()]);
    for (n, response) in responses.iter().enumerate() {
        assert!(convolver.set_response(0, &[response]));
        let block = [input[n * every..][..every].to_vec()];
        output.extend(run(&mut convolver, &block, &[77]).remove(0));
        let entered = |change: usize, frame: usize| {
            let x = ((frame as f32 - (change * every) as f32) / fade as f32).clamp(0.0, 1.0);
            if change == 0 {
                1.0
            } else {
                3.0 * x * x - 2.0 * x * x * x
            }
        };
        let fraction = |(frame, x): (usize, &f32)| x * (entered(n, frame) - entered(n + 1, frame));
        let fraction: Vec<f32> = input.iter().enumerate().map(fraction).collect();
        add_direct(&mut expected, &fraction, response);
    }
    assert!(error_db(&output, &expected) < -120.0);
}

#[test]
fn changes_to_an_identical_response_change_nothing_however_often_they_come() {
    let (taps, input) = ([noise(1, 900)], noise(2, 12_800));
    let mut convolver = Convolver::changing(1, 1, 900, 128);
    let (mut output, mut changes) = (Vec::new(), 0);
    for block in input.chunks(50) {
        changes += usize::from(convolver.set_response(0, &taps));
        output.extend(run(&mut convolver, &[block.to_vec()], &[50]).remove(0));
    }
    let mut expected = vec![0.0; input.len()];
    add_direct(&mut expected, &input, &taps[0]);
    assert!(changes > 20);
    convolver.reset();
    assert!(!convolver.set_response(0, &[noise(1, 901)]));
    assert!(error_db(&output, &expected) < -120.0);
}

#[test]
fn fixed_responses_refuse_a_change_and_bad_samples_are_silence() {
    let mut convolver = Convolver::new(&[[noise(1, 500)]]);
    assert!(!convolver.set_response(0, &[[1.0]]));
    let input = [[f32::NAN, f32::INFINITY].repeat(500)];
    assert_eq!(run(&mut convolver, &input, &[64]), [[0.0; 1000]]);
}

#[test]
fn a_short_response_takes_no_memory_for_the_rest_of_a_long_partitioning() {
    let partitioning = Partitioning::new(0..2_880_000, 0, 1.0);
    for taps in [1, 64, 65, 1000, 48_000, 1_000_000] {
        let mut response = Response::silent(&partitioning, 1, taps);
        response.load(
            &partitioning,
            0,
            &noise(1, taps),
            &mut Loader::new(&partitioning),
        );
        let words: usize = response
            .segments
            .iter()
            .map(|segment| segment.words.len())
            .sum();
        assert!(words <= 4 * taps, "{words} words for {taps} taps");
    }
}
