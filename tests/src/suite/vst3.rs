//! What only a VST3 host can ask.

use vst3::Steinberg::Vst::IAudioProcessorTrait;
use vst3::Steinberg::Vst::SpeakerArr::{k51, k91_6, kAmbi3rdOrderACN, kEmpty, kMono, kStereo};

use super::Subject;
use super::state::texts;
use crate::host::{Blocks, Format, Plugin};
use crate::signal::{RATE, frames};

pub fn it_is_the_same_plugin_as_in_clap(subject: &Subject) {
    let input = subject.noise(0.5);
    let [vst3, clap] = [*subject, subject.in_format(Format::Clap)].map(|subject| {
        let mut plugin = subject.configured();
        for (frame, name, text) in subject.automation {
            plugin.automate(*frame, name, text);
        }
        let output = plugin.render_in(Blocks::Random(3), &input);
        let parameters = plugin.parameters().iter();
        let parameters = parameters.map(|p| (p.id, p.name.clone(), p.is_bypass));
        let description = (
            parameters.collect::<Vec<_>>(),
            texts(&mut plugin),
            [plugin.buses(true), plugin.buses(false)],
            [plugin.latency(), plugin.tail()],
        );
        (description, plugin.save(), output)
    });
    assert_eq!(vst3.0, clap.0);
    assert!(vst3.1 == clap.1, "the saved states differ");
    assert!(vst3.2 == clap.2, "the outputs differ");
}

pub fn the_tail_is_known_before_the_first_activation(subject: &Subject) {
    let mut plugin = subject.inactive();
    (subject.configure)(&mut plugin);
    // SAFETY: the processor is alive, and this is the main thread.
    let tail = unsafe { plugin.vst3().processor().getTailSamples() };
    assert_eq!(tail as usize, plugin.activate(RATE).tail());
}

pub fn a_bypass_that_only_the_controller_is_told_of_is_taken(subject: &Subject) {
    let input = subject.noise(0.1);
    let [told, automated] = [true, false].map(|is_told| {
        let mut plugin = subject.plain();
        plugin.render(&input);
        if is_told {
            let id = plugin.parameter("Bypass").id;
            plugin.vst3().set_normalized(id, 1.0);
        } else {
            plugin.automate_value(0, "Bypass", 1.0);
        }
        let output = plugin.render(&input);
        assert_eq!(plugin.value("Bypass"), 1.0);
        output
    });
    assert!(told == automated);
}

/// A host may activate a plugin, load its state, and ask for the latency before it plays.
pub fn state_loaded_before_the_first_block_has_its_latency_at_once(subject: &Subject) {
    let (mut original, mut plugin) = (subject.configured(), subject.plain());
    let changes = plugin.latency() != original.latency();
    assert!(plugin.load(&original.save()));
    assert_eq!(plugin.latency(), original.latency());
    plugin.serve();
    assert_eq!(plugin.restarts, usize::from(changes));
    let input = subject.noise(0.1);
    assert!(plugin.render(&input) == original.render(&input));
}

/// A host shows automation to the controller some time after it has played it.
pub fn a_late_display_of_automation_does_not_set_it_back(subject: &Subject) {
    let ((_, name, text), input) = (subject.automation[0], subject.noise(0.05));
    let [shown, plain] = [true, false].map(|is_shown| {
        let mut plugin = subject.configured();
        let (id, earlier) = (plugin.parameter(name).id, plugin.value(name));
        plugin.automate(100, name, text).render(&input);
        if is_shown {
            plugin.vst3().set_normalized(id, earlier);
        }
        plugin.render(&input)
    });
    assert!(shown == plain);
}

/// An active CLAP instance whose input and output buses have these widths.
fn in_clap(subject: &Subject, widths: [Vec<usize>; 2]) -> Plugin {
    let mut plugin = Plugin::new(subject.class);
    let is_found = plugin.layouts().into_iter().any(|layout| {
        plugin.select_layout(layout) && [plugin.buses(true), plugin.buses(false)] == widths
    });
    assert!(is_found, "CLAP has no layout {widths:?}");
    plugin.activate(RATE);
    plugin
}

pub fn an_arrangement_that_is_accepted_is_the_one_reported(subject: &Subject) {
    let mut plugin = subject.inactive();
    let reported = |plugin: &mut Plugin| {
        [true, false].map(|inputs| {
            let arrangements = plugin.vst3().arrangements(inputs);
            let widths = arrangements
                .iter()
                .map(|speakers| speakers.count_ones() as usize);
            assert!(widths.eq(plugin.buses(inputs)));
            arrangements
        })
    };
    let (own, input) = (reported(&mut plugin), subject.noise(0.03));
    let kinds = [kEmpty, kMono, kStereo, k51, kAmbi3rdOrderACN, k91_6];
    let pairs = kinds
        .iter()
        .flat_map(|&input| kinds.map(|output| (input, output)));
    let alike = pairs.map(|(input, output)| [vec![input], vec![output; own[1].len()]]);
    // Also with only the main buses changed, and with a bus too many.
    let mains = kinds.map(|kind| [vec![kind], [&[kind], &own[1][1..]].concat()]);
    let more = [own[0].clone(), [&own[1][..], &[kStereo]].concat()];
    for offer in alike.chain(mains).chain([more]) {
        let is_accepted = plugin.vst3().arrange(&offer[0], &offer[1]);
        let now = reported(&mut plugin);
        assert!(!is_accepted || now == offer, "{offer:x?} became {now:x?}");
        if is_accepted {
            let widths = [plugin.buses(true), plugin.buses(false)];
            let output = plugin.activate(RATE).render(&input);
            assert!(
                output == in_clap(subject, widths).render(&input),
                "{offer:x?}"
            );
            plugin.deactivate();
        }
    }
    assert!(plugin.vst3().arrange(&own[0], &own[1]));
    assert_eq!(reported(&mut plugin), own);
}

pub fn state_may_come_on_another_thread_while_playing(subject: &Subject) {
    let (mut original, input) = (subject.configured(), subject.noise(0.1));
    let (state, expected) = (original.save(), original.render(&input));
    let mut plugin = subject.plain();
    let latency = plugin.latency();
    plugin.while_playing(&input, |controls| {
        assert!(controls.vst3().load_on_another_thread(&state));
        controls.let_play(frames(0.05));
    });
    plugin.wait_until("the host has been told of the latency", |plugin| {
        plugin.render(&input);
        plugin.latency() == original.latency()
            && (plugin.latency() == latency || plugin.restarts > 0)
    });
    plugin.reset();
    assert!(plugin.render(&input) == expected);
    assert_eq!(texts(&mut plugin), texts(&mut original));
}
