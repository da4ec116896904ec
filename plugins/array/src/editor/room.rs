//! The plan with the sound field under it, and the response at the listener.

use std::sync::Arc;

use egui::{Align2, Rect, Ui, vec2};
use egui_plot::{Line, LineStyle, VLine};
use weitfeld_dsp_core::array::{Picture, Readings, ResponsePoint, Source, listening_centre};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};
use weitfeld_ui::card::{Cut, card_with_tools, note, within};
use weitfeld_ui::chart::{Axis, chart};
use weitfeld_ui::live::{Analysis, Block, Monitor};
use weitfeld_ui::params::{fixed, frequency, hertz};
use weitfeld_ui::plan::{Lamp, Marker, Plan, grabbed, source_colour};
use weitfeld_ui::theme;

use super::field::FieldView;
use super::preview::{Outcome, Previewer, Request};
use super::{Frame, Selection, form};
use crate::instance::Instance;
use crate::params::{ArrayParams, Kind, position_of};

const DEFAULT_FREQUENCY_HZ: f64 = 700.0;
/// The level at which a lamp or a halo goes out.
const FLOOR_DB: f32 = -60.0;

#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Waves,
    Level,
    Nothing,
}

/// Each input's peak, which falls a little at every reading.
#[derive(Default)]
struct InputPeaks(Vec<f32>);

impl Analysis for InputPeaks {
    type Reading = Vec<f32>;

    fn process(&mut self, block: &Block) {
        self.0.resize(block.channels.len(), 0.0);
        for (peak, samples) in self.0.iter_mut().zip(&block.channels) {
            *peak = samples
                .iter()
                .fold(*peak, |peak, x| peak.max(x.abs()))
                .min(1.0);
        }
    }

    fn reading(&mut self) -> Vec<f32> {
        let peaks = self.0.clone();
        self.0.iter_mut().for_each(|peak| *peak *= 0.85);
        peaks
    }
}

fn brightness(peak: Option<&f32>) -> f32 {
    (1.0 - 20.0 * peak.unwrap_or(&0.0).log10() / FLOOR_DB).clamp(0.0, 1.0)
}

/// What the plan shows: everything, in steps of half a metre so that it seldom moves.
fn area(layout: &Layout, params: &ArrayParams) -> (Vec2, Vec2) {
    let sources = params.sources.iter().map(|source| position_of(source.xy()));
    let speakers = layout.loudspeakers().iter().map(|speaker| speaker.position);
    let listener = position_of(params.listener_xy());
    let (min, max) = speakers
        .chain(sources)
        .fold((listener, listener), |(min, max), p| {
            (
                Vec2::new(min.x.min(p.x), min.y.min(p.y)),
                Vec2::new(max.x.max(p.x), max.y.max(p.y)),
            )
        });
    let outwards = |metres: f64| (2.0 * metres + 0.4).ceil() / 2.0;
    (
        -Vec2::new(outwards(-min.x), outwards(-min.y)),
        Vec2::new(outwards(max.x), outwards(max.y)),
    )
}

pub struct Room {
    previewer: Previewer,
    outcome: Option<Arc<Outcome>>,
    inputs: Monitor<InputPeaks>,
    shown: Shown,
    frequency_hz: f64,
    /// The source that was selected last.
    simulated: usize,
}

impl Room {
    pub fn new(instance: &Instance) -> Self {
        Self {
            previewer: Previewer::default(),
            outcome: None,
            inputs: Monitor::new(instance.input.clone(), InputPeaks::default()),
            shown: Shown::Waves,
            frequency_hz: DEFAULT_FREQUENCY_HZ,
            simulated: 0,
        }
    }

    pub fn picture(&self) -> Option<&Picture> {
        self.outcome.as_ref()?.picture.as_deref().ok()
    }

