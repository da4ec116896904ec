//! Cuts a table's text into rows and cells.

use csv::StringRecord;

fn is_padding(c: char) -> bool {
    c.is_whitespace() || c == '\u{200B}'
}

fn clean(cell: &str) -> &str {
    // Nearly every cell needs nothing, and trimming would take most of a large table's time.
    if let [] | [b'#'..=b'~'] | [b'#'..=b'~', .., b'#'..=b'~'] = cell.as_bytes() {
        return cell;
    }
    // The parser takes a quotation mark after padding for part of the text.
    let cell = cell.trim_matches(is_padding);
    let quoted = cell.strip_prefix('"').and_then(|c| c.strip_suffix('"'));
    quoted.unwrap_or(cell)
}

/// The rows that hold something, each with its line, and without padding or empty cells at its end.
pub fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (u64, StringRecord)> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut raw = StringRecord::new();
    std::iter::from_fn(move || {
        // Text in memory with rows of any length leaves the parser nothing to fail on.
        while reader.read_record(&mut raw).ok()? {
            // A spreadsheet may save a million blank rows, so they must cost next to nothing.
            if raw.as_slice().chars().all(is_padding) {
                continue;
            }
            let Some(spare) = raw.iter().rev().position(|cell| !clean(cell).is_empty()) else {
                continue;
            };
            let count = raw.len() - spare;
            let kept = raw.iter().take(count).map(clean);
            let mut cells = StringRecord::with_capacity(raw.as_slice().len(), count);
            cells.extend(kept.filter(|cell| delimiter != b' ' || !cell.is_empty()));
            let position = raw.position()?;
            let rest = &text.as_bytes()[position.byte() as usize..];
            let blank_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
            return Some((position.line() + blank_lines as u64, cells));
        }
        None
    })
}
