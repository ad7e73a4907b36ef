//! What the names in a table's header mean.

use super::cells::Row;
use crate::text::{Fault, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Channel,
    /// Gives the channels if it holds numbers and no column is called `channel`.
    Number,
    X,
    Y,
    Z,
    Nx,
    Ny,
    Nz,
    Azimuth,
    Elevation,
    Distance,
    Role,
    Gain,
    Delay,
    Polarity,
    Mute,
    /// Known, and of no use here.
    Remark,
}

/// One cell of the header.
pub struct Heading {
    pub text: String,
    pub column: Option<Column>,
    /// In lower case; empty if the heading names none.
    pub unit: String,
}

const UNITS: [&str; 18] = [
    "m", "metres", "meters", "cm", "mm", "ft", "feet", "in", "inches", "deg", "degrees", "rad",
    "radians", "db", "ms", "s", "samples", "linear",
];

impl Heading {
    pub fn new(text: &str) -> Self {
        let lower = text
            .to_lowercase()
            .replace("gaindb", "gain db")
            .replace("delayms", "delay ms");
        let mut words: Vec<_> = lower
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|w| !w.is_empty())
            .collect();
        let unit = match words.len() {
            2.. => words.pop_if(|last| UNITS.contains(last)),
            _ => None,
        };
        words.retain(|&word| word != "in");
        let column = if text == "#" {
            Some(Column::Number)
        } else {
            named(&words.concat())
        };
        Self {
            text: text.into(),
            column,
            unit: unit.unwrap_or_default().into(),
        }
    }

    /// What turns the column's numbers into metres, degrees, decibels or milliseconds.
    pub fn factor(&self) -> Result<f64, String> {
        use Column::*;
        let length = matches!(self.column, Some(X | Y | Z | Distance));
        Ok(match (self.column, self.unit.as_str()) {
            (_, "" | "m" | "metres" | "meters") if length => 1.0,
            (_, "cm") if length => 0.01,
            (_, "mm") if length => 0.001,
            (_, "ft" | "feet") if length => 0.3048,
            (_, "in" | "inches") if length => 0.0254,
            (Some(Azimuth | Elevation), "" | "deg" | "degrees")
            | (Some(Gain), "db")
            | (Some(Delay), "ms") => 1.0,
            (Some(Azimuth | Elevation), "rad" | "radians") => 1f64.to_degrees(),
            (Some(Delay), "s") => 1000.0,
            (Some(Gain), _) => return Err(self.unclear("give decibels, and call it gain_db")),
            (Some(Delay), _) => return Err(self.unclear("give milliseconds, and call it delay_ms")),
            (Some(X | Y | Z | Distance | Azimuth | Elevation), _) => {
                return Err(self.unclear("use metres and degrees"));
            }
            _ => 1.0,
        })
    }

    fn unclear(&self, advice: &str) -> String {
        format!(
            "the unit of column {} is unclear: {advice}",
            quote(&self.text)
        )
    }
}

fn named(name: &str) -> Option<Column> {
    Some(match name {
        "channel" | "ch" | "chan" | "output" | "out" | "channelnumber" | "outputchannel" => {
            Column::Channel
        }
        "speaker" | "loudspeaker" | "ls" | "id" | "no" | "nr" | "number" | "index" => {
            Column::Number
        }
        "x" | "posx" | "xpos" | "positionx" | "xposition" => Column::X,
        "y" | "posy" | "ypos" | "positiony" | "yposition" => Column::Y,
        "z" | "posz" | "zpos" | "positionz" | "zposition" | "height" => Column::Z,
        "nx" | "normalx" => Column::Nx,
        "ny" | "normaly" => Column::Ny,
        "nz" | "normalz" => Column::Nz,
        "azimuth" | "azim" | "azi" | "az" => Column::Azimuth,
        "elevation" | "elev" | "ele" | "el" => Column::Elevation,
        "distance" | "dist" | "radius" | "r" => Column::Distance,
        "role" => Column::Role,
        "gain" | "trim" => Column::Gain,
        "delay" => Column::Delay,
        "polarity" => Column::Polarity,
        "mute" | "muted" => Column::Mute,
        "" | "weight" | "w" | "name" | "label" | "note" | "notes" | "comment" | "comments" => {
            Column::Remark
        }
        _ => return None,
    })
}

pub struct Header(pub Vec<Heading>);

impl Header {
    /// The row as a header, if it names a position. A comment must name nothing else.
    pub fn from_row(row: &Row) -> Option<Self> {
        let header = Self(row.cells.iter().map(|cell| Heading::new(cell)).collect());
        let named = header.is_cartesian() || header.has(Column::Azimuth);
        let prose = row.commented && header.known() < header.0.len() && row.cells[0] != "#";
        (named && !prose && row.numbers() < 2).then_some(header)
    }

    /// The columns of a table from sfs-python, which has no header.
    pub fn sfs() -> Self {
        Self(
            ["x", "y", "z", "nx", "ny", "nz", "weight"]
                .map(Heading::new)
                .into(),
        )
    }

    pub fn index(&self, column: Column) -> Option<usize> {
        self.0
            .iter()
            .position(|heading| heading.column == Some(column))
    }

    pub fn has(&self, column: Column) -> bool {
        self.index(column).is_some()
    }

    pub fn is_cartesian(&self) -> bool {
        self.has(Column::X) && self.has(Column::Y)
    }

    pub fn known(&self) -> usize {
        self.0
            .iter()
            .filter(|heading| heading.column.is_some())
            .count()
    }

    pub fn check(&self, row: &Row) -> Result<(), Fault> {
        for (index, heading) in self.0.iter().enumerate() {
            heading.factor().map_err(|cause| row.place.fault(cause))?;
            let single = heading
                .column
                .filter(|column| !matches!(column, Column::Remark | Column::Number));
            if single.is_some_and(|column| self.index(column) != Some(index)) {
                return Err(row
                    .place
                    .fault(format!("column {} is there twice", quote(&heading.text))));
            }
        }
        Ok(())
    }

    /// The headings of the columns that are not read, though they may have been meant to be.
    pub fn ignored(&self) -> Vec<String> {
        let unread = |heading: &&Heading| match heading.column {
            Some(Column::Azimuth | Column::Elevation | Column::Distance) => self.is_cartesian(),
            Some(Column::X | Column::Y | Column::Z) => !self.is_cartesian(),
            column => column.is_none(),
        };
        self.0
            .iter()
            .filter(unread)
            .map(|heading| quote(&heading.text))
            .collect()
    }
}
