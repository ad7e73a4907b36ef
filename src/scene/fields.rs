//! TOML values that are checked as they are read, with keys and keywords in any letter case.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::text::{Fault, Place, quote, unknown};

fn plain(word: &str) -> String {
    word.trim().to_lowercase().replace(['-', ' '], "_")
}

#[derive(Clone, Copy)]
pub struct Table<'a> {
    entries: &'a DeTable<'a>,
    /// What messages call it.
    name: &'a str,
    pub place: Place,
}

impl<'a> Table<'a> {
    pub fn root(entries: &'a DeTable<'a>) -> Self {
        Self {
            entries,
            name: "the scene",
            place: Place::Whole,
        }
    }

    /// Refuses any other key, and a key that is there in two spellings.
    pub fn only(self, known: &[&str]) -> Result<Self, Fault> {
        let mut keys: Vec<_> = self.entries.keys().collect();
        keys.sort_by_key(|key| key.span().start);
        let mut seen = Vec::new();
        for key in keys {
            let (place, name) = (Place::Offset(key.span().start), plain(key.get_ref()));
            if !known.contains(&name.as_str()) {
                return Err(place.fault(format!(
                    "{} has an {}",
                    self.name,
                    unknown("key", key.get_ref(), known)
                )));
            }
            if seen.contains(&name) {
                return Err(place.fault(format!("{} has the key {name} twice", self.name)));
            }
            seen.push(name);
        }
        Ok(self)
    }

    pub fn get(self, key: &'a str) -> Option<Field<'a>> {
        let (_, value) = self
            .entries
            .iter()
            .find(|(name, _)| plain(name.get_ref()) == key)?;
        Some(Field { key, value })
    }

    pub fn required(self, key: &'a str) -> Result<Field<'a>, Fault> {
        self.get(key)
            .ok_or_else(|| self.place.fault(format!("{} has no {key}", self.name)))
    }

    pub fn read<T>(
        self,
        key: &'a str,
        read: impl FnOnce(Field<'a>) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.get(key).map(read).transpose()
    }

    /// A flag that is left out is off.
    pub fn flag(self, key: &'a str) -> Result<bool, Fault> {
        Ok(self.read(key, Field::flag)? == Some(true))
    }

    pub fn number(
        self,
        key: &'a str,
        range: RangeInclusive<f64>,
        default: f64,
    ) -> Result<f64, Fault> {
        Ok(self
            .read(key, |field| field.number(range))?
            .unwrap_or(default))
    }
}

/// The value of a key, or an item in it.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    pub fn place(self) -> Place {
        Place::Offset(self.value.span().start)
    }

    /// A message that starts with the key.
    pub fn fault(self, rest: impl std::fmt::Display) -> Fault {
        self.place().fault(format!("{} {rest}", self.key))
    }

    fn needs(self, what: &str) -> Fault {
        let found = match self.value.get_ref() {
            DeValue::String(text) => format!("the text {}", quote(text)),
            DeValue::Array(items) => format!("a list of {}", items.len()),
            DeValue::Integer(_) | DeValue::Float(_) => "a number".into(),
            other => format!("a {}", other.type_str()),
        };
        self.fault(format!("needs {what}, not {found}"))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_text(self) -> bool {
        self.value.get_ref().is_str()
    }

    pub fn table(self) -> Result<Table<'a>, Fault> {
        let entries = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.needs("a table, { key = value }"))?;
        Ok(Table {
            entries,
            name: self.key,
            place: self.place(),
        })
    }

    /// `what` describes a list of the right length.
    pub fn list(self, lengths: RangeInclusive<usize>, what: &str) -> Result<Vec<Self>, Fault> {
        let items = self
            .value
            .get_ref()
            .as_array()
            .filter(|items| lengths.contains(&items.len()));
        Ok(items
            .ok_or_else(|| self.needs(what))?
            .iter()
            .map(|value| Self { value, ..self })
            .collect())
    }

    /// The items of a list, or else the value alone.
    pub fn one_or_more(self, most: usize) -> Result<Vec<Self>, Fault> {
        match self.value.get_ref().is_array() {
            true => self.list(1..=most, &format!("1 to {most} entries")),
            false => Ok(vec![self]),
        }
    }

    pub fn text(self) -> Result<&'a str, Fault> {
        self.value
            .get_ref()
            .as_str()
            .ok_or_else(|| self.needs("text in quotes"))
    }

    /// A scene that was written on Windows finds its files elsewhere too.
    pub fn file(self, folder: &Path) -> Result<PathBuf, Fault> {
        let text = self.text()?;
        if text.is_empty() {
            return Err(self.fault("needs the name of a file"));
        }
        if text.contains(char::is_control) {
            return Err(self.fault(
                "holds an escape such as \\n. Write a Windows path with / or in single quotes",
            ));
        }
        let (given, slashed) = (folder.join(text), folder.join(text.replace('\\', "/")));
        Ok(if !given.exists() && slashed.exists() {
            slashed
        } else {
            given
        })
    }

    pub fn flag(self) -> Result<bool, Fault> {
        self.value
            .get_ref()
            .as_bool()
            .ok_or_else(|| self.needs("true or false"))
    }

    pub fn number(self, range: RangeInclusive<f64>) -> Result<f64, Fault> {
        let number = match self.value.get_ref() {
            DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
                .ok()
                .map(|n| n as f64),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => return Err(self.needs("a number")),
        };
        match number.unwrap_or(f64::INFINITY) {
            number if range.contains(&number) => Ok(number),
            number => Err(self.fault(format!(
                "must be from {} to {}, not {number:?}",
                range.start(),
                range.end()
            ))),
        }
    }

    pub fn whole(self, range: RangeInclusive<usize>) -> Result<usize, Fault> {
        match self.number(*range.start() as f64..=*range.end() as f64)? {
            number if number.fract() == 0.0 => Ok(number as usize),
            number => Err(self.fault(format!("must be a whole number, not {number}"))),
        }
    }

    pub fn choice<T: Copy>(self, options: &[(&str, T)]) -> Result<T, Fault> {
        let word = self.text()?;
        let chosen = options.iter().find(|(name, _)| plain(name) == plain(word));
        chosen.map(|&(_, value)| value).ok_or_else(|| {
            let names: Vec<_> = options.iter().map(|&(name, _)| name).collect();
            self.place().fault(unknown(self.key, word, &names))
        })
    }
}
