//! Reads one loudspeaker from a row of a table.

use glam::DVec3;

use super::cells::Row;
use super::columns::{Column, Header};
use super::units::{Dimension, Mark, Quantity};
use super::{direction, roles, truth};
use crate::layout::{Calibration, Role};
use crate::text::{self, Fault, quote, unknown};

/// A row of data under its header.
pub struct Record<'a> {
    pub header: &'a Header,
    pub row: &'a Row,
    /// What the positions will be multiplied by.
    pub scale: f64,
    /// The marks that this table puts between the thousands of a length in a small unit.
    pub thousands: &'a [char],
}

impl Record<'_> {
    pub fn text(&self, column: Column) -> Option<&str> {
        let cell = self.row.cells.get(self.header.index(column)?)?;
        (!cell.is_empty()).then_some(cell)
    }

    pub fn fault(&self, column: Column, cause: &str) -> Fault {
        let name = match self.header.index(column) {
            Some(index) => quote(&self.header.0[index].text),
            None => format!("\"{column:?}\"").to_lowercase(),
        };
        self.row.place.fault(format!("column {name} {cause}"))
    }

    /// The cell of a column of measures, and the size of its unit.
    pub fn quantity(&self, column: Column) -> Result<Option<(Quantity, f64)>, Fault> {
        let Some((index, cell)) = self.header.index(column).zip(self.text(column)) else {
            return Ok(None);
        };
        let quantity = Quantity::parse(cell).ok_or_else(|| {
            self.fault(
                column,
                &format!("holds {}, which is not a number", quote(cell)),
            )
        })?;
        let unclear = |advice| Err(self.fault(column, &format!("has an unclear unit: {advice}")));
        let size = match (
            column.dimension(),
            quantity.unit.or(self.header.0[index].unit),
        ) {
            (Some(wanted), Some(unit)) if unit.dimension == wanted => unit.size,
            (None, _) | (Some(Dimension::Length | Dimension::Angle), None) => 1.0,
            (Some(Dimension::Level), _) => return unclear("give decibels, and call it gain_db"),
            (Some(Dimension::Time), _) => {
                return unclear("give milliseconds, and call it delay_ms");
            }
            _ => return unclear("use metres and degrees"),
        };
        Ok(Some((quantity, size)))
    }

    /// Whether a room needs thousands of a unit of this size: centimetres, or smaller.
    pub fn is_small_length(&self, column: Column, size: f64) -> bool {
        column.dimension() == Some(Dimension::Length) && size * self.scale <= 0.01
    }

    fn number(&self, column: Column) -> Result<Option<f64>, Fault> {
        Ok(self
            .quantity(column)?
            .map(|(quantity, size)| match quantity.mark {
                Mark::Doubtful(mark)
                    if self.thousands.contains(&mark) && self.is_small_length(column, size) =>
                {
                    (1000.0 * quantity.value).round() * size
                }
                _ => quantity.value * size,
            }))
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

    pub fn position(&self) -> Result<DVec3, Fault> {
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

    pub fn normal(&self) -> Result<Option<DVec3>, Fault> {
        if [Column::Nx, Column::Ny, Column::Nz]
            .iter()
            .all(|&column| self.text(column).is_none())
        {
            return Ok(None);
        }
        let (x, y) = (self.required(Column::Nx)?, self.required(Column::Ny)?);
        Ok(Some(DVec3::new(x, y, self.if_present(Column::Nz, 0.0)?)))
    }

    pub fn role(&self) -> Result<Role, Fault> {
        if let Some(name) = self.text(Column::Role) {
            let fault = || {
                self.row
                    .place
                    .fault(unknown("role", name, &Role::ALL.map(Role::name)))
            };
            return roles::described(name).ok_or_else(fault);
        }
        let cells = self.header.0.iter().zip(&self.row.cells);
        let mut types = cells.filter(|(heading, _)| heading.column == Some(Column::Type));
        Ok(types
            .find_map(|(_, cell)| roles::described(cell))
            .unwrap_or_default())
    }

    /// `None` for an empty cell.
    pub fn flag(&self, column: Column) -> Result<Option<bool>, Fault> {
        let what = format!("{} value", column.meaning());
        let parse = |word| {
            truth(word).ok_or_else(|| self.row.place.fault(unknown(&what, word, &["yes", "no"])))
        };
        self.text(column).map(parse).transpose()
    }

    pub fn calibration(&self) -> Result<Calibration, Fault> {
        let polarity = self
            .text(Column::Polarity)
            .unwrap_or("normal")
            .to_lowercase();
        let inverted = match (polarity.as_str(), text::number(&polarity)) {
            ("normal" | "normale" | "positive" | "positiv" | "+", _) | (_, Some(1.0)) => false,
            (
                "inverted" | "invertiert" | "inversé" | "inversée" | "negative" | "negativ" | "-",
                _,
            )
            | (_, Some(-1.0)) => true,
            _ => {
                return Err(self.row.place.fault(unknown(
                    "polarity",
                    &polarity,
                    &["normal", "inverted"],
                )));
            }
        };
        Ok(Calibration {
            gain_db: self.number(Column::Gain)?.unwrap_or(0.0),
            delay_ms: self.number(Column::Delay)?.unwrap_or(0.0),
            inverted,
            muted: self.flag(Column::Mute)?.unwrap_or(false),
        })
    }
}
