//! The sources and the listener in ADM-OSC: messages to values, and values to replies.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use rosc::{OscMessage, OscPacket, OscType};

use super::address::{Property, Target};
use super::object::Object;
use crate::instance::document::{Document, MAX_NAME, OscSetup};
use crate::instance::edits::Edits;
use crate::instance::params::{
    Control, LISTENER, Parameters, SOURCES, decibels_to_gain, gain_to_decibels,
};
use crate::threads::lock;

/// The specification's ranges for azimuth, elevation and distance.
const POLAR_RANGES: [(f64, f64); 3] = [(-180.0, 180.0), (-90.0, 90.0), (0.0, 1.0)];

/// The specification's limit, in characters.
const MAX_REPLIED_NAME: usize = 128;

pub struct Objects {
    params: Arc<Parameters>,
    document: Arc<Mutex<Arc<Document>>>,
    edits: Arc<Edits>,
    /// The sources, and then the listener.
    objects: [Object; SOURCES + 1],
    /// The listener's. They are not heard, and are kept only to answer queries.
    pitch_and_roll: [f64; 2],
}

impl Objects {
    pub fn new(
        scale: f32,
        params: Arc<Parameters>,
        document: Arc<Mutex<Arc<Document>>>,
        edits: Arc<Edits>,
    ) -> Self {
        Self {
            params,
            document,
            edits,
            objects: std::array::from_fn(|index| Object::new(index, scale.into())),
            pitch_and_roll: [0.0; 2],
        }
    }

    /// Applies the messages in order, whatever their time tags, and publishes each object once.
    /// Then it answers the queries, each address once, so that a small packet cannot call up a flood.
    pub fn receive(&mut self, packet: OscPacket) -> Vec<OscMessage> {
        for object in &mut self.objects {
            object.follow(&self.params);
        }
        let mut asked = BTreeSet::new();
        let mut packets = vec![packet];
        while let Some(packet) = packets.pop() {
            match packet {
                OscPacket::Bundle(bundle) => packets.extend(bundle.content.into_iter().rev()),
                OscPacket::Message(OscMessage { addr, args }) if args.is_empty() => {
                    asked.extend(Target::matching(&addr));
                }
                OscPacket::Message(OscMessage { addr, args }) => self.apply(&addr, &args),
            }
        }
        for object in &mut self.objects {
            object.publish(&self.params);
        }
        let answer = |target: Target| OscMessage {
            addr: target.address(),
            args: self.get(target.index, target.property),
        };
        asked.into_iter().map(answer).collect()
    }

    fn apply(&mut self, address: &str, args: &[OscType]) {
        let targets = Target::matching(address);
        for target in &targets {
            self.set(target.index, target.property, args);
        }
        // The listener has no `dmax`. One that is sent to all objects is the scale of the scene.
        let scales = targets.iter().filter(|t| t.property == Property::Scale);
        if scales.count() == SOURCES {
            self.set(LISTENER, Property::Scale, args);
        }
    }

    fn set(&mut self, index: usize, property: Property, args: &[OscType]) {
        let object = &mut self.objects[index];
        let numbers: Option<Vec<_>> = args.iter().map(number).collect();
        match (property, numbers.as_deref(), args) {
            (Property::Polar(first, count), Some(values), _) if values.len() == count => {
                let mut polar = object.polar();
                for (axis, value) in (first..).zip(values) {
                    polar[axis] = value.clamp(POLAR_RANGES[axis].0, POLAR_RANGES[axis].1);
                }
                object.set_polar(polar);
            }
            (Property::Cartesian(first, count), Some(values), _) if values.len() == count => {
                for (axis, value) in (first..).zip(values) {
                    object.set_cartesian(axis, value.clamp(-1.0, 1.0));
                }
            }
            (Property::Orientation(first, count), Some(values), _) if values.len() == count => {
                for (axis, value) in (first..).zip(values) {
                    let degrees = value.clamp(-180.0, 180.0);
                    match axis {
                        0 => object.set(Control::Yaw, degrees as f32),
                        _ => self.pitch_and_roll[axis - 1] = degrees,
                    }
                }
            }
            (Property::Scale, Some(&[scale]), _) => {
                let least = *OscSetup::SCALES.start();
                object.set_scale(scale.clamp(least.into(), f32::MAX.into()));
            }
            (Property::Width, Some(&[width]), _) => object.set_width(width.clamp(0.0, 1.0)),
            (Property::Gain, Some(&[gain]), _) => object.set(Control::Gain, gain_to_decibels(gain)),
            (Property::Mute, Some(&[mute]), _) => object.set(Control::Mute, (mute >= 0.5).into()),
            (Property::Name, _, [OscType::String(name)]) => self.rename(index, name),
            _ => {}
        }
    }

    /// Senders repeat their names, and only a new one makes the project need saving.
    fn rename(&self, index: usize, name: &str) {
        let name: String = name.chars().take(MAX_NAME).collect();
        let mut document = lock(&self.document);
        if document.sources[index].name != name {
            Arc::make_mut(&mut document).sources[index].name = name;
            drop(document);
            self.edits.record();
        }
    }

    /// Always within the specification's ranges, although the host can set more than they hold.
    fn get(&self, index: usize, property: Property) -> Vec<OscType> {
        let (object, controls) = (&self.objects[index], self.params.controls(index));
        let floats = |values: &[f64]| values.iter().map(|&v| OscType::Float(v as f32)).collect();
        match property {
            Property::Polar(first, count) => {
                let polar = object.polar();
                floats(&[polar.x, polar.y, polar.z.min(1.0)][first..][..count])
            }
            Property::Cartesian(first, count) => {
                let mut place = object.cartesian().to_array();
                let asked = &mut place[first..][..count];
                let excess = asked.iter().fold(1.0, |most, value| value.abs().max(most));
                asked.iter_mut().for_each(|value| *value /= excess);
                floats(asked)
            }
            Property::Orientation(first, count) => {
                let [pitch, roll] = self.pitch_and_roll;
                floats(&[controls[Control::Yaw].into(), pitch, roll][first..][..count])
            }
            Property::Scale => floats(&[object.scale()]),
            Property::Width => floats(&[object.width().min(1.0)]),
            Property::Gain => floats(&[decibels_to_gain(controls[Control::Gain])]),
            Property::Mute => vec![OscType::Int((controls[Control::Mute] != 0.0).into())],
            Property::Name => {
                let name = &lock(&self.document).sources[index].name;
                vec![String::from_iter(name.chars().take(MAX_REPLIED_NAME)).into()]
            }
        }
    }
}

/// Senders differ in the types that they use for numbers.
fn number(argument: &OscType) -> Option<f64> {
    let value = match *argument {
        OscType::Float(value) => value.into(),
        OscType::Double(value) => value,
        OscType::Int(value) => value.into(),
        OscType::Long(value) => value as f64,
        OscType::Bool(value) => value.into(),
        _ => return None,
    };
    value.is_finite().then_some(value)
}
