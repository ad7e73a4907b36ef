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

/// Integrals over `w dθ / π`, where `w` is the cell's weight.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    /// Of 1.
    pub angle: f64,
    /// Of the distance from the source.
    pub length: f64,
    /// Of the step from the loudspeaker; left at zero for a box, as published.
    pub offset: DVec2,
}

impl Moments {
    /// Adds the part of `link` that belongs to its end `end`. `side` is 1 for a source behind the
    /// link and −1 for one in front.
    pub fn add(&mut self, cell: Cell, link: &Link, end: usize, source: DVec2, side: f64) {
        let (along, front) = link.locate(source);
        let depth = -side * front;
        if depth < 1e-9 {
            return;
        }
        // x runs from the loudspeaker to its neighbour, and is 0 opposite the source.
        let from = [-along, along - link.length][end];
        let to = match cell {
            Cell::Box => from + link.length / 2.0,
            Cell::Triangle => from + link.length,
        };
        let angle = (depth * (to - from)).atan2(depth * depth + from * to);
        let of_r = depth * ((to / depth).asinh() - (from / depth).asinh());
        if cell == Cell::Box {
            self.angle += angle / PI;
            self.length += of_r / PI;
            return;
        }
        let [r_from, r_to] = [from, to].map(|x| (x * x + depth * depth).sqrt());
        let (of_x, of_xr) = (depth * (r_to / r_from).ln(), depth * (r_to - r_from));
        let of_xx = depth * (to - from - depth * angle);
        let weighted = |integral: f64| (integral / (link.length * PI)).max(0.0);
        self.angle += weighted(to * angle - of_x);
        self.length += weighted(to * of_r - of_xr);
        let step = weighted((to + from) * of_x - of_xx - to * from * angle);
        self.offset += [link.along, -link.along][end] * step;
    }
}
