//! A source as the array is asked to synthesise it for the listener.

use glam::DVec3;

use super::array::Array;
use super::listener::Listener;
use crate::acoustics::field::{spreading, spreading_exponent};
use crate::acoustics::window::Transition;
use crate::scene::{Directivity, Kind, Source};

/// Metres. A source stops getting louder this close to the listener, or to the reference curve.
pub const NEAREST: f64 = 0.5;

/// Metres from the listener, over which a source's direction comes to mean something.
const LOCATED: Transition = Transition(0.0, 0.25);

/// Metres from the listener, over which a wavefront takes over from panning. A focus on the
/// listener's head would be a hot spot.
pub const CLEAR_OF_LISTENER: Transition = Transition(0.25, 0.6);

/// A plane wave is a source this many metres away: its front bends by 0.1 mm over 10 m.
const PLANE_WAVE_DISTANCE: f64 = 1e5;

/// Where a source is, seen from the listener. This is all that delays depend on.
#[derive(Clone, Copy)]
pub struct Location {
    /// Where the wavefronts are centred. For a horizontal array it is the point below the source.
    pub origin: DVec3,
    /// The unit vector from the listener to the origin, and the distance.
    pub bearing: DVec3,
    pub range: f64,
    /// From the listener to the source itself, which sets the time of arrival.
    pub travel: f64,
    /// Whether rays spread in three dimensions on their way to the array.
    pub solid: bool,
    /// From the listener to the source itself, and the same as the array can show it.
    offset: DVec3,
    seen: f64,
}

impl Location {
    #[inline(always)]
    pub fn new(array: &Array, listener: DVec3, position: DVec3, kind: Kind) -> Self {
        let mut offset = position - listener;
        if kind == Kind::Line {
            offset.z = 0.0;
        }
        let shown = if array.is_wall() {
            offset
        } else {
            offset.with_z(0.0)
        };
        let (seen, bearing) = (shown.length(), shown.normalize_or(array.ahead));
        let range = if kind == Kind::Plane {
            PLANE_WAVE_DISTANCE
        } else {
            seen
        };
        Self {
            origin: listener + bearing * range,
            bearing,
            range,
            travel: offset.length(),
            solid: array.is_wall() && kind != Kind::Line,
            offset,
            seen,
        }
    }

    /// 1 for each axis along which rays spread, and 0 for any other.
    #[inline(always)]
    pub fn axes_of_rays(&self) -> DVec3 {
        DVec3::new(1.0, 1.0, f64::from(self.solid))
    }
}

pub struct VirtualSource {
    pub kind: Kind,
    pub location: Location,
    /// The pressure that the listener should get, directivity apart.
    pub level: f64,
    /// The pressure there of a natural source at the origin.
    pub origin_level: f64,
    /// 0 on the listener, and 1 once the bearing can be trusted.
    pub located: f64,
    pub directivity: Directivity,
    pub axis: DVec3,
    /// The unit vector from the source itself to the listener.
    pub heading: DVec3,
}

impl VirtualSource {
    pub fn new(array: &Array, listener: &Listener, source: &Source) -> Self {
        let location = Location::new(array, listener.position, source.position, source.kind);
        let directivity = match source.kind {
            Kind::Plane => Directivity::OMNI,
            _ => source.directivity,
        };
        let distance = location.travel.max(NEAREST);
        Self {
            kind: source.kind,
            level: match source.roll_off / Source::NATURAL_ROLL_OFF {
                1.0 => spreading(source.kind, distance),
                fraction => distance.powf(-fraction * spreading_exponent(source.kind)),
            },
            origin_level: spreading(source.kind, location.seen.max(NEAREST)),
            located: LOCATED.rising(location.seen),
            directivity,
            // An omnidirectional source is spared the sines.
            axis: if directivity.order() == 0 {
                DVec3::Y
            } else {
                source.axis()
            },
            heading: -location.offset.normalize_or(array.ahead),
            location,
        }
    }

    /// The pattern's gain towards the listener, who hears the axis from inside the source.
    pub fn gain_at_listener(&self) -> f64 {
        let outside = LOCATED.rising(self.location.travel);
        outside * self.directivity.gain(self.axis.dot(self.heading))
            + (1.0 - outside) * self.directivity.gain(1.0)
    }

    /// How far it is clear enough of the listener for a wavefront, from 0 to 1.
    pub fn clearance(&self) -> f64 {
        self.located * CLEAR_OF_LISTENER.rising(self.location.range)
    }
}
