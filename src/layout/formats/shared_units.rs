//! Gives a column that names no unit the one of the heading or title above it, or of its neighbours.

use super::cells::Row;
use super::columns::{Column, Header, Heading};
use super::record::Record;
use super::units::{Dimension, Quantity, Unit};
use crate::layout::Role;
use crate::layout::validate::MIN_SEPARATION;
use crate::text::{self, quote};

/// Words after which a unit in a title is that of the table.
const CUES: &str = "in en unit units einheit einheiten unité unités dimensions position positions \
                    coordinates koordinaten coordonnées maße masse";
/// No room fits into this many inches or smaller units, so such numbers are metres.
const FEWEST_SMALL_UNITS: f64 = 15.0;
/// Metres. A foot is above it, and an inch below.
const SMALL_UNIT: f64 = 0.1;
/// A scale within this fraction of a title's unit stands for that unit.
const SAME_SCALE: f64 = 0.02;

/// A unit, and the user's text that names it.
type Source = (Unit, String);

/// `titles` are the rows above the header. Every guess is added to `notes`.
pub fn apply(
    header: &mut Header,
    titles: &[Row],
    rows: &[Row],
    scale: f64,
    notes: &mut Vec<String>,
) {
    let is_bare = |&index: &usize| {
        let heading = &header.0[index];
        !header.ignores(heading)
            && heading.unit.is_none()
            && quantities(rows, index).all(|cell| cell.unit.is_none())
            && quantities(rows, index).any(|cell| cell.value != 0.0)
    };
    let bare: Vec<_> = (0..header.0.len()).filter(is_bare).collect();
    let (mut in_title, mut beside) = (in_titles(titles), in_columns(header, rows));
    let mut groups: Vec<(Source, Vec<usize>)> = Vec::new();
    let mut undecided = Vec::new();
    for index in bare {
        let dimension = header.0[index].column.and_then(Column::dimension);
        let merged = titles.last().and_then(|row| merged_heading(row, index));
        let mut source = merged.filter(|(unit, _)| Some(unit.dimension) == dimension);
        if dimension == Some(Dimension::Length) {
            source = source.or_else(|| agreed(&in_title).filter(|_| in_title_is_meant(titles)));
            match &source {
                // Whoever gives a scale has converted the title's unit already.
                Some((unit, _)) if (scale / unit.size - 1.0).abs() < SAME_SCALE => continue,
                Some(_) if scale != 1.0 => source = None,
                Some(_) => {}
                None => source = agreed(&beside),
            }
            undecided.extend(source.is_none().then_some(index));
        }
        let Some(source) = source else { continue };
        match groups.iter_mut().find(|(known, _)| *known == source) {
            Some((_, columns)) => columns.push(index),
            None => groups.push((source, vec![index])),
        }
    }
    for ((unit, text), columns) in groups
        .into_iter()
        .filter(|((unit, _), _)| unit.dimension != Dimension::Length || unit.size != 1.0)
    {
        set(header, &columns, Some(unit));
        if unit.dimension == Dimension::Length && is_too_small(header, rows, &columns, unit, scale)
        {
            set(header, &columns, None);
            undecided.extend(columns);
        } else {
            let (names, text) = (names(header, &columns), quote(&text));
            notes.push(format!("The unit of {text} is also used for {names}."));
        }
    }
    in_title.append(&mut beside);
    let other = in_title.iter().find(|(unit, _)| unit.size != 1.0);
    if let Some((_, text)) = other.filter(|_| !undecided.is_empty()) {
        notes.push(format!(
            "The unit of {} is not used for {}. If those are not metres, give each its unit, as in \"x (cm)\".",
            quote(text),
            names(header, &undecided)
        ));
    }
}

fn quantities(rows: &[Row], index: usize) -> impl Iterator<Item = Quantity> {
    rows.iter()
        .filter_map(move |row| Quantity::parse(row.cells.get(index)?))
}

fn set(header: &mut Header, columns: &[usize], unit: Option<Unit>) {
    for &index in columns {
        header.0[index].unit = unit;
    }
}

