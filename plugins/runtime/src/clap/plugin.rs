//! A CLAP plugin as the host's main thread sees it.
//!
//! The host gets a copy of the framework's function table with some entries replaced. Its
//! `plugin_data` is still the framework's, so the extensions that are not answered here go to the
//! framework as they are.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Arc, OnceLock};

use atomic_float::AtomicF64;
use clap_sys::ext::audio_ports_config::{
    CLAP_EXT_AUDIO_PORTS_CONFIG, clap_plugin_audio_ports_config,
};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency, clap_plugin_latency};
use clap_sys::ext::params::{
    CLAP_EXT_PARAMS, clap_host_params, clap_param_info, clap_plugin_params,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail, clap_plugin_tail};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use nice_plug::prelude::AudioIOLayout;

use super::audio;
use crate::guard::guard;
use crate::instance::{Instance, Setup};

type HostCall = Option<unsafe extern "C" fn(*const clap_host)>;

/// What the host offers. It is asked in `init`, as CLAP demands.
#[derive(Default)]
pub(super) struct Offers {
    has_gui: bool,
    latency_changed: HostCall,
    mark_dirty: HostCall,
    request_flush: HostCall,
    pub tail_changed: HostCall,
}

#[derive(Clone, Copy)]
pub(super) struct Host(&'static clap_host);

impl Host {
    pub fn call(self, function: HostCall) {
        if let Some(function) = function {
            // SAFETY: the function is this host's, and each caller is on a thread that CLAP allows.
            unsafe { function(self.0) };
        }
    }

    pub fn request_restart(self) {
        self.call(self.0.request_restart);
    }

    /// # Safety
    ///
    /// `T` must be the table that belongs to `id`.
    unsafe fn extension<T: Copy>(self, id: &CStr) -> Option<T> {
        // SAFETY: the caller's promise.
        unsafe {
            self.0.get_extension?(self.0, id.as_ptr())
                .cast::<T>()
                .as_ref()
                .copied()
        }
    }
}

/// The host's pointer to the table is a pointer to the whole.
#[repr(C)]
pub(super) struct Plugin {
    table: clap_plugin,
    framework: clap_plugin,
    /// The framework's extension, and the host's copy with our entries.
    params: [clap_plugin_params; 2],
    ports_config: [clap_plugin_audio_ports_config; 2],
    pub instance: Arc<Instance>,
    /// In the order of the parameter list.
    pub ids: Vec<clap_id>,
    pub host: Host,
    pub offers: OnceLock<Offers>,
    layouts: &'static [AudioIOLayout],
    layout: AtomicUsize,
    pub sample_rate: AtomicF64,
    /// CLAP lets the latency change only during an activation.
    reported_latency: AtomicU32,
}

impl Plugin {
    /// # Safety
    ///
    /// `framework` must be a live wrapper of the framework's, and `host` must outlive the plugin.
    pub unsafe fn create(
        framework: clap_plugin,
        host: *const clap_host,
        instance: Arc<Instance>,
        layouts: &'static [AudioIOLayout],
    ) -> *const clap_plugin {
        // SAFETY: the caller's promise. The framework has both extensions, with all entries.
        let (host, params, ports_config, ids) = unsafe {
            let extension = |id: &CStr| framework.get_extension.unwrap()(&framework, id.as_ptr());
            let params = *extension(CLAP_EXT_PARAMS).cast::<clap_plugin_params>();
            let id = |index| {
                let mut info: clap_param_info = std::mem::zeroed();
                params.get_info.unwrap()(&framework, index, &mut info);
                info.id
            };
            let ids = (0..instance.edits().slots.len() as u32).map(id).collect();
            let ports_config: clap_plugin_audio_ports_config =
                *extension(CLAP_EXT_AUDIO_PORTS_CONFIG).cast();
            (Host(&*host), params, ports_config, ids)
        };
        let table = clap_plugin {
            init: Some(init),
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            start_processing: Some(audio::start_processing),
            stop_processing: Some(audio::stop_processing),
            reset: Some(audio::reset),
            process: Some(audio::process),
            get_extension: Some(get_extension),
            on_main_thread: Some(on_main_thread),
            ..framework
        };
        let our_params = clap_plugin_params {
            get_info: Some(param_info),
            flush: Some(audio::flush),
            ..params
        };
        let our_ports_config = clap_plugin_audio_ports_config {
            select: Some(select_layout),
            ..ports_config
        };
        let plugin = Self {
            table,
            framework,
            params: [params, our_params],
            ports_config: [ports_config, our_ports_config],
            instance,
            ids,
            host,
            offers: OnceLock::new(),
            layouts,
            layout: AtomicUsize::new(0),
            sample_rate: AtomicF64::new(48_000.0),
            reported_latency: AtomicU32::new(0),
        };
        Box::into_raw(Box::new(plugin)).cast()
    }

    /// Answers a call from the host, with the default if the pointer is null or `answer` panics.
    ///
    /// # Safety
    ///
    /// `plugin` must be null or come from [`Self::create`], and not have been destroyed.
    pub unsafe fn answer<T: Default>(
        plugin: *const clap_plugin,
        answer: impl FnOnce(&Self) -> T,
    ) -> T {
        // SAFETY: the caller's promise.
        let plugin = unsafe { plugin.cast::<Self>().as_ref() };
        plugin
            .and_then(|plugin| guard(|| answer(plugin)))
            .unwrap_or_default()
    }

    pub fn call_host(&self, pick: fn(&Offers) -> HostCall) {
        self.host.call(self.offers.get().and_then(pick));
    }

    fn setup(&self) -> Setup {
        Setup {
            sample_rate: self.sample_rate.load(SeqCst),
            layout: self.layouts[self.layout.load(SeqCst)],
        }
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: here and below, the host passes the plugin that it was given, and arguments that are
    // valid by CLAP's rules.
    unsafe {
        Plugin::answer(plugin, |this| {
            let host = this.host;
            let offers = this.offers.get_or_init(|| Offers {
                has_gui: host.extension::<clap_host_gui>(CLAP_EXT_GUI).is_some(),
                latency_changed: (host.extension::<clap_host_latency>(CLAP_EXT_LATENCY))
                    .and_then(|latency| latency.changed),
                mark_dirty: (host.extension::<clap_host_state>(CLAP_EXT_STATE))
                    .and_then(|state| state.mark_dirty),
                request_flush: (host.extension::<clap_host_params>(CLAP_EXT_PARAMS))
                    .and_then(|params| params.request_flush),
                tail_changed: (host.extension::<clap_host_tail>(CLAP_EXT_TAIL))
                    .and_then(|tail| tail.changed),
            });
            let request_flush = offers.request_flush;
            this.instance.common.set_wake(Some(Box::new(move || {
                host.call(request_flush);
                host.call(host.0.request_callback);
            })));
            this.framework.init.is_some_and(|init| init(plugin))
        })
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    if plugin.is_null() {
        return;
    }
    // SAFETY: see `init`. The host makes no further call.
    guard(|| unsafe {
        let this = Box::from_raw(plugin.cast_mut().cast::<Plugin>());
        this.instance.common.set_wake(None);
        (this.framework.destroy).inspect(|destroy| destroy(&this.framework));
    });
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    sample_rate: f64,
    _: u32,
    _: u32,
) -> bool {
    let activate = |this: &Plugin| {
        this.sample_rate.store(sample_rate, SeqCst);
        this.instance.activate(this.setup());
        let latency = this.instance.latency();
        if this.reported_latency.swap(latency, SeqCst) != latency {
            this.call_host(|offers| offers.latency_changed);
        }
        true
    };
    // SAFETY: see `init`.
    unsafe { Plugin::answer(plugin, activate) }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: see `init`.
    unsafe { Plugin::answer(plugin, |this| this.instance.deactivate()) }
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: see `init`.
    unsafe {
        Plugin::answer(plugin, |this| {
            if this.instance.common.take_changed() {
                this.call_host(|offers| offers.mark_dirty);
            }
            this.framework.on_main_thread.inspect(|serve| serve(plugin));
        })
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
    static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

    if id.is_null() {
        return ptr::null();
    }
    // SAFETY: see `init`.
    unsafe {
        Plugin::answer(plugin, |this| match CStr::from_ptr(id) {
            name if name == CLAP_EXT_LATENCY => ptr::from_ref(&LATENCY).cast(),
            name if name == CLAP_EXT_TAIL => ptr::from_ref(&TAIL).cast(),
            name if name == CLAP_EXT_PARAMS => ptr::from_ref(&this.params[1]).cast(),
            name if name == CLAP_EXT_AUDIO_PORTS_CONFIG => {
                ptr::from_ref(&this.ports_config[1]).cast()
            }
            name if name == CLAP_EXT_GUI && !crate::window::can_open() => ptr::null(),
            // The framework aborts a host that opens a window and has no such extension itself.
            name if name == CLAP_EXT_GUI && this.offers.get().is_some_and(|o| !o.has_gui) => {
                ptr::null()
            }
            _ => (this.framework.get_extension).map_or(ptr::null(), |get| get(plugin, id)),
        })
    }
}

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: see `init`.
    unsafe { Plugin::answer(plugin, |this| this.reported_latency.load(SeqCst)) }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: see `init`.
    unsafe { Plugin::answer(plugin, |this| this.instance.tail(|| this.setup())) }
}

unsafe extern "C" fn param_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    // SAFETY: see `init`.
    unsafe {
        Plugin::answer(plugin, |this| {
            let get_info = this.params[0].get_info;
            (index as usize) < this.ids.len()
                && get_info.is_some_and(|get| get(plugin, index, info))
        })
    }
}

unsafe extern "C" fn select_layout(plugin: *const clap_plugin, id: clap_id) -> bool {
    // SAFETY: see `init`.
    unsafe {
        Plugin::answer(plugin, |this| {
            let select = this.ports_config[0].select;
            let is_taken = (id as usize) < this.layouts.len()
                && !this.instance.is_active()
                && select.is_some_and(|select| select(plugin, id));
            if is_taken {
                this.layout.store(id as usize, SeqCst);
            }
            is_taken
        })
    }
}
