//! Maps of metrics over the listening area: an excerpt is heard again at every seat of a grid.

use std::path::PathBuf;
use std::thread;

use anyhow::{Result, anyhow, ensure};
use indicatif::ProgressBar;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::metrics::{Analyzer, AngleDifference, Frame, Metric, Report};

use super::Reference;
use super::recording::Recording;
use super::tables::NumberTable;
use crate::args;
use crate::plot::{self, Axis, HeatMap, Mark, Palette, Panel, bounds};
use crate::terminal::progress;

#[derive(clap::Args)]
#[group(id = "mapping")]
#[command(next_help_heading = "Maps", group = clap::ArgGroup::new("map_output").multiple(true))]
pub struct Args {
    /// Map a metric over the listening area. Name it by its JSON key, optionally with the ends of
    /// its colour scale. Repeat this for several
    #[arg(long, value_name = "KEY[=LOW,HIGH]", value_parser = layer, requires = "map_output")]
    map: Vec<Layer>,
    /// Where to write the maps as a picture
    #[arg(long, value_name = "FILE", requires = "map", group = "map_output")]
    pub png: Option<PathBuf>,
    /// Where to write them as a table
    #[arg(long, value_name = "FILE", requires = "map", group = "map_output")]
    pub map_csv: Option<PathBuf>,
    /// Two opposite corners of the area, in metres [default: around the loudspeakers]
    #[arg(long, value_name = "X,Y,X,Y", value_parser = area, requires = "map", allow_hyphen_values = true)]
    area: Option<[Vec2; 2]>,
    /// Seats along the longer side
    #[arg(long, value_name = "N", default_value = "21", value_parser = args::within(2..=201u16))]
    grid: u16,
    /// Where the excerpt that every seat hears starts, in seconds [default: at the loudest part]
    #[arg(long, value_name = "S", value_parser = args::within(0.0..=86_400.0), requires = "map")]
    map_start: Option<f64>,
    /// How long the excerpt is, in seconds
    #[arg(long, value_name = "S", default_value = "0.5", value_parser = args::within(0.1..=30.0))]
    map_length: f64,
}

#[derive(Clone, Copy)]
struct Layer {
    metric: Metric,
    range: Option<(f64, f64)>,
}

fn layer(text: &str) -> Result<Layer, String> {
    let (key, ends) = text
        .split_once('=')
        .map_or((text, None), |(key, ends)| (key, Some(ends)));
    let keys = || {
        Metric::ALL
            .iter()
            .map(|metric| metric.key())
            .collect::<Vec<_>>()
    };
    let metric =
        Metric::from_key(key).ok_or_else(|| format!("the metrics are {}", keys().join(", ")))?;
    let range = |ends| match args::point(ends) {
        Ok(Vec2 { x: low, y: high }) if low < high && high - low <= 1e6 => Ok((low, high)),
        _ => Err(format!(
            "write the scale's ends from low to high, such as {key}=0,1"
        )),
    };
    Ok(Layer {
        metric,
        range: ends.map(range).transpose()?,
    })
}

fn area(text: &str) -> Result<[Vec2; 2], String> {
    let middle = text.match_indices(',').nth(1).map(|(index, _)| index);
    let corners = middle.and_then(|at| {
        args::point(&text[..at])
            .ok()
            .zip(args::point(&text[at + 1..]).ok())
    });
    let corners = corners.map(|(a, b)| bounds([a, b].into_iter()));
    let is_sound = |[low, high]: &[Vec2; 2]| {
        (high.x - low.x).min(high.y - low.y) >= 0.01 && low.length().max(high.length()) <= 300.0
    };
    corners
        .filter(is_sound)
        .ok_or("write two opposite corners within 300 m, such as -2,-1.5,2,1.5".into())
}

/// Seats at the centres of cells that fill an area.
struct Grid {
    corners: [Vec2; 2],
    columns: usize,
    rows: usize,
}

