//! Tables: our own, sfs-python's, and plain lists of positions or directions.

use std::cmp::Reverse;

use glam::DVec3;

use super::cells::{self, Row};
use super::columns::{Column, Header, Heading};
use super::record::Record;
use super::units::Quantity;
use super::{Part, channels, lengths, roles, shared_units, whole};
use crate::layout::export::{MARK, TABLE_VERSION};
use crate::layout::{Role, name_channels};
use crate::text::{self, Fault, Place, quote};

const SFS_COLUMNS: [&str; 7] = ["x", "y", "z", "nx", "ny", "nz", "weight"];
const NO_HEADER: &str = "no header names the columns. Start the table with a row such as \
                         channel,x,y,z,nx,ny,nz or channel,azimuth,elevation,distance";

pub fn read(text: &str, scale: f64, part: &mut Part) -> Result<(), Fault> {
    check_version(text)?;
    let rows = cells::rows(text, |row| Header::from_extents(row).is_some())?;
    let Sections {
        titles,
        header,
        rows,
    } = sections(rows, &mut part.notes)?;
    let (mut header, numbering) = match header {
        Some(header) => {
            let numbering = channels::find(&header, &rows, &mut part.notes)?;
            (header, numbering)
        }
        None => (assumed_header(&titles, &rows, &mut part.notes)?, None),
    };
    shared_units::apply(&mut header, &titles, &rows, scale, &mut part.notes);
    if let Some(row) = rows.iter().find(|row| row.cells.len() > header.0.len()) {
        return Err(row.place.fault(
            "the row has more cells than the header. With commas in numbers, put semicolons between the cells",
        ));
    }
    let records = |thousands| -> Vec<_> {
        let header = &header;
        rows.iter()
            .map(|row| Record {
                header,
                row,
                scale,
                thousands,
            })
            .collect()
    };
    lengths::check_bare_numbers(&records(&[]))?;
    let thousands = lengths::thousands(&records(&[]), &mut part.notes)?;

    part.unit_radius = !header.is_cartesian();
    let (mut named_subwoofers, mut guessed_subwoofers) = (Vec::new(), Vec::new());
    for (index, record) in records(&thousands).into_iter().enumerate() {
        let channel = numbering
            .as_ref()
            .map(|numbering| numbering.channels[index]);
        let position = record.position()?;
        part.unit_radius &= (position.length() - 1.0).abs() < 1e-9;
        let loudspeaker = part.add(record.row.place, channel, position, record.normal()?)?;
        loudspeaker.role = record.role()?;
        loudspeaker.calibration = record.calibration()?;
        loudspeaker.in_array = record.flag(Column::InArray)?;
        let mut labels = [Column::Number, Column::Name]
            .into_iter()
            .filter_map(|column| record.text(column));
        if loudspeaker.role == Role::Array
            && !header.has(Column::Role)
            && labels.any(|label| roles::named(label) == Some(Role::Subwoofer))
        {
            named_subwoofers.push(loudspeaker.channel);
        }
        let is_plain = |cell: &String| roles::named(cell) == Some(Role::Subwoofer);
        if loudspeaker.role == Role::Subwoofer
            && record.text(Column::Role).is_none()
            && !record.row.cells.iter().any(is_plain)
        {
            guessed_subwoofers.push(loudspeaker.channel);
        }
    }
    if !guessed_subwoofers.is_empty() {
        part.notes.push(format!(
            "The type suggests a subwoofer, so that is the role of {}. A column \"role\" overrules it.",
            name_channels(guessed_subwoofers)
        ));
    }
    if !named_subwoofers.is_empty() {
        part.notes.push(format!(
            "Named like a subwoofer, but not given that role: {}. Add a column \"role\" that says \"subwoofer\".",
            name_channels(named_subwoofers)
        ));
    }
    describe(&header, numbering.map(|numbering| numbering.index), part);
    Ok(())
}

/// Says which column was taken for what.
fn describe(header: &Header, channels: Option<usize>, part: &mut Part) {
    let mut ignored = Vec::new();
    for (index, heading) in header.0.iter().enumerate() {
        match heading.column {
            _ if header.ignores(heading) => ignored.push(quote(&heading.text)),
            Some(column) if column.may_give_channels() && channels != Some(index) => {}
            Some(Column::Remark) | None => {}
            Some(column) => part.columns.push(format!(
                "{} from {}",
                column.meaning(),
                quote(&heading.text)
            )),
        }
    }
    if !ignored.is_empty() {
        part.notes.push(format!(
            "These columns are ignored: {}.",
            ignored.join(", ")
        ));
    }
}

