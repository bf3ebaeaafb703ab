//! CSV as spreadsheets save it.

use csv::StringRecord;

use super::number::{ambiguous, lenient, may_group_thousands};
use crate::error::bail;
use crate::{Error, Result, limits};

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

    /// The number of cells that hold more than a unit.
    fn words(&self) -> usize {
        self.cells.iter().map(bare).filter(|cell| !cell.is_empty() && !is_unit(cell)).count()
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| lenient(cell).is_some()).count()
    }
}

impl Table {
    pub fn parse(text: &str) -> Result<Self> {
        if text.bytes().filter(|&byte| byte == b'\n').count() > limits::TABLE_ROWS {
            bail!("it has more than the limit of {} rows", limits::TABLE_ROWS);
        }
        let delimiter = delimiter(text);
        let is_wide =
            |line: &str| line.bytes().filter(|&byte| byte == delimiter).count() >= limits::TABLE_COLUMNS;
        if let Some((line, _)) = super::lines(text).find(|(_, line)| is_wide(line)) {
            return Err(Error::new(format!(
                "it has more than the limit of {} columns",
                limits::TABLE_COLUMNS
            ))
            .on_line(line));
        }
        let (mut heading, mut rows) = (None::<Row>, Vec::new());
        for row in split(text, delimiter) {
            let row = row?;
            let comment = row.text(0).starts_with('#') && lenient(row.text(1)).is_none();
            let as_wide_as_heading =
                heading.as_ref().is_some_and(|heading| row.width() > 2 && row.width() == heading.width());
            let is_data = row.numbers() > usize::from(!as_wide_as_heading);
            if rows.is_empty() && (comment || !is_data) {
                // A remark or a row of units under the column names does not replace them.
                if row.words() > heading.as_ref().map_or(1, |earlier| earlier.words() - 1) {
                    heading = Some(row);
                } else if let Some(unit) =
                    row.cells.iter().map(bare).find(|cell| OTHER_UNITS.contains(&cell.as_str()))
                {
                    return Err(Error::new(format!("a column is in {unit}; give metres or degrees"))
                        .on_line(row.line));
                }
            } else if !comment {
                rows.push(row);
            }
        }
        if let Some(last) =
            rows.last().filter(|last| ["total", "totals", "sum"].contains(&bare(last.text(0)).as_str()))
        {
            return Err(Error::new("the last row looks like a spreadsheet's total; remove or rename it")
                .on_line(last.line));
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
    pub fn column(&self, names: &[impl AsRef<str>]) -> Result<Option<usize>> {
        let Some(heading) = &self.heading else { return Ok(None) };
        let is_named = |column: &usize| {
            let (name, _) = name_and_unit(heading.text(*column));
            names.iter().any(|wanted| name_and_unit(wanted.as_ref()).0 == name)
        };
        let mut found = (0..heading.width()).filter(is_named);
        let (Some(column), second) = (found.next(), found.next()) else { return Ok(None) };
        let (_, unit) = name_and_unit(heading.text(column));
        if second.is_some() {
            return Err(self.bad_heading(format!("two columns mean `{}`", names[0].as_ref())));
        }
        if OTHER_UNITS.contains(&unit.as_str()) {
            return Err(
                self.bad_heading(format!("column {} is in {unit}; give metres or degrees", column + 1))
            );
        }
        Ok(Some(column))
    }

    /// Whether the heading speaks of latitude, so that its numbers must not pass for metres.
    pub fn mentions_degrees(&self) -> bool {
        let mentions = |word: &str| {
            self.heading.iter().flat_map(|row| &row.cells).any(|cell| cell.to_lowercase().contains(word))
        };
        mentions("lat") && (mentions("lon") || mentions("lng"))
    }

    pub fn bad_heading(&self, cause: impl std::fmt::Display) -> Error {
        Error { line: self.heading.as_ref().map(|heading| heading.line), ..Error::new(cause) }
    }

    /// Every row must have `exactly` cells, or no more than the heading.
    pub fn check_widths(&self, exactly: Option<usize>) -> Result<()> {
        let most = exactly.or(self.heading.as_ref().map(Row::width)).unwrap_or(usize::MAX);
        let Some(row) = self.rows.iter().find(|row| !(exactly.unwrap_or(0)..=most).contains(&row.width()))
        else {
            return Ok(());
        };
        let hint =
            if row.width() > most { "; decimal commas need semicolons between the columns" } else { "" };
        Err(Error::new(format!("expected {most} columns, found {}{hint}", row.width())).on_line(row.line))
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

const OTHER_UNITS: [&str; 7] = ["ft", "feet", "km", "cm", "mm", "rad", "mi"];

fn is_unit(word: &str) -> bool {
    ["m", "deg"].contains(&word) || OTHER_UNITS.contains(&word)
}

/// In lower case, with letters and digits only.
fn bare(text: &str) -> String {
    text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "")
}

/// `Start X (m)` and `start_x_m` are both `startx` in `m`.
fn name_and_unit(cell: &str) -> (String, String) {
    let suffixed = cell.rsplit_once(['_', ' ']).filter(|(_, unit)| is_unit(&bare(unit)));
    let (name, unit) = cell.split_once(['(', '[']).or(suffixed).unwrap_or((cell, ""));
    (bare(name), bare(unit))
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
