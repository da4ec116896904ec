//! The built-in rooms: shoeboxes heard by an ORTF pair.
//!
//! The early part comes from image sources. It hands over to seeded noise that has the images'
//! energy, a decay for each frequency, and the pair's diffuse-field coherence.

mod diffuse;
mod images;
mod ortf;
mod recording;

use std::f64::consts::LN_10;

pub(super) const SAMPLE_RATE: f64 = 48_000.0;
/// An instrument sends about twice as much power to the audience as it does on average.
const SOURCE_DIRECTIVITY: f64 = 2.0;
/// The amplitude falls by this many nepers in one reverberation time.
const NEPERS_IN_60_DB: f64 = 3.0 * LN_10;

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
    /// Off the centre line, so that the two side walls do not answer at the same instant.
    microphones_m: [f64; 3],
    /// The reverberation times in the octaves from 125 Hz to 16 kHz.
    decay_s: [f64; 8],
    columns_x_m: [f64; 5],
    rows_y_m: &'static [f64],
    /// When, after the direct sound, the noise starts and finishes taking over from the images.
    handover_s: [f64; 2],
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
                microphones_m: [4.2, 4.7, 1.8],
                decay_s: [0.56, 0.53, 0.5, 0.5, 0.47, 0.42, 0.33, 0.2],
                columns_x_m: [-3.0, -1.5, 0.0, 1.5, 3.0],
                rows_y_m: &[2.0, 3.0, 4.0, 5.5],
                handover_s: [0.008, 0.05],
            },
            Self::RecitalHall => &Design {
                size_m: [16.0, 26.0, 10.0],
                microphones_m: [7.55, 14.6, 2.6],
                decay_s: [1.85, 1.72, 1.6, 1.6, 1.48, 1.22, 0.8, 0.38],
                columns_x_m: [-5.0, -2.5, 0.0, 2.5, 5.0],
                rows_y_m: &[2.5, 4.0, 6.0, 9.0],
                handover_s: [0.015, 0.11],
            },
            Self::Church => &Design {
                size_m: [18.0, 42.0, 17.0],
                microphones_m: [8.5, 25.3, 3.0],
                decay_s: [4.0, 3.85, 3.6, 3.6, 3.0, 2.1, 1.15, 0.45],
                columns_x_m: [-6.0, -3.0, 0.0, 3.0, 6.0],
                rows_y_m: &[4.0, 7.0, 11.0],
                handover_s: [0.02, 0.15],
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
