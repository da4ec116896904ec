//! What a VST3 plugin can ask of the host. All of it belongs on the main thread.

use std::collections::HashSet;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use clack_extensions::gui::GuiSize;
use vst3::Steinberg::Linux::{IEventHandler, IRunLoop, IRunLoopTrait, ITimerHandler};
use vst3::Steinberg::Vst::RestartFlags_::{kIoChanged, kLatencyChanged, kReloadComponent};
use vst3::Steinberg::Vst::{
    IComponentHandler, IComponentHandler2, IComponentHandler2Trait, IComponentHandlerTrait,
    IHostApplication, IHostApplicationTrait, String128,
};
use vst3::Steinberg::{
    FIDString, IPlugFrame, IPlugFrameTrait, IPlugView, IPlugViewTrait, TUID, ViewRect,
    kInvalidArgument, kNotImplemented, kResultOk, tresult,
};
use vst3::{Class, ComRef, ComWrapper};

use super::put;
use super::run_loop::Handlers;
use crate::host::record::Flag;
use crate::host::{Edit, Record};

/// What the host's objects have in common.
pub(super) struct Shared {
    pub record: Arc<Record>,
    pub handlers: Handlers,
    pub is_terminated: Flag,
    /// The parameters between `beginEdit` and `endEdit`.
    gestures: Mutex<HashSet<u32>>,
}

impl Shared {
    pub fn new(record: &Arc<Record>) -> Arc<Self> {
        Arc::new(Self {
            record: record.clone(),
            handlers: Handlers::default(),
            is_terminated: Flag::default(),
            gestures: Mutex::default(),
        })
    }

    fn check_call(&self, call: &str) -> tresult {
        self.record.expect_main_thread(call);
        if self.is_terminated.is_raised() {
            self.record
                .fault(format_args!("{call} came after terminate"));
        }
        kResultOk
    }

    fn note_edit(&self, call: &str, edit: Edit) -> tresult {
        let mut gestures = self.gestures.lock().unwrap();
        let is_in_order = match edit {
            Edit::Begin(id) => gestures.insert(id),
            Edit::Value(id, _) => gestures.contains(&id),
            Edit::End(id) => gestures.remove(&id),
        };
        if !is_in_order {
            self.record
                .fault(format_args!("{call} came out of its gesture's order"));
        }
        self.record.add_edit(edit);
        self.check_call(call)
    }
}

/// One of the host's objects. `Role` chooses the interfaces that it admits to.
pub(super) struct Host<Role>(Arc<Shared>, PhantomData<Role>);

impl<Role: 'static> Host<Role>
where
    Self: Class,
    <Self as Class>::Interfaces: vst3::com_scrape_types::MakeHeader<Self, ComWrapper<Self>>,
{
    pub fn new(shared: &Arc<Shared>) -> ComWrapper<Self> {
        ComWrapper::new(Self(shared.clone(), PhantomData))
    }
}

pub(super) enum Application {}
pub(super) enum ApplicationWithRunLoop {}
pub(super) enum ComponentHandler {}
pub(super) enum Frame {}

impl Class for Host<Application> {
    type Interfaces = (IHostApplication,);
}

impl Class for Host<ApplicationWithRunLoop> {
    type Interfaces = (IHostApplication, IRunLoop);
}

impl Class for Host<ComponentHandler> {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl Class for Host<Frame> {
    type Interfaces = (IPlugFrame, IRunLoop);
}

impl<Role> IHostApplicationTrait for Host<Role> {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        let mut letters = "Weitfeld host".encode_utf16();
        // SAFETY: the plugin gives room for the name.
        unsafe { put(name, std::array::from_fn(|_| letters.next().unwrap_or(0))) }
    }

    unsafe fn createInstance(&self, _: *mut TUID, _: *mut TUID, _: *mut *mut c_void) -> tresult {
        kNotImplemented
    }
}

impl IComponentHandlerTrait for Host<ComponentHandler> {
    unsafe fn beginEdit(&self, id: u32) -> tresult {
        self.0.note_edit("beginEdit", Edit::Begin(id))
    }

    unsafe fn performEdit(&self, id: u32, value: f64) -> tresult {
        self.0.note_edit("performEdit", Edit::Value(id, value))
    }

    unsafe fn endEdit(&self, id: u32) -> tresult {
        self.0.note_edit("endEdit", Edit::End(id))
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        if flags & (kLatencyChanged | kIoChanged | kReloadComponent) != 0 {
            self.0.record.wants_restart.raise();
        }
        self.0.check_call("restartComponent")
    }
}

impl IComponentHandler2Trait for Host<ComponentHandler> {
    unsafe fn setDirty(&self, is_dirty: u8) -> tresult {
        if is_dirty != 0 {
            self.0.record.is_dirty.raise();
        }
        self.0.check_call("setDirty")
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        self.0.check_call("requestOpenEditor")
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        self.0.check_call("startGroupEdit")
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        self.0.check_call("finishGroupEdit")
    }
}

impl IPlugFrameTrait for Host<Frame> {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        self.0.check_call("resizeView");
        // SAFETY: the plugin gives its live view and a size, unless they are null.
        let (Some(view), Some(&rect)) = (unsafe { (ComRef::from_raw(view), size.as_ref()) }) else {
            return kInvalidArgument;
        };
        *self.0.record.wanted_size.lock().unwrap() = Some(GuiSize {
            width: (rect.right - rect.left) as u32,
            height: (rect.bottom - rect.top) as u32,
        });
        // SAFETY: as above. VST3 has the host answer within the same call.
        unsafe { view.onSize(size) }
    }
}

impl<Role> IRunLoopTrait for Host<Role> {
    unsafe fn registerEventHandler(&self, handler: *mut IEventHandler, file: i32) -> tresult {
        // SAFETY: the plugin gives a live handler, unless it is null.
        let Some(handler) = (unsafe { ComRef::from_raw(handler) }) else {
            return kInvalidArgument;
        };
        self.0.handlers.watch(handler.to_com_ptr(), file);
        self.0.check_call("registerEventHandler")
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        self.0.record.expect_main_thread("unregisterEventHandler");
        self.0.handlers.unwatch(handler);
        kResultOk
    }

    unsafe fn registerTimer(&self, handler: *mut ITimerHandler, _: u64) -> tresult {
        // SAFETY: the plugin gives a live handler, unless it is null.
        let Some(handler) = (unsafe { ComRef::from_raw(handler) }) else {
            return kInvalidArgument;
        };
        self.0.handlers.start_timer(handler.to_com_ptr());
        self.0.check_call("registerTimer")
    }

    unsafe fn unregisterTimer(&self, handler: *mut ITimerHandler) -> tresult {
        self.0.record.expect_main_thread("unregisterTimer");
        self.0.handlers.stop_timer(handler);
        kResultOk
    }
}
