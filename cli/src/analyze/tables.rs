//! Metrics as CSV, by frame or by seat.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use weitfeld_dsp_core::metrics::{Frame, Metric, Report};
use weitfeld_formats::output::OutputFile;

use super::print::rounded;

/// A CSV file of numbers, in which what cannot be measured is an empty cell.
pub struct NumberTable(OutputFile);

impl NumberTable {
    pub fn create<'a>(path: &Path, headings: impl Iterator<Item = &'a str>) -> Result<Self> {
        let mut table = Self(OutputFile::create(path)?);
        table.write(headings.map(String::from))?;
        Ok(table)
    }

    pub fn add(&mut self, row: impl Iterator<Item = Option<f64>>) -> Result<()> {
        self.write(row.map(|value| value.map_or(String::new(), |value| rounded(value).to_string())))
    }

    fn write(&mut self, cells: impl Iterator<Item = String>) -> Result<()> {
        let line = cells.collect::<Vec<_>>().join(",");
        Ok(writeln!(self.0, "{line}").map_err(|cause| self.0.error(cause))?)
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.0.finish()?)
    }
}

/// The width metrics need more than one frame, so the table has their running averages.
pub struct FrameTable {
    table: NumberTable,
    is_compared: bool,
}

impl FrameTable {
    pub fn create(path: &Path, is_compared: bool) -> Result<Self> {
        let metrics = Metric::PER_FRAME
            .iter()
            .chain(Metric::WIDTH)
            .map(|metric| metric.key());
        let compared = ["reference_azimuth", "ang_diff"]
            .into_iter()
            .filter(|_| is_compared);
        let table =
            NumberTable::create(path, ["time_s"].into_iter().chain(metrics).chain(compared))?;
        Ok(Self { table, is_compared })
    }

    pub fn add(
        &mut self,
        start_s: f64,
        frame: &Frame,
        recent: &Report,
        partner: Option<&Frame>,
        difference_deg: Option<f64>,
    ) -> Result<()> {
        // The time keeps its milliseconds however long the file is.
        write!(self.table.0, "{:.3},", start_s + frame.time_s())
            .map_err(|cause| self.table.0.error(cause))?;
        let own = Metric::PER_FRAME.iter().map(|&metric| frame.get(metric));
        let compared = [
            partner.and_then(|partner| partner.get(Metric::Azimuth)),
            difference_deg,
        ];
        let compared = compared.into_iter().filter(|_| self.is_compared);
        self.table.add(
            own.chain(Metric::WIDTH.iter().map(|&metric| recent.get(metric)))
                .chain(compared),
        )
    }

    pub fn finish(self) -> Result<()> {
        self.table.finish()
    }
}
