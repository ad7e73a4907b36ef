//! Where the loudspeakers stand, as plain validated data.

mod geometry;

use glam::DVec3;

pub use geometry::{Element, Geometry, Run, Shape, Wall};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Array,
    Subwoofer,
    /// Stands behind a straight array and plays sources in the `local` quiet-zone mode.
    Anchor,
}

/// Corrections for one loudspeaker, applied to everything that it plays.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Calibration {
    pub gain_db: f64,
    /// Never negative.
    pub delay_ms: f64,
    pub inverted: bool,
    pub muted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loudspeaker {
    /// Counts from 1.
    pub channel: usize,
    /// The height is the file's own.
    pub position: DVec3,
    /// The unit vector along which it faces.
    pub normal: DVec3,
    pub role: Role,
    pub calibration: Calibration,
}

/// A room: at least one array loudspeaker, and no channel used twice.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    loudspeakers: Vec<Loudspeaker>,
    geometry: Geometry,
}

impl Layout {
    /// In order of their channels.
    pub fn loudspeakers(&self) -> &[Loudspeaker] {
        &self.loudspeakers
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The number of outputs that the layout needs, unused channels included.
    pub fn channels(&self) -> usize {
        self.loudspeakers.last().map_or(0, |last| last.channel)
    }
}
