//! A CLAP plugin as the host's audio thread sees it: blocks, and events in both directions.

use std::ptr;
use std::sync::atomic::Ordering::SeqCst;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::*;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::{CLAP_PROCESS_CONTINUE, clap_process, clap_process_status};
use nice_assert_no_alloc::{assert_no_alloc, permit_alloc};

use super::plugin::Plugin;
use crate::Edit;
use crate::buses::{Buffers, Bus, array};
use crate::instance::Automation;

impl Bus for clap_audio_buffer {
    fn channels(&self) -> (*const *mut f32, i64) {
        (self.data32, self.channel_count.into())
    }
}

/// The host's events for one call, in the order of their frames.
struct Events<'a> {
    plugin: &'a Plugin,
    list: Option<&'a clap_input_events>,
    next: u32,
    count: u32,
}

impl<'a> Events<'a> {
    /// # Safety
    ///
    /// `list` must be null or a host's list that lasts for `'a`.
    unsafe fn new(plugin: &'a Plugin, list: *const clap_input_events) -> Self {
        // SAFETY: the caller's promise.
        let (list, count) = unsafe {
            let list = list.as_ref();
            (list, list.and_then(|list| Some(list.size?(list))))
        };
        Self {
            plugin,
            list,
            next: 0,
            count: count.unwrap_or(0),
        }
    }

    /// # Safety
    ///
    /// `event` must be the header of a whole event.
    unsafe fn apply(&self, event: *const clap_event_header) {
        let Plugin { ids, instance, .. } = self.plugin;
        // A stepped parameter's scale counts its steps.
        let scaled = |id, value: f64| {
            let index = ids.iter().position(|other| *other == id)?;
            Some((
                index,
                value as f32 / instance.step_count(index).unwrap_or(1) as f32,
            ))
        };
        // SAFETY: the caller's promise, and the type says which event it is.
        unsafe {
            match ((*event).space_id, (*event).type_) {
                (CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE) => {
                    let event = &*event.cast::<clap_event_param_value>();
                    if let Some((index, value)) = scaled(event.param_id, event.value) {
                        instance.set(index, value);
                    }
                }
                (CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_MOD) => {
                    let event = &*event.cast::<clap_event_param_mod>();
                    if let Some((index, offset)) = scaled(event.param_id, event.amount) {
                        instance.modulate(index, offset);
                    }
                }
                _ => {}
            }
        }
    }
}

impl Automation for Events<'_> {
    fn advance(&mut self, frame: usize) -> Option<usize> {
        let list = self.list?;
        while self.next < self.count {
            // SAFETY: the promise made to `new`, and the index is within the list.
            unsafe {
                let event = list.get?(list, self.next);
                match event.as_ref().map(|header| header.time as usize) {
                    Some(time) if time > frame => return Some(time),
                    Some(_) => self.apply(event),
                    None => {}
                }
            }
            self.next += 1;
        }
        None
    }
}

fn header<T>(type_: u16) -> clap_event_header {
    clap_event_header {
        size: size_of::<T>() as u32,
        time: 0,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_,
        flags: CLAP_EVENT_IS_LIVE,
    }
}

/// # Safety
///
/// `list` must be null or a host's list.
unsafe fn send_edits(plugin: &Plugin, list: *const clap_output_events) {
    // SAFETY: the caller's promise. The host copies the event, and may allocate for that.
    let push = |event: *const clap_event_header| unsafe {
        if let Some(push) = list.as_ref().and_then(|list| list.try_push) {
            permit_alloc(|| push(list, event));
        }
    };
    plugin.instance.common.take_edits(|index, edit| {
        let param_id = plugin.ids[index];
        let gesture = |type_| {
            let header = header::<clap_event_param_gesture>(type_);
            push(ptr::from_ref(&clap_event_param_gesture { header, param_id }).cast());
        };
        match edit {
            Edit::Begin => gesture(CLAP_EVENT_PARAM_GESTURE_BEGIN),
            Edit::End => gesture(CLAP_EVENT_PARAM_GESTURE_END),
            Edit::Value(normalized) => {
                let value = match plugin.instance.step_count(index) {
                    Some(steps) => (f64::from(normalized) * steps as f64).round(),
                    None => normalized.into(),
                };
                let event = clap_event_param_value {
                    header: header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
                    param_id,
                    cookie: ptr::null_mut(),
                    note_id: -1,
                    port_index: -1,
                    channel: -1,
                    key: -1,
                    value,
                };
                push(ptr::from_ref(&event).cast());
            }
        }
    });
}

pub(super) unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    incoming: *const clap_input_events,
    outgoing: *const clap_output_events,
) {
    // SAFETY: here and below, the host passes the plugin that it was given, and arguments that are
    // valid by CLAP's rules.
    unsafe {
        Plugin::answer(plugin, |this| {
            Events::new(this, incoming).advance(usize::MAX);
            send_edits(this, outgoing);
        })
    }
}

pub(super) unsafe extern "C" fn start_processing(plugin: *const clap_plugin) -> bool {
    // SAFETY: see `flush`.
    unsafe {
        Plugin::answer(plugin, |this| {
            assert_no_alloc(|| this.instance.start_processing())
        })
    };
    true
}

pub(super) unsafe extern "C" fn stop_processing(_: *const clap_plugin) {}

pub(super) unsafe extern "C" fn reset(plugin: *const clap_plugin) {
    // SAFETY: see `flush`.
    unsafe { Plugin::answer(plugin, |this| assert_no_alloc(|| this.instance.reset())) }
}

pub(super) unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: see `flush`. The default status is an error.
    unsafe {
        Plugin::answer(plugin, |this| {
            let status = block.as_ref().map(|block| play(this, block));
            status.unwrap_or_default()
        })
    }
}

/// # Safety
///
/// `block` must be valid by CLAP's rules, though any of its pointers may be null.
unsafe fn play(this: &Plugin, block: &clap_process) -> clap_process_status {
    // SAFETY: the caller's promise.
    let news = assert_no_alloc(|| unsafe {
        for index in 0..array(block.audio_outputs, block.audio_outputs_count).len() {
            (*block.audio_outputs.add(index)).constant_mask = 0;
        }
        let mut buffers = Buffers::new(
            array(block.audio_inputs, block.audio_inputs_count),
            array(block.audio_outputs, block.audio_outputs_count),
            block.frames_count as usize,
        );
        let transport = block.transport.as_ref();
        let is_playing = transport.is_some_and(|now| now.flags & CLAP_TRANSPORT_IS_PLAYING != 0);
        let events = &mut Events::new(this, block.in_events);
        let news = this.instance.play(&mut buffers, events, is_playing);
        send_edits(this, block.out_events);
        news
    });
    if news.tail {
        this.call_host(|offers| offers.tail_changed);
    }
    if news.latency {
        this.instance.expect_restart(this.sample_rate.load(SeqCst));
        this.host.request_restart();
    }
    CLAP_PROCESS_CONTINUE
}
