//! The VST3 format, on the bare interfaces. This host never echoes an edit, and leaves out all
//! that the API lets it leave out.
#![cfg_attr(
    windows,
    expect(
        clippy::unnecessary_cast,
        reason = "VST3's constants are unsigned elsewhere"
    )
)]

mod callbacks;
mod changes;
mod library;
mod module;
mod processor;
mod run_loop;
mod stream;
mod view;

use std::path::Path;
use std::ptr::null_mut;
use std::sync::Arc;

use vst3::Steinberg::Vst::BusDirections_::{kInput, kOutput};
use vst3::Steinberg::Vst::MediaTypes_::kAudio;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kCanAutomate, kIsBypass};
use vst3::Steinberg::Vst::ProcessModes_::kRealtime;
use vst3::Steinberg::Vst::SymbolicSampleSizes_::kSample32;
use vst3::Steinberg::Vst::{
    BusInfo, IAudioProcessor, IAudioProcessorTrait, IComponent, IComponentTrait, IEditController,
    IEditControllerTrait, ParameterInfo, ProcessSetup, SpeakerArrangement, String128,
};
use vst3::Steinberg::{
    FUnknown, IPluginBaseTrait, IPluginFactory, IPluginFactory3, IPluginFactory3Trait,
    IPluginFactoryTrait, kResultOk, tresult,
};
use vst3::{ComPtr, ComWrapper, Interface};

pub use module::classes;
pub use run_loop::RunLoop;
pub use view::View;

use self::callbacks::{Application, ApplicationWithRunLoop, ComponentHandler, Host, Shared};
use self::processor::Vst3Processor;
use self::stream::with_stream;
use crate::host::format::{Instance, Point, Processor};
use crate::host::{Bus, Class, MAX_BLOCK, Parameter, Record, Wiring, state_from_text};

#[track_caller]
fn ok(result: tresult) {
    assert_eq!(result, kResultOk, "the plugin refused the call");
}

/// Answers through a pointer that may be null.
///
/// # Safety
/// Unless it is null, `place` must be good for writing.
unsafe fn put<T>(place: *mut T, value: T) -> tresult {
    if !place.is_null() {
        // SAFETY: the caller's promise.
        unsafe { place.write(value) };
    }
    kResultOk
}

fn string(text: &String128) -> String {
    String::from_utf16_lossy(text.split(|&unit| unit == 0).next().unwrap())
}

fn direction(inputs: bool) -> i32 {
    (if inputs { kInput } else { kOutput }) as i32
}

fn set_state(component: &ComPtr<IComponent>, state: &[u8]) -> bool {
    let json = state.get(8..).unwrap_or_default();
    // SAFETY: the component is alive, and the stream outlives the call.
    with_stream(json, |stream| unsafe { component.setState(stream) }).0 == kResultOk
}

/// Sees that nothing is left in the run loop once the instance and its views are gone.
struct LoopCheck(Arc<Shared>);

impl Drop for LoopCheck {
    fn drop(&mut self) {
        if !self.0.handlers.is_empty() {
            self.0.record.fault("a handler was left in the run loop");
        }
        self.0.record.assert_no_faults();
    }
}

/// An instance. Its fields are released in this order.
pub struct Vst3 {
    processor: ComPtr<IAudioProcessor>,
    controller: ComPtr<IEditController>,
    component: ComPtr<IComponent>,
    _factory: ComPtr<IPluginFactory>,
    _contexts: [ComPtr<FUnknown>; 2],
    _handler: ComWrapper<Host<ComponentHandler>>,
    loop_check: Arc<LoopCheck>,
    shared: Arc<Shared>,
}

