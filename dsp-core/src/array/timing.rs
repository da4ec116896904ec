//! The delays that line a renderer's paths up, and the memory that they take.

use super::error::ArrayError;
use super::geometry::Contour;
use super::meters::meter_feed_bytes;
use super::method::{Grid, ModalFilters};
use super::scene::FARTHEST_SOURCE;
use super::settings::Settings;
use crate::delay::{Delay, DelayLine, MIN_DELAY};
use crate::geometry::SPEED_OF_SOUND;
use crate::layout::Loudspeaker;
use crate::listener::Headphones;

/// What filters, delays and meters may take, for each 16 sources on 128 outputs.
const MEMORY_MB: usize = 160;

/// All in samples.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub samples_per_metre: f64,
    /// A voice's delay for a loudspeaker in which the source stands. Focused sources come earlier.
    pub lead: f64,
    /// The farthest that a source can be from a loudspeaker or from the reference point.
    pub longest_path: f64,
    /// For the methods that have filters.
    grid: Option<Grid>,
}

impl Timing {
    pub fn new(contour: &Contour, settings: &Settings, sources: usize, sample_rate: f64) -> Self {
        let modal = settings.method.implementation().modal();
        let grid = modal.map(|method| method.grid(contour, settings, sample_rate));
        let samples_per_metre = sample_rate / SPEED_OF_SOUND;
        let fixed =
            MIN_DELAY + grid.map_or(0, |grid| ModalFilters::latency(grid, contour, sources));
        Self {
            samples_per_metre,
            lead: (contour.reach * samples_per_metre).ceil() + fixed as f64,
            longest_path: (FARTHEST_SOURCE + contour.reach) * samples_per_metre,
            grid,
        }
    }

    /// A loudspeaker's own delay, in a layout where any has one.
    pub fn trim(&self, speaker: &Loudspeaker) -> f64 {
        MIN_DELAY as f64 + speaker.delay_s * SPEED_OF_SOUND * self.samples_per_metre
    }

    /// Refuses what would take too much memory, before any is taken. It judges by the fullest
    /// slice, so that all slices of an array get one answer.
    pub fn check_memory(
        &self,
        contour: &Contour,
        settings: &Settings,
        sources: usize,
        all: &[Loudspeaker],
        outputs: usize,
    ) -> Result<(), ArrayError> {
        let mut metres = if self.grid.is_some() {
            contour.reach
        } else {
            0.0
        };
        if settings.headphones {
            metres += Headphones::longest_path(contour.reach);
        }
        let speakers = if settings.headphones {
            all.len()
        } else {
            outputs.min(all.len())
        };
        let mut trims: Vec<f64> = all.iter().map(|speaker| self.trim(speaker)).collect();
        trims.sort_by(|a, b| b.total_cmp(a));
        let delays = trims[..speakers]
            .iter()
            .map(|trim| trim + metres * self.samples_per_metre);
        let modal = settings.method.implementation().modal().zip(self.grid);
        let filters = modal.map_or(0, |(method, grid)| {
            ModalFilters::bytes(grid, contour, sources, speakers)
                + method.cache_bytes(grid, contour, settings)
        });
        let per_source = 2 * DelayLine::BYTES_PER_SAMPLE + Delay::BYTES_PER_SAMPLE;
        let bytes = sources * per_source * (self.lead + self.longest_path) as usize
            + Delay::BYTES_PER_SAMPLE * delays.sum::<f64>() as usize
            + filters
            + meter_feed_bytes(speakers);
        let needed_mb = bytes >> 20;
        let limit_mb =
            MEMORY_MB * sources.div_ceil(16).max(1) * outputs.min(speakers).div_ceil(128).max(1);
        if needed_mb > limit_mb {
            return Err(ArrayError::TooMuchMemory {
                needed_mb,
                limit_mb,
            });
        }
        Ok(())
    }
}
