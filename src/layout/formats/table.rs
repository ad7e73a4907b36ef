//! Tables: our own, sfs-python's, and plain lists of positions or directions.

use std::cmp::Reverse;

use glam::DVec3;

use super::cells::{self, Row};
use super::columns::{Column, Header};
use super::{Part, direction, truth, whole};
use crate::layout::export::{MARK, TABLE_VERSION};
use crate::layout::{Calibration, Role};
use crate::text::{self, Fault, Place, quote, unknown};

const NO_HEADER: &str = "no header names the columns. Start the table with a row such as \
                         channel,x,y,z,nx,ny,nz or channel,azimuth,elevation,distance";

pub fn read(text: &str, part: &mut Part) -> Result<(), Fault> {
    check_version(text)?;
    let (header, rows) = header_and_data(cells::rows(text)?)?;
    let records: Vec<_> = rows
        .iter()
        .map(|row| Record {
            header: &header,
            row,
        })
        .collect();
    let numbered = records
        .iter()
        .any(|record| record.text(Column::Number).and_then(text::number).is_some());
    let channels = [Column::Channel]
        .into_iter()
        .chain(numbered.then_some(Column::Number))
        .find(|&c| header.has(c));

    part.unit_radius = !header.is_cartesian();
    for record in records {
        let place = record.row.place;
        if record.row.cells.len() > header.0.len() {
            return Err(place.fault(
                "the row has more cells than the header. With decimal commas, put semicolons between the cells",
            ));
        }
        let channel = channels
            .map(|column| whole(record.required(column)?, "the channel", 1, place))
            .transpose()?;
        let position = record.position()?;
        part.unit_radius &= (position.length() - 1.0).abs() < 1e-9;
        let loudspeaker = part.add(place, channel, position, record.normal()?)?;
        loudspeaker.role = record.role()?;
        loudspeaker.calibration = record.calibration()?;
    }
    let ignored = header.ignored();
    if !ignored.is_empty() {
        part.notes.push(format!(
            "These columns are ignored: {}.",
            ignored.join(", ")
        ));
    }
    Ok(())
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

/// Leaves out titles, comments, repeated headers and remarks between or under the rows.
fn header_and_data(mut rows: Vec<Row>) -> Result<(Header, Vec<Row>), Fault> {
    let headers = rows
        .iter()
        .enumerate()
        .filter_map(|(index, row)| Some((index, Header::from_row(row)?)));
    let best =
        headers.min_by_key(|(index, header)| (rows[*index].commented, Reverse(header.known())));
    let Some((index, header)) = best else {
        return Ok((Header::sfs(), sfs_data(rows)?));
    };
    header.check(&rows[index])?;
    let mut data = rows.split_off(index + 1);
    let is_data =
        |row: &&Row| !row.commented && row.numbers() >= 3 && 2 * row.numbers() > row.cells.len();
    if let Some(early) = rows.iter().find(is_data) {
        return Err(early.place.fault("this row of numbers is above the header"));
    }
    let is_remark = |row: &Row| {
        row.numbers() == 0 && row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1
    };
    data.retain(|row| !row.commented && !is_remark(row) && Header::from_row(row).is_none());
    Ok((header, data))
}

fn sfs_data(mut rows: Vec<Row>) -> Result<Vec<Row>, Fault> {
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
    let data = rows.split_off(first);
    if !(6..=7).contains(&data[0].cells.len()) || starts_with_channels(&data) {
        return Err(data[0].place.fault(NO_HEADER));
    }
    Ok(data)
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

/// A row of data under its header.
struct Record<'a> {
    header: &'a Header,
    row: &'a Row,
}

impl Record<'_> {
    fn text(&self, column: Column) -> Option<&str> {
        let cell = self.row.cells.get(self.header.index(column)?)?;
        (!cell.is_empty()).then_some(cell)
    }

    fn fault(&self, column: Column, cause: &str) -> Fault {
        let name = match self.header.index(column) {
            Some(index) => quote(&self.header.0[index].text),
            None => format!("\"{column:?}\"").to_lowercase(),
        };
        self.row.place.fault(format!("column {name} {cause}"))
    }

    fn number(&self, column: Column) -> Result<Option<f64>, Fault> {
        let Some((index, cell)) = self.header.index(column).zip(self.text(column)) else {
            return Ok(None);
        };
        let factor = self.header.0[index]
            .factor()
            .map_err(|cause| self.row.place.fault(cause))?;
        let value = text::number(cell.trim_end_matches('°')).map(|value| Some(factor * value));
        value.ok_or_else(|| {
            self.fault(
                column,
                &format!("holds {}, which is not a number", quote(cell)),
            )
        })
    }

    fn required(&self, column: Column) -> Result<f64, Fault> {
        self.number(column)?
            .ok_or_else(|| self.fault(column, "has no value"))
    }

    /// The table may lack the column, but a row may not leave it empty.
    fn if_present(&self, column: Column, default: f64) -> Result<f64, Fault> {
        if self.header.has(column) {
            self.required(column)
        } else {
            Ok(default)
        }
    }

    fn position(&self) -> Result<DVec3, Fault> {
        if self.header.is_cartesian() {
            let (x, y) = (self.required(Column::X)?, self.required(Column::Y)?);
            return Ok(DVec3::new(x, y, self.if_present(Column::Z, 0.0)?));
        }
        let distance = self.if_present(Column::Distance, 1.0)?;
        if distance < 0.0 {
            return Err(self.fault(Column::Distance, "is negative"));
        }
        Ok(distance
            * direction(
                self.required(Column::Azimuth)?,
                self.if_present(Column::Elevation, 0.0)?,
            ))
    }

    fn normal(&self) -> Result<Option<DVec3>, Fault> {
        if [Column::Nx, Column::Ny, Column::Nz]
            .iter()
            .all(|&column| self.text(column).is_none())
        {
            return Ok(None);
        }
        let (x, y) = (self.required(Column::Nx)?, self.required(Column::Ny)?);
        Ok(Some(DVec3::new(x, y, self.if_present(Column::Nz, 0.0)?)))
    }

    fn role(&self) -> Result<Role, Fault> {
        match self
            .text(Column::Role)
            .unwrap_or("array")
            .to_lowercase()
            .as_str()
        {
            "sub" => Ok(Role::Subwoofer),
            name => {
                let role = Role::ALL.into_iter().find(|role| role.name() == name);
                role.ok_or_else(|| {
                    self.row
                        .place
                        .fault(unknown("role", name, &Role::ALL.map(Role::name)))
                })
            }
        }
    }

    fn calibration(&self) -> Result<Calibration, Fault> {
        let polarity = self
            .text(Column::Polarity)
            .unwrap_or("normal")
            .to_lowercase();
        let inverted = match (polarity.as_str(), text::number(&polarity)) {
            ("normal" | "positive" | "+", _) | (_, Some(1.0)) => false,
            ("inverted" | "negative" | "-", _) | (_, Some(-1.0)) => true,
            _ => {
                return Err(self.row.place.fault(unknown(
                    "polarity",
                    &polarity,
                    &["normal", "inverted"],
                )));
            }
        };
        let mute = self.text(Column::Mute).unwrap_or("no");
        Ok(Calibration {
            gain_db: self.number(Column::Gain)?.unwrap_or(0.0),
            delay_ms: self.number(Column::Delay)?.unwrap_or(0.0),
            inverted,
            muted: truth(mute).ok_or_else(|| {
                self.row
                    .place
                    .fault(unknown("mute value", mute, &["yes", "no"]))
            })?,
        })
    }
}
