//! Reaches a VST3 host's main thread on Windows and macOS, through the framework's event loop.
//!
//! The framework runs a task at once if it is posted from the main thread, which would call the
//! host in the middle of a frame or a block. So a thread of our own does the posting.

use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::thread::Thread;

use vst3::ComPtr;
use vst3::Steinberg::{FUnknown, IPlugFrame};

use super::main_thread::MainThread;
use crate::adapter::Post;
use crate::{Worker, lock};

pub(super) struct Alarm {
    main_thread: Weak<MainThread>,
    post: Mutex<Option<Post>>,
    poster: Arc<OnceLock<Thread>>,
}

impl Alarm {
    pub fn new(main_thread: &Weak<MainThread>, post: Option<Post>) -> Self {
        Self {
            main_thread: main_thread.clone(),
            post: Mutex::new(post),
            poster: Arc::default(),
        }
    }

    pub fn ring(&self) {
        self.poster.get().inspect(|poster| poster.unpark());
    }
}

/// Has the main thread served whenever the alarm rings, until it is dropped.
pub(super) struct Listener(#[expect(dead_code, reason = "it only has to live")] Worker);

impl Listener {
    pub fn for_instance(
        main_thread: &Arc<MainThread>,
        _: impl Iterator<Item = ComPtr<FUnknown>>,
    ) -> Option<Self> {
        let alarm = &main_thread.alarm;
        let (post, poster) = (lock(&alarm.post).take()?, alarm.poster.clone());
        let main_thread = alarm.main_thread.clone();
        let worker = Worker::spawn("weitfeld-wake", move |stop| {
            poster.get_or_init(std::thread::current);
            while !stop.is_requested() {
                let main_thread = main_thread.clone();
                post(Box::new(move || {
                    _ = main_thread.upgrade().inspect(|main| main.serve())
                }));
                std::thread::park();
            }
        });
        worker.ok().map(Self)
    }

    pub fn is_sure(&self) -> bool {
        true
    }

    /// The instance's listener serves its view too.
    pub fn for_view(_: &Arc<MainThread>, _: &ComPtr<IPlugFrame>) -> Option<Self> {
        None
    }
}