    pub fn plan(&mut self, ui: &mut Ui, rect: Rect, frame: &mut Frame, readings: &Readings) {
        if let Selection::Source(index) = *frame.selection {
            self.simulated = index;
        }
        let title = format!("Field of source {}", self.simulated + 1);
        let help = "The selected source as the array reproduces it in free field, at one frequency. \
                    The wheel zooms. Click a loudspeaker to trim it.";
        let mut shown = self.shown;
        let tools = |ui: &mut Ui| {
            let options = [
                (Shown::Waves, "Waves", "The wave fronts at one instant."),
                (
                    Shown::Level,
                    "Level",
                    "From 18 dB below the ideal source's level at the listener to 12 dB above.",
                ),
                (Shown::Nothing, "Off", "Only the plan."),
            ];
            let size = vec2(168.0, ui.available_height());
            ui.allocate_ui(size, |ui| {
                form::choice(ui, "Field picture", &mut shown, &options)
            });
        };
        card_with_tools(ui, rect, &title, help, tools, |ui| {
            let mut rect = ui.max_rect();
            within(ui, rect.cut_bottom(20.0), |ui| {
                ui.spacing_mut().interact_size.y = 20.0;
                let param = frequency("Frequency", DEFAULT_FREQUENCY_HZ, 100.0..=10_000.0);
                let help = "The frequency of the picture. It does not change the sound.";
                form::slider(ui, param, &mut self.frequency_hz, help);
            });
            let (min, max) = area(&frame.draft.layout, &frame.instance.params);
            let plan = Plan::new(ui, rect, min, max);
            self.field(ui, &plan, frame.instance);
            plan.grid();
            loudspeakers(ui, &plan, frame, readings);
            self.handles(ui, &plan, frame);
        });
        self.shown = shown;
    }

    fn field(&mut self, ui: &Ui, plan: &Plan, instance: &Instance) {
        let (params, (min, max)) = (&instance.params, plan.visible());
        let (frequency_hz, waves) = (self.frequency_hz, self.shown == Shown::Waves);
        // Gain, mute and width are no part of the picture, and must not redraw it.
        let playing = params.sources[self.simulated].source();
        let mut source = Source::at(playing.position);
        source.kind = playing.kind;
        self.outcome = self.previewer.poll(Request {
            setup: instance.setup(),
            source,
            listener: position_of(params.listener_xy()),
            view: (self.shown != Shown::Nothing).then_some(FieldView {
                frequency_hz,
                waves,
                min,
                max,
            }),
        });
        let Some(field) = self
            .outcome
            .as_ref()
            .and_then(|outcome| outcome.field.as_ref())
        else {
            return;
        };
        field.paint(ui, plan);
        let legend = match field.too_fine {
            true => "level shown: zoom in for waves this short",
            false => "outlined: the accurate zone",
        };
        let corner = plan.response().rect.right_top() + vec2(-6.0, 4.0);
        plan.painter().text(
            corner,
            Align2::RIGHT_TOP,
            legend,
            theme::SMALL,
            theme::AMBER,
        );
    }

    fn handles(&mut self, ui: &Ui, plan: &Plan, frame: &mut Frame) {
        let (params, host, peaks) = (&frame.instance.params, frame.host, self.inputs.poll());
        if grabbed(&plan.listener(ui, host, params.listener_xy(), Some(&params.heading))) {
            *frame.selection = Selection::Listener;
        }
        // The selected source comes last, to lie on top, except while Tab goes through them in order.
        let mut order: Vec<usize> = (0..params.sources.len()).collect();
        if !ui.input(|input| input.key_pressed(egui::Key::Tab)) {
            order.sort_by_key(|&index| index == self.simulated);
        }
        for index in order {
            let (source, selected) = (
                &params.sources[index],
                *frame.selection == Selection::Source(index),
            );
            let level = brightness(peaks.as_ref().and_then(|peaks| peaks.get(index)));
            // A silent source steps back.
            let fading = if selected || level > 0.0 { 0.0 } else { 0.42 };
            let colour = source_colour(index).lerp_to_gamma(theme::WELL, fading);
            let position = position_of(source.xy());
            if source.kind.value() == Kind::Plane {
                // A plane wave has its front drawn through it.
                let along = plan.to_screen(listening_centre(&frame.draft.layout))
                    - plan.to_screen(position);
                let ends = [-26.0, 26.0]
                    .map(|side| plan.to_screen(position) + side * along.normalized().rot90());
                plan.painter().line_segment(ends, (2.5, colour));
            }
            let marker = Marker {
                label: &(index + 1).to_string(),
                name: &super::source_title(params, index),
                colour,
                selected,
                muted: source.source().muted,
                level,
            };
            if grabbed(&plan.source(ui, host, &marker, source.xy())) {
                *frame.selection = Selection::Source(index);
            }
        }
    }

