//! Turns ADM-OSC's normalised objects into parameters in metres, and back for a query.

use nice_plug::prelude::{FloatParam, Param};
use nice_plug::util::{db_to_gain, gain_to_db};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_formats::osc::{Message, Position, Property, Target, Value};

use super::gestures::Gestures;
use crate::params::{ArrayParams, METRES, SourceParams, position_of};

/// What OSC knows of a source or the listener beyond its parameters.
#[derive(Clone)]
struct Place {
    position: Position,
    range_m: f64,
    /// `dref`, which is only kept and answered.
    reference_distance: f64,
    /// The parameters as this last left them. If they differ, something else has moved them.
    left_at: Option<Vec2>,
}

impl Place {
    fn follow(&mut self, xy: [&FloatParam; 2]) {
        let now = position_of(xy);
        if self.left_at.replace(now) != Some(now) {
            let normalised = now * self.range_m.recip();
            self.position
                .set(Property::Xy, [normalised.x, normalised.y, 0.0]);
        }
    }

    fn publish(&mut self, gestures: &mut Gestures, xy: [&FloatParam; 2]) {
        let metres = self.position.in_plan() * self.range_m;
        gestures.set(xy[0], metres.x as f32);
        gestures.set(xy[1], metres.y as f32);
        self.left_at = Some(position_of(xy));
    }
}

fn usable_range(metres: f64) -> f64 {
    metres.clamp(0.01, *METRES.end())
}

pub struct Objects<'a> {
    params: &'a ArrayParams,
    gestures: Gestures,
    sources: Vec<Place>,
    listener: Place,
    /// Pitch and roll change nothing in the plane, but a query gets them back.
    pitch_and_roll: [f64; 2],
}

impl<'a> Objects<'a> {
    pub fn new(params: &'a ArrayParams, range_m: f64) -> Self {
        let place = Place {
            position: Position::default(),
            range_m: usable_range(range_m),
            reference_distance: 1.0,
            left_at: None,
        };
        Self {
            params,
            gestures: Gestures::new(&params.common),
            sources: vec![place.clone(); params.sources.len()],
            listener: place,
            pitch_and_roll: [0.0; 2],
        }
    }

    pub fn end_idle_gestures(&mut self) {
        self.gestures.end_idle();
    }

    /// Carries out `message`, and returns the reply to a query.
    pub fn handle(&mut self, message: Message) -> Option<Message> {
        let Message {
            target,
            property,
            value,
            ..
        } = message;
        let (place, source) = match target {
            Target::Object(number) => {
                let index = number.checked_sub(1)?;
                (self.sources.get_mut(index)?, self.params.sources.get(index))
            }
            _ => (&mut self.listener, None),
        };
        let xy = source.map_or(self.params.listener_xy(), SourceParams::xy);
        place.follow(xy);
        let heading = &self.params.heading;

        match value {
            Value::Query => {
                let [pitch, roll] = self.pitch_and_roll;
                let value = match property {
                    Property::Name => Value::Text(source?.name()),
                    Property::Yaw | Property::Ypr => {
                        Value::Numbers([heading.value().into(), pitch, roll])
                    }
                    Property::ReferenceDistance => {
                        Value::Numbers([place.reference_distance, 0.0, 0.0])
                    }
                    Property::MaxDistance => Value::Numbers([place.range_m, 0.0, 0.0]),
                    _ => {
                        let level = || Some([level_of(source?, property)?.into(), 0.0, 0.0]);
                        Value::Numbers(place.position.get(property).or_else(level)?)
                    }
                };
                return Some(Message::new(target, property, value));
            }
            Value::Text(name) => {
                let (source, before) = (source?, source?.name());
                source.rename(&name);
                if source.name() != before {
                    self.params.common.mark_changed();
                }
            }
            Value::Numbers(numbers) if place.position.set(property, numbers) => {
                place.publish(&mut self.gestures, xy)
            }
            Value::Numbers([first, pitch, roll]) => match property {
                Property::MaxDistance => {
                    place.range_m = usable_range(first);
                    place.publish(&mut self.gestures, xy);
                }
                Property::ReferenceDistance => place.reference_distance = first,
                Property::Yaw => self.gestures.set(heading, first as f32),
                Property::Ypr => {
                    self.gestures.set(heading, first as f32);
                    self.pitch_and_roll = [pitch, roll];
                }
                Property::Width => self.gestures.set(&source?.width, 100.0 * first as f32),
                Property::Gain => self.gestures.set(&source?.gain, gain_to_db(first as f32)),
                Property::Mute => self.gestures.set(&source?.mute, first >= 0.5),
                _ => {}
            },
            _ => {}
        }
        None
    }
}

fn level_of(source: &SourceParams, property: Property) -> Option<f32> {
    match property {
        Property::Width => Some(source.width.unmodulated_normalized_value()),
        Property::Gain if source.is_faded_out() => Some(0.0),
        Property::Gain => Some(db_to_gain(source.gain.value())),
        Property::Mute => Some(source.mute.value().into()),
        _ => None,
    }
}