impl Vst3 {
    pub(crate) fn new(
        bundles: &Path,
        class: Class,
        run_loop: RunLoop,
        record: &Arc<Record>,
    ) -> Self {
        let (factory, id) = (
            module::factory(bundles, class.bundle),
            module::class_id(bundles, class),
        );
        let shared = Shared::new(record);
        let contexts = [RunLoop::InFactory, RunLoop::InContext].map(|place| {
            let context = match place == run_loop {
                true => Host::<ApplicationWithRunLoop>::new(&shared).to_com_ptr(),
                false => Host::<Application>::new(&shared).to_com_ptr(),
            };
            context.unwrap()
        });
        let handler = Host::<ComponentHandler>::new(&shared);
        // SAFETY: the calls come in the order that VST3 gives, and the host's objects outlive the
        // instance.
        unsafe {
            if run_loop == RunLoop::InFactory {
                let factory = factory.cast::<IPluginFactory3>().unwrap();
                ok(factory.setHostContext(contexts[0].as_ptr()));
            }
            let mut object = null_mut();
            ok(factory.createInstance(id.as_ptr(), IComponent::IID.as_ptr().cast(), &mut object));
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            ok(component.initialize(contexts[1].as_ptr()));
            let controller = component.cast::<IEditController>().unwrap();
            ok(controller.setComponentHandler(handler.as_com_ref().unwrap().as_ptr()));
            Self {
                processor: component.cast().unwrap(),
                controller,
                component,
                _factory: factory,
                _contexts: contexts,
                _handler: handler,
                loop_check: Arc::new(LoopCheck(shared.clone())),
                shared,
            }
        }
    }

    /// For calls that the host never makes by itself.
    pub fn processor(&self) -> &ComPtr<IAudioProcessor> {
        &self.processor
    }

    /// Tells only the controller of a value, as some hosts do for their bypass switch.
    pub fn set_normalized(&mut self, id: u32, value: f64) {
        // SAFETY: the controller is alive, and this is the main thread.
        ok(unsafe { self.controller.setParamNormalized(id, value) });
    }

    /// Returns whether the plugin took the state.
    #[must_use]
    pub fn load_on_another_thread(&mut self, state: &[u8]) -> bool {
        let load = || set_state(&self.component, state);
        std::thread::scope(|scope| scope.spawn(load).join()).unwrap()
    }

    /// Returns whether the inactive plugin accepted these arrangements.
    #[must_use]
    pub fn arrange(
        &mut self,
        inputs: &[SpeakerArrangement],
        outputs: &[SpeakerArrangement],
    ) -> bool {
        let (mut inputs, mut outputs) = (inputs.to_vec(), outputs.to_vec());
        // SAFETY: each list has the stated length.
        let answer = unsafe {
            self.processor.setBusArrangements(
                inputs.as_mut_ptr(),
                inputs.len() as i32,
                outputs.as_mut_ptr(),
                outputs.len() as i32,
            )
        };
        answer == kResultOk
    }

    /// What the plugin reports for each input bus, or each output bus.
    pub fn arrangements(&mut self, inputs: bool) -> Vec<SpeakerArrangement> {
        let count = self.buses(inputs).len() as i32;
        let arrangement = |index| {
            let mut speakers = 0;
            // SAFETY: the processor is alive, and fills in the number.
            ok(unsafe {
                self.processor
                    .getBusArrangement(direction(inputs), index, &mut speakers)
            });
            speakers
        };
        (0..count).map(arrangement).collect()
    }
}

impl Instance for Vst3 {
    fn parameter_count(&mut self) -> u32 {
        // SAFETY: the controller is alive.
        unsafe { self.controller.getParameterCount() as u32 }
    }

    fn parameter(&mut self, index: u32) -> Option<Parameter> {
        // SAFETY: the controller is alive, and fills in plain data.
        let (answer, info) = unsafe {
            let mut info: ParameterInfo = std::mem::zeroed();
            (
                self.controller.getParameterInfo(index as i32, &mut info),
                info,
            )
        };
        (answer == kResultOk).then(|| Parameter {
            id: info.id,
            name: string(&info.title),
            automatable: info.flags & kCanAutomate != 0,
            is_bypass: info.flags & kIsBypass != 0,
            max_value: 1.0,
        })
    }

    fn value(&mut self, id: u32) -> f64 {
        // SAFETY: the controller is alive.
        unsafe { self.controller.getParamNormalized(id) }
    }

