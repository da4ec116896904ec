use std::cell::{Cell, RefCell};
use std::sync::Arc;

use egui::{Event, Key, Modifiers, PointerButton, RawInput};
use nice_plug::prelude::*;
use weitfeld_runtime::params::linear;
use weitfeld_runtime::{Common, Edit, Host};

use super::*;

#[derive(Params)]
struct Seat {
    #[id = "x"]
    x: FloatParam,
    #[id = "y"]
    y: FloatParam,
    #[id = "heading"]
    heading: FloatParam,
}

/// A plan of 100 points to the metre, with its origin at (220, 220).
struct Rig {
    context: egui::Context,
    host: Host,
    seat: Arc<Seat>,
    common: Common,
    /// What the host has heard: gestures as `<x`, `x` and `x>`.
    log: RefCell<Vec<String>>,
    /// The half width of the area that the plan is asked to show.
    reach: f64,
    view: Cell<Option<View>>,
}

impl Rig {
    fn new() -> Self {
        let [x, y] = ["x", "y"].map(|name| linear(name, 0.0, -3.0..=3.0, " m", 2));
        let heading = linear("heading", 0.0, -180.0..=180.0, "°", 0);
        let (seat, common) = (Arc::new(Seat { x, y, heading }), Common::default());
        common.track(seat.clone());
        let rig = Self {
            context: egui::Context::default(),
            host: Host::new(&common),
            seat,
            common,
            log: RefCell::default(),
            reach: 2.0,
            view: Cell::default(),
        };
        rig.play([Event::PointerGone]);
        rig
    }

    /// One frame for each event.
    fn play(&self, events: impl IntoIterator<Item = Event>) {
        for event in events {
            let input = RawInput {
                events: vec![event],
                ..RawInput::default()
            };
            let mut output = self.context.run_ui(input, |ui| {
                let rect = Rect::from_min_size(Pos2::ZERO, vec2(440.0, 440.0));
                let corner = Vec2::new(self.reach, self.reach);
                let seat = &self.seat;
                let plan = Plan::new(ui, rect, -corner, corner);
                self.view.set(Some(plan.view));
                plan.listener(ui, &self.host, [&seat.x, &seat.y], Some(&seat.heading));
                if !ui.input(|input| input.pointer.any_down()) {
                    self.host.end_gestures();
                }
            });
            output.textures_delta.clear();
            self.common.take_edits(|index, edit| {
                let name = ["x", "y", "heading"][index];
                self.log.borrow_mut().push(match edit {
                    Edit::Begin => format!("<{name}"),
                    Edit::Value(_) => name.into(),
                    Edit::End => format!("{name}>"),
                });
            });
        }
    }

    fn assert_at(&self, expected: [f32; 3]) {
        let found = [&self.seat.x, &self.seat.y, &self.seat.heading].map(FloatParam::value);
        let is_near = found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-3);
        assert!(is_near, "{found:?} is not {expected:?}");
    }
}

fn to(x: f32, y: f32) -> Event {
    Event::PointerMoved(pos2(x, y))
}

fn button(x: f32, y: f32, pressed: bool) -> Event {
    let (pos, button, modifiers) = (pos2(x, y), PointerButton::Primary, Modifiers::NONE);
    Event::PointerButton {
        pos,
        button,
        pressed,
        modifiers,
    }
}

fn key(key: Key) -> Event {
    Event::Key {
        key,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::NONE,
    }
}

#[test]
fn a_drag_follows_the_pointer_inside_one_gesture_while_the_view_holds_still() {
    let mut rig = Rig::new();
    rig.play([
        to(220.0, 220.0),
        button(220.0, 220.0, true),
        to(224.0, 220.0),
        to(250.0, 200.0),
    ]);
    rig.reach = 9.0;
    rig.play([to(320.0, 170.0)]);
    rig.assert_at([1.0, 0.5, 0.0]);
    rig.play([Event::ModifiersChanged(Modifiers::SHIFT), to(220.0, 170.0)]);
    rig.play([button(220.0, 170.0, false)]);
    rig.assert_at([0.9, 0.5, 0.0]);
    assert_eq!(rig.log.borrow().join(" "), "<x x <y y x y x y x> y>");
}

#[test]
fn the_keyboard_alone_moves_and_turns_the_listener() {
    let rig = Rig::new();
    rig.play([
        key(Key::Tab),
        Event::PointerGone,
        key(Key::ArrowUp),
        key(Key::ArrowLeft),
    ]);
    rig.play([key(Key::Tab), Event::PointerGone, key(Key::ArrowLeft)]);
    rig.assert_at([-0.1, 0.1, 5.0]);
    assert_eq!(
        rig.log.borrow().join(" "),
        "<y y y> <x x x> <heading heading heading>"
    );
}

#[test]
fn the_nose_handle_turns_to_the_pointer_and_left_is_positive() {
    let rig = Rig::new();
    rig.play([
        to(220.0, 194.0),
        button(220.0, 194.0, true),
        to(200.0, 194.0),
        to(120.0, 220.0),
    ]);
    rig.assert_at([0.0, 0.0, 90.0]);
}

#[test]
fn the_wheel_zooms_towards_the_pointer() {
    let rig = Rig::new();
    let wheel = Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, 5.0),
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Trackpad,
        modifiers: Modifiers::NONE,
    };
    rig.play([to(320.0, 170.0)]);
    rig.play(std::iter::repeat_n(wheel, 40));
    rig.play(std::iter::repeat_n(to(320.0, 170.0), 40));
    let view = rig.view.get().unwrap();
    assert!(
        (view.scale - 100.0 * 0.6f64.exp()).abs() < 0.1,
        "{}",
        view.scale
    );
    let under_pointer = view.centre + Vec2::new(100.0, 50.0) * view.scale.recip();
    assert!((under_pointer - Vec2::new(1.0, 0.5)).length() < 1e-3);
}

#[test]
fn grid_lines_fall_on_round_distances() {
    assert_eq!(
        [0.01, 0.3, 1.0, 6.0, 11.0].map(grid_step),
        [0.1, 0.5, 1.0, 10.0, 20.0]
    );
}
