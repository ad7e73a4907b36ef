//! Picks the one level of a dome, or of stacked rows, that makes the contour. A level is flat,
//! or made of whole rows that climb with the seats.

use std::cmp::Reverse;

use glam::DVec2;

use super::geometry::{SPARSE, SecondarySource};
use super::measure::{encloses, median, micro, nearest_distance};
use super::rows::{self, Row};

/// A normal with a shorter horizontal part than this points at the floor or the ceiling.
const MIN_HORIZONTAL: f64 = 0.2;
/// A level that climbs has at least this fraction of the loudspeakers, as one of three stacked rows
/// has. A chance spiral through a sphere has less.
const RAKE_SHARE: f64 = 0.3;
/// How many flat levels are tried, and how many raked ones.
const CANDIDATES: usize = 8;
/// A loudspeaker hangs from the ceiling if it is this many metres higher than others round it...
const CEILING_RISE: f64 = 0.1;
/// ...and this many inside them, which is more than a cabinet stands out of its row.
const CEILING_INSET: f64 = 0.3;

/// The loudspeakers asked for and the fullness, then the distance from z = 0 and the height.
type Rank = (Reverse<(usize, i64)>, i64, i64);

/// The fullest level whose loudspeakers face sideways, with their normals made horizontal. Of
/// equal levels, the nearest to z = 0 wins. The loudspeakers that are `wanted` are always in it,
/// and a level that they mostly fill comes first.
pub fn at_ear_height(
    secondary_sources: &[SecondarySource],
    wanted: impl Fn(&SecondarySource) -> bool,
) -> Vec<SecondarySource> {
    let mut usable: Vec<_> = secondary_sources
        .iter()
        .filter(|e| faces_sideways(e) || wanted(e))
        .collect();
    if usable.is_empty() {
        usable = secondary_sources.iter().collect();
    }
    let upright: Vec<_> = usable.iter().copied().map(with_horizontal_normal).collect();
    let rank = |level: &[usize]| rank(level.iter().map(|&index| usable[index]), &wanted);

    let flat = flat_levels(&upright, rank);
    let raked = raked_levels(&upright, rank);
    let levels = flat.into_iter().chain(raked);
    let best = levels.min_by_key(|level| rank(level));
    let best = best.unwrap_or_default();
    (upright.iter().enumerate())
        .filter(|(index, secondary_source)| {
            wanted(secondary_source) || best.binary_search(index).is_ok()
        })
        .map(|(_, secondary_source)| *secondary_source)
        .collect()
}

/// From each of the best-filled heights, takes loudspeakers outwards, but none that is above or
/// below one already taken. `secondary_sources` are sorted by height.
fn flat_levels(
    secondary_sources: &[SecondarySource],
    rank: impl Fn(&[usize]) -> Rank,
) -> Vec<Vec<usize>> {
    let height = |&index: &usize| secondary_sources[index].position.z;
    let band = |index: &usize| (height(index) / rows::UNEVENNESS).round();
    let all: Vec<_> = (0..secondary_sources.len()).collect();
    let mut seeds: Vec<_> = all.chunk_by(|a, b| band(a) == band(b)).collect();
    seeds.sort_by_cached_key(|seed| rank(seed));
    let grow = |seed: &&[usize]| {
        let middle = median(seed.iter().map(height)).unwrap_or_default();
        let mut nearest_first = all.clone();
        nearest_first.sort_by_key(|index| micro((height(index) - middle).abs()));
        let mut level: Vec<usize> = Vec::new();
        for index in nearest_first {
            if (level.iter()).all(|&taken| {
                rows::on_one_level(&secondary_sources[taken], &secondary_sources[index])
            }) {
                level.push(index);
            }
        }
        level.sort_unstable();
        without_ceiling(level, secondary_sources)
    };
    seeds.iter().take(CANDIDATES).map(grow).collect()
}

/// From each of the fullest rows, takes in the rows that go on from it.
fn raked_levels(
    secondary_sources: &[SecondarySource],
    rank: impl Fn(&[usize]) -> Rank,
) -> Vec<Vec<usize>> {
    let rows = rows::find(secondary_sources);
    let mut seeds: Vec<_> = (0..rows.len()).collect();
    seeds.sort_by_cached_key(|&row| (rank(&rows[row].members), rows[row].members.iter().min()));
    let mut tried = vec![false; secondary_sources.len()];
    let levels = seeds.into_iter().filter_map(|seed| {
        if tried[rows[seed].members[0]] {
            return None;
        }
        let level = Growth::new(secondary_sources, &rows).spread_from(seed);
        level.iter().for_each(|&index| tried[index] = true);
        Some(without_ceiling(level, secondary_sources))
    });
    let is_main =
        |level: &Vec<usize>| level.len() as f64 >= RAKE_SHARE * secondary_sources.len() as f64;
    levels.take(CANDIDATES).filter(is_main).collect()
}

fn faces_sideways(secondary_source: &SecondarySource) -> bool {
    secondary_source.normal.truncate().length() >= MIN_HORIZONTAL
}

