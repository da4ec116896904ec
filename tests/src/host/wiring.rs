//! Which buffers the host passes, which need not be those that the plugin asked for.

use super::MAX_BLOCK;
use crate::signal::Audio;

/// What a host's buffer holds from its last use.
const LEFTOVER: f32 = 1e3;
/// The places of the two buffers that [`Pin::Shared`] stands for.
const SHARED_INPUT: usize = 0;
const SHARED_OUTPUT: usize = 1;

/// What the host passes for one channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pin {
    Own,
    Null,
    /// One buffer for all such outputs, and one of silence for all such inputs.
    Shared,
    /// For an output, the buffer of the input at this index.
    Input(usize),
}

/// What the host passes for one bus. It may have fewer or more pins than the plugin has channels.
#[derive(Clone, Debug)]
pub enum Bus {
    On(Vec<Pin>),
    /// Switched off, with null pointers for so many channels.
    Off(usize),
    /// So many channels, and a null pointer in place of their list.
    Null(usize),
}

impl Bus {
    pub fn whole(channels: usize) -> Self {
        Self::On(vec![Pin::Own; channels])
    }

    fn pins(&self) -> Vec<Pin> {
        match self {
            Self::On(pins) => pins.clone(),
            Self::Off(channels) | Self::Null(channels) => vec![Pin::Null; *channels],
        }
    }
}

/// The buses that the host passes. Those after them are missing.
#[derive(Clone, Debug)]
pub struct Wiring {
    pub inputs: Vec<Bus>,
    pub outputs: Vec<Bus>,
}

impl Wiring {
    /// Every channel of buses of these widths has a buffer of its own.
    pub fn whole(inputs: &[usize], outputs: &[usize]) -> Self {
        let [inputs, outputs] =
            [inputs, outputs].map(|widths| widths.iter().copied().map(Bus::whole).collect());
        Self { inputs, outputs }
    }

    /// For each channel of the plugin's input buses, whether a signal reaches it.
    pub fn connected_inputs(&self, widths: &[usize]) -> Vec<bool> {
        let bus = |(index, &width): (usize, &usize)| {
            let mut pins = self.inputs.get(index).map_or(Vec::new(), Bus::pins);
            pins.resize(width, Pin::Null);
            pins.into_iter().map(|pin| pin == Pin::Own)
        };
        widths.iter().enumerate().flat_map(bus).collect()
    }
}

/// A bus as both formats pass it.
pub(crate) struct Pointers {
    /// For each pin, the place of its buffer.
    places: Vec<Option<usize>>,
    channels: Vec<*mut f32>,
    is_null: bool,
}

// SAFETY: the pointers lead into the `Buffers` that owns this, and move with it.
unsafe impl Send for Pointers {}

impl Pointers {
    pub fn width(&self) -> usize {
        self.places.len()
    }

    pub fn channels(&mut self) -> *mut *mut f32 {
        if self.is_null {
            std::ptr::null_mut()
        } else {
            self.channels.as_mut_ptr()
        }
    }
}

/// The inputs or the outputs.
#[derive(Default)]
pub(crate) struct Side {
    pub buses: Vec<Pointers>,
    /// For each of the plugin's channels, the place of the buffer that only it has on this side.
    connected: Vec<Option<usize>>,
    /// The places of the buffers beyond the plugin's channels.
    extra: Vec<usize>,
}

impl Side {
    /// `inputs` is given for the outputs.
    fn new(buses: &[Bus], widths: &[usize], inputs: Option<&Self>, count: &mut usize) -> Self {
        let (mut side, shared) = (
            Self::default(),
            inputs.map_or(SHARED_INPUT, |_| SHARED_OUTPUT),
        );
        for (index, bus) in buses.iter().enumerate() {
            let place = |pin| match pin {
                Pin::Own => Some(std::mem::replace(count, *count + 1)),
                Pin::Null => None,
                Pin::Shared => Some(shared),
                Pin::Input(input) => inputs.expect("only outputs are in place").connected[input],
            };
            let places: Vec<_> = bus.pins().into_iter().map(place).collect();
            let mut own = places.iter().map(|place| place.filter(|&p| p != shared));
            let width = widths.get(index).copied().unwrap_or(0);
            side.connected
                .extend((0..width).map(|_| own.next().flatten()));
            side.extra.extend(own.flatten());
            side.buses.push(Pointers {
                channels: vec![std::ptr::null_mut(); places.len()],
                places,
                is_null: matches!(bus, Bus::Null(_)),
            });
        }
        side.connected.resize(widths.iter().sum(), None);
        side
    }
}

pub(crate) struct Buffers {
    /// Each has one frame more than a block, to show a write past the end.
    storage: Audio,
    pub inputs: Side,
    pub outputs: Side,
}

impl Buffers {
    pub fn new(wiring: &Wiring, input_widths: &[usize], output_widths: &[usize]) -> Self {
        let mut count = SHARED_OUTPUT + 1;
        let inputs = Side::new(&wiring.inputs, input_widths, None, &mut count);
        let outputs = Side::new(&wiring.outputs, output_widths, Some(&inputs), &mut count);
        Self {
            storage: vec![vec![0.0; MAX_BLOCK + 1]; count],
            inputs,
            outputs,
        }
    }

    pub fn output_count(&self) -> usize {
        self.outputs.connected.len()
    }

    /// Gets ready for a block. Inputs beyond those given are silent.
    pub fn fill(&mut self, input: &[&[f32]], frames: usize) {
        for buffer in &mut self.storage {
            buffer[..=frames].fill(LEFTOVER);
        }
        self.storage[SHARED_INPUT][..frames].fill(0.0);
        for (index, place) in self.inputs.connected.iter().enumerate() {
            match (place, input.get(index)) {
                (Some(place), Some(samples)) => {
                    self.storage[*place][..frames].copy_from_slice(samples)
                }
                (Some(place), None) => self.storage[*place][..frames].fill(0.0),
                (None, _) => {}
            }
        }
        for bus in self.inputs.buses.iter_mut().chain(&mut self.outputs.buses) {
            for (pointer, place) in bus.channels.iter_mut().zip(&bus.places) {
                *pointer = place.map_or(std::ptr::null_mut(), |p| self.storage[p].as_mut_ptr());
            }
        }
    }

    /// Adds the block's connected outputs to `recorded`, and fails if the plugin has written where
    /// it must not, or left an output as it was.
    pub fn collect(&self, input: &[&[f32]], frames: usize, recorded: &mut Audio) {
        let block = |place: usize| &self.storage[place][..frames];
        let is_silent = |place: usize| block(place).iter().all(|&sample| sample == 0.0);
        assert!(
            self.storage.iter().all(|buffer| buffer[frames] == LEFTOVER),
            "the plugin wrote past the end of the block"
        );
        assert!(is_silent(SHARED_INPUT), "the plugin wrote to an input");
        for (place, samples) in self.inputs.connected.iter().zip(input) {
            if let Some(own) = place.filter(|_| !self.outputs.connected.contains(place)) {
                let mut pairs = block(own).iter().zip(*samples);
                assert!(
                    pairs.all(|(now, before)| now.to_bits() == before.to_bits()),
                    "the plugin wrote to an input"
                );
            }
        }
        assert!(
            self.outputs.extra.iter().copied().all(is_silent),
            "an output beyond the plugin's own is not silent"
        );
        for (channel, place) in recorded.iter_mut().zip(&self.outputs.connected) {
            channel.extend_from_slice(place.map_or(&[], block));
        }
    }
}
