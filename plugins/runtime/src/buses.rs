//! A host's audio buffers, which may be missing, null, narrower or wider than agreed, or one and
//! the same for several channels.

use std::ops::Range;
use std::slice;

use nice_plug::prelude::AudioIOLayout;

use crate::Channel;

/// The number of channels in each input bus, and in each output bus.
pub(crate) fn widths(layout: &AudioIOLayout) -> [Vec<usize>; 2] {
    [
        (layout.main_input_channels, layout.aux_input_ports),
        (layout.main_output_channels, layout.aux_output_ports),
    ]
    .map(|(main, further)| {
        let buses = main.iter().chain(further);
        buses.map(|width| width.get() as usize).collect()
    })
}

/// An array that a host has passed, which is empty if it is null.
///
/// # Safety
///
/// `first` must be null, or point to `count` items that last for `'a`.
pub(crate) unsafe fn array<'a, T>(first: *const T, count: impl TryInto<usize>) -> &'a [T] {
    match count.try_into() {
        // SAFETY: the caller's promise.
        Ok(count) if !first.is_null() => unsafe { slice::from_raw_parts(first, count) },
        _ => &[],
    }
}

/// One bus in the shape of a plugin API.
pub(crate) trait Bus {
    /// The array of channels and its length, as the host has given them.
    fn channels(&self) -> (*const *mut f32, i64);
}

/// The buffers of one block.
pub(crate) struct Buffers<'a, B> {
    inputs: &'a [B],
    outputs: &'a [B],
    frames: usize,
}

impl<'a, B: Bus> Buffers<'a, B> {
    /// # Safety
    ///
    /// Each array of channels must be null or as long as it says, and each channel null or valid
    /// for `frames` samples, for `'a`. Outputs must be writable.
    pub unsafe fn new(inputs: &'a [B], outputs: &'a [B], frames: usize) -> Self {
        Self {
            inputs,
            outputs,
            frames,
        }
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    fn channels(bus: Option<&'a B>) -> &'a [*mut f32] {
        // SAFETY: the promise made to `new`.
        bus.map(B::channels)
            .map_or(&[], |(first, count)| unsafe { array(first, count) })
    }

    /// Whether the first two channels are there in both directions.
    pub fn has_stereo(&self) -> bool {
        [self.inputs, self.outputs].into_iter().all(|buses| {
            let pair = Self::channels(buses.first()).get(..2);
            pair.is_some_and(|pair| !pair.iter().any(|channel| channel.is_null()))
        })
    }

    /// Each input of buses that should have these `widths`. One that is not there is empty.
    pub fn read(&self, widths: &[usize], span: Range<usize>) -> impl Iterator<Item = &[f32]> {
        assert!(span.start <= span.end && span.end <= self.frames);
        let Range { start, end } = span;
        widths.iter().enumerate().flat_map(move |(bus, &width)| {
            let channels = Self::channels(self.inputs.get(bus));
            (0..width).map(move |index| match channels.get(index) {
                // SAFETY: the promise made to `new`. Writing needs `&mut self`.
                Some(first) if !first.is_null() => unsafe {
                    slice::from_raw_parts(first.add(start), end - start)
                },
                _ => &[][..],
            })
        })
    }

    /// Fills every output that is there, with silence where `rendered` has no channel for it.
    ///
    /// The last is written first: a host may give its unconnected outputs the buffer of a
    /// connected one, and the connected ones come first.
    pub fn write(&mut self, widths: &[usize], span: Range<usize>, rendered: &[Channel]) {
        assert!(span.start <= span.end && span.end <= self.frames);
        for (bus, buffers) in self.outputs.iter().enumerate().rev() {
            let before: usize = widths.iter().take(bus).sum();
            let width = widths.get(bus).copied().unwrap_or(0);
            let channels = Self::channels(Some(buffers)).iter().enumerate();
            for (index, first) in channels.rev().filter(|(_, first)| !first.is_null()) {
                // SAFETY: the promise made to `new`, and this is the only view of the samples.
                let output =
                    unsafe { slice::from_raw_parts_mut(first.add(span.start), span.len()) };
                match rendered.get(before + index).filter(|_| index < width) {
                    Some(samples) => output.copy_from_slice(samples),
                    None => output.fill(0.0),
                }
            }
        }
    }
}
