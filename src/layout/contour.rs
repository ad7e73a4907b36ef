//! Puts the loudspeakers of one level in order, and gives each its length of the contour.

use super::geometry::{Element, Geometry, Run, Shape};
use super::links::Links;
use super::measure::{median, nearest_distance};

/// The width given to a lone loudspeaker, in metres.
const LONE_SPACING: f64 = 0.2;
/// Loudspeakers nearer than this share of their width, as seen from above, are on top of each other.
const STACKED_WIDTHS: f64 = 0.25;

/// The elements' heights count from `height` already, and their normals are horizontal.
pub fn trace(level: &[Element], height: f64) -> Geometry {
    let links = Links::new(level, |from, to| Some(from.plan_offset(to).length()));
    let spacing = median((0..level.len()).filter_map(|from| links.length(from)))
        .or_else(|| nearest_distance(level))
        .unwrap_or(LONE_SPACING);
    let sized = |&index: &usize| {
        let width = links.width(index).unwrap_or(spacing);
        Element {
            size: width / stacked(level, &level[index], width) as f64,
            ..level[index]
        }
    };

    let mut elements = Vec::with_capacity(level.len());
    let mut runs = Vec::new();
    for chain in links.chains() {
        let start = elements.len();
        elements.extend(chain.members.iter().map(sized));
        runs.push(Run {
            elements: start..elements.len(),
            closed: chain.closed,
        });
    }
    Geometry {
        shape: Shape::Contour(runs),
        elements,
        spacing,
        height,
    }
}

/// How many share an element's place on the contour. Only a user puts stacked rows into one
/// level, and each at its full width would be too loud.
fn stacked(level: &[Element], element: &Element, width: f64) -> usize {
    let shares_place = |other: &&Element| {
        let rise = (other.position.z - element.position.z).abs();
        element.plan_offset(other).length_squared() < rise.min(STACKED_WIDTHS * width).powi(2)
    };
    1 + level.iter().filter(shares_place).count()
}
