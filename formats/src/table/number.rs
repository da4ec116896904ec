//! Numbers as spreadsheets in different countries write them.

/// One cell's number, and the text after it.
#[derive(Debug, PartialEq)]
pub(super) struct Number<'a> {
    pub value: f64,
    /// The decimal mark, if there is one.
    pub mark: Option<char>,
    /// Whether the mark could as well group thousands, as in `1,500`.
    pub ambiguous: bool,
    pub suffix: &'a str,
}

pub(super) fn parse(cell: &str) -> Option<Number<'_>> {
    let cell = cell.strip_prefix('\'').unwrap_or(cell);
    let is_numeric = |c: char| c.is_ascii_digit() || "+-−–.,eE".contains(c);
    let (digits, suffix) = cell.split_at(cell.find(|c| !is_numeric(c)).unwrap_or(cell.len()));
    let mark = digits.chars().rfind(|c| ".,".contains(*c));
    let (whole, fraction) = mark
        .and_then(|mark| digits.rsplit_once(mark))
        .unwrap_or((digits, ""));
    let unsigned = whole.trim_start_matches(['+', '-', '−', '–']);
    let grouping = if mark == Some(',') { '.' } else { ',' };
    if unsigned
        .split(grouping)
        .skip(1)
        .any(|group| group.len() != 3)
    {
        return None;
    }
    let plain = digits.chars().filter(|&c| c != grouping).map(|c| match c {
        '−' | '–' => '-',
        ',' => '.',
        other => other,
    });
    let value: f64 = plain.collect::<String>().parse().ok()?;
    value.is_finite().then(|| Number {
        value,
        mark,
        ambiguous: fraction.len() == 3
            && fraction.bytes().all(|b| b.is_ascii_digit())
            && (1..=3).contains(&unsigned.len())
            && !unsigned.starts_with('0'),
        suffix: suffix.trim(),
    })
}
