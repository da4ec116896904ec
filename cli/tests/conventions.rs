//! What holds for every command alike.

mod common;

use std::fs;

use common::{Folder, pink};

#[test]
fn a_value_outside_its_options_range_is_a_usage_error_that_gives_the_range() {
    let folder = Folder::new();
    let array = "array --source in.wav@0,2 -o out.wav";
    let sweep = "measure sweep -o out.wav";
    for (command, option, range) in [
        ("widen in.wav -o out.wav", "--width 101", "from 0 to 100"),
        (
            "widen in.wav -o out.wav",
            "--period nan",
            "from 100 to 2000",
        ),
        (
            "stage --source in.wav@0,2 -o out.wav",
            "--wet -1",
            "from 0 to 100",
        ),
        ("analyze in.wav", "--listener 201,0", "within 200 m"),
        (array, "--listener 0,-201", "within 200 m"),
        (array, "--order 64", "from 1 to 63"),
        (array, "--order 2.5", "whole number"),
        (array, "--plane 0", "from 1"),
        (array, "--rolloff 13", "from 0 to 12"),
        (array, "--plane-waves 7", "from 8 to 4096"),
        (array, "--crossover 99", "from 100 to 8000"),
        (array, "--taper nan", "from 0 to 1"),
        (array, "--prefilter-low 9", "from 10 to 500"),
        (array, "--prefilter-high 99", "from 100 to 24000"),
        (array, "--max-gain -21", "from -20 to 24"),
        (array, "--subwoofer-crossover 301", "from 40 to 300"),
        (array, "--first-output 0", "from 1 to 1024"),
        (sweep, "--rate 7999", "from 8000 to 384000"),
        (sweep, "--from 0", "from 1 to 192000"),
        (sweep, "--to -5", "from 1 to 192000"),
    ] {
        let flag = option.split(' ').next().unwrap();
        let status = folder.refuses(&format!("{command} {option}"), &[flag, range]);
        assert_eq!(status, 2, "{option}");
    }
    assert_eq!(folder.refuses(array, &["in.wav"]), 1);
}

#[test]
fn a_name_that_promises_another_format_is_refused() {
    let folder = Folder::new();
    folder.write("in.wav", 48_000, &[[0.1; 100]]);
    for command in ["widen in.wav", "measure sweep --seconds 0.1"] {
        folder.refuses(&format!("{command} -o out.FLAC"), &["always WAV"]);
    }
}

#[test]
fn a_file_wins_over_a_built_in_name_and_an_unrelated_folder_does_not() {
    let folder = Folder::new();
    folder.save("quad", "x,y\n0,1\n");
    folder.write("church", 48_000, &[[1.0]]);
    for name in ["stereo", "studio"] {
        fs::create_dir(folder.path(name)).unwrap();
    }
    let count = |words: &str, key: &str| {
        let json: serde_json::Value = serde_json::from_str(&folder.run(words).stdout).unwrap();
        json[key].as_array().unwrap().len()
    };
    assert_eq!(count("layout quad --json", "loudspeakers"), 1);
    assert_eq!(count("layout stereo --json", "loudspeakers"), 2);
    assert_eq!(count("measure report church --json", "positions"), 1);
    assert_eq!(count("measure report studio --json", "positions"), 20);
}

#[test]
fn no_name_of_the_users_reaches_a_csv_file() {
    let folder = Folder::new();
    folder.save("=A1.csv", "name,x,y\n=A1,-1,2\n@A1,1,2\n");
    let named = r#"{"name": "=A1", "loudspeakers": [{"channel": 1, "x": -1, "y": 2}]}"#;
    folder.save("named.json", named);
    folder.write("=A1.wav", 8000, &[pink(1, 4000), pink(2, 4000)]);
    folder.save("takes.csv", "file,x,y\n+A1.wav,-1,2\n");
    for words in [
        "layout =A1.csv -o table.csv",
        "layout named.json -o named.csv",
        "layout named.json --format sfs -o toolbox.csv",
        "analyze =A1.wav --layout =A1.csv --reference =A1.wav --csv frames.csv \
         --map r_e --grid 2 --map-csv map.csv",
        "measure sweep -o +A1.wav --seconds 0.2 --silence 0.1",
        "measure deconvolve takes.csv --sweep +A1.wav -o =A1",
    ] {
        folder.run(words);
    }
    for name in [
        "table",
        "named",
        "toolbox",
        "frames",
        "map",
        "=A1/positions",
    ] {
        let text = fs::read_to_string(folder.path(&format!("{name}.csv"))).unwrap();
        // What OWASP lists as the start of a formula.
        let is_formula = |cell: &str| {
            cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err()
        };
        assert!(text.contains(',') && !text.contains("A1"), "{name}: {text}");
        assert!(!text.split([',', '\n']).any(is_formula), "{name}: {text}");
    }
}
