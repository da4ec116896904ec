//! Tables as spreadsheets save them.
//!
//! The reader finds the encoding, the delimiter (comma, semicolon, tab, bar or spaces), the decimal
//! mark and the header. It passes over titles, comments, blank rows and columns it does not know.
//!
//! ```
//! use weitfeld_formats::table::{Column, Table};
//!
//! const FILE: Column = Column::plain(&["file", "filename"]);
//! const X: Column = Column::length(&["x"]);
//!
//! let table = Table::parse(b"My room\nX (cm);File\n12,5;a.wav\n", &[FILE, X])?;
//! table.require(&[FILE, X])?;
//! for row in table.rows() {
//!     let row = row?;
//!     assert_eq!((row.text(FILE)?, row.number(X)?), ("a.wav", 0.125));
//! }
//! # Ok::<(), weitfeld_formats::table::TableError>(())
//! ```

mod column;
mod number;
#[cfg(test)]
mod tests;
mod text;

use std::cell::OnceCell;
use std::fmt::Display;
use std::path::Path;

use csv::StringRecord;

pub use column::Column;
use column::{Unit, key};
pub(crate) use text::decode_text;
pub use text::read_text;

/// Later ones win a tie, since a comma may be a decimal mark and a space mere padding.
const DELIMITERS: [u8; 5] = *b" ,|;\t";
/// The header is looked for in this many bytes at the start.
const HEAD_BYTES: usize = 32 << 10;
/// More than a spreadsheet has rows.
const MAX_LINES: usize = 1_100_000;

/// Why a table cannot be read. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TableError {
    /// The file cannot be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Something is wrong with the file as a whole.
    #[error("{0}")]
    Content(String),
    /// Something is wrong in one line.
    #[error("line {line}: {cause}")]
    Line {
        /// Counted from 1, as an editor shows it.
        line: u64,
        /// What is wrong.
        cause: String,
    },
}

/// A table whose rows are parsed as they are asked for, so that a reader can stop at its limit.
#[derive(Debug)]
pub struct Table {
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

/// The rows that hold something, each with its line and its cells trimmed.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = (u64, StringRecord)> {
    let is_padding = |c: char| c.is_whitespace() || c == '\u{200B}';
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    // Text in memory with rows of any length leaves the parser nothing to fail on.
    reader.into_records().flatten().filter_map(move |record| {
        let position = record.position()?;
        let rest = &text.as_bytes()[position.byte() as usize..];
        let blank_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| {
            // The parser takes a quotation mark after padding for part of the text.
            let cell = cell.trim_matches(is_padding);
            let quoted = cell.strip_prefix('"').and_then(|c| c.strip_suffix('"'));
            quoted.unwrap_or(cell)
        });
        let mut cells: StringRecord = cells
            .filter(|c| delimiter != b' ' || !c.is_empty())
            .collect();
        let last = (0..cells.len()).rfind(|&index| !cells[index].is_empty())?;
        cells.truncate(last + 1);
        Some((position.line() + blank_lines as u64, cells))
    })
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

impl Table {
    /// Reads a file of at most 16 MB. Its header is the row near the top that names the most of
    /// `columns`, at least two.
    pub fn read(path: &Path, columns: &[Column]) -> Result<Self, TableError> {
        Self::from_text(read_text(path)?, columns)
    }

    /// The same as [`Self::read`], for a file's bytes.
    pub fn parse(bytes: &[u8], columns: &[Column]) -> Result<Self, TableError> {
        Self::from_text(decode_text(bytes)?, columns)
    }

