//! The tests that every plugin class must pass. Those of the panel are run by
//! [`suite!`](crate::suite!), and the others, in each format, by the test `boundary`.

pub mod audio;
pub mod buffers;
pub mod calls;
#[cfg(target_os = "linux")]
pub mod endurance;
#[cfg(target_os = "linux")]
pub mod panel;
pub mod state;
#[cfg(not(target_os = "macos"))]
pub mod vst3;

use crate::host::{Class, Format, Plugin};
use crate::signal::{self, Audio, RATE};

/// What the suite needs to know of a plugin class.
#[derive(Clone, Copy)]
pub struct Subject {
    pub class: Class,
    pub format: Format,
    /// Names its screenshots, and its saved states in `tests/states`.
    pub name: &'static str,
    /// Takes a new, inactive instance well away from its defaults, stored data included.
    pub configure: fn(&mut Plugin),
    /// Makes a new instance quick to activate.
    pub simplify: fn(&mut Plugin),
    /// Each takes a new instance to another engine or room, for random abuse.
    pub variations: &'static [fn(&mut Plugin)],
    /// Jumps of parameters within the first half second: the frame, the name and the typed value.
    pub automation: &'static [(usize, &'static str, &'static str)],
    /// How many samples after the reported latency an impulse may peak on a new instance, because
    /// sound takes time to travel in what the plugin renders.
    pub travel_samples: usize,
    /// How many inputs the bypass passes to the outputs of the same number.
    pub bypassed_channels: usize,
    /// Whether the bypass keeps to gains, mutes and trims, so that a rig gets no louder.
    pub bypass_keeps_levels: bool,
    /// How many inputs get a signal, so that the suite stays quick.
    pub sounding_inputs: usize,
    /// Whether audio passes unchanged, at any sample rate and setting.
    pub is_transparent: bool,
    /// How far its released states may be from their first sound.
    pub released_null_db: f64,
}

impl Subject {
    pub const fn in_format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// A new instance.
    fn inactive(&self) -> Plugin {
        Plugin::in_format(self.class, self.format)
    }

    /// An active instance with its defaults.
    fn plain(&self) -> Plugin {
        let mut plugin = self.inactive();
        plugin.activate(RATE);
        plugin
    }

    /// An active, configured instance.
    fn configured(&self) -> Plugin {
        let mut plugin = self.inactive();
        (self.configure)(&mut plugin);
        plugin.activate(RATE);
        plugin
    }

    fn noise(&self, seconds: f64) -> Audio {
        signal::noise(self.sounding_inputs, signal::frames(seconds))
    }
}

/// Makes a module of the panel tests for a [`Subject`](crate::suite::Subject).
#[macro_export]
macro_rules! suite {
    ($module:ident, $subject:expr) => {
        #[cfg(target_os = "linux")]
        mod $module {
            use super::*;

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
