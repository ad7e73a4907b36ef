//! Where the loudspeakers stand, as plain validated data.

mod contour;
mod export;
mod facing;
mod formats;
mod geometry;
mod level;
mod preset;
mod read;
#[cfg(test)]
mod tests;
mod validate;
mod wall;
mod warnings;

use glam::DVec3;
use serde::{Deserialize, Serialize};

pub use geometry::{Element, Geometry, Run, Shape, Wall};
pub use preset::{Preset, PresetShape};
pub use read::{from_documents, read};
pub use validate::{DELAYS_MS, GAINS_DB, LayoutError, MAX_CHANNELS, MAX_DISTANCE};
pub use warnings::name_channels;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    #[default]
    Array,
    Subwoofer,
    /// Stands behind a straight array and plays sources in the `local` quiet-zone mode.
    Anchor,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Array, Self::Subwoofer, Self::Anchor];

    /// As it is written in a table.
    pub fn name(self) -> &'static str {
        match self {
            Self::Array => "array",
            Self::Subwoofer => "subwoofer",
            Self::Anchor => "anchor",
        }
    }
}

/// Corrections for one loudspeaker, applied to everything that it plays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Calibration {
    pub gain_db: f64,
    /// Never negative.
    pub delay_ms: f64,
    pub inverted: bool,
    pub muted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loudspeaker {
    /// Counts from 1.
    pub channel: usize,
    /// The height is the file's own.
    pub position: DVec3,
    /// The unit vector along which it faces.
    pub normal: DVec3,
    #[serde(default)]
    pub role: Role,
    #[serde(default)]
    pub calibration: Calibration,
}

impl Loudspeaker {
    /// An array loudspeaker with no calibration.
    pub fn new(channel: usize, position: DVec3, normal: DVec3) -> Self {
        Self {
            channel,
            position,
            normal,
            role: Role::Array,
            calibration: Calibration::default(),
        }
    }
}

/// A room: at least one array loudspeaker, and no channel used twice.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Vec<Loudspeaker>")]
pub struct Layout {
    loudspeakers: Vec<Loudspeaker>,
    geometry: Geometry,
    warnings: Vec<String>,
}

impl Layout {
    /// Takes loudspeakers in any order, with normals of any length.
    pub fn new(mut loudspeakers: Vec<Loudspeaker>) -> Result<Self, LayoutError> {
        validate::check(&loudspeakers)?;
        loudspeakers.sort_by_key(|loudspeaker| loudspeaker.channel);
        for Loudspeaker { normal, .. } in &mut loudspeakers {
            // Unit vectors keep their last bit, so that a saved layout comes back the same.
            if (normal.length() - 1.0).abs() > 1e-12 {
                *normal = normal.normalize();
            }
        }
        let geometry = Geometry::of(&loudspeakers);
        let warnings = warnings::about(&loudspeakers, &geometry);
        Ok(Self {
            loudspeakers,
            geometry,
            warnings,
        })
    }

    /// Whole sentences for the user.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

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

impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        self.loudspeakers == other.loudspeakers
    }
}

/// A layout is saved as its list of loudspeakers.
impl Serialize for Layout {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.loudspeakers.serialize(serializer)
    }
}

impl TryFrom<Vec<Loudspeaker>> for Layout {
    type Error = LayoutError;

    fn try_from(loudspeakers: Vec<Loudspeaker>) -> Result<Self, LayoutError> {
        Self::new(loudspeakers)
    }
}
