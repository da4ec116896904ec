//! Simulates one source on a thread of its own, for the field picture and the response.

use std::sync::{Arc, Mutex};

use weitfeld_dsp_core::array::{Picture, Preview, Source};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_runtime::{Common, Derived, lock};

use super::field::{FieldImage, FieldView};
use crate::setup::Setup;

#[derive(Clone, PartialEq)]
pub struct Request {
    pub setup: Arc<Setup>,
    pub source: Source,
    pub listener: Vec2,
    /// `None` while no field is shown.
    pub view: Option<FieldView>,
}

pub struct Outcome {
    /// Or why there is none.
    pub picture: Result<Arc<Picture>, String>,
    pub field: Option<FieldImage>,
}

/// What one simulation keeps for the next.
#[derive(Default)]
struct Simulator {
    preview: Option<(Arc<Setup>, Result<Preview, String>)>,
    last: Option<(Request, Result<Arc<Picture>, String>)>,
}

pub struct Previewer {
    simulator: Arc<Mutex<Simulator>>,
    outcome: Derived<Request, Outcome>,
}

impl Previewer {
    pub fn new(common: &Common) -> Self {
        Self {
            simulator: Arc::default(),
            outcome: Derived::new("weitfeld-field", common),
        }
    }

    /// The latest outcome, which may still be that of an earlier request.
    pub fn poll(&mut self, request: Request) -> Option<Arc<Outcome>> {
        let simulator = self.simulator.clone();
        self.outcome.get(request, move |request, _| {
            let picture = lock(&simulator).picture(&request);
            let both = picture.as_ref().ok().zip(request.view);
            let field = both.map(|(picture, view)| {
                FieldImage::new(picture, &request.setup.layout, request.listener, view)
            });
            Some(Outcome { picture, field })
        })
    }
}

impl Simulator {
    fn picture(&mut self, request: &Request) -> Result<Arc<Picture>, String> {
        let scene = Request {
            view: None,
            ..request.clone()
        };
        self.last.take_if(|(last, _)| *last != scene);
        self.preview.take_if(|(setup, _)| *setup != scene.setup);
        let (_, picture) = self.last.get_or_insert_with(|| {
            let (_, preview) = self.preview.get_or_insert_with(|| {
                let made = Preview::new(&scene.setup.layout, &scene.setup.settings);
                (scene.setup.clone(), made.map_err(|error| error.to_string()))
            });
            let preview = preview.as_mut().map_err(|cause| cause.clone());
            let picture =
                preview.map(|preview| Arc::new(preview.of(&scene.source, scene.listener)));
            (scene, picture)
        });
        picture.clone()
    }
}
