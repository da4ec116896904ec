//! Both checks for allocation on the audio thread are alive: the host's count, and the abort that
//! is built into the checked bundles.

use std::os::unix::process::ExitStatusExt;
use std::ptr::null_mut;

use vst3::Steinberg::Vst::{
    IAudioProcessorTrait, IEditController, IEditControllerTrait, IParamValueQueue,
    IParameterChanges, IParameterChangesTrait, ProcessData,
};
use vst3::{Class, ComPtr, ComWrapper};
use weitfeld_host_tests::host::heap::counted;
use weitfeld_host_tests::host::{Format, Plugin};
use weitfeld_host_tests::process::run_again;
use weitfeld_host_tests::signal::RATE;

use crate::{FORMATS, subjects};

#[test]
fn the_host_sees_each_allocation_and_release() {
    let use_heap = || {
        let mut bytes = std::hint::black_box(vec![0u8; 10]);
        bytes.reserve(1 << 20);
        drop(std::hint::black_box(bytes));
    };
    assert_eq!(counted(use_heap).1, 3);
    assert_eq!(counted(|| ()).1, 0);
}

#[test]
fn the_host_sees_a_bundle_allocate() {
    for format in FORMATS {
        let mut plugin = Plugin::in_format(subjects::array::ARRAY_16, format);
        // The plugin copies each parameter's id into the state, and the host's buffer only doubles.
        let (_, calls) = counted(|| plugin.save());
        assert!(calls > 2 * plugin.parameters().len(), "{format:?}: {calls}");
    }
}

/// Automation that, when it is read, has the plugin put this parameter's value into words.
struct Meddler(ComPtr<IEditController>, u32);

impl Class for Meddler {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Meddler {
    unsafe fn getParameterCount(&self) -> i32 {
        // SAFETY: the controller is alive, and fills in plain data.
        unsafe { self.0.getParamStringByValue(self.1, 0.5, &mut [0; 128]) };
        0
    }

    unsafe fn getParameterData(&self, _: i32) -> *mut IParamValueQueue {
        null_mut()
    }

    unsafe fn addParameterData(&self, _: *const u32, _: *mut i32) -> *mut IParamValueQueue {
        null_mut()
    }
}

#[test]
fn a_checked_bundle_aborts_when_it_allocates_within_a_block() {
    let allocate_in_a_block = || {
        let mut plugin = Plugin::in_format(subjects::widener::WIDENER, Format::VST3);
        let id = plugin.activate(RATE).parameter("Width").id;
        let processor = plugin.vst3().processor();
        let changes = ComWrapper::new(Meddler(processor.cast().unwrap(), id));
        // SAFETY: the plugin is processing, and zeros stand for a block without audio.
        unsafe {
            // The abort is to leave no core file.
            libc::prctl(libc::PR_SET_DUMPABLE, 0);
            processor.process(&mut ProcessData {
                inputParameterChanges: changes.as_com_ref().unwrap().as_ptr(),
                ..std::mem::zeroed()
            });
        }
    };
    if let Some(ending) = run_again(|_| (), allocate_in_a_block) {
        let errors = String::from_utf8_lossy(&ending.stderr);
        assert_eq!(ending.status.signal(), Some(libc::SIGABRT), "{errors}");
        assert!(errors.contains("memory allocation of"), "{errors}");
    }
}