fn names(header: &Header, columns: &[usize]) -> String {
    let names = columns.iter().map(|&index| quote(&header.0[index].text));
    names.collect::<Vec<_>>().join(", ")
}

fn agreed(sources: &[Source]) -> Option<Source> {
    let first = sources.first()?;
    (sources.iter().all(|(unit, _)| *unit == first.0)).then(|| first.clone())
}

/// A spreadsheet saves a merged cell's text in the first of its columns.
fn merged_heading(row: &Row, index: usize) -> Option<Source> {
    let mut covering = row.cells.iter().take(index + 1).rev();
    let cell = covering.find(|cell| !cell.is_empty())?;
    let is_heading = row.cells[0].is_empty() || cell.ends_with([')', ']']);
    let unit = Heading::new(cell).unit.or_else(|| Unit::named(cell))?;
    (is_heading && !cell.contains(|c: char| c.is_ascii_digit())).then(|| (unit, cell.clone()))
}

fn in_columns(header: &Header, rows: &[Row]) -> Vec<Source> {
    let mut sources = Vec::new();
    for (index, heading) in header.0.iter().enumerate() {
        let is_length = heading.column.and_then(Column::dimension) == Some(Dimension::Length);
        if is_length && !header.ignores(heading) {
            let units = quantities(rows, index).filter_map(|cell| cell.unit.or(heading.unit));
            let lengths = units.filter(|unit| unit.dimension == Dimension::Length);
            sources.extend(lengths.map(|unit| (unit, heading.text.clone())));
        }
    }
    sources
}

fn in_titles(titles: &[Row]) -> Vec<Source> {
    let sources = |row: &Row| {
        let title = row.text();
        let units = mentions(&title).into_iter();
        units.map(move |(unit, _)| (unit, title.clone()))
    };
    titles.iter().flat_map(sources).collect()
}

fn in_title_is_meant(titles: &[Row]) -> bool {
    let mut all = titles.iter().flat_map(|row| mentions(&row.text()));
    all.any(|(_, is_meant)| is_meant)
}

/// The units of length in a title, and whether each is clearly the table's. One that follows a
/// number, as in "ceiling 12 ft", is only that number's.
fn mentions(title: &str) -> Vec<(Unit, bool)> {
    let title = title.to_lowercase();
    let words: Vec<_> = title
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let mention = |(index, word): (usize, &&str)| {
        let unit = Unit::named(word).filter(|unit| unit.dimension == Dimension::Length)?;
        let before = words[..index].last().copied().unwrap_or_default();
        let in_brackets = [format!("({word})"), format!("[{word}]")]
            .iter()
            .any(|form| title.contains(form));
        let is_cued = CUES.split_whitespace().any(|cue| cue == before);
        match *word {
            _ if in_brackets => Some((unit, true)),
            // As a word, it is seldom the inch.
            "in" => (is_cued && index + 1 == words.len()).then_some((unit, true)),
            _ if text::number(before).is_some() => None,
            _ => Some((unit, is_cued || words.len() == 1)),
        }
    };
    words.iter().enumerate().filter_map(mention).collect()
}

/// Whether the unit, which `header` already gives to `columns`, shrinks the room past belief.
fn is_too_small(header: &Header, rows: &[Row], columns: &[usize], unit: Unit, scale: f64) -> bool {
    let mut cells = columns.iter().flat_map(|&index| quantities(rows, index));
    let position = |row| {
        let record = Record {
            header,
            row,
            scale,
            thousands: &['.', ','],
        };
        let is_subwoofer = record.role() == Ok(Role::Subwoofer);
        Some(record.position().ok().filter(|_| !is_subwoofer)? * scale)
    };
    let positions: Vec<_> = rows.iter().filter_map(position).collect();
    let mut pairs = positions.iter().zip(positions.iter().skip(1));
    unit.size < SMALL_UNIT
        && (cells.all(|cell| cell.value.abs() < FEWEST_SMALL_UNITS)
            || pairs.any(|(a, b)| a != b && a.distance(*b) <= MIN_SEPARATION))
}
