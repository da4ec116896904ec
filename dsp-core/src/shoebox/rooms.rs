//! The size and the reverberation times of each built-in room.

use std::f64::consts::LN_10;

/// The amplitude falls by this many nepers in one reverberation time.
pub(crate) const NEPERS_IN_60_DB: f64 = 3.0 * LN_10;

/// A room that needs no file. Its sound is the same in every release.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimulatedRoom {
    /// A live room of 9 by 12 m that decays in 0.5 s.
    Studio,
    /// A hall of 16 by 26 m that decays in 1.6 s.
    #[default]
    RecitalHall,
    /// A nave of 18 by 42 m that decays in 3.6 s.
    Church,
}

struct Design {
    size_m: [f64; 3],
    /// The reverberation times in the octaves from 125 Hz to 16 kHz.
    decay_s: [f64; 8],
}

impl SimulatedRoom {
    /// Every built-in room, from the smallest to the largest.
    pub const ALL: &[Self] = &[Self::Studio, Self::RecitalHall, Self::Church];

    /// The name in commands and in saved state.
    pub fn name(self) -> &'static str {
        match self {
            Self::Studio => "studio",
            Self::RecitalHall => "recital-hall",
            Self::Church => "church",
        }
    }

    /// The name to show.
    pub fn title(self) -> &'static str {
        match self {
            Self::Studio => "Studio (simulated)",
            Self::RecitalHall => "Recital hall (simulated)",
            Self::Church => "Church (simulated)",
        }
    }

    /// The room of that [`Self::name`], in any letter case. `hall` is short for `recital-hall`.
    pub fn from_name(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace([' ', '_'], "-");
        let is_meant = |room: &Self| room.name() == name;
        let short = (name == "hall").then_some(Self::RecitalHall);
        Self::ALL.iter().copied().find(is_meant).or(short)
    }

    fn design(self) -> &'static Design {
        match self {
            Self::Studio => &Design {
                size_m: [9.0, 12.0, 5.0],
                decay_s: [0.56, 0.53, 0.5, 0.5, 0.47, 0.42, 0.33, 0.2],
            },
            Self::RecitalHall => &Design {
                size_m: [16.0, 26.0, 10.0],
                decay_s: [1.85, 1.72, 1.6, 1.6, 1.48, 1.22, 0.8, 0.38],
            },
            Self::Church => &Design {
                size_m: [18.0, 42.0, 17.0],
                decay_s: [4.0, 3.85, 3.6, 3.6, 3.0, 2.1, 1.15, 0.45],
            },
        }
    }

    /// Width (x), length (y) and height.
    pub(crate) fn size_m(self) -> [f64; 3] {
        self.design().size_m
    }

    /// The reverberation time at a frequency.
    pub(crate) fn decay_s(self, frequency_hz: f64) -> f64 {
        let times = self.design().decay_s;
        let octave = (frequency_hz / 125.0).log2().clamp(0.0, 7.0);
        let below = (octave as usize).min(6);
        times[below] * (times[below + 1] / times[below]).powf(octave - below as f64)
    }
}
