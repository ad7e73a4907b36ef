//! Finds the column of a table that says which output feeds each loudspeaker.

use std::collections::HashSet;

use super::cells::Row;
use super::columns::{Column, Header};
use super::whole;
use crate::text::{self, Fault, Place, quote};

/// A column and the channel that it gives each row, counted from 0 or from 1.
pub struct Numbering {
    pub index: usize,
    pub channels: Vec<usize>,
}

/// `None` leaves the channels to the order of the rows. Every guess is added to `notes`.
pub fn find(
    header: &Header,
    rows: &[Row],
    notes: &mut Vec<String>,
) -> Result<Option<Numbering>, Fault> {
    let name = |index: usize| quote(&header.0[index].text);
    let columns = || header.0.iter().filter_map(|heading| heading.column);
    let has_rivals = columns()
        .filter(|column| column.may_give_channels())
        .count()
        > 1;
    // Names never give the channels, but their numbers may show that something else is meant.
    let named = (header.index(Column::Name))
        .and_then(|index| read(rows, index, "", Column::Number).ok())
        .filter(|named| !named.repeats());
    let mut unusable = None;
    for kind in [Column::Channel, Column::SomeChannel, Column::Number] {
        let is_filled = |index: usize| rows.iter().any(|row| !cell(row, index).is_empty());
        let columns = (0..header.0.len())
            .filter(|&index| header.0[index].column == Some(kind) && is_filled(index));
        let (mut usable, mut fault) = (Vec::new(), None);
        for index in columns {
            let has_numbers = rows
                .iter()
                .any(|row| text::number(cell(row, index)).is_some());
            let binding = kind == Column::Channel || has_numbers;
            // An amplifier's channels give way to the loudspeakers' own numbers.
            let may_repeat =
                binding && (kind != Column::SomeChannel || !header.has(Column::Number));
            match read(rows, index, &name(index), kind) {
                Ok(numbering) if may_repeat || !numbering.repeats() => {
                    usable.push((numbering, has_numbers))
                }
                Err(error) if binding => fault = fault.or(Some(error)),
                _ => unusable = unusable.or(Some(index)),
            }
        }
        // An amplifier's channels repeat, and a running number says no more than the rows do.
        usable.sort_by_key(|(numbering, _)| numbering.repeats());
        let first_repeats = usable
            .first()
            .is_some_and(|(numbering, _)| numbering.repeats());
        usable.retain(|(numbering, _)| first_repeats || !numbering.repeats());
        if kind == Column::Number && usable.iter().any(|(numbering, _)| !numbering.counts_rows()) {
            usable.retain(|(numbering, _)| !numbering.counts_rows());
        }
        let mut usable = usable.into_iter();
        let Some((chosen, is_plain)) = usable.next() else {
            fault.map_or(Ok(()), Err)?;
            continue;
        };
        if let Some((other, _)) = usable.find(|(other, _)| other.channels != chosen.channels) {
            return Err(Place::Whole.fault(format!(
                "columns {} and {} give different channels. Call the one with this computer's outputs \"channel\", and the other \"note\"",
                name(chosen.index),
                name(other.index)
            )));
        }
        if kind != Column::Channel && (has_rivals || !is_plain) {
            notes.push(format!(
                "The channels are the numbers in column {}.",
                name(chosen.index)
            ));
        }
        if let Some(named) =
            named.filter(|n| kind == Column::Number && n.channels != chosen.channels)
        {
            notes.push(format!(
                "The channels are taken from column {}, but the numbers in column {} disagree. Call the one with the outputs \"channel\".",
                name(chosen.index),
                name(named.index)
            ));
        }
        return Ok(Some(chosen));
    }
    let cause = match unusable {
        Some(index) => format!(
            "Column {} does not give each loudspeaker a number of its own",
            name(index)
        ),
        None => "No column gives the channels".into(),
    };
    notes.push(format!("{cause}, so they follow the order of the rows."));
    if let Some(named) = named.filter(|named| !named.counts_rows()) {
        notes.push(format!(
            "The numbers in column {} are not in that order. If they are the outputs, call that column \"channel\".",
            name(named.index)
        ));
    }
    Ok(None)
}

fn cell(row: &Row, index: usize) -> &str {
    row.cells.get(index).map_or("", String::as_str)
}

fn read(rows: &[Row], index: usize, name: &str, kind: Column) -> Result<Numbering, Fault> {
    let mut common_label = None;
    let channels = rows.iter().map(|row| {
        let cell = cell(row, index);
        let fault = |cause: &str| row.place.fault(format!("column {name} {cause}"));
        let number = match (text::number(cell), split_label(cell)) {
            (Some(number), _) => number,
            // In "A1" and "B2" the letter may name a device, whose first output is unknown.
            (_, Some((label, number)))
                if *common_label.get_or_insert(label.clone()) == label
                    || kind == Column::Number =>
            {
                number
            }
            _ if cell.is_empty() => return Err(fault("has no value")),
            _ => {
                return Err(fault(&format!(
                    "holds {}, which is not a channel's number",
                    quote(cell)
                )));
            }
        };
        whole(number, "the channel", usize::from(number != 0.0), row.place)
    });
    let channels = channels.collect::<Result<_, _>>()?;
    Ok(Numbering { index, channels })
}

/// The letters and the number of a label such as "LS 12", if it has just one number.
fn split_label(cell: &str) -> Option<(String, f64)> {
    let mut numbers = cell
        .split(|c: char| !c.is_ascii_digit())
        .filter(|digits| !digits.is_empty());
    let number = numbers
        .next()?
        .parse()
        .ok()
        .filter(|_| numbers.next().is_none())?;
    Some((
        cell.to_lowercase()
            .replace(|c: char| !c.is_alphabetic(), ""),
        number,
    ))
}

impl Numbering {
    fn repeats(&self) -> bool {
        self.channels.iter().collect::<HashSet<_>>().len() < self.channels.len()
    }

    fn counts_rows(&self) -> bool {
        (0..=1).any(|first| {
            self.channels
                .iter()
                .copied()
                .eq(first..first + self.channels.len())
        })
    }
}
