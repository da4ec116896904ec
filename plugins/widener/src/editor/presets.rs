//! The factory presets.

use weitfeld_dsp_core::Choice;
use weitfeld_dsp_core::widener::{Condition, Mode};
use weitfeld_runtime::Preset;

fn preset(name: &str, help: &str, mode: Mode, width_percent: f64) -> Preset {
    Preset::new(name, help)
        .with("mode", mode.index() as f64)
        .with("width", width_percent)
}

pub fn all() -> Vec<Preset> {
    let mut presets = vec![
        Preset::new(
            "Default",
            "Clearly wider, with under 1 dB of ripple in mono.",
        ),
        preset(
            "Lead vocal",
            "A little body around a voice that stays in the centre.",
            Mode::Fir,
            28.0,
        )
        .with("period", 600.0)
        .with("mono_below", 160.0),
        preset(
            "Wide pad",
            "As wide as two loudspeakers allow, over a centred bass.",
            Mode::Fir,
            100.0,
        )
        .with("mono_below", 120.0),
        preset(
            "Broadcast",
            "Wide in stereo, and unchanged in mono.",
            Mode::MonoSafe,
            70.0,
        ),
        preset(
            "On stage",
            "For a performer who hears the result: 1.25 ms of latency.",
            Mode::Live,
            65.0,
        )
        .with("period", 800.0),
        preset(
            "Spread by level",
            "Bands alternate between the sides, with no delay between them.",
            Mode::Level,
            65.0,
        ),
    ];
    for (condition, name) in [
        (Condition::C3, "C3: IIR"),
        (Condition::C4, "C4: 3 ms, 200 Hz"),
        (Condition::C5, "C5: 1 ms, 1200 Hz"),
        (Condition::C6, "C6: 3 ms, 400 Hz"),
        (Condition::C7, "C7: 6 ms, 200 Hz"),
        (Condition::C8, "C8: 3 ms, 600 Hz"),
    ] {
        let help = "A condition of the listening test by Zotter et al. (2011). Listeners found \
                    them wider from C3 to C8.";
        let settings = condition.settings();
        let preset = preset(
            &format!("Paper {name}"),
            help,
            settings.mode,
            settings.width_percent,
        );
        presets.push(preset.with("period", settings.period_hz));
    }
    presets
}
