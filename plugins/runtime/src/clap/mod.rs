//! The CLAP bundle's entry and factory.

mod audio;
mod plugin;

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::Arc;

pub use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};
use nice_plug::wrapper::setup_logger;

use crate::Export;
use crate::adapter::{self, Adapter};
use crate::guard::guard;
use crate::instance::Instance;
use crate::window::PanelEditor;

/// One class of a bundle.
pub struct Entry {
    descriptor: PluginDescriptor,
    create: unsafe fn(*const clap_host) -> *const clap_plugin,
}

impl Entry {
    pub fn of<E: Export>() -> Self {
        setup_logger::<Adapter<E>>();
        Self {
            descriptor: PluginDescriptor::for_plugin::<Adapter<E>>(),
            create: create::<E>,
        }
    }
}

/// # Safety
///
/// `host` must be a CLAP host that outlives the plugin.
unsafe fn create<E: Export>(host: *const clap_host) -> *const clap_plugin {
    let instance = Arc::new(Instance::new(Box::new(E::default())));
    let editor = PanelEditor::new(&instance.common, instance.effect().panel());
    // SAFETY: the caller's promise.
    let make = || unsafe { Wrapper::<Adapter<E>>::new(host) };
    let (wrapper, _) = adapter::wrap(&instance, Some(editor), make);
    let framework = *wrapper.clap_plugin.borrow();
    // The wrapper's `destroy` takes this reference back.
    let _ = Arc::into_raw(wrapper);
    // SAFETY: the caller's promise, and `framework` is a live plugin.
    unsafe { plugin::Plugin::create(framework, host, instance, E::CLASS.layouts) }
}

/// The host's pointer to the table is a pointer to the whole.
#[repr(C)]
pub struct Factory {
    table: clap_plugin_factory,
    entries: Vec<Entry>,
}

impl Factory {
    pub fn new(entries: Vec<Entry>) -> Self {
        let table = clap_plugin_factory {
            get_plugin_count: Some(count),
            get_plugin_descriptor: Some(descriptor),
            create_plugin: Some(create_plugin),
        };
        Self { table, entries }
    }

    /// # Safety
    ///
    /// `id` must be null or a C string.
    pub unsafe fn find(&'static self, id: *const c_char) -> *const c_void {
        // SAFETY: the caller's promise.
        match !id.is_null() && unsafe { CStr::from_ptr(id) } == CLAP_PLUGIN_FACTORY_ID {
            true => ptr::from_ref(self).cast(),
            false => ptr::null(),
        }
    }
}

/// # Safety
///
/// `factory` must be null or come from [`Factory::find`].
unsafe fn entries(factory: *const clap_plugin_factory) -> &'static [Entry] {
    // SAFETY: the caller's promise.
    unsafe { factory.cast::<Factory>().as_ref() }.map_or(&[], |factory| &factory.entries)
}

unsafe extern "C" fn count(factory: *const clap_plugin_factory) -> u32 {
    // SAFETY: the host passes the factory that it was given.
    unsafe { entries(factory) }.len() as u32
}

unsafe extern "C" fn descriptor(
    factory: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    // SAFETY: as above.
    let entry = unsafe { entries(factory) }.get(index as usize);
    entry.map_or(ptr::null(), |entry| {
        entry.descriptor.clap_plugin_descriptor()
    })
}

unsafe extern "C" fn create_plugin(
    factory: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    if host.is_null() || id.is_null() {
        return ptr::null();
    }
    // SAFETY: as above, and CLAP has the host pass a C string and outlive its plugins.
    let created = guard(|| unsafe {
        let mut all = entries(factory).iter();
        let entry = all.find(|entry| entry.descriptor.clap_id() == CStr::from_ptr(id))?;
        Some((entry.create)(host))
    });
    created.flatten().unwrap_or(ptr::null())
}

pub const fn entry(
    get_factory: unsafe extern "C" fn(*const c_char) -> *const c_void,
) -> clap_plugin_entry {
    extern "C" fn init(_: *const c_char) -> bool {
        true
    }
    extern "C" fn deinit() {}

    clap_plugin_entry {
        clap_version: CLAP_VERSION,
        init: Some(init),
        deinit: Some(deinit),
        get_factory: Some(get_factory),
    }
}

#[doc(hidden)]
#[macro_export]
macro_rules! export_clap {
    ($($effect:ty),+) => {
        #[unsafe(no_mangle)]
        #[used]
        #[allow(non_upper_case_globals)]
        pub static clap_entry: $crate::clap::clap_plugin_entry = {
            use $crate::clap::{Entry, Factory};

            static FACTORY: std::sync::LazyLock<Factory> =
                std::sync::LazyLock::new(|| Factory::new(vec![$(Entry::of::<$effect>()),+]));

            unsafe extern "C" fn get_factory(id: *const std::ffi::c_char) -> *const std::ffi::c_void {
                // SAFETY: the host passes a C string.
                unsafe { FACTORY.find(id) }
            }
            $crate::clap::entry(get_factory)
        };
    };
}
