//! The queues in which automation goes to the processor, and values come back.

use std::ptr::null_mut;
use std::sync::Mutex;

use vst3::Steinberg::Vst::{
    IParamValueQueue, IParamValueQueueTrait, IParameterChanges, IParameterChangesTrait,
};
use vst3::Steinberg::{kInvalidArgument, tresult};
use vst3::{Class, ComWrapper};

use super::put;
use crate::host::format::Point;
use crate::host::heap::uncounted;

struct Queue {
    id: u32,
    points: Mutex<Vec<(i32, f64)>>,
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl Queue {
    /// A queue has one point at each frame, in order. Returns the place of this one.
    fn add(&self, frame: i32, value: f64) -> usize {
        let mut points = self.points.lock().unwrap();
        let place = points.partition_point(|(other, _)| *other < frame);
        match points.get_mut(place) {
            Some(point) if point.0 == frame => point.1 = value,
            _ => uncounted(|| points.insert(place, (frame, value))),
        }
        place
    }
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> u32 {
        self.id
    }

    unsafe fn getPointCount(&self) -> i32 {
        self.points.lock().unwrap().len() as i32
    }

    unsafe fn getPoint(&self, index: i32, frame: *mut i32, value: *mut f64) -> tresult {
        let Some(point) = self.points.lock().unwrap().get(index as usize).copied() else {
            return kInvalidArgument;
        };
        // SAFETY: the plugin gives room for both.
        unsafe {
            put(frame, point.0);
            put(value, point.1)
        }
    }

    unsafe fn addPoint(&self, frame: i32, value: f64, index: *mut i32) -> tresult {
        // SAFETY: the plugin gives room for the index.
        unsafe { put(index, self.add(frame, value) as i32) }
    }
}

/// One queue for each parameter.
pub(super) struct Changes(Mutex<Vec<ComWrapper<Queue>>>);

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl Changes {
    pub fn new(points: &[Point]) -> ComWrapper<Self> {
        let changes = Self(Mutex::default());
        for point in points {
            let place = changes.place_of(point.id);
            changes.0.lock().unwrap()[place].add(point.frame as i32, point.value);
        }
        ComWrapper::new(changes)
    }

    fn place_of(&self, id: u32) -> usize {
        let mut queues = self.0.lock().unwrap();
        let found = queues.iter().position(|queue| queue.id == id);
        found.unwrap_or_else(|| {
            let points = Mutex::default();
            uncounted(|| queues.push(ComWrapper::new(Queue { id, points })));
            queues.len() - 1
        })
    }

    /// Each point's parameter and value.
    pub fn values(&self) -> Vec<(u32, f64)> {
        let mut values = Vec::new();
        for queue in self.0.lock().unwrap().iter() {
            values.extend(
                queue
                    .points
                    .lock()
                    .unwrap()
                    .iter()
                    .map(|point| (queue.id, point.1)),
            );
        }
        values
    }
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> i32 {
        self.0.lock().unwrap().len() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        let queues = self.0.lock().unwrap();
        let queue = queues.get(index as usize).and_then(ComWrapper::as_com_ref);
        queue.map_or(null_mut(), |queue| queue.as_ptr())
    }

    unsafe fn addParameterData(&self, id: *const u32, index: *mut i32) -> *mut IParamValueQueue {
        // SAFETY: the plugin gives an id, and room for the index.
        unsafe {
            let place = self.place_of(*id) as i32;
            put(index, place);
            self.getParameterData(place)
        }
    }
}
