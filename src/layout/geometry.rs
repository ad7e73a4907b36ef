//! The array as wave field synthesis sees it: neighbours, widths, and a contour or a wall.

use std::ops::Range;

use glam::{DVec2, DVec3};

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
