//! The single numbers that an analysis gives: their names, units and meanings.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

macro_rules! metrics {
    ($($name:ident: $key:literal, $label:literal, $unit:literal, $decimals:literal, $meaning:literal;)*) => {
        /// One number of a [`Report`](super::Report).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $meaning] $name,)*
        }

        impl Metric {
            /// Every metric, in the order of a report.
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }

        const TEXTS: &[Texts] = &[$(Texts {
            key: $key,
            label: $label,
            unit: $unit,
            decimals: $decimals,
            meaning: $meaning,
        }),*];
    };
}

struct Texts {
    key: &'static str,
    label: &'static str,
    unit: &'static str,
    decimals: usize,
    meaning: &'static str,
}

metrics! {
    Iacc: "iacc", "IACC", "", 2,
        "How alike the two ears' signals are, from 0 to 1. Lower is wider.";
    IaccE3: "iacc_e3", "IACC E3", "", 2,
        "How alike the ears' signals are from 500 Hz to 2 kHz, where width is heard best. A step of 0.075 can just be heard.";
    Correlation: "correlation", "Correlation", "", 2,
        "How alike channels 1 and 2 are, from -1 to 1. Below 0 they cancel in mono.";
    EnergyVector: "r_e", "|rE|", "", 2,
        "How focused the loudspeakers' energy is: 1 from one direction, 0 from all around. Panning and layout move it, and an allpass widener does not.";
    EnergyAzimuth: "r_e_azimuth", "rE direction", "°", 0,
        "Where the loudspeakers' energy comes from on average. Positive is left.";
    Width: "width_deg", "Predicted width", "°", 0,
        "How wide a source seems, predicted from |rE|. Listeners confirmed this for loudspeakers within ±40°.";
    Lf: "lf", "LF energetic", "", 2,
        "The share of the early energy that comes from the sides, with each loudspeaker counted alone. Higher is wider.";
    LfTwoPoint: "lf_two_point", "LF two-point", "", 2,
        "The share from the sides that microphones 7 cm to the left and right would measure. It needs broadband sound.";
    LfFromZero: "lf_from_zero", "LF from 0 ms", "", 2,
        "The share from the sides at one point. Equal sounds from left and right cancel there.";
    LfStandard: "lf_standard", "LF standard", "", 2,
        "The share from the sides that comes 5 to 80 ms late, as in concert halls. It tells of the room, and hardly of the mix.";
    Azimuth: "azimuth", "Direction", "°", 0,
        "Where the listener hears the strongest source. Positive is left.";
    Hull: "hull", "Hull", "", 2,
        "How much of the circle the heard directions enclose: 0 for one direction, 3.14 for all around.";
    C90: "c90", "c90", "°", 0,
        "How near a heard direction comes to the left or right side: 0° if it gets there, 90° if all stays in the middle.";
    StdItd: "std_itd", "Spread by time", "°", 0,
        "How widely the time differences between the ears spread the sound. They count most below 1.3 kHz.";
    StdIid: "std_iid", "Spread by level", "°", 0,
        "How widely the level differences between the ears spread the sound. They count most above 1.3 kHz.";
    Iacc0: "iacc0", "IACC0", "", 2,
        "How much the inner ears' signals differ: 0 for a centred source. Higher is more enveloping.";
    Iacc90: "iacc90", "IACC90", "", 2,
        "The same as IACC0 with the head turned to the right, so it rises when front and back differ.";
    CardKlt: "card_klt", "CardKLT", " %", 0,
        "How diffuse the sound is: 0 % for one wave, 33 % for unrelated sound from all around.";
    TotEnergy: "tot_energy", "TotEnergy", "", 3,
        "The RMS amplitude at the seat. Louder sound seems more enveloping.";
    EntropyL: "entropy_l", "EntropyL", "", 2,
        "How varied the left ear's signal is, in nats. It rises with level and with the density of the sound.";
    Colouration: "colouration_db", "Colouration", " dB", 1,
        "How uneven the spectrum at the seat is against the reference, or without one against the loudspeakers' added energies.";
    MeanAngDiff: "mean_ang_diff", "Mean shift", "°", 0,
        "How far the heard direction is from the reference's, on average.";
    MaxAngDiff: "max_ang_diff", "Largest shift", "°", 0,
        "How far the heard direction is from the reference's, at worst.";
}

impl Metric {
    /// Those that are read from a [`Width`](super::Width).
    pub const WIDTH: &[Self] = &[
        Self::Iacc,
        Self::IaccE3,
        Self::Correlation,
        Self::EnergyVector,
        Self::EnergyAzimuth,
        Self::Width,
    ];

    /// Those that a [`Frame`](super::Frame) has too.
    pub const PER_FRAME: &[Self] = &[
        Self::Azimuth,
        Self::StdItd,
        Self::StdIid,
        Self::Iacc0,
        Self::Iacc90,
        Self::CardKlt,
        Self::TotEnergy,
        Self::EntropyL,
    ];

    /// Its name in JSON and CSV.
    pub fn key(self) -> &'static str {
        TEXTS[self as usize].key
    }

    /// The metric with this [`Self::key`].
    pub fn from_key(key: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|metric| metric.key() == key)
    }

    /// Its name for people.
    pub fn label(self) -> &'static str {
        TEXTS[self as usize].label
    }

    /// What it tells, in plain words.
    pub fn meaning(self) -> &'static str {
        TEXTS[self as usize].meaning
    }

    /// Empty for a plain number.
    pub fn unit(self) -> &'static str {
        TEXTS[self as usize].unit.trim_start()
    }

    /// A value with its unit, rounded to what matters.
    pub fn format(self, value: f64) -> String {
        let Texts { unit, decimals, .. } = TEXTS[self as usize];
        let scale = 10f64.powi(decimals as i32);
        // Adding zero takes the sign from -0.
        format!("{:.decimals$}{unit}", (value * scale).round() / scale + 0.0)
    }

    /// Whether it is an azimuth, whose differences wrap around.
    pub fn is_direction(self) -> bool {
        matches!(self, Self::Azimuth | Self::EnergyAzimuth)
    }

    /// Whether it exists only in a comparison.
    pub fn needs_reference(self) -> bool {
        matches!(self, Self::MeanAngDiff | Self::MaxAngDiff)
    }
}

/// A finite value or none for each metric. It is stored as a map by key.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Values([Option<f64>; TEXTS.len()]);

impl Values {
    pub fn get(&self, metric: Metric) -> Option<f64> {
        self.0[metric as usize]
    }

    pub fn set(&mut self, metric: Metric, value: Option<f64>) {
        self.0[metric as usize] = value.filter(|value| value.is_finite());
    }
}

impl Serialize for Values {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            Metric::ALL
                .iter()
                .filter_map(|&m| Some((m.key(), self.get(m)?))),
        )
    }
}

impl<'de> Deserialize<'de> for Values {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = std::collections::BTreeMap::<String, f64>::deserialize(deserializer)?;
        let mut values = Self::default();
        for &metric in Metric::ALL {
            values.set(metric, stored.get(metric.key()).copied());
        }
        Ok(values)
    }
}
