//! What a project stores besides the parameters: the room, and the sources' names.

use std::collections::BTreeMap;
use std::sync::Mutex;

use nice_plug::prelude::{ParamPtr, Params};
use weitfeld_runtime::params::printable;
use weitfeld_runtime::{Common, lock};

use crate::rooms::Rooms;

const ROOM_FIELD: &str = "room";
const NAMES_FIELD: &str = "names";
pub const MAX_NAME_CHARS: usize = 32;

pub struct Project {
    pub common: Common,
    pub rooms: Rooms,
    /// One for each source, empty until the user gives it.
    pub names: Mutex<Vec<String>>,
}

impl Project {
    pub fn new(sources: usize) -> Self {
        let common = Common::default();
        Self {
            rooms: Rooms::new(sources, &common),
            names: Mutex::new(vec![String::new(); sources]),
            common,
        }
    }

    /// Reports damage, unless there is already a message that explains it.
    fn report_damage(&self, problem: String) {
        if self.common.problem().is_none() {
            self.common.report(problem);
        }
    }

    fn restore_names(&self, json: &str) {
        let saved: Vec<String> = serde_json::from_str(json).unwrap_or_else(|_| {
            self.report_damage("The saved names of the sources are damaged.".into());
            Vec::new()
        });
        let mut saved = saved.iter();
        for name in lock(&self.names).iter_mut() {
            *name = printable(saved.next().map_or("", String::as_str), MAX_NAME_CHARS);
        }
    }
}

// SAFETY: there are no parameters, so no pointer to one can dangle.
unsafe impl Params for Project {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        Vec::new()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = self.common.serialize_fields();
        let room = serde_json::to_string(&self.rooms.stored());
        fields.extend(room.map(|json| (ROOM_FIELD.into(), json)));
        let names = serde_json::to_string(&*lock(&self.names));
        fields.extend(names.map(|json| (NAMES_FIELD.into(), json)));
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.common.deserialize_fields(fields);
        let room = serde_json::from_str(fields.get(ROOM_FIELD).map_or("", String::as_str));
        let room = room.map_err(|error| format!("it is damaged ({error})"));
        if let Err(cause) = room.and_then(|room| self.rooms.restore(room)) {
            self.report_damage(format!(
                "The saved room cannot be loaded: {cause}. The previous room keeps playing."
            ));
        }
        self.restore_names(fields.get(NAMES_FIELD).map_or("[]", String::as_str));
    }
}