fn check_version(text: &str) -> Result<(), Fault> {
    // A spreadsheet may save the mark in quotes, and with empty cells after it.
    let letters = |text: &str| {
        text.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    let first = letters(text.trim_start().lines().next().unwrap_or_default());
    match first.strip_prefix(&letters(MARK)).and_then(|version| version.parse::<u32>().ok()) {
        Some(version) if version > TABLE_VERSION => Err(Place::Whole.fault(format!(
            "the table is of version {version}, and this release reads up to {TABLE_VERSION}: update Huygens"
        ))),
        _ => Ok(()),
    }
}

struct Sections {
    /// What stands above the header, or above the numbers if there is none.
    titles: Vec<Row>,
    header: Option<Header>,
    rows: Vec<Row>,
}

/// Leaves out comments, repeated headers, totals and remarks between or under the rows.
fn sections(mut rows: Vec<Row>, notes: &mut Vec<String>) -> Result<Sections, Fault> {
    let best = |read: fn(&Row) -> Option<Header>| {
        let headers = rows
            .iter()
            .enumerate()
            .filter_map(|(index, row)| Some((index, read(row)?)));
        headers.min_by_key(|(index, header)| (rows[*index].commented, Reverse(header.known())))
    };
    let Some((index, mut header)) = best(Header::from_row).or_else(|| best(Header::from_extents))
    else {
        return bare_sections(rows);
    };
    header.check(&rows[index])?;
    let mut data = rows.split_off(index + 1);
    if data.first().is_some_and(|row| header.take_units(row)) {
        data.remove(0);
    }
    let is_data =
        |row: &&Row| !row.commented && row.numbers() >= 3 && 2 * row.numbers() > row.cells.len();
    if let Some(early) = rows.iter().find(is_data) {
        return Err(early.place.fault("this row of numbers is above the header"));
    }
    let is_remark = |row: &Row| {
        row.numbers() == 0 && row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1
    };
    let is_total = |row: &Row| {
        let first = row.cells[0].trim_end_matches(':').to_lowercase();
        matches!(
            first.as_str(),
            "total" | "sum" | "summe" | "gesamt" | "somme"
        )
    };
    data.retain(|row| !is_total(row) && !is_remark(row) && Header::from_extents(row).is_none());
    rows.truncate(index);
    Ok(Sections {
        titles: rows,
        rows: without_comments(&header, data, notes),
        header: Some(header),
    })
}

/// A row such as `#1,0,2` may be a label or a loudspeaker that was taken out. It is read only if
/// the table would otherwise be empty, and the user is told either way.
fn without_comments(header: &Header, rows: Vec<Row>, notes: &mut Vec<String>) -> Vec<Row> {
    let (mut comments, data): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| row.commented);
    comments.retain(|row| {
        let record = Record {
            header,
            row,
            scale: 1.0,
            thousands: &[],
        };
        record.position().is_ok()
    });
    let Some(first) = comments.first() else {
        return data;
    };
    let example = quote(&format!("#{}", first.cells[0]));
    let is_labelled = header.0[0].column.is_some_and(Column::may_give_channels);
    if data.is_empty() && is_labelled && comments.iter().all(Row::has_number_sign) {
        notes.push(format!(
            "Every row starts like {example}, so the rows are read as loudspeakers and not as comments."
        ));
        return comments;
    }
    let rows = match comments.len() {
        1 => format!("The row {example} is left out as a comment"),
        count => format!("{count} rows, from {example} on, are left out as comments"),
    };
    notes.push(format!(
        "{rows}. Remove the # from a loudspeaker that should play."
    ));
    data
}

fn bare_sections(mut titles: Vec<Row>) -> Result<Sections, Fault> {
    let Some(first) = titles
        .iter()
        .position(|row| !row.commented && row.numbers() >= 3)
    else {
        let numbers = titles.iter().position(|row| row.numbers() >= 2);
        let meant = numbers.and_then(|first| meant_as_header(&titles[..first], &titles[first]));
        return match meant {
            _ if titles.iter().all(|row| row.commented) => Ok(Sections {
                titles,
                header: None,
                rows: Vec::new(),
            }),
            Some(row) => Err(Header::misunderstood(row)),
            None => {
                Err(Place::Whole.fault("the file holds no loudspeakers in any known layout format"))
            }
        };
    };
    let mut rows = titles.split_off(first);
    rows.retain(|row| !row.commented);
    for row in &mut rows {
        // A comment may follow the six numbers that a row needs.
        if let Some(index) = row
            .cells
            .iter()
            .position(|cell| cell.contains('#'))
            .filter(|&index| index >= 5)
        {
            let kept = row.cells[index]
                .split('#')
                .next()
                .unwrap_or_default()
                .trim()
                .to_owned();
            row.cells
                .splice(index.., Some(kept).filter(|kept| !kept.is_empty()));
        }
    }
    Ok(Sections {
        titles,
        header: None,
        rows,
    })
}

