//! Tables as spreadsheets save them.
//!
//! The reader finds the encoding, the delimiter (comma, semicolon, tab, bar or spaces), the decimal
//! mark and the header. It passes over titles, comments, blank rows and columns it does not know.

mod column;
mod number;
mod records;
mod row;
#[cfg(test)]
mod tests;

use std::cell::OnceCell;
use std::path::Path;

use csv::StringRecord;

use crate::text;

pub(crate) use column::Column;
use column::{Unit, key};
use records::records;
pub(crate) use row::Row;

/// Later ones win a tie, since a comma may be a decimal mark and a space mere padding.
const DELIMITERS: [u8; 5] = *b" ,|;\t";
/// The header is looked for in this many bytes at the start.
const HEAD_BYTES: usize = 32 << 10;
/// More than a spreadsheet has rows.
const MAX_LINES: usize = 1_100_000;
/// Four times as many as a spreadsheet has columns.
const MAX_LINE_BYTES: usize = 64 << 10;

/// Why a table cannot be read. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TableError {
    /// The file cannot be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Something is wrong with the file as a whole.
    #[error("{0}")]
    Content(String),
    /// Something is wrong in one line, counted from 1.
    #[error("line {line}: {cause}")]
    Line { line: u64, cause: String },
}

/// A table whose rows are parsed as they are asked for, so that a reader can stop at its limit.
#[derive(Debug)]
pub(crate) struct Table {
    text: String,
    delimiter: u8,
    /// The line of the header or, without one, of the first row of numbers.
    first_line: u64,
    /// The cells of that line.
    first: StringRecord,
    has_header: bool,
    /// Each column that was found, with its place and its unit.
    found: Vec<(Column, usize, Unit)>,
    /// Whether some number proves that the table uses decimal points, and decimal commas.
    marks: OnceCell<[bool; 2]>,
}

fn find_columns(cells: &StringRecord, columns: &[Column]) -> Vec<(Column, usize, Unit)> {
    let find = |(place, cell): (usize, &str)| {
        let heading = key(cell);
        (columns.iter()).find_map(|column| Some((*column, place, column.match_heading(&heading)?)))
    };
    cells.iter().enumerate().filter_map(find).collect()
}

fn is_numbers(cells: &StringRecord) -> bool {
    let is_number = |cell| number::parse(cell).is_some_and(|number| number.suffix.is_empty());
    cells.len() > 1 && cells.iter().all(is_number)
}

fn is_comment(cells: &StringRecord) -> bool {
    // A name such as "#1.wav" is not a comment.
    let rest = cells[0].strip_prefix('#');
    let is_fence = cells[0].starts_with("```");
    is_fence
        || rest.is_some_and(|rest| cells.len() == 1 || !rest.starts_with(char::is_alphanumeric))
}

fn check_size(text: &str) -> Result<(), TableError> {
    for (line, content) in (1..).zip(text.split_terminator('\n')) {
        if line > MAX_LINES as u64 {
            let cause = format!("the table has more than the limit of {MAX_LINES} lines");
            return Err(TableError::Content(cause));
        }
        if content.len() > MAX_LINE_BYTES {
            let cause = "it is longer than the limit of 64 kB for a line of a table".into();
            return Err(TableError::Line { line, cause });
        }
    }
    Ok(())
}

impl Table {
    /// Its header is the row near the top that names the most of `columns`, at least two.
    pub fn read(path: &Path, columns: &[Column]) -> Result<Self, TableError> {
        Self::from_text(text::read(path)?, columns)
    }

