//! The Tukey window over the active loudspeakers.
//!
//! A slope stops short of the listener's line of sight: the loudspeakers there are the ones heard.

use std::f64::consts::FRAC_PI_2;

use glam::DVec2;

use super::aperture::Ray;
use super::ease;
use super::sight::{Spot, on_wall};
use crate::layout::{Element, Geometry, Run, Shape, Wall};

/// Sets each ray's `window`. `taper` is the share of the active array under the slopes.
pub fn apply(geometry: &Geometry, spot: Spot, taper: f64, rays: &mut [Ray]) {
    match (&geometry.shape, spot) {
        (Shape::Contour(runs), Spot::Between { ends, share }) => {
            for run in runs {
                over_run(run, &geometry.elements, (ends, share), taper, rays);
            }
        }
        (Shape::Wall(wall), Spot::OnWall(spot)) => {
            over_wall(wall, &geometry.elements, spot, taper, rays);
        }
        _ => {}
    }
}

/// A Tukey window on an array from 0 to `total`.
pub struct Tukey {
    total: f64,
    /// Each slope's length, and its depth: one shorter than a spacing fades away.
    slopes: [(f64, f64); 2],
}

impl Tukey {
    /// `room` is the length on each side of the line of sight.
    pub fn new(taper: f64, total: f64, room: [f64; 2], spacing: f64) -> Self {
        let lengths = room.map(|room| (taper * total / 2.0).min(room - spacing));
        Self {
            total,
            slopes: lengths.map(|length| (length, ease(length, 0.0, spacing))),
        }
    }

    #[inline(always)]
    pub fn at(&self, at: f64) -> f64 {
        let edge = |inside: f64, (length, depth): (f64, f64)| match inside.max(0.0) < length {
            true => 1.0 - depth * f64::from(((FRAC_PI_2 * inside / length) as f32).cos().powi(2)),
            false => 1.0,
        };
        edge(at, self.slopes[0]) * edge(self.total - at, self.slopes[1])
    }
}

/// Length is counted by how active each element is, so the window slides as elements join it.
fn over_run(
    run: &Run,
    elements: &[Element],
    (ends, share): ([usize; 2], f64),
    taper: f64,
    rays: &mut [Ray],
) {
    let all = run.elements.clone();
    let darkest = || (all.clone()).min_by(|&a, &b| rays[a].exposure.total_cmp(&rays[b].exposure));
    let first = run.closed.then(darkest).flatten().unwrap_or(all.start);
    let mut total = 0.0;
    for n in (first..all.end).chain(all.start..first) {
        let length = rays[n].activity * elements[n].size;
        rays[n].window = total + length / 2.0;
        total += length;
    }
    let between = |[from, to]: [f64; 2]| from + share * (to - from);
    let seen = between(ends.map(|n| rays[n].window));
    let room = match ends.iter().all(|end| all.contains(end)) {
        true => [seen, total - seen],
        false => [f64::INFINITY; 2],
    };
    let tukey = Tukey::new(taper, total, room, between(ends.map(|n| elements[n].size)));
    for ray in &mut rays[all] {
        ray.window = tukey.at(ray.window);
    }
}

fn over_wall(wall: &Wall, elements: &[Element], spot: DVec2, taper: f64, rays: &mut [Ray]) {
    let half = wall.half_size + wall.pitch / 2.0;
    let room = |i: usize| [half[i] + spot[i], half[i] - spot[i]];
    let [across, up] = [0, 1].map(|i| Tukey::new(taper, 2.0 * half[i], room(i), wall.pitch[i]));
    for (ray, element) in rays.iter_mut().zip(elements) {
        let at = on_wall(wall, element.position) + half;
        ray.window = across.at(at.x) * up.at(at.y);
    }
}