    pub fn response(&self, ui: &mut Ui, rect: Rect) {
        let help = "The selected source at the listener against the ideal source, in thirds of an \
                    octave. The bright line is the middle of the head, and the faint ones are the \
                    ears. Above the dashed line, spatial aliasing reaches the listener.";
        let picture = self.picture();
        let aliasing = |ui: &mut Ui| {
            let text = picture.map(|picture| match picture.aliasing_hz() {
                Some(hz) => format!("aliasing from {}", hertz(hz)),
                None => "aliasing above 20 kHz".into(),
            });
            ui.label(note(text.unwrap_or_default()).color(theme::AMBER));
        };
        card_with_tools(ui, rect, "Response", help, aliasing, |ui| {
            let mut rect = ui.max_rect();
            let summary = match self.outcome.as_ref().map(|outcome| &outcome.picture) {
                Some(Ok(picture)) => format!(
                    "Colouration at the ears: {} dB",
                    fixed(picture.deviation_db(), 1)
                ),
                Some(Err(cause)) => format!("No picture: {cause}"),
                None => String::new(),
            };
            within(ui, rect.cut_bottom(12.0), |ui| {
                ui.add(egui::Label::new(note(summary)).truncate())
            });
            let points = picture.map(Picture::response).unwrap_or_default();
            let line = |level: fn(&ResponsePoint) -> f64| {
                let place =
                    |p: &ResponsePoint| [p.frequency_hz.log10(), level(p).clamp(-13.5, 13.5)];
                Line::new("", points.iter().map(place).collect::<Vec<_>>())
            };
            within(ui, rect, |ui| {
                chart(
                    ui,
                    "Response",
                    Axis::frequency(),
                    Axis::linear(-14.0..=14.0, 10.0, "dB"),
                    |plot| {
                        for ear in [line(|p| p.left_db), line(|p| p.right_db)] {
                            plot.line(ear.color(theme::MUTED.gamma_multiply(0.6)).width(1.0));
                        }
                        plot.line(line(|p| p.centre_db).color(theme::ACCENT).width(1.8));
                        if let Some(hz) = picture.and_then(Picture::aliasing_hz) {
                            plot.vline(
                                VLine::new("", hz.log10())
                                    .color(theme::AMBER)
                                    .style(LineStyle::dashed_dense()),
                            );
                        }
                    },
                );
            });
        });
    }
}

fn loudspeakers(ui: &Ui, plan: &Plan, frame: &mut Frame, readings: &Readings) {
    let (settings, outputs) = (frame.draft.settings, frame.instance.ports.outputs);
    let lamp = |speaker: &Loudspeaker| {
        let (channel, peak) = (speaker.channel, readings.levels.get(speaker.channel - 1));
        let is_fed = channel
            .checked_sub(settings.first_output)
            .is_some_and(|output| output < outputs);
        Lamp {
            level: brightness(peak),
            selected: *frame.selection == Selection::Loudspeaker(channel)
                || readings.test_channel == Some(channel),
            hollow: !is_fed && !settings.headphones,
            overloaded: peak.is_some_and(|peak| *peak > 1.0),
        }
    };
    if let Some(channel) = plan.loudspeakers(ui, &frame.draft.layout, lamp) {
        *frame.selection = Selection::Loudspeaker(channel);
    }
}
