//! A VST3 instance's audio: arrangements, blocks and automation.

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use atomic_float::AtomicF64;
use nice_assert_no_alloc::assert_no_alloc;
use nice_plug::prelude::AudioIOLayout;
use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::component::{Component, forward};
use super::{answer, truth};
use crate::buses::{Buffers, Bus, array, widths};
use crate::guard::guard;
use crate::instance::{Automation, Instance, Setup};
use crate::lock;

/// A host shows automation to the controller up to this much later than it plays it.
const DISPLAY_LAG_S: f64 = 0.25;
/// Edits that the main thread has not taken after this long go out with the audio.
const MAIN_THREAD_PATIENCE_S: f64 = 0.1;
const SAMPLE_32: int32 = SymbolicSampleSizes_::kSample32 as int32;

impl Bus for AudioBusBuffers {
    fn channels(&self) -> (*const *mut f32, i64) {
        // SAFETY: both members are pointers, and only 32-bit blocks are taken.
        (
            unsafe { self.__field0.channelBuffers32 },
            self.numChannels.into(),
        )
    }
}

/// The layout in use, with the loudspeakers that the host has named for its inputs and outputs.
pub(super) struct Arrangement {
    layout: AudioIOLayout,
    speakers: [Vec<SpeakerArrangement>; 2],
}

impl Arrangement {
    pub fn usual(layout: AudioIOLayout) -> Self {
        let speakers = |width| match width {
            1 => SpeakerArr::kMono,
            _ => u64::MAX >> (64 - width),
        };
        let speakers = widths(&layout).map(|widths| widths.into_iter().map(speakers).collect());
        Self { layout, speakers }
    }
}

/// How far one parameter's queue of points has been read.
struct Cursor {
    queue: *mut IParamValueQueue,
    index: usize,
    next: int32,
    count: int32,
}

// SAFETY: a cursor is used only within the call that made it.
unsafe impl Send for Cursor {}

struct Queues<'a> {
    instance: &'a Instance,
    cursors: &'a mut Vec<Cursor>,
}

impl Automation for Queues<'_> {
    fn advance(&mut self, frame: usize) -> Option<usize> {
        let mut soonest = None;
        self.cursors.retain_mut(|cursor| {
            let (mut latest, mut offset, mut value) = (None, 0, 0.0);
            while cursor.next < cursor.count {
                // SAFETY: the queue is the host's for this block, and the index is within it.
                let found = unsafe {
                    ComRef::from_raw_unchecked(cursor.queue).getPoint(
                        cursor.next,
                        &mut offset,
                        &mut value,
                    )
                };
                if found == kResultOk {
                    let due = offset.max(0) as usize;
                    if due > frame {
                        soonest = Some(soonest.map_or(due, |other: usize| other.min(due)));
                        break;
                    }
                    latest = Some(value as f32);
                }
                cursor.next += 1;
            }
            latest.inspect(|value| self.instance.set(cursor.index, *value));
            cursor.next < cursor.count
        });
        soonest
    }
}

pub(super) struct AudioSide {
    sample_rate: AtomicF64,
    is_offline: AtomicBool,
    frames_played: AtomicU64,
    /// For each parameter, the frame until which it counts as automated, or 0.
    automated_until: Vec<AtomicU64>,
    /// Only the audio thread takes it.
    cursors: Mutex<Vec<Cursor>>,
}

impl AudioSide {
    pub fn new(params: usize) -> Self {
        let side = Self {
            sample_rate: AtomicF64::new(48_000.0),
            is_offline: AtomicBool::new(false),
            frames_played: AtomicU64::new(0),
            automated_until: (0..params).map(|_| AtomicU64::new(0)).collect(),
            cursors: Mutex::default(),
        };
        lock(&side.cursors).reserve(params);
        side
    }

    pub fn sample_rate(&self) -> f64 {
        self.sample_rate.load(SeqCst)
    }

    pub fn restart(&self) {
        self.automated_until
            .iter()
            .for_each(|until| until.store(0, SeqCst));
    }

    /// Whether a value for the controller only mirrors automation that has been played already.
    /// Taking it would set the parameter back, and make a bounce depend on the main thread's
    /// timing. In real time a switch is always taken, since a host may stop the audio to bypass.
    pub fn is_automated(&self, index: usize, is_stepped: bool) -> bool {
        let until = self.automated_until[index].load(SeqCst);
        match self.is_offline.load(SeqCst) {
            true => until > 0,
            false => !is_stepped && until > self.frames_played.load(SeqCst),
        }
    }
}

impl Component {
    pub(super) fn setup(&self) -> Setup {
        Setup {
            sample_rate: self.audio.sample_rate(),
            layout: lock(&self.arrangement).layout,
        }
    }