    pub(crate) fn from_text(text: String, columns: &[Column]) -> Result<Self, TableError> {
        if text.bytes().filter(|&byte| byte == b'\n').count() > MAX_LINES {
            let cause = format!("the table has more than the limit of {MAX_LINES} lines");
            return Err(TableError::Content(cause));
        }
        let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
        let mut best = ((0, 0), b',', u64::MAX, StringRecord::new());
        for delimiter in DELIMITERS {
            let (mut header, mut numbers, mut rows_of_numbers) = (None, None, 0);
            let mut most = columns.len().clamp(1, 2) - 1;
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
        if text.trim().is_empty() {
            return Err(TableError::Content("the file is empty".into()));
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
    pub(crate) fn unnamed_columns(&self) -> Option<usize> {
        (!self.has_header && !self.first.is_empty()).then(|| self.first.len())
    }

    /// Says what the columns of a table with no header are.
    pub(crate) fn name_columns(&mut self, columns: &[Column]) {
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
            for row in self.rows().flatten().take(4096) {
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

/// One row of a [`Table`].
#[derive(Debug)]
pub struct Row<'a> {
    table: &'a Table,
    line: u64,
    cells: StringRecord,
}

impl Row<'_> {
    /// The row's line, counted from 1.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// An error that points at this row's line.
    pub fn error(&self, cause: impl Display) -> TableError {
        TableError::Line {
            line: self.line,
            cause: cause.to_string(),
        }
    }

    fn check_shape(&self) -> Result<(), TableError> {
        let (cells, columns) = (self.cells.len(), self.table.first.len());
        let delimiter = char::from(self.table.delimiter);
        let swallowed_rows = |cell: &str| {
            let mut later_lines = cell.lines().skip(1);
            later_lines.any(|line| line.matches(delimiter).count() + 1 >= columns.max(2))
        };
        if self.cells.iter().any(swallowed_rows) {
            Err(self.error("a quotation mark is never closed"))
        } else if cells > columns {
            let hint = match delimiter {
                ',' => "; decimal commas need semicolons between the cells",
                _ => "",
            };
            Err(self.error(format!(
                "{cells} cells in a table of {columns} columns{hint}"
            )))
        } else {
            Ok(())
        }
    }

    fn cell(&self, column: Column) -> Option<(&str, Unit)> {
        let &(_, place, unit) = self.table.found.iter().find(|found| found.0 == column)?;
        let cell = self.cells.get(place).filter(|cell| !cell.is_empty())?;
        Some((cell, unit))
    }

    fn missing(&self, column: Column) -> TableError {
        self.error(format!("there is no value for {}", column.name()))
    }

    /// The text in `column`, or `None` if the cell is empty or the table has no such column.
    pub fn optional_text(&self, column: Column) -> Option<&str> {
        self.cell(column).map(|(cell, _)| cell)
    }

    /// The text in `column`, which must not be empty.
    pub fn text(&self, column: Column) -> Result<&str, TableError> {
        (self.optional_text(column)).ok_or_else(|| self.missing(column))
    }

    /// The finite number in `column`, or `None` if the cell is empty or the table has no such
    /// column.
    pub fn optional_number(&self, column: Column) -> Result<Option<f64>, TableError> {
        let Some((cell, unit)) = self.cell(column) else {
            return Ok(None);
        };
        let refuse = |why: &str| {
            let shown: String = cell.chars().take(40).collect();
            self.error(format!("{} is \"{shown}\", {why}", column.name()))
        };
        let number = number::parse(cell).ok_or_else(|| refuse("which is not a number"))?;
        if number.ambiguous && !number.mark.is_some_and(|mark| self.table.is_decimal(mark)) {
            return Err(refuse(
                "which could be thousands or a decimal: write it with a point and no grouping",
            ));
        }
        let unit = match number.suffix {
            "" => Some(unit),
            suffix => column.unit(suffix),
        };
        let value = unit.map(|unit| unit.convert(number.value));
        let value = value.filter(|value| value.is_finite());
        value
            .map(Some)
            .ok_or_else(|| refuse("which is not a number in a known unit"))
    }

    /// The finite number in `column`, which must not be empty.
    pub fn number(&self, column: Column) -> Result<f64, TableError> {
        (self.optional_number(column)?).ok_or_else(|| self.missing(column))
    }
}
