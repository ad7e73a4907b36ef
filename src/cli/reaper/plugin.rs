//! One instance of the plugin, as a project holds it: its saved state and its envelopes.

use std::collections::BTreeMap;

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{BoolParam, FloatParam, Param, ParamPtr, Params, PluginState};

use crate::instance::params::{Choice, Options, Parameters, gain_to_decibels};
use crate::instance::{Document, MAX_OUTPUTS, Ports, Room, state};

#[derive(Clone)]
pub struct Plugin<'a> {
    /// They only name the parameters and give their ranges.
    pub parameters: &'a Parameters,
    pub document: Document,
    pub envelopes: Vec<Envelope>,
    /// The parameters' IDs, in the order in which a host lists them.
    ids: Vec<(String, ParamPtr)>,
    values: BTreeMap<String, ParamValue>,
}

#[derive(Clone)]
pub struct Envelope {
    /// The parameter's place in the host's list, and its CLAP ID.
    pub index: usize,
    pub id: u32,
    /// Seconds, and values from 0 to 1.
    pub points: Vec<(f64, f32)>,
}

impl<'a> Plugin<'a> {
    pub fn new(parameters: &'a Parameters, room: Room) -> Self {
        let listed = parameters.param_map().into_iter();
        Self {
            parameters,
            document: Document::new(Ports::wide(MAX_OUTPUTS), room),
            envelopes: Vec::new(),
            ids: listed.map(|(id, pointer, _)| (id, pointer)).collect(),
            values: BTreeMap::new(),
        }
    }

    /// `key` is what the scene calls the value.
    pub fn number(&mut self, parameter: &FloatParam, key: &str, value: f64) -> Result<(), String> {
        self.set(
            parameter,
            ParamValue::F32(within_range(parameter, key, value)?),
        );
        Ok(())
    }

    /// Takes any number of turns.
    pub fn angle(&mut self, parameter: &FloatParam, degrees: f64) {
        let least = f64::from(parameter.preview_plain(0.0));
        let degrees = least + (degrees - least).rem_euclid(360.0);
        self.set(parameter, ParamValue::F32(degrees as f32));
    }

    /// Takes a linear gain.
    pub fn level(&mut self, parameter: &FloatParam, key: &str, gain: f64) -> Result<(), String> {
        let decibels = match gain > 0.0 {
            true => 20.0 * gain.log10(),
            false => gain_to_decibels(0.0).into(),
        };
        self.number(parameter, key, decibels)
    }

    pub fn switch(&mut self, parameter: &BoolParam, on: bool) {
        self.set(parameter, ParamValue::Bool(on));
    }

    pub fn choose<T: Options>(&mut self, parameter: &Choice<T>, option: T) {
        self.set(&**parameter, ParamValue::I32(option.step()));
    }

    /// Sets the first of the timed values, and makes an envelope if any other differs.
    pub fn automate(
        &mut self,
        parameter: &FloatParam,
        key: &str,
        points: &[(f64, f64)],
    ) -> Result<(), String> {
        let (_, first) = points[0];
        self.number(parameter, key, first)?;
        if points.iter().all(|&(_, value)| value == first) {
            return Ok(());
        }
        let normalised = points.iter().map(|&(seconds, value)| {
            Ok((
                seconds,
                parameter.preview_normalized(within_range(parameter, key, value)?),
            ))
        });
        let index = self.index(parameter);
        self.envelopes.push(Envelope {
            index,
            id: clap_id(&self.ids[index].0),
            points: normalised.collect::<Result<_, String>>()?,
        });
        Ok(())
    }

    /// The bytes that the CLAP plugin would save: their length, and then JSON.
    pub fn state(&self, first_channel: usize) -> Result<Vec<u8>, String> {
        let document = Document {
            first_channel,
            ..self.document.clone()
        };
        let mut saved = PluginState {
            version: env!("CARGO_PKG_VERSION").into(),
            params: self.values.clone(),
            fields: state::write(&document),
        };
        // The plugin's own check. Saving the defaults too keeps the sound if they ever change.
        let refusal = |cause| format!("the plugin would refuse its state: {cause}");
        state::check(&serde_json::json!(saved)).map_err(refusal)?;
        state::screen(&mut saved);
        let json = serde_json::to_vec(&saved).map_err(|error| error.to_string())?;
        Ok([&(json.len() as u64).to_le_bytes(), &json[..]].concat())
    }

    fn set(&mut self, parameter: &impl Param, value: ParamValue) {
        let (id, _) = &self.ids[self.index(parameter)];
        self.values.insert(id.clone(), value);
    }

    fn index(&self, parameter: &impl Param) -> usize {
        let index = self
            .ids
            .iter()
            .position(|(_, listed)| *listed == parameter.as_ptr());
        index.expect("the parameter is one of `parameters`")
    }
}

pub fn within_range(parameter: &FloatParam, key: &str, value: f64) -> Result<f32, String> {
    let ([least, most], value) = (
        [0.0, 1.0].map(|end| parameter.preview_plain(end)),
        value as f32,
    );
    let unit = parameter.unit();
    match (least..=most).contains(&value) {
        true => Ok(value),
        false => Err(format!(
            "{key} is {value}{unit}, and the plugin goes from {least} to {most}{unit}. \
             Change it, or use `huygens render`"
        )),
    }
}

/// The number that the plugin framework makes of an ID.
fn clap_id(id: &str) -> u32 {
    let hash = id.bytes().fold(0_u32, |hash, byte| {
        hash.wrapping_mul(31).wrapping_add(byte.into())
    });
    hash & (u32::MAX >> 1)
}
