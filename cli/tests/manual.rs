//! Runs every `weitfeld` command that the manual shows, and follows every link in it.
//!
//! A page's `sh` blocks run in order, in a folder that starts with the files of [`SOUNDS`]. A
//! block that follows the line `<!-- file: NAME -->` is saved there under that name.
#![cfg(unix)]

mod common;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Folder, PROGRAM, pink};

/// Each is one second of noise in so many channels.
const SOUNDS: [(&str, u64); 5] = [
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
    let folder = Folder::new();
    for (sound, (name, channels)) in (1..).zip(SOUNDS) {
        let channel = |channel| pink(10 * sound + channel, 48_000);
        folder.write(name, 48_000, &Vec::from_iter((0..channels).map(channel)));
    }

    let text = fs::read_to_string(page).unwrap();
    let parts: Vec<&str> = text.split("```").collect();
    let mut commands = 0;
    for [before, block] in parts.as_chunks().0 {
        let (language, body) = block.split_once('\n').unwrap();
        let marker = before.trim_end().lines().last().unwrap_or("").trim();
        if let Some(name) = marker.strip_prefix("<!-- file: ") {
            let path = folder.path(name.trim_end_matches(" -->"));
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
                .arg(PROGRAM)
                .current_dir(folder.path(""))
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

/// The anchors that GitHub gives a page's headings.
fn anchors(text: &str) -> Vec<String> {
    let prose = text.split("```").step_by(2).flat_map(str::lines);
    let headings = prose.filter_map(|line| line.strip_prefix('#'));
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().replace(' ', "-");
        let is_kept = |c: char| c.is_alphanumeric() || "-_".contains(c);
        words.to_lowercase().matches(is_kept).collect()
    };
    headings.map(anchor).collect()
}

#[test]
fn anchors_come_from_headings_and_not_from_code() {
    let page = "# The `weitfeld` command\n```sh\n# a comment\n```\n### ADM-OSC, r_E\n";
    assert_eq!(anchors(page), ["the-weitfeld-command", "adm-osc-r_e"]);
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            let has_anchor =
                || anchors(&fs::read_to_string(&target).unwrap()).contains(&anchor.into());
            if !(target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{} links to {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
