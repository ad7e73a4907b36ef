//! The listener's place relative to the array.

use glam::{DVec2, DVec3};

use super::outline::Outline;
use crate::layout::{Geometry, Shape};

/// A listener on or behind the array is treated as standing this far in front of it.
const CLEARANCE: f64 = 0.3;

pub struct Listener {
    asked: DVec2,
    pub position: DVec3,
    /// Where a source that stands on the listener is heard from.
    pub ahead: DVec3,
    /// To each element.
    pub distances: Vec<f64>,
    /// The least of them.
    pub nearest: f64,
    /// Of each element, anticlockwise in radians.
    pub angles: Vec<f64>,
}

impl Listener {
    pub fn new(geometry: &Geometry) -> Self {
        let count = geometry.elements.len();
        let facing: DVec3 = geometry.elements.iter().map(|element| element.normal).sum();
        // An array that surrounds the listener faces no way in particular.
        let one_sided = facing.truncate().length() > 0.25 * count as f64;
        Self {
            asked: DVec2::NAN,
            position: DVec3::ZERO,
            ahead: match one_sided {
                true => -facing.with_z(0.0).normalize(),
                false => DVec3::Y,
            },
            distances: vec![0.0; count],
            nearest: 0.0,
            angles: vec![0.0; count],
        }
    }

    pub fn place(&mut self, geometry: &Geometry, outline: &Outline, asked: DVec2) {
        if asked == self.asked {
            return;
        }
        self.asked = asked;
        // Twice, because in a corner clearing one side leaves the other.
        let once = cleared(geometry, outline, asked.extend(0.0));
        self.position = cleared(geometry, outline, once);
        for (n, element) in geometry.elements.iter().enumerate() {
            let offset = element.position - self.position;
            self.distances[n] = offset.length().max(0.1 * CLEARANCE);
            self.angles[n] = offset.truncate().to_angle();
        }
        self.nearest = self.distances.iter().copied().fold(f64::MAX, f64::min);
    }
}

fn cleared(geometry: &Geometry, outline: &Outline, point: DVec3) -> DVec3 {
    let elements = &geometry.elements;
    let (foot, normal) = match (&geometry.shape, outline.nearest(point.truncate())) {
        (Shape::Wall(wall), _) => (wall.centre, wall.normal),
        (_, None) => (elements[0].position, elements[0].normal),
        (_, Some((link, _))) => {
            let share = (link.locate(point.truncate()).0 / link.length).clamp(0.0, 1.0);
            let [from, to] = link.ends.map(|n| elements[n]);
            let normal = from.normal.lerp(to.normal, share).normalize_or(from.normal);
            (from.position.lerp(to.position, share), normal)
        }
    };
    point + normal * (CLEARANCE - (point - foot).dot(normal)).max(0.0)
}
