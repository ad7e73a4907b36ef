//! Finds the continuous rows in a room, level or climbing with the seats, and which of them
//! belong together.

use glam::DVec3;

use super::geometry::{SPARSE, SecondarySource};
use super::links::{Links, is_ahead};

/// Any two loudspeakers are on one level if the slope between them is no steeper than this...
const LEVEL_SLOPE: f64 = 0.25;
/// ...or if they stand side by side with at most this many metres of difference in height.
pub const UNEVENNESS: f64 = 0.06;
/// The steepest slope of a row. Seats are raked by at most 35°.
const RAKE_SLOPE: f64 = 0.7;
/// The highest step from one stretch of a row to the next, in metres. More is another storey.
const HIGHEST_STEP: f64 = 1.25;
/// A metre upwards counts as this many sideways, so that stacked rows each keep to themselves.
const RISE_COST: f64 = 3.0;
/// A climb goes on if the next link has at least this fraction of its slope.
const CONTINUED_SLOPE: f64 = 0.3;
/// Rows are on different walls if the cosine between their normals is below this.
const OTHER_WALL: f64 = 0.5;
/// A row goes on after an opening of this many metres, such as a double door and its frame.
const WIDEST_EXIT: f64 = 5.0;
/// Rows are on the same wall if it is above this, or if one runs as straight towards the other.
const SAME_WALL: f64 = 0.98;
/// The next loudspeaker of a row is within this many of its spacings.
const STEP_SPACINGS: f64 = 1.8;

/// Neighbours with no gap or step between them. A loudspeaker on its own is a row of one.
pub struct Row {
    /// Indices into the loudspeakers, in order.
    pub members: Vec<usize>,
    closed: bool,
    /// As seen from above.
    length: f64,
}

/// The loudspeakers' normals are horizontal.
pub fn find(secondary_sources: &[SecondarySource]) -> Vec<Row> {
    let mut links = Links::new(secondary_sources, |from, to| {
        within_rake(from, to).then(|| cost(from, to))
    });
    links.cut(is_leap);
    links.cut(is_lone_climb);
    let rows = links.chains().into_iter().map(|chain| Row {
        length: chain
            .members
            .iter()
            .filter_map(|&link| links.length(link))
            .sum(),
        members: chain.members,
        closed: chain.closed,
    });
    rows.collect()
}

/// A long link to another height may pass over a step and leave it out.
fn is_leap(links: &Links, link: usize) -> bool {
    links.ends(link).is_some_and(|(from, to)| {
        let (rise, apart) = rise_and_distance(from, to);
        let adjacent = links.adjacent(link).filter_map(|other| links.length(other));
        rise > UNEVENNESS
            && adjacent
                .reduce(f64::min)
                .is_some_and(|usual| apart > STEP_SPACINGS * usual)
    })
}

/// A steep link that no other carries on leads to another level, as in a dome, or is a step.
fn is_lone_climb(links: &Links, link: usize) -> bool {
    let slope = |(from, to): (&SecondarySource, &SecondarySource)| {
        (to.position.z - from.position.z) / from.plan_offset(to).length()
    };
    let steep = links
        .ends(link)
        .filter(|(from, to)| !on_one_level(from, to));
    steep.is_some_and(|ends| {
        let mut adjacent = links.adjacent(link).filter_map(|other| links.ends(other));
        !adjacent.any(|other| slope(other) / slope(ends) > CONTINUED_SLOPE)
    })
}

/// How unlike neighbours two loudspeakers are.
pub fn cost(a: &SecondarySource, b: &SecondarySource) -> f64 {
    ((a.position - b.position) * DVec3::new(1.0, 1.0, RISE_COST)).length()
}

pub fn on_one_level(a: &SecondarySource, b: &SecondarySource) -> bool {
    let (rise, apart) = rise_and_distance(a, b);
    rise <= (LEVEL_SLOPE * apart).max(UNEVENNESS.min(apart))
}

pub fn within_rake(a: &SecondarySource, b: &SecondarySource) -> bool {
    let (rise, apart) = rise_and_distance(a, b);
    rise <= RAKE_SLOPE * apart + UNEVENNESS.min(apart / 2.0)
}

fn rise_and_distance(a: &SecondarySource, b: &SecondarySource) -> (f64, f64) {
    (
        (a.position.z - b.position.z).abs(),
        a.plan_offset(b).length(),
    )
}

impl Row {
    pub fn ends_at(&self, index: usize) -> bool {
        self.ends().is_some_and(|ends| ends.contains(&index))
    }

    /// Whether this row goes on where `before` ends, after a step or a door.
    pub fn follows(&self, before: &Self, secondary_sources: &[SecondarySource]) -> bool {
        let (Some([_, last]), Some([first, _])) = (before.ends(), self.ends()) else {
            return false;
        };
        let (last, first) = (&secondary_sources[last], &secondary_sources[first]);
        let (rise, apart) = rise_and_distance(last, first);
        // In a sparse room, only a common wall tells a row from the heights of a dome.
        let way = last.plan_offset(first).normalize_or_zero();
        let runs_on = |pair: &[usize]| {
            let link = secondary_sources[pair[0]].plan_offset(&secondary_sources[pair[1]]);
            link.normalize_or_zero().dot(way) > SAME_WALL
        };
        let mut end_links =
            (before.members.windows(2).last().into_iter()).chain(self.members.windows(2).next());
        let same_wall = last.normal.dot(first.normal) > SAME_WALL || end_links.any(runs_on);
        let spacings = [before.spacing(), self.spacing()];
        let is_dense = spacings
            .iter()
            .flatten()
            .copied()
            .reduce(f64::max)
            .is_some_and(|s| s <= SPARSE);
        let reachable = match spacings {
            // Close together, lone loudspeakers at two heights are two staggered rows.
            [None, None] => same_wall && apart > SPARSE,
            _ => same_wall || is_dense,
        };
        let step = HIGHEST_STEP.min(RAKE_SLOPE * before.length.max(self.length));
        is_ahead(last, first)
            && reachable
            && apart <= WIDEST_EXIT
            && rise <= RAKE_SLOPE * apart + step
    }

    /// Whether both are dense rows, on different walls of one raked room. `nearest` are the
    /// loudspeakers at which they come closest.
    pub fn shares_rake(&self, other: &Self, nearest: [&SecondarySource; 2]) -> bool {
        let is_dense = |row: &Self| row.spacing().is_some_and(|spacing| spacing <= SPARSE);
        let [a, b] = nearest;
        is_dense(self)
            && is_dense(other)
            && a.normal.dot(b.normal) < OTHER_WALL
            && within_rake(a, b)
    }

    fn ends(&self) -> Option<[usize; 2]> {
        let ends = [*self.members.first()?, *self.members.last()?];
        (!self.closed).then_some(ends)
    }

    fn spacing(&self) -> Option<f64> {
        let links = self.members.len() - usize::from(!self.closed);
        (links > 0).then(|| self.length / links as f64)
    }
}
