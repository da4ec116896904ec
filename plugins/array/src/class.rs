//! The four plugin classes. There is one for each size, because hosts keep to a plugin's first
//! layout. Their ids are fixed, because projects store them.

use std::num::NonZeroU32;

use nice_plug::prelude::{AudioIOLayout, PortNames};
use weitfeld_runtime::main_buses;

/// Hosts lose or reorder the channels of a wider bus.
const BUS_WIDTH: usize = 16;
const FURTHER_BUSES: &[NonZeroU32; 7] = &[NonZeroU32::new(BUS_WIDTH as u32).unwrap(); 7];
const FURTHER_NAMES: &[&str; 7] = &[
    "Outputs 17-32",
    "Outputs 33-48",
    "Outputs 49-64",
    "Outputs 65-80",
    "Outputs 81-96",
    "Outputs 97-112",
    "Outputs 113-128",
];

/// How many channels go in and come out.
#[derive(Clone, Copy)]
pub struct Ports {
    /// One for each source.
    pub inputs: usize,
    pub outputs: usize,
    pub headphones_only: bool,
}

impl Ports {
    pub const fn loudspeakers(outputs: usize) -> Self {
        Self {
            inputs: BUS_WIDTH,
            outputs,
            headphones_only: false,
        }
    }

    pub const fn buses(self) -> AudioIOLayout {
        let further = self.outputs.div_ceil(BUS_WIDTH) - 1;
        AudioIOLayout {
            aux_output_ports: FURTHER_BUSES.split_at(further).0,
            names: PortNames {
                aux_outputs: FURTHER_NAMES.split_at(further).0,
                ..PortNames::const_default()
            },
            ..main_buses(self.inputs, self.inputs)
        }
    }
}

pub trait Class: Send + 'static {
    const NAME: &'static str;
    const CLAP_ID: &'static str;
    const VST3_ID: [u8; 16];
    const PORTS: Ports;
}

pub struct Array64;
pub struct Array16;
pub struct Array128;
pub struct Headphones;

impl Class for Array64 {
    const NAME: &'static str = "Weitfeld Array 64";
    const CLAP_ID: &'static str = "org.weitfeld.array-64";
    const VST3_ID: [u8; 16] = *b"WeitfeldArray064";
    const PORTS: Ports = Ports::loudspeakers(64);
}

impl Class for Array16 {
    const NAME: &'static str = "Weitfeld Array 16";
    const CLAP_ID: &'static str = "org.weitfeld.array-16";
    const VST3_ID: [u8; 16] = *b"WeitfeldArray016";
    const PORTS: Ports = Ports::loudspeakers(16);
}

impl Class for Array128 {
    const NAME: &'static str = "Weitfeld Array 128";
    const CLAP_ID: &'static str = "org.weitfeld.array-128";
    const VST3_ID: [u8; 16] = *b"WeitfeldArray128";
    const PORTS: Ports = Ports::loudspeakers(128);
}

impl Class for Headphones {
    const NAME: &'static str = "Weitfeld Array Headphones";
    const CLAP_ID: &'static str = "org.weitfeld.array-headphones";
    const VST3_ID: [u8; 16] = *b"WeitfeldArrayHph";
    const PORTS: Ports = Ports {
        inputs: 2,
        outputs: 2,
        headphones_only: true,
    };
}
