//! Joins loudspeakers into chains of neighbours, as seen from above.
//!
//! A chain has its normals on its left, so each loudspeaker has a direction in which its successor
//! must lie. Links that keep to it are taken cheapest first, and those across wide gaps are cut.

use glam::DVec2;

use super::geometry::SecondarySource;
use super::measure::{median, micro};

/// A link longer than this many local spacings ends a chain...
const GAP_SPACINGS: f64 = 4.5;
/// ...unless it is no wider than a door, in metres: tapering both sides would do more harm.
const DOOR: f64 = 1.2;
/// A link adds at most this many local spacings to the widths of the loudspeakers at its ends.
pub const WIDEST_SPACINGS: f64 = 2.0;
/// The least sum of the cosines between a link and the directions of its two loudspeakers.
const MIN_ALIGNMENT: f64 = 0.1;
/// How many of its cheapest possible successors each loudspeaker tries.
const CANDIDATES: usize = 12;

/// Indices of neighbouring loudspeakers, in order.
pub struct Chain {
    pub members: Vec<usize>,
    pub closed: bool,
}

/// Each loudspeaker's neighbours. A link goes by the index of the loudspeaker that it leaves.
pub struct Links<'a> {
    secondary_sources: &'a [SecondarySource],
    next: Vec<Option<usize>>,
    previous: Vec<Option<usize>>,
}

impl<'a> Links<'a> {
    /// `cost` is `None` for two loudspeakers that cannot be neighbours.
    pub fn new(
        secondary_sources: &'a [SecondarySource],
        cost: impl Fn(&SecondarySource, &SecondarySource) -> Option<f64>,
    ) -> Self {
        let mut candidates = Vec::new();
        for (from, secondary_source) in secondary_sources.iter().enumerate() {
            let mut ahead: Vec<_> = (secondary_sources.iter().enumerate())
                .filter(|(_, other)| is_ahead(secondary_source, other))
                .filter_map(|(to, other)| Some((micro(cost(secondary_source, other)?), to)))
                .collect();
            if ahead.len() > CANDIDATES {
                ahead.select_nth_unstable(CANDIDATES);
            }
            let cheapest = ahead.into_iter().take(CANDIDATES);
            candidates.extend(cheapest.map(|(cost, to)| (cost, from, to)));
        }
        candidates.sort_by_key(|&(cost, from, to)| (cost, from.min(to), from.max(to)));
        let mut links = Self {
            secondary_sources,
            next: vec![None; secondary_sources.len()],
            previous: vec![None; secondary_sources.len()],
        };
        for (_, from, to) in candidates {
            if links.next[from].is_none() && links.previous[to].is_none() {
                (links.next[from], links.previous[to]) = (Some(to), Some(from));
            }
        }
        links.cut(Self::is_gap);
        links
    }

    /// The loudspeakers that a link leaves and reaches.
    pub fn ends(&self, link: usize) -> Option<(&SecondarySource, &SecondarySource)> {
        Some((
            &self.secondary_sources[link],
            &self.secondary_sources[self.next[link]?],
        ))
    }

    /// The links just before and after one.
    pub fn adjacent(&self, link: usize) -> impl Iterator<Item = usize> {
        self.previous[link].into_iter().chain(self.next[link])
    }

    pub fn length(&self, link: usize) -> Option<f64> {
        self.ends(link)
            .map(|(from, to)| from.plan_offset(to).length())
    }

    /// Every link is judged before any is cut.
    pub fn cut(&mut self, unwanted: impl Fn(&Self, usize) -> bool) {
        let links = 0..self.secondary_sources.len();
        let unwanted: Vec<_> = links.filter(|&link| unwanted(self, link)).collect();
        for link in unwanted {
            if let Some(to) = self.next[link].take() {
                self.previous[to] = None;
            }
        }
    }

    /// Half the way to each neighbour, or the whole way to the only one.
    pub fn width(&self, index: usize) -> Option<f64> {
        let links = self.previous[index].into_iter().chain([index]);
        median(links.filter_map(|link| {
            let widest = self
                .local_spacing(link)
                .map_or(f64::INFINITY, |local| WIDEST_SPACINGS * local);
            Some(self.length(link)?.min(widest))
        }))
    }

    /// Every loudspeaker is in one chain. The open ones come first.
    pub fn chains(&self) -> Vec<Chain> {
        let all = 0..self.secondary_sources.len();
        let open_ends = all.clone().filter(|&index| self.previous[index].is_none());
        let mut placed = vec![false; all.len()];
        let mut chains = Vec::new();
        for first in open_ends.chain(all) {
            let (mut members, mut next) = (Vec::new(), Some(first));
            while let Some(index) = next.filter(|&index| !placed[index]) {
                placed[index] = true;
                members.push(index);
                next = self.next[index];
            }
            if !members.is_empty() {
                let closed = next.is_some();
                chains.push(Chain { members, closed });
            }
        }
        chains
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

    fn is_gap(&self, link: usize) -> bool {
        let lengths = self.length(link).zip(self.local_spacing(link));
        lengths.is_some_and(|(length, local)| micro(length) > micro(DOOR.max(GAP_SPACINGS * local)))
    }
}

/// Whether the way from one loudspeaker to another is the way that both their rows run.
pub fn is_ahead(from: &SecondarySource, to: &SecondarySource) -> bool {
    let direction = |secondary_source: &SecondarySource| -> DVec2 {
        -secondary_source.normal.truncate().perp()
    };
    let offset = from.plan_offset(to);
    offset.dot(direction(from) + direction(to)) > MIN_ALIGNMENT * offset.length()
}
