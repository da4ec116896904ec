//! The list of its controls that an open panel writes after each frame.

use std::path::PathBuf;

use serde_json::Value;

/// The variable that names the folder for these lists.
pub(super) const FOLDER: &str = "WEITFELD_CONTROLS";

/// A rectangle of pixels in the panel's window: left, top, width, height.
pub type Area = [i32; 4];

/// A node of the panel's accessibility tree: a control, a picture or a text.
#[derive(Clone, Debug, PartialEq)]
pub struct Control {
    pub name: String,
    pub role: String,
    pub value: Option<String>,
    pub on: Option<bool>,
    pub enabled: bool,
    pub area: Area,
}

impl Control {
    fn from_json(json: &Value) -> Self {
        let text = |key: &str| json[key].as_str().map(String::from);
        Self {
            name: text("name").unwrap(),
            role: text("role").unwrap(),
            value: text("value"),
            on: json["on"].as_bool(),
            enabled: json["enabled"].as_bool().unwrap(),
            area: std::array::from_fn(|n| json["rect"][n].as_f64().unwrap().round() as i32),
        }
    }

    pub fn centre(&self) -> [i32; 2] {
        let [left, top, width, height] = self.area;
        [left + width / 2, top + height / 2]
    }
}

/// Picks a control by its name, or by its role and name where two share one.
pub trait Name: Copy + std::fmt::Debug {
    fn fits(self, control: &Control) -> bool;
}

impl Name for &str {
    fn fits(self, control: &Control) -> bool {
        control.name == self && control.role != "Label"
    }
}

impl Name for (&str, &str) {
    fn fits(self, control: &Control) -> bool {
        (&*control.role, &*control.name) == self
    }
}

/// What a panel drew last.
#[derive(Default)]
pub struct Listing {
    /// Counts the frames since the panel was opened.
    pub frame: u64,
    pub controls: Vec<Control>,
}

impl Listing {
    /// It is empty until the panel in this X window has drawn.
    pub fn read(window: u32) -> Self {
        let folder = PathBuf::from(std::env::var_os(FOLDER).expect("a server has been started"));
        let Ok(bytes) = std::fs::read(folder.join(format!("{window}.json"))) else {
            return Self::default();
        };
        let json: Value = serde_json::from_slice(&bytes).unwrap();
        let controls = json["controls"].as_array().unwrap();
        Self {
            frame: json["frame"].as_u64().unwrap(),
            controls: controls.iter().map(Control::from_json).collect(),
        }
    }

    /// The control of this name, if there is exactly one.
    pub fn only(&self, name: impl Name) -> Option<&Control> {
        let mut found = self.controls.iter().filter(|control| name.fits(control));
        found.next().filter(|_| found.next().is_none())
    }

    /// Whether some text holds these words, in either case.
    pub fn says(&self, words: &str) -> bool {
        let words = words.to_lowercase();
        (self.controls.iter()).any(|control| control.name.to_lowercase().contains(&words))
    }
}