impl Grid {
    fn seats(&self) -> Vec<Vec2> {
        let [low, high] = self.corners;
        let seat = |index: usize| {
            let across = ((index % self.columns) as f64 + 0.5) / self.columns as f64;
            let along = ((index / self.columns) as f64 + 0.5) / self.rows as f64;
            Vec2::new(
                low.x + across * (high.x - low.x),
                low.y + along * (high.y - low.y),
            )
        };
        (0..self.columns * self.rows).map(seat).collect()
    }
}

/// What every seat hears of one file.
struct Excerpt<'a> {
    recording: &'a Recording,
    channels: Vec<Vec<f32>>,
    is_impulse: bool,
}

impl Excerpt<'_> {
    /// `None` for a seat outside the room.
    fn hear(&self, analyzer: &mut Analyzer, position: Vec2) -> Option<(Report, Vec<Frame>)> {
        let mut pose = self.recording.setup.pose;
        pose.position = position;
        analyzer.place(pose).ok()?;
        let mut frames = Vec::new();
        let mut keep = |frame| frames.push(frame);
        let report = if self.is_impulse {
            analyzer.impulse_response(&self.channels, keep)
        } else {
            analyzer.process(&self.channels, &mut keep);
            analyzer.finish(keep)
        };
        Some((report, frames))
    }
}

impl Args {
    /// Refuses what cannot be mapped, before any time is spent.
    pub fn check(&self, file: &Recording, has_reference: bool) -> Result<()> {
        for Layer { metric, .. } in &self.map {
            ensure!(
                file.setup.layout.is_some(),
                "ear signals have one seat only, so there is no map of them"
            );
            ensure!(
                has_reference || !metric.needs_reference(),
                "a map of {} needs --reference",
                metric.key()
            );
        }
        if let Some(start_s) = self.map_start {
            let (name, duration_s) = (file.path.display(), file.duration_s());
            ensure!(
                start_s < duration_s,
                "{name}: --map-start is {start_s} s, but the file lasts {duration_s:.3} s"
            );
        }
        Ok(())
    }

    pub fn write(
        &self,
        file: &Recording,
        reference: Option<&Reference>,
        is_impulse: bool,
    ) -> Result<()> {
        let Some(layout) = file.setup.layout.as_ref().filter(|_| !self.map.is_empty()) else {
            return Ok(());
        };
        let keys = self.map.iter().map(|layer| layer.metric.key());
        let headings = || ["x", "y"].into_iter().chain(keys.clone());
        let table = self
            .map_csv
            .as_ref()
            .map(|path| NumberTable::create(path, headings()))
            .transpose()?;
        let whole_s = reference.map_or(file.whole(), |reference| reference.common_s.clone());
        let loudest = || file.loudest_s(whole_s.clone(), self.map_length);
        let start_s = self.map_start.map_or_else(loudest, Ok)?.max(whole_s.start);
        let span_s = start_s..whole_s.end.min(start_s + self.map_length);
        let excerpt = |recording, span_s| {
            let channels = if is_impulse {
                Recording::response(recording)
            } else {
                recording.excerpt(span_s)
            }?;
            anyhow::Ok(Excerpt {
                recording,
                channels,
                is_impulse,
            })
        };
        let heard = excerpt(file, span_s.clone())?;
        let original = reference
            .map(|r| excerpt(&r.recording, r.own(&span_s)))
            .transpose()?;
        let mut subject = file
            .path
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string();
        if !is_impulse {
            subject += &format!(", {:.1} to {:.1} s", span_s.start, span_s.end);
        }

        let grid = self.grid(layout, file.setup.pose.position);
        let seats = grid.seats();
        let progress = progress((seats.len() * self.map.len()) as u64);
        let measure =
            |layer: &Layer| survey(layer.metric, &heard, original.as_ref(), &seats, &progress);
        let layers = self.map.iter().map(measure).collect::<Result<Vec<_>>>()?;

        for (layer, values) in self.map.iter().zip(&layers) {
            let cause = "the excerpt is silent, or every seat is outside the room";
            ensure!(
                values.iter().any(Option::is_some),
                "{} has no value anywhere: {cause}",
                layer.metric.key()
            );
        }
        if let Some(path) = &self.png {
            let panel = |(layer, values): (&Layer, &Vec<_>)| {
                draw(*layer, values, &grid, layout, file, &subject)
            };
            let panels: Vec<_> = self.map.iter().zip(&layers).map(panel).collect();
            plot::save(path, &panels, panels.len().min(2))?;
        }
        let Some(mut table) = table else {
            return Ok(());
        };
        for (index, seat) in seats.iter().enumerate() {
            let values = layers.iter().map(|values| values[index]);
            table.add([Some(seat.x), Some(seat.y)].into_iter().chain(values))?;
        }
        table.finish()
    }

