//! The long runs, which only `cargo xtask soak` starts.
#![cfg(target_os = "linux")]

use weitfeld_host_tests::display::on_display;
use weitfeld_host_tests::host::Format;
use weitfeld_host_tests::process::isolated;
use weitfeld_host_tests::suite::endurance::abuse;
use weitfeld_host_tests::{for_each_class, suite};

/// Each class is abused for an hour, half of it in each format.
fn seconds_in_a_format() -> f64 {
    let given = std::env::var("WEITFELD_ABUSE_SECONDS").ok();
    given.map_or(3600.0, |text| {
        text.parse().expect("WEITFELD_ABUSE_SECONDS is a number")
    }) / 2.0
}

macro_rules! soak {
    ($module:ident, $subject:expr) => {
        mod $module {
            use super::*;

            suite!(@tests $subject, endurance:
                ten_minutes_keep_memory_flat_and_end_in_clean_silence,
            );

            #[test]
            fn long_abuse_in_clap_leaves_it_working() {
                isolated(|| abuse(&$subject, seconds_in_a_format(), 0));
            }

            #[test]
            fn long_abuse_in_vst3_leaves_it_working() {
                isolated(|| abuse(&$subject.in_format(Format::VST3), seconds_in_a_format(), 0));
            }

            #[test]
            #[ignore = "needs Xvfb"]
            fn fifty_openings_leave_nothing_behind() {
                suite::panel::openings_leave_nothing_behind(&$subject, 50);
            }

            #[test]
            #[ignore = "needs Xvfb"]
            fn abuse_with_openings_of_the_panel_leaves_it_working() {
                on_display(|| abuse(&$subject, 60.0, 20));
            }
        }
    };
}

for_each_class!(soak);
