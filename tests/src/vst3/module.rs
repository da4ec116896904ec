//! A VST3 bundle's library and factory.

use std::collections::HashMap;
use std::ffi::{CStr, CString, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use vst3::ComPtr;
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait, PClassInfo, TUID};

use super::ok;
use crate::host::heap;

type ModuleEntry = unsafe extern "C" fn(*mut c_void) -> bool;
type GetFactory = unsafe extern "system" fn() -> *mut IPluginFactory;

fn load(path: &Path) -> GetFactory {
    let name = CString::new(path.as_os_str().as_bytes()).unwrap();
    // SAFETY: the bundle is our own, and its symbols have the types that VST3 gives them.
    unsafe {
        let library = libc::dlopen(name.as_ptr(), libc::RTLD_NOW);
        assert!(!library.is_null(), "{:?}", CStr::from_ptr(libc::dlerror()));
        heap::watch_library(path);
        let [enter, _, factory] =
            [c"ModuleEntry", c"ModuleExit", c"GetPluginFactory"].map(|name| {
                let symbol = libc::dlsym(library, name.as_ptr());
                assert!(!symbol.is_null(), "the bundle has no {name:?}");
                symbol
            });
        assert!(std::mem::transmute::<*mut c_void, ModuleEntry>(enter)(
            library
        ));
        std::mem::transmute::<*mut c_void, GetFactory>(factory)
    }
}

/// The library is loaded once, and kept for the life of the process.
pub(super) fn factory(bundles: &Path, bundle: &str) -> ComPtr<IPluginFactory> {
    static LOADED: LazyLock<Mutex<HashMap<PathBuf, GetFactory>>> = LazyLock::new(Mutex::default);
    let (name, machine) = (format!("Weitfeld {bundle}"), std::env::consts::ARCH);
    let path = bundles.join(format!("{name}.vst3/Contents/{machine}-linux/{name}.so"));
    let get = *LOADED
        .lock()
        .unwrap()
        .entry(path)
        .or_insert_with_key(|path| load(path));
    // SAFETY: the module has been entered, and hands over one reference.
    unsafe { ComPtr::from_raw(get()) }.unwrap()
}

/// The name and the id of each class in a bundle, in the factory's order.
pub fn classes(bundles: &Path, bundle: &str) -> Vec<(String, [u8; 16])> {
    let factory = factory(bundles, bundle);
    // SAFETY: the factory is alive, and fills in the plain data that it is given.
    unsafe {
        let describe = |index| {
            let mut info: PClassInfo = std::mem::zeroed();
            ok(factory.getClassInfo(index, &mut info));
            let name = CStr::from_ptr(info.name.as_ptr()).to_str().unwrap();
            (name.to_owned(), info.cid.map(|byte| byte as u8))
        };
        (0..factory.countClasses()).map(describe).collect()
    }
}

/// The VST3 class of the same name as a CLAP id: "Weitfeld Array 16" for `org.weitfeld.array-16`.
pub(super) fn class_id(bundles: &Path, class: crate::host::Class) -> TUID {
    let wanted = class.id.trim_start_matches("org.").replace(['.', '-'], " ");
    let mut classes = classes(bundles, class.bundle).into_iter();
    let found = classes.find(|(name, _)| name.eq_ignore_ascii_case(&wanted));
    let (_, id) = found.unwrap_or_else(|| panic!("there is no class '{wanted}'"));
    id.map(|byte| byte as _)
}
