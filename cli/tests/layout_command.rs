//! `weitfeld layout`, run as a user runs it.

mod common;

use std::fs;

use serde_json::Value;

use common::{Folder, Outcome};

#[test]
fn json_stays_clean_while_notes_go_to_standard_error() {
    let folder = Folder::new();
    let name = format!("{}/Kuppel é 北京 {}.csv", "ü".repeat(100), "x".repeat(140));
    fs::create_dir(folder.path(&"ü".repeat(100))).unwrap();
    folder.save(
        &name,
        "speaker,azi,elev,dist\n1,90,0,2\n2,-90,0,2\n3,0,90,2\n",
    );
    let said = Outcome::of(folder.command("layout --json").arg(name)).succeeded();
    assert!(said.stderr.contains("channel 3."), "{said:?}");
    let json: Value = serde_json::from_str(&said.stdout).unwrap();
    let [left, _] = json["loudspeakers"].as_array().unwrap().as_slice() else {
        panic!("{json}")
    };
    assert_eq!([&left["channel"], &left["x"], &left["y"]], [1.0, -2.0, 0.0]);
}

#[test]
fn a_layout_survives_conversion_through_the_format_that_each_extension_implies() {
    let folder = Folder::new();
    let steps = ["circle:12,2", "a.asd", "b.CSV", "c.json"];
    for pair in steps.windows(2) {
        let said = folder.run(&format!("layout {} -o {}", pair[0], pair[1]));
        assert_eq!(said.stdout + &said.stderr, "");
    }
    let below_name = |name| {
        let listing = folder.run(&format!("layout {name}")).stdout;
        listing.split_once('\n').unwrap().1.to_owned()
    };
    assert_eq!(below_name("c.json"), below_name("circle:12,2"));
    assert!(below_name("c.json").contains("a circle of radius 2.00 m"));
}

#[test]
fn a_refusal_names_the_file_and_the_cause_and_writes_nothing() {
    let folder = Folder::new();
    folder.save("bad.csv", "channel,x,y\n9999,0,1\n");
    folder.refuses(
        "layout bad.csv -o out.json",
        &["bad.csv: channel 9999 is outside the limit of 1 to 1024"],
    );
    folder.refuses("layout stereo -o out.xlsx", &["--format"]);
}
