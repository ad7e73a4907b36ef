//! One virtual source at one instant.

use std::f64::consts::FRAC_PI_2;

use glam::{DVec2, DVec3};

use super::Directivity;

/// The shape of a source's wavefront.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    /// Gives `s / r`. Inside the array it is focused.
    #[default]
    Point,
    /// Gives `s`. It travels from its position towards the listener.
    Plane,
    /// A vertical line, which gives `s / sqrt(r)`.
    Line,
}

/// Where a source should not be heard.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum QuietZone {
    #[default]
    Off,
    /// The anchor plays, and the array cancels it from `distance` metres onwards.
    Local { distance: f64 },
    /// A disc is kept quiet while the listener hears the source unchanged.
    Spot { centre: DVec2, radius: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Source {
    /// `z` counts from the height of the array.
    pub position: DVec3,
    pub kind: Kind,
    /// Linear; a muted source has 0.
    pub gain: f64,
    /// Where the source faces: 0 is front, positive to the left.
    pub azimuth: f64,
    /// How far it faces upwards.
    pub tilt: f64,
    pub directivity: Directivity,
    pub quiet_zone: QuietZone,
    /// Metres between the two sides of a stereo source. It is 0 for a mono source.
    pub width: f64,
    /// Linear gains of the direct sound, and of what goes into the virtual room.
    pub direct: f64,
    pub send: f64,
    /// Decibels that a point source loses for each doubling of its distance, from 0 to
    /// [`Self::NATURAL_ROLL_OFF`]. The level at 1 m stays.
    pub roll_off: f64,
    /// Whether the air takes treble from it with distance.
    pub air_absorption: bool,
}

impl Source {
    /// The roll-off that stands for the inverse distance law.
    pub const NATURAL_ROLL_OFF: f64 = 6.0;

    /// An omnidirectional point source at unity gain, facing the back of the room.
    pub fn at(position: DVec3) -> Self {
        Self {
            position,
            kind: Kind::Point,
            gain: 1.0,
            azimuth: 180.0,
            tilt: 0.0,
            directivity: Directivity::OMNI,
            quiet_zone: QuietZone::Off,
            width: 0.0,
            direct: 1.0,
            send: 1.0,
            roll_off: Self::NATURAL_ROLL_OFF,
            air_absorption: false,
        }
    }

    /// The left and the right side, square to the line from x = y = 0.
    pub fn sides(&self) -> [Self; 2] {
        // Metres. Nearer to the origin the sides would swap places in no time, so they swing up and
        // meet overhead. Meeting on the level would bring them to a listener there, as a blast.
        const CLOSING: f64 = 0.5;
        let outwards = self.position.truncate();
        let (rising, level) = match 1.0 - outwards.length() / CLOSING {
            closed if closed > 0.0 => (FRAC_PI_2 * closed).sin_cos(),
            _ => (0.0, 1.0),
        };
        let left = outwards.perp().normalize_or_zero() * level;
        [left, -left].map(|side| Self {
            position: self.position + side.extend(rising) * (self.width / 2.0),
            width: 0.0,
            ..*self
        })
    }

    /// The unit vector along which the source faces.
    pub fn axis(&self) -> DVec3 {
        let (left, front) = self.azimuth.to_radians().sin_cos();
        let (up, level) = self.tilt.to_radians().sin_cos();
        DVec3::new(-left * level, front * level, up)
    }
}
