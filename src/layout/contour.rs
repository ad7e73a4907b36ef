//! Joins the loudspeakers of one level into runs of neighbours.
//!
//! A run has its normals on its left, so each element has a direction in which its successor must
//! lie. Links that keep to it are taken shortest first, and those across wide gaps are then cut.

use glam::DVec2;

use super::geometry::{median, micro, nearest_distance};
use super::{Element, Geometry, Run, Shape};

/// A link longer than this many local spacings ends a run...
const GAP_SPACINGS: f64 = 4.5;
/// ...unless it is no wider than a door, in metres: tapering both sides would do more harm.
const DOOR: f64 = 1.2;
/// A link adds at most this many local spacings to the widths of the elements at its ends.
pub const WIDEST_SPACINGS: f64 = 2.0;
/// The least sum of the cosines between a link and the directions of its two elements.
const MIN_ALIGNMENT: f64 = 0.1;
/// How many of its nearest possible successors each element tries.
const CANDIDATES: usize = 12;
/// The width given to a lone loudspeaker, in metres.
const LONE_SPACING: f64 = 0.2;

pub fn trace(level: &[Element], height: f64) -> Geometry {
    let mut links = Links::shortest_first(level);
    links.cut_gaps();
    let spacing = median((0..level.len()).filter_map(|from| links.length(from)))
        .or_else(|| nearest_distance(level))
        .unwrap_or(LONE_SPACING);

    let mut elements = Vec::with_capacity(level.len());
    let mut runs = Vec::new();
    let mut placed = vec![false; level.len()];
    let open_ends = (0..level.len()).filter(|&index| links.previous[index].is_none());
    for first in open_ends.chain(0..level.len()) {
        let start = elements.len();
        let mut next = Some(first);
        while let Some(index) = next.filter(|&index| !placed[index]) {
            placed[index] = true;
            let size = links.width(index).unwrap_or(spacing);
            elements.push(Element {
                size,
                ..level[index]
            });
            next = links.next[index];
        }
        if elements.len() > start {
            runs.push(Run {
                elements: start..elements.len(),
                closed: next.is_some(),
            });
        }
    }
    Geometry {
        shape: Shape::Contour(runs),
        elements,
        spacing,
        height,
    }
}

/// Each element's neighbours. A link goes by the index of the element that it leaves.
struct Links<'a> {
    level: &'a [Element],
    next: Vec<Option<usize>>,
    previous: Vec<Option<usize>>,
}

impl<'a> Links<'a> {
    fn shortest_first(level: &'a [Element]) -> Self {
        let mut candidates: Vec<_> = (0..level.len())
            .flat_map(|from| successors(level, from))
            .collect();
        candidates.sort_by_key(|&(from, to)| {
            let length = level[from].position.distance(level[to].position);
            (micro(length), from.min(to), from.max(to))
        });
        let (mut next, mut previous) = (vec![None; level.len()], vec![None; level.len()]);
        for (from, to) in candidates {
            if next[from].is_none() && previous[to].is_none() {
                (next[from], previous[to]) = (Some(to), Some(from));
            }
        }
        Self {
            level,
            next,
            previous,
        }
    }

    fn length(&self, link: usize) -> Option<f64> {
        let to = self.next[link]?;
        Some(self.level[link].position.distance(self.level[to].position))
    }

    /// The upper median of the two links on either side, so that one more gap nearby is ignored.
    fn local_spacing(&self, link: usize) -> Option<f64> {
        let mut around: Vec<_> = [&self.previous, &self.next]
            .into_iter()
            .flat_map(|step| std::iter::successors(step[link], |&other| step[other]).take(2))
            .filter_map(|other| self.length(other))
            .collect();
        around.sort_by(f64::total_cmp);
        around.get(around.len() / 2).copied()
    }

    fn cut_gaps(&mut self) {
        let is_gap = |&link: &usize| {
            let lengths = self.length(link).zip(self.local_spacing(link));
            lengths.is_some_and(|(length, local)| {
                micro(length) > micro(DOOR.max(GAP_SPACINGS * local))
            })
        };
        let gaps: Vec<_> = (0..self.level.len()).filter(is_gap).collect();
        for link in gaps {
            if let Some(to) = self.next[link].take() {
                self.previous[to] = None;
            }
        }
    }

    /// Half the way to each neighbour, or the whole way to the only one.
    fn width(&self, index: usize) -> Option<f64> {
        let links = self.previous[index].into_iter().chain([index]);
        median(links.filter_map(|link| {
            let widest = self
                .local_spacing(link)
                .map_or(f64::INFINITY, |local| WIDEST_SPACINGS * local);
            Some(self.length(link)?.min(widest))
        }))
    }
}

/// The shortest links from one element that run the way that both their ends do.
fn successors(level: &[Element], from: usize) -> impl Iterator<Item = (usize, usize)> {
    let direction = |element: &Element| -> DVec2 { -element.normal.truncate().perp() };
    let mut ahead: Vec<_> = level
        .iter()
        .enumerate()
        .filter_map(|(to, other)| {
            let offset = (other.position - level[from].position).truncate();
            let along = offset.dot(direction(&level[from]) + direction(other));
            let length = offset.length();
            (along > MIN_ALIGNMENT * length).then(|| (micro(length), to))
        })
        .collect();
    if ahead.len() > CANDIDATES {
        ahead.select_nth_unstable(CANDIDATES);
    }
    ahead
        .into_iter()
        .take(CANDIDATES)
        .map(move |(_, to)| (from, to))
}
