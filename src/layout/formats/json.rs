//! JSON, with keys in any letter case: IEM's layouts, and what `huygens layout --json` prints.

use serde::Deserialize;
use serde_json::Value;

use super::{Part, iem, truth, whole};
use crate::layout::Loudspeaker;
use crate::text::{self, Fault, Place, quote};

pub fn read(text: &str, part: &mut Part) -> Result<(), Fault> {
    let root: Value = serde_json::from_str(text).map_err(|error| {
        Place::Whole.fault(format!("the JSON is damaged or nested too deeply: {error}"))
    })?;
    let root = Object {
        value: &root,
        place: Place::Whole,
    };
    let Some(ours) = root
        .list("loudspeakers")
        .filter(|list| list.iter().any(|e| e.get("position").is_some()))
    else {
        return iem::read(root, part);
    };
    for item in ours {
        let Object { value, place } = item;
        let channel = item
            .number("channel")?
            .ok_or_else(|| place.fault("channel is missing"))?;
        let channel = whole(channel, "channel", 0, place)?;
        // Scripts write a channel as 1.0 or "1", which is no integer to serde.
        let mut fields = value.as_object().cloned().unwrap_or_default();
        fields.insert("channel".into(), channel.into());
        let loudspeaker =
            Loudspeaker::deserialize(Value::Object(fields)).map_err(|error| place.fault(error))?;
        *part.add(
            place,
            Some(channel),
            loudspeaker.position,
            Some(loudspeaker.normal),
        )? = loudspeaker;
    }
    Ok(())
}

#[derive(Clone, Copy)]
pub struct Object<'a> {
    value: &'a Value,
    pub place: Place,
}

impl Object<'_> {
    /// A null counts as missing.
    pub fn get(self, key: &str) -> Option<Self> {
        let mut members = self.value.as_object()?.iter();
        let (_, value) = members.find(|(name, _)| name.trim().eq_ignore_ascii_case(key))?;
        (!value.is_null()).then_some(Self { value, ..self })
    }

    pub fn list(self, key: &str) -> Option<Vec<Self>> {
        let items = (1..).zip(self.get(key)?.value.as_array()?);
        Some(
            items
                .map(|(entry, value)| Self {
                    value,
                    place: Place::Entry(entry),
                })
                .collect(),
        )
    }

    pub fn number(self, key: &str) -> Result<Option<f64>, Fault> {
        self.parse(key, "a number", text::number)
    }

    pub fn flag(self, key: &str) -> Result<Option<bool>, Fault> {
        self.parse(key, "true or false", truth)
    }

    /// Scripts often write numbers and flags as strings.
    fn parse<T>(
        self,
        key: &str,
        what: &str,
        parse: fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Fault> {
        let Some(Self { value, place }) = self.get(key) else {
            return Ok(None);
        };
        let text = value
            .as_str()
            .map_or_else(|| value.to_string(), String::from);
        let parsed = parse(&text).map(Some);
        parsed.ok_or_else(|| place.fault(format!("{key} is {}, which is not {what}", quote(&text))))
    }
}
