//! The sources as ADM-OSC's objects: `/adm/obj/N/...` to values, and values to replies.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use glam::{DVec3, dvec3};
use rosc::{OscMessage, OscPacket, OscType};

use super::pattern::matches;
use crate::instance::document::{Document, MAX_NAME, OscSetup};
use crate::instance::params::{
    Control, MAX_XY, MAX_Z, Parameters, SOURCES, decibels_to_gain, gain_to_decibels,
};
use crate::threads::lock;

#[derive(Clone, Copy)]
enum Property {
    /// The first of azimuth, elevation and distance that it has, and how many.
    Polar(usize, usize),
    /// The same for x, y and z.
    Cartesian(usize, usize),
    Scale,
    Gain,
    Mute,
    Name,
}

const PROPERTIES: [(&str, Property); 13] = [
    ("azim", Property::Polar(0, 1)),
    ("elev", Property::Polar(1, 1)),
    ("dist", Property::Polar(2, 1)),
    ("aed", Property::Polar(0, 3)),
    ("x", Property::Cartesian(0, 1)),
    ("y", Property::Cartesian(1, 1)),
    ("z", Property::Cartesian(2, 1)),
    ("xy", Property::Cartesian(0, 2)),
    ("xyz", Property::Cartesian(0, 3)),
    ("dmax", Property::Scale),
    ("gain", Property::Gain),
    ("mute", Property::Mute),
    ("name", Property::Name),
];

const AXES: [(Control, f32); 3] = [
    (Control::X, MAX_XY),
    (Control::Y, MAX_XY),
    (Control::Z, MAX_Z),
];

pub struct Objects {
    params: Arc<Parameters>,
    document: Arc<Mutex<Arc<Document>>>,
    /// Metres at a coordinate of 1.
    scales: [f64; SOURCES],
    /// The last polar coordinates, and where they put the source. A position alone would forget
    /// the angles at the origin and overhead.
    polar: [Option<(DVec3, DVec3)>; SOURCES],
}

impl Objects {
    pub fn new(scale: f32, params: Arc<Parameters>, document: Arc<Mutex<Arc<Document>>>) -> Self {
        Self {
            params,
            document,
            scales: [scale.into(); SOURCES],
            polar: [None; SOURCES],
        }
    }

    /// Applies the messages in order, whatever their time tags. Then it answers the queries, each
    /// address once, so that a small packet cannot call up a flood.
    pub fn receive(&mut self, packet: OscPacket) -> Vec<OscMessage> {
        let mut asked = BTreeSet::new();
        let mut packets = vec![packet];
        while let Some(packet) = packets.pop() {
            match packet {
                OscPacket::Bundle(bundle) => packets.extend(bundle.content.into_iter().rev()),
                OscPacket::Message(OscMessage { addr, args }) if args.is_empty() => {
                    asked.extend(addressed(&addr));
                }
                OscPacket::Message(OscMessage { addr, args }) => {
                    for (index, row) in addressed(&addr) {
                        self.set(index, PROPERTIES[row].1, &args);
                    }
                }
            }
        }
        let answer = |(index, row): (usize, usize)| OscMessage {
            addr: format!("/adm/obj/{}/{}", index + 1, PROPERTIES[row].0),
            args: self.get(index, PROPERTIES[row].1),
        };
        asked.into_iter().map(answer).collect()
    }