    /// With the unit, which VST3 states apart.
    fn text(&mut self, id: u32, value: f64) -> String {
        let mut text = [0; 128];
        // SAFETY: the controller is alive, and fills in plain data.
        unsafe {
            ok(self.controller.getParamStringByValue(id, value, &mut text));
            let mut info: ParameterInfo = std::mem::zeroed();
            let mut indices = 0..self.controller.getParameterCount();
            assert!(indices.any(|index| {
                ok(self.controller.getParameterInfo(index, &mut info));
                info.id == id
            }));
            string(&text) + &string(&info.units)
        }
    }

    fn value_of_text(&mut self, id: u32, text: &str) -> Option<f64> {
        let (mut text, mut value) = (text.encode_utf16().chain([0]).collect::<Vec<_>>(), 0.0);
        // SAFETY: the controller is alive, and the text has its end mark.
        let answer = unsafe {
            self.controller
                .getParamValueByString(id, text.as_mut_ptr(), &mut value)
        };
        (answer == kResultOk).then_some(value)
    }

    fn flush(&mut self, points: &[Point]) {
        for point in points {
            self.set_normalized(point.id, point.value);
        }
    }

    fn latency(&mut self) -> usize {
        // SAFETY: the processor is alive.
        unsafe { self.processor.getLatencySamples() as usize }
    }

    fn save(&mut self) -> Vec<u8> {
        // SAFETY: the component is alive, and the stream outlives the call.
        let (answer, json) = with_stream(&[], |stream| unsafe { self.component.getState(stream) });
        ok(answer);
        state_from_text(&json)
    }

    fn load(&mut self, state: &[u8]) -> bool {
        set_state(&self.component, state)
    }

    fn buses(&mut self, inputs: bool) -> Vec<usize> {
        let (audio, direction) = (kAudio as i32, direction(inputs));
        // SAFETY: the component is alive, and fills in plain data.
        unsafe {
            let width = |index| {
                let mut info: BusInfo = std::mem::zeroed();
                ok(self
                    .component
                    .getBusInfo(audio, direction, index, &mut info));
                info.channelCount as usize
            };
            (0..self.component.getBusCount(audio, direction))
                .map(width)
                .collect()
        }
    }

    fn activate(&mut self, sample_rate: f64, wiring: &Wiring) -> Option<Box<dyn Processor>> {
        for (inputs, buses) in [(true, &wiring.inputs), (false, &wiring.outputs)] {
            for index in 0..self.buses(inputs).len() {
                let is_on = !matches!(buses.get(index), None | Some(Bus::Off(_)));
                // SAFETY: the component is inactive, and has this bus.
                ok(unsafe {
                    self.component.activateBus(
                        kAudio as i32,
                        direction(inputs),
                        index as i32,
                        is_on.into(),
                    )
                });
            }
        }
        let mut setup = ProcessSetup {
            processMode: kRealtime as i32,
            symbolicSampleSize: kSample32 as i32,
            maxSamplesPerBlock: MAX_BLOCK as i32,
            sampleRate: sample_rate,
        };
        // SAFETY: the component is inactive.
        let is_active = unsafe {
            self.processor.setupProcessing(&mut setup) == kResultOk
                && self.component.setActive(1) == kResultOk
        };
        let processor = Vst3Processor {
            processor: self.processor.clone(),
            record: self.shared.record.clone(),
        };
        is_active.then(|| Box::new(processor) as _)
    }

    fn deactivate(&mut self, _: Box<dyn Processor>) {
        // SAFETY: processing has stopped.
        ok(unsafe { self.component.setActive(0) });
    }

    fn idle(&mut self) {
        self.shared.handlers.turn(&self.shared.record);
    }
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        // SAFETY: the component is inactive, and gets no call after this.
        if unsafe { self.component.terminate() } != kResultOk {
            self.shared.record.fault("terminate failed");
        }
        self.shared.is_terminated.raise();
    }
}
