//! `weitfeld array`, run as a user runs it.

mod common;

use weitfeld_dsp_core::array::{Engine, Method, Scene, Settings, SourceKind, Window};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;

use common::{Audio, Folder, pink};

/// A folder that holds half a second of noise as `in.wav`.
fn with_noise() -> Folder {
    let folder = Folder::new();
    folder.write("in.wav", 48_000, &[pink(1, 24_000)]);
    folder
}

impl Folder {
    /// The command must have nothing to remark.
    fn render(&self, arguments: &str) -> Audio {
        assert_eq!(
            self.run(&format!("array {arguments} -o out.wav")).stderr,
            ""
        );
        self.read("out.wav")
    }
}

fn loudest(channels: &[Vec<f32>], frames: std::ops::Range<usize>) -> usize {
    let energy = |channel: &Vec<f32>| channel[frames.clone()].iter().map(|x| x * x).sum::<f32>();
    let numbered = (1..).zip(channels.iter().map(energy));
    numbered.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

#[test]
fn a_render_is_the_engines_output_without_the_latency_and_with_the_tail() {
    let folder = with_noise();
    let rendered = folder.render(
        "--source in.wav@-1,2.5 --source in.wav@2,-2 --layout circle:12,1.5 --method lwfs \
         --listener -0.5,0.25 --window max-re --plane 2 --gain -3,-9 --width 40 --block 441",
    );
    let (mut settings, mut scene) = (Settings::default(), Scene::new(2));
    (settings.method, settings.window) = (Method::LocalWfs, Some(Window::MaxRe));
    scene.listener.position = Vec2::new(-0.5, 0.25);
    for (source, (x, y, gain_db)) in scene
        .sources
        .iter_mut()
        .zip([(-1.0, 2.5, -3.0), (2.0, -2.0, -9.0)])
    {
        (source.position, source.gain_db, source.width) = (Vec2::new(x, y), gain_db, 0.4);
    }
    scene.sources[1].kind = SourceKind::Plane;
    let layout = Layout::circle(12, 1.5).unwrap();
    let (mut engine, _remote) = Engine::new(&layout, &settings, &scene, 48_000.0, 12).unwrap();
    let (mut input, latency) = (pink(1, 24_000), engine.latency_samples());
    input.resize(input.len() + latency + engine.tail_samples(), 0.0);
    let mut expected = vec![input.clone(); 12];
    engine.process(&[&input; 2], &mut expected);
    assert!(
        rendered
            .iter()
            .map(Vec::as_slice)
            .eq(expected.iter().map(|channel| &channel[latency..]))
    );
}

#[test]
fn a_source_follows_its_table_whatever_the_block_and_the_slice() {
    let folder = with_noise();
    let table =
        "\u{feff}Time (ms);Source;X;Y\n100;1;0;2\n150;1;-2;2\n200;1;-2;0\n300;Listener;0,1;0\n";
    std::fs::write(folder.path("path.csv"), table).unwrap();
    let moving = "--source in.wav@0,2 --layout circle:24,1.5 --movement path.csv";
    let whole = folder.render(moving);
    assert_eq!(
        [loudest(&whole, 0..4000), loudest(&whole, 20_000..24_000)],
        [1, 7]
    );
    assert!(
        folder.render(&format!("{moving} --block 50 --first-output 5 --outputs 4")) == whole[4..8]
    );
    assert_eq!(
        loudest(
            &folder.render(&format!("{moving} --binaural")),
            20_000..24_000
        ),
        1
    );
}

#[test]
fn the_file_is_the_same_on_any_number_of_threads() {
    let folder = with_noise();
    folder.save(
        "hall.csv",
        "channel,x,y,gain_db,delay_ms,subwoofer\n1,0,2,0,0,no\n2,-2,1,-3,0.7,no\n\
         4,-2,-1,0,0,no\n5,0,-2,0,2,no\n6,2,-1,-6,0,no\n7,2,1,0,0,no\n9,1,2,-2,1,yes\n",
    );
    folder.save(
        "path.csv",
        "time,source,x,y\n0.3,1,1,0\n0.4,listener,0.3,0\n",
    );
    let sources = "--source in.wav@-1,3 --source in.wav@2,-3 --width 0,50 --movement path.csv";
    for (arguments, channels) in [
        ("--layout hall.csv", 9),
        (
            "--layout hall.csv --first-output 3 --outputs 12 --block 50",
            12,
        ),
        ("--layout circle:12,1.5 --method lwfs --block 8192", 12),
        ("--layout circle:12,1.5 --method nfchoa --first-output 8", 5),
    ] {
        let file = |threads: &str| {
            let rendered = folder.render(&format!("{sources} {arguments}{threads}"));
            assert_eq!(rendered.len(), channels);
            std::fs::read(folder.path("out.wav")).unwrap()
        };
        let on_one = file(" --threads 1");
        for threads in ["", " --threads 2", " --threads 3", " --threads 40"] {
            assert!(file(threads) == on_one, "{arguments}{threads}");
        }
    }

    let ears = format!("{sources} --layout hall.csv --binaural");
    let said = folder
        .run(&format!("array {ears} --threads 3 -o 3.wav"))
        .stderr;
    assert!(said.contains("--threads has no effect"), "{said}");
    assert!(folder.read("3.wav") == folder.render(&ears));
}

#[test]
fn a_focused_source_whose_start_is_cut_off_is_pointed_out() {
    let (folder, focused) = (
        with_noise(),
        "--source in.wav@0,0.75 --layout circle:24,1.5",
    );
    let said = folder.run(&format!("array {focused} -o cut.wav")).stderr;
    assert!(said.contains("--keep-latency"), "{said}");
    let kept = folder.render(&format!("{focused} --keep-latency"));
    assert!(kept.iter().all(|channel| channel[..64] == [0.0; 64]));
}

#[test]
fn a_listener_outside_the_array_is_pointed_out() {
    let folder = with_noise();
    folder.save(
        "walk.csv",
        "time,source,x,y\n1,listener,0,-2\n2,listener,0,0\n",
    );
    for (arguments, warning) in [
        ("circle:8,1.5 --listener 1.6,0", Some("at 1.6,0 is outside")),
        ("circle:8,1.5 --listener 1.4,0", None),
        (
            "circle:8,1.5 --movement walk.csv",
            Some("at 0,-2 is outside"),
        ),
        ("line:8,0.2,2 --listener 0,2.1", Some("at 0,2.1 is outside")),
        ("line:8,0.2,2 --listener 3,-9", None),
    ] {
        let said = folder
            .run(&format!(
                "array --source in.wav@0,3 -o out.wav --layout {arguments}"
            ))
            .stderr;
        assert!(
            warning.map_or(said.is_empty(), |warning| said.contains(warning)),
            "{arguments}: {said}"
        );
    }
}

#[test]
fn the_field_is_drawn_without_a_render() {
    let folder = with_noise();
    let arguments = "--source in.wav@0,2.5 --layout circle:8,1 --field field.png --frequency 300";
    assert_eq!(folder.run(&format!("array {arguments}")).stderr, "");
    assert!(
        std::fs::read(folder.path("field.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_refusal_names_its_cause_and_leaves_no_file() {
    let folder = with_noise();
    std::fs::write(folder.path("back.csv"), "time,x,y\n2,0,2\n1,0,3\n").unwrap();
    std::fs::write(folder.path("who.csv"), "time,source,x,y\n1,2,0,3\n").unwrap();
    std::fs::write(folder.path("turn.csv"), "time,x,y,heading\n1,0,3,90\n").unwrap();
    folder.save("far.csv", "time,source,x,y\n1,listener,1e308,0\n");
    for (arguments, cause) in [
        (
            "--layout line:8,0.2,2 --method nfchoa",
            "line:8,0.2,2: NFC-HOA needs",
        ),
        ("--layout mono", "at least two"),
        ("--field out.wav", "two outputs"),
        ("--field in.wav", "would replace an input"),
        ("--field no/field.png", "does not exist"),
        (
            "--movement far.csv",
            "far.csv: line 2: the position is more than the limit of 1000 m",
        ),
        ("--first-output 57", "channels 1 to 56"),
        ("--threads 0", "from 1 to 1024"),
        ("--gain 0,0", "--gain has 2 values"),
        ("--plane 2", "--plane 2"),
        ("--field field.png --field-source 2", "--field-source 2"),
        (
            "--movement turn.csv",
            "turn.csv: line 2: a source has no heading",
        ),
        (
            "--movement back.csv",
            "back.csv: line 3: the time goes back",
        ),
        ("--movement who.csv", "who.csv: line 2: the source '2'"),
        ("--source gone.wav@1,1 --field field.png", "gone.wav"),
        ("--source in.wav@0,90", "50 m outside"),
    ] {
        folder.refuses(
            &format!("array --source in.wav@0,2.5 -o out.wav {arguments}"),
            &[cause],
        );
    }
}
