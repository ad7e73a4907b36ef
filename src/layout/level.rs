//! Picks the one level of a dome, or of stacked rows, that makes the horizontal contour.

use std::cmp::Reverse;

use glam::DVec2;

use super::Element;
use super::geometry::{median, micro};

/// Loudspeakers are on one level if the slope between them is no steeper than this...
const MAX_SLOPE: f64 = 0.25;
/// ...or if they stand side by side with at most this many metres of difference in height.
const MAX_STEP: f64 = 0.06;
/// A normal with a shorter horizontal part than this points at the floor or the ceiling.
const MIN_HORIZONTAL: f64 = 0.2;
/// How many of the best-filled heights are tried.
const CANDIDATES: usize = 8;

/// The fullest level whose loudspeakers face sideways, flattened into the plane, and its height.
/// Of equal levels, the nearest to z = 0 wins. `elements` are sorted by height.
pub fn at_ear_height(elements: &[Element]) -> (Vec<Element>, f64) {
    let mut usable: Vec<_> = elements.iter().copied().filter(faces_sideways).collect();
    if usable.is_empty() {
        usable = elements.to_vec();
    }
    let band = |element: &Element| (element.position.z / MAX_STEP).round();
    let mut seeds: Vec<_> = usable.chunk_by(|a, b| band(a) == band(b)).collect();
    seeds.sort_by_cached_key(|seed| rank(seed));
    let level = seeds
        .iter()
        .take(CANDIDATES)
        .map(|seed| grow(&usable, height(seed)))
        .min_by_key(|level| rank(level))
        .unwrap_or_default();
    (level.iter().map(flatten).collect(), height(&level))
}

pub fn faces_sideways(element: &Element) -> bool {
    element.normal.truncate().length() >= MIN_HORIZONTAL
}

fn height(level: &[Element]) -> f64 {
    median(level.iter().map(|element| element.position.z)).unwrap_or_default()
}

/// The best level sorts first. Tilted loudspeakers, such as a dome's upper rings, count for less.
fn rank(level: &[Element]) -> impl Ord + use<> {
    let weight = |element: &Element| element.normal.truncate().length_squared().powi(4);
    let height = micro(height(level));
    let fullness = micro(level.iter().map(weight).sum());
    (Reverse(fullness), height.abs(), height)
}

/// Takes loudspeakers outwards from `height`, but none that is above or below one already taken.
fn grow(elements: &[Element], height: f64) -> Vec<Element> {
    let mut nearest_first = elements.to_vec();
    nearest_first.sort_by_key(|element| micro((element.position.z - height).abs()));
    let mut level = Vec::new();
    for element in nearest_first {
        if level.iter().all(|taken| side_by_side(taken, &element)) {
            level.push(element);
        }
    }
    level
}

fn side_by_side(a: &Element, b: &Element) -> bool {
    let offset = a.position - b.position;
    let (rise, apart) = (offset.z.abs(), offset.truncate().length());
    rise <= (MAX_SLOPE * apart).max(MAX_STEP.min(apart))
}

fn flatten(element: &Element) -> Element {
    let position = element.position.truncate();
    let facing = match faces_sideways(element) {
        true => element.normal.truncate(),
        false => -position,
    };
    Element {
        position: position.extend(0.0),
        normal: facing.normalize_or(DVec2::NEG_Y).extend(0.0),
        ..*element
    }
}
