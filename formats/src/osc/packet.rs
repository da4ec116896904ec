//! Messages to and from UDP packets.

use rosc::{OscMessage, OscPacket, OscType};

use super::pattern::matches;
use super::{Message, OscError, Property, Target, Value};

/// The deepest nesting of bundles.
pub(super) const MAX_DEPTH: usize = 64;
/// The longest message. It bounds the nesting of arrays, which `rosc` frees by recursion.
pub(super) const MAX_MESSAGE_BYTES: usize = 1024;
/// The most of an address that an error shows, and the longest name, in characters.
const MAX_SHOWN_CHARS: usize = 48;
const MAX_NAME_CHARS: usize = 128;

type Range = (f64, f64);
const AXIS: Range = (-1.0, 1.0);
const SHARE: Range = (0.0, 1.0);
const TURN: Range = (-180.0, 180.0);
const TILT: Range = (-90.0, 90.0);

/// Each property with its address, the range of each argument, and whether objects and the
/// listener have it.
const PROPERTIES: [(Property, &str, &[Range], [bool; 2]); 17] = [
    (Property::X, "x", &[AXIS], [true, true]),
    (Property::Y, "y", &[AXIS], [true, true]),
    (Property::Z, "z", &[AXIS], [true, true]),
    (Property::Xy, "xy", &[AXIS; 2], [true, true]),
    (Property::Xyz, "xyz", &[AXIS; 3], [true, true]),
    (Property::Azimuth, "azim", &[TURN], [true, false]),
    (Property::Elevation, "elev", &[TILT], [true, false]),
    (Property::Distance, "dist", &[SHARE], [true, false]),
    (Property::Aed, "aed", &[TURN, TILT, SHARE], [true, false]),
    (Property::Width, "w", &[SHARE], [true, false]),
    (Property::Gain, "gain", &[(0.0, 1e6)], [true, false]),
    (Property::Mute, "mute", &[SHARE], [true, false]),
    (Property::Name, "name", &[], [true, false]),
    (Property::MaxDistance, "dmax", &[(0.01, 1e6)], [true, false]),
    (Property::ReferenceDistance, "dref", &[SHARE], [true, false]),
    (Property::Yaw, "yaw", &[TURN], [false, true]),
    (Property::Ypr, "ypr", &[TURN; 3], [false, true]),
];

/// Hands each message of a UDP `packet` to `each`, for a renderer with `objects` sources. An
/// OSC 1.0 pattern such as `/adm/obj/[1-4]/{x,y}` gives one message for each address that it
/// matches and whose arguments it has. Bundles take effect at once, whatever their time tag.
///
/// A bad message does not stop the good ones in its bundle; the first fault is returned.
pub fn decode(
    packet: &[u8],
    objects: usize,
    each: &mut dyn FnMut(Message),
) -> Result<(), OscError> {
    decode_nested(packet, objects, each, MAX_DEPTH)
}

fn decode_nested(
    packet: &[u8],
    objects: usize,
    each: &mut dyn FnMut(Message),
    depth_left: usize,
) -> Result<(), OscError> {
    // Bundles are taken apart here because `rosc` follows their nesting without a limit.
    let Some(bundle) = packet.strip_prefix(b"#bundle\0") else {
        return decode_message(packet, objects, each);
    };
    let depth_left = depth_left.checked_sub(1).ok_or(OscError::TooDeep)?;
    let after_time_tag = bundle.get(8..);
    let mut rest = after_time_tag.ok_or(OscError::Malformed)?;
    let mut result = Ok(());
    while !rest.is_empty() {
        let (size, tail) = rest.split_first_chunk().ok_or(OscError::Malformed)?;
        let parts = tail.split_at_checked(u32::from_be_bytes(*size) as usize);
        let (element, tail) = parts.ok_or(OscError::Malformed)?;
        result = result.and(decode_nested(element, objects, each, depth_left));
        rest = tail;
    }
    result
}

