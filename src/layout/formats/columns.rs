//! What the names in a table's header mean, in English, German and French.

use super::cells::Row;
use super::units::{Dimension, Unit};
use crate::text::{Fault, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Channel,
    /// A channel with a qualifier, such as "Dante channel". A table may have several.
    SomeChannel,
    /// A loudspeaker's number or label, which gives the channel if nothing else does.
    Number,
    /// Never gives the channel, since tables have always been free to number their names otherwise.
    Name,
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
    /// Free text, in which only subwoofers and anchors are looked for.
    Type,
    InArray,
    Gain,
    Delay,
    Polarity,
    Mute,
    /// Known, and of no use here.
    Remark,
}

const NAMES: [(Column, &str); 20] = [
    (Column::Channel, CHANNELS),
    (
        Column::Number,
        "speaker loudspeaker spk spkr ls lsp id index lautsprecher box enceinte hautparleur hp",
    ),
    (
        Column::Name,
        "name label bezeichnung nom speakername speakerlabel",
    ),
    (Column::X, "x posx xpos positionx xposition xright abscisse"),
    (
        Column::Y,
        "y posy ypos positiony yposition yfront ordonnée ordonnee",
    ),
    (
        Column::Z,
        "z posz zpos positionz zposition zup height höhe hoehe hohe hauteur zheight heightz zhöhe höhez",
    ),
    (Column::Nx, "nx normalx normalex"),
    (Column::Ny, "ny normaly normaley"),
    (Column::Nz, "nz normalz normalez"),
    (Column::Azimuth, "azimuth azimut azim azi az"),
    (
        Column::Elevation,
        "elevation élévation elévation elev ele el",
    ),
    (
        Column::Distance,
        "distance dist radius r abstand entfernung distanz rayon",
    ),
    (Column::Role, "role rôle rolle"),
    (
        Column::Type,
        "type typ kind art function funktion fonction speakertype loudspeakertype lautsprechertyp",
    ),
    (Column::InArray, "inarray"),
    (Column::Gain, "gain trim pegel verstärkung"),
    (
        Column::Delay,
        "delay verzögerung verzoegerung retard délai delai",
    ),
    (
        Column::Polarity,
        "polarity polarität polaritaet polarité polarite",
    ),
    (Column::Mute, "mute muted stumm muet"),
    (
        Column::Remark,
        "weight w note notes comment comments bemerkung kommentar notiz remarque commentaire",
    ),
];
/// Beside x and y, these are the size of a cabinet.
const EXTENTS: [(Column, &str); 2] = [
    (Column::X, "width breite largeur"),
    (Column::Y, "depth tiefe profondeur"),
];
const CHANNELS: &str = "channel ch chan output out channelnumber outputchannel kanal kanalnummer kanalnr \
                        ausgang ausgangskanal canal voie sortie";
/// Words that name a channel only beside others, or for want of a better column.
const PATCHES: &str = "dante madi avb patch";
const NUMBERS: &str = "no nr n num number nummer numéro numero lfd";
const FILLERS: &str =
    "in en de du d pos position coord coordinate koordinate coordonnée coordonnee axis achse axe";

/// Accents are ignored on both sides, since a legacy code page may have been guessed wrongly.
pub fn is_among(word: &str, names: &str) -> bool {
    (names.split_whitespace()).any(|name| name.chars().filter(char::is_ascii).eq(word.chars()))
}

impl Column {
    fn named(words: &[&str]) -> Option<Self> {
        let exactly = |words: &[&str]| {
            let name = words.concat();
            NAMES
                .iter()
                .find(|(_, names)| is_among(&name, names))
                .map(|&(column, _)| column)
        };
        let without = |names: &str, words: &[&'_ str]| -> Vec<String> {
            words
                .iter()
                .filter(|word| !is_among(word, names))
                .map(|&word| word.into())
                .collect()
        };
        let telling = without(FILLERS, words);
        let telling: Vec<_> = telling.iter().map(String::as_str).collect();
        let counted = without(NUMBERS, &telling);
        let counted: Vec<_> = counted.iter().map(String::as_str).collect();
        let is_channel = |word: &&str| {
            is_among(word, CHANNELS)
                || is_among(word, PATCHES)
                || word.ends_with("kanal")
                || word.ends_with("channel")
        };
        let is_other =
            |word: &&str| !matches!(exactly(&[word]), None | Some(Self::Channel | Self::Number));
        exactly(words)
            .or_else(|| exactly(&telling))
            .or_else(|| match exactly(&counted) {
                found @ Some(Self::Channel | Self::Number) => found,
                _ if counted.is_empty() && !telling.is_empty() => Some(Self::Number),
                _ if counted.iter().any(is_other) => None,
                _ if counted.iter().any(is_channel) => Some(Self::SomeChannel),
                _ if counted.len() > 1 && counted.iter().all(|word| exactly(&[word]).is_some()) => {
                    Some(Self::Number)
                }
                _ => None,
            })
    }

    pub fn dimension(self) -> Option<Dimension> {
        Some(match self {
            Self::X | Self::Y | Self::Z | Self::Distance => Dimension::Length,
            Self::Azimuth | Self::Elevation => Dimension::Angle,
            Self::Gain => Dimension::Level,
            Self::Delay => Dimension::Time,
            _ => return None,
        })
    }

    /// What a column of this kind is taken for.
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Channel | Self::SomeChannel | Self::Number => "channel",
            Self::Type => "role",
            Self::InArray => "in_array",
            _ => {
                let names = NAMES.iter().find(|(column, _)| *column == self);
                names
                    .and_then(|(_, names)| names.split(' ').next())
                    .unwrap_or_default()
            }
        }
    }

    pub fn may_give_channels(self) -> bool {
        matches!(self, Self::Channel | Self::SomeChannel | Self::Number)
    }
}

