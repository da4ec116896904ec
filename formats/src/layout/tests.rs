use std::f64::consts::TAU;

use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::noise::Noise;

use super::*;

fn load(text: &str) -> Loaded {
    parse(text.into(), "test").unwrap()
}

fn refusal(text: &str) -> String {
    parse(text.into(), "test").unwrap_err().to_string()
}

fn near(a: Vec2, b: Vec2) -> bool {
    (a - b).length() < 1e-9
}

fn setup(body: &str) -> String {
    format!("<asdf>\n<reproduction_setup>\n{body}</reproduction_setup></asdf>")
}

/// A rectangle with a gap in its channels, trims and a subwoofer.
fn studio() -> Layout {
    let mut speakers = Layout::rectangle(12, 4.0, 3.0).unwrap().by_channel();
    (speakers[3].gain, speakers[4].delay_s, speakers[11].channel) = (-0.5, 0.0025, 14);
    speakers.push(Loudspeaker::new(20, Vec2::new(1.0, 1.0)).into_subwoofer());
    Layout::new("Saal <\"A\" & 北>", speakers).unwrap()
}

#[test]
fn every_format_puts_a_loudspeaker_on_the_left_on_the_left() {
    let polar = r#"[{"Azimuth": 90, "Elevation": 0, "Radius": "2", "IsImaginary": false, "Channel": 1},
        {"Azimuth": 0, "Elevation": -90, "Radius": 1, "IsImaginary": 1, "Channel": 1}]"#;
    let texts = [
        format!(r#"{{"LoudspeakerLayout": {{"Loudspeakers": {polar}}}}}"#),
        format!(r#"{{"GenericLayout": {{"Elements": {polar}}}}}"#),
        r#"{"loudspeakers": [{"channel": 1, "x": -2, "y": 0}]}"#.into(),
        setup(r#"<loudspeaker><position x="0" y="2"/><orientation azimuth="-90"/></loudspeaker>"#),
        "-2,0,0,1,0,0,0.5".into(),
        "speaker,x,y,z\n1,-2,0,0".into(),
        "Radius (cm);Name;Azimuth;Ch\n200,0;Left;90;1".into(),
    ];
    for text in texts {
        let Loaded { layout, notes } = load(&text);
        let &[speaker] = layout.loudspeakers() else {
            panic!("{text}")
        };
        assert!(near(speaker.position, Vec2::new(-2.0, 0.0)), "{text}");
        assert!(near(speaker.normal, Vec2::new(1.0, 0.0)), "{text}");
        assert_eq!((speaker.channel, notes), (1, vec![]), "{text}");
    }
}

#[test]
fn ssr_arrays_step_as_its_manual_says() {
    let layout = load(&setup(
        r#"<skip number="2"/>
        <circular_array number="4"><center><position x="1" y="0"/></center>
          <first><position x="2" y="0"/><orientation azimuth="180"/></first>
          <last><angle azimuth="-90"/></last></circular_array>
        <linear_array number="3"><first><position x="-1" y="1"/><orientation azimuth="0"/></first>
          <second><position x="-1" y="0.5"/><orientation azimuth="45"/></second></linear_array>
        <loudspeaker model="subwoofer" weight="0.5" delay="-1">
          <position x="0" y="0"/><orientation azimuth="0"/></loudspeaker>"#,
    ))
    .layout;
    let speakers = layout.by_channel();
    assert!(speakers.iter().map(|speaker| speaker.channel).eq(3..=10));
    // A quarter turn clockwise from the front is the right.
    assert!(near(speakers[3].position, Vec2::new(1.0, 1.0)));
    assert!(near(speakers[3].normal, Vec2::new(-1.0, 0.0)));
    assert!(near(speakers[6].position, Vec2::new(0.0, -1.0)));
    assert!(near(speakers[6].normal, Vec2::new(-1.0, 0.0)));
    let last = speakers[7];
    assert_eq!((last.subwoofer, last.gain, last.delay_s), (true, 0.5, 0.0));
}

#[test]
fn a_table_carries_trims_and_subwoofers_in_their_units() {
    let text =
        "speaker,x,y,Gain (dB),Delay [ms],type\n0,-1,2,-20,2.5,\n1,1,2,0,0,\n2,0,2,6,0,Sub\n";
    let Loaded { layout, notes } = load(text);
    let first = layout.by_channel()[0];
    assert_eq!((first.channel, first.gain, first.delay_s), (1, 0.1, 0.0025));
    assert_eq!(layout.subwoofers()[0].channel, 3);
    assert!(notes[0].contains("counts from 0"));
}

#[test]
fn the_layer_at_ear_height_is_kept_and_the_rest_is_named() {
    let ring = |count: usize, height: f64| {
        (0..count).map(move |i| {
            (
                Vec2::from_azimuth(360.0 * i as f64 / count as f64, 2.0),
                height,
            )
        })
    };
    // Heights from the floor: two low fillers, the array, and a ring under the ceiling.
    let points = ring(2, 0.1).chain(ring(12, 1.6)).chain(ring(6, 3.0));
    let rows: String = (points.zip(1..))
        .map(|((p, z), n)| format!("{n},{},{},{z}\n", p.x, p.y))
        .collect();
    let Loaded { layout, notes } = load(&format!("speaker,x,y,z\n{rows}"));
    assert!(layout.mains().iter().map(|s| s.channel).eq(3..=14));
    assert!(
        notes[0].ends_with("height 1.60 m: channels 1-2, 15-20."),
        "{notes:?}"
    );
}

#[test]
fn each_fault_is_named() {
    let speaker = r#"{"Azimuth": 0, "Elevation": 0, "Radius": 1, "Channel": 9999}"#;
    let iem = |list: &str| format!(r#"{{"LoudspeakerLayout": {{"Loudspeakers": [{list}]}}}}"#);
    let cases = [
        (iem(""), "no full-range loudspeaker"),
        (
            iem(speaker),
            "channel 9999 is outside the limit of 1 to 1024",
        ),
        (
            iem(r#"{"Azimuth": 0}"#),
            "missing field `Elevation` at line 1",
        ),
        (iem(&[speaker; 3000].join(",")), "limit of 1024"),
        (
            r#"{"Decoder": {"Matrix": [[1]]}}"#.into(),
            "only an Ambisonic decoder",
        ),
        (
            r#"{"version": 2, "loudspeakers": []}"#.into(),
            "newer version",
        ),
        (r#"{"loudspeakers": ["#.into(), "not valid JSON"),
        (
            "// Studio\n{}".into(),
            "not valid JSON: expected value at line 1",
        ),
        ("[".repeat(100), "limit of 64"),
        (
            format!(r#"{{"loudspeakers": "{}"}}"#, "é".repeat(999)),
            "a list of loudspeakers at line 1",
        ),
        ("<a/>".repeat(40_000), "limit of 32768 elements"),
        ("<a>".repeat(100), "limit of 64"),
        ("<asdf><scene_setup/></asdf>".into(), "is it a scene?"),
        (
            "<asdf><reproduction_setup>".into(),
            "ends inside an element",
        ),
        (
            setup("<loudspeaker/>"),
            "line 3: <loudspeaker> has no <position>",
        ),
        (setup("<speaker/>"), "line 3: <speaker> is no part"),
        (
            setup(r#"<circular_array number="4000000000"/>"#),
            "limit of 2 to 1024",
        ),
        (
            "speaker,x,y\n1,0,1\n1,1,1".into(),
            "channel 1 is used by two",
        ),
        ("speaker,x,y\n1,0,1\n2,0,1".into(), "same place"),
        ("speaker,x,y\n1.5,0,1".into(), "line 2: channel 1.5"),
        (
            "speaker,x,y\n1,0,1\nl2,1,1".into(),
            "line 3: speaker is \"l2\"",
        ),
        ("speaker,x,y,gain\n1,0,1,-3".into(), "gain (dB)"),
        ("speaker,azi\n1,0".into(), "no column distance"),
        (
            "1,0,0,-1,0,0,1o\n0,1,0,0,-1,0,1".into(),
            "line 1: weight is \"1o\"",
        ),
        (format!("x,y\n{}", "1,1\n".repeat(5000)), "limit of 1024"),
        ("1 0 0 1".into(), "4 columns"),
        ("Dear Sir".into(), "not a layout"),
    ];
    for (text, cause) in cases {
        let message = refusal(&text);
        assert!(
            message.contains(cause) && message.len() < 400,
            "{cause}: {message}"
        );
    }
}

#[test]
fn names_give_shapes_and_a_wrong_name_lists_them() {
    let channels = |name: &str| resolve(name).unwrap().layout.channels();
    let names = [
        "5.1",
        "stereo:45",
        "Circle:24,2",
        "line:32,0.15,2",
        "rectangle:64,6,4",
    ];
    assert_eq!(names.map(channels), [6, 2, 24, 32, 64]);
    let message = |name: &str| resolve(name).unwrap_err().to_string();
    assert!(message("circle:2.5,1").contains("circle:COUNT,RADIUS"));
    assert!(message("circle:1e12,1").contains("limit is 1024"));
    assert!(message("ring57").contains("ring57: there is no such file"));
}

#[test]
fn an_export_reads_back_the_same_or_says_what_it_lost() {
    let studio = studio();
    for &format in Format::ALL {
        let Exported { text, notes } = export(&studio, format);
        let back = load(&text).layout;
        let pairs = back.by_channel().into_iter().zip(studio.by_channel());
        assert!(pairs.clone().all(|(a, b)| near(a.position, b.position)));
        let said = notes.concat();
        match format {
            Format::Json | Format::Csv => {
                assert_eq!((back.channels(), &*said), (20, ""));
                assert!(
                    pairs
                        .clone()
                        .all(|(a, b)| (a.gain, a.delay_s) == (b.gain, b.delay_s))
                );
            }
            Format::Ssr => assert!(said.ends_with("layout's weights."), "{said}"),
            Format::Sfs => assert!(said.contains("channel numbers, gains, delays"), "{said}"),
            _ => assert!(
                said.contains("delays") && said.contains("channel 20"),
                "{said}"
            ),
        }
        if format.extension() != "csv" {
            assert_eq!(back.name(), studio.name());
        }
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_but_never_panics() {
    let mut noise = Noise::new(11);
    let mut below = |count: usize| (noise.white().abs() * count as f32) as usize % count;
    let mut refused = 0;
    for &format in Format::ALL {
        let whole = export(&studio(), format).text.into_bytes();
        for _ in 0..300 {
            let mut bytes = whole.clone();
            for _ in 0..=below(3) {
                bytes[below(whole.len())] = b"\"<>/{[,;e-.9\n\0\xff&"[below(16)];
            }
            let is_read = text::decode(&bytes).is_ok_and(|text| parse(text, "").is_ok());
            refused += usize::from(!is_read);
        }
    }
    assert!((900..1800).contains(&refused), "{refused}");
}

fn shared(name: &str) -> Result<Loaded, Error> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/layouts");
    read(&root.join(name))
}

#[test]
#[ignore = "reads ../shared/data/layouts"]
fn real_layouts_give_their_horizontal_layer() {
    let cases = [
        ("iem/7point1.json", vec![1, 2, 3, 5, 6, 7, 8]),
        ("iem/CUBE.json", (1..=12).collect()),
        ("iem/Octagon+TopSquare.json", (1..=8).collect()),
        ("iem/Produktionsstudio.json", vec![1, 2, 3, 5, 6, 7, 8]),
        ("sfs/example_array_4LS_2D.csv", (1..=4).collect()),
        ("sfs/wfs_university_rostock_2015.csv", (1..=64).collect()),
        ("sfs/wfs_university_rostock_2018.csv", (1..=64).collect()),
        ("tu_berlin/large_studio_dome.json", (1..=8).collect()),
        ("tu_berlin/large_studio_speakers_aed.csv", (1..=8).collect()),
        ("tu_berlin/large_studio_speakers_xyz.csv", (1..=8).collect()),
        ("tu_berlin/small_studio_8ring.json", (1..=8).collect()),
        ("tu_berlin/small_studio_dome.json", (9..=16).collect()),
        (
            "tu_berlin/small_studio_speakers_aed.csv",
            (9..=16).collect(),
        ),
        (
            "tu_berlin/small_studio_speakers_xyz.csv",
            (9..=16).collect(),
        ),
    ];
    for (name, expected) in cases {
        let layout = shared(name).unwrap().layout;
        let channels: Vec<_> = layout.by_channel().iter().map(|s| s.channel).collect();
        assert_eq!(channels, expected, "{name}");
        assert!(layout.is_closed(), "{name}");
        assert_eq!(layout.check_convex(), Ok(()), "{name}");
    }
    let message = |name| shared(name).unwrap_err().to_string();
    assert!(message("iem/22_2_NHK.json").contains("only an Ambisonic decoder"));
    assert!(message("sfs/example_array_6LS_3D.txt").contains("4 columns"));
}

#[test]
#[ignore = "reads ../shared/data/layouts"]
fn one_studio_stands_in_the_same_place_in_three_formats() {
    for studio in ["small", "large"] {
        let [xyz, others @ ..] =
            ["speakers_xyz.csv", "speakers_aed.csv", "dome.json"].map(|form| {
                shared(&format!("tu_berlin/{studio}_studio_{form}"))
                    .unwrap()
                    .layout
            });
        for other in others {
            for (a, b) in xyz.mains().iter().zip(other.mains()) {
                assert!((a.position - b.position).length() < 0.02, "{a:?} {b:?}");
            }
        }
    }
}

#[test]
#[ignore = "reads ../shared/data/layouts"]
fn derived_weights_are_those_that_the_toolbox_ships() {
    let rostock = shared("sfs/wfs_university_rostock_2018.csv")
        .unwrap()
        .layout;
    let bare = rostock
        .mains()
        .iter()
        .map(|s| Loudspeaker::new(s.channel, s.position));
    let derived = Layout::new("", bare.collect()).unwrap();
    for (ours, theirs) in derived.mains().iter().zip(rostock.mains()) {
        assert!(
            (ours.weight - theirs.weight).abs() < 1e-3,
            "{ours:?} {theirs:?}"
        );
        assert!(ours.normal.dot(theirs.normal) > 0.9);
    }
}

#[test]
#[ignore = "reads the set-ups in Debian's soundscaperenderer-common"]
fn the_ssr_s_own_set_ups_load() {
    let folder = Path::new("/usr/share/ssr/reproduction_setups");
    let load = |name: &str| read(&folder.join(format!("{name}.asd"))).unwrap().layout;
    // Full-range loudspeakers, subwoofers, channels, and whether it is convex.
    let cases = [
        ("2.0", (2, 0, 2, true)),
        ("2.1", (2, 1, 3, true)),
        ("5.1", (5, 1, 6, true)),
        ("8channels", (8, 0, 8, true)),
        ("circle", (56, 0, 56, true)),
        ("rounded_rectangle", (60, 0, 60, true)),
        ("rostock_horizontal", (64, 0, 64, true)),
        (
            "loudspeaker_setup_with_nearly_all_features",
            (39, 1, 44, false),
        ),
    ];
    for (name, expected) in cases {
        let layout = load(name);
        let (mains, subwoofers) = (layout.mains().len(), layout.subwoofers().len());
        let found = (
            mains,
            subwoofers,
            layout.channels(),
            layout.check_convex().is_ok(),
        );
        assert_eq!(found, expected, "{name}");
    }
    for (theirs, ours) in load("circle").mains().iter().zip(Layout::ring56().mains()) {
        assert!(near(theirs.position, ours.position) && near(theirs.normal, ours.normal));
        assert!((theirs.weight - TAU * 1.5 / 56.0).abs() < 1e-12);
    }
}
