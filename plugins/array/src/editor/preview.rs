//! Simulates one source on a thread of its own, for the field picture and the response.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use weitfeld_dsp_core::array::{Picture, Preview, Source};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_ui::{Stop, Worker, lock};

use super::field::{FieldImage, FieldView};
use crate::setup::Setup;

/// With nothing new to draw for this long, the thread ends and frees its renderer.
const IDLE: Duration = Duration::from_secs(5);
const INTERVAL: Duration = Duration::from_millis(30);

#[derive(Clone, PartialEq)]
pub struct Request {
    pub setup: Arc<Setup>,
    pub source: Source,
    pub listener: Vec2,
    /// `None` while no field is shown.
    pub view: Option<FieldView>,
}

pub struct Outcome {
    request: Request,
    /// Or why there is none.
    pub picture: Result<Arc<Picture>, String>,
    pub field: Option<FieldImage>,
}

#[derive(Default)]
struct Exchange {
    wanted: Mutex<Option<Request>>,
    done: Mutex<Option<Arc<Outcome>>>,
}

#[derive(Default)]
pub struct Previewer {
    exchange: Arc<Exchange>,
    worker: Option<Worker>,
}

impl Previewer {
    /// The latest outcome, which may still be that of an earlier request.
    pub fn poll(&mut self, request: Request) -> Option<Arc<Outcome>> {
        let done = lock(&self.exchange.done).clone();
        if done.as_ref().is_none_or(|done| done.request != request) {
            *lock(&self.exchange.wanted) = Some(request);
            if self.worker.as_ref().is_none_or(Worker::is_finished) {
                let exchange = self.exchange.clone();
                self.worker =
                    Worker::spawn("weitfeld-field", move |stop| exchange.serve(&stop)).ok();
            }
        }
        done
    }
}

impl Exchange {
    fn serve(&self, stop: &Stop) {
        let mut preview: Option<(Arc<Setup>, Result<Preview, String>)> = None;
        let (mut busy_until, mut rest) = (Instant::now(), Duration::ZERO);
        // Resting for as long as it worked keeps automation from taking a whole core.
        while stop.sleep(std::mem::replace(&mut rest, INTERVAL)) && busy_until.elapsed() < IDLE {
            let before = lock(&self.done).clone();
            let is_new =
                |request: &Request| before.as_ref().is_none_or(|done| done.request != *request);
            let Some(request) = lock(&self.wanted).take().filter(is_new) else {
                continue;
            };
            let start = Instant::now();
            let unchanged = before.filter(|done| {
                let old = &done.request;
                (&old.setup, old.source, old.listener)
                    == (&request.setup, request.source, request.listener)
            });
            let picture = unchanged
                .map(|done| done.picture.clone())
                .unwrap_or_else(|| {
                    preview.take_if(|(setup, _)| *setup != request.setup);
                    let (_, preview) = preview.get_or_insert_with(|| {
                        let made = Preview::new(&request.setup.layout, &request.setup.settings);
                        (
                            request.setup.clone(),
                            made.map_err(|error| error.to_string()),
                        )
                    });
                    let preview = preview.as_mut().map_err(|cause| cause.clone())?;
                    Ok(Arc::new(preview.of(&request.source, request.listener)))
                });
            let both = picture.as_ref().ok().zip(request.view);
            let field = both.map(|(picture, view)| {
                FieldImage::new(picture, &request.setup.layout, request.listener, view)
            });
            *lock(&self.done) = Some(Arc::new(Outcome {
                request,
                picture,
                field,
            }));
            (busy_until, rest) = (Instant::now(), start.elapsed());
        }
    }
}
