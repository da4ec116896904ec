//! What a host may expect of a plugin's audio.

use super::Subject;
use crate::host::Blocks;
use crate::signal::{Audio, RATE, decibels, difference_db, frames, impulse, peak};
use crate::signal::{peak_above_5_khz_db, sine};

fn assert_sounds(output: &Audio, case: &str) {
    let peak = peak(output.iter().flatten());
    assert!((1e-4..100.0).contains(&peak), "{case}: the peak is {peak}");
}

pub fn output_does_not_depend_on_block_sizes(subject: &Subject) {
    let input = subject.noise(0.5);
    let render = |blocks| {
        let mut plugin = subject.configured();
        for (frame, name, text) in subject.automation {
            plugin.automate(*frame, name, text);
        }
        plugin.render_in(blocks, &input)
    };
    let expected = render(Blocks::Of(512));
    let sizes = [1, 48, 441, 8192].map(Blocks::Of);
    for blocks in sizes.into_iter().chain([1, 2].map(Blocks::Random)) {
        let error_db = difference_db(&expected, &render(blocks));
        assert!(error_db < -120.0, "{blocks:?}: {error_db:.1} dB");
    }
}

pub fn an_impulse_arrives_at_the_reported_latency(subject: &Subject) {
    let mut plugin = subject.plain();
    let latency = plugin.latency();
    let output = plugin.render(&[impulse(latency + subject.travel_samples + frames(0.2))]);
    assert_sounds(&output, "an impulse");
    let highest = peak(output.iter().flatten());
    let arrival = output
        .iter()
        .find_map(|channel| channel.iter().position(|x| x.abs() == highest));
    let expected = latency..=latency + subject.travel_samples;
    assert!(
        expected.contains(&arrival.unwrap()),
        "{arrival:?} is not in {expected:?}"
    );
}

pub fn the_output_ends_within_the_tail_whenever_that_is_asked_for(subject: &Subject) {
    for mut plugin in [subject.plain(), subject.configured()] {
        let before_playing = [plugin.tail_on_activation, plugin.tail()];
        let loud = peak(plugin.render(&subject.noise(0.3)).iter().flatten());
        let tail = plugin.tail();
        assert!(tail < frames(70.0), "the tail is {tail} samples");
        assert_eq!(before_playing, [tail; 2], "before playing");
        let rest = plugin.render(&[vec![0.0; tail + frames(0.2)]]);
        let after = || rest.iter().flat_map(|channel| &channel[tail..]);
        let after_db = decibels(peak(after()) / loud);
        assert!(after_db < -100.0, "{after_db:.1} dB after {tail} samples");
        assert!(!after().any(|sample| sample.is_subnormal()));
        plugin.reset();
        assert_eq!(plugin.tail(), tail, "after a reset");
    }
}

pub fn the_bypass_is_aligned_and_does_not_click(subject: &Subject) {
    let mut plugin = subject.inactive();
    match subject.bypass_keeps_levels {
        true => subject.variations[0](&mut plugin),
        false => (subject.configure)(&mut plugin),
    }
    assert!(plugin.parameter("Bypass").is_bypass);
    plugin.activate(RATE).set_value("Bypass", 1.0);
    let input = crate::signal::noise(plugin.inputs(), frames(0.3));
    let output = plugin.render(&input);
    let latency = plugin.latency();
    for (channel, output) in output.iter().enumerate() {
        let mut expected = vec![0.0; latency];
        expected.extend(
            input
                .get(channel)
                .filter(|_| channel < subject.bypassed_channels)
                .into_iter()
                .flatten(),
        );
        expected.resize(output.len(), 0.0);
        assert!(
            *output == expected,
            "channel {} is not the delayed input",
            channel + 1
        );
    }

    // The tone fades in, so that its own start leaves no click in a reverberant tail.
    let mut tone = sine(1000.0, frames(1.2));
    for (n, sample) in tone[..frames(0.2)].iter_mut().enumerate() {
        *sample *= (std::f32::consts::FRAC_PI_2 * n as f32 / frames(0.2) as f32)
            .sin()
            .powi(2);
    }
    let mut plugin = subject.plain();
    plugin.automate_value(frames(0.5) + 7, "Bypass", 1.0);
    plugin.automate_value(frames(0.8) + 19, "Bypass", 0.0);
    for channel in plugin.render(&[tone]).iter().filter(|c| peak(*c) > 0.0) {
        let click_db = peak_above_5_khz_db(channel);
        assert!(click_db < -90.0, "the bypass clicks at {click_db:.1} dB");
    }
}

pub fn automation_never_moves_the_latency(subject: &Subject) {
    let mut plugin = subject.plain();
    let (latency, input) = (plugin.latency(), subject.noise(0.3));
    plugin.render(&input);
    for end in [1.0, 0.0] {
        for parameter in plugin.parameters().to_vec() {
            if parameter.automatable {
                plugin.automate_value(100, &parameter.name, end * parameter.max_value);
            }
        }
        assert!(peak(plugin.render(&input).iter().flatten()).is_finite());
        assert_eq!((plugin.latency(), plugin.restarts), (latency, 0));
    }
}

pub fn bad_samples_neither_pass_nor_stick(subject: &Subject) {
    let with = |samples: [f32; 3]| {
        let mut input = subject.noise(0.5);
        input[0][1000..1003].copy_from_slice(&samples);
        subject.configured().render(&input)
    };
    let output = with([f32::NAN, f32::INFINITY, f32::NEG_INFINITY]);
    assert!(difference_db(&with([0.0; 3]), &output) < -120.0);
    assert!(peak(with([f32::MAX, f32::MIN, f32::MAX]).iter().flatten()).is_finite());
}

pub fn every_layout_works_or_is_refused(subject: &Subject) {
    let (mut plugin, input) = (subject.inactive(), subject.noise(0.3));
    for layout in plugin.layouts() {
        plugin.deactivate();
        assert!(plugin.select_layout(layout));
        assert_sounds(
            &plugin.activate(RATE).render(&input),
            &format!("layout {layout}"),
        );
    }
    plugin.deactivate();
    assert!(!plugin.select_layout(9999));
    assert_sounds(
        &plugin.activate(RATE).render(&input),
        "after a refused layout",
    );
}

pub fn every_sample_rate_activates_and_one_out_of_range_is_silent(subject: &Subject) {
    let mut plugin = subject.configured();
    let (state, expected) = (plugin.save(), plugin.render(&subject.noise(0.1)));
    for rate in [8_000.0, 44_100.0, 45_678.912_3, 384_000.0] {
        let input = subject.noise(0.1 * rate / RATE);
        assert_sounds(&plugin.activate(rate).render(&input), &format!("{rate} Hz"));
    }
    let input = crate::signal::noise(plugin.inputs(), frames(0.05));
    for rate in [1_234.567_8, 768_000.0] {
        let (_, name, text) = subject.automation[0];
        let output = plugin
            .activate(rate)
            .automate(100, name, text)
            .render(&input);
        if subject.is_transparent {
            assert!(output == input, "{rate} Hz");
        } else {
            assert_eq!(peak(output.iter().flatten()), 0.0, "{rate} Hz");
        }
    }
    assert!(plugin.load(&state));
    assert!(plugin.activate(RATE).render(&subject.noise(0.1)) == expected);
}
