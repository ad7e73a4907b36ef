//! Puts the loudspeakers of one level in order, and gives each its length of the contour.

use super::geometry::{Geometry, Run, SecondarySource, Shape};
use super::links::Links;
use super::measure::{median, nearest_distance};

/// The width given to a lone loudspeaker, in metres.
const LONE_SPACING: f64 = 0.2;
/// Loudspeakers nearer than this fraction of their width, as seen from above, are on top of each other.
const STACKED_WIDTHS: f64 = 0.25;

/// The loudspeakers' heights count from `height` already, and their normals are horizontal.
pub fn trace(level: &[SecondarySource], height: f64) -> Geometry {
    let links = Links::new(level, |from, to| Some(from.plan_offset(to).length()));
    let spacing = median((0..level.len()).filter_map(|from| links.length(from)))
        .or_else(|| nearest_distance(level))
        .unwrap_or(LONE_SPACING);
    let sized = |&index: &usize| {
        let width = links.width(index).unwrap_or(spacing);
        SecondarySource {
            size: width / stacked(level, &level[index], width) as f64,
            ..level[index]
        }
    };

    let mut secondary_sources = Vec::with_capacity(level.len());
    let mut runs = Vec::new();
    for chain in links.chains() {
        let start = secondary_sources.len();
        secondary_sources.extend(chain.members.iter().map(sized));
        runs.push(Run {
            secondary_sources: start..secondary_sources.len(),
            closed: chain.closed,
        });
    }
    Geometry {
        shape: Shape::Contour(runs),
        secondary_sources,
        spacing,
        height,
    }
}

/// How many share a loudspeaker's place on the contour. Only a user puts stacked rows into one
/// level, and each at its full width would be too loud.
fn stacked(level: &[SecondarySource], secondary_source: &SecondarySource, width: f64) -> usize {
    let shares_place = |other: &&SecondarySource| {
        let rise = (other.position.z - secondary_source.position.z).abs();
        secondary_source.plan_offset(other).length_squared()
            < rise.min(STACKED_WIDTHS * width).powi(2)
    };
    1 + level.iter().filter(shares_place).count()
}
