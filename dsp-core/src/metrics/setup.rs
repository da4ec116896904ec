//! What an analysis listens to, and through which sensors.

use super::metric::Metric;
use super::spectra::LATERAL;
use crate::layout::Layout;
use crate::listener::{Head, Pose, Sensor};
use crate::shoebox::SimulatedRoom;

pub(super) const EARS: [Sensor; 2] = [Sensor::Ear(0), Sensor::Ear(1)];
pub(super) const TURNED_EARS: [Sensor; 2] = [Sensor::TurnedEar(0), Sensor::TurnedEar(1)];
pub(super) const COINCIDENT: [Sensor; 3] = [
    Sensor::Coincident(0),
    Sensor::Coincident(1),
    Sensor::Coincident(2),
];
const COLOUR: [Sensor; 2] = [Sensor::Colour(0), Sensor::Colour(1)];

/// How a stream is played and listened to.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    /// The loudspeakers. Without them the stream is ear signals: left and right, and optionally
    /// left and right of the same head turned 90° to the right.
    pub layout: Option<Layout>,
    /// The seat. It does not apply to ear signals.
    pub pose: Pose,
    /// `None` is free field. It does not apply to ear signals.
    pub room: Option<SimulatedRoom>,
    /// The head that listens, and that directions are looked up with.
    pub head: Head,
    /// For ear signals, whether the turned head's are there too.
    pub has_turned_ears: bool,
    /// The one metric that is wanted, to save time. Others may then be missing or wrong.
    pub only: Option<Metric>,
}

impl Setup {
    /// The channels that the stream should have.
    pub fn channels(&self) -> usize {
        self.layout
            .as_ref()
            .map_or_else(|| self.sensors().len(), Layout::channels)
    }

    /// Whether the auditory model is needed.
    pub(super) fn needs_auditory_model(&self) -> bool {
        !self
            .only
            .is_some_and(|metric| metric == Metric::Lf || Metric::WIDTH.contains(&metric))
    }

    pub(super) fn sensors(&self) -> Vec<Sensor> {
        use Metric::*;
        let groups: &[&[Sensor]] = match self.only {
            _ if self.layout.is_none() && self.has_turned_ears => &[&EARS, &TURNED_EARS],
            _ if self.layout.is_none() => &[&EARS],
            None => &[&EARS, &TURNED_EARS, &COINCIDENT, &LATERAL, &COLOUR],
            Some(Azimuth | Hull | C90 | Iacc90 | MeanAngDiff | MaxAngDiff) => {
                &[&EARS, &TURNED_EARS]
            }
            Some(CardKlt | TotEnergy) => &[&COINCIDENT],
            Some(LfTwoPoint | LfFromZero | LfStandard) => &[&LATERAL],
            Some(Colouration) => &[&COLOUR],
            Some(_) => &[&EARS],
        };
        groups.concat()
    }
}
