//! A room as a project keeps it, shared by all who use it.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError, TryLockError, Weak};
use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use weitfeld_dsp_core::stage::{PreparedRoom, Room, RoomError, SimulatedRoom};

use super::codec;
use crate::Error;

/// The share of [`StoredRoom::prepare`] that goes to decoding or simulating.
const DECODING_SHARE: f32 = 0.4;

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Contents {
    /// The name of a [`SimulatedRoom`].
    Simulated(String),
    Measured {
        name: String,
        /// See [`codec`].
        data: String,
    },
}

struct Shared {
    contents: Contents,
    /// The room at each sample rate that somebody is playing it at.
    prepared: Mutex<Vec<Weak<PreparedRoom>>>,
}

/// A built-in room's name, or every sample of a measured one. It serialises with serde.
///
/// Equal rooms are one object in memory, however they arrived, and so are their prepared forms.
#[derive(Clone)]
pub struct StoredRoom(Arc<Shared>);

impl StoredRoom {
    fn intern(contents: Contents) -> Self {
        static IN_USE: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        in_use.retain(|room| room.strong_count() > 0);
        let mut rooms = in_use.iter().filter_map(Weak::upgrade);
        let known = rooms.find(|room| room.contents == contents);
        Self(known.unwrap_or_else(|| {
            let prepared = Mutex::default();
            let room = Arc::new(Shared { contents, prepared });
            in_use.push(Arc::downgrade(&room));
            room
        }))
    }

    /// Compresses `room` without loss. `progress` is told the share that is done, and may cancel.
    pub fn new(room: &Room, progress: impl FnMut(f32) -> ControlFlow<()>) -> Result<Self, Error> {
        Ok(Self::intern(Contents::Measured {
            name: room.name().into(),
            data: codec::encode(room, progress).map_err(Error::plain)?,
        }))
    }

    /// Which built-in room this is, if it is one.
    pub fn simulated(&self) -> Option<SimulatedRoom> {
        match &self.0.contents {
            Contents::Simulated(name) => SimulatedRoom::from_name(name),
            Contents::Measured { .. } => None,
        }
    }

    /// About how many bytes it adds to a project.
    pub fn size_bytes(&self) -> usize {
        match &self.0.contents {
            Contents::Simulated(name) => name.len(),
            Contents::Measured { name, data } => name.len() + data.len(),
        }
    }

    /// The room as it was stored. `progress` is as in [`Self::new`].
    pub(super) fn room(&self, progress: impl FnMut(f32) -> ControlFlow<()>) -> Result<Room, Error> {
        match &self.0.contents {
            Contents::Simulated(_) => Ok(self.simulated().unwrap_or_default().room()),
            Contents::Measured { name, data } => {
                codec::decode(name, data, progress).map_err(Error::plain)
            }
        }
    }

    /// The room ready to play at `sample_rate`. If somebody else holds that already, it is shared,
    /// and if they are still preparing it, this waits for them.
    pub fn prepare(
        &self,
        sample_rate: f64,
        mut progress: impl FnMut(f32) -> ControlFlow<()>,
    ) -> Result<Arc<PreparedRoom>, Error> {
        let mut known = loop {
            match self.0.prepared.try_lock() {
                Ok(guard) => break guard,
                Err(TryLockError::Poisoned(guard)) => break guard.into_inner(),
                Err(TryLockError::WouldBlock) if progress(0.0).is_break() => {
                    return Err(Error::plain(RoomError::Cancelled));
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            }
        };
        known.retain(|room| room.strong_count() > 0);
        let mut rooms = known.iter().filter_map(Weak::upgrade);
        if let Some(room) = rooms.find(|room| room.sample_rate() == sample_rate) {
            return Ok(room);
        }
        let room = self.room(|done| progress(DECODING_SHARE * done))?;
        let rest = |done| progress(DECODING_SHARE + (1.0 - DECODING_SHARE) * done);
        let room = Arc::new(super::prepare(&room, sample_rate, rest)?);
        known.push(Arc::downgrade(&room));
        Ok(room)
    }
}

impl From<SimulatedRoom> for StoredRoom {
    fn from(room: SimulatedRoom) -> Self {
        Self::intern(Contents::Simulated(room.name().into()))
    }
}

impl Default for StoredRoom {
    fn default() -> Self {
        SimulatedRoom::default().into()
    }
}

impl PartialEq for StoredRoom {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for StoredRoom {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (Contents::Simulated(name) | Contents::Measured { name, .. }) = &self.0.contents;
        formatter.debug_tuple("StoredRoom").field(name).finish()
    }
}

impl Serialize for StoredRoom {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.contents.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for StoredRoom {
    /// A measured room's data is checked when it is first used.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Contents::deserialize(deserializer)? {
            Contents::Simulated(name) => (SimulatedRoom::from_name(&name).map(Self::from))
                .ok_or_else(|| de::Error::custom(format!("there is no built-in room '{name}'"))),
            measured => Ok(Self::intern(measured)),
        }
    }
}
