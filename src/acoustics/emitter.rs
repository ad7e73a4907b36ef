//! A source as the array is asked to synthesise it.

use glam::DVec3;

use super::ease;
use super::listener::Listener;
use crate::scene::{Directivity, Kind, Source};

/// A source stops getting louder this close to the listener, or to the reference curve.
pub const NEAREST: f64 = 0.5;

/// Within this distance of the listener a source's direction stops meaning anything.
const ON_LISTENER: f64 = 0.25;

/// A plane wave is a source this far away: its front bends by 0.1 mm over 10 m.
const PLANE_WAVE_DISTANCE: f64 = 1e5;

pub struct Emitter {
    pub kind: Kind,
    /// Where the wavefronts are centred. For a horizontal array it is the point below the source.
    pub origin: DVec3,
    /// The unit vector from the listener to the origin, and the distance.
    pub bearing: DVec3,
    pub range: f64,
    /// From the listener to the source itself, which sets the time of arrival.
    pub travel: f64,
    /// The pressure that the listener should get, directivity apart.
    pub level: f64,
    /// The pressure there of a source at the origin.
    pub origin_level: f64,
    /// 0 on the listener, and 1 once the bearing can be trusted.
    pub located: f64,
    pub directivity: Directivity,
    pub axis: DVec3,
    /// The unit vector from the source itself to the listener.
    pub heading: DVec3,
}

impl Emitter {
    pub fn new(source: &Source, listener: &Listener, horizontal_array: bool) -> Self {
        let mut offset = source.position - listener.position;
        if source.kind == Kind::Line {
            offset.z = 0.0;
        }
        let seen = match horizontal_array {
            true => offset.with_z(0.0),
            false => offset,
        };
        let (travel, distance) = (offset.length(), seen.length());
        let bearing = seen.normalize_or(listener.ahead);
        let (range, directivity) = match source.kind {
            Kind::Plane => (PLANE_WAVE_DISTANCE, Directivity::OMNI),
            _ => (distance, source.directivity),
        };
        Self {
            kind: source.kind,
            origin: listener.position + bearing * range,
            bearing,
            range,
            travel,
            level: spreading(source.kind, travel.max(NEAREST)),
            origin_level: spreading(source.kind, distance.max(NEAREST)),
            located: ease(distance, 0.0, ON_LISTENER),
            directivity,
            // An omnidirectional source is spared the sines.
            axis: if directivity.order() == 0 {
                DVec3::Y
            } else {
                source.axis()
            },
            heading: -offset.normalize_or(listener.ahead),
        }
    }

    /// The pattern's gain towards the listener, who hears the axis from inside the source.
    pub fn gain_at_listener(&self) -> f64 {
        let outside = ease(self.travel, 0.0, ON_LISTENER);
        outside * self.directivity.gain(self.axis.dot(self.heading))
            + (1.0 - outside) * self.directivity.gain(1.0)
    }

    /// How far a wavefront can be used. A focus on the listener's head would be a hot spot.
    pub fn clearance(&self) -> f64 {
        self.located * ease(self.range, ON_LISTENER, ON_LISTENER + 0.35)
    }
}

/// The pressure at a distance from a source of unit strength.
pub fn spreading(kind: Kind, distance: f64) -> f64 {
    match kind {
        Kind::Point => distance.recip(),
        Kind::Line => distance.sqrt().recip(),
        Kind::Plane => 1.0,
    }
}
