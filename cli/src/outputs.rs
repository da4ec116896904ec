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
    let resolve = |path: &PathBuf| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let inputs: Vec<_> = inputs.map(resolve).collect();
    let mut taken = Vec::new();
    for path in outputs.iter().copied().flatten() {
        let (name, resolved) = (path.display(), resolve(path));
        let is_input = path.exists() && inputs.contains(&resolved);
        ensure!(!is_input, "{name}: writing this would replace an input");
        ensure!(
            !taken.contains(&resolved),
            "{name}: two outputs have this name"
        );
        taken.push(resolved);
        OutputFile::create(path)?;
    }
    Ok(())
}
