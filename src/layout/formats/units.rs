//! Units, and numbers as a spreadsheet shows them: with a unit, or with their thousands marked.

use crate::text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Length,
    Angle,
    Level,
    Time,
    /// Known as a unit, but with no fixed size.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub dimension: Dimension,
    /// In metres, degrees, decibels or milliseconds.
    pub size: f64,
}

impl Unit {
    /// In any letter case, and with or without brackets.
    pub fn named(name: &str) -> Option<Self> {
        use Dimension::*;
        let name = name
            .trim_matches(|c: char| c.is_whitespace() || "()[].".contains(c))
            .to_lowercase();
        // The accent of "mètres" may have been dropped already.
        let name = name.replace('è', "");
        let metric = [
            "metres", "meters", "metre", "meter", "metern", "mtres", "mtre",
        ];
        let prefix = metric.into_iter().find_map(|word| name.strip_suffix(word));
        let (dimension, size) = match (prefix, name.as_str()) {
            (Some(""), _) | (_, "m") => (Length, 1.0),
            (Some("centi" | "zenti"), _) | (_, "cm") => (Length, 0.01),
            (Some("milli"), _) | (_, "mm") => (Length, 0.001),
            (_, "ft" | "feet" | "foot") => (Length, 0.3048),
            (_, "in" | "inch" | "inches") => (Length, 0.0254),
            (_, "°" | "º" | "deg" | "degrees" | "grad" | "degrés" | "degrs" | "degres") => {
                (Angle, 1.0)
            }
            (_, "rad" | "radians") => (Angle, 1f64.to_degrees()),
            (_, "db") => (Level, 1.0),
            (_, "us" | "µs" | "μs" | "usec" | "microseconds" | "mikrosekunden") => (Time, 0.001),
            (_, "ms" | "msec" | "milliseconds" | "millisekunden") => (Time, 1.0),
            (_, "s") => (Time, 1000.0),
            (_, "samples" | "linear") => (Other, 1.0),
            _ => return None,
        };
        Some(Self { dimension, size })
    }
}

/// What one cell says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantity {
    /// With a single point or comma taken for the decimal mark.
    pub value: f64,
    pub unit: Option<Unit>,
    pub mark: Mark,
}

/// What a cell shows of the use of its point or comma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    None,
    /// With the number of digits after it.
    Decimal(char, usize),
    /// As in 2.000, which may also be two thousand.
    Doubtful(char),
}

impl Quantity {
    pub fn parse(cell: &str) -> Option<Self> {
        let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
        let (digits, unit) = match &cell[end..] {
            "" | "." | "," => (cell, None),
            name => (&cell[..end], Some(Unit::named(name)?)),
        };
        let plain = without_grouping(digits.trim());
        let value = text::number(&plain)?;
        let mark = match plain.rfind(['.', ',']) {
            None => Mark::None,
            Some(at) => {
                let (mark, places) = (char::from(plain.as_bytes()[at]), plain.len() - at - 1);
                match plain == digits.trim() && is_grouped(&plain, mark) {
                    true => Mark::Doubtful(mark),
                    false => Mark::Decimal(mark, places),
                }
            }
        };
        Some(Self { value, unit, mark })
    }
}

/// Takes out the marks that can only be between thousands, as in 1,250.5 or 2'000.
fn without_grouping(digits: &str) -> String {
    let whole = |decimal: char| digits.rsplit_once(decimal).map(|(whole, _)| whole);
    let blanks = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '\u{2019}'];
    let grouping = [(',', whole('.')), ('.', whole(','))]
        .into_iter()
        .chain(blanks.map(|blank| (blank, digits.split(['.', ',']).next())))
        .find(|&(mark, whole)| whole.is_some_and(|whole| is_grouped(whole, mark)));
    grouping.map_or_else(|| digits.into(), |(mark, _)| digits.replace(mark, ""))
}

/// Whether one to three digits are followed by groups of three.
fn is_grouped(digits: &str, mark: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = digits.trim_start_matches(['+', '-', '\u{2212}', '\u{2013}']);
    unsigned.split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && is_digits(first)
            && !first.starts_with('0')
            && rest
                .split(mark)
                .all(|group| group.len() == 3 && is_digits(group))
    })
}
