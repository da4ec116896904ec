//! Finds the changes that would make a rig suddenly louder. Array mutes itself before one.

use std::fmt;

use weitfeld_dsp_core::layout::Loudspeaker;

use crate::setup::Setup;

/// The most that a change may raise any level by, if setting that level is not what it is for.
pub const HARMLESS_DB: f64 = 3.0;
/// A distance law is judged by what it does to a source this many doublings away.
const DOUBLINGS: f64 = 3.0;

/// Why a change would be louder. Sources and outputs count from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Louder {
    HeadphonesOff,
    Trim { output: usize, by_db: f64 },
    Bass { output: usize },
    GainLimit,
    DistanceLaw,
    Source { number: usize, by_db: f64 },
    Unmuted { number: usize },
}

impl fmt::Display for Louder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::HeadphonesOff => write!(f, "the sound has moved to the loudspeakers"),
            Self::Trim { output, by_db } => {
                write!(f, "the trim of output {output} is {by_db:.0} dB higher")
            }
            Self::Bass { output } => write!(f, "output {output} now gets a subwoofer's bass"),
            Self::GainLimit => write!(f, "the gain limit is higher"),
            Self::DistanceLaw => write!(f, "far sources are louder"),
            Self::Source { number, by_db } => write!(f, "source {number} is {by_db:.0} dB louder"),
            Self::Unmuted { number } => write!(f, "source {number} is no longer silent"),
        }
    }
}

/// The loudspeaker on each of the instance's outputs.
fn patch(setup: &Setup, outputs: usize) -> Vec<Option<&Loudspeaker>> {
    let mut patch = vec![None; outputs];
    for speaker in setup.layout.loudspeakers() {
        let output = speaker.channel.checked_sub(setup.settings.first_output);
        if let Some(place) = output.and_then(|output| patch.get_mut(output)) {
            *place = Some(speaker);
        }
    }
    patch
}

/// What would be louder with `new` in the place of `old`, on an instance with so many outputs.
pub fn of_setup(old: &Setup, new: &Setup, outputs: usize) -> Option<Louder> {
    let (before, after) = (&old.settings, &new.settings);
    if before.headphones && !after.headphones {
        return Some(Louder::HeadphonesOff);
    }
    if after.max_gain_db - before.max_gain_db > HARMLESS_DB {
        return Some(Louder::GainLimit);
    }
    if DOUBLINGS * (before.rolloff_db - after.rolloff_db) > HARMLESS_DB {
        return Some(Louder::DistanceLaw);
    }
    if after.headphones {
        return None;
    }
    // An output that joins the array may play as loud as the loudest did.
    let trims = old.layout.loudspeakers().iter().map(|s| s.gain.abs());
    let loudest = trims.fold(0.0, f64::max);
    let pairs = patch(old, outputs).into_iter().zip(patch(new, outputs));
    (1..).zip(pairs).find_map(|(output, (was, is))| {
        let is = is?;
        if is.subwoofer && was.is_some_and(|was| !was.subwoofer) {
            return Some(Louder::Bass { output });
        }
        let before = was.map_or(loudest, |was| was.gain.abs());
        let by_db = 20.0 * (is.gain.abs() / before.max(1e-6)).log10();
        (by_db > HARMLESS_DB).then_some(Louder::Trim { output, by_db })
    })
}

/// What would be louder with other levels: for each source its gain plus the output's, or `None`
/// while it is silenced.
pub fn of_sources(levels_db: impl Iterator<Item = [Option<f64>; 2]>) -> Option<Louder> {
    (1..).zip(levels_db).find_map(|(number, [old, new])| {
        let new = new?;
        let Some(by_db) = old.map(|old| new - old) else {
            return Some(Louder::Unmuted { number });
        };
        (by_db > HARMLESS_DB).then_some(Louder::Source { number, by_db })
    })
}

#[cfg(test)]
mod tests {
    use weitfeld_dsp_core::array::Method;
    use weitfeld_dsp_core::layout::Layout;

    use super::*;
    use crate::class::Ports;

    /// The ring of 16, with its loudspeakers in the order of their channels edited.
    fn ring(edit: impl FnOnce(&mut [Loudspeaker])) -> Setup {
        let mut setup = Setup::default_for(Ports::loudspeakers(16));
        let mut speakers = setup.layout.by_channel();
        edit(&mut speakers);
        setup.layout = Layout::new("", speakers).unwrap();
        setup
    }

    #[test]
    fn a_dropped_trim_is_louder_on_the_output_that_it_was_on() {
        let (plain, trimmed) = (ring(|_| {}), ring(|all| all[4].gain = -0.1));
        let found = of_setup(&trimmed, &plain, 16).unwrap();
        assert_eq!(found.to_string(), "the trim of output 5 is 20 dB higher");
        assert_eq!(of_setup(&plain, &trimmed, 16), None);
        assert_eq!(of_setup(&trimmed, &plain, 4), None);
        assert_eq!(of_setup(&ring(|all| all[4].gain = 0.75), &plain, 16), None);

        let mut slice = trimmed.clone();
        slice.settings.first_output = 3;
        let found = of_setup(&slice, &trimmed, 16);
        assert!(matches!(found, Some(Louder::Trim { output: 3, .. })));
    }

    #[test]
    fn more_loudspeakers_are_louder_only_if_all_were_turned_down() {
        let mut larger = ring(|_| {});
        larger.layout = Layout::ring56();
        larger.settings.method = Method::LocalWfs;
        assert_eq!(of_setup(&ring(|_| {}), &larger, 64), None);

        let quiet = ring(|all| all.iter_mut().for_each(|speaker| speaker.gain = 0.1));
        let mut speakers = larger.layout.by_channel();
        speakers[..16].iter_mut().for_each(|s| s.gain = 0.1);
        larger.layout = Layout::new("", speakers).unwrap();
        let found = of_setup(&quiet, &larger, 64);
        assert!(matches!(found, Some(Louder::Trim { output: 17, .. })));
    }

    #[test]
    fn leaving_the_headphones_bass_on_a_main_and_higher_limits_are_louder() {
        let plain = ring(|_| {});
        let with = |edit: fn(&mut weitfeld_dsp_core::array::Settings)| {
            let mut setup = plain.clone();
            edit(&mut setup.settings);
            setup
        };
        for (quieter, reason) in [
            (with(|s| s.headphones = true), Louder::HeadphonesOff),
            (with(|s| s.max_gain_db = 0.0), Louder::GainLimit),
            (with(|s| s.rolloff_db = 9.0), Louder::DistanceLaw),
        ] {
            assert_eq!(of_setup(&quieter, &plain, 16), Some(reason));
            assert_eq!(of_setup(&plain, &quieter, 16), None);
        }
        let with_bass = ring(|all| all[1].subwoofer = true);
        let found = of_setup(&plain, &with_bass, 16);
        assert_eq!(found, Some(Louder::Bass { output: 2 }));
    }

    #[test]
    fn a_source_is_louder_if_it_rises_or_is_unmuted() {
        let second = |levels| of_sources([[Some(0.0); 2], levels].into_iter());
        let (number, by_db) = (2, 14.0);
        let found = second([Some(-20.0), Some(-6.0)]);
        assert_eq!(found, Some(Louder::Source { number, by_db }));
        assert_eq!(
            second([None, Some(-50.0)]),
            Some(Louder::Unmuted { number })
        );
        assert_eq!(second([Some(-6.0), Some(-3.0)]), None);
        assert_eq!([second([Some(0.0), None]), second([None; 2])], [None; 2]);
    }
}
