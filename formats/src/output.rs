//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::Error;

fn cannot_write(path: &Path, cause: io::Error) -> Error {
    Error::in_file(path, format_args!("cannot write the file: {cause}"))
}

/// The existing folder in which `path` is to appear.
pub(crate) fn folder_of(path: &Path) -> io::Result<&Path> {
    let folder = path.parent().filter(|parent| *parent != "");
    let folder = folder.unwrap_or(Path::new("."));
    if !folder.is_dir() {
        let cause = format!("the folder {} does not exist", folder.display());
        return Err(io::Error::other(cause));
    }
    Ok(folder)
}

/// A file that is written under a temporary name and takes its own in [`Self::finish`].
/// Dropping it earlier leaves whatever was there before.
pub struct OutputFile {
    writer: BufWriter<File>,
    temporary: Unfinished,
    path: PathBuf,
}

impl OutputFile {
    /// Starts a file that will replace `path`.
    pub fn create(path: &Path) -> Result<Self, Error> {
        Self::try_create(path).map_err(|cause| cannot_write(path, cause))
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        // Renaming over a link or a device would replace it, so follow the one and refuse the other.
        let path = match fs::metadata(path) {
            Ok(existing) if !existing.is_file() => {
                return Err(io::Error::other("that name is a folder or a device"));
            }
            Ok(_) if path.is_symlink() => fs::canonicalize(path)?,
            _ => path.into(),
        };
        #[cfg(windows)]
        check_replaceable(&path)?;
        // Opened here so that it gets ordinary permissions and not a temporary file's.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".weitfeld-")
            .make_in(folder_of(&path)?, |name| File::create_new(name))?
            .into_parts();
        let name = temporary.to_path_buf();
        unfinished().push(temporary);
        Ok(Self {
            writer: BufWriter::with_capacity(1 << 16, file),
            temporary: Unfinished(name),
            path,
        })
    }

    /// Puts the file's name to an error that came from writing to it.
    pub fn error(&self, cause: io::Error) -> Error {
        cannot_write(&self.path, cause)
    }

    /// Gives the complete file its name.
    pub fn finish(mut self) -> Result<(), Error> {
        self.writer.flush().map_err(|cause| self.error(cause))?;
        // Windows cannot rename an open file.
        drop(self.writer);
        let renamed = fs::rename(&self.temporary.0, &self.path);
        #[cfg(windows)]
        let renamed = renamed.or_else(|cause| check_replaceable(&self.path).and(Err(cause)));
        renamed.map_err(|cause| cannot_write(&self.path, cause))
    }
}

/// Windows replaces neither a file that is open nor a read-only one, and says only that access is
/// denied. After a colon, it would hide the output within another file.
#[cfg(windows)]
fn check_replaceable(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;

    const DELETE: u32 = 0x1_0000;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let cause = match File::options().access_mode(DELETE).open(path) {
        _ if name.contains(['<', '>', ':', '"', '|', '?', '*']) => {
            "a name on Windows cannot hold any of < > : \" | ? *"
        }
        Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION) => {
            "it is open in another program; close it there, or choose another name"
        }
        _ if fs::metadata(path).is_ok_and(|file| file.permissions().readonly()) => {
            "it is marked read-only"
        }
        _ => return Ok(()),
    };
    Err(io::Error::other(cause))
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}

/// Writes a whole file at once.
pub fn write(path: &Path, contents: &[u8]) -> Result<(), Error> {
    let mut file = OutputFile::create(path)?;
    file.write_all(contents)
        .map_err(|cause| file.error(cause))?;
    file.finish()
}

/// Deletes every [`OutputFile`] that is still being written. For a program that is being interrupted.
pub fn discard_unfinished() {
    unfinished().clear();
}

/// The temporary files. Each is deleted when it leaves this list.
fn unfinished() -> MutexGuard<'static, Vec<TempPath>> {
    static FILES: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());
    FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Unfinished(PathBuf);

impl Drop for Unfinished {
    fn drop(&mut self) {
        unfinished().retain(|temporary| **temporary != self.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_file_leaves_the_old_one_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write(&path, b"old").unwrap();
        let mut file = OutputFile::create(&path).unwrap();
        file.write_all(b"half").unwrap();
        drop(file);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_missing_folder_and_a_folder_as_the_name_are_named() {
        let folder = tempfile::tempdir().unwrap();
        let message = |path: &Path| write(path, b"").unwrap_err().to_string();
        assert!(message(&folder.path().join("no/out")).contains("does not exist"));
        assert!(message(folder.path()).contains("is a folder"));
    }
}
