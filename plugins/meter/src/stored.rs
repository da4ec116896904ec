//! What a project keeps besides the parameters: a layout, a head and the reference.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use nice_plug::prelude::{ParamPtr, Params};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::listener::Head;
use weitfeld_dsp_core::metrics::Passage;
use weitfeld_runtime::{Common, lock};

#[derive(Serialize, Deserialize)]
pub struct NamedHead {
    pub name: String,
    pub head: Head,
}

/// Cloning is cheap.
#[derive(Clone, Default)]
pub struct Files {
    pub layout: Option<Arc<Layout>>,
    pub head: Option<Arc<NamedHead>>,
    pub reference: Option<Arc<Passage>>,
}

pub struct Stored {
    files: Mutex<Files>,
    common: Common,
}

impl Stored {
    pub fn new(common: &Common) -> Self {
        Self {
            files: Mutex::default(),
            common: common.clone(),
        }
    }

    pub fn files(&self) -> Files {
        lock(&self.files).clone()
    }

    /// An edit, which marks the project as changed.
    pub fn change(&self, change: impl FnOnce(&mut Files)) {
        change(&mut lock(&self.files));
        self.common.mark_changed();
    }
}

// SAFETY: there are no parameters, so no pointer to one can dangle.
unsafe impl Params for Stored {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let files = self.files();
        let fields = [
            (
                "layout",
                files.layout.map(|layout| serde_json::to_string(&layout)),
            ),
            ("head", files.head.map(|head| serde_json::to_string(&head))),
            (
                "reference",
                files
                    .reference
                    .map(|passage| serde_json::to_string(&passage)),
            ),
        ];
        fields
            .into_iter()
            .filter_map(|(name, json)| Some((name.into(), json?.ok()?)))
            .collect()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        let mut losses = Vec::new();
        let files = Files {
            layout: parse(fields, "layout", &mut losses),
            head: parse(fields, "head", &mut losses),
            reference: parse(fields, "reference", &mut losses),
        };
        *lock(&self.files) = files;
        if !losses.is_empty() {
            self.common.report(losses.join(" "));
        }
    }
}

fn parse<T: DeserializeOwned>(
    fields: &BTreeMap<String, String>,
    name: &str,
    losses: &mut Vec<String>,
) -> Option<T> {
    let parsed = serde_json::from_str(fields.get(name)?);
    parsed
        .map_err(|cause| {
            losses.push(format!(
                "The saved {name} is damaged, and was left out: {cause}."
            ))
        })
        .ok()
}
