//! The tests that every plugin must pass. A plugin joins with [`suite!`](crate::suite!).

pub mod audio;
#[cfg(target_os = "linux")]
pub mod endurance;
#[cfg(target_os = "linux")]
pub mod panel;
pub mod state;

use crate::host::{Class, Plugin};
use crate::signal::{self, Audio, RATE};

/// What the suite needs to know of a plugin class.
#[derive(Clone, Copy)]
pub struct Subject {
    pub class: Class,
    /// Names its screenshots, and its saved states in `tests/states`.
    pub name: &'static str,
    /// Takes a new, inactive instance well away from its defaults, stored data included.
    pub configure: fn(&mut Plugin),
    /// Jumps of parameters within the first half second: the frame, the name and the typed value.
    pub automation: &'static [(usize, &'static str, &'static str)],
    /// How many samples after the reported latency an impulse may peak on a new instance, because
    /// sound takes time to travel in what the plugin renders.
    pub travel_samples: usize,
    /// How many inputs the bypass passes to the outputs of the same number.
    pub bypassed_channels: usize,
    /// How many inputs get a signal, so that the suite stays quick.
    pub sounding_inputs: usize,
}

impl Subject {
    /// An active instance with its defaults.
    fn plain(&self) -> Plugin {
        let mut plugin = Plugin::new(self.class);
        plugin.activate(RATE);
        plugin
    }

    /// An active, configured instance.
    fn configured(&self) -> Plugin {
        let mut plugin = Plugin::new(self.class);
        (self.configure)(&mut plugin);
        plugin.activate(RATE);
        plugin
    }

    fn noise(&self, seconds: f64) -> Audio {
        signal::noise(self.sounding_inputs, signal::frames(seconds))
    }
}

/// Makes a module of the shared tests for a [`Subject`](crate::suite::Subject).
#[macro_export]
macro_rules! suite {
    ($module:ident, $subject:expr) => {
        mod $module {
            use super::*;

            $crate::suite!(@tests $subject, audio:
                output_does_not_depend_on_block_sizes,
                an_impulse_arrives_at_the_reported_latency,
                the_output_ends_within_the_reported_tail,
                the_bypass_is_aligned_and_does_not_click,
                automation_never_moves_the_latency,
                bad_samples_neither_pass_nor_stick,
                every_layout_works_or_is_refused,
                every_sample_rate_works_or_is_refused,
            );
            $crate::suite!(@tests $subject, state:
                state_restores_before_during_and_after_activation,
                a_bounce_holds_the_full_effect_from_its_first_block,
                damaged_or_later_state_leaves_the_plugin_working,
                released_states_sound_as_they_did,
            );
            #[cfg(target_os = "linux")]
            $crate::suite!(@tests $subject, endurance:
                silence_costs_no_more_than_sound,
                two_hundred_instances_leave_nothing_behind,
                ten_minutes_keep_cost_and_memory_flat,
                random_abuse_leaves_it_working,
            );
            #[cfg(target_os = "linux")]
            $crate::suite!(@tests $subject, panel:
                #[ignore = "needs Xvfb"] the_panel_shows_restored_state,
                #[ignore = "needs Xvfb"] the_panel_tells_of_damaged_state_and_of_an_unsupported_rate,
                #[ignore = "needs Xvfb"] the_meters_move_at_every_size,
                #[ignore = "needs Xvfb"] zoom_and_the_grip_resize_the_window_of_the_host,
                #[ignore = "needs Xvfb"] a_silent_panel_rests_until_the_host_changes_a_parameter,
                #[ignore = "needs Xvfb"] a_hidden_panel_neither_draws_nor_analyses,
                #[ignore = "needs Xvfb"] an_edit_takes_effect_with_no_audio_running,
                #[ignore = "needs Xvfb"] space_reaches_the_host_and_typed_text_does_not,
                #[ignore = "needs Xvfb"] a_few_openings_leave_nothing_behind,
            );
        }
    };
    (@tests $subject:expr, $part:ident: $($(#[$attribute:meta])* $test:ident,)*) => {
        $(
            #[test]
            $(#[$attribute])*
            fn $test() {
                $crate::suite::$part::$test(&$subject);
            }
        )*
    };
}
