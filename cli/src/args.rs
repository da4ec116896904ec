//! Argument forms that several commands share.

use std::path::PathBuf;

use weitfeld_dsp_core::geometry::Vec2;

/// Parses `X,Y` in metres. Declare the argument with `allow_hyphen_values`.
pub fn point(text: &str) -> Result<Vec2, String> {
    let coordinate = |text: &str| text.trim().parse().ok().filter(|x: &f64| x.is_finite());
    text.split_once(',')
        .and_then(|(x, y)| Some(Vec2::new(coordinate(x)?, coordinate(y)?)))
        .ok_or_else(|| format!("'{text}' is not a position; write X,Y in metres, such as -1.5,2"))
}

/// An audio file and where it sounds from.
#[derive(Clone)]
pub struct Source {
    pub file: PathBuf,
    pub position: Vec2,
}

/// Parses `FILE@X,Y`. The file's name may hold an `@` of its own.
pub fn source(text: &str) -> Result<Source, String> {
    let (file, position) = text
        .rsplit_once('@')
        .ok_or("a source needs a position; write FILE@X,Y, such as violin.wav@-1.5,2")?;
    Ok(Source {
        file: file.into(),
        position: point(position)?,
    })
}

/// A parser for a number from `low` to `high`.
pub fn within(low: f64, high: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|x| (low..=high).contains(x));
        number.ok_or_else(|| format!("give a number from {low} to {high}"))
    }
}

/// Parses `--block`, which takes what a host may choose.
pub fn block(text: &str) -> Result<usize, String> {
    let frames = text.parse().ok().filter(|n| (1..=8192).contains(n));
    frames.ok_or_else(|| "give a number of frames from 1 to 8192".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_keeps_its_name_and_its_signs() {
        let parsed = source("me@home.wav@-1.5, -2").unwrap();
        assert_eq!(parsed.file, PathBuf::from("me@home.wav"));
        assert_eq!(parsed.position, Vec2::new(-1.5, -2.0));
        for bad in ["a.wav", "a.wav@1", "a.wav@1,2,3", "a.wav@nan,0"] {
            assert!(source(bad).is_err(), "{bad}");
        }
    }
}
