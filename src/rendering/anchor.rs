//! Finds the anchor that the `local` quiet-zone mode needs, behind a straight array.

use glam::DVec3;

use crate::layout::{Layout, Role, Shape};

/// Metres that a loudspeaker may stand off the line.
const STRAIGHT: f64 = 0.02;

/// The least cosine between a loudspeaker's normal and the line's.
const FACING: f64 = 0.5;

/// Metres that the anchor may stand behind it.
const DEPTHS: std::ops::RangeInclusive<f64> = 0.02..=1.5;

/// Why a layout cannot play the `local` mode.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Obstacle {
    #[error(
        "The local quiet zone needs a straight line of loudspeakers with an anchor behind it, and this array is not a straight line."
    )]
    NotStraight,
    #[error(
        "The local quiet zone needs an anchor, and this layout has none that plays: add a loudspeaker with the role 'anchor' just behind the array."
    )]
    NoAnchor,
    #[error(
        "The local quiet zone needs its anchor 0.02 to 1.5 m behind the array and between its ends, and the anchor on channel {0} is not."
    )]
    Misplaced(usize),
}

/// A straight array with its anchor.
pub struct Anchored {
    /// The anchor's channel, counted from 0.
    pub output: usize,
    /// With `z` from the height of the array.
    pub anchor: DVec3,
    /// The point of the array in front of the anchor, and the way that the array faces.
    pub foot: DVec3,
    pub normal: DVec3,
    /// Each secondary source's place along the array, from the foot, and its width.
    pub(super) secondary_sources: Vec<(f64, f64)>,
}

impl Anchored {
    /// Uses the first anchor that is well placed.
    pub fn find(layout: &Layout) -> Result<Self, Obstacle> {
        let geometry = layout.geometry();
        let secondary_sources = &geometry.secondary_sources;
        let first = secondary_sources[0].position;
        let positions = secondary_sources
            .iter()
            .map(|secondary_source| secondary_source.position - first);
        let farthest = positions.max_by(|a, b| a.length().total_cmp(&b.length()));
        let along = farthest
            .and_then(DVec3::try_normalize)
            .ok_or(Obstacle::NotStraight)?;
        let across = along.cross(DVec3::Z).normalize_or_zero();
        let normal = across * across.dot(secondary_sources[0].normal).signum();
        let straight = secondary_sources.iter().all(|secondary_source| {
            (secondary_source.position - first).dot(normal).abs() <= STRAIGHT
                && secondary_source.normal.dot(normal) > FACING
        });
        if !straight || matches!(geometry.shape, Shape::Wall(_)) {
            return Err(Obstacle::NotStraight);
        }
        let mut obstacle = Obstacle::NoAnchor;
        for loudspeaker in layout
            .loudspeakers()
            .iter()
            .filter(|l| l.role == Role::Anchor && !l.calibration.muted)
        {
            let anchor = loudspeaker.position - DVec3::Z * geometry.height;
            let foot = first + along * (anchor - first).dot(along);
            let secondary_sources: Vec<_> = (secondary_sources
                .iter()
                .map(|e| ((e.position - foot).dot(along), e.size)))
            .collect();
            let between =
                [-1.0, 1.0].map(|side| secondary_sources.iter().any(|(x, _)| side * x > 0.0));
            if between == [true; 2] && DEPTHS.contains(&(foot - anchor).dot(normal)) {
                return Ok(Self {
                    output: loudspeaker.channel - 1,
                    anchor,
                    foot,
                    normal,
                    secondary_sources,
                });
            }
            obstacle = Obstacle::Misplaced(loudspeaker.channel);
        }
        Err(obstacle)
    }
}
