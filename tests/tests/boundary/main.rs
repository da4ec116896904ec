//! Every class in both formats, in a host that does whatever the APIs allow.
//!
//! On macOS a plugin needs the process's own main thread, which a test does not have.
#![cfg(not(target_os = "macos"))]

mod edits;
#[cfg(target_os = "linux")]
mod heap;
mod ids;
mod latency;
#[cfg(target_os = "linux")]
mod view;

use weitfeld_host_tests::host::Format;
use weitfeld_host_tests::{for_each_class, subjects, suite};

const FORMATS: [Format; 2] = [Format::Clap, Format::VST3];

macro_rules! in_either_format {
    ($subject:expr) => {
        suite!(@tests $subject, audio:
            an_impulse_arrives_at_the_reported_latency,
            the_output_ends_within_the_tail_whenever_that_is_asked_for,
            every_sample_rate_activates_and_one_out_of_range_is_silent,
        );
        suite!(@tests $subject, buffers:
            null_buffers_and_buses_that_are_off_leave_the_rest_alone,
            missing_narrow_and_wide_buses_leave_the_rest_alone,
            shared_and_in_place_buffers_leave_the_rest_alone,
        );
        suite!(@tests $subject, calls:
            there_is_no_parameter_beyond_the_count,
            values_passed_without_audio_are_taken_and_disturb_nothing,
            ten_thousand_points_in_one_block_play_as_in_many,
            what_the_host_does_is_no_edit,
        );
        suite!(@tests $subject, state:
            state_restores_before_during_and_after_activation,
            a_bounce_holds_the_full_effect_from_its_first_block,
            damaged_or_later_state_leaves_the_plugin_working,
        );
        #[cfg(target_os = "linux")]
        suite!(@tests $subject, endurance:
            two_hundred_removals_during_automation_leave_nothing_behind,
            random_abuse_leaves_it_working,
        );
    };
}

macro_rules! class {
    ($module:ident, $subject:expr) => {
        mod $module {
            mod clap {
                use crate::*;

                in_either_format!($subject);
                // These are about the engines, and VST3 is shown to play the same samples.
                suite!(@tests $subject, audio:
                    output_does_not_depend_on_block_sizes,
                    the_bypass_is_aligned_and_does_not_click,
                    automation_never_moves_the_latency,
                    bad_samples_neither_pass_nor_stick,
                    every_layout_works_or_is_refused,
                );
            }

            mod vst3 {
                use crate::*;

                in_either_format!($subject.in_format(Format::VST3));
                suite!(@tests $subject.in_format(Format::VST3), vst3:
                    it_is_the_same_plugin_as_in_clap,
                    the_tail_is_known_before_the_first_activation,
                    a_bypass_that_only_the_controller_is_told_of_is_taken,
                    state_loaded_before_the_first_block_has_its_latency_at_once,
                    a_late_display_of_automation_does_not_set_it_back,
                    an_arrangement_that_is_accepted_is_the_one_reported,
                    state_may_come_on_another_thread_while_playing,
                );
            }
        }
    };
}

for_each_class!(class);

#[test]
fn released_states_sound_as_they_did_in_either_format() {
    for subject in [
        subjects::widener::SUBJECT,
        subjects::stage::SUBJECT,
        subjects::stage::ENSEMBLE_SUBJECT,
        subjects::array::SUBJECT,
        subjects::meter::SUBJECT,
    ] {
        for format in FORMATS {
            println!("{} in {format:?}", subject.name);
            suite::state::released_states_sound_as_they_did(&subject.in_format(format));
        }
    }
}
