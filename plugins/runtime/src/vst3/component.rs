//! A VST3 instance: its life, its buses and its state.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use nice_plug::prelude::AudioIOLayout;
use nice_plug::wrapper::vst3::Wrapper;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr};

use super::audio::{Arrangement, AudioSide};
use super::main_thread::MainThread;
use super::wake::Listener;
use super::{answer, retain};
use crate::adapter::{self, Adapter};
use crate::instance::Instance;
use crate::window::PanelEditor;
use crate::{Export, lock};

/// The framework's wrapper, whichever class it is for.
pub(super) trait Framework:
    IComponentTrait + IEditControllerTrait + IAudioProcessorTrait + IUnitInfoTrait
{
}

impl<E: Export> Framework for Wrapper<Adapter<E>> {}

/// Passes these calls to the framework as they are.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $name(&self, $($argument: $type),*) -> $result {
            // SAFETY: the host's arguments are valid by VST3's rules.
            let call = || unsafe { $interface::$name(&*self.framework, $($argument),*) };
            $crate::guard::guard(call).unwrap_or(kResultFalse as _)
        }
    )+};
}
pub(super) use forward;

pub(super) struct Component {
    /// It goes first, since it may post through the framework.
    listener: Mutex<Option<Listener>>,
    pub framework: Box<dyn Framework>,
    /// Makes another wrapper of the same instance.
    rewrap: fn(&Arc<Instance>) -> Box<dyn Framework>,
    pub instance: Arc<Instance>,
    pub main_thread: Arc<MainThread>,
    pub editor: PanelEditor,
    pub layouts: &'static [AudioIOLayout],
    pub arrangement: Mutex<Arrangement>,
    pub audio: AudioSide,
    pub is_in_ardour: AtomicBool,
    /// What the host gave the factory.
    factory_host: Option<ComPtr<FUnknown>>,
}

impl Class for Component {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IProcessContextRequirements,
        IUnitInfo,
    );
}

impl Component {
    pub fn new<E: Export>(factory_host: Option<ComPtr<FUnknown>>) -> Self {
        let instance = Arc::new(Instance::new(Box::new(E::default())));
        let (framework, post) = adapter::wrap(&instance, None, Wrapper::<Adapter<E>>::new);
        let count = instance.edits().slots.len();
        // SAFETY: any bits are a valid `ParameterInfo`, and the index is within the list.
        let id = |index| unsafe {
            let mut info: ParameterInfo = std::mem::zeroed();
            framework.getParameterInfo(index as int32, &mut info);
            info.id
        };
        Self {
            listener: Mutex::default(),
            main_thread: MainThread::new(instance.clone(), (0..count).map(id).collect(), post),
            framework: Box::new(framework),
            rewrap: |instance| {
                Box::new(adapter::wrap(instance, None, Wrapper::<Adapter<E>>::new).0)
            },
            editor: PanelEditor::new(&instance.common, instance.effect().panel()),
            layouts: E::CLASS.layouts,
            arrangement: Mutex::new(Arrangement::usual(E::CLASS.layouts[0])),
            audio: AudioSide::new(count),
            instance,
            is_in_ardour: AtomicBool::new(false),
            factory_host,
        }
    }
}

impl Drop for Component {
    fn drop(&mut self) {
        // A view may outlive this, and must not call a host that has let go.
        self.main_thread.set_handler(None);
        // Nor may another thread be the last to hold the instance.
        self.instance.common.set_wake(None);
    }
}

/// Mixbus is built on Ardour.
fn is_ardour(host: &ComPtr<FUnknown>) -> bool {
    let mut name: String128 = [0; 128];
    // SAFETY: the host writes at most the whole array.
    (host.cast::<IHostApplication>()).map(|host| unsafe { host.getName(&mut name) });
    let name = String::from_utf16_lossy(&name);
    name.starts_with("Ardour") || name.starts_with("Mixbus")
}

impl IPluginBaseTrait for Component {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: here and below, the host's arguments are valid by VST3's rules.
        let hosts = [unsafe { retain(context) }, self.factory_host.clone()];
        answer(|| {
            (self.is_in_ardour).store(hosts.iter().flatten().any(is_ardour), Ordering::Relaxed);
            let mut listener = lock(&self.listener);
            if listener.is_none() {
                *listener = Listener::for_instance(&self.main_thread, hosts.into_iter().flatten());
            }
            // Ardour asks for parameters while it holds locks that a restart takes.
            let is_sure = listener.as_ref().is_some_and(Listener::is_sure);
            (self.main_thread).set_has_loop(is_sure || self.is_in_ardour.load(Ordering::Relaxed));
            kResultOk
        })
    }

    unsafe fn terminate(&self) -> tresult {
        answer(|| {
            drop(lock(&self.listener).take());
            self.main_thread.set_handler(None);
            kResultOk
        })
    }
}

impl IComponentTrait for Component {
    forward! { IComponentTrait:
        fn getControllerClassId(class: *mut TUID) -> tresult;
        fn setIoMode(mode: IoMode) -> tresult;
        fn getBusCount(media: MediaType, direction: BusDirection) -> int32;
        fn getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        fn getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        fn activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        fn getState(state: *mut IBStream) -> tresult;
    }

    unsafe fn setActive(&self, state: TBool) -> tresult {
        answer(|| {
            if state == 0 {
                self.instance.deactivate();
            } else {
                self.audio.restart();
                self.instance.activate(self.setup());
                self.main_thread.activated(self.audio.sample_rate());
            }
            kResultOk
        })
    }

    /// A wrapper that loads state on another thread than the one that made it queues a task, and
    /// aborts the host if it is dropped before that has run. So a wrapper is made for each load.
    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        answer(|| {
            // SAFETY: as above.
            let result =
                unsafe { IComponentTrait::setState(&*(self.rewrap)(&self.instance), state) };
            if result == kResultOk {
                self.instance.refresh();
                self.main_thread.wake();
                // Without its window, Ardour runs no loop.
                self.main_thread.serve_if_on_it();
            }
            result
        })
    }
}

impl IUnitInfoTrait for Component {
    forward! { IUnitInfoTrait:
        fn getUnitCount() -> int32;
        fn getUnitInfo(index: int32, info: *mut UnitInfo) -> tresult;
        fn getProgramListCount() -> int32;
        fn getProgramListInfo(index: int32, info: *mut ProgramListInfo) -> tresult;
        fn getProgramName(list: ProgramListID, index: int32, name: *mut String128) -> tresult;
        fn getProgramInfo(list: ProgramListID, index: int32, key: Vst::CString, value: *mut String128) -> tresult;
        fn hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        fn getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        fn getSelectedUnit() -> UnitID;
        fn selectUnit(unit: UnitID) -> tresult;
        fn getUnitByBus(media: MediaType, direction: BusDirection, bus: int32, channel: int32, unit: *mut UnitID) -> tresult;
        fn setUnitProgramData(owner: int32, index: int32, data: *mut IBStream) -> tresult;
    }
}
