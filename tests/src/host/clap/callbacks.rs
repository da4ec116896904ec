//! What a CLAP plugin can ask of the host, and on which thread and at which moment it may.

use std::sync::Arc;

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::{HostParams, HostParamsImplMainThread, HostParamsImplShared};
use clack_extensions::params::{ParamClearFlags, ParamRescanFlags};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_host::prelude::*;

use crate::host::record::{Flag, Record, is_audio_thread};

pub(super) struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Shared;
    type MainThread<'a> = Handler<'a>;
    type AudioProcessor<'a> = Handler<'a>;

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Shared) {
        builder
            .register::<HostGui>()
            .register::<HostLatency>()
            .register::<HostParams>()
            .register::<HostState>()
            .register::<HostTail>()
            .register::<HostThreadCheck>();
    }
}

pub(super) struct Shared {
    pub record: Arc<Record>,
    pub wants_callback: Flag,
    pub is_activating: Flag,
    pub latency_changed: Flag,
    pub tail_changed: Flag,
}

impl Shared {
    pub fn new(record: &Arc<Record>) -> Self {
        Self {
            record: record.clone(),
            wants_callback: Flag::default(),
            is_activating: Flag::default(),
            latency_changed: Flag::default(),
            tail_changed: Flag::default(),
        }
    }
}

impl SharedHandler<'_> for Shared {
    fn request_restart(&self) {
        self.record.wants_restart.raise();
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.wants_callback.raise();
    }
}

impl HostThreadCheckImpl for Shared {
    fn is_main_thread(&self) -> bool {
        self.record.is_main_thread()
    }

    fn is_audio_thread(&self) -> bool {
        is_audio_thread()
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.record.wanted_size.lock().unwrap() = Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

impl HostParamsImplShared for Shared {
    fn request_flush(&self) {
        if is_audio_thread() {
            self.record.fault("request_flush came on the audio thread");
        }
        self.record.wants_flush.raise();
    }
}

/// Takes the calls that belong on one thread.
pub(super) struct Handler<'a>(pub &'a Shared);

impl<'a> MainThreadHandler<'a> for Handler<'a> {}

impl<'a> AudioProcessorHandler<'a> for Handler<'a> {}

impl HostStateImpl for Handler<'_> {
    fn mark_dirty(&self) {
        self.0.record.expect_main_thread("mark_dirty");
        self.0.record.is_dirty.raise();
    }
}

impl HostLatencyImpl for Handler<'_> {
    fn changed(&self) {
        self.0.record.expect_main_thread("latency.changed");
        if !self.0.is_activating.is_raised() {
            self.0.record.fault("latency.changed came outside activate");
        }
        self.0.latency_changed.raise();
    }
}

impl HostTailImpl for Handler<'_> {
    fn changed(&mut self) {
        if !is_audio_thread() {
            self.0
                .record
                .fault("tail.changed did not come on the audio thread");
        }
        self.0.tail_changed.raise();
    }
}

impl HostParamsImplMainThread for Handler<'_> {
    fn rescan(&self, _: ParamRescanFlags) {
        self.0.record.expect_main_thread("params.rescan");
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {
        self.0.record.expect_main_thread("params.clear");
    }
}