    fn grid(&self, layout: &Layout, listener: Vec2) -> Grid {
        let around = || {
            let speakers = layout.loudspeakers().iter().map(|speaker| speaker.position);
            let [low, high] = bounds(speakers.chain([listener]));
            // A square, with room behind the listener where no loudspeaker stands there.
            let side = (high.x - low.x).max(high.y - low.y).max(1.0);
            let reach = side * if layout.is_closed() { 0.55 } else { 0.8 };
            let middle = Vec2::new(0.5 * (low.x + high.x), 0.5 * (low.y + high.y));
            [-reach, reach].map(|step| middle + Vec2::new(step, step))
        };
        let corners = self.area.unwrap_or_else(around);
        let size = corners[1] - corners[0];
        let count = |side: f64| {
            (f64::from(self.grid) * side / size.x.max(size.y))
                .round()
                .max(1.0) as usize
        };
        Grid {
            corners,
            columns: count(size.x),
            rows: count(size.y),
        }
    }
}

/// One metric at every seat, on every core.
fn survey(
    metric: Metric,
    heard: &Excerpt,
    original: Option<&Excerpt>,
    seats: &[Vec2],
    progress: &ProgressBar,
) -> Result<Vec<Option<f64>>> {
    let original = original.filter(|_| metric.needs_reference() || metric == Metric::Colouration);
    let work = |seats: &[Vec2]| {
        let prepare = |excerpt: &Excerpt| excerpt.recording.analyzer(Some(metric));
        let (mut analyzer, mut second) = (prepare(heard)?, original.map(prepare).transpose()?);
        let measure = |&seat: &Vec2| {
            progress.inc(1);
            let (mut report, frames) = heard.hear(&mut analyzer, seat)?;
            if let Some((original, second)) = original.zip(second.as_mut()) {
                let (reference, partners) = original.hear(second, seat)?;
                let mut angles = AngleDifference::default();
                for (frame, partner) in frames.iter().zip(&partners) {
                    angles.add(frame, partner);
                }
                report.compare(&reference, &angles);
            }
            report.get(metric)
        };
        anyhow::Ok(seats.iter().map(measure).collect::<Vec<_>>())
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let shares = seats.chunks(seats.len().div_ceil(cores));
        let workers: Vec<_> = shares
            .map(|share| scope.spawn(move || work(share)))
            .collect();
        let mut values = Vec::new();
        for worker in workers {
            values.extend(
                worker
                    .join()
                    .map_err(|_| anyhow!("the map could not be computed"))??,
            );
        }
        Ok(values)
    })
}

fn draw(
    layer: Layer,
    values: &[Option<f64>],
    grid: &Grid,
    layout: &Layout,
    file: &Recording,
    subject: &str,
) -> Panel {
    let (metric, [low, high]) = (layer.metric, grid.corners);
    let speakers = layout
        .loudspeakers()
        .iter()
        .map(|speaker| Mark::Loudspeaker(speaker.position));
    Panel::HeatMap(HeatMap {
        title: format!("{}: {subject}", metric.label()),
        x: Axis::linear("x (m)", low.x, high.x),
        y: Axis::linear("y (m)", low.y, high.y),
        value_label: match metric.unit() {
            "" => metric.key().into(),
            unit => format!("{} ({unit})", metric.key()),
        },
        columns: grid.columns,
        values: values
            .iter()
            .map(|value| value.unwrap_or(f64::NAN))
            .collect(),
        range: layer.range,
        palette: if metric.is_direction() {
            Palette::Diverging
        } else {
            Palette::Sequential
        },
        marks: speakers
            .chain([Mark::Listener(file.setup.pose.position)])
            .collect(),
    })
}
