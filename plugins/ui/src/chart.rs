//! Line charts in the theme.

use std::ops::RangeInclusive;

use egui::{Color32, Ui};
use egui_plot::{FilledArea, GridMark, HoverPosition, Line, Plot, PlotUi};
use weitfeld_runtime::params::{fixed, hertz};

use crate::theme;

/// The grid of a frequency axis. The decades are named.
const GRID_HZ: [f64; 8] = [50.0, 100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 1e4];

/// One axis of a chart.
pub struct Axis {
    range: RangeInclusive<f64>,
    /// The grid's step, or `None` for a logarithmic frequency axis.
    step: Option<f64>,
    unit: &'static str,
}

impl Axis {
    /// 20 Hz to 20 kHz on a logarithmic scale. A frequency lies at its `log10`.
    pub fn frequency() -> Self {
        Self {
            range: 20f64.log10()..=20_000f64.log10(),
            step: None,
            unit: "Hz",
        }
    }

    /// An even scale with a grid line at each multiple of `step`.
    pub fn linear(range: RangeInclusive<f64>, step: f64, unit: &'static str) -> Self {
        Self {
            range,
            step: Some(step),
            unit,
        }
    }

    fn marks(&self) -> Vec<GridMark> {
        let values: Vec<f64> = match self.step {
            None => GRID_HZ.map(f64::log10).into(),
            Some(step) => {
                let [first, last] = [self.range.start(), self.range.end()].map(|end| end / step);
                let multiples = first.ceil() as i32..=last.floor() as i32;
                multiples.take(50).map(|n| f64::from(n) * step).collect()
            }
        };
        // The plot fades a mark by its step, so every mark claims the whole range.
        let step_size = 10.0 * (self.range.end() - self.range.start());
        let mark = |value| GridMark { value, step_size };
        values.into_iter().map(mark).collect()
    }

    fn label(&self, value: f64) -> String {
        match (self.step, value.round()) {
            (Some(_), _) => self.text(value, 0),
            (None, decade) if (value - decade).abs() > 1e-6 => String::new(),
            (None, ..3.0) => hertz(10f64.powf(value)),
            (None, decade) => format!("{:.0} kHz", 10f64.powf(decade - 3.0)),
        }
    }

    fn text(&self, value: f64, more_decimals: usize) -> String {
        let Some(step) = self.step else {
            return hertz(10f64.powf(value));
        };
        let is_whole =
            |decimals: &usize| (step * 10f64.powi(*decimals as i32) + 1e-9).fract() < 1e-6;
        let decimals = (0..3).find(is_whole).unwrap_or(3);
        format!("{} {}", fixed(value, decimals + more_decimals), self.unit)
    }
}

/// A chart that fills `ui`, and reads out the position under the pointer.
pub fn chart(ui: &mut Ui, name: &str, x: Axis, y: Axis, contents: impl FnOnce(&mut PlotUi)) {
    ui.scope(|ui| {
        let style = ui.style_mut();
        style
            .text_styles
            .insert(egui::TextStyle::Body, theme::SMALL);
        style.visuals.override_text_color = Some(theme::MUTED);
        style.visuals.widgets.noninteractive.bg_stroke = egui::Stroke::NONE;

        let plot = Plot::new(name)
            .min_size(egui::vec2(40.0, 30.0))
            .sense(egui::Sense::hover())
            .allow_zoom(false)
            .allow_drag(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .allow_axis_zoom_drag(false)
            .grid_color(theme::LINE)
            .y_axis_min_width(40.0)
            .x_grid_spacer(|_| x.marks())
            .y_grid_spacer(|_| y.marks())
            .x_axis_formatter(|mark, _| x.label(mark.value))
            .y_axis_formatter(|mark, _| y.label(mark.value))
            .label_formatter(|hover| {
                let (HoverPosition::NearDataPoint { position, .. }
                | HoverPosition::Elsewhere { position }) = hover;
                Some(format!(
                    "{}, {}",
                    x.text(position.x, 1),
                    y.text(position.y, 1)
                ))
            });
        let shown = plot.show(ui, |plot| {
            plot.set_plot_bounds_x(x.range.clone());
            plot.set_plot_bounds_y(y.range.clone());
            contents(plot);
        });
        shown.response.accessible_name(name);
    });
}

/// A curve over frequency, thinned for drawing on [`Axis::frequency`].
///
/// Where it swings faster than the chart can show, it is drawn as the band that it fills.
#[derive(Default)]
pub struct FrequencyCurve {
    /// The position, and the lowest and the highest value there.
    columns: [Vec<f64>; 3],
}

impl FrequencyCurve {
    /// From (hertz, value) in rising order. A curve that repeats every `period_hz` gives it.
    pub fn new(points: &[[f64; 2]], period_hz: Option<f64>) -> Self {
        /// From here on, the repeats are only a few points wide.
        const RESOLVED_PERIODS: f64 = 9.0;
        let mut curve = Self::default();
        let mut rest = points;
        while let Some(&[hz, _]) = rest.first() {
            let crowded = period_hz.filter(|period| hz > RESOLVED_PERIODS * period);
            let end_hz = hz + crowded.unwrap_or(0.003 * hz);
            let (column, later) = rest.split_at(rest.partition_point(|p| p[0] <= end_hz).max(1));
            let values = || column.iter().map(|point| point[1]);
            let (low, high) = (
                values().fold(f64::MAX, f64::min),
                values().fold(f64::MIN, f64::max),
            );
            let middle = (low + high) / 2.0;
            let span = if crowded.is_some() {
                [low, high]
            } else {
                [middle; 2]
            };
            for (list, value) in curve.columns.iter_mut().zip([hz.log10(), span[0], span[1]]) {
                list.push(value);
            }
            rest = later;
        }
        curve
    }

    pub fn draw(&self, plot: &mut PlotUi, colour: Color32) {
        let [positions, lows, highs] = &self.columns;
        let resolved = lows
            .iter()
            .zip(highs)
            .take_while(|(low, high)| low == high)
            .count();
        let mut line = |values: &[f64], part: std::ops::Range<usize>| {
            let points: Vec<[f64; 2]> = part.map(|n| [positions[n], values[n]]).collect();
            plot.line(Line::new("", points).color(colour).width(1.5));
        };
        line(lows, 0..resolved);
        if resolved + 1 < positions.len() {
            line(lows, resolved..positions.len());
            line(highs, resolved..positions.len());
            let band = FilledArea::new(
                "",
                &positions[resolved..],
                &lows[resolved..],
                &highs[resolved..],
            );
            plot.add(band.fill_color(colour.gamma_multiply(0.45)));
        }
    }
}
