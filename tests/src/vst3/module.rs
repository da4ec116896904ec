//! A VST3 bundle's factory.

use std::collections::HashMap;
use std::ffi::CStr;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use vst3::ComPtr;
use vst3::Steinberg::{IPluginFactory, IPluginFactoryTrait, PClassInfo, TUID};

use super::library::{self, GetFactory};
use super::ok;

/// The library is loaded once, and kept for the life of the process.
pub(super) fn factory(bundles: &Path, bundle: &str) -> ComPtr<IPluginFactory> {
    static LOADED: LazyLock<Mutex<HashMap<PathBuf, GetFactory>>> = LazyLock::new(Mutex::default);
    let name = format!("Weitfeld {bundle}");
    let get = *LOADED
        .lock()
        .unwrap()
        .entry(bundles.join(&name))
        .or_insert_with(|| library::load(bundles, &name));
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
