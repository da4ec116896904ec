//! Heat maps and line charts as PNG files, in the panels' dark colours.

use std::path::Path;

use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use weitfeld_dsp_core::geometry::Vec2;

const FONT: &str = "sans-serif";
const BACKGROUND: RGBColor = RGBColor(18, 21, 26);
const GRID: RGBColor = RGBColor(52, 58, 68);
const INK: RGBColor = RGBColor(235, 238, 242);
const LINE_COLOURS: [RGBColor; 3] = [
    RGBColor(86, 180, 233),
    RGBColor(240, 170, 50),
    RGBColor(60, 200, 150),
];
/// Pixels around a chart's data: left, top, right and bottom.
const MARGINS: [u32; 4] = [72, 48, 20, 56];
const COLOUR_BAR_WIDTH: u32 = 100;
const MAP_SIDE: f64 = 440.0;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Chart<'a, 'b> =
    ChartContext<'a, BitMapBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub struct Axis {
    label: String,
    range: (f64, f64),
    is_logarithmic: bool,
}

impl Axis {
    pub fn linear(label: impl Into<String>, low: f64, high: f64) -> Self {
        Self {
            label: label.into(),
            range: (low, high),
            is_logarithmic: false,
        }
    }

    pub fn logarithmic(label: impl Into<String>, low: f64, high: f64) -> Self {
        Self {
            is_logarithmic: true,
            ..Self::linear(label, low, high)
        }
    }

    /// Where `value` lies, from 0 to 1.
    fn share(&self, value: f64) -> f64 {
        let warp = |x: f64| if self.is_logarithmic { x.ln() } else { x };
        (warp(value) - warp(self.range.0)) / (warp(self.range.1) - warp(self.range.0))
    }

    /// Round values within the range, each with its place and its label.
    fn ticks(&self) -> Vec<(f64, String)> {
        let (low, high) = self.range;
        let round = (-9..9).flat_map(|power| [1.0, 2.0, 5.0].map(|unit| unit * 10f64.powi(power)));
        let values: Vec<f64> = if self.is_logarithmic {
            round.filter(|value| (low..=high).contains(value)).collect()
        } else {
            let step = round
                .clone()
                .find(|step| (high - low) / step <= 8.0)
                .unwrap_or(high - low);
            let steps = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
            steps.map(|count| count as f64 * step).collect()
        };
        let label = |value: f64| match (value * 1e9).round() / 1e9 + 0.0 {
            value if self.is_logarithmic && value >= 1e3 => format!("{}k", value / 1e3),
            value => value.to_string(),
        };
        values
            .into_iter()
            .map(|value| (self.share(value), label(value)))
            .collect()
    }
}

#[derive(Clone, Copy)]
pub enum Palette {
    /// From dark to bright, for amounts.
    Sequential,
    /// Blue, dark and orange, for values on both sides of zero.
    Diverging,
}

impl Palette {
    fn colour(self, share: f64) -> RGBColor {
        let share = share.clamp(0.0, 1.0);
        match self {
            Self::Sequential => ViridisRGB::get_color(share),
            Self::Diverging => {
                let stops = [
                    (190, 230, 255),
                    (50, 120, 200),
                    (28, 30, 38),
                    (205, 105, 35),
                    (255, 225, 160),
                ];
                DerivedColorMap::new(&stops.map(|(r, g, b)| RGBColor(r, g, b))).get_color(share)
            }
        }
    }
}

/// Something to point out on a heat map.
#[derive(Clone, Copy)]
pub enum Mark {
    Loudspeaker(Vec2),
    Source(Vec2),
    Listener(Vec2),
}

/// Values over a plane, drawn to scale.
pub struct HeatMap {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub value_label: String,
    pub columns: usize,
    /// Row by row from the bottom. The cells fill the axes, and NaN leaves one blank.
    pub values: Vec<f64>,
    /// The ends of the colour bar. By default they are those of the values.
    pub range: Option<(f64, f64)>,
    pub palette: Palette,
    pub marks: Vec<Mark>,
}

pub struct Line {
    pub label: String,
    pub points: Vec<(f64, f64)>,
}

pub struct LineChart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Line>,
}

pub enum Panel {
    HeatMap(HeatMap),
    LineChart(LineChart),
}

