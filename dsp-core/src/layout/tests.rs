use std::f64::consts::TAU;

use super::*;
use crate::noise::Noise;

fn at(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<Loudspeaker> {
    let place = |(channel, (x, y))| Loudspeaker::new(channel, Vec2::new(x, y));
    (1..).zip(points).map(place).collect()
}

fn channels(speakers: &[Loudspeaker]) -> Vec<usize> {
    speakers.iter().map(|speaker| speaker.channel).collect()
}

fn near(a: Vec2, b: Vec2) -> bool {
    (a - b).length() < 1e-9
}

#[test]
fn a_ring_wired_in_any_order_gets_radial_normals_and_equal_arcs() {
    let centre = Vec2::new(4.0, -1.0);
    let points = (0..12).map(|i| centre + Vec2::from_azimuth(f64::from(i * 5 % 12) * 30.0, 2.0));
    let ring = Layout::new("", at(points.map(|p| (p.x, p.y)))).unwrap();
    assert!(ring.is_closed());
    assert_eq!(channels(&ring.mains()[..4]), [1, 6, 11, 4]);
    let (found, radius) = ring.as_circle().unwrap();
    assert!(near(found, centre) && (radius - 2.0).abs() < 1e-9);
    for speaker in ring.mains() {
        assert!(near(speaker.position + speaker.normal * 2.0, centre));
        assert!((speaker.weight - TAU * 2.0 / 12.0).abs() < 1e-12);
    }
}

#[test]
fn a_surveyed_line_is_open_and_faces_the_origin() {
    let mut noise = Noise::new(3);
    for y in [2.0, -2.0] {
        let points = (0..20).map(|i| (f64::from(i) * 0.2, y + 0.005 * f64::from(noise.white())));
        let line = Layout::new("", at(points)).unwrap();
        assert!(!line.is_closed() && line.as_circle().is_none());
        assert_eq!(line.check_convex(), Ok(()));
        for speaker in line.mains() {
            assert!(speaker.normal.y * y < -1.99);
            assert!((speaker.weight - 0.2).abs() < 1e-3);
        }
    }
}

#[test]
fn an_arc_opens_at_its_widest_gap() {
    let points = [0.0, 90.0, -45.0, 45.0, -90.0].map(|azimuth| Vec2::from_azimuth(azimuth, 2.0));
    let arc = Layout::new("", at(points.map(|p| (p.x, p.y)))).unwrap();
    assert!(!arc.is_closed());
    assert_eq!(channels(arc.mains()), [5, 3, 1, 4, 2]);
}

#[test]
fn the_hole_between_two_facing_rows_adds_no_weight() {
    let row = |y: f64| (0..10).map(move |i| (f64::from(i) * 0.3, y));
    let rows = Layout::new("", at(row(2.0).chain(row(-2.0)))).unwrap();
    for speaker in rows.mains() {
        assert!((speaker.weight - 0.3).abs() < 1e-9);
        assert!(near(
            speaker.normal,
            Vec2::new(0.0, -0.5 * speaker.position.y)
        ));
    }
}

#[test]
fn shapes_have_their_dimensions() {
    let ring = Layout::ring56();
    assert!(near(ring.mains()[0].position, Vec2::new(0.0, 1.5)));
    assert!(near(ring.mains()[14].position, Vec2::new(-1.5, 0.0)));
    assert!((ring.spacing().unwrap() - 3.0 * (TAU / 112.0).sin()).abs() < 1e-12);

    let line = Layout::line(5, 0.25, 2.0).unwrap();
    assert!(near(line.by_channel()[0].position, Vec2::new(-0.5, 2.0)));
    assert_eq!(channels(line.mains()), [5, 4, 3, 2, 1]);

    let room = Layout::rectangle(40, 6.0, 4.0).unwrap();
    assert!(room.is_closed() && room.as_circle().is_none());
    assert_eq!(room.check_convex(), Ok(()));
    assert_eq!(channels(room.mains()), (1..=40).collect::<Vec<_>>());
    assert!(near(room.mains()[0].position, Vec2::new(2.75, 2.0)));
    assert!(room.mains().iter().all(|speaker| speaker.weight == 0.5));
}

#[test]
fn the_listening_area_is_inside_a_ring_and_before_a_line() {
    let (ring, line) = (
        Layout::circle(360, 5.0).unwrap(),
        Layout::line(8, 0.2, 2.0).unwrap(),
    );
    let in_ring = [3.99, 4.01].map(|x| ring.is_in_front(Vec2::new(x, 3.0)));
    let before_line = [1.9, 2.1].map(|y| line.is_in_front(Vec2::new(9.0, y)));
    assert_eq!([in_ring, before_line], [[true, false]; 2]);
    assert_eq!(line.mains()[0].distance_in_front(Vec2::new(9.0, 0.5)), 1.5);
}

#[test]
fn surround_layouts_follow_wav_channel_order() {
    let layout = Layout::named("7.1").unwrap();
    let azimuths = layout
        .by_channel()
        .into_iter()
        .map(|s| s.position.azimuth_deg().round());
    assert!(azimuths.eq([30.0, -30.0, 0.0, 0.0, 135.0, -135.0, 90.0, -90.0]));
    assert_eq!(channels(layout.subwoofers()), [4]);
    let names = ["Mono", "STEREO", "quad", "5.0", "5.1"];
    let layouts = names.map(|name| Layout::named(name).unwrap());
    assert_eq!(layouts.each_ref().map(Layout::channels), [1, 2, 4, 5, 6]);
    assert_eq!(
        layouts.each_ref().map(Layout::is_closed),
        [false, false, true, true, true]
    );
}

#[test]
fn each_fault_is_named() {
    let refusal = |change: fn(&mut Vec<Loudspeaker>)| {
        let mut speakers = at([(1.0, 1.0), (-1.0, 1.0)]);
        change(&mut speakers);
        Layout::new("", speakers).unwrap_err().to_string()
    };
    assert!(refusal(Vec::clear).contains("no full-range"));
    assert!(refusal(|s| s[1].channel = 1).contains("channel 1 is used by two"));
    assert!(refusal(|s| s[1].position.x = 1.0).contains("1 and 2 stand in the same place"));
    assert!(refusal(|s| s[1].channel = 9999).contains("9999 is outside the limit of 1 to 1024"));
    assert!(refusal(|s| s[1].position.y = f64::NAN).contains("channel 2: its position"));
    assert!(refusal(|s| s[0].delay_s = -0.1).contains("channel 1: its delay"));
    assert_eq!(
        Layout::circle(usize::MAX, 1.0),
        Err(LayoutError::TooMany(usize::MAX))
    );
    assert!(Layout::circle(8, f64::NAN).is_err());
}

#[test]
fn a_loudspeaker_that_faces_outwards_is_not_convex() {
    let mut speakers = Layout::circle(8, 2.0).unwrap().by_channel();
    speakers[2].normal = -speakers[2].normal;
    let result = Layout::new("", speakers).unwrap().check_convex();
    assert!(matches!(
        result,
        Err(LayoutError::NotConvex { channel: 3, .. })
    ));
}

#[test]
fn any_layout_is_rebuilt_bit_for_bit_from_its_own_loudspeakers() {
    let mut noise = Noise::new(7);
    for round in 0..400 {
        let depth = if round % 2 == 0 { 5.0 } else { 0.01 };
        let mut point = |_| {
            (
                5.0 * f64::from(noise.white()),
                depth * f64::from(noise.white()),
            )
        };
        let layout = Layout::new("", at((0..=round % 23).map(&mut point))).unwrap();
        for speaker in layout.mains() {
            assert!((speaker.normal.length() - 1.0).abs() < 1e-12 && speaker.weight > 0.0);
        }
        assert_eq!(Layout::new("", layout.by_channel()).unwrap(), layout);
    }
}
