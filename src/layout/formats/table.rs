//! Tables: our own, sfs-python's, and plain lists of positions or directions.

use std::cmp::Reverse;

use glam::DVec3;

use super::cells::{self, Row};
use super::columns::{Column, Header};
use super::record::{Record, role_in};
use super::units::Quantity;
use super::{Part, channels, lengths, whole};
use crate::layout::export::{MARK, TABLE_VERSION};
use crate::layout::{Role, name_channels};
use crate::text::{self, Fault, Place, quote};

const SFS_COLUMNS: [&str; 7] = ["x", "y", "z", "nx", "ny", "nz", "weight"];
const NO_HEADER: &str = "no header names the columns. Start the table with a row such as \
                         channel,x,y,z,nx,ny,nz or channel,azimuth,elevation,distance";

pub fn read(text: &str, scale: f64, part: &mut Part) -> Result<(), Fault> {
    check_version(text)?;
    let rows = cells::rows(text, |row| Header::from_row(row).is_some())?;
    let (header, rows, numbering) = match header_and_data(rows)? {
        (Some(header), rows) => {
            let numbering = channels::find(&header, &rows, &mut part.notes)?;
            (header, rows, numbering)
        }
        (None, rows) => (assumed_header(&rows, &mut part.notes)?, rows, None),
    };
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
    let mut named_subwoofers = Vec::new();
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
            && labels.any(|label| role_in(label) == Some(Role::Subwoofer))
        {
            named_subwoofers.push(loudspeaker.channel);
        }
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

/// Leaves out titles, comments, repeated headers, totals and remarks between or under the rows.
fn header_and_data(mut rows: Vec<Row>) -> Result<(Option<Header>, Vec<Row>), Fault> {
    let headers = rows
        .iter()
        .enumerate()
        .filter_map(|(index, row)| Some((index, Header::from_row(row)?)));
    let best =
        headers.min_by_key(|(index, header)| (rows[*index].commented, Reverse(header.known())));
    let Some((index, mut header)) = best else {
        return Ok((None, bare_data(rows)?));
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
    data.retain(|row| {
        !row.commented && !is_total(row) && !is_remark(row) && Header::from_row(row).is_none()
    });
    Ok((Some(header), data))
}

fn bare_data(mut rows: Vec<Row>) -> Result<Vec<Row>, Fault> {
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
    let Some(first) = rows.iter().position(|row| row.numbers() >= 3) else {
        let cause = "the file holds no loudspeakers in any known layout format";
        return if rows.is_empty() {
            Ok(rows)
        } else {
            Err(Place::Whole.fault(cause))
        };
    };
    Ok(rows.split_off(first))
}

/// Three columns are a position, and six or seven are sfs-python's.
fn assumed_header(rows: &[Row], notes: &mut Vec<String>) -> Result<Header, Fault> {
    let Some(first) = rows.first() else {
        return Ok(Header::assumed(&SFS_COLUMNS));
    };
    match (first.cells.len(), other_reading(rows)) {
        (3, Some(other)) => Err(first.place.fault(format!(
            "no header names the columns, which may be x,y,z or {other}. Start the table with one of these rows"
        ))),
        (3, None) => {
            notes.push("The table has no header, so it is read as x, y and z, and the channels follow the order of the rows.".into());
            Ok(Header::assumed(&SFS_COLUMNS[..3]))
        }
        (6 | 7, _) if !starts_with_channels(rows) => Ok(Header::assumed(&SFS_COLUMNS)),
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