/// The lower left and the upper right corner of the rectangle that just holds `points`.
pub fn bounds(points: impl Iterator<Item = Vec2> + Clone) -> [Vec2; 2] {
    [f64::min, f64::max].map(|pick| {
        let corner = |a: Vec2, b: Vec2| Vec2::new(pick(a.x, b.x), pick(a.y, b.y));
        points.clone().reduce(corner).unwrap_or_default()
    })
}

/// Writes `panels` as one picture, `columns` to a row.
pub fn save(path: &Path, panels: &[Panel], columns: usize) -> Result<()> {
    register_font(FONT, FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
        .map_err(|_| anyhow!("the built-in font cannot be read"))?;
    let size = |panel: &Panel| match panel {
        Panel::HeatMap(map) => map.size(),
        Panel::LineChart(_) => (760, 440),
    };
    let cell = panels
        .iter()
        .map(size)
        .fold((1, 1), |a, b| (a.0.max(b.0), a.1.max(b.1)));
    let rows = panels.len().div_ceil(columns);
    let (width, height) = (cell.0 * columns as u32, cell.1 * rows as u32);
    let mut pixels = vec![0; 3 * (width * height) as usize];
    {
        let picture = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
        picture.fill(&BACKGROUND)?;
        for (panel, area) in panels.iter().zip(picture.split_evenly((rows, columns))) {
            match panel {
                Panel::HeatMap(map) => map.draw(&area.shrink((0, 0), map.size()))?,
                Panel::LineChart(chart) => chart.draw(&area)?,
            }
        }
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&pixels)?;
    Ok(weitfeld_formats::output::write(path, &file)?)
}

fn text(size: u32, horizontal: HPos, vertical: VPos) -> TextStyle<'static> {
    (FONT, size)
        .into_font()
        .color(&INK)
        .pos(Pos::new(horizontal, vertical))
}

fn upright_text() -> TextStyle<'static> {
    text(18, HPos::Center, VPos::Center).transform(FontTransform::Rotate270)
}

/// Draws the title and the axes, and returns the unit square that they enclose.
fn frame<'a, 'b>(area: &'a Area<'b>, title: &str, x: &Axis, y: &Axis) -> Result<Chart<'a, 'b>> {
    let [left, top, right, bottom] = MARGINS;
    let chart = ChartBuilder::on(area)
        .margin_left(left)
        .margin_top(top)
        .margin_right(right)
        .margin_bottom(bottom)
        .build_cartesian_2d(0.0..1.0, 0.0..1.0)?;
    let label = |string: &str, at: (f64, f64), offset: (i32, i32), style: TextStyle<'static>| {
        let element = EmptyElement::at(at) + Text::new(string.to_owned(), offset, style);
        chart.plotting_area().draw(&element)
    };
    let rule = |from, to| {
        chart
            .plotting_area()
            .draw(&PathElement::new([from, to], GRID))
    };
    label(
        title,
        (0.0, 1.0),
        (0, -14),
        text(22, HPos::Left, VPos::Bottom),
    )?;
    label(
        &x.label,
        (0.5, 0.0),
        (0, 30),
        text(18, HPos::Center, VPos::Top),
    )?;
    label(&y.label, (0.0, 0.5), (-54, 0), upright_text())?;
    for (share, tick) in x.ticks() {
        rule((share, 0.0), (share, 1.0))?;
        label(
            &tick,
            (share, 0.0),
            (0, 8),
            text(16, HPos::Center, VPos::Top),
        )?;
    }
    for (share, tick) in y.ticks() {
        rule((0.0, share), (1.0, share))?;
        label(
            &tick,
            (0.0, share),
            (-8, 0),
            text(16, HPos::Right, VPos::Center),
        )?;
    }
    chart
        .plotting_area()
        .draw(&Rectangle::new([(0.0, 0.0), (1.0, 1.0)], GRID))?;
    Ok(chart)
}

impl HeatMap {
    fn size(&self) -> (u32, u32) {
        let [width, height] = [&self.x, &self.y].map(|axis| axis.range.1 - axis.range.0);
        let pixels = |side: f64| (MAP_SIDE * (side / width.max(height)).max(0.3)) as u32;
        let [left, top, right, bottom] = MARGINS;
        (
            left + pixels(width) + right + COLOUR_BAR_WIDTH,
            top + pixels(height) + bottom,
        )
    }

