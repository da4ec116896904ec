//! The inputs' levels for the sources' halos, and the engine's meters, on the monitor's thread.

use std::sync::Arc;

use weitfeld_dsp_core::array::Readings;
use weitfeld_runtime::metering::{Analysis, Block};

use crate::instance::Instance;

/// A peak falls by this factor at every reading, until it is below the floor.
const FALL: f32 = 0.85;
const FLOOR: f32 = 1e-5;

#[derive(Default, PartialEq)]
pub struct Reading {
    pub input_peaks: Vec<f32>,
    pub loudspeakers: Readings,
}

pub struct Metering {
    instance: Arc<Instance>,
    peaks: Vec<f32>,
}

impl Metering {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            peaks: vec![0.0; instance.ports.inputs],
            instance,
        }
    }
}

impl Analysis for Metering {
    type Reading = Reading;

    fn process(&mut self, block: &Block) {
        for (peak, samples) in self.peaks.iter_mut().zip(&block.channels) {
            *peak = samples
                .iter()
                .fold(*peak, |peak, x| peak.max(x.abs()))
                .min(1.0);
        }
    }

    fn reading(&mut self) -> Reading {
        let fall = |peak: &mut f32| {
            let shown = if *peak > FLOOR { *peak } else { 0.0 };
            *peak = FALL * shown;
            shown
        };
        Reading {
            input_peaks: self.peaks.iter_mut().map(fall).collect(),
            loudspeakers: (self.instance.meters())
                .map_or_else(Readings::default, |meters| meters.read()),
        }
    }
}
