//! Settles what only a whole table can say about its lengths.

use super::columns::Column;
use super::record::Record;
use super::units::Mark;
use crate::text::{Fault, quote};

const LENGTHS: [Column; 4] = [Column::X, Column::Y, Column::Z, Column::Distance];
/// No coordinate of a real room has this many metres, so a reading that gives one is wrong.
const IMPLAUSIBLE: f64 = 100.0;

fn columns<'a>(record: &'a Record) -> impl Iterator<Item = Column> + 'a {
    let is_read = |&column: &Column| record.header.is_cartesian() != (column == Column::Distance);
    LENGTHS.into_iter().filter(is_read)
}

/// Which of the point and the comma stand between thousands, as in 2.000 mm. A guess is added to
/// `notes`.
pub fn thousands(records: &[Record], notes: &mut Vec<String>) -> Result<Vec<char>, Fault> {
    let mut cells = Vec::new();
    for record in records {
        for column in columns(record) {
            let small = record
                .quantity(column)?
                .filter(|&(_, size)| record.is_small_length(column, size));
            cells.extend(small.map(|(quantity, size)| (record, column, quantity, size)));
        }
    }
    let mut marks = Vec::new();
    for mark in ['.', ','] {
        let mut doubtful = cells
            .iter()
            .filter(|(_, _, quantity, _)| quantity.mark == Mark::Doubtful(mark));
        let Some(&(record, column, quantity, _)) = doubtful.clone().next() else {
            continue;
        };
        let mut places = cells
            .iter()
            .filter_map(|(_, _, quantity, _)| match quantity.mark {
                Mark::Decimal(other, places) if other == mark => Some(places),
                _ => None,
            });
        let too_far = doubtful.any(|(record, _, quantity, size)| {
            1000.0 * quantity.value.abs() * size * record.scale >= IMPLAUSIBLE
        });
        if too_far || places.clone().any(|places| places >= 3) {
            continue;
        }
        let (cell, grouped) = (
            quote(record.text(column).unwrap_or_default()),
            (1000.0 * quantity.value).round(),
        );
        if places.next().is_some() {
            return Err(record.fault(column, &format!(
                "holds {cell}, which may be {} or {grouped}, since other cells have decimals after \"{mark}\": \
                 write the numbers with no mark between thousands",
                quantity.value
            )));
        }
        notes.push(format!(
            "Lengths such as {cell} are read as {grouped}, with \"{mark}\" between the thousands."
        ));
        marks.push(mark);
    }
    Ok(marks)
}

/// Beside "30 cm", a bare 40 may be centimetres or metres.
pub fn check_bare_numbers(records: &[Record]) -> Result<(), Fault> {
    for column in records.iter().take(1).flat_map(columns) {
        let (mut bare, mut has_other_unit) = (None, false);
        for record in records {
            let Some((quantity, size)) = record.quantity(column)? else {
                continue;
            };
            let headed = record
                .header
                .index(column)
                .is_some_and(|index| record.header.0[index].unit.is_some());
            has_other_unit |= size != 1.0;
            if quantity.unit.is_none() && !headed && quantity.value != 0.0 {
                bare = bare.or(Some(record));
            }
        }
        if let Some(record) = bare.filter(|_| has_other_unit) {
            return Err(record.fault(
                column,
                "has no unit here, though other rows give one that is not the metre",
            ));
        }
    }
    Ok(())
}
