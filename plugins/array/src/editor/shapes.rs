//! Makes a circle, a line or a rectangle of loudspeakers.

use egui::Ui;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::{Layout, LayoutError, Loudspeaker, MAX_LOUDSPEAKERS};
use weitfeld_runtime::params::linear;
use weitfeld_ui::controls::button;

use super::{Frame, Selection, form};

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Circle,
    Line,
    Rectangle,
}

#[rustfmt::skip]
const SHAPES: [(Shape, &str, &str); 3] = [
    (Shape::Circle, "Circle", "Channel 1 in front, then anticlockwise."),
    (Shape::Line, "Line", "In front, with channel 1 on the left."),
    (Shape::Rectangle, "Rectangle", "Channel 1 at the right of the front wall, then anticlockwise."),
];

pub struct Shapes {
    shape: Shape,
    count: usize,
    radius: f64,
    spacing: f64,
    distance: f64,
    size: Vec2,
}

impl Shapes {
    pub fn new(count: usize) -> Self {
        Self {
            shape: Shape::Circle,
            count,
            radius: 1.5,
            spacing: 0.15,
            distance: 1.5,
            size: Vec2::new(4.0, 3.0),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, frame: &mut Frame) {
        form::choice(ui, "Shape", &mut self.shape, &SHAPES);
        let help = format!("How many, up to {MAX_LOUDSPEAKERS}.");
        form::typed(ui, "Loudspeakers", 54.0, &mut self.count, &help);
        let mut length = |name, default, most, value: &mut f64, help| {
            form::slider(ui, linear(name, default, 0.02..=most, " m", 3), value, help);
        };
        let Self {
            radius,
            spacing,
            distance,
            size,
            ..
        } = self;
        match self.shape {
            Shape::Circle => length("Radius", 1.5, 20.0, radius, "From the origin."),
            Shape::Line => {
                length("Spacing", 0.15, 2.0, spacing, "Between neighbours.");
                length("Distance", 1.5, 20.0, distance, "In front of the origin.");
            }
            Shape::Rectangle => {
                length("Width", 4.0, 40.0, &mut size.x, "From left to right.");
                length("Depth", 3.0, 40.0, &mut size.y, "From front to back.");
            }
        }
        ui.horizontal(|ui| {
            let help = "Replaces the layout, with its trims and subwoofers.";
            if button(ui, "Use this layout", help) {
                use_layout(frame, self.layout());
            }
            let help = "Adds one to the present layout, on the next channel.";
            if button(ui, "Add a subwoofer", help) {
                add_subwoofer(frame);
            }
        });
    }

    fn layout(&self) -> Result<Layout, LayoutError> {
        match self.shape {
            Shape::Circle => Layout::circle(self.count, self.radius),
            Shape::Line => Layout::line(self.count, self.spacing, self.distance),
            Shape::Rectangle => Layout::rectangle(self.count, self.size.x, self.size.y),
        }
    }
}

fn add_subwoofer(frame: &mut Frame) {
    let layout = &frame.draft.layout;
    let (channel, mut speakers) = (layout.channels() + 1, layout.by_channel());
    let place = Vec2::new(
        0.4 * layout.subwoofers().len() as f64,
        layout.extent() + 0.3,
    );
    speakers.push(Loudspeaker::new(channel, place).into_subwoofer());
    use_layout(frame, Layout::new(layout.name(), speakers));
    *frame.selection = Selection::Loudspeaker(channel);
}

fn use_layout(frame: &mut Frame, made: Result<Layout, LayoutError>) {
    match made {
        Ok(layout) => frame.draft.layout = layout,
        Err(cause) => frame.instance.refuse(cause),
    }
}
