//! Where the loudspeakers stand, as plain validated data.

mod adjust;
mod array;
mod contour;
mod export;
mod facing;
mod formats;
mod geometry;
mod level;
mod links;
mod loudspeaker;
mod measure;
mod preset;
mod read;
mod rows;
#[cfg(test)]
mod tests;
mod validate;
mod wall;
mod warnings;

use std::collections::HashSet;

use glam::DVec2;
use serde::{Deserialize, Serialize};

pub use adjust::Adjustment;
pub use geometry::{Geometry, Run, SecondarySource, Shape, Wall};
pub use loudspeaker::{Calibration, Loudspeaker, Role};
pub use preset::{Preset, PresetShape};
pub use read::{from_documents, read_for};
pub use validate::{DELAYS_MS, GAINS_DB, LayoutError, MAX_CHANNELS, MAX_DISTANCE};
use warnings::Misplaced;
pub use warnings::name_channels;

/// A room: at least one array loudspeaker, and no channel used twice.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Vec<Loudspeaker>")]
pub struct Layout {
    loudspeakers: Vec<Loudspeaker>,
    full_geometry: Geometry,
    geometry: Geometry,
    /// The warnings that hold wherever the listener is.
    warnings: Vec<String>,
    reading: Reading,
}

/// How a layout's files were understood. It is not saved.
#[derive(Clone, Debug, Default)]
struct Reading {
    /// Warnings about what had to be guessed.
    notes: Vec<String>,
    columns: Vec<String>,
    /// The channels whose normals were inferred.
    unaimed: HashSet<usize>,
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
        let full_geometry = array::find(&loudspeakers);
        let geometry = array::without_muted(&full_geometry, &loudspeakers);
        let warnings = warnings::about(&loudspeakers, &full_geometry);
        Ok(Self {
            loudspeakers,
            full_geometry,
            geometry,
            warnings,
            reading: Reading::default(),
        })
    }

    /// Infers the normals of the loudspeakers at the indices `unaimed`.
    fn aimed(
        loudspeakers: Vec<Loudspeaker>,
        unaimed: &[usize],
        listener: DVec2,
    ) -> Result<Self, LayoutError> {
        validate::check(&loudspeakers)?;
        Self::new(facing::infer(loudspeakers, unaimed, listener))
    }

    /// Which column of its tables was taken for what, such as `channel from "Kanal"`.
    pub fn columns(&self) -> &[String] {
        &self.reading.columns
    }

    /// Whole sentences for the user.
    pub fn warnings_for(&self, listener: DVec2) -> Vec<String> {
        let misplaced = Misplaced::find(&self.full_geometry, listener);
        let general = self.reading.notes.iter().chain(&self.warnings).cloned();
        general
            .chain(misplaced.map(|misplaced| misplaced.warning(listener)))
            .collect()
    }

    /// Those of the warnings that say what was guessed in reading it.
    pub fn notes(&self) -> &[String] {
        &self.reading.notes
    }

    /// The warnings for a listener at x = y = 0.
    #[cfg(test)]
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_for(DVec2::ZERO)
    }

    /// In order of their channels.
    pub fn loudspeakers(&self) -> &[Loudspeaker] {
        &self.loudspeakers
    }

    /// The array that plays. The neighbours of a muted loudspeaker stand in for it, unless all
    /// are muted.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The array with its muted loudspeakers, for whatever a mute must not change.
    pub fn full_geometry(&self) -> &Geometry {
        &self.full_geometry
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
