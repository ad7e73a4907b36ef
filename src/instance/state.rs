//! The saved state: its version, and the check that lets it in whole or not at all.
//!
//! The framework would apply any JSON of its shape piece by piece, with no look at a parameter's
//! range.

use std::collections::BTreeMap;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{ParamPtr, Params, PluginState};
use serde::Deserialize;
use serde_json::Value;

use super::document::Document;
use super::params::Parameters;

/// Goes up when a parameter, an option or a field is added, so that older releases refuse the state.
pub const VERSION: u32 = 2;

const VERSION_KEY: &str = "version";
const DOCUMENT_KEY: &str = "document";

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
    let version = fields.get(VERSION_KEY).and_then(|text| text.parse().ok());
    check_version(version, VERSION)?;
    let json = fields.get(DOCUMENT_KEY).map_or("", String::as_str);
    let document: Document = serde_json::from_str(json).map_err(damaged)?;
    document.check().map_err(damaged)?;
    Ok(document)
}

pub fn check_version(version: Option<u32>, newest: u32) -> Result<(), String> {
    match version {
        None | Some(0) => Err(damaged("it has no version")),
        Some(version) if version <= newest => Ok(()),
        Some(_) => Err("it was saved by a newer release of Huygens".into()),
    }
}

pub fn damaged(cause: impl ToString) -> String {
    // A cause may quote any amount of the data.
    let cause: String = cause.to_string().chars().take(200).collect();
    format!("it is damaged ({cause})")
}

/// Why the framework must not be given this state, if there is a reason.
pub fn check(json: &Value) -> Result<(), String> {
    // The version comes first, since a newer release may have changed the shape of the rest.
    let version = json["fields"][VERSION_KEY].as_str();
    check_version(version.and_then(|text| text.parse().ok()), VERSION)?;
    let mut state = PluginState::deserialize(json).map_err(damaged)?;
    read(&state.fields)?;
    complete(&mut state.params)
}

/// Runs before the framework applies a state. It completes a sound one, and empties any other.
pub fn screen(state: &mut PluginState) {
    if read(&state.fields).is_err() || complete(&mut state.params).is_err() {
        state.params.clear();
        state.fields.clear();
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
