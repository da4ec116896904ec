//! Counts a thread's calls to the heap, whichever library makes them.
//!
//! With glibc, the test program defines `malloc` and its kin, and the dynamic linker binds the
//! bundles to those. So the count needs no help from the plugin, covers release builds too, and
//! sees what the framework exempts from its own check. Elsewhere the count stays 0.

use std::cell::Cell;

thread_local! {
    /// `None` while nobody is counting.
    static CALLS: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Runs `work`, and says how often it allocated or freed.
pub fn counted<R>(work: impl FnOnce() -> R) -> (R, usize) {
    let outer = CALLS.replace(Some(0));
    let result = work();
    (result, CALLS.replace(outer).unwrap_or(0))
}

/// For the host's own work within a call back.
pub(crate) fn uncounted<R>(work: impl FnOnce() -> R) -> R {
    counted(work).0
}

#[cfg(all(target_os = "linux", target_env = "gnu", feature = "count-heap"))]
pub(crate) use glibc::{prepare_thread, watch_library};

#[cfg(not(all(target_os = "linux", target_env = "gnu", feature = "count-heap")))]
pub(crate) fn prepare_thread() {}

#[cfg(not(all(target_os = "linux", target_env = "gnu", feature = "count-heap")))]
pub(crate) fn watch_library(_: &std::path::Path) {}

#[cfg(all(target_os = "linux", target_env = "gnu", feature = "count-heap"))]
mod glibc {
    use std::ffi::{CString, c_int, c_void};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;
    use std::sync::Mutex;

    unsafe extern "C" {
        safe fn __libc_malloc(size: usize) -> *mut c_void;
        safe fn __libc_calloc(count: usize, size: usize) -> *mut c_void;
        safe fn __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
        fn __libc_realloc(old: *mut c_void, size: usize) -> *mut c_void;
        fn __libc_free(old: *mut c_void);
        fn __tls_get_addr(module_and_offset: &[usize; 2]) -> *mut c_void;
    }

    /// The bundles, by the linker's numbers for their thread-local storage.
    static MODULES: Mutex<Vec<usize>> = Mutex::new(Vec::new());

    /// Has [`prepare_thread`] attend to this library, which is loaded and stays so.
    pub fn watch_library(path: &Path) {
        let (path, mut module) = (CString::new(path.as_os_str().as_bytes()).unwrap(), 0usize);
        // SAFETY: nothing is loaded, and the request writes one `usize`.
        unsafe {
            let library = libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD);
            assert!(!library.is_null());
            libc::dlinfo(library, libc::RTLD_DI_TLS_MODID, (&raw mut module).cast());
        }
        MODULES
            .lock()
            .unwrap()
            .extend((module > 0).then_some(module));
    }

    /// The dynamic linker allocates a library's thread-local storage when a thread first uses it.
    /// No plugin can help that, so it is brought about before anything is counted.
    pub fn prepare_thread() {
        for &module in MODULES.lock().unwrap().iter() {
            // SAFETY: the module is loaded, and has storage at offset 0.
            unsafe { __tls_get_addr(&[module, 0]) };
        }
    }

    fn count() {
        super::CALLS.set(super::CALLS.get().map(|calls| calls + 1));
    }

    #[unsafe(no_mangle)]
    extern "C" fn malloc(size: usize) -> *mut c_void {
        count();
        __libc_malloc(size)
    }

    #[unsafe(no_mangle)]
    extern "C" fn calloc(items: usize, size: usize) -> *mut c_void {
        count();
        __libc_calloc(items, size)
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn posix_memalign(new: *mut *mut c_void, align: usize, size: usize) -> c_int {
        count();
        let memory = __libc_memalign(align, size);
        if memory.is_null() {
            return libc::ENOMEM;
        }
        // SAFETY: the caller gives a place for the pointer.
        unsafe { new.write(memory) };
        0
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn realloc(old: *mut c_void, size: usize) -> *mut c_void {
        count();
        // SAFETY: the caller's promises are the same.
        unsafe { __libc_realloc(old, size) }
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn free(old: *mut c_void) {
        if !old.is_null() {
            count();
        }
        // SAFETY: the caller's promises are the same.
        unsafe { __libc_free(old) }
    }
}
