//! Loading a VST3 bundle's library, as each system has it.

use std::path::Path;

use libloading::Library;
use vst3::Steinberg::IPluginFactory;

pub(super) type GetFactory = unsafe extern "system" fn() -> *mut IPluginFactory;

/// The library stays loaded.
pub(super) fn load(bundles: &Path, name: &str) -> GetFactory {
    let machine = std::env::consts::ARCH;
    let path = bundles
        .join(format!("{name}.vst3"))
        .join("Contents")
        .join(match cfg!(windows) {
            true => format!("{machine}-win\\{name}.vst3"),
            false => format!("{machine}-linux/{name}.so"),
        });
    // SAFETY: the bundle is our own, and its symbols have the types that VST3 gives them.
    unsafe {
        let library = Library::new(&path).unwrap();
        crate::host::heap::watch_library(&path);
        let factory = *library.get::<GetFactory>(b"GetPluginFactory").unwrap();
        assert!(enter(library));
        factory
    }
}

#[cfg(target_os = "linux")]
unsafe fn enter(library: Library) -> bool {
    type Enter = unsafe extern "C" fn(*mut std::ffi::c_void) -> bool;
    // SAFETY: as in `load`.
    unsafe {
        library.get::<fn()>(b"ModuleExit").unwrap();
        let enter = *library.get::<Enter>(b"ModuleEntry").unwrap();
        enter(libloading::os::unix::Library::from(library).into_raw())
    }
}

#[cfg(windows)]
unsafe fn enter(library: Library) -> bool {
    let library = std::mem::ManuallyDrop::new(library);
    // SAFETY: as in `load`.
    unsafe {
        library.get::<fn()>(b"ExitDll").unwrap();
        library
            .get::<unsafe extern "system" fn() -> bool>(b"InitDll")
            .unwrap()()
    }
}
