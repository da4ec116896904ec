//! Runs every `weitfeld` command that the manual shows, and follows every link in it.
//!
//! A page's `sh` blocks run in order, in a folder that starts with the files of [`SOUNDS`]. A
//! block that follows the line `<!-- file: NAME -->` is saved there under that name.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use weitfeld_dsp_core::noise::Noise;
use weitfeld_formats::audio::WavWriter;

/// Each is one second of noise in so many channels.
const SOUNDS: [(&str, usize); 5] = [
    ("voice.wav", 1),
    ("violin.wav", 1),
    ("cello.wav", 1),
    ("mix.wav", 2),
    ("surround.wav", 5),
];

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let docs = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|e| e == "md"));
    pages
        .chain(["README.md", "CREDITS.md"].map(|name| root.join(name)))
        .collect()
}

/// Returns how many commands the page has.
fn run_page(page: &Path) -> usize {
    let folder = tempfile::tempdir().unwrap();
    let mut noise = Noise::new(1);
    for (name, channels) in SOUNDS {
        let channel = |_| (0..48_000).map(|_| noise.pink()).collect::<Vec<_>>();
        let mut writer = WavWriter::create(&folder.path().join(name), 48_000, channels).unwrap();
        writer
            .write(&(0..channels).map(channel).collect::<Vec<_>>())
            .unwrap();
        writer.finish().unwrap();
    }

    let text = fs::read_to_string(page).unwrap();
    let parts: Vec<&str> = text.split("```").collect();
    let mut commands = 0;
    for [before, block] in parts.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        let marker = before.trim_end().lines().last().unwrap_or("").trim();
        if let Some(name) = marker.strip_prefix("<!-- file: ") {
            let path = folder.path().join(name.trim_end_matches(" -->"));
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, body).unwrap();
        }
        let script = body.replace("\\\n", " ");
        let lines = script.lines().filter(|_| language == "sh").map(str::trim);
        for line in lines.filter(|line| {
            ["weitfeld ", "cp ", "mkdir "]
                .iter()
                .any(|word| line.starts_with(word))
        }) {
            let output = Command::new("sh")
                .args(["-c", &format!("weitfeld() {{ \"$0\" \"$@\"; }}; {line}")])
                .arg(env!("CARGO_BIN_EXE_weitfeld"))
                .current_dir(&folder)
                .output()
                .unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(
                output.status.success(),
                "{}: {line}\n{said}",
                page.display()
            );
            commands += 1;
        }
    }
    commands
}

#[test]
fn every_command_in_the_manual_works() {
    let commands: usize = pages().iter().map(|page| run_page(page)).sum();
    assert!(commands > 10, "only {commands} commands were found");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
        {
            let exists = target.contains("://") || page.with_file_name(target).exists();
            assert!(exists, "{} links to {target}", page.display());
        }
    }
}
