//! Turns the bytes of a text file into text, whichever editor saved it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MAX_BYTES: u64 = 16 << 20;

/// Reads a file of at most 16 MB: UTF-8, UTF-16 with or without a byte-order mark, or else
/// Windows-1252. Its lines come back ending in `\n`. An error does not name the file.
pub fn read(path: &Path) -> io::Result<String> {
    let metadata = path.metadata()?;
    // Opening a pipe that nobody writes to would never return.
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    if metadata.len() > MAX_BYTES {
        return Err(io::Error::other(
            "the file is larger than the limit of 16 MB",
        ));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_BYTES).read_to_end(&mut bytes)?;
    decode(&bytes)
}

pub(crate) fn decode(bytes: &[u8]) -> io::Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        let cause = "it is a workbook or an archive: save the sheet as CSV";
        return Err(io::Error::other(cause));
    }
    let start = &bytes[..bytes.len().min(512)];
    let mostly_zero = |offset: usize| {
        let zeros = start.iter().skip(offset).step_by(2).filter(|&&b| b == 0);
        zeros.count() > start.len() / 4
    };
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if mostly_zero(1) => UTF_16LE,
        None if mostly_zero(0) => UTF_16BE,
        None if str::from_utf8(bytes).is_ok() => UTF_8,
        None => WINDOWS_1252,
    };
    let (text, ..) = encoding.decode(bytes);
    // DOS ends a file with Ctrl-Z, and some exporters pad it with zeros.
    let text = (text.trim_start_matches('\u{FEFF}')).trim_end_matches(['\u{1A}', '\0']);
    if text.contains('\0') {
        return Err(io::Error::other("it is not a text file"));
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(text.replace('\r', "\n"))
}
