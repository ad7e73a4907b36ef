//! The array as wave field synthesis sees it: neighbours, widths, and a contour or a wall.

use std::ops::Range;

use glam::{DVec2, DVec3};

/// Metres between neighbours, past which wavefronts form only in the bass.
pub(super) const SPARSE: f64 = 0.5;

/// One loudspeaker that takes part in the synthesis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SecondarySource {
    /// Its channel, counted from 0.
    pub output: usize,
    /// `z` counts from [`Geometry::height`]. On a contour it is 0 unless the row climbs.
    pub position: DVec3,
    /// A unit vector, horizontal on a contour.
    pub normal: DVec3,
    /// The length of contour as seen from above, or the area of wall, that it stands for.
    pub size: f64,
}

/// Neighbouring loudspeakers with no wide gap between them. They face to the left of the direction in
/// which they are listed, so a ring runs anticlockwise.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub secondary_sources: Range<usize>,
    /// Whether the last loudspeaker is a neighbour of the first.
    pub closed: bool,
}

/// Rows of loudspeakers in one plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    /// The middle of the rectangle that holds the loudspeakers.
    pub centre: DVec3,
    pub normal: DVec3,
    /// Unit vectors along a row and along a column.
    pub axes: [DVec3; 2],
    /// From the centre to the outermost loudspeakers, along each axis.
    pub half_size: DVec2,
    /// The distance between neighbours, along each axis.
    pub pitch: DVec2,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// A line, arc, ring or polygon, level or raked. Every loudspeaker is in one run.
    Contour(Vec<Run>),
    Wall(Wall),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Geometry {
    pub shape: Shape,
    /// Never empty.
    pub secondary_sources: Vec<SecondarySource>,
    /// The typical distance between neighbours; always positive.
    pub spacing: f64,
    /// The height of the listener's ears in the layout's own coordinates: the middle of a wall,
    /// or the median of a contour.
    pub height: f64,
}

impl SecondarySource {
    /// The way to another as seen from above.
    pub(super) fn plan_offset(&self, other: &Self) -> DVec2 {
        (other.position - self.position).truncate()
    }
}

impl Geometry {
    /// Whether the array is one loop, and not an arc that its chord closes.
    pub(super) fn is_loop(&self) -> bool {
        /// The most that one link has of a loop's length. A half circle's chord has 0.39.
        const LONGEST_SIDE: f64 = 0.35;
        let links = (self.secondary_sources.iter())
            .zip(self.secondary_sources.iter().cycle().skip(1))
            .map(|(a, b)| a.plan_offset(b).length());
        matches!(&self.shape, Shape::Contour(runs) if runs.len() == 1 && runs[0].closed)
            && links.clone().fold(0.0, f64::max) < LONGEST_SIDE * links.sum::<f64>()
    }

    /// The mean of the normals as seen from above, if the array stands on one side of its
    /// audience.
    pub(super) fn common_facing(&self) -> Option<DVec2> {
        /// Between the mean normal's length for three sides of a square and for a half circle.
        const ONE_SIDED: f64 = 0.55;
        let normals = self.secondary_sources.iter().map(|e| e.normal.truncate());
        let mean = normals.sum::<DVec2>() / self.secondary_sources.len() as f64;
        (mean.length() > ONE_SIDED).then(|| mean.normalize())
    }
}
