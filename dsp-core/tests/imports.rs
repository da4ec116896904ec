//! Imports run one way: no circle between the files of a folder, or between its folders.
//!
//! A path counts as an import of the file that it names, and a re-export as an import by the
//! `mod.rs` that holds it. Tests may import anything.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A file's path below `src`, as in `["array", "mod"]`.
type File = Vec<String>;

/// The code of every file below `folder`, without comments and tests.
fn read(folder: &Path, path: &[String], files: &mut BTreeMap<File, String>) {
    for entry in folder.read_dir().unwrap() {
        let entry = entry.unwrap().path();
        let name = entry.file_stem().unwrap().to_str().unwrap();
        let path = [path, &[name.into()]].concat();
        if name == "tests" {
            continue;
        } else if entry.is_dir() {
            read(&entry, &path, files);
        } else {
            let text = std::fs::read_to_string(&entry).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code: Vec<_> = lines.filter_map(|line| line.split("//").next()).collect();
            files.insert(path, code.join("\n"));
        }
    }
}

/// Every path in `code` that has a `::`, with the groups of a `use` written out.
fn paths(code: &str) -> Vec<Vec<&str>> {
    let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    let (mut found, mut groups) = (Vec::new(), vec![Vec::new()]);
    for piece in code.split_inclusive(|c| !is_in_path(c)) {
        let word = piece.trim_end_matches(|c| !is_in_path(c));
        let mut path = groups[groups.len() - 1].clone();
        path.extend(word.split("::").filter(|name| !name.is_empty()));
        if piece.ends_with("::{") {
            groups.push(path);
            continue;
        }
        if !word.is_empty() && path.len() > 1 {
            found.push(path);
        }
        if piece.ends_with('}') && groups.len() > 1 {
            groups.pop();
        }
    }
    found
}

/// The file that `path` leads to from the file `from`, unless it leaves the crate.
fn resolve(from: &File, path: &[&str], files: &BTreeMap<File, String>) -> Option<File> {
    let file_of = |module: &[String]| {
        let candidates = ["mod", "lib"].map(|name| [module, &[name.into()]].concat());
        (candidates.into_iter().chain([module.to_vec()])).find(|file| files.contains_key(file))
    };
    let mut module = from.clone();
    module.pop_if(|name| name == "mod" || name == "lib");
    for &name in path {
        match name {
            "crate" => module.clear(),
            "self" => {}
            "super" => drop(module.pop()),
            _ if file_of(&[&module[..], &[name.into()]].concat()).is_none() => break,
            _ => module.push(name.into()),
        }
    }
    file_of(&module).filter(|file| file != from)
}

/// The imports that lie on a circle, each between two entries of one folder.
fn circles(files: &BTreeMap<File, String>) -> BTreeSet<[String; 2]> {
    let mut imports = BTreeSet::new();
    for (from, code) in files {
        for to in (paths(code).iter()).filter_map(|path| resolve(from, path, files)) {
            let depth = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            imports.insert([from, &to].map(|file| file[..file.len().min(depth + 1)].join("/")));
        }
    }
    loop {
        let before = imports.clone();
        let is_at = |end: usize, name: &String| before.iter().any(|import| import[end] == *name);
        imports.retain(|[from, to]| is_at(1, from) && is_at(0, to));
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn no_import_lies_on_a_circle() {
    let mut files = BTreeMap::new();
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut files,
    );
    assert!(files.len() > 100);
    assert_eq!(circles(&files), BTreeSet::new());
}

#[test]
fn circles_are_found_between_files_and_between_folders() {
    let found = |files: &[(&str, &str)]| {
        let file = |&(path, code): &(&str, &str)| {
            (path.split('/').map(String::from).collect(), code.into())
        };
        let circles = circles(&files.iter().map(file).collect());
        circles
            .into_iter()
            .map(|[from, _]| from)
            .collect::<Vec<_>>()
    };
    let through_a_re_export = [
        ("a/mod", "pub use x::X;"),
        ("a/x", "use super::{y::Y, Z};"),
        ("a/y", ""),
    ];
    assert_eq!(found(&through_a_re_export), ["a/mod", "a/x"]);
    let between_folders = [
        ("a/mod", ""),
        ("a/x", "use crate::b::y::Y;"),
        ("b/mod", ""),
        ("b/y", ""),
        ("b/z", "fn z() { crate::a::x::x() }"),
    ];
    assert_eq!(found(&between_folders), ["a", "b"]);
    assert!(found(&between_folders[..4]).is_empty());
}
