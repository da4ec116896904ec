use rosc::{OscMessage, OscPacket, OscType};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::noise::Noise;

use super::*;

fn packet(addr: &str, args: Vec<OscType>) -> Vec<u8> {
    let addr = addr.into();
    rosc::encoder::encode(&OscPacket::Message(OscMessage { addr, args })).unwrap()
}

fn bundle(elements: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec();
    for element in elements {
        bytes.extend((element.len() as u32).to_be_bytes());
        bytes.extend(element);
    }
    bytes
}

fn read(packet: &[u8]) -> (Vec<Message>, Result<(), OscError>) {
    let mut messages = Vec::new();
    let result = decode(packet, 16, &mut |message| messages.push(message));
    (messages, result)
}

#[test]
fn a_packet_laid_out_as_osc_1_0_says_is_read_and_written() {
    let bytes = b"/adm/obj/12/xy\0\0,ff\0\x3f\x00\x00\x00\xbe\x80\x00\x00";
    let value = Value::Numbers([0.5, -0.25, 0.0]);
    let message = Message::new(Target::Object(12), Property::Xy, value);
    assert_eq!(encode(&message), bytes);
    assert_eq!(read(bytes), (vec![message], Ok(())));
}

#[test]
fn numbers_of_any_type_are_clamped_and_no_arguments_is_a_query() {
    let args = vec![
        OscType::Int(700),
        OscType::Double(-95.0),
        OscType::Bool(true),
    ];
    let (messages, _) = read(&packet("/adm/obj/1/aed", args));
    assert_eq!(messages[0].value, Value::Numbers([180.0, -90.0, 1.0]));
    assert_eq!(
        read(&packet("/adm/lis/ypr", vec![])).0[0].value,
        Value::Query
    );
}

#[test]
fn patterns_reach_each_object_that_they_match() {
    let targets = |pattern: &str| {
        let (messages, _) = read(&packet(&format!("/adm/obj/{pattern}/mute"), vec![1.into()]));
        Vec::from_iter(messages.iter().map(|message| message.target))
    };
    assert_eq!(targets("*").len(), 16);
    assert_eq!(targets("[2-4]"), [2, 3, 4].map(Target::Object));
    assert_eq!(targets("{3,12}"), [3, 12].map(Target::Object));
    assert_eq!([targets("0"), targets("17")], [[], []]);
    assert_eq!(targets("[1-4]"), [1, 2, 3, 4].map(Target::Object));
    assert_eq!(targets("{1,12}"), [1, 12].map(Target::Object));
    let from_one = [1, 10, 11, 12, 13, 14, 15, 16].map(Target::Object);
    assert_eq!(targets("1*"), from_one);
    assert_eq!(targets("1?"), from_one[1..]);
    assert_eq!(targets("[!2-9]"), from_one[..1]);
    assert_eq!(targets("07"), [Target::Object(7)]);
}

#[test]
fn a_pattern_may_stand_in_any_part_and_never_spans_a_slash() {
    let reached = |address: &str, args: Vec<OscType>| {
        let (messages, result) = read(&packet(address, args));
        result.map(|()| Vec::from_iter(messages.iter().map(|m| (m.target, m.property))))
    };
    let (second, listener) = (Target::Object(2), Target::Listener);
    assert_eq!(
        reached("/a?m/{obj,lis}/2/[x-y]", vec![]),
        Ok(vec![(second, Property::X), (second, Property::Y)])
    );
    // Of x, xy and xyz, only one takes two numbers.
    assert_eq!(
        reached("/*/*/x*", vec![0.into(); 2]),
        Ok(vec![(listener, Property::Xy)])
    );
    assert_eq!(
        reached("/adm/obj/2/x*", vec!["left".into()]),
        Err(OscError::Arguments("/adm/obj/2/x*".into()))
    );
    for address in [
        "/*",
        "/adm/*/mute",
        "/adm/obj/2?mute",
        "/adm/obj/2[!a]mute",
        "/adm/obj/{2/mute,3/mute}",
        "/adm//mute",
        "/adm/obj/2/mute/",
    ] {
        assert_eq!(
            reached(address, vec![]),
            Err(OscError::Address(address.into()))
        );
    }
}

#[test]
fn dref_is_a_share_of_the_range() {
    let (messages, _) = read(&packet("/adm/obj/1/dref", vec![1.5f32.into()]));
    assert_eq!(messages[0].property, Property::ReferenceDistance);
    assert_eq!(
        encode(&messages[0]),
        packet("/adm/obj/1/dref", vec![1f32.into()])
    );
}

#[test]
fn a_bad_message_is_named_and_spares_the_rest_of_its_bundle() {
    let bad = packet("/adm/obj/1/x", vec![f32::NAN.into()]);
    let good = packet("/adm/obj/2/name", vec!["Cello".into()]);
    let (messages, result) = read(&bundle(&[bad, bundle(&[good])]));
    assert_eq!(result, Err(OscError::Arguments("/adm/obj/1/x".into())));
    assert_eq!(messages[0].value, Value::Text("Cello".into()));
    let result = read(&packet("/adm/lis/gain", vec![])).1;
    assert_eq!(result, Err(OscError::Address("/adm/lis/gain".into())));
}

#[test]
fn a_packet_past_a_limit_is_refused_by_name() {
    let nest = |depth| (0..depth).fold(packet("/adm/lis/x", vec![]), |inner, _| bundle(&[inner]));
    assert_eq!(read(&nest(64)).0.len(), 1);
    let long = packet("/adm/obj/1/name", vec!["x".repeat(1024).into()]);
    for (packet, limit) in [
        (nest(65), "limit of 64"),
        (nest(3000), "limit of 64"),
        (long, "limit of 1024 bytes"),
    ] {
        let (messages, result) = read(&packet);
        assert!(messages.is_empty() && result.unwrap_err().to_string().contains(limit));
    }
}

#[test]
fn damaged_packets_and_odd_patterns_give_only_values_in_range() {
    let mut noise = Noise::new(5);
    let mut below = |count: usize| (noise.white().abs() * count as f32) as usize % count;
    let whole = bundle(&[packet("/adm/obj/1/xyz", vec![0.5f32.into(); 3])]);
    for _ in 0..20_000 {
        let mut damaged = whole[..=whole.len() - 1 - below(2) * below(whole.len())].to_vec();
        let place = below(damaged.len());
        damaged[place] = below(256) as u8;
        let pattern: String = (0..below(8))
            .map(|_| char::from(b"[]{}*?!-,19"[below(11)]))
            .collect();
        let odd = packet(&format!("/adm/obj/{pattern}/x"), vec![9.into()]);
        for message in [read(&damaged).0, read(&odd).0].concat() {
            assert!(matches!(message.target, Target::Object(1..=16)));
            if let Value::Numbers(numbers) = message.value {
                assert!(numbers.iter().all(|number| number.abs() <= 1.0));
            }
        }
    }
}

#[test]
fn positive_azimuth_is_left_and_survives_a_distance_of_zero() {
    let mut position = Position::default();
    position.set(Property::Azimuth, [90.0, 0.0, 0.0]);
    position.set(Property::Distance, [0.5, 0.0, 0.0]);
    assert!((position.in_plan() - Vec2::new(-0.5, 0.0)).length() < 1e-12);
    position.set(Property::Xyz, [0.5, 0.0, 0.5]);
    let [azimuth, elevation, distance] = position.get(Property::Aed).unwrap();
    assert_eq!([azimuth, elevation], [-90.0, 45.0]);
    assert!((distance - 0.5f64.sqrt()).abs() < 1e-12);
}
