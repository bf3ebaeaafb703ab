//! CSV as spreadsheets save it.

use csv::StringRecord;

use super::number::{ambiguous, lenient, may_group_thousands};
use crate::error::bail;
use crate::{Error, Result};

/// The rows of a table that has at least two columns of numbers.
pub(crate) struct Table {
    /// The last row before the numbers begin. It may be a title rather than column names.
    heading: Option<Row>,
    pub rows: Vec<Row>,
    /// The mark that is not the file's decimal mark, and so might group thousands.
    doubtful_marks: Vec<char>,
}

pub(crate) struct Row {
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    /// The number of cells up to the last that is filled.
    pub fn width(&self) -> usize {
        self.cells.len() - self.cells.iter().rev().take_while(|cell| cell.is_empty()).count()
    }

    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| lenient(cell).is_some()).count()
    }
}

impl Table {
    pub fn parse(text: &str) -> Result<Self> {
        let delimiter = delimiter(text);
        let (mut heading, mut rows) = (None::<Row>, Vec::new());
        for row in split(text, delimiter) {
            let row = row?;
            let comment = row.text(0).starts_with('#') && lenient(row.text(1)).is_none();
            if rows.is_empty() && (comment || row.numbers() < 2) {
                // A remark under the column names does not replace them.
                if row.width() > 1 && heading.as_ref().is_none_or(|earlier| row.width() >= earlier.width()) {
                    heading = Some(row);
                }
            } else if !comment {
                rows.push(row);
            }
        }
        let is_decimal = |mark: char| {
            let mut cells = rows.iter().flat_map(|row| row.cells.iter());
            cells.any(|cell| {
                cell.contains(mark) && lenient(cell).is_some() && !may_group_thousands(cell, mark)
            })
        };
        let doubtful_marks = match (is_decimal('.'), is_decimal(',')) {
            (true, true) => vec!['.', ','],
            (false, true) => vec!['.'],
            (false, false) if delimiter == b';' => vec![],
            (_, false) => vec![','],
        };
        Ok(Self { heading, rows, doubtful_marks })
    }

    /// The column headed by one of `names`. Case, punctuation and a unit in brackets are ignored.
    pub fn column(&self, names: &[&str]) -> Result<Option<usize>> {
        let Some(heading) = &self.heading else { return Ok(None) };
        let bare = |cell: &str| {
            let name = cell.split(['(', '[']).next().unwrap_or("");
            name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
        };
        let is_named = |column: &usize| names.iter().any(|name| bare(name) == bare(heading.text(*column)));
        let mut found = (0..heading.width()).filter(is_named);
        match (found.next(), found.next()) {
            (Some(_), Some(_)) => {
                Err(Error::new(format!("two columns mean `{}`", names[0])).on_line(heading.line))
            }
            (first, _) => Ok(first),
        }
    }

    /// The heading's line and its number of cells.
    pub fn heading(&self) -> Option<(usize, usize)> {
        self.heading.as_ref().map(|heading| (heading.line, heading.width()))
    }

    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.text(column);
        let read = || {
            if cell.is_empty() {
                bail!("it is empty");
            }
            if self.doubtful_marks.iter().any(|&mark| may_group_thousands(cell, mark)) {
                return Err(ambiguous(cell));
            }
            super::number(cell)
        };
        read().map_err(|error| error.about(format_args!("column {}", column + 1)).on_line(row.line))
    }
}

/// The delimiter under which the first rows hold the most numbers.
fn delimiter(text: &str) -> u8 {
    let sample = &text[..text.floor_char_boundary(1 << 14)];
    // `1,5;2,5` has fewer numbers between its commas than between its semicolons.
    let score = |delimiter: &u8| split(sample, *delimiter).flatten().map(|row| row.numbers()).sum::<usize>();
    [b' ', b'|', b',', b'\t', b';'].into_iter().max_by_key(score).unwrap_or(b',')
}

/// The rows that are not empty.
fn split(text: &str, delimiter: u8) -> impl Iterator<Item = Result<Row>> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
    let row = move |cells: csv::Result<StringRecord>| {
        let mut cells = cells.map_err(Error::new)?;
        let (line, byte) = cells.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        // The reader dates a row from the blank lines before it.
        let line = line + text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        if delimiter == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        Ok(Row { line, cells })
    };
    let rows = builder.from_reader(text.as_bytes()).into_records().map(row);
    rows.filter(|row: &Result<Row>| !row.as_ref().is_ok_and(|row| row.width() == 0))
}
