//! Recognises rows of loudspeakers in one plane.

use glam::{DMat3, DVec2, DVec3};

use super::geometry::{Geometry, SecondarySource, Shape, Wall};
use super::links::WIDEST_SPACINGS;
use super::measure::{median, nearest_distance};

const MIN_ROWS: usize = 3;
/// The least cosine between a loudspeaker's normal and the wall's.
const MIN_FACING: f64 = 0.2;
/// How far a loudspeaker may be out of its plane or its row, as a fraction of the spacing.
const TOLERANCE: f64 = 1.0 / 3.0;
/// The least fraction of its grid that a wall fills. A ring on the ceiling fills less.
const MIN_FILL: f64 = 0.4;
/// A loudspeaker that is just above another in its row still has a cell this wide.
const NARROWEST_PITCHES: f64 = 0.1;

pub fn find(secondary_sources: &[SecondarySource]) -> Option<Geometry> {
    let middle = secondary_sources.iter().map(|e| e.position).sum::<DVec3>()
        / secondary_sources.len() as f64;
    let normal = plane_normal(secondary_sources, middle)?;
    if secondary_sources
        .iter()
        .any(|e| e.normal.dot(normal) < MIN_FACING)
    {
        return None;
    }
    let tolerance = TOLERANCE * nearest_distance(secondary_sources)?;
    if secondary_sources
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
    let axes = [along, normal.cross(along)];
    let mut secondary_sources = secondary_sources.to_vec();
    let (mut wall, rows) = lay_out(&mut secondary_sources, normal, axes, tolerance, None)?;
    let area: f64 = secondary_sources.iter().map(|e| e.size).sum();
    if rows < MIN_ROWS
        || wall.pitch.min_element() < tolerance
        || area < MIN_FILL * (2.0 * wall.half_size + wall.pitch).element_product()
    {
        return None;
    }

    // Nobody listens at the height of a ceiling, so there the file's origin stands.
    let height = if overhead { 0.0 } else { wall.centre.z };
    wall.centre.z -= height;
    for secondary_source in &mut secondary_sources {
        secondary_source.position.z -= height;
    }
    Some(geometry(wall, secondary_sources, height))
}

/// What is left of a wall stays a wall, however few its rows.
pub fn remainder(
    whole: &Wall,
    mut secondary_sources: Vec<SecondarySource>,
    height: f64,
) -> Geometry {
    let tolerance = TOLERANCE * whole.pitch.min_element();
    let (normal, axes) = (whole.normal, whole.axes);
    let left = lay_out(
        &mut secondary_sources,
        normal,
        axes,
        tolerance,
        Some(whole.pitch),
    );
    geometry(
        left.map_or(*whole, |(wall, _)| wall),
        secondary_sources,
        height,
    )
}

fn geometry(wall: Wall, secondary_sources: Vec<SecondarySource>, height: f64) -> Geometry {
    Geometry {
        shape: Shape::Wall(wall),
        secondary_sources,
        spacing: wall.pitch.max_element(),
        height,
    }
}

/// Sorts the loudspeakers into rows and gives each its cell. Returns the wall and its number of rows.
/// `usual_pitch` serves along an axis on which no loudspeaker has a neighbour.
fn lay_out(
    secondary_sources: &mut [SecondarySource],
    normal: DVec3,
    axes: [DVec3; 2],
    tolerance: f64,
    usual_pitch: Option<DVec2>,
) -> Option<(Wall, usize)> {
    let middle = secondary_sources.iter().map(|e| e.position).sum::<DVec3>()
        / secondary_sources.len() as f64;
    let place = |e: &SecondarySource| DVec2::from(axes.map(|axis| axis.dot(e.position - middle)));
    secondary_sources.sort_by(|a, b| place(a).y.total_cmp(&place(b).y));
    let low = secondary_sources.iter().map(place).reduce(DVec2::min)?;
    let high = secondary_sources.iter().map(place).reduce(DVec2::max)?;
    let mut rows: Vec<_> = secondary_sources
        .chunk_by_mut(|a, b| place(b).y - place(a).y < tolerance)
        .collect();
    let (mut heights, mut columns) = (Vec::new(), Vec::new());
    for row in &mut rows {
        row.sort_by(|a, b| place(a).x.total_cmp(&place(b).x));
        heights.push(median(row.iter().map(|e| place(e).y))?);
        columns.push(row.iter().map(|e| place(e).x).collect::<Vec<_>>());
    }
    let along_rows = median(columns.iter().flat_map(|row| steps(row)));
    let pitch = DVec2::new(
        (along_rows.filter(|&step| step >= tolerance)).or(usual_pitch.map(|pitch| pitch.x))?,
        median(steps(&heights)).or(usual_pitch.map(|pitch| pitch.y))?,
    );
    for (r, row) in rows.iter_mut().enumerate() {
        for (c, secondary_source) in row.iter_mut().enumerate() {
            secondary_source.size = extent(&columns[r], c, pitch.x) * extent(&heights, r, pitch.y);
        }
    }
    let offset = low.midpoint(high);
    let wall = Wall {
        centre: middle + offset.x * axes[0] + offset.y * axes[1],
        normal,
        axes,
        half_size: (high - low) / 2.0,
        pitch,
    };
    Some((wall, rows.len()))
}

/// The normal of the least-squares plane, on the side that the loudspeakers face.
fn plane_normal(secondary_sources: &[SecondarySource], middle: DVec3) -> Option<DVec3> {
    let offsets = secondary_sources.iter().map(|e| e.position - middle);
    let scatter: DMat3 = offsets
        .map(|d| DMat3::from_cols(d * d.x, d * d.y, d * d.z))
        .sum();
    // Inverse iteration. The adjugate stands in for the inverse, which an exact plane lacks.
    let (x, y, z) = (scatter.x_axis, scatter.y_axis, scatter.z_axis);
    let adjugate = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
    let facing: DVec3 = secondary_sources.iter().map(|e| e.normal).sum();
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