    fn scale(&self) -> Axis {
        let finite = || {
            self.values
                .iter()
                .copied()
                .filter(|value| value.is_finite())
        };
        let ends = finite().reduce(f64::min).zip(finite().reduce(f64::max));
        let (low, high) = self
            .range
            .unwrap_or(match (ends.unwrap_or((0.0, 1.0)), self.palette) {
                ((low, high), Palette::Diverging) => (low.min(-high), high.max(-low)),
                (ends, Palette::Sequential) => ends,
            });
        let padding = if high - low < 1e-6 { 0.5 } else { 0.0 };
        Axis::linear(&self.value_label, low - padding, high + padding)
    }

    fn draw(&self, area: &Area) -> Result<()> {
        let (area, bar) = area.split_horizontally(self.size().0 - COLOUR_BAR_WIDTH);
        let mut chart = frame(&area, &self.title, &self.x, &self.y)?;
        let scale = self.scale();
        let rows = self.values.len().div_ceil(self.columns);
        let cells = self
            .values
            .iter()
            .enumerate()
            .filter(|(_, value)| !value.is_nan());
        chart.draw_series(cells.map(|(index, &value)| {
            let corner = |step: usize| {
                let (column, row) = (index % self.columns + step, index / self.columns + step);
                (
                    column as f64 / self.columns as f64,
                    row as f64 / rows as f64,
                )
            };
            Rectangle::new(
                [corner(0), corner(1)],
                self.palette.colour(scale.share(value)).filled(),
            )
        }))?;
        for &mark in &self.marks {
            let (Mark::Loudspeaker(point) | Mark::Source(point) | Mark::Listener(point)) = mark;
            let at = (self.x.share(point.x), self.y.share(point.y));
            if !(0.0..=1.0).contains(&at.0) || !(0.0..=1.0).contains(&at.1) {
                continue;
            }
            // A dark outline keeps a mark visible on any colour.
            for (colour, rim) in [(BACKGROUND, 2), (INK, 0)] {
                let plane = chart.plotting_area();
                match mark {
                    Mark::Loudspeaker(_) => plane.draw(&Circle::new(at, 3 + rim, colour.filled())),
                    Mark::Source(_) => {
                        plane.draw(&TriangleMarker::new(at, 8 + 2 * rim, colour.filled()))
                    }
                    Mark::Listener(_) => {
                        plane.draw(&Cross::new(at, 6, colour.stroke_width(2 + rim)))
                    }
                }?;
            }
        }

        let (top, bottom) = (MARGINS[1] as i32, (self.size().1 - MARGINS[3]) as i32);
        for y in top..bottom {
            let colour = self
                .palette
                .colour(f64::from(bottom - y) / f64::from(bottom - top));
            bar.draw(&Rectangle::new([(0, y), (16, y + 1)], colour.filled()))?;
        }
        for (share, tick) in scale.ticks() {
            let y = bottom - (share * f64::from(bottom - top)) as i32;
            bar.draw_text(&tick, &text(16, HPos::Left, VPos::Center), (22, y))?;
        }
        Ok(bar.draw_text(&scale.label, &upright_text(), (78, (top + bottom) / 2))?)
    }
}

impl LineChart {
    fn draw(&self, area: &Area) -> Result<()> {
        let mut chart = frame(area, &self.title, &self.x, &self.y)?;
        for (line, &colour) in self.lines.iter().zip(LINE_COLOURS.iter().cycle()) {
            let style = colour.stroke_width(2);
            let points = line
                .points
                .iter()
                .map(|&(x, y)| (self.x.share(x), self.y.share(y)));
            let visible = points.filter(|(x, y)| (0.0..=1.0).contains(x) && !y.is_nan());
            let points = visible.map(|(x, y)| (x, y.clamp(0.0, 1.0)));
            let series = chart.draw_series(LineSeries::new(points, style))?;
            let sample = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
            series.label(&line.label).legend(sample);
        }
        (chart.configure_series_labels())
            .position(SeriesLabelPosition::UpperLeft)
            .background_style(BACKGROUND.mix(0.85))
            .label_font((FONT, 16).into_font().color(&INK))
            .draw()?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers() {
        let labels = |axis: Axis| {
            axis.ticks()
                .into_iter()
                .map(|tick| tick.1)
                .collect::<Vec<_>>()
        };
        assert_eq!(
            labels(Axis::linear("", -0.25, 0.3)),
            ["-0.2", "-0.1", "0", "0.1", "0.2", "0.3"]
        );
        assert_eq!(
            labels(Axis::logarithmic("", 300.0, 2e3)),
            ["500", "1k", "2k"]
        );
    }
}