    pub fn from_text(text: String, columns: &[Column]) -> Result<Self, TableError> {
        if text.trim().is_empty() {
            return Err(TableError::Content("the file is empty".into()));
        }
        check_size(&text)?;
        let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
        let mut best = ((0, 0), b',', u64::MAX, StringRecord::new());
        for delimiter in DELIMITERS
            .into_iter()
            .filter(|delimiter| head.as_bytes().contains(delimiter))
        {
            let (mut header, mut numbers, mut rows_of_numbers) = (None, None, 0);
            let mut most = 1;
            for (line, cells) in records(head, delimiter) {
                let named = find_columns(&cells, columns).len();
                // A sentence such as "x and y in metres" is a title, unless it is all there is.
                let is_prose = delimiter == b' ' && cells.iter().any(|c| c.contains([',', ';']));
                if named > most && !is_prose {
                    (most, header) = (named, Some((line, cells)));
                } else if is_numbers(&cells) {
                    rows_of_numbers += 1;
                    numbers.get_or_insert((line, cells));
                }
            }
            let score = (header.as_ref().map_or(0, |_| most), rows_of_numbers);
            if let Some((line, cells)) = header.or(numbers).filter(|_| score >= best.0) {
                best = (score, delimiter, line, cells);
            }
        }
        let ((named, _), delimiter, first_line, mut first) = best;
        if delimiter == b' ' && first.get(0) == Some("#") {
            first = first.iter().skip(1).collect();
        }
        let found = find_columns(&first, columns);
        for (index, (column, place, _)) in found.iter().enumerate() {
            if let Some((_, earlier, _)) = found[..index].iter().find(|f| f.0 == *column) {
                let (a, b, name) = (&first[*earlier], &first[*place], column.name());
                return Err(TableError::Line {
                    line: first_line,
                    cause: format!("the columns \"{a}\" and \"{b}\" both give {name}: keep one"),
                });
            }
        }
        Ok(Self {
            text,
            delimiter,
            first_line,
            first,
            has_header: named > 0,
            found,
            marks: OnceCell::new(),
        })
    }

    /// For a table of numbers with no header, how many columns it has.
    pub fn unnamed_columns(&self) -> Option<usize> {
        (!self.has_header && !self.first.is_empty()).then(|| self.first.len())
    }

    /// Says what the columns of a table with no header are.
    pub fn name_columns(&mut self, columns: &[Column]) {
        let place = |(place, column): (usize, &Column)| (*column, place, Unit::PLAIN);
        self.found = columns.iter().enumerate().map(place).collect();
    }

    /// Whether the table has `column`.
    pub fn has(&self, column: Column) -> bool {
        self.found.iter().any(|found| found.0 == column)
    }

    /// Fails, naming what is missing, unless the table has all of `columns`.
    pub fn require(&self, columns: &[Column]) -> Result<(), TableError> {
        let Some(missing) = columns.iter().find(|column| !self.has(**column)) else {
            return Ok(());
        };
        let names: Vec<_> = columns.iter().map(Column::name).collect();
        let (missing, names) = (missing.name(), names.join(", "));
        Err(if self.has_header {
            TableError::Line {
                line: self.first_line,
                cause: format!("the header has no column {missing}; it needs {names}"),
            }
        } else {
            TableError::Content(format!("there is no header row with the columns {names}"))
        })
    }

    /// The rows below the header.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row<'_>, TableError>> {
        // Without a header, a first row with a slip in it must not pass for a title.
        let is_data = |line: u64, cells: &StringRecord| match self.has_header {
            true => line > self.first_line && *cells != self.first,
            false => {
                let numbers = cells.iter().filter(|cell| number::parse(cell).is_some());
                line >= self.first_line
                    || (cells.len() > 1 && 2 * numbers.count() > self.first.len())
            }
        };
        records(&self.text, self.delimiter)
            .filter(move |(line, cells)| is_data(*line, cells) && !is_comment(cells))
            .map(move |(line, cells)| {
                let table = self;
                let row = Row { table, line, cells };
                row.check_shape().map(|()| row)
            })
    }

    fn uses_mark(&self, mark: char) -> bool {
        let marks = self.marks.get_or_init(|| {
            let mut seen = [false; 2];
            for row in self.rows().take(4096).flatten() {
                let cells = self.found.iter().filter_map(|f| row.cells.get(f.1));
                for number in cells.filter_map(number::parse).filter(|n| !n.ambiguous) {
                    // The dot of "01.wav" is no decimal point.
                    let counts = number.suffix.is_empty();
                    seen[0] |= counts && number.mark == Some('.');
                    seen[1] |= counts && number.mark == Some(',');
                }
            }
            seen
        });
        marks[usize::from(mark == ',')]
    }

    /// Whether `mark` before three digits is a decimal mark here, and does not group thousands.
    fn is_decimal(&self, mark: char) -> bool {
        let (other, is_usual) = match mark {
            ',' => ('.', self.delimiter != b','),
            _ => (',', true),
        };
        self.uses_mark(mark) || (is_usual && !self.uses_mark(other))
    }
}
