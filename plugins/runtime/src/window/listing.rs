//! Lists a panel's controls for programs that work it by mouse, such as our tests.
//!
//! The framework does not pass egui's accessibility tree to the system. If `WEITFELD_CONTROLS`
//! names a folder, each frame's tree is written there instead, as `WINDOW.json`.

use std::fs;
use std::path::PathBuf;

use egui::accesskit::{Node, Toggled};
use egui::{Context, FullOutput};
use serde_json::{Value, json};

pub(super) struct Listing {
    path: PathBuf,
    panel: String,
    window: usize,
    frames: u64,
}

impl Listing {
    pub fn install(context: &Context, panel: &str, window: usize) {
        if let Some(folder) = std::env::var_os("WEITFELD_CONTROLS") {
            context.enable_accesskit();
            context.add_plugin(Self {
                path: PathBuf::from(folder).join(format!("{window}.json")),
                panel: panel.into(),
                window,
                frames: 0,
            });
        }
    }
}

fn describe(node: &Node, pixels_per_point: f64) -> Option<Value> {
    let (name, bounds) = (node.label().or(node.value())?, node.bounds()?);
    let rect = [bounds.x0, bounds.y0, bounds.width(), bounds.height()];
    let control = json!({
        "name": name,
        "role": format!("{:?}", node.role()),
        "value": node.value(),
        "on": node.toggled().map(|toggled| toggled == Toggled::True),
        "enabled": !node.is_disabled(),
        "rect": rect.map(|points| (points * pixels_per_point).round() as i64),
    });
    (!node.is_hidden() && node.role() != egui::Role::TextRun).then_some(control)
}

impl egui::Plugin for Listing {
    fn debug_name(&self) -> &'static str {
        "Listing"
    }

    fn output_hook(&mut self, _: &Context, output: &mut FullOutput) {
        let Some(tree) = output.platform_output.accesskit_update.take() else {
            return;
        };
        let scale = output.pixels_per_point.into();
        let controls = tree
            .nodes
            .iter()
            .filter_map(|(_, node)| describe(node, scale));
        self.frames += 1;
        let listing = json!({
            "panel": self.panel,
            "window": self.window,
            "frame": self.frames,
            "controls": controls.collect::<Vec<_>>(),
        });
        let draft = self.path.with_extension("part");
        // A folder that cannot be written to is the reader's to notice.
        let _ =
            fs::write(&draft, listing.to_string()).and_then(|()| fs::rename(&draft, &self.path));
    }
}

impl Drop for Listing {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