    fn set(&mut self, index: usize, property: Property, args: &[OscType]) {
        let live = &self.params.live;
        let numbers: Option<Vec<_>> = args.iter().map(number).collect();
        match (property, numbers.as_deref(), args) {
            (Property::Polar(first, count), Some(values), _) if values.len() == count => {
                let mut polar = self.polar(index).to_array();
                for (axis, value) in (first..).zip(values) {
                    let (min, max) = [(-180.0, 180.0), (-90.0, 90.0), (0.0, 1.0)][axis];
                    polar[axis] = value.clamp(min, max);
                }
                let (left, front) = polar[0].to_radians().sin_cos();
                let (up, level) = polar[1].to_radians().sin_cos();
                let position = polar[2] * dvec3(-left * level, front * level, up);
                (0..3).for_each(|axis| self.place(index, axis, position[axis]));
                self.polar[index] = Some((polar.into(), self.cartesian(index)));
            }
            (Property::Cartesian(first, count), Some(values), _) if values.len() == count => {
                for (axis, value) in (first..).zip(values) {
                    self.place(index, axis, value.clamp(-1.0, 1.0));
                }
            }
            (Property::Scale, Some(&[scale]), _) => {
                let position = self.cartesian(index);
                let (min, max) = OscSetup::SCALES.into_inner();
                self.scales[index] = scale.clamp(min.into(), max.into());
                let held = (0..3).filter(|&axis| live.held(index, AXES[axis].0).is_some());
                held.for_each(|axis| self.place(index, axis, position[axis]));
            }
            (Property::Gain, Some(&[gain]), _) => {
                live.hold(index, Control::Gain, gain_to_decibels(gain));
            }
            (Property::Mute, Some(&[mute]), _) => {
                live.hold(index, Control::Mute, (mute >= 0.5).into());
            }
            (Property::Name, _, [OscType::String(name)]) => {
                let mut document = lock(&self.document);
                Arc::make_mut(&mut document).sources[index].name =
                    name.chars().take(MAX_NAME).collect();
            }
            _ => {}
        }
    }

    fn get(&self, index: usize, property: Property) -> Vec<OscType> {
        let source = &self.params.sources[index];
        let floats = |values: &[f64]| values.iter().map(|&v| OscType::Float(v as f32)).collect();
        match property {
            Property::Polar(first, count) => {
                floats(&self.polar(index).to_array()[first..][..count])
            }
            Property::Cartesian(first, count) => {
                floats(&self.cartesian(index).to_array()[first..][..count])
            }
            Property::Scale => floats(&[self.scales[index]]),
            Property::Gain => floats(&[decibels_to_gain(source.control(Control::Gain))]),
            Property::Mute => vec![OscType::Int(source.is_muted().into())],
            Property::Name => vec![lock(&self.document).sources[index].name.clone().into()],
        }
    }

    fn place(&self, index: usize, axis: usize, coordinate: f64) {
        let (control, limit) = AXES[axis];
        let metres = (coordinate * self.scales[index]) as f32;
        let live = &self.params.live;
        live.hold(index, control, metres.clamp(-limit, limit));
    }

    fn cartesian(&self, index: usize) -> DVec3 {
        self.params.sources[index].position() / self.scales[index]
    }

    /// Azimuth, elevation and distance.
    fn polar(&self, index: usize) -> DVec3 {
        let position = self.cartesian(index);
        match self.polar[index] {
            Some((polar, placed)) if placed.abs_diff_eq(position, 1e-6) => polar,
            _ => dvec3(
                -position.x.atan2(position.y).to_degrees(),
                position.z.atan2(position.truncate().length()).to_degrees(),
                position.length(),
            ),
        }
    }
}

/// Each source that an address pattern reaches, with each row of [`PROPERTIES`].
fn addressed(address: &str) -> Vec<(usize, usize)> {
    let ["", adm, obj, object, property] = address.splitn(6, '/').collect::<Vec<_>>()[..] else {
        return Vec::new();
    };
    if !matches(adm, "adm") || !matches(obj, "obj") {
        return Vec::new();
    }
    let rows = (0..PROPERTIES.len()).filter(|&row| matches(property, PROPERTIES[row].0));
    let rows: Vec<_> = rows.collect();
    let sources = (0..SOURCES).filter(|index| matches(object, &(index + 1).to_string()));
    let each = |index| rows.iter().map(move |&row| (index, row));
    sources.flat_map(each).collect()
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
