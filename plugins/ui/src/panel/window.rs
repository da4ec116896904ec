//! Puts a panel into a host's window.

use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use atomic_float::AtomicF64;
use egui::{Rect, Sense, Ui, UiBuilder, Vec2, ViewportCommand};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, SpawnedEditor};
use nice_plug::prelude::{Editor, ParentWindowHandle, ResizeHint};
use nice_plug_egui::{EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp};
use nice_plug_egui::{RepaintNotifier, create_egui_editor};

use super::handle::{self, PanelHandle, PanelWindow, ThreadToken};
use super::header::{self, Header};
use super::{Panel, PanelParams, messages};
use crate::card::{self, Cut};
use crate::state::Window;
use crate::{Host, lock, theme};

const FRAME_TIME: Duration = Duration::from_millis(33);
/// The framework's timer asks for a first frame by itself. On X11, if it does so before the host
/// has shown the window, the answer is lost and the window stays black for good. The panel asks
/// for its own frames, so the timer is put off.
const NEVER: Duration = Duration::from_secs(86_400);
/// In points, and the same for all panels.
const DEFAULT_SIZE: Vec2 = egui::vec2(1080.0, 700.0);
const SMALLEST_SIZE: Vec2 = egui::vec2(920.0, 620.0);
const LARGEST_SIZE: Vec2 = egui::vec2(3840.0, 2400.0);

/// Every plugin's `Plugin::Editor`.
///
/// The framework's editor takes its size once, before any state is loaded. This one makes such an
/// editor each time that the window opens, at the size saved with the project.
pub struct PanelEditor {
    panel: Arc<Mutex<dyn Panel>>,
    params: Arc<dyn PanelParams>,
    /// The system's pixels per point, as the last window found it.
    system_scale: Arc<AtomicF64>,
}

impl PanelEditor {
    pub fn new(panel: impl Panel) -> Self {
        Self {
            params: panel.params(),
            panel: Arc::new(Mutex::new(panel)),
            system_scale: Arc::new(AtomicF64::new(1.0)),
        }
    }

    /// The size in points and the zoom.
    fn saved_window(&self) -> (Vec2, f32) {
        match *lock(&self.params.common().window) {
            Some(saved) if header::ZOOMS.contains(&saved.zoom) => {
                let size = egui::vec2(saved.width, saved.height);
                (size.max(SMALLEST_SIZE).min(LARGEST_SIZE), saved.zoom)
            }
            _ => (DEFAULT_SIZE, 1.0),
        }
    }
}

fn logical(size: Vec2) -> LogicalSize<f32> {
    LogicalSize::new(size.x, size.y)
}

impl Editor for PanelEditor {
    type Handle = PanelHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale: Option<f64>,
        context: GuiContext,
        host_methods: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Self::Handle>, Box<dyn Error>> {
        let host = Host::new(context.clone(), self.params.clone());
        let panel = lock(&self.panel);
        let settings = EguiNiceSettings::new()
            .with_tile(format!("Weitfeld {}", panel.name()))
            .with_repaint_poll_interval(NEVER)
            .with_resize_hint(self.resize_hint());
        let (token, thread_end) = handle::thread_watch();
        let open = OpenPanel {
            token: Some(token),
            header: Header::new(&*panel, &host),
            panel: self.panel.clone(),
            params: self.params.clone(),
            system_scale: self.system_scale.clone(),
            host,
            failed: false,
        };
        drop(panel);
        let (size, zoom) = self.saved_window();
        let state = EguiEditorState::from_size(logical(size), zoom);
        let editor = create_egui_editor(state, RepaintNotifier::new(), settings, open);
        let editor = editor.ok_or("the framework made no editor")?;
        let spawned = editor.spawn(
            parent,
            wait_for_parent,
            fallback_scale,
            context,
            host_methods,
        )?;
        let scale = spawned.window.size().scale_factor;
        self.system_scale.store(scale, Ordering::Relaxed);
        #[cfg(target_os = "linux")]
        handle::pin_libraries();
        Ok(SpawnedEditor {
            handle: PanelHandle(spawned.handle),
            window: PanelWindow {
                window: spawned.window,
                _thread_end: thread_end,
            },
        })
    }

