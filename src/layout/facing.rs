//! Finds which way loudspeakers face when their file does not say.

use std::collections::HashMap;

use glam::{DVec2, DVec3};

use super::warnings::SPARSE;
use super::{Element, Geometry, Layout, LayoutError, Loudspeaker, Role, Run, Shape, validate};

/// How far from straight a line may be, in metres.
const STRAIGHT: f64 = 0.03;
/// The most that one link has of a loop's length. A half circle's chord has 0.39.
const LONGEST_SIDE: f64 = 0.35;

/// Aims the loudspeakers at the indices `unaimed`. Those of a dense array face away from its
/// contour or wall, on the listener's side; any others face the listener.
pub fn complete(
    mut loudspeakers: Vec<Loudspeaker>,
    unaimed: &[usize],
) -> Result<Layout, LayoutError> {
    if unaimed.is_empty() {
        return Layout::new(loudspeakers);
    }
    validate::check(&loudspeakers)?;
    let array = loudspeakers.iter().filter(|l| l.role == Role::Array);
    let positions: Vec<_> = array.map(|l| l.position).collect();
    let middle = positions.iter().sum::<DVec3>() / positions.len() as f64;

    if let Some(normal) = across_straight_line(&positions, middle) {
        for &index in unaimed {
            loudspeakers[index].normal = normal.extend(0.0);
        }
        return Layout::new(loudspeakers);
    }

    // The origin may be on the floor, or in a corner of a room that the array surrounds.
    let lowest = positions.iter().map(|p| p.z).fold(f64::INFINITY, f64::min);
    let highest = positions
        .iter()
        .map(|p| p.z)
        .fold(f64::NEG_INFINITY, f64::max);
    let aimed_at = |target: DVec2| {
        let (mut aimed, target) = (
            loudspeakers.clone(),
            target.extend(0f64.clamp(lowest, highest)),
        );
        for &index in unaimed {
            aimed[index].normal = (target - aimed[index].position).normalize_or(DVec3::NEG_Y);
        }
        let geometry = Geometry::of(&aimed);
        (aimed, geometry)
    };
    let (mut loudspeakers, geometry) = match aimed_at(DVec2::ZERO) {
        at_origin if surrounds(&at_origin.1) => at_origin,
        at_origin => Some(aimed_at(middle.truncate()))
            .filter(|(_, g)| surrounds(g))
            .unwrap_or(at_origin),
    };
    let normals = normals_of_shape(&geometry);
    for &index in unaimed {
        if let Some(&normal) = normals.get(&(loudspeakers[index].channel - 1)) {
            loudspeakers[index].normal = normal;
        }
    }
    Layout::new(loudspeakers)
}

/// The normal of an array that is straight when seen from above, towards the origin. If the
/// origin is on the array, it faces the back of the room.
fn across_straight_line(positions: &[DVec3], middle: DVec3) -> Option<DVec2> {
    let offsets = || {
        positions
            .iter()
            .map(|&position| (position - middle).truncate())
    };
    // Doubling the angles makes the two halves of the line add up instead of cancelling.
    let doubled = offsets()
        .map(|offset| offset.rotate(offset))
        .sum::<DVec2>()
        .try_normalize()?;
    let normal = -DVec2::from_angle(doubled.to_angle() / 2.0).perp();
    let straight = offsets().all(|offset| offset.dot(normal).abs() < STRAIGHT);
    let faces_away = middle.truncate().dot(normal) > STRAIGHT;
    straight.then_some(if faces_away { -normal } else { normal })
}

/// Whether the array is a loop, and not an arc that its chord closes.
fn surrounds(geometry: &Geometry) -> bool {
    let positions = geometry.elements.iter().map(|element| element.position);
    let links = positions
        .clone()
        .zip(positions.cycle().skip(1))
        .map(|(a, b)| a.distance(b));
    matches!(&geometry.shape, Shape::Contour(runs) if runs.len() == 1 && runs[0].closed)
        && links.clone().fold(0.0, f64::max) < LONGEST_SIDE * links.sum::<f64>()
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
        let at = |index: isize| elements[index.rem_euclid(count) as usize].position;
        (run.closed || (0..count - 1).contains(&from))
            .then(|| (at(from + 1) - at(from)).normalize())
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