    /// # Safety
    ///
    /// `changes` must be null or the host's, and `cursors` must be emptied before that ends.
    unsafe fn open_queues(
        &self,
        changes: *mut IParameterChanges,
        cursors: &mut Vec<Cursor>,
        until: u64,
    ) {
        // SAFETY: the caller's promise.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else {
                return;
            };
            let queues = (0..changes.getParameterCount()).map(|n| changes.getParameterData(n));
            for queue in queues.filter_map(|queue| ComRef::from_raw(queue)) {
                let (index, count) = (
                    self.main_thread.index_of(queue.getParameterId()),
                    queue.getPointCount(),
                );
                if let Some(index) =
                    index.filter(|_| count > 0 && cursors.len() < cursors.capacity())
                {
                    self.audio.automated_until[index].store(until, SeqCst);
                    cursors.push(Cursor {
                        queue: queue.as_ptr(),
                        index,
                        next: 0,
                        count,
                    });
                }
            }
        }
    }

    /// # Safety
    ///
    /// `data` must be valid by VST3's rules, though any of its pointers may be null.
    unsafe fn play(&self, data: &ProcessData) {
        let (audio, frames) = (&self.audio, data.numSamples.max(0) as usize);
        let Ok(mut cursors) = audio.cursors.try_lock() else {
            return;
        };
        let is_offline = data.processMode == ProcessModes_::kOffline as int32;
        audio.is_offline.store(is_offline, SeqCst);
        let end = audio.frames_played.fetch_add(frames as u64, SeqCst) + frames as u64;
        let until = end + (DISPLAY_LAG_S * audio.sample_rate()) as u64;
        cursors.clear();
        // SAFETY: the caller's promise.
        let news = unsafe {
            self.open_queues(data.inputParameterChanges, &mut cursors, until);
            for index in 0..array(data.outputs, data.numOutputs).len() {
                (*data.outputs.add(index)).silenceFlags = 0;
            }
            let (inputs, outputs) = (
                array(data.inputs, data.numInputs),
                array(data.outputs, data.numOutputs),
            );
            let playing = ProcessContext_::StatesAndFlags_::kPlaying as uint32;
            let is_playing = data
                .processContext
                .as_ref()
                .is_some_and(|now| now.state & playing != 0);
            let mut queues = Queues {
                instance: &self.instance,
                cursors: &mut cursors,
            };
            (self.instance).play(
                &mut Buffers::new(inputs, outputs, frames),
                &mut queues,
                is_playing,
            )
        };
        if news.latency {
            self.main_thread.wake();
        }
    }

    /// For a host whose main thread we cannot reach.
    ///
    /// # Safety
    ///
    /// `changes` must be null or the host's.
    unsafe fn send_unheard_edits(&self, changes: *mut IParameterChanges) {
        // SAFETY: the caller's promise.
        self.instance.edits().take_unheard(|index| unsafe {
            let queue = ComRef::from_raw(changes).and_then(|changes| {
                ComRef::from_raw(changes.addParameterData(&self.main_thread.ids[index], &mut 0))
            });
            queue.map(|queue| queue.addPoint(0, self.instance.normalized(index).into(), &mut 0));
        });
    }
}

impl IAudioProcessorTrait for Component {
    forward! { IAudioProcessorTrait:
        fn canProcessSampleSize(size: int32) -> tresult;
    }

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: here and below, the host's arguments are valid by VST3's rules.
        answer(|| unsafe {
            let speakers = [array(inputs, input_count), array(outputs, output_count)];
            let asked = speakers.map(|buses| {
                let counts = buses.iter().map(|bus| bus.count_ones() as usize);
                counts.collect::<Vec<_>>()
            });
            let Some(&layout) = self.layouts.iter().find(|layout| widths(layout) == asked) else {
                return kResultFalse;
            };
            let speakers = speakers.map(<[_]>::to_vec);
            *lock(&self.arrangement) = Arrangement { layout, speakers };
            (self.framework).setBusArrangements(inputs, input_count, outputs, output_count)
        })
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        answer: *mut SpeakerArrangement,
    ) -> tresult {
        let arrangement = lock(&self.arrangement);
        let buses = arrangement.speakers.get(direction as usize);
        match buses.and_then(|buses| buses.get(index as usize)) {
            Some(speakers) if !answer.is_null() => {
                // SAFETY: as above.
                unsafe { answer.write(*speakers) };
                kResultOk
            }
            _ => kInvalidArgument,
        }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.instance.latency()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        guard(|| self.instance.tail(|| self.setup())).unwrap_or(0)
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: as above.
        let Some(setup) = (unsafe { setup.as_ref() }) else {
            return kInvalidArgument;
        };
        self.audio.sample_rate.store(setup.sampleRate, SeqCst);
        if setup.processMode == ProcessModes_::kOffline as int32 {
            // A bounce starts from silence.
            self.instance.expect_no_restart();
        }
        truth(setup.symbolicSampleSize == SAMPLE_32)
    }

    unsafe fn setProcessing(&self, state: TBool) -> tresult {
        self.audio.restart();
        answer(|| {
            if state != 0 {
                assert_no_alloc(|| self.instance.start_processing());
            }
            kResultOk
        })
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: as above.
        answer(|| unsafe {
            let Some(data) = data.as_ref() else {
                return kInvalidArgument;
            };
            // A call without samples only carries parameters, and may leave the rest unset.
            if data.numSamples > 0 && data.symbolicSampleSize != SAMPLE_32 {
                return kInvalidArgument;
            }
            assert_no_alloc(|| self.play(data));
            let seconds = f64::from(data.numSamples.max(0)) / self.audio.sample_rate();
            if self.main_thread.wait_longer(seconds) > MAIN_THREAD_PATIENCE_S {
                self.send_unheard_edits(data.outputParameterChanges);
            }
            kResultOk
        })
    }
}

impl IProcessContextRequirementsTrait for Component {
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        IProcessContextRequirements_::Flags_::kNeedTransportState as uint32
    }
}
