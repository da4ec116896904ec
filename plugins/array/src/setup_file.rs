//! The file that carries a set-up, with its sources and listener, to another instance or machine.

use std::path::Path;

use nice_plug::prelude::FloatParam;
use serde::{Deserialize, Serialize};
use weitfeld_dsp_core::array::Settings;
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_formats::{output, text};
use weitfeld_runtime::Host;

use crate::instance::Instance;
use crate::loudness::{self, Louder};
use crate::osc;
use crate::params::{ArrayParams, GAIN_DB, Kind, SourceParams, place};
use crate::setup::Setup;

const FILE_VERSION: u32 = 1;

/// A set-up with the sources and the listener as they stood.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SetupFile {
    version: u32,
    #[serde(default)]
    settings: Settings,
    #[serde(default)]
    osc: osc::Settings,
    #[serde(default)]
    gain_db: f32,
    #[serde(default)]
    mute: bool,
    #[serde(default)]
    listener: SavedListener,
    #[serde(default)]
    sources: Vec<SavedSource>,
    layout: Layout,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct SavedListener {
    x: f32,
    y: f32,
    heading_deg: f32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct SavedSource {
    #[serde(default)]
    name: String,
    x: f32,
    y: f32,
    #[serde(default, rename = "type")]
    kind: Kind,
    #[serde(default)]
    gain_db: f32,
    #[serde(default)]
    mute: bool,
    #[serde(default)]
    width_percent: f32,
}

impl SavedSource {
    fn of(source: &SourceParams) -> Self {
        Self {
            name: source.name(),
            x: source.x.value(),
            y: source.y.value(),
            kind: source.kind.value(),
            gain_db: source.gain.value(),
            mute: source.mute.value(),
            width_percent: source.width.value(),
        }
    }

    fn restore(&self, source: &SourceParams, edit: &Host) {
        source.rename(&self.name);
        place(edit, source.xy(), Vec2::new(self.x.into(), self.y.into()));
        edit.set(&source.kind, self.kind);
        edit.set(&source.gain, self.gain_db);
        edit.set(&source.mute, self.mute);
        edit.set(&source.width, self.width_percent);
    }
}

impl SetupFile {
    pub fn of(setup: &Setup, params: &ArrayParams) -> Self {
        let [x, y] = params.listener_xy().map(FloatParam::value);
        Self {
            version: FILE_VERSION,
            settings: setup.settings,
            osc: setup.osc,
            gain_db: params.gain.value(),
            mute: params.mute.value(),
            listener: SavedListener {
                x,
                y,
                heading_deg: params.heading.value(),
            },
            sources: params.sources.iter().map(SavedSource::of).collect(),
            layout: setup.layout.clone(),
        }
    }

    /// Returns what it has written.
    pub fn save(instance: &Instance, path: &Path) -> Result<Self, String> {
        let file = Self::of(&instance.storable_setup(), &instance.params);
        let json = serde_json::to_string_pretty(&file).map_err(|error| error.to_string())?;
        output::write(path, (json + "\n").as_bytes()).map_err(|error| error.to_string())?;
        Ok(file)
    }

    /// The error names the file and the cause.
    pub fn read(path: &Path) -> Result<Self, String> {
        Self::try_read(path)
            .map_err(|cause| format!("{}: {:.300}", path.display(), cause.to_string()))
    }

    fn try_read(path: &Path) -> Result<Self, Box<dyn std::error::Error>> {
        #[derive(Deserialize)]
        #[serde(expecting = "a set-up")]
        struct Header {
            version: Option<u32>,
            layout: Option<serde::de::IgnoredAny>,
        }

        let text = &text::read(path)?;
        let not_ours = "it is not a set-up that Weitfeld Array saved";
        let header: Header =
            serde_json::from_str(text).map_err(|error| format!("{not_ours}: {error}"))?;
        match header.version {
            Some(version) if version > FILE_VERSION => {
                Err("a newer version of Weitfeld saved it".into())
            }
            Some(_) if header.layout.is_some() => Ok(serde_json::from_str(text)?),
            _ => Err(not_ours.into()),
        }
    }

    pub fn setup(&self) -> Setup {
        Setup {
            layout: self.layout.clone(),
            settings: self.settings,
            osc: self.osc,
        }
    }

    /// Plays it as the user's choice, and returns what a save would then hold, were it not for a
    /// mute that the file does not have. After a refusal the panel says why.
    pub fn load_into(&self, instance: &Instance) -> Option<Self> {
        let params = &instance.params;
        instance.choose(self.setup(), false);
        let louder = self.louder_than(&Self::of(&instance.playing(), params));
        instance.take_up_choice(louder).then(|| {
            self.restore_params(params);
            Self {
                mute: self.mute,
                ..Self::of(&instance.playing(), params)
            }
        })
    }

    fn louder_than(&self, old: &Self) -> Option<Louder> {
        let level_db = |file: &Self, source: &SavedSource| {
            let is_silent = source.mute || f64::from(source.gain_db) <= *GAIN_DB.start();
            (!is_silent).then(|| f64::from(source.gain_db + file.gain_db))
        };
        // A source that the file lacks stays as it is, under the new output gain.
        let pairs = old.sources.iter().enumerate();
        loudness::of_sources(pairs.map(|(index, was)| {
            [
                level_db(old, was),
                level_db(self, self.sources.get(index).unwrap_or(was)),
            ]
        }))
    }

    /// Sets the listener, the output gain, and as many sources as both have. It never unmutes the
    /// output.
    pub fn restore_params(&self, params: &ArrayParams) {
        let edit = &Host::new(&params.common);
        if self.mute {
            edit.set(&params.mute, true);
        }
        for (saved, source) in self.sources.iter().zip(&params.sources) {
            saved.restore(source, edit);
        }
        let SavedListener { x, y, heading_deg } = self.listener;
        place(edit, params.listener_xy(), Vec2::new(x.into(), y.into()));
        edit.set(&params.heading, heading_deg);
        edit.set(&params.gain, self.gain_db);
        edit.mark_changed();
    }
}
