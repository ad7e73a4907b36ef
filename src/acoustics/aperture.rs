//! Which loudspeakers a source's rays pass through, and what share of its wavefront each carries.

use std::f64::consts::{FRAC_1_PI, TAU};

use glam::{DVec2, DVec3};

use super::cells::{Cell, Moments};
use super::ease;
use super::emitter::Emitter;
use super::outline::Outline;
use crate::layout::{Geometry, Shape};
use crate::scene::Kind;

/// A loudspeaker counts as no deeper than this many times the source's distance from the array.
/// The rest of a ring therefore falls silent as a source nears one side of it.
const DEEPEST: f64 = 4.0;

/// The ray that passes through both the source and one element.
#[derive(Clone, Copy, Default)]
pub struct Ray {
    /// The unit vector along which the sound travels.
    pub direction: DVec3,
    /// Between source and element; near the array, the mean over the element's cell.
    pub length: f64,
    /// From the element to the centre of what it stands for; zero away from the source.
    pub offset: DVec2,
    /// The angle that the element subtends, as a share of what an endless array would.
    pub angle: f64,
    /// The same if the element faced the source squarely.
    pub facing_angle: f64,
    /// How far the element is on the playing side, in metres; negative on the other.
    pub exposure: f64,
    /// From 0 for a silent element to 1 well inside the playing part of the array.
    pub activity: f64,
    /// The taper's gain.
    pub window: f64,
    /// Metres by which the element is to be late if it is also panned to.
    pub panned_late: f64,
}

/// How a source stands to the array.
#[derive(Clone, Copy)]
pub struct Stance {
    /// The distance between them.
    pub depth: f64,
    pub focused: bool,
}

impl Stance {
    /// 1 where rays leave the source, and −1 where they converge on it.
    pub fn side(self) -> f64 {
        if self.focused { -1.0 } else { 1.0 }
    }
}

/// Fills in every ray but for its window. With a `cell`, the nearest elements are integrated.
pub fn trace(
    geometry: &Geometry,
    outline: &Outline,
    emitter: &Emitter,
    stance: Stance,
    cell: Option<Cell>,
    rays: &mut [Ray],
) {
    let (side, depth) = (stance.side(), stance.depth);
    let wall = matches!(geometry.shape, Shape::Wall(_));
    let solid = wall && emitter.kind != Kind::Line;
    let margin = geometry.spacing.min(0.25);
    let lit = 1.0 / (0.3 * depth);
    for (n, (ray, element)) in rays.iter_mut().zip(&geometry.elements).enumerate() {
        let mut offset = element.position - emitter.origin;
        if !solid {
            offset.z = 0.0;
        }
        let length = offset.length().max(1e-6);
        let inverse = length.recip();
        let lean = side * offset.dot(element.normal);
        let facing_angle = match solid {
            true => element.size * inverse * inverse / TAU,
            false => element.size * inverse * FRAC_1_PI,
        };
        *ray = Ray {
            direction: offset * (side * inverse),
            length,
            offset: DVec2::ZERO,
            angle: facing_angle * lean.max(0.0) * inverse,
            facing_angle,
            exposure: lean,
            activity: ease(lean * lit, 0.0, 1.0),
            window: 1.0,
            panned_late: 0.0,
        };
        if let Some(cell) = cell.filter(|_| !wall && length < 4.0 * element.size) {
            let source = emitter.origin.truncate();
            let mut moments = Moments::default();
            for (link, end) in outline.adjacent[n].iter().zip([1, 0]) {
                if let Some(link) = *link {
                    moments.add(cell, &outline.links[link], end, source, side);
                }
            }
            ray.integrate(moments, cell, depth / element.size, length / element.size);
        }
        let mut selected = 1.0;
        if lean > DEEPEST * depth {
            selected = DEEPEST * depth / lean;
        }
        if stance.focused {
            // Only the far side: the rest would reach the listener before the focus does.
            ray.exposure = offset.dot(emitter.bearing);
            selected *= ease(ray.exposure, -margin, 0.3 * length);
        }
        ray.angle *= selected;
        ray.activity *= selected;
    }
}

impl Ray {
    /// Blends in the cell's angle and mean length. Depth and distance are in spacings.
    fn integrate(&mut self, moments: Moments, cell: Cell, depth: f64, distance: f64) {
        // Further out, sampling is the more accurate: a cell blurs the wavefront.
        let shallow = match cell {
            Cell::Box => 1.0 - ease(depth, 1.0, 2.0),
            Cell::Triangle => 1.0 - ease(depth, 0.15, 0.8),
        };
        let share = shallow * (1.0 - ease(distance, 2.5, 4.0));
        let sampled = (1.0 - share) * self.angle;
        self.angle = sampled + share * moments.angle;
        if self.angle > 1e-9 {
            self.length = ((sampled * self.length + share * moments.length) / self.angle).max(1e-6);
            self.offset = moments.offset * (share / self.angle);
        } else {
            self.angle = 0.0;
        }
    }
}
