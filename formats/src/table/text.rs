//! Turns the bytes of a text file into text, whichever editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::TableError;

/// The largest table or layout file.
const MAX_BYTES: u64 = 16 << 20;

/// Reads a text file of at most 16 MB, in any encoding that a table may have. Its lines come
/// back ending in `\n`.
pub fn read_text(path: &Path) -> Result<String, TableError> {
    // Opening a pipe that nobody writes to would never return.
    if !path.metadata()?.is_file() {
        return Err(TableError::Content("it is not a file".into()));
    }
    let mut bytes = Vec::new();
    let file = File::open(path)?;
    if file.metadata()?.len() <= MAX_BYTES {
        file.take(MAX_BYTES).read_to_end(&mut bytes)?;
        decode_text(&bytes)
    } else {
        Err(too_large())
    }
}

fn too_large() -> TableError {
    TableError::Content("the file is larger than the limit of 16 MB".into())
}

/// Decodes UTF-8, UTF-16 with or without a byte-order mark, or else Windows-1252.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<String, TableError> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(too_large());
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        let cause = "it is a workbook or an archive: save the sheet as CSV";
        return Err(TableError::Content(cause.into()));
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
        return Err(TableError::Content("it is not a text file".into()));
    }
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(text.replace('\r', "\n"))
}
