//! `weitfeld layout`, run as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// Whether it succeeded, and what it printed on standard output and standard error.
fn layout(folder: &Path, args: &[&str]) -> (bool, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weitfeld"));
    let output = command
        .current_dir(folder)
        .arg("layout")
        .args(args)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.success(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn json_stays_clean_while_notes_go_to_standard_error() {
    let folder = tempfile::tempdir().unwrap();
    let name = format!("{}/Kuppel é 北京 {}.csv", "ü".repeat(100), "x".repeat(140));
    fs::create_dir(folder.path().join("ü".repeat(100))).unwrap();
    let table = "speaker,azi,elev,dist\n1,90,0,2\n2,-90,0,2\n3,0,90,2\n";
    fs::write(folder.path().join(&name), table).unwrap();
    let (ok, stdout, stderr) = layout(folder.path(), &[&name, "--json"]);
    assert!(ok && stderr.contains("channel 3."), "{stderr}");
    let json: Value = serde_json::from_str(&stdout).unwrap();
    let [left, _] = json["loudspeakers"].as_array().unwrap().as_slice() else {
        panic!("{json}")
    };
    assert_eq!([&left["channel"], &left["x"], &left["y"]], [1.0, -2.0, 0.0]);
}

#[test]
fn a_layout_survives_conversion_through_the_format_that_each_extension_implies() {
    let folder = tempfile::tempdir().unwrap();
    let steps = ["circle:12,2", "a.asd", "b.CSV", "c.json"];
    for pair in steps.windows(2) {
        let result = layout(folder.path(), &[pair[0], "-o", pair[1]]);
        assert_eq!(result, (true, String::new(), String::new()));
    }
    let below_name = |name| {
        layout(folder.path(), &[name])
            .1
            .split_once('\n')
            .unwrap()
            .1
            .to_owned()
    };
    assert_eq!(below_name("c.json"), below_name("circle:12,2"));
    assert!(below_name("c.json").contains("a circle of radius 2.00 m"));
}

#[test]
fn a_refusal_names_the_file_and_the_cause_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("bad.csv"), "channel,x,y\n9999,0,1\n").unwrap();
    let (ok, _, stderr) = layout(folder.path(), &["bad.csv", "-o", "out.json"]);
    assert!(!ok);
    assert!(stderr.contains("bad.csv: channel 9999 is outside the limit of 1 to 1024"));
    let (ok, _, stderr) = layout(folder.path(), &["stereo", "-o", "out.xlsx"]);
    assert!(!ok && stderr.contains("--format"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
