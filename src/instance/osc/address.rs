//! ADM-OSC's addresses: which objects a message reaches, and which of their properties.

use super::pattern::matches;
use crate::instance::params::{LISTENER, SOURCES};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    /// The first of azimuth, elevation and distance that it has, and how many.
    Polar(usize, usize),
    /// The same for x, y and z.
    Cartesian(usize, usize),
    /// The same for yaw, pitch and roll.
    Orientation(usize, usize),
    Scale,
    Width,
    Gain,
    Mute,
    Name,
}

const OF_SOURCES: &[(&str, Property)] = &[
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
    ("w", Property::Width),
    ("gain", Property::Gain),
    ("mute", Property::Mute),
    ("name", Property::Name),
];

/// The specification has only `xyz` and `ypr`, but its package also sends their parts.
const OF_THE_LISTENER: &[(&str, Property)] = &[
    ("x", Property::Cartesian(0, 1)),
    ("y", Property::Cartesian(1, 1)),
    ("z", Property::Cartesian(2, 1)),
    ("xyz", Property::Cartesian(0, 3)),
    ("yaw", Property::Orientation(0, 1)),
    ("pitch", Property::Orientation(1, 1)),
    ("roll", Property::Orientation(2, 1)),
    ("ypr", Property::Orientation(0, 3)),
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    /// A source, or [`LISTENER`].
    pub index: usize,
    pub property: Property,
    name: &'static str,
}

impl Target {
    /// All that an address pattern reaches.
    pub fn matching(address: &str) -> Vec<Self> {
        let (indices, properties, pattern) = match address.splitn(6, '/').collect::<Vec<_>>()[..] {
            ["", adm, obj, number, last] if matches(adm, "adm") && matches(obj, "obj") => {
                let is_meant = |index: &usize| matches(number, &(index + 1).to_string());
                ((0..SOURCES).filter(is_meant).collect(), OF_SOURCES, last)
            }
            ["", adm, lis, last] if matches(adm, "adm") && matches(lis, "lis") => {
                (vec![LISTENER], OF_THE_LISTENER, last)
            }
            _ => return Vec::new(),
        };
        let meant = properties.iter().filter(|(name, _)| matches(pattern, name));
        let targets = meant.flat_map(|&(name, property)| {
            indices.iter().map(move |&index| Self {
                index,
                property,
                name,
            })
        });
        targets.collect()
    }

    pub fn address(self) -> String {
        match self.index {
            LISTENER => format!("/adm/lis/{}", self.name),
            index => format!("/adm/obj/{}/{}", index + 1, self.name),
        }
    }
}
