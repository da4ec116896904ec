//! Loudspeaker layout files: IEM and SPARTA JSON, the SoundScape Renderer's `.asd`, tables, and
//! Weitfeld's own JSON. A file is recognised by its content.
//!
//! ```
//! use weitfeld_formats::layout::{self, Format};
//!
//! let ring = layout::resolve("circle:24,2")?.layout;
//! let table = layout::export(&ring, Format::Csv).text;
//! assert_eq!(table.lines().count(), 25);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod export;
mod horizontal;
mod json;
mod names;
mod ssr;
mod tables;
#[cfg(test)]
mod tests;

use std::path::Path;

use weitfeld_dsp_core::layout::{Layout, LayoutError, Loudspeaker, MAX_LOUDSPEAKERS};

use crate::table::TableError;
use crate::{Error, text};
pub use export::{Exported, Format, export};

/// How deep JSON values and XML elements may nest.
const MAX_DEPTH: usize = 64;
/// A layout's name is cut to this many characters.
const MAX_NAME_CHARS: usize = 120;

/// A layout, and what its reader has to say about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Loaded {
    /// The loudspeakers at ear height, and the subwoofers.
    pub layout: Layout,
    /// Sentences for the user: what was left out, and what was assumed.
    pub notes: Vec<String>,
}

/// Why some text is not a layout.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct ParseError(String);

impl From<TableError> for ParseError {
    fn from(error: TableError) -> Self {
        Self(error.to_string())
    }
}

impl From<LayoutError> for ParseError {
    fn from(error: LayoutError) -> Self {
        Self(error.to_string())
    }
}

impl ParseError {
    fn too_many() -> Self {
        let cause =
            format!("the layout has more than the limit of {MAX_LOUDSPEAKERS} loudspeakers");
        Self(cause)
    }

    /// A parser may quote the file at any length. Its cause and its line are at the two ends.
    fn shortened(self) -> Self {
        const END_BYTES: usize = 150;
        let text = &self.0;
        if text.len() <= 3 * END_BYTES {
            return self;
        }
        let (start, end) = (
            text.floor_char_boundary(END_BYTES),
            text.floor_char_boundary(text.len() - END_BYTES),
        );
        Self(format!("{} … {}", &text[..start], &text[end..]))
    }

    fn too_deep() -> Self {
        Self(format!("it nests deeper than the limit of {MAX_DEPTH}"))
    }
}

/// What a file holds, before it is brought into the horizontal plane and checked.
#[derive(Default)]
struct Survey {
    name: Option<String>,
    /// Each loudspeaker with its height.
    loudspeakers: Vec<(Loudspeaker, f64)>,
    notes: Vec<String>,
}

impl Survey {
    fn add(&mut self, loudspeaker: Loudspeaker, height: f64) -> Result<(), ParseError> {
        if self.loudspeakers.len() == MAX_LOUDSPEAKERS {
            return Err(ParseError::too_many());
        }
        self.loudspeakers.push((loudspeaker, height));
        Ok(())
    }

    fn finish(mut self, default_name: &str) -> Result<Loaded, ParseError> {
        let name = self
            .name
            .as_deref()
            .map(str::trim)
            .filter(|n| !n.is_empty());
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let name = name.unwrap_or(default_name).chars().map(printable);
        let name: String = name.take(MAX_NAME_CHARS).collect();
        let kept = horizontal::select(&self.loudspeakers, &mut self.notes)?;
        Ok(Loaded {
            layout: Layout::new(name, kept)?,
            notes: self.notes,
        })
    }
}

/// A channel number as a file gives it. [`Layout::new`] checks its range.
fn whole_channel(value: f64) -> Result<usize, String> {
    (value >= 0.0 && value.fract() == 0.0)
        .then_some(value as usize)
        .ok_or_else(|| {
            format!("channel {value} is not a whole number from 1 to {MAX_LOUDSPEAKERS}")
        })
}

/// The layout in the file at this path, or else the one with this name.
///
/// The names are those of [`Layout::named`], `stereo:ANGLE`, `circle:COUNT,RADIUS`,
/// `line:COUNT,SPACING,DISTANCE` and `rectangle:COUNT,WIDTH,DEPTH`.
pub fn resolve(name_or_file: impl AsRef<Path>) -> Result<Loaded, Error> {
    let path = name_or_file.as_ref();
    match path
        .to_str()
        .filter(|_| !path.is_file())
        .and_then(names::build)
    {
        Some(built) => Ok(Loaded {
            layout: built.map_err(|cause| Error::in_file(path, cause))?,
            notes: Vec::new(),
        }),
        None if path.try_exists().is_ok_and(|exists| !exists) => {
            let names = names::ALL;
            let cause = format!(
                "there is no such file, and no layout of that name (the names are {names})"
            );
            Err(Error::in_file(path, cause))
        }
        None => read(path),
    }
}

/// Reads a layout file of at most 16 MB.
pub fn read(path: &Path) -> Result<Loaded, Error> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let text = text::read(path).map_err(|cause| Error::in_file(path, cause))?;
    parse(text, &name).map_err(|cause| Error::in_file(path, cause))
}

/// The layout is called `default_name` if it names none itself.
fn parse(text: String, default_name: &str) -> Result<Loaded, ParseError> {
    let survey = match text.trim_start().chars().next() {
        Some('{' | '[') => json::read(&text),
        _ if text.starts_with("//") && text.contains("\n{") => json::read(&text),
        Some('<') => ssr::read(&text),
        _ => tables::read(text),
    };
    survey.map_err(ParseError::shortened)?.finish(default_name)
}

/// Ascending `channels` in words, such as "channels 1-4, 9".
fn list_channels(channels: &[usize]) -> String {
    let runs = channels.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let plural = if channels.len() == 1 { "" } else { "s" };
    format!("channel{plural} {}", runs.collect::<Vec<_>>().join(", "))
}
