//! Recognises rows of loudspeakers in one plane.

use glam::{DMat3, DVec2, DVec3};

use super::contour::WIDEST_SPACINGS;
use super::geometry::{median, nearest_distance};
use super::{Element, Geometry, Shape, Wall};

const MIN_ROWS: usize = 3;
/// The least cosine between a loudspeaker's normal and the wall's.
const MIN_FACING: f64 = 0.2;
/// How far a loudspeaker may be out of its plane or its row, as a share of the spacing.
const TOLERANCE: f64 = 1.0 / 3.0;
/// The least share of its grid that a wall fills. A ring on the ceiling fills less.
const MIN_FILL: f64 = 0.4;
/// A loudspeaker that is just above another in its row still has a cell this wide.
const NARROWEST_PITCHES: f64 = 0.1;

pub fn find(elements: &[Element]) -> Option<Geometry> {
    let middle = elements.iter().map(|e| e.position).sum::<DVec3>() / elements.len() as f64;
    let normal = plane_normal(elements, middle)?;
    if elements.iter().any(|e| e.normal.dot(normal) < MIN_FACING) {
        return None;
    }
    let tolerance = TOLERANCE * nearest_distance(elements)?;
    if elements
        .iter()
        .any(|e| (e.position - middle).dot(normal).abs() > tolerance)
    {
        return None;
    }
    let overhead = normal.z.abs() > 0.9;
    let along = match overhead {
        true => DVec3::X.reject_from(normal).normalize(),
        false => DVec3::Z.cross(normal).normalize(),
    };
    let up = normal.cross(along);
    let place =
        |e: &Element| DVec2::new(along.dot(e.position - middle), up.dot(e.position - middle));

    let mut elements = elements.to_vec();
    elements.sort_by(|a, b| place(a).y.total_cmp(&place(b).y));
    let low = elements.iter().map(place).reduce(DVec2::min)?;
    let high = elements.iter().map(place).reduce(DVec2::max)?;
    let mut rows: Vec<_> = elements
        .chunk_by_mut(|a, b| place(b).y - place(a).y < tolerance)
        .collect();
    let (mut heights, mut columns) = (Vec::new(), Vec::new());
    for row in &mut rows {
        row.sort_by(|a, b| place(a).x.total_cmp(&place(b).x));
        heights.push(median(row.iter().map(|e| place(e).y))?);
        columns.push(row.iter().map(|e| place(e).x).collect::<Vec<_>>());
    }
    let pitch = DVec2::new(
        median(columns.iter().flat_map(|row| steps(row)))?,
        median(steps(&heights))?,
    );
    if rows.len() < MIN_ROWS || pitch.min_element() < tolerance {
        return None;
    }
    for (r, row) in rows.iter_mut().enumerate() {
        for (c, element) in row.iter_mut().enumerate() {
            element.size = extent(&columns[r], c, pitch.x) * extent(&heights, r, pitch.y);
        }
    }
    let area: f64 = elements.iter().map(|e| e.size).sum();
    if area < MIN_FILL * (high - low + pitch).element_product() {
        return None;
    }

    let offset = low.midpoint(high);
    let centre = middle + offset.x * along + offset.y * up;
    // Nobody listens at the height of a ceiling, so there the file's origin stands.
    let height = if overhead { 0.0 } else { centre.z };
    for element in &mut elements {
        element.position.z -= height;
    }
    let wall = Wall {
        centre: centre - height * DVec3::Z,
        normal,
        axes: [along, up],
        half_size: (high - low) / 2.0,
        pitch,
    };
    Some(Geometry {
        shape: Shape::Wall(wall),
        elements,
        spacing: pitch.max_element(),
        height,
    })
}

/// The normal of the least-squares plane, on the side that the loudspeakers face.
fn plane_normal(elements: &[Element], middle: DVec3) -> Option<DVec3> {
    let offsets = elements.iter().map(|e| e.position - middle);
    let scatter: DMat3 = offsets
        .map(|d| DMat3::from_cols(d * d.x, d * d.y, d * d.z))
        .sum();
    // Inverse iteration. The adjugate stands in for the inverse, which an exact plane lacks.
    let (x, y, z) = (scatter.x_axis, scatter.y_axis, scatter.z_axis);
    let adjugate = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
    let facing: DVec3 = elements.iter().map(|e| e.normal).sum();
    (0..4).try_fold(facing, |normal, _| (adjugate * normal).try_normalize())
}

fn steps(places: &[f64]) -> impl Iterator<Item = f64> {
    places.windows(2).map(|pair| pair[1] - pair[0])
}

/// The side of one cell: half the way to each neighbour, without reaching far into a hole.
fn extent(places: &[f64], index: usize, pitch: f64) -> f64 {
    let around = &places[index.saturating_sub(1)..places.len().min(index + 2)];
    median(steps(around).map(|step| step.clamp(NARROWEST_PITCHES * pitch, WIDEST_SPACINGS * pitch)))
        .unwrap_or(pitch)
}
