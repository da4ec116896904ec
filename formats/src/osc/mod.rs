//! ADM-OSC 1.0 messages. The sockets belong to whoever uses them.
//!
//! ```
//! use weitfeld_formats::osc::{self, Message, Property, Target, Value};
//!
//! let sent = Message::new(Target::Object(3), Property::Xy, Value::Numbers([0.5, 7.0, 0.0]));
//! let mut received = Vec::new();
//! osc::decode(&osc::encode(&sent), 16, &mut |message| received.push(message))?;
//! assert_eq!(received[0].value, Value::Numbers([0.5, 1.0, 0.0]));
//! # Ok::<(), osc::OscError>(())
//! ```

mod packet;
mod pattern;
mod position;
#[cfg(test)]
mod tests;

pub use packet::{decode, encode};
pub use position::Position;

/// The UDP port on which a renderer listens.
pub const DEFAULT_PORT: u16 = 4001;
/// The UDP port to which it sends its replies.
pub const DEFAULT_REPLY_PORT: u16 = 4002;

/// Whom a message is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// A source, counted from 1.
    Object(usize),
    /// The listener.
    Listener,
}

/// The last part of an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// To the right, ±1.
    X,
    /// To the front, ±1.
    Y,
    /// Upwards, ±1.
    Z,
    /// `X` and `Y`.
    Xy,
    /// `X`, `Y` and `Z`.
    Xyz,
    /// To the left, ±180°.
    Azimuth,
    /// Upwards, ±90°.
    Elevation,
    /// From the origin, 0 to 1.
    Distance,
    /// `Azimuth`, `Elevation` and `Distance`.
    Aed,
    /// 0 to 1.
    Width,
    /// A linear factor, from 0.
    Gain,
    /// 0 or 1.
    Mute,
    /// Text.
    Name,
    /// The metres that a coordinate of 1 stands for.
    MaxDistance,
    /// The listener's turn to the left, ±180°.
    Yaw,
    /// The listener's yaw, pitch and roll, each ±180°.
    Ypr,
    /// The distance within which the level does not follow the distance, 0 to 1.
    ReferenceDistance,
}

/// A message's arguments.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// None, which asks for the current value.
    Query,
    /// As many numbers as the property has, followed by zeros.
    Numbers([f64; 3]),
    /// A name.
    Text(String),
}

/// One message to or from a renderer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message {
    /// Whom it is about.
    pub target: Target,
    /// What it sets or asks for.
    pub property: Property,
    /// Its arguments. [`decode`] gives finite numbers, clamped to their range.
    pub value: Value,
}

impl Message {
    /// A message from its parts.
    pub fn new(target: Target, property: Property, value: Value) -> Self {
        Self {
            target,
            property,
            value,
        }
    }
}

/// What was wrong with a packet.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OscError {
    /// It is not OSC.
    #[error("a malformed packet")]
    Malformed,
    /// A message has too many bytes.
    #[error(
        "a message is longer than the limit of {} bytes",
        packet::MAX_MESSAGE_BYTES
    )]
    TooLong,
    /// Too many bundles lie within one another.
    #[error("bundles nest deeper than the limit of {}", packet::MAX_DEPTH)]
    TooDeep,
    /// Nothing answers to this address.
    #[error("{0} is not an address of this renderer")]
    Address(String),
    /// The arguments do not suit this address.
    #[error("{0} came with the wrong arguments")]
    Arguments(String),
}
