//! The VST3 bundle's entry and factory.

mod audio;
mod component;
mod controller;
mod main_thread;
mod view;
#[cfg_attr(target_os = "linux", path = "wake/linux.rs")]
#[cfg_attr(not(target_os = "linux"), path = "wake/elsewhere.rs")]
mod wake;

use std::ffi::c_void;
use std::sync::Mutex;

use nice_plug::wrapper::setup_logger;
use nice_plug::wrapper::vst3::PluginInfo;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

use self::component::Component;
use crate::adapter::Adapter;
use crate::guard::guard;
use crate::{Export, lock};

/// Answers a call from the host, with an error if `answer` panics.
fn answer(answer: impl FnOnce() -> tresult) -> tresult {
    guard(answer).unwrap_or(kInternalError)
}

fn truth(is_true: bool) -> tresult {
    if is_true { kResultTrue } else { kResultFalse }
}

/// A reference of our own to an object of the host's.
///
/// # Safety
///
/// `object` must be null or alive.
unsafe fn retain<I: vst3::Interface>(object: *mut I) -> Option<ComPtr<I>> {
    // SAFETY: the caller's promise.
    unsafe { ComRef::from_raw(object) }.map(|object| object.to_com_ptr())
}

/// One class of a bundle.
pub struct Entry {
    info: PluginInfo,
    create: fn(Option<ComPtr<FUnknown>>) -> Component,
}

impl Entry {
    pub fn of<E: Export>() -> Self {
        setup_logger::<Adapter<E>>();
        Self {
            info: PluginInfo::for_plugin::<Adapter<E>>(),
            create: Component::new::<E>,
        }
    }
}

struct Factory {
    entries: Vec<Entry>,
    host: Mutex<Option<ComPtr<FUnknown>>>,
}

/// A new factory, as the host owns it.
pub fn factory(entries: Vec<Entry>) -> *mut c_void {
    let host = Mutex::default();
    let factory = ComWrapper::new(Factory { entries, host }).to_com_ptr::<IPluginFactory>();
    factory.map_or(std::ptr::null_mut(), |factory| factory.into_raw().cast())
}

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl Factory {
    /// # Safety
    ///
    /// `answer` must be null or writable.
    unsafe fn describe<T>(
        &self,
        index: int32,
        answer: *mut T,
        make: fn(&PluginInfo) -> T,
    ) -> tresult {
        match self.entries.get(index as usize) {
            Some(entry) if !answer.is_null() => {
                // SAFETY: the caller's promise.
                unsafe { answer.write(make(&entry.info)) };
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: here and below, the host's arguments are valid by VST3's rules.
        unsafe { self.describe(0, info, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        self.entries.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: as above.
        unsafe { self.describe(index, info, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        if class.is_null() || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        // SAFETY: as above. Both ids have 16 bytes.
        answer(|| unsafe {
            object.write(std::ptr::null_mut());
            let class = &*class.cast::<[u8; 16]>();
            let Some(entry) = self.entries.iter().find(|entry| entry.info.cid == class) else {
                return kInvalidArgument;
            };
            let host = lock(&self.host).clone();
            let component = ComWrapper::new((entry.create)(host));
            component
                .as_com_ref::<FUnknown>()
                .map_or(kNoInterface, |unknown| {
                    let unknown = unknown.as_ptr();
                    ((*(*unknown).vtbl).queryInterface)(unknown, interface.cast(), object)
                })
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: as above.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: as above.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: as above.
        *lock(&self.host) = unsafe { retain(context) };
        kResultOk
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! export_vst3 {
    (@hook $system:meta, $name:ident($($handle:ty)?)) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        pub extern "system" fn $name($(_: $handle)?) -> bool {
            true
        }
    };
    ($($effect:ty),+) => {
        #[unsafe(no_mangle)]
        pub extern "system" fn GetPluginFactory() -> *mut std::ffi::c_void {
            $crate::vst3::factory(vec![$($crate::vst3::Entry::of::<$effect>()),+])
        }

        // Each system has its own names for loading and unloading, and there is nothing to do.
        $crate::export_vst3!(@hook target_os = "linux", ModuleEntry(*mut std::ffi::c_void));
        $crate::export_vst3!(@hook target_os = "linux", ModuleExit());
        $crate::export_vst3!(@hook target_os = "macos", bundleEntry(*mut std::ffi::c_void));
        $crate::export_vst3!(@hook target_os = "macos", bundleExit());
        $crate::export_vst3!(@hook target_os = "windows", InitDll());
        $crate::export_vst3!(@hook target_os = "windows", ExitDll());
    };
}
