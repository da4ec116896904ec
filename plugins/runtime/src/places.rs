//! The folders that a file browser offers from anywhere: the user's own, and the volumes.

use std::path::{Path, PathBuf};

use crate::folder::{Entry, list};

/// The folders in which the system mounts volumes.
fn mount_folders() -> Vec<PathBuf> {
    if cfg!(target_os = "macos") {
        return vec!["/Volumes".into()];
    }
    let user = std::env::var_os("USER").unwrap_or_default();
    let of_user = ["/media", "/run/media"].map(|folder| Path::new(folder).join(&user));
    of_user.into_iter().chain(["/mnt".into()]).collect()
}

pub(crate) fn places() -> Vec<Entry> {
    places_in(std::env::home_dir(), &mount_folders())
}

fn places_in(home: Option<PathBuf>, mount_folders: &[PathBuf]) -> Vec<Entry> {
    let home = home.map(|path| Entry {
        name: "Home".into(),
        path,
        is_folder: true,
    });
    let volumes = (mount_folders.iter()).flat_map(|folder| list(folder, &[]).unwrap_or_default());
    home.into_iter().chain(volumes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_home_folder_and_each_volume_are_offered() {
        let mounts = tempfile::tempdir().unwrap();
        for name in ["Säle SSD", "Macintosh HD", ".timemachine"] {
            std::fs::create_dir(mounts.path().join(name)).unwrap();
        }
        std::fs::write(mounts.path().join("note.txt"), "").unwrap();
        let folders = [mounts.path().join("missing"), mounts.path().into()];
        let places = places_in(Some("home".into()), &folders);
        let names: Vec<_> = places.iter().map(|place| &*place.name).collect();
        assert_eq!(names, ["Home", "Macintosh HD", "Säle SSD"]);
        assert_eq!(places[2].path, mounts.path().join("Säle SSD"));
    }
}
