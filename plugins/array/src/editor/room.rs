//! The plan with the sound field under it.

use std::sync::Arc;

use egui::{Align2, Rect, Ui, vec2};

use weitfeld_dsp_core::array::{Picture, Readings, Source, listening_centre};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, Loudspeaker};
use weitfeld_runtime::Common;
use weitfeld_runtime::params::frequency;
use weitfeld_ui::card::{Cut, card_with_tools, within};
use weitfeld_ui::meters::level_share;
use weitfeld_ui::paint::{Paint, caution};
use weitfeld_ui::plan::{Lamp, Plan, bounds, grabbed};
use weitfeld_ui::theme;

use super::field::FieldView;
use super::preview::{Outcome, Previewer, Request};
use super::{Frame, Selection, form};
use crate::instance::Instance;
use crate::params::{ArrayParams, Kind, position_of};

const DEFAULT_FREQUENCY_HZ: f64 = 700.0;
const OUTSIDE: &str =
    "The listener is outside the array. The sound is made for a seat just inside it.";

#[derive(Clone, Copy, PartialEq)]
enum Shown {
    Waves,
    Level,
    Nothing,
}

/// What the plan shows: everything, in steps of half a metre so that it seldom moves.
fn area(layout: &Layout, params: &ArrayParams) -> (Vec2, Vec2) {
    let sources = params.sources.iter().map(|source| position_of(source.xy()));
    let speakers = layout.loudspeakers().iter().map(|speaker| speaker.position);
    let listener = position_of(params.listener_xy());
    let (min, max) = bounds(speakers.chain(sources).chain([listener]), 0.2);
    let outwards = |metres: f64| (2.0 * metres).ceil() / 2.0;
    (
        -Vec2::new(outwards(-min.x), outwards(-min.y)),
        Vec2::new(outwards(max.x), outwards(max.y)),
    )
}

pub struct Room {
    previewer: Previewer,
    outcome: Option<Arc<Outcome>>,

    shown: Shown,
    frequency_hz: f64,
    /// The source that was selected last.
    simulated: usize,
}

impl Room {
    pub fn new(common: &Common) -> Self {
        Self {
            previewer: Previewer::new(common),
            outcome: None,

            shown: Shown::Waves,
            frequency_hz: DEFAULT_FREQUENCY_HZ,
            simulated: 0,
        }
    }

    /// The simulation of the selected source, or why there is none.
    pub fn picture(&self) -> Option<&Result<Arc<Picture>, String>> {
        Some(&self.outcome.as_ref()?.picture)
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
            let legend = self.field(ui, &plan, frame.instance);
            plan.grid();
            if let Some(legend) = legend {
                let corner = rect.right_top() + vec2(-11.0, 7.0);
                plan.painter().badge(
                    corner,
                    Align2::RIGHT_TOP,
                    legend,
                    theme::SMALL,
                    theme::AMBER,
                );
            }
            loudspeakers(ui, &plan, frame, readings);
            self.handles(ui, &plan, frame);
            let listener = position_of(frame.instance.params.listener_xy());
            if !frame.draft.layout.is_in_front(listener) {
                // On the side of the plan where it does not hide the listener.
                let anchor = match plan.to_screen(listener).y > rect.center().y {
                    true => Align2::CENTER_TOP,
                    false => Align2::CENTER_BOTTOM,
                };
                let at = anchor.pos_in_rect(&rect.shrink(32.0));
                caution(ui, plan.painter(), at, anchor, OUTSIDE);
            }
        });
        self.shown = shown;
    }

    /// Paints the field, if there is one, and returns its legend.
    fn field(&mut self, ui: &Ui, plan: &Plan, instance: &Instance) -> Option<&'static str> {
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
        let field = self.outcome.as_ref()?.field.as_ref()?;
        field.paint(ui, plan);
        Some(match field.too_fine {
            true => "level shown: zoom in for waves this short",
            false => "outlined: the accurate zone",
        })
    }

    fn handles(&self, ui: &Ui, plan: &Plan, frame: &mut Frame) {
        let (params, host) = (&frame.instance.params, frame.host);
        if grabbed(&plan.listener(ui, host, params.listener_xy(), Some(&params.heading))) {
            *frame.selection = Selection::Listener;
        }
        // The selected source comes last, to lie on top, except while Tab goes through them in order.
        let mut order: Vec<usize> = (0..params.sources.len()).collect();
        if !ui.input(|input| input.key_pressed(egui::Key::Tab)) {
            order.sort_by_key(|&index| index == self.simulated);
        }
        for index in order {
            let (source, marker) = (&params.sources[index], frame.marker(index));
            let position = position_of(source.xy());
            if source.kind.value() == Kind::Plane {
                // A plane wave has its front drawn through it.
                let along = plan.to_screen(listening_centre(&frame.draft.layout))
                    - plan.to_screen(position);
                let ends = [-26.0, 26.0]
                    .map(|side| plan.to_screen(position) + side * along.normalized().rot90());
                plan.painter().line_segment(ends, (2.5, marker.colour()));
            }

            if grabbed(&plan.source(ui, host, &marker, source.xy())) {
                *frame.selection = Selection::Source(index);
            }
        }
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
            level: peak.copied().map_or(0.0, level_share),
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
