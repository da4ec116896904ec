//! `weitfeld array`, run as a user runs it.

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;
use weitfeld_dsp_core::array::{Engine, Method, Scene, Settings, SourceKind, Window};
use weitfeld_dsp_core::geometry::Vec2;
use weitfeld_dsp_core::layout::Layout;
use weitfeld_dsp_core::noise::Noise;
use weitfeld_formats::audio::{AudioReader, WavWriter};

/// A folder that holds half a second of noise as `in.wav`.
struct Folder(TempDir, Vec<f32>);

impl Folder {
    fn new() -> Self {
        let mut noise = Noise::new(1);
        let folder = Self(
            TempDir::new().unwrap(),
            (0..24_000).map(|_| noise.pink()).collect(),
        );
        let mut writer = WavWriter::create(&folder.path("in.wav"), 48_000, 1).unwrap();
        writer.write(&[&folder.1]).unwrap();
        writer.finish().unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Whether the command succeeded, and what it said on standard error.
    fn run(&self, arguments: &str) -> (bool, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_weitfeld"));
        let command = command
            .arg("array")
            .args(arguments.split(' '))
            .current_dir(&self.0);
        let output = command.output().unwrap();
        (
            output.status.success(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }

    fn render(&self, arguments: &str) -> Vec<Vec<f32>> {
        assert_eq!(
            self.run(&format!("{arguments} -o out.wav")),
            (true, String::new())
        );
        AudioReader::open(&self.path("out.wav"))
            .unwrap()
            .read_to_end()
            .unwrap()
    }
}

fn loudest(channels: &[Vec<f32>], frames: std::ops::Range<usize>) -> usize {
    let energy = |channel: &Vec<f32>| channel[frames.clone()].iter().map(|x| x * x).sum::<f32>();
    let numbered = (1..).zip(channels.iter().map(energy));
    numbered.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

#[test]
fn a_render_is_the_engines_output_without_the_latency_and_with_the_tail() {
    let folder = Folder::new();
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
    let (mut input, latency) = (folder.1.clone(), engine.latency_samples());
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
    let folder = Folder::new();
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
fn a_focused_source_whose_start_is_cut_off_is_pointed_out() {
    let (folder, focused) = (
        Folder::new(),
        "--source in.wav@0,0.75 --layout circle:24,1.5",
    );
    let (succeeded, said) = folder.run(&format!("{focused} -o cut.wav"));
    assert!(succeeded && said.contains("--keep-latency"), "{said}");
    let kept = folder.render(&format!("{focused} --keep-latency"));
    assert!(kept.iter().all(|channel| channel[..64] == [0.0; 64]));
}

#[test]
fn the_field_is_drawn_without_a_render() {
    let folder = Folder::new();
    let arguments = "--source in.wav@0,2.5 --layout circle:8,1 --field field.png --frequency 300";
    assert_eq!(folder.run(arguments), (true, String::new()));
    assert!(
        std::fs::read(folder.path("field.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn a_refusal_names_its_cause_and_leaves_no_file() {
    let folder = Folder::new();
    std::fs::write(folder.path("back.csv"), "time,x,y\n2,0,2\n1,0,3\n").unwrap();
    std::fs::write(folder.path("who.csv"), "time,source,x,y\n1,2,0,3\n").unwrap();
    std::fs::write(folder.path("turn.csv"), "time,x,y,heading\n1,0,3,90\n").unwrap();
    for (arguments, cause) in [
        (
            "--layout line:8,0.2,2 --method nfchoa",
            "line:8,0.2,2: NFC-HOA needs",
        ),
        ("--layout mono", "at least two"),
        ("--method lwfs --order 64", "order must be from 1 to 63"),
        ("--first-output 57", "channels 1 to 56"),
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
        let (succeeded, said) =
            folder.run(&format!("--source in.wav@0,2.5 -o out.wav {arguments}"));
        assert!(!succeeded && said.contains(cause), "{arguments}: {said}");
        assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 4);
    }
}
