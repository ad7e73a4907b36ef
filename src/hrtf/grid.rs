//! The directions that a set is kept at: every 5° of azimuth and every 10° of elevation.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;

const COLUMNS: usize = 72;
const ROWS: usize = 19;
pub const NODES: usize = ROWS * COLUMNS;

/// How many measurements a node is made from.
const NEIGHBOURS: usize = 4;

/// A direction, as the four nodes round it and their weights.
pub struct Cell {
    pub(super) corners: [(usize, f32); 4],
}

impl Cell {
    /// `direction` has any length, and is seen by a head that faces +y.
    pub fn towards(direction: DVec3) -> Self {
        let azimuth = (-direction.x).atan2(direction.y);
        let elevation = direction.z.atan2(direction.truncate().length());
        let across = (azimuth / TAU + 1.0) * COLUMNS as f64;
        let up = (elevation / PI + 0.5) * (ROWS - 1) as f64;
        let (column, row) = (across as usize, (up as usize).min(ROWS - 2));
        let (across, up) = ((across - column as f64) as f32, (up - row as f64) as f32);
        let corner = |(next, above): (usize, usize)| {
            let node = (row + above) * COLUMNS + (column + next) % COLUMNS;
            (node, [1.0 - across, across][next] * [1.0 - up, up][above])
        };
        Self {
            corners: [(0, 0), (1, 0), (0, 1), (1, 1)].map(corner),
        }
    }
}

/// The node with left and right exchanged.
pub fn mirrored(node: usize) -> usize {
    node / COLUMNS * COLUMNS + (COLUMNS - node % COLUMNS) % COLUMNS
}

fn direction(node: usize) -> DVec3 {
    let azimuth = TAU * (node % COLUMNS) as f64 / COLUMNS as f64;
    let elevation = PI * (node / COLUMNS) as f64 / (ROWS - 1) as f64 - FRAC_PI_2;
    let level = elevation.cos();
    DVec3::new(
        -level * azimuth.sin(),
        level * azimuth.cos(),
        elevation.sin(),
    )
}

/// In proportion to the part of the sphere that a node stands for.
pub fn area(node: usize) -> f64 {
    direction(node).truncate().length()
}

/// The unit vectors nearest to a node, as indices with weights that add up to 1. A weight falls with
/// the distance, to nothing at the first vector that is left out (Shepard's method).
pub fn neighbours(node: usize, measured: &[DVec3]) -> Vec<(usize, f64)> {
    let node = direction(node);
    let distances = measured.iter().map(|at| at.distance(node).max(1e-9));
    let mut nearest: Vec<_> = distances.enumerate().collect();
    let mut horizon = f64::INFINITY;
    if nearest.len() > NEIGHBOURS {
        nearest.select_nth_unstable_by(NEIGHBOURS, |a, b| a.1.total_cmp(&b.1));
        horizon = nearest[NEIGHBOURS].1;
        nearest.truncate(NEIGHBOURS);
    }
    // The small part is for a node that is equally far from them all.
    let weight = |distance: f64| distance.recip() - horizon.recip() + 1e-9;
    let total: f64 = nearest.iter().map(|&(_, distance)| weight(distance)).sum();
    let normalised = |&(index, distance): &(usize, f64)| (index, weight(distance) / total);
    nearest.iter().map(normalised).collect()
}