/// One cell of the header.
pub struct Heading {
    pub text: String,
    pub column: Option<Column>,
    pub unit: Option<Unit>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        Self::among(text, &[])
    }

    /// With further names for columns.
    fn among(text: &str, names: &[(Column, &str)]) -> Self {
        let mut lower = with_plain_micro(&text.to_lowercase())
            .replace("gaindb", "gain db")
            .replace("delayms", "delay ms");
        lower.retain(|c| c.is_ascii() || c.is_whitespace());
        let mut words: Vec<_> = lower
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|w| !w.is_empty())
            .collect();
        let unit = words
            .last()
            .filter(|_| words.len() > 1)
            .and_then(|last| Unit::named(last));
        words.truncate(words.len() - usize::from(unit.is_some()));
        let column = match text {
            "#" | "№" => Some(Column::Number),
            _ if !text.contains(char::is_alphanumeric) => Some(Column::Remark),
            _ => Column::named(&words).or_else(|| {
                let found = names
                    .iter()
                    .find(|(_, names)| is_among(&words.concat(), names));
                found.map(|&(column, _)| column)
            }),
        };
        Self {
            text: text.into(),
            column,
            unit,
        }
    }
}

/// Spells µs as "us", also where a wrong code page has made another letter of the µ.
fn with_plain_micro(text: &str) -> String {
    let is_garbled =
        |c: char| matches!(c, '?' | '\u{FFFD}') || (!c.is_ascii() && c.is_alphabetic());
    let before_unit = text.trim_end_matches([')', ']', ' ']).strip_suffix('s');
    let name = before_unit
        .filter(|rest| rest.ends_with(is_garbled))
        .map(|rest| rest.trim_end_matches(is_garbled))
        .filter(|name| !name.ends_with(char::is_alphanumeric));
    name.map_or_else(|| text.replace(['µ', 'μ'], "u"), |name| format!("{name}us"))
}

pub struct Header(pub Vec<Heading>);

impl Header {
    /// The row as a header, if it names a position. A comment must name nothing else.
    pub fn from_row(row: &Row) -> Option<Self> {
        Self::among(row, &[])
    }

    /// For a table with no better header: width and depth stand for x and y.
    pub fn from_extents(row: &Row) -> Option<Self> {
        Self::among(row, &EXTENTS)
    }

    /// Says why a row that was meant as the header gives no position.
    pub fn misunderstood(row: &Row) -> Fault {
        let header = Self::of(row, &EXTENTS);
        let headed = |column| {
            let found = header.0.iter().filter(|heading| heading.column == column);
            found
                .map(|heading| quote(&heading.text))
                .collect::<Vec<_>>()
        };
        let lacking = match (header.has(Column::X), header.has(Column::Y)) {
            (true, _) => "y",
            (_, true) => "x",
            _ => "x or y",
        };
        let cause = match (headed(None), headed(Some(Column::Z))) {
            (unknown, _) if !unknown.is_empty() => {
                format!(
                    ", and these headings are not understood: {}",
                    unknown.join(", ")
                )
            }
            (_, heights) if heights.len() > 1 => {
                format!(", since {} both mean the height", heights.join(" and "))
            }
            _ => String::new(),
        };
        row.place.fault(format!(
            "the header has no column for {lacking}{cause}. Call the columns x (to the right), y (to the front) and z (up), or azimuth, elevation and distance"
        ))
    }

    fn of(row: &Row, names: &[(Column, &str)]) -> Self {
        Self(
            row.cells
                .iter()
                .map(|cell| Heading::among(cell, names))
                .collect(),
        )
    }

    fn among(row: &Row, names: &[(Column, &str)]) -> Option<Self> {
        if row.numbers() >= 2 {
            return None;
        }
        let header = Self::of(row, names);
        let named = header.is_cartesian() || header.has(Column::Azimuth);
        let prose = row.commented && header.known() < header.0.len() && row.cells[0] != "#";
        (named && !prose).then_some(header)
    }

    /// For a table that has no header.
    pub fn assumed(names: &[&str]) -> Self {
        Self(names.iter().map(|name| Heading::new(name)).collect())
    }

    /// Takes the units from the row under the header, and says whether it is such a row.
    pub fn take_units(&mut self, row: &Row) -> bool {
        let mut found = false;
        for (heading, cell) in self
            .0
            .iter_mut()
            .zip(&row.cells)
            .filter(|_| row.numbers() == 0)
        {
            let measured = heading.column.and_then(Column::dimension).is_some();
            if let Some(unit) = Unit::named(cell.trim_start_matches("in ")).filter(|_| measured) {
                (heading.unit, found) = (Some(unit), true);
                heading.text = format!("{} {cell}", heading.text);
            }
        }
        found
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
            let may_repeat = |column: &Column| {
                column.may_give_channels()
                    || matches!(column, Column::Name | Column::Remark | Column::Type)
            };
            let single = heading.column.filter(|column| !may_repeat(column));
            if single.is_some_and(|column| self.index(column) != Some(index)) {
                return Err(row
                    .place
                    .fault(format!("column {} is there twice", quote(&heading.text))));
            }
        }
        Ok(())
    }

    /// Whether a column is not read, though it may have been meant to be.
    pub fn ignores(&self, heading: &Heading) -> bool {
        match heading.column {
            Some(Column::Azimuth | Column::Elevation | Column::Distance) => self.is_cartesian(),
            Some(Column::X | Column::Y | Column::Z) => !self.is_cartesian(),
            column => column.is_none(),
        }
    }
}
