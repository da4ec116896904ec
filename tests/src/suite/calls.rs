//! Calls that a host may make, though few do.

use super::Subject;
use super::state::texts;
use crate::host::{Blocks, MAX_BLOCK};
use crate::signal::{RATE, difference_db, noise};

pub fn there_is_no_parameter_beyond_the_count(subject: &Subject) {
    let mut plugin = subject.inactive();
    let count = plugin.parameters().len() as u32;
    for index in [count, count + 1, u32::MAX] {
        assert!(plugin.parameter_number(index).is_none(), "number {index}");
    }
}

pub fn values_passed_without_audio_are_taken_and_disturb_nothing(subject: &Subject) {
    let (mut flushed, mut expected) = (subject.plain(), subject.inactive());
    for (_, name, text) in subject.automation {
        flushed.set(name, text);
        expected.set(name, text);
    }
    assert_eq!(texts(&mut flushed), texts(&mut expected));
    flushed.reset();
    let input = subject.noise(0.1);
    let expected = expected.activate(RATE).render(&input);
    let mut output = vec![Vec::new(); expected.len()];
    for start in (0..input[0].len()).step_by(480) {
        let block: Vec<_> = input
            .iter()
            .map(|channel| &channel[start..][..480])
            .collect();
        let block = flushed.set_value("Bypass", 0.0).render(&block);
        for (channel, block) in output.iter_mut().zip(block) {
            channel.extend(block);
        }
    }
    assert!(output == expected);
}

pub fn ten_thousand_points_in_one_block_play_as_in_many(subject: &Subject) {
    let input = noise(subject.sounding_inputs, MAX_BLOCK);
    let play = |blocks| {
        let mut plugin = subject.configured();
        for ((_, name, text), step) in subject.automation.iter().zip([1, 4]) {
            let (from, to) = (plugin.value(name), plugin.value_of_text(name, text));
            for frame in (step - 1..MAX_BLOCK).step_by(step) {
                let done = (frame + 1) as f64 / MAX_BLOCK as f64;
                plugin.automate_value(frame, name, from + (to - from) * done);
            }
        }
        let output = plugin.render_in(blocks, &input);
        for (_, name, text) in &subject.automation[..2] {
            let error = plugin.value(name) - plugin.value_of_text(name, text);
            assert!(
                error.abs() < 1e-6,
                "{name} ends {error} from its last point"
            );
        }
        output
    };
    assert!(difference_db(&play(Blocks::Of(64)), &play(Blocks::Of(MAX_BLOCK))) < -120.0);
}

/// Otherwise a project would count as modified as soon as it was opened or played.
pub fn what_the_host_does_is_no_edit(subject: &Subject) {
    let (mut plugin, state) = (subject.plain(), subject.configured().save());
    assert!(plugin.load(&state));
    for (_, name, text) in subject.automation {
        plugin.automate(100, name, text);
    }
    plugin.render(&subject.noise(0.1));
    plugin.set_value("Bypass", 1.0).save();
    plugin.activate(44_100.0).render(&subject.noise(0.02));
    assert_eq!(
        (plugin.take_dirty(), plugin.take_edits()),
        (false, Vec::new())
    );
}
