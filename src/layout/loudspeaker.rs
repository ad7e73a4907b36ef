//! One loudspeaker, as the user describes it.

use glam::DVec3;
use serde::{Deserialize, Serialize};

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
    /// Overrules the guess of whether it forms the array. Only [`Role::Array`] heeds it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_array: Option<bool>,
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
            in_array: None,
        }
    }

    /// Whether neither its role nor the user keeps it out of the array.
    pub(super) fn may_form_array(&self) -> bool {
        self.role == Role::Array && self.in_array != Some(false)
    }
}
