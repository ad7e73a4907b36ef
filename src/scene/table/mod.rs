//! Trajectories from tables of time, x, y and z, as spreadsheets and trackers save them.

mod columns;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use glam::DVec3;

use super::Trajectory;
use crate::text::{Fault, Place, quote};
use columns::{Columns, QUANTITIES, is_value};

/// A decimal comma makes a comma look like a separator, so the other marks win a draw.
const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];
/// How many lines decide the separator.
const SAMPLE_LINES: usize = 200;
/// Time, x and y.
const LEAST_VALUES: usize = 3;

pub struct Table {
    pub trajectory: Trajectory,
    /// Each is the rest of a sentence that starts with the file's name.
    pub warnings: Vec<String>,
}

struct Row {
    place: Place,
    /// Up to the last that is not empty.
    cells: Vec<String>,
    comment: bool,
}

impl Row {
    fn values(&self) -> usize {
        self.cells.iter().filter(|cell| is_value(cell)).count()
    }
}

pub fn parse(text: &str) -> Result<Table, Fault> {
    let values = |&separator: &char| {
        let sample = rows(text, separator).take(SAMPLE_LINES);
        let counts = sample.map(|row| row.values());
        Reverse(counts.filter(|&count| count >= LEAST_VALUES).sum::<usize>())
    };
    let separator = SEPARATORS.into_iter().min_by_key(values).unwrap_or(',');
    let rows: Vec<_> = rows(text, separator).collect();
    let is_data = |row: &Row| !row.comment && row.values() >= LEAST_VALUES;
    let first = rows.iter().position(is_data);
    let first = first.ok_or_else(|| Place::Whole.fault("the table has no row of time, x and y"))?;
    let (columns, body) = columns(&rows, first)?;
    let body: Vec<_> = rows[body..].iter().filter(|row| !row.comment).collect();
    columns.check_marks(body.iter().map(|row| (row.place, &row.cells[..])))?;

    let (mut points, mut lost) = (Vec::new(), 0);
    for row in body {
        match columns.read(&row.cells) {
            Ok(Some(point)) => points.push((row.place, point)),
            Ok(None) => lost += 1,
            // Files that were joined repeat their headings.
            Err(_) if Columns::from_headings(&row.cells) == Ok(Some(columns.clone())) => {}
            Err(cause) => return Err(row.place.fault(cause)),
        }
    }
    let mut table = join(&points)?;
    if lost > 0 {
        let rows = if lost == 1 { "row" } else { "rows" };
        let warning =
            format!("has {lost} {rows} without a position, which the source moves through.");
        table.warnings.push(warning);
    }
    Ok(table)
}

/// The columns, and the index of the first row under their headings.
fn columns(rows: &[Row], first_data: usize) -> Result<(Columns, usize), Fault> {
    for (index, row) in rows[..first_data].iter().enumerate().rev() {
        let found = Columns::from_headings(&row.cells).map_err(|cause| row.place.fault(cause))?;
        if let Some(mut columns) = found {
            let below = &rows[index + 1];
            let has_units =
                (columns.take_units(&below.cells)).map_err(|cause| below.place.fault(cause))?;
            let spills = |other: &&Row| {
                !other.comment
                    && other
                        .cells
                        .iter()
                        .skip(row.cells.len())
                        .any(|cell| is_value(cell))
            };
            if let Some(row) = rows[first_data..].iter().find(spills) {
                let cause = "this row has more numbers than there are headings, as a decimal comma would cause";
                return Err(row.place.fault(cause));
            }
            return Ok((columns, index + 1 + usize::from(has_units)));
        }
    }
    let count = rows[first_data].cells.len();
    let above = rows[..first_data].last();
    let unknown_headings = above.filter(|row| !row.comment && row.cells.len() >= count);
    // A row with a slip in it must not pass for a title.
    let is_title = |row: &Row| row.comment || row.cells.first().is_none_or(|cell| !is_value(cell));
    let body = rows[..first_data].iter().rposition(is_title);
    match unknown_headings.filter(|row| is_title(row)) {
        None if count <= QUANTITIES.len() => {
            Ok((Columns::in_order(count), body.map_or(0, |title| title + 1)))
        }
        row => Err((row.unwrap_or(&rows[first_data]).place)
            .fault("it is not clear which column is which: head them time, x, y and z")),
    }
}

fn join(points: &[(Place, [f64; 4])]) -> Result<Table, Fault> {
    let empty = || Place::Whole.fault("the table has no row with a whole position");
    let &(_, [first, ..]) = points.first().ok_or_else(empty)?;
    // A tracker may stamp its rows with the seconds since 1970.
    let clock = first > *Trajectory::SECONDS.end();
    let checked = |&(place, [time, x, y, z]): &(Place, [f64; 4])| {
        let within = |name: &str, value: f64, range: RangeInclusive<f64>, unit: &str| {
            let ((low, high), fits) = (range.clone().into_inner(), range.contains(&value));
            let cause = || {
                format!(
                    "{name} must be from {low} to {high} {unit}, not {value:?}. \
                     Another unit goes in the heading, such as {}",
                    quote(&format!("{name} (m{unit})"))
                )
            };
            fits.then_some(value).ok_or_else(|| place.fault(cause()))
        };
        let seconds = if clock { time - first } else { time };
        let metres = |name, value| within(name, value, Trajectory::COORDINATES, "m");
        Ok((
            within("time", seconds, Trajectory::SECONDS, "s")?,
            DVec3::new(metres("x", x)?, metres("y", y)?, metres("z", z)?),
        ))
    };
    let (seconds, start) = checked(&points[0])?;
    let mut trajectory = Trajectory::starting(seconds, start);
    for point in &points[1..] {
        let (seconds, position) = checked(point)?;
        (trajectory.push(seconds, position))
            .map_err(|rest| point.0.fault(format!("the trajectory {rest}")))?;
    }
    let warning = clock.then(|| "has the times of a clock, so its first row is time 0.".into());
    Ok(Table {
        trajectory,
        warnings: warning.into_iter().collect(),
    })
}

/// Leaves out lines that hold no letter or digit. A space stands for any run of blanks.
fn rows(text: &str, separator: char) -> impl Iterator<Item = Row> {
    let blanks = separator == ' ';
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).flexible(true);
    let reader = reader
        .delimiter(separator as u8)
        .from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |record| {
        // The position of a record is ahead of any empty lines before it.
        let rest = text.get(record.position()?.byte() as usize..)?;
        let place = Place::Offset(text.len() - rest.trim_start_matches('\n').len());
        let (mut cells, mut comment) = (Vec::<String>::new(), false);
        let words = record
            .iter()
            .flat_map(|cell| cell.split(|c| blanks && c == '\t'));
        for word in words {
            let mut word =
                word.trim_matches(|c: char| c.is_whitespace() || "\"'\u{200B}".contains(c));
            // A spreadsheet's error, such as #REF!, is no comment. Alone, # heads a column of numbers.
            let remark = word.starts_with('#') && !word.ends_with(['!', '?']) && word != "#N/A";
            if cells.is_empty() && remark && (blanks || word != "#") {
                (comment, word) = (true, word.trim_start_matches(['#', ' ']));
            }
            match cells.last_mut() {
                Some(heading) if blanks && word.starts_with(['(', '[']) => heading.push_str(word),
                _ if blanks && word.is_empty() => {}
                _ => cells.push(word.into()),
            }
        }
        let filled = |cell: &String| cell.contains(char::is_alphanumeric);
        cells.iter().any(filled).then_some(())?;
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row {
            place,
            cells,
            comment,
        })
    })
}
