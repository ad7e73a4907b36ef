//! Finds which way loudspeakers face when their file does not say.

use std::collections::HashMap;

use glam::{DVec2, DVec3};

use super::array;
use super::geometry::{Element, Geometry, Run, SPARSE, Shape};
use super::loudspeaker::Loudspeaker;

/// How far from straight a line may be, in metres.
const STRAIGHT: f64 = 0.03;
/// A listener within this many metres of a row's line is probably just the point from which the
/// room was measured: cabinets stand about so far off their wall.
const AT_THE_WALL: f64 = 0.6;
/// Metres that the middle of an array is clear of its loudspeakers, if there is a room between them.
const CLEARANCE: f64 = 0.3;

/// Aims the loudspeakers at the indices `unaimed`. Those of a dense array face square to its
/// contour or wall, on the listener's side; any others face the listener. An array round a room
/// faces into it even if the listener is outside. The loudspeakers must be valid.
pub fn infer(
    mut loudspeakers: Vec<Loudspeaker>,
    unaimed: &[usize],
    listener: DVec2,
) -> Vec<Loudspeaker> {
    if unaimed.is_empty() {
        return loudspeakers;
    }
    let array = loudspeakers.iter().filter(|l| l.may_form_array());
    let positions: Vec<_> = array.map(|l| l.position).collect();
    let middle = (positions.iter().sum::<DVec3>() / positions.len() as f64).truncate();

    if let Some(normal) = across_straight_line(&positions, middle, listener) {
        for &index in unaimed {
            loudspeakers[index].normal = normal.extend(0.0);
        }
        return loudspeakers;
    }

    let aimed_at = |target| aim(loudspeakers.clone(), unaimed, &positions, target);
    let (at_listener, geometry) = aimed_at(listener);
    if geometry.is_loop() {
        return at_listener;
    }
    let (inwards, geometry) = aimed_at(middle);
    match geometry.is_loop() || is_measured_from_wall(&geometry, middle, listener) {
        true => inwards,
        false => at_listener,
    }
}

/// With the array that they then form.
fn aim(
    mut loudspeakers: Vec<Loudspeaker>,
    unaimed: &[usize],
    positions: &[DVec3],
    target: DVec2,
) -> (Vec<Loudspeaker>, Geometry) {
    // The origin may be on the floor.
    let heights = || positions.iter().map(|position| position.z);
    let ears = heights().fold(f64::INFINITY, f64::min).max(0.0);
    let target = target.extend(ears.min(heights().fold(f64::NEG_INFINITY, f64::max)));
    for &index in unaimed {
        let loudspeaker = &mut loudspeakers[index];
        let towards = (target - loudspeaker.position).normalize_or(DVec3::NEG_Y);
        // A long row is seen at a grazing angle, at which its order could not be told.
        let square = across_neighbours(positions, loudspeaker.position)
            .filter(|_| loudspeaker.may_form_array())
            .map(|across| {
                across
                    * towards
                        .truncate()
                        .length()
                        .copysign(across.dot(towards.truncate()))
            });
        loudspeaker.normal = square.map_or(towards, |square| square.extend(towards.z));
    }
    let geometry = array::find(&loudspeakers);
    let normals = normals_of_shape(&geometry);
    for &index in unaimed {
        if let Some(&normal) = normals.get(&(loudspeakers[index].channel - 1)) {
            loudspeakers[index].normal = normal;
        }
    }
    (loudspeakers, geometry)
}

/// Whether the listener is about on the line of one row of an open array, such as a corridor or
/// three sides of a room, and on the inner side of other rows.
fn is_measured_from_wall(inwards: &Geometry, middle: DVec2, listener: DVec2) -> bool {
    let Shape::Contour(runs) = &inwards.shape else {
        return false;
    };
    let rows = runs
        .iter()
        .flat_map(|run| inwards.elements[run.elements.clone()].windows(2));
    let depths = rows.map(|link| {
        let normal = link[0].plan_offset(&link[1]).perp().normalize_or_zero();
        (listener - link[0].position.truncate()).dot(normal)
    });
    let is_clear = |element: &Element| element.position.truncate().distance(middle) > CLEARANCE;
    inwards.elements.iter().all(is_clear)
        && (-AT_THE_WALL..STRAIGHT).contains(&depths.fold(f64::INFINITY, f64::min))
}

/// The normal, on either side, of the dense row that passes through `position`.
fn across_neighbours(positions: &[DVec3], position: DVec3) -> Option<DVec2> {
    let offsets = positions.iter().map(|&other| other - position);
    let beside = offsets.filter(|offset| {
        offset.length_squared() <= SPARSE * SPARSE && offset.z.abs() < offset.truncate().length()
    });
    across(beside.map(DVec3::truncate))
}

/// The normal of the line through the origin that fits the offsets best, with y at most 0.
fn across(offsets: impl Iterator<Item = DVec2>) -> Option<DVec2> {
    // Doubling the angles makes the two halves of the line add up instead of cancelling.
    let doubled: DVec2 = offsets.map(|offset| offset.rotate(offset)).sum();
    Some(-DVec2::from_angle(doubled.try_normalize()?.to_angle() / 2.0).perp())
}

/// The normal of an array that is straight when seen from above, towards the listener. If the
/// listener is on its line, it faces the back of the room.
fn across_straight_line(positions: &[DVec3], middle: DVec2, listener: DVec2) -> Option<DVec2> {
    let offsets = || {
        positions
            .iter()
            .map(|position| position.truncate() - middle)
    };
    let normal = across(offsets())?;
    let straight = offsets().all(|offset| offset.dot(normal).abs() < STRAIGHT);
    let faces_away = (middle - listener).dot(normal) > STRAIGHT;
    straight.then_some(if faces_away { -normal } else { normal })
}

/// By output.
fn normals_of_shape(geometry: &Geometry) -> HashMap<usize, DVec3> {
    match &geometry.shape {
        Shape::Wall(wall) => geometry
            .elements
            .iter()
            .map(|e| (e.output, wall.normal))
            .collect(),
        Shape::Contour(_) if geometry.spacing > SPARSE => HashMap::new(),
        Shape::Contour(runs) => runs
            .iter()
            .flat_map(|run| normals_of_run(&geometry.elements, run))
            .collect(),
    }
}

fn normals_of_run(elements: &[Element], run: &Run) -> Vec<(usize, DVec3)> {
    let elements = &elements[run.elements.clone()];
    let count = elements.len() as isize;
    let link = |from: isize| {
        let at = |index: isize| {
            elements[index.rem_euclid(count) as usize]
                .position
                .with_z(0.0)
        };
        (run.closed || (0..count - 1).contains(&from))
            .then(|| (at(from + 1) - at(from)).normalize_or_zero())
    };
    // A link that carries straight on counts for more, so a corner does not turn its neighbours.
    let weighted = |near, far| match link(near) {
        Some(near) => near / (1e-3 + link(far).map_or(1.0, |far| near.distance_squared(far))),
        None => DVec3::ZERO,
    };
    let normal =
        |index: isize| DVec3::Z.cross(weighted(index - 1, index - 2) + weighted(index, index + 1));
    (0..)
        .zip(elements)
        .filter_map(|(index, e)| Some((e.output, normal(index).try_normalize()?)))
        .collect()
}
