//! Which loudspeakers a source's rays pass through, and how much of its wavefront each carries.

use glam::DVec2;

use super::array::Array;
use super::placement::Placement;
use super::rays::{Ray, RayBatch};
use crate::acoustics::cell::{self, Moments};
use crate::acoustics::window::Transition;
use crate::acoustics::{ease, kernel};
use crate::scene::Method;
use crate::simd::{LANES, each};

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

/// Whether the source is so near that any loudspeaker's cell may be integrated.
#[inline(always)]
pub fn has_cells(array: &Array, placement: &Placement, method: Method) -> bool {
    method != Method::Classic && !array.is_wall() && placement.depth < BOX_DEPTH.1 * array.widest
}

/// Fills in the ray of each secondary source.
#[inline(always)]
pub fn trace(array: &Array, placement: &Placement, method: Method, rays: &mut [RayBatch]) {
    let (side, depth, location) = (placement.side(), placement.depth, placement.source.location);
    let (joining, shown) = ((JOINING * depth).recip(), location.axes_of_rays());
    let overlap = array.geometry.spacing.min(OVERLAP);
    let integrated = has_cells(array, placement, method);
    for (index, (stored, batch)) in rays.iter_mut().zip(&array.batches).enumerate() {
        let offset = |lane: usize| (batch.position(lane) - location.origin) * shown;
        let lengths = each(|lane| offset(lane).length().max(SHORTEST));
        let inverses = each(|lane| lengths[lane].recip());
        let leans = each(|lane| side * offset(lane).dot(batch.normal(lane)));
        let facing_angles = match location.solid {
            true => each(|lane| kernel::angle_of_plane(batch.sizes[lane], inverses[lane])),
            false => each(|lane| kernel::angle_of_line(batch.sizes[lane], inverses[lane])),
        };
        let mut selected = each(|lane| match leans[lane] > DEEPEST * depth {
            true => DEEPEST * depth / leans[lane],
            false => 1.0,
        });
        let mut exposures = leans;
        if placement.focused {
            // Only the far side: the rest would reach the listener before the focus does.
            exposures = each(|lane| offset(lane).dot(location.bearing));
            selected = each(|lane| {
                selected[lane] * ease(exposures[lane], -overlap, JOINING * lengths[lane])
            });
        }
        let mut traced = RayBatch::default();
        for lane in 0..LANES {
            let ray = Ray {
                direction: offset(lane) * (side * inverses[lane]),
                length: lengths[lane],
                offset: DVec2::ZERO,
                angle: facing_angles[lane] * leans[lane].max(0.0) * inverses[lane],
                facing_angle: facing_angles[lane],
                exposure: exposures[lane],
                activity: selected[lane] * ease(leans[lane] * joining, 0.0, 1.0),
            };
            traced.set(lane, ray);
        }
        *stored = traced;
        let is_close = |&lane: &usize| lengths[lane] < CELL_DISTANCE.1 * batch.sizes[lane];
        for lane in (0..if integrated { LANES } else { 0 }).filter(is_close) {
            let mut ray = stored.get(lane);
            integrate(array, placement, method, index * LANES + lane, &mut ray);
            stored.set(lane, ray);
        }
        stored.angle = each(|lane| stored.angle[lane] * selected[lane]);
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
