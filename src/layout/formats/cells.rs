//! Splits a table into rows and cells, with whichever separator makes the most numbers.

use std::cmp::Reverse;

use super::units::{Quantity, Unit};
use crate::layout::{MAX_CHANNELS, validate};
use crate::text::{self, Fault, Place};

/// Of separators that do equally well, the first wins. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = *b";\t|, ";
/// Leaves room for comments between the loudspeakers.
const MAX_ROWS: usize = 4 * MAX_CHANNELS;
const MAX_LINE_BYTES: usize = 4096;
/// How many rows the choice of separator looks at.
const SAMPLE_ROWS: usize = 500;

/// A row that is not empty, without its empty cells at the end.
pub struct Row {
    pub place: Place,
    pub cells: Vec<String>,
    /// Whether it starts with `#`, which is left out of the cells.
    pub commented: bool,
}

impl Row {
    /// Whether it starts as `#12` does, which may be a label and no comment.
    pub fn has_number_sign(&self) -> bool {
        self.commented && self.cells[0].parse::<usize>().is_ok()
    }

    /// The filled cells as one line.
    pub fn text(&self) -> String {
        self.cells.join(" ").trim().into()
    }

    pub fn numbers(&self) -> usize {
        self.cells
            .iter()
            .filter_map(|cell| Quantity::parse(cell))
            .count()
    }
}

pub fn rows(text: &str, is_header: impl Fn(&Row) -> bool) -> Result<Vec<Row>, Fault> {
    if let Some((offset, _)) = text::lines(text).find(|(_, line)| line.len() > MAX_LINE_BYTES) {
        return Err(Place::Offset(offset).fault(format!(
            "the line is over the limit of {MAX_LINE_BYTES} bytes"
        )));
    }
    let filled = text
        .lines()
        .filter(|line| line.contains(char::is_alphanumeric));
    if filled.count() > MAX_ROWS {
        return Err(Place::Whole.fault(validate::too_many()));
    }
    let score = |separator| {
        let sample = || {
            split(text, separator)
                .filter(|row| !row.commented || row.has_number_sign())
                .take(SAMPLE_ROWS)
        };
        match sample().map(|row| row.numbers()).sum::<usize>() {
            // There may still be a header, with nothing valid under it.
            0 => (false, 0, sample().map(|row| row.cells.len()).sum()),
            // Spaces would also find the numbers in labels such as "LS 12".
            numbers => {
                let is_table = separator != b' '
                    && numbers >= sample().count()
                    && sample().any(|row| is_header(&row));
                (is_table, numbers, 0)
            }
        }
    };
    let separator = SEPARATORS
        .into_iter()
        .min_by_key(|&separator| Reverse(score(separator)));
    Ok(split(text, separator.unwrap_or(b',')).collect())
}

fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(text.as_bytes());
    // Valid text in memory, with rows of any length, leaves nothing that could fail.
    reader.into_records().flatten().filter_map(move |record| {
        if !record.as_slice().contains(char::is_alphanumeric) {
            return None;
        }
        let mut cells: Vec<String> = match separator {
            b' ' => with_units_joined(record.iter().flat_map(str::split_whitespace)),
            _ => record.iter().map(tidy).collect(),
        };
        let commented = cells.first()?.starts_with('#') && !is_spreadsheet_error(&cells[0]);
        // Alone in its cell, `#` is the name of a column.
        if commented && (separator == b' ' || cells[0] != "#") {
            cells[0] = tidy(cells[0].trim_start_matches('#'));
            if cells[0].is_empty() {
                cells.remove(0);
            }
        }
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // A record's position is ahead of the empty lines that the reader skipped.
        let offset = record.position()?.byte() as usize;
        let skipped = text.as_bytes()[offset..]
            .iter()
            .take_while(|&&byte| byte == b'\n')
            .count();
        Some(Row {
            place: Place::Offset(offset + skipped),
            cells,
            commented,
        })
    })
}

/// Between spaces, "2 m" and "x (mm)" are still one cell each.
fn with_units_joined<'a>(words: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words {
        let belongs = |cell: &&mut String| {
            let is_named = word.starts_with(['(', '[']) && Unit::named(cell).is_none();
            Unit::named(word).is_some() && (is_named || text::number(cell).is_some())
        };
        match cells.last_mut().filter(belongs) {
            Some(cell) => *cell = format!("{cell} {word}"),
            None => cells.push(tidy(word)),
        }
    }
    cells
}

/// Such as `#DIV/0!` or `#NAME?`. Taken for a comment, it would drop its row unnoticed.
fn is_spreadsheet_error(cell: &str) -> bool {
    let shouted = !cell.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    matches!(cell, "#N/A" | "#NV") || (shouted && cell.ends_with(['!', '?']))
}

fn tidy(cell: &str) -> String {
    cell.trim_matches(|c: char| c.is_whitespace() || "\"'\u{200B}".contains(c))
        .into()
}