    fn size(&self) -> NativeSize<u32> {
        let (size, zoom) = self.saved_window();
        let scale = self.system_scale.load(Ordering::Relaxed);
        NativeSize::from_size(logical(size * zoom).into(), scale)
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable().with_min_logical_size(logical(SMALLEST_SIZE))
    }
}

/// Lives from the opening of a window to its closing.
struct OpenPanel {
    token: Option<ThreadToken>,
    panel: Arc<Mutex<dyn Panel>>,
    params: Arc<dyn PanelParams>,
    system_scale: Arc<AtomicF64>,
    host: Host,
    header: Header,
    failed: bool,
}

impl NiceEguiApp for OpenPanel {
    fn build(
        &mut self,
        context: egui::Context,
        _: GuiContext,
        _: &mut Frame,
    ) -> Result<(), nice_plug_egui::baseview::HandlerError> {
        if let Some(token) = self.token.take() {
            token.hold();
        }
        theme::apply(&context);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut Frame) {
        let window = ui.ctx().content_rect();
        ui.painter().rect_filled(window, 0.0, theme::BACKGROUND);
        if self.failed {
            let text =
                "The panel met an internal error. The sound goes on. Close it and open it again.";
            ui.centered_and_justified(|ui| ui.label(text));
            return;
        }
        self.failed = catch_unwind(AssertUnwindSafe(|| self.draw(ui, window))).is_err();
        resize_corner(ui, window);
        if !ui.input(|input| input.pointer.any_down()) {
            self.host.end_gestures(|_| true);
        }

        *lock(&self.params.common().window) = Some(Window {
            width: window.width(),
            height: window.height(),
            zoom: ui.ctx().zoom_factor(),
        });
        if let Some(scale) = ui.ctx().native_pixels_per_point() {
            self.system_scale.store(scale.into(), Ordering::Relaxed);
        }
        // egui asks for the frame early by the time that it expects one to take.
        let early = Duration::from_secs_f32(ui.input(|input| input.predicted_dt));
        ui.ctx().request_repaint_after(FRAME_TIME + early);
    }
}

impl OpenPanel {
    fn draw(&mut self, ui: &mut Ui, window: Rect) {
        let panel = &mut *lock(&self.panel);
        // A host may force a smaller window on us, and then the panel scrolls.
        let size = window.size().max(SMALLEST_SIZE);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(window));
        let scrolls = (size - window.size()).max_elem() > 1.0;
        egui::ScrollArea::new(scrolls).show(ui, |ui| {
            let (_, mut rect) = ui.allocate_space(size);
            self.header
                .ui(ui, rect.cut_top(header::HEIGHT), panel, &self.host);
            let body = rect.shrink(theme::GAP).with_min_y(rect.min.y);
            card::within(ui, body, |ui| panel.ui(ui, &self.host));
            messages::problem(ui, body, self.params.common());
        });
    }
}

fn resize_corner(ui: &Ui, window: Rect) {
    let corner = Rect::from_min_max(window.max - Vec2::splat(14.0), window.max);
    let id = ui.make_persistent_id("resize");
    let response = ui.interact(corner, id, Sense::DRAG);
    if response.drag_started() {
        ui.data_mut(|data| data.insert_temp(id, window.size()));
    }
    if let Some(moved) = response.total_drag_delta()
        && let Some(start) = ui.data(|data| data.get_temp::<Vec2>(id))
    {
        let size = (start + moved).clamp(SMALLEST_SIZE, LARGEST_SIZE).round();
        ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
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
    response.on_hover_cursor(egui::CursorIcon::ResizeNwSe);
}
