//! The driving function integrated over a loudspeaker's cell (Lee eq. 32).
//!
//! Close to the array it varies too fast to be sampled. Over the subtended angle,
//! `cos φ / (π r) dx = dθ / π`, the integrals have closed forms and no singularity.

use std::f64::consts::PI;

use glam::DVec2;

use super::outline::Link;

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    /// Halfway to each neighbour, as Lee has it.
    Box,
    /// Falling linearly to zero at each neighbour, which becomes panning at depth 0.
    Triangle,
}

/// `∫ w dθ / π` and `∫ w r dθ / π` over the part of `link` that belongs to its end `end`.
/// `side` is 1 for a source behind the link and −1 for one in front.
pub fn integrate(cell: Cell, link: &Link, end: usize, source: DVec2, side: f64) -> DVec2 {
    let (along, front) = link.locate(source);
    let depth = -side * front;
    if depth < 1e-9 {
        return DVec2::ZERO;
    }
    // x runs from the loudspeaker to its neighbour, and is 0 opposite the source.
    let from = [-along, along - link.length][end];
    let to = match cell {
        Cell::Box => from + link.length / 2.0,
        Cell::Triangle => from + link.length,
    };
    let [r_from, r_to] = [from, to].map(|x| (x * x + depth * depth).sqrt());
    let plain = DVec2::new(
        (depth * (to - from)).atan2(depth * depth + from * to),
        depth * ((to / depth).asinh() - (from / depth).asinh()),
    );
    if cell == Cell::Box {
        return plain / PI;
    }
    let times_x = depth * DVec2::new((r_to / r_from).ln(), r_to - r_from);
    ((to * plain - times_x) / (link.length * PI)).max(DVec2::ZERO)
}
