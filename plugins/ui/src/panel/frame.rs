//! Lays a window out: the header, messages, the plugin's panel and the corner grip.

use egui::{Rect, Sense, Ui, UiBuilder, Vec2};
use weitfeld_runtime::Host;
use weitfeld_runtime::window::{Geometry, SMALLEST_SIZE, Surface, Zoom};

use super::Panel;
use super::header::{self, Header};
use super::messages::Messages;
use crate::card::{self, Cut};
use crate::theme;

/// A plugin's panel as its window's surface.
pub fn framed(panel: impl Panel) -> Box<dyn Surface> {
    Box::new(Framed {
        panel: Box::new(panel),
        header: Header::default(),
        messages: Messages::default(),
    })
}

struct Framed {
    panel: Box<dyn Panel>,
    header: Header,
    messages: Messages,
}

impl Surface for Framed {
    fn name(&self) -> &str {
        self.panel.name()
    }

    fn open(&mut self, context: &egui::Context) {
        theme::apply(context);
        self.header = Header::new(&*self.panel);
    }

    fn draw(&mut self, ui: &mut Ui, host: &Host, zoom: Zoom) -> Option<Geometry> {
        let window = ui.ctx().content_rect();
        ui.painter().rect_filled(window, 0.0, theme::BACKGROUND);
        let params = self.panel.params();
        let (panel, common) = (&mut *self.panel, params.common());
        let messages = self
            .messages
            .lay_out(ui, window.width().max(SMALLEST_SIZE.x), common);
        // Where the host or a message leaves too little room, the panel scrolls.
        let size = window
            .size()
            .max(SMALLEST_SIZE + messages.height() * Vec2::Y);
        let scrolls = <[f32; 2]>::from(size - window.size()).map(|lack| lack > 1.0);
        let inner = &mut ui.new_child(UiBuilder::new().max_rect(window));
        // The bar shows at all times, in the margin, or nothing would tell that there is more.
        let bar = &mut inner.spacing_mut().scroll;
        (bar.floating_width, bar.dormant_handle_opacity) = (4.0, 0.6);
        let chosen = egui::ScrollArea::new(scrolls).show(inner, |ui| {
            let (_, mut rect) = ui.allocate_space(size);
            let chosen = (self.header).ui(ui, rect.cut_top(header::HEIGHT), panel, host, zoom);
            let mut body = rect.shrink(theme::GAP).with_min_y(rect.min.y);
            self.messages.show(ui, &mut body, messages, common);
            card::within(ui, body, |ui| panel.ui(ui, host));
            chosen
        });
        let dragged_to = corner_grip(ui, window);
        (chosen.inner.is_some() || dragged_to.is_some()).then(|| {
            let zoom = chosen.inner.unwrap_or(zoom.current);
            Geometry::new(dragged_to.unwrap_or(window.size()).round(), zoom)
        })
    }
}

/// Returns the size that it is being dragged to.
fn corner_grip(ui: &Ui, window: Rect) -> Option<Vec2> {
    let corner = Rect::from_min_max(window.max - Vec2::splat(14.0), window.max);
    let id = ui.make_persistent_id("resize");
    let response = ui.interact(corner, id, Sense::DRAG);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Splitter, true, "Resize"));
    if response.drag_started() {
        ui.data_mut(|data| data.insert_temp(id, window.size()));
    }
    let colour = if response.hovered() || response.dragged() {
        theme::TEXT
    } else {
        theme::IDLE
    };
    let tip = window.max - Vec2::splat(2.0);
    for reach in [4.0, 9.0] {
        ui.painter().line_segment(
            [tip - reach * Vec2::X, tip - reach * Vec2::Y],
            (1.2, colour),
        );
    }
    let moved = response
        .on_hover_cursor(egui::CursorIcon::ResizeNwSe)
        .total_drag_delta()?;
    Some(ui.data(|data| data.get_temp::<Vec2>(id))? + moved)
}