/// The best level sorts first. Tilted loudspeakers, such as a dome's upper rings, count for less.
fn rank<'a>(
    level: impl Iterator<Item = &'a SecondarySource> + Clone,
    wanted: impl Fn(&SecondarySource) -> bool,
) -> Rank {
    let weight = |secondary_source: &SecondarySource| {
        secondary_source.normal.truncate().length_squared().powi(4)
    };
    let height = micro(median(level.clone().map(|e| e.position.z)).unwrap_or_default());
    let (count, asked) = (
        level.clone().count(),
        level.clone().filter(|e| wanted(e)).count(),
    );
    // A loudspeaker or two that the user adds to the guess do not replace it.
    let asked = if asked > 2 && 2 * asked > count {
        asked
    } else {
        0
    };
    let fullness = micro(level.map(weight).sum());
    (Reverse((asked, fullness)), height.abs(), height)
}

/// A level as it takes in one row after another, the most neighbourly first.
struct Growth<'a> {
    secondary_sources: &'a [SecondarySource],
    rows: &'a [Row],
    taken: Vec<bool>,
    /// For each loudspeaker, the nearest one in the level as seen from above.
    nearest: Vec<Nearest>,
}

#[derive(Clone, Copy)]
struct Nearest {
    distance_squared: f64,
    secondary_source: usize,
    row: usize,
}

impl<'a> Growth<'a> {
    fn new(secondary_sources: &'a [SecondarySource], rows: &'a [Row]) -> Self {
        let none = Nearest {
            distance_squared: f64::INFINITY,
            secondary_source: 0,
            row: 0,
        };
        Self {
            secondary_sources,
            rows,
            taken: vec![false; rows.len()],
            nearest: vec![none; secondary_sources.len()],
        }
    }

    /// The indices of the level's loudspeakers, in order.
    fn spread_from(mut self, seed: usize) -> Vec<usize> {
        let (mut level, mut next) = (Vec::new(), Some(seed));
        while let Some(row) = next {
            self.take(row);
            level.extend(&self.rows[row].members);
            let free = (0..self.rows.len()).filter(|&row| !self.taken[row]);
            let costs = free.filter_map(|row| Some((self.cost(&self.rows[row])?, row)));
            next = costs.min().map(|(_, row)| row);
        }
        level.sort_unstable();
        level
    }

    fn take(&mut self, row: usize) {
        self.taken[row] = true;
        for &secondary_source in &self.rows[row].members {
            for (other, nearest) in self.secondary_sources.iter().zip(&mut self.nearest) {
                let distance_squared = other
                    .plan_offset(&self.secondary_sources[secondary_source])
                    .length_squared();
                if distance_squared < nearest.distance_squared {
                    *nearest = Nearest {
                        distance_squared,
                        secondary_source,
                        row,
                    };
                }
            }
        }
    }

    /// `None` for a row that does not belong to the level. Ties go to the first loudspeaker.
    fn cost(&self, row: &Row) -> Option<(i64, usize)> {
        let pair = |index: usize| {
            [index, self.nearest[index].secondary_source].map(|n| &self.secondary_sources[n])
        };
        let holds = |rule: fn(&SecondarySource, &SecondarySource) -> bool, index: usize| {
            let [a, b] = pair(index);
            rule(a, b)
        };
        let members = || row.members.iter().copied();
        let closest = members().min_by_key(|&n| (micro(self.nearest[n].distance_squared), n))?;
        let neighbour = &self.rows[self.nearest[closest].row];

        // Past the end of a row, a steep way up is a step.
        let is_stacked = |&index: &usize| {
            let Nearest {
                secondary_source,
                row,
                ..
            } = self.nearest[index];
            !holds(rows::within_rake, index) && !self.rows[row].ends_at(secondary_source)
        };
        let continues = || {
            row.follows(neighbour, self.secondary_sources)
                || neighbour.follows(row, self.secondary_sources)
                || row.shares_rake(neighbour, pair(closest))
        };
        let belongs = members().all(|index| holds(rows::on_one_level, index))
            || (continues() && 2 * members().filter(is_stacked).count() < row.members.len());
        let [a, b] = pair(closest);
        belongs.then(|| (micro(rows::cost(a, b)), closest))
    }
}

/// In a wide room the slope up to a low ceiling is gentle, so its loudspeakers are told by being
/// inside lower ones. On a rake, the lower ones are all to one side.
fn without_ceiling(level: Vec<usize>, secondary_sources: &[SecondarySource]) -> Vec<usize> {
    let (ceiling, rest): (Vec<_>, Vec<_>) = level.iter().partition(|&&index| {
        let SecondarySource {
            position, normal, ..
        } = secondary_sources[index];
        let others = level.iter().map(|&other| secondary_sources[other].position);
        let lower = others.filter(|other| other.z < position.z - CEILING_RISE);
        let behind = position - CEILING_INSET * normal;
        encloses(lower.map(|other| other.truncate()), behind.truncate())
    });
    // A dense array inside a few lower loudspeakers is still the array.
    let inner: Vec<_> = ceiling
        .iter()
        .map(|&index| secondary_sources[index])
        .collect();
    let is_array =
        inner.len() > rest.len() && nearest_distance(&inner).is_some_and(|d| d <= SPARSE);
    if is_array { ceiling } else { rest }
}

fn with_horizontal_normal(secondary_source: &SecondarySource) -> SecondarySource {
    let facing = match faces_sideways(secondary_source) {
        true => secondary_source.normal.truncate(),
        false => -secondary_source.position.truncate(),
    };
    SecondarySource {
        normal: facing.normalize_or(DVec2::NEG_Y).extend(0.0),
        ..*secondary_source
    }
}
