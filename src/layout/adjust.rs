//! Moves a whole room, for one that was measured from another point or along other axes.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::geometry::Geometry;
use super::warnings::{self, Misplaced};
use super::{Layout, LayoutError, Role};

/// Metres from a one-sided array at which centring puts a listener who was not in front of it.
const USUAL_DISTANCE: f64 = 2.0;
/// A listener nearer than this many metres to such an array was only the point of measuring.
const LEAST_DISTANCE: f64 = 0.5;

/// Turning and mirroring happen round the listener, who keeps their seat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjustment {
    /// For a file in which y is up.
    SwapYZ,
    /// Left for right.
    MirrorX,
    /// Front for back.
    MirrorY,
    /// Degrees to the left, as seen from above.
    Turn(f64),
    /// Brings the middle of the room to x = y = 0, and the listener with it.
    Centre,
    /// Infers which way the array faces, as if its file had not said.
    FaceListener,
}

impl Adjustment {
    pub fn listener_after(self, listener: DVec2) -> DVec2 {
        if self == Self::Centre {
            DVec2::ZERO
        } else {
            listener
        }
    }
}

impl Layout {
    pub fn adjusted(&self, adjustment: Adjustment, listener: DVec2) -> Result<Self, LayoutError> {
        let round_listener = |matrix| {
            let shift = DAffine3::from_translation(listener.extend(0.0));
            shift * DAffine3::from_mat3(matrix) * shift.inverse()
        };
        let mirror = |x, y| round_listener(DMat3::from_diagonal(DVec3::new(x, y, 1.0)));
        let transform = match adjustment {
            Adjustment::SwapYZ => DAffine3::from_cols(DVec3::X, DVec3::Z, DVec3::Y, DVec3::ZERO),
            Adjustment::MirrorX => mirror(-1.0, 1.0),
            Adjustment::MirrorY => mirror(1.0, -1.0),
            Adjustment::Turn(degrees) => {
                round_listener(DMat3::from_rotation_z(degrees.to_radians()))
            }
            Adjustment::Centre => {
                DAffine3::from_translation(-centre(&self.full_geometry, listener).extend(0.0))
            }
            Adjustment::FaceListener => DAffine3::IDENTITY,
        };
        let mut loudspeakers = self.loudspeakers.clone();
        for loudspeaker in &mut loudspeakers {
            loudspeaker.position = transform.transform_point3(loudspeaker.position);
            loudspeaker.normal = transform.transform_vector3(loudspeaker.normal);
        }

        // A saved room no longer knows which normals were inferred along the wrong axes.
        let all_upright = loudspeakers
            .iter()
            .all(|l| l.normal.z.abs() > l.normal.truncate().length());
        let unaimed: Vec<_> = (0..loudspeakers.len())
            .filter(|&index| {
                let loudspeaker = &loudspeakers[index];
                let inferred = self.reading.unaimed.contains(&loudspeaker.channel);
                match adjustment {
                    Adjustment::FaceListener => inferred || loudspeaker.role == Role::Array,
                    Adjustment::SwapYZ => inferred || all_upright,
                    Adjustment::Centre => inferred,
                    Adjustment::MirrorX | Adjustment::MirrorY | Adjustment::Turn(_) => false,
                }
            })
            .collect();
        Ok(Self {
            reading: self.reading.clone(),
            ..Self::aimed(loudspeakers, &unaimed, adjustment.listener_after(listener))?
        })
    }

    /// What would probably mend a room that looks misplaced.
    pub fn suggestion(&self, listener: DVec2) -> Option<Adjustment> {
        if warnings::looks_y_up(&self.loudspeakers, &self.full_geometry) {
            return Some(Adjustment::SwapYZ);
        }
        Some(match Misplaced::find(&self.full_geometry, listener)? {
            Misplaced::Outside => Adjustment::Centre,
            Misplaced::Behind(_) => Adjustment::FaceListener,
        })
    }
}

/// The middle of an array round a room. An array on one side keeps the listener's distance.
fn centre(geometry: &Geometry, listener: DVec2) -> DVec2 {
    let ahead = geometry.common_facing();
    let axis = ahead.unwrap_or(DVec2::X);
    let middle_along = |axis: DVec2| {
        let places = || {
            geometry
                .secondary_sources
                .iter()
                .map(|e| e.position.truncate().dot(axis))
        };
        places()
            .fold(f64::MAX, f64::min)
            .midpoint(places().fold(f64::MIN, f64::max))
    };
    let middle = middle_along(axis) * axis + middle_along(axis.perp()) * axis.perp();
    ahead.map_or(middle, |ahead| {
        let distance = (listener - middle).dot(ahead);
        middle
            + ahead
                * if distance < LEAST_DISTANCE {
                    USUAL_DISTANCE
                } else {
                    distance
                }
    })
}