fn decode_message(
    bytes: &[u8],
    objects: usize,
    each: &mut dyn FnMut(Message),
) -> Result<(), OscError> {
    if !bytes.starts_with(b"/") {
        return Err(OscError::Malformed);
    }
    if bytes.len() > MAX_MESSAGE_BYTES {
        return Err(OscError::TooLong);
    }
    let Ok((_, OscPacket::Message(message))) = rosc::decoder::decode_udp(bytes) else {
        return Err(OscError::Malformed);
    };
    let shown = || printable(&message.addr, MAX_SHOWN_CHARS);
    let (targets, name) = match *message.addr.split('/').collect::<Vec<_>>() {
        [_, adm, obj, number, name] if matches(adm, "adm") && matches(obj, "obj") => {
            (matching_objects(number, objects), name)
        }
        [_, adm, lis, name] if matches(adm, "adm") && matches(lis, "lis") => {
            (vec![Target::Listener], name)
        }
        _ => return Err(OscError::Address(shown())),
    };
    let kind = usize::from(targets == [Target::Listener]);
    let is_addressed = |row: &&(_, &str, _, [bool; 2])| row.3[kind] && matches(name, row.1);
    let rows = Vec::from_iter(PROPERTIES.iter().filter(is_addressed));
    if targets.is_empty() || rows.is_empty() {
        return Err(OscError::Address(shown()));
    }
    let values = rows
        .iter()
        .filter_map(|row| Some((row.0, value(&message.args, row.2)?)));
    let values = Vec::from_iter(values);
    if values.is_empty() {
        return Err(OscError::Arguments(shown()));
    }
    for target in targets {
        for (property, value) in &values {
            each(Message::new(target, *property, value.clone()));
        }
    }
    Ok(())
}

fn printable(text: &str, most: usize) -> String {
    text.chars()
        .filter(|c| !c.is_control())
        .take(most)
        .collect()
}

fn matching_objects(pattern: &str, objects: usize) -> Vec<Target> {
    let all = 1..=objects;
    // Some controllers pad their numbers with zeros.
    if let Ok(number) = pattern.parse() {
        return Vec::from_iter(all.contains(&number).then_some(Target::Object(number)));
    }
    all.filter(|number| matches(pattern, &number.to_string()))
        .map(Target::Object)
        .collect()
}

fn value(arguments: &[OscType], ranges: &[Range]) -> Option<Value> {
    match arguments {
        [] => return Some(Value::Query),
        [OscType::String(name)] if ranges.is_empty() => {
            return Some(Value::Text(printable(name, MAX_NAME_CHARS)));
        }
        _ if arguments.len() != ranges.len() => return None,
        _ => {}
    }
    let mut numbers = [0.0; 3];
    for ((number, argument), &(low, high)) in numbers.iter_mut().zip(arguments).zip(ranges) {
        let sent = match *argument {
            OscType::Float(value) => value.into(),
            OscType::Double(value) => value,
            OscType::Int(value) => value.into(),
            OscType::Long(value) => value as f64,
            OscType::Bool(value) => value.into(),
            _ => return None,
        };
        *number = sent.is_finite().then(|| sent.clamp(low, high))?;
    }
    Some(Value::Numbers(numbers))
}

/// `message` as a UDP packet, with its numbers clamped to their range.
pub fn encode(message: &Message) -> Vec<u8> {
    let found = PROPERTIES.iter().find(|row| row.0 == message.property);
    let (name, ranges) = found.map_or(("", &[][..]), |row| (row.1, row.2));
    let addr = match message.target {
        Target::Object(number) => format!("/adm/obj/{number}/{name}"),
        Target::Listener => format!("/adm/lis/{name}"),
    };
    let argument = |(number, &(low, high)): (&f64, &Range)| match message.property {
        Property::Mute => OscType::Int(number.round() as i32),
        _ => OscType::Float(number.clamp(low, high) as f32),
    };
    let args = match &message.value {
        Value::Query => Vec::new(),
        Value::Numbers(numbers) => numbers.iter().zip(ranges).map(argument).collect(),
        Value::Text(text) => vec![OscType::String(text.clone())],
    };
    // Encoding into memory cannot fail.
    rosc::encoder::encode(&OscPacket::Message(OscMessage { addr, args })).unwrap_or_default()
}
