//! The picture of one source's sound field.

use std::path::PathBuf;

use anyhow::{Context, Result};
use weitfeld_dsp_core::array::{Picture, Preview, ResponsePoint, Scene, Settings, Source};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;

use crate::args::{self, within};
use crate::plot::{self, Axis, HeatMap, Line, LineChart, Mark, Palette, Panel};

/// Cells along each side of the map.
const CELLS: usize = 440;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Picture")]
pub struct Args {
    /// Draw the sound field, its error and the response at the listener into this PNG file
    #[arg(long, value_name = "PNG")]
    pub field: Option<PathBuf>,
    /// The frequency of the field, from 20 to 20000
    #[arg(long, value_name = "HZ", default_value_t = 1000.0, requires = "field", value_parser = within(20.0..=20_000.0))]
    frequency: f64,
    /// The source to draw, where it starts
    #[arg(long, value_name = "N", default_value_t = 1, requires = "field", value_parser = args::source_number)]
    field_source: usize,
}

impl Args {
    /// The source to draw.
    pub fn source<'a>(&self, scene: &'a Scene) -> Result<&'a Source> {
        let (number, count) = (self.field_source, scene.sources.len());
        (scene.sources.get(number.wrapping_sub(1))).with_context(|| {
            format!("--field-source {number}: the sources count from 1 to {count}")
        })
    }

    /// Writes the picture, if one is asked for.
    pub fn draw(&self, layout: &Layout, settings: &Settings, scene: &Scene) -> Result<()> {
        let Some(path) = &self.field else {
            return Ok(());
        };
        let source = self.source(scene)?;
        let listener = scene.listener.position;
        let picture = Preview::new(layout, settings)?.of(source, listener);

        let speakers = layout.loudspeakers().iter().map(|speaker| speaker.position);
        let mut shown: Vec<Vec2> = speakers.clone().chain([listener]).collect();
        // A far source would shrink the array to a dot.
        let is_near =
            (source.position - square_around(&shown).0).length() < 2.5 * square_around(&shown).1;
        shown.extend(is_near.then_some(source.position));
        let (middle, half) = square_around(&shown);
        let corner = Vec2::new(half, half) * 1.15;
        let (min, max) = (middle - corner, middle + corner);
        let field = picture.field(self.frequency, min, max, CELLS, CELLS);
        let mut marks: Vec<Mark> = speakers.map(Mark::Loudspeaker).collect();
        marks.push(Mark::Listener(listener));
        marks.extend(is_near.then_some(Mark::Source(source.position)));
        let map = |title: &str, label: &str, values, range, palette| {
            Panel::HeatMap(HeatMap {
                title: format!("{title} at {} Hz", self.frequency),
                x: Axis::linear("x (m)", min.x, max.x),
                y: Axis::linear("y (m)", min.y, max.y),
                value_label: label.into(),
                columns: CELLS,
                values,
                range: Some(range),
                palette,
                marks: marks.clone(),
            })
        };
        let pressure = field.pressure.iter().map(|value| value.re.into()).collect();
        let accuracy = field
            .error
            .iter()
            .map(|&error| -20.0 * f64::from(error).log10())
            .collect();
        let panels = [
            map(
                "Sound field",
                "pressure, 1 at the listener",
                pressure,
                (-2.0, 2.0),
                Palette::Diverging,
            ),
            map(
                "Accurate zone",
                "signal over error (dB)",
                accuracy,
                (0.0, 24.0),
                Palette::Sequential,
            ),
            Panel::LineChart(response(&picture)),
        ];
        plot::save(path, &panels, panels.len())
    }
}

/// The middle and half the side of the smallest square that holds `points`.
fn square_around(points: &[Vec2]) -> (Vec2, f64) {
    let [min, max] = plot::bounds(points.iter().copied());
    ((min + max) * 0.5, 0.5 * (max.x - min.x).max(max.y - min.y))
}

fn response(picture: &Picture) -> LineChart {
    let points = picture.response();
    let line = |label: &str, level: fn(&ResponsePoint) -> f64| Line {
        label: label.into(),
        points: points
            .iter()
            .map(|point| (point.frequency_hz, level(point)))
            .collect(),
    };
    let aliasing = picture.aliasing_hz().map_or("no aliasing".into(), |hz| {
        format!("aliasing from {hz:.0} Hz")
    });
    LineChart {
        title: format!(
            "At the listener: {aliasing}, {:.2} dB deviation",
            picture.deviation_db()
        ),
        x: Axis::logarithmic("frequency (Hz)", 30.0, 20_000.0),
        y: Axis::linear("level against the ideal source (dB)", -15.0, 10.0),
        lines: vec![
            line("centre", |point| point.centre_db),
            line("left ear", |point| point.left_db),
            line("right ear", |point| point.right_db),
        ],
    }
}
