//! Checks on the names of output files, made before any time is spent.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use weitfeld_formats::audio::WavWriter;
use weitfeld_formats::output::OutputFile;

/// Names that would promise another format than the one that is written.
const OTHER_FORMATS: [&str; 6] = ["aif", "aiff", "flac", "m4a", "mp3", "ogg"];

pub fn create_wav(path: &Path, sample_rate: u32, channels: usize) -> Result<WavWriter> {
    let extension = path.extension().unwrap_or_default();
    let is_named = |format: &&str| extension.eq_ignore_ascii_case(format);
    ensure!(
        !OTHER_FORMATS.iter().any(is_named),
        "{}: the output is always WAV, so give it a name that ends in .wav",
        path.display()
    );
    Ok(WavWriter::create(path, sample_rate, channels)?)
}

/// Refuses an output that cannot be written, or would replace an input or another output.
pub fn check<'a>(
    inputs: impl Iterator<Item = &'a PathBuf>,
    outputs: &[&Option<PathBuf>],
) -> Result<()> {
    let inputs: Vec<_> = inputs.filter_map(|path| path.canonicalize().ok()).collect();
    let mut taken = Vec::new();
    for path in outputs.iter().copied().flatten() {
        let resolved = path.canonicalize().or_else(|_| std::path::absolute(path));
        let (name, resolved) = (path.display(), resolved.unwrap_or_else(|_| path.clone()));
        let is_among = |others: &[PathBuf]| others.iter().any(|other| is_same(&resolved, other));
        ensure!(
            !is_among(&inputs),
            "{name}: writing this would replace an input"
        );
        ensure!(!is_among(&taken), "{name}: two outputs have this name");
        taken.push(resolved);
        OutputFile::create(path)?;
    }
    Ok(())
}

/// Whether two absolute paths would lead to one file. Only a disk knows whether it tells capitals
/// from small letters, or two spellings of an accent apart. So the one name is tried out in a
/// temporary folder, and looked for by the other.
fn is_same(output: &Path, other: &Path) -> bool {
    let try_out = || {
        let mut builder = tempfile::Builder::new();
        let trial = builder
            .prefix(".weitfeld-")
            .tempdir_in(output.parent()?)
            .ok()?;
        std::fs::File::create(trial.path().join(output.file_name()?)).ok()?;
        let folder = other.parent()?.join(trial.path().file_name()?);
        Some(folder.join(other.file_name()?).exists())
    };
    output == other || try_out().unwrap_or(false)
}
