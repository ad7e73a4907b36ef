//! The saved state: its version, and the check that lets it in whole or not at all.
//!
//! The framework itself refuses what is not JSON of its shape. Anything else it would apply piece
//! by piece, with no look at a parameter's range.

use std::collections::BTreeMap;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{ParamPtr, Params, PluginState};

use super::document::Document;
use super::params::Parameters;

/// Goes up when a parameter, an option or a field is added, so that older releases refuse the state.
pub const VERSION: u32 = 1;

const VERSION_KEY: &str = "version";
const DOCUMENT_KEY: &str = "document";
/// [`screen`] is not told which instance it works for, so it passes its verdict on in this field.
const REFUSAL_KEY: &str = "refusal";

pub type Fields = BTreeMap<String, String>;

pub fn write(document: &Document) -> Fields {
    let json = serde_json::to_string(document).unwrap_or_default();
    Fields::from([
        (VERSION_KEY.into(), VERSION.to_string()),
        (DOCUMENT_KEY.into(), json),
    ])
}

/// The document, or the reason why there is none.
pub fn read(fields: &Fields) -> Result<Document, String> {
    if let Some(refusal) = fields.get(REFUSAL_KEY) {
        return Err(refusal.clone());
    }
    check_version(fields.get(VERSION_KEY).and_then(|text| text.parse().ok()))?;
    let json = fields.get(DOCUMENT_KEY).map_or("", String::as_str);
    let document: Document = serde_json::from_str(json).map_err(damaged)?;
    document.check().map_err(damaged)?;
    Ok(document)
}

pub fn check_version(version: Option<u32>) -> Result<(), String> {
    match version {
        Some(1..=VERSION) => Ok(()),
        None | Some(0) => Err(damaged("it has no version")),
        Some(_) => Err("it was saved by a newer release of Huygens".into()),
    }
}

pub fn damaged(cause: impl ToString) -> String {
    // A cause may quote any amount of the data.
    let cause: String = cause.to_string().chars().take(200).collect();
    format!("it is damaged ({cause})")
}

/// Runs before the framework applies a state, and empties one that is not sound.
pub fn screen(state: &mut PluginState) {
    if let Err(refusal) = read(&state.fields).and_then(|_| complete(&mut state.params)) {
        state.params.clear();
        state.fields = Fields::from([(REFUSAL_KEY.into(), refusal)]);
    }
}

/// Checks every value, and gives its default to a parameter that is newer than the state.
fn complete(saved: &mut BTreeMap<String, ParamValue>) -> Result<(), String> {
    let parameters = Parameters::default();
    let mut whole = BTreeMap::new();
    for (id, pointer, _) in parameters.param_map() {
        // SAFETY: the pointer is into `parameters`, which lives and stays put until the end.
        let [min, max, default] = unsafe {
            let default = pointer.default_plain_value();
            [
                pointer.preview_plain(0.0),
                pointer.preview_plain(1.0),
                default,
            ]
        };
        let fits = |value: f32| (min..=max).contains(&value);
        let value = match (pointer, saved.remove(&id)) {
            (ParamPtr::FloatParam(_), None) => ParamValue::F32(default),
            (ParamPtr::IntParam(_), None) => ParamValue::I32(default as i32),
            (ParamPtr::BoolParam(_), None) => ParamValue::Bool(default != 0.0),
            (ParamPtr::FloatParam(_), Some(value @ ParamValue::F32(x))) if fits(x) => value,
            (ParamPtr::IntParam(_), Some(value @ ParamValue::I32(n))) if fits(n as f32) => value,
            (ParamPtr::BoolParam(_), Some(value @ ParamValue::Bool(_))) => value,
            _ => return Err(damaged(format!("`{id}` has an impossible value"))),
        };
        whole.insert(id, value);
    }
    if let Some(id) = saved.keys().next() {
        return Err(damaged(format!("there is no parameter `{id}`")));
    }
    *saved = whole;
    Ok(())
}
