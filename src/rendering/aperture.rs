//! Which loudspeakers a source's rays pass through, and how much of its wavefront each carries.

use glam::{DVec2, DVec3};

use super::array::Array;
use super::placement::Placement;
use crate::acoustics::cell::{self, Moments};
use crate::acoustics::window::Transition;
use crate::acoustics::{ease, kernel};
use crate::scene::Method;

/// A loudspeaker counts as no deeper than this many times the source's distance from the array.
/// The rest of a ring therefore falls silent as a source nears one side of it.
const DEEPEST: f64 = 4.0;

/// A loudspeaker joins in over this fraction of the source's depth, or of the way to a focus.
const JOINING: f64 = 0.3;

/// Metres, at most, by which a loudspeaker may be on the listener's side of a focus and still play.
const OVERLAP: f64 = 0.25;

/// Widths of a loudspeaker from the array, over which integrating its cell gives way to sampling.
/// Further out sampling is the more accurate, because a cell blurs the wavefront.
const BOX_DEPTH: Transition = Transition(1.0, 2.0);
const TRIANGLE_DEPTH: Transition = Transition(0.15, 0.8);

/// The same for the distance to that loudspeaker.
const CELL_DISTANCE: Transition = Transition(2.5, 4.0);

/// Metres. It keeps a source on a loudspeaker from dividing by zero.
const SHORTEST: f64 = 1e-6;

/// The ray that passes through both the source and one secondary source.
#[derive(Clone, Copy, Default)]
pub struct Ray {
    /// The unit vector along which the sound travels.
    pub direction: DVec3,
    /// Between the two; near the array, the mean over the secondary source's cell.
    pub length: f64,
    /// From the secondary source to the centre of its cell; zero away from the source.
    pub offset: DVec2,
    /// The angle that it subtends, as a fraction of what an endless array would.
    pub angle: f64,
    /// The same if it faced the source squarely.
    pub facing_angle: f64,
    /// How far it is on the playing side, in metres; negative on the other.
    pub exposure: f64,
    /// From 0 for a silent one to 1 well inside the playing part of the array.
    pub activity: f64,
}

/// Fills in the ray of each secondary source.
pub fn trace(array: &Array, placement: &Placement, method: Method, rays: &mut [Ray]) {
    let (side, depth, location) = (
        placement.side(),
        placement.depth,
        &placement.source.location,
    );
    let overlap = array.geometry.spacing.min(OVERLAP);
    let joining = (JOINING * depth).recip();
    let integrated = method != Method::Classic && !array.is_wall();
    for (n, (ray, secondary_source)) in rays
        .iter_mut()
        .zip(&array.geometry.secondary_sources)
        .enumerate()
    {
        let mut offset = secondary_source.position - location.origin;
        if !location.solid {
            offset.z = 0.0;
        }
        let length = offset.length().max(SHORTEST);
        let inverse = length.recip();
        let lean = side * offset.dot(secondary_source.normal);
        let facing_angle = match location.solid {
            true => kernel::angle_of_plane(secondary_source.size, inverse),
            false => kernel::angle_of_line(secondary_source.size, inverse),
        };
        *ray = Ray {
            direction: offset * (side * inverse),
            length,
            offset: DVec2::ZERO,
            angle: facing_angle * lean.max(0.0) * inverse,
            facing_angle,
            exposure: lean,
            activity: ease(lean * joining, 0.0, 1.0),
        };
        if integrated && length < CELL_DISTANCE.1 * secondary_source.size {
            integrate(array, placement, method, n, ray);
        }
        let mut selected = 1.0;
        if lean > DEEPEST * depth {
            selected = DEEPEST * depth / lean;
        }
        if placement.focused {
            // Only the far side: the rest would reach the listener before the focus does.
            ray.exposure = offset.dot(location.bearing);
            selected *= ease(ray.exposure, -overlap, JOINING * length);
        }
        ray.angle *= selected;
        ray.activity *= selected;
    }
}

/// Blends in the angle and the mean length of the cell of secondary source `n`.
fn integrate(array: &Array, placement: &Placement, method: Method, n: usize, ray: &mut Ray) {
    let (half_cell, shallow): (fn(_, _, _) -> Moments, _) = match method {
        Method::Unified => (cell::half_box, BOX_DEPTH),
        _ => (cell::half_triangle, TRIANGLE_DEPTH),
    };
    let width = array.geometry.secondary_sources[n].size;
    let blend =
        shallow.falling(placement.depth / width) * CELL_DISTANCE.falling(ray.length / width);
    if blend == 0.0 {
        return;
    }
    let (mut angle, mut length, mut offset) = (0.0, 0.0, DVec2::ZERO);
    for (link, forwards) in array.outline.adjacent[n].iter().zip([false, true]) {
        let Some(link) = link.map(|link| &array.outline.links[link]) else {
            continue;
        };
        let (along, front) = link.locate(placement.source.location.origin.truncate());
        let depth = -placement.side() * front;
        if depth >= 1e-9 {
            let (from, way) = match forwards {
                true => (-along, link.along),
                false => (along - link.length, -link.along),
            };
            let half = half_cell(depth, from, link.length);
            (angle, length, offset) = (
                angle + half.angle,
                length + half.length,
                offset + way * half.step,
            );
        }
    }
    let sampled = (1.0 - blend) * ray.angle;
    ray.angle = sampled + blend * angle;
    if ray.angle > 1e-9 {
        ray.length = ((sampled * ray.length + blend * length) / ray.angle).max(SHORTEST);
        ray.offset = offset * (blend / ray.angle);
    } else {
        ray.angle = 0.0;
    }
}
