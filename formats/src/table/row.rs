//! The text and the numbers in one row.

use std::fmt::Display;

use csv::StringRecord;

use super::column::Unit;
use super::{Column, Table, TableError, number};

/// One row of a [`Table`].
#[derive(Debug)]
pub struct Row<'a> {
    pub(super) table: &'a Table,
    pub(super) line: u64,
    pub(super) cells: StringRecord,
}

impl Row<'_> {
    /// The row's line, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// An error that points at this row's line.
    pub fn error(&self, cause: impl Display) -> TableError {
        TableError::Line {
            line: self.line,
            cause: cause.to_string(),
        }
    }

    pub(super) fn check_shape(&self) -> Result<(), TableError> {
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