/// The row above the `first` row of numbers, if it has a word for each of them.
fn meant_as_header<'a>(titles: &'a [Row], first: &Row) -> Option<&'a Row> {
    let last = titles.iter().rfind(|row| !row.commented)?;
    (last.numbers() == 0 && last.cells.len() >= first.cells.len()).then_some(last)
}

/// Three columns are a position, and six or seven are sfs-python's.
fn assumed_header(titles: &[Row], rows: &[Row], notes: &mut Vec<String>) -> Result<Header, Fault> {
    let Some(first) = rows.first() else {
        return Ok(Header::assumed(&SFS_COLUMNS));
    };
    let meant = meant_as_header(titles, first);
    let has_measure = |row: &Row| {
        let mut columns = row
            .cells
            .iter()
            .filter_map(|cell| Heading::new(cell).column);
        columns.any(|column| column.dimension().is_some())
    };
    let is_sfs = matches!(first.cells.len(), 6 | 7) && !starts_with_channels(rows);
    let (count, other) = (first.cells.len(), other_reading(rows));
    let is_position = count == 3 && other.is_none() && !meant.is_some_and(has_measure);
    if let Some(row) = meant.filter(|_| !is_sfs && !is_position) {
        return Err(Header::misunderstood(row));
    }
    match (count, other) {
        (3, Some(other)) => Err(first.place.fault(format!(
            "no header names the columns, which may be x,y,z or {other}. Start the table with one of these rows"
        ))),
        (3, None) => {
            let cause = meant.map_or("The table has no header".into(), |row| {
                format!("The row {} is not understood as a header", quote(&row.text()))
            });
            notes.push(format!("{cause}, so the columns are read as x, y and z, and the channels follow the order of the rows."));
            Ok(Header::assumed(&SFS_COLUMNS[..3]))
        }
        _ if is_sfs => Ok(Header::assumed(&SFS_COLUMNS)),
        _ => Err(first.place.fault(NO_HEADER)),
    }
}

/// What three columns look like, if not only like x, y and z.
fn other_reading(rows: &[Row]) -> Option<&'static str> {
    /// Metres. Nobody measures a direction to a loudspeaker from further, or has a wider room.
    const FURTHEST: f64 = 30.0;
    let column = |index: usize| {
        let cells = rows
            .iter()
            .filter_map(move |row| Quantity::parse(row.cells.get(index)?));
        cells
            .filter(|cell| cell.unit.is_none())
            .map(|cell| cell.value)
    };
    let span =
        |index| column(index).fold(f64::MIN, f64::max) - column(index).fold(f64::MAX, f64::min);
    let mut first: Vec<_> = column(0).collect();
    first.sort_by(f64::total_cmp);
    let counts = first.len() > 2
        && first[0] >= 0.0
        && first[0].fract() == 0.0
        && first.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
    if counts && span(1).max(span(2)) > 0.0 {
        return Some("channel,x,y");
    }
    let has_angles =
        (FURTHEST..=360.0).contains(&span(0)) && column(1).all(|angle| angle.abs() <= 90.0);
    let has_distances = column(2).all(|distance| distance > 0.0 && distance < FURTHEST);
    (has_angles && has_distances).then_some("azimuth,elevation,distance")
}

/// Whether seven columns fit `channel,x,y,z,nx,ny,nz`, which would be misread as sfs-python's.
fn starts_with_channels(rows: &[Row]) -> bool {
    let channel = |row: &Row| {
        let values: Vec<_> = row
            .cells
            .iter()
            .filter_map(|cell| text::number(cell))
            .collect();
        let &[channel, _, _, _, nx, ny, nz] = values.as_slice() else {
            return None;
        };
        let unit = (DVec3::new(nx, ny, nz).length() - 1.0).abs() < 0.01;
        whole(channel, "", 1, row.place).ok().filter(|_| unit)
    };
    let channels: Option<Vec<_>> = rows.iter().map(channel).collect();
    channels.is_some_and(|channels| {
        channels.len() > 1 && channels.windows(2).all(|pair| pair[0] != pair[1])
    })
}
