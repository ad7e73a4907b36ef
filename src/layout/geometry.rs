//! The array as wave field synthesis sees it: neighbours, widths, and a contour or a wall.

use std::ops::Range;

use glam::{DVec2, DVec3};

use super::{Loudspeaker, Role, contour, level, wall};

/// One loudspeaker that takes part in the synthesis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    /// Its channel, counted from 0.
    pub output: usize,
    /// `z` counts from [`Geometry::height`], and is 0 on a contour.
    pub position: DVec3,
    /// A unit vector, horizontal on a contour.
    pub normal: DVec3,
    /// The length of contour, or the area of wall, that it stands for.
    pub size: f64,
}

/// Neighbouring elements with no wide gap between them. They face to the left of the direction in
/// which they are listed, so a ring runs anticlockwise.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub elements: Range<usize>,
    /// Whether the last element is a neighbour of the first.
    pub closed: bool,
}

/// Rows of loudspeakers in one plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    /// The middle of the rectangle that holds the elements.
    pub centre: DVec3,
    pub normal: DVec3,
    /// Unit vectors along a row and along a column.
    pub axes: [DVec3; 2],
    /// From the centre to the outermost elements, along each axis.
    pub half_size: DVec2,
    /// The distance between neighbours, along each axis.
    pub pitch: DVec2,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A line, arc, ring or polygon in the horizontal plane. Every element is in one run.
    Contour(Vec<Run>),
    Wall(Wall),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Geometry {
    pub shape: Shape,
    /// Never empty.
    pub elements: Vec<Element>,
    /// The typical distance between neighbours; always positive.
    pub spacing: f64,
    /// The height of the array, and so of the listener, in the layout's own coordinates.
    pub height: f64,
}

impl Geometry {
    /// Needs at least one array loudspeaker, and no two in the same place.
    pub(super) fn of(loudspeakers: &[Loudspeaker]) -> Self {
        let mut elements: Vec<_> = loudspeakers
            .iter()
            .filter(|loudspeaker| loudspeaker.role == Role::Array)
            .map(|loudspeaker| Element {
                output: loudspeaker.channel - 1,
                position: loudspeaker.position,
                normal: loudspeaker.normal,
                size: 0.0,
            })
            .collect();
        // Ties are settled in this order, which neither renumbering nor mirroring changes.
        elements.sort_by_key(|element| {
            let DVec3 { x, y, z } = element.position;
            [z, y, x.abs(), x].map(micro)
        });
        wall::find(&elements).unwrap_or_else(|| {
            let (level, height) = level::at_ear_height(&elements);
            contour::trace(&level, height)
        })
    }
}

/// A sort key in millionths, under which values that differ only by rounding tie.
pub(super) fn micro(value: f64) -> i64 {
    (value * 1e6).round() as i64
}

/// Of an even number of values, the mean of the middle two.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some(values[(values.len() - 1) / 2].midpoint(*upper))
}

/// The typical distance from an element to its nearest, if there are two.
pub(super) fn nearest_distance(elements: &[Element]) -> Option<f64> {
    median(elements.iter().filter_map(|one| {
        let others = elements.iter().filter(|other| other.output != one.output);
        let squares = others.map(|other| other.position.distance_squared(one.position));
        squares.reduce(f64::min).map(f64::sqrt)
    }))
}
