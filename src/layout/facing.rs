//! Finds which way loudspeakers face when their file does not say.

use std::collections::HashMap;

use glam::{DVec2, DVec3};

use super::array;
use super::geometry::{Geometry, Run, SPARSE, SecondarySource, Shape};
use super::loudspeaker::Loudspeaker;

/// How far from straight a line may be, in metres.
const STRAIGHT: f64 = 0.03;
/// A listener within this many metres of a row's line is probably just the point from which the
/// room was measured: cabinets stand about so far off their wall.
const AT_THE_WALL: f64 = 0.6;
/// A row's direction is fitted over this many metres either way, which evens out a rough survey...
const BASELINE: f64 = 3.0;
/// ...to the loudspeakers within this many radians of its direction close by.
const IN_LINE: f64 = 0.1;
/// A link of a row is shorter than this many spacings. The chord of three in a half circle has 1.41.
const REGULAR_SPACINGS: f64 = 1.25;
/// Fewer loudspeakers than this do not show where a wall is.
const LEAST_ROW: usize = 4;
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

/// Whether the listener is only the point from which an open array, such as a corridor, was
/// measured: about on the line of one of its rows, or beyond a corner.
fn is_measured_from_wall(inwards: &Geometry, middle: DVec2, listener: DVec2) -> bool {
    let Shape::Contour(runs) = &inwards.shape else {
        return false;
    };
    let rows = runs
        .iter()
        .filter(|run| run.secondary_sources.len() >= LEAST_ROW)
        .flat_map(|run| inwards.secondary_sources[run.secondary_sources.clone()].windows(2));
    // The chord that closes an arc is no wall.
    let rows = rows
        .filter(|link| link[0].plan_offset(&link[1]).length() < REGULAR_SPACINGS * inwards.spacing);
    let depths = rows.map(|link| {
        let normal = link[0].plan_offset(&link[1]).perp().normalize_or_zero();
        (listener - link[0].position.truncate()).dot(normal)
    });
    let places = || {
        inwards
            .secondary_sources
            .iter()
            .map(|e| e.position.truncate())
    };
    let (low, high) = (
        places().fold(DVec2::MAX, DVec2::min),
        places().fold(DVec2::MIN, DVec2::max),
    );
    let is_beyond_corner =
        listener.clamp(low, high).cmpne(listener).all() && inwards.common_facing().is_none();
    let is_at_row = places().any(|place| place.distance(listener) < AT_THE_WALL);
    let nearest = depths.fold(f64::INFINITY, f64::min);
    places().all(|place| place.distance(middle) > CLEARANCE)
        && nearest < STRAIGHT
        && (nearest > -AT_THE_WALL || is_at_row || is_beyond_corner)
}

/// The normal, on either side, of the dense row that passes through `position`.
fn across_neighbours(positions: &[DVec3], position: DVec3) -> Option<DVec2> {
    let beside = |reach: f64| {
        let offsets = positions.iter().map(move |&other| other - position);
        let near = offsets.filter(move |offset| offset.length_squared() <= reach * reach);
        near.filter(|offset| offset.z.abs() < offset.truncate().length())
            .map(DVec3::truncate)
    };
    let rough = across(beside(SPARSE))?;
    let in_line = |offset: &DVec2| offset.dot(rough).abs() < STRAIGHT + IN_LINE * offset.length();
    across(beside(BASELINE).filter(in_line)).or(Some(rough))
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
            .secondary_sources
            .iter()
            .map(|e| (e.output, wall.normal))
            .collect(),
        Shape::Contour(_) if geometry.spacing > SPARSE => HashMap::new(),
        Shape::Contour(runs) => runs
            .iter()
            .flat_map(|run| normals_of_run(&geometry.secondary_sources, run))
            .collect(),
    }
}

fn normals_of_run(secondary_sources: &[SecondarySource], run: &Run) -> Vec<(usize, DVec3)> {
    let secondary_sources = &secondary_sources[run.secondary_sources.clone()];
    let count = secondary_sources.len() as isize;
    let link = |from: isize| {
        let at = |index: isize| {
            secondary_sources[index.rem_euclid(count) as usize]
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
        .zip(secondary_sources)
        .filter_map(|(index, e)| Some((e.output, normal(index).try_normalize()?)))
        .collect()
}
