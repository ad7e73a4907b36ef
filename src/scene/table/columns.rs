//! Which column of a trajectory's table holds what, and in which unit.

use crate::text::{self, Fault, Place, quote};

pub const QUANTITIES: [&str; 4] = ["time", "x", "y", "z"];
const TIME: usize = 0;

const TIME_HEADINGS: [&str; 9] = [
    "time",
    "t",
    "timestamp",
    "seconds",
    "sec",
    "secs",
    "zeit",
    "temps",
    "tiempo",
];
/// Words that may stand beside the name of a quantity.
const FILLERS: [&str; 6] = ["pos", "position", "p", "coordinate", "coord", "elapsed"];
/// What trackers write while they cannot see their target.
const LOST: [&str; 6] = ["", "nan", "na", "n/a", "null", "-"];

const TIME_UNITS: [(&str, f64); 11] = [
    ("s", 1.0),
    ("sec", 1.0),
    ("secs", 1.0),
    ("seconds", 1.0),
    ("ms", 1e-3),
    ("msec", 1e-3),
    ("milliseconds", 1e-3),
    ("us", 1e-6),
    ("µs", 1e-6),
    ("ns", 1e-9),
    ("min", 60.0),
];
const LENGTH_UNITS: [(&str, f64); 10] = [
    ("m", 1.0),
    ("metres", 1.0),
    ("meters", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("ft", 0.3048),
    ("feet", 0.3048),
    ("in", 0.0254),
    ("inch", 0.0254),
    ("inches", 0.0254),
];

#[derive(Clone, Copy, Debug, PartialEq)]
struct Column {
    index: usize,
    /// To seconds or metres.
    scale: f64,
}

/// In the order of [`QUANTITIES`]. Only z may be missing.
#[derive(Clone, Debug, PartialEq)]
pub struct Columns([Option<Column>; 4]);

impl Columns {
    pub fn in_order(count: usize) -> Self {
        let column = |index| (index < count).then_some(Column { index, scale: 1.0 });
        Self(std::array::from_fn(column))
    }

    /// Nothing if the cells do not name time, x and y.
    pub fn from_headings(cells: &[String]) -> Result<Option<Self>, String> {
        let (mut columns, mut fault) = ([None; 4], None);
        for (index, cell) in cells.iter().enumerate() {
            let Some((quantity, scale)) = heading(cell) else {
                continue;
            };
            let name = QUANTITIES[quantity];
            if scale.is_none() {
                fault = Some(format!("the unit of {} is not known", quote(cell)));
            }
            let scale = scale.unwrap_or(1.0);
            if columns[quantity].replace(Column { index, scale }).is_some() {
                fault = Some(format!("two columns are headed {name}: keep one"));
            }
        }
        let whole = columns[..3].iter().all(Option::is_some);
        let is_height = |cell: &String| words(cell).first().is_some_and(|word| word == "height");
        if let (None, Some(index)) = (columns[3], cells.iter().position(is_height)) {
            let scale = heading(&cells[index].to_lowercase().replacen("height", "z", 1));
            columns[3] = scale.and_then(|(_, scale)| {
                Some(Column {
                    index,
                    scale: scale?,
                })
            });
        }
        // Otherwise a height under a heading such as "z offset" would be dropped unnoticed.
        let unread_height = cells
            .iter()
            .find(|cell| words(cell).contains(&"z".into()) || is_height(cell));
        if let (None, Some(cell)) = (columns[3], unread_height) {
            fault = Some(format!("{} is not understood: head it z", quote(cell)));
        }
        match fault {
            Some(fault) if whole => Err(fault),
            _ => Ok(whole.then_some(Self(columns))),
        }
    }

    /// Takes the units from a row of their own, and says whether these cells are one.
    pub fn take_units(&mut self, cells: &[String]) -> Result<bool, String> {
        let (mut found, mut unknown) = (false, None);
        for (quantity, column) in self.0.iter_mut().enumerate() {
            if let Some(column) = column
                && let Some(cell) = cells
                    .get(column.index)
                    .filter(|cell| !words(cell).is_empty())
            {
                match unit(quantity, &without_preposition(&words(cell)).concat()) {
                    Some(scale) => (column.scale, found) = (scale, true),
                    None => unknown = Some(cell),
                }
            }
        }
        match unknown.filter(|_| found) {
            Some(cell) => Err(format!("the unit {} is not known", quote(cell))),
            None => Ok(found),
        }
    }

    /// Refuses a column of millimetres or milliseconds in which 2,000 could be two or two thousand.
    pub fn check_marks<'a>(
        &self,
        rows: impl Iterator<Item = (Place, &'a [String])> + Clone,
    ) -> Result<(), Fault> {
        for column in self.0.iter().flatten().filter(|column| column.scale < 0.1) {
            let cells =
                (rows.clone()).filter_map(|(place, row)| Some((place, row.get(column.index)?)));
            let mut marked = cells
                .filter(|(_, cell)| cell.contains([',', '.']))
                .peekable();
            if let Some(&(place, cell)) = marked.peek()
                && marked.all(|(_, cell)| could_be_thousands(cell))
            {
                return Err(place.fault(format!(
                    "the mark in {} could stand for thousands or for decimals: \
                     save the column as whole numbers without marks",
                    quote(cell)
                )));
            }
        }
        Ok(())
    }

    /// Seconds and metres, or nothing for a row with a time but no position.
    pub fn read(&self, cells: &[String]) -> Result<Option<[f64; 4]>, String> {
        let (mut values, mut lost) = ([0.0; 4], false);
        for (quantity, column) in self.0.iter().enumerate() {
            let Some(column) = column else { continue };
            let cell = cells.get(column.index).map_or("", String::as_str);
            match value(quantity, cell, column.scale) {
                Some(value) => values[quantity] = value,
                // A height that is left out is that of the array.
                None if QUANTITIES[quantity] == "z" && words(cell).is_empty() => {}
                None if quantity != TIME && LOST.contains(&cell.to_lowercase().as_str()) => {
                    lost = true
                }
                None => {
                    let name = QUANTITIES[quantity];
                    return Err(format!("{name} needs a number, not {}", quote(cell)));
                }
            }
        }
        Ok((!lost).then_some(values))
    }
}

/// Whether the cell holds a time or a length.
pub fn is_value(cell: &str) -> bool {
    [TIME, 1]
        .iter()
        .any(|&quantity| value(quantity, cell, 1.0).is_some())
}

fn words(cell: &str) -> Vec<String> {
    let cell = cell.to_lowercase();
    let words = cell.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn unit(quantity: usize, word: &str) -> Option<f64> {
    let units: &[_] = match quantity {
        TIME => &TIME_UNITS,
        _ => &LENGTH_UNITS,
    };
    let known = units.iter().find(|(name, _)| *name == word);
    known.map(|&(_, scale)| scale)
}

/// The quantity that a heading names, with its scale unless it has an unknown unit in brackets.
fn heading(cell: &str) -> Option<(usize, Option<f64>)> {
    let mut words = words(cell);
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    let (name, rest) = words.split_first()?;
    let rest = without_preposition(rest);
    let is_axis = |axis: &&str| {
        let bare = name.strip_suffix(axis).or(name.strip_prefix(axis));
        bare.is_some_and(|filler| filler.is_empty() || FILLERS.contains(&filler))
    };
    let quantity = match TIME_HEADINGS.contains(&name.as_str()) {
        true => TIME,
        false => 1 + QUANTITIES[1..].iter().position(is_axis)?,
    };
    match (rest.is_empty(), unit(quantity, &rest.concat())) {
        (true, _) => Some((quantity, Some(1.0))),
        (false, None) if rest.len() > 1 || !cell.contains(['(', '[']) => None,
        (false, scale) => Some((quantity, scale)),
    }
}

/// "in mm" is millimetres, and "in" alone is inches.
fn without_preposition(words: &[String]) -> &[String] {
    match words {
        [first, unit @ ..] if first == "in" && !unit.is_empty() => unit,
        _ => words,
    }
}

/// A number, with a unit of its own or else at `scale`. A time may be written as 1:02:03.5.
fn value(quantity: usize, cell: &str, scale: f64) -> Option<f64> {
    if quantity == TIME && cell.contains(':') {
        let parts: Vec<_> = cell.split(':').map(text::number).collect::<Option<_>>()?;
        // A fourth part would be frames, at a rate that is not known.
        let plain = parts.len() <= 3 && parts.iter().all(|part| part.is_sign_positive());
        return plain.then(|| parts.iter().fold(0.0, |sum, part| 60.0 * sum + part));
    }
    let digits = cell.trim_end_matches(char::is_alphabetic);
    let scale = match &cell[digits.len()..] {
        "" => scale,
        word => unit(quantity, &word.to_lowercase())?,
    };
    Some(text::number(digits).or_else(|| grouped(digits))? * scale)
}

/// A number such as 1,200.5, whose first mark can only stand for thousands. A plain space is no
/// such mark, since it may separate columns.
fn grouped(cell: &str) -> Option<f64> {
    let mark = cell
        .trim()
        .matches([',', '.', '\u{A0}', '\u{202F}'])
        .next()?;
    let mut groups = cell.trim().split(mark).skip(1);
    let has_three_digits = |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    groups
        .all(has_three_digits)
        .then(|| text::number(&cell.replace(mark, "")))?
}

fn could_be_thousands(cell: &str) -> bool {
    let digits = cell.trim_start_matches(|c: char| !c.is_ascii_digit() && !",.".contains(c));
    digits.split_once([',', '.']).is_some_and(|(front, back)| {
        (1..=3).contains(&front.len()) && !front.starts_with('0') && back.len() == 3
    })
}
