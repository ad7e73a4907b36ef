//! The Tukey window over the active loudspeakers.
//!
//! A slope stops short of the listener's line of sight: the loudspeakers there are the ones heard.

use std::f64::consts::FRAC_PI_2;

use super::aperture::Ray;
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

/// The window at `at`, on an array from 0 to `total`.
#[inline(always)]
fn tukey(at: f64, total: f64, slopes: [f64; 2]) -> f64 {
    let edge = |inside: f64, slope: f64| match inside < slope {
        true => f64::from(((FRAC_PI_2 * inside / slope) as f32).sin().powi(2)),
        false => 1.0,
    };
    edge(at.max(0.0), slopes[0]) * edge((total - at).max(0.0), slopes[1])
}

fn slopes(taper: f64, total: f64, seen: f64, spacing: f64) -> [f64; 2] {
    [seen, total - seen].map(|room| (taper * total / 2.0).min(room - spacing))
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
    let slopes = if all.contains(&ends[0]) && all.contains(&ends[1]) {
        let between = |[from, to]: [f64; 2]| from + share * (to - from);
        let seen = between(ends.map(|n| rays[n].window));
        slopes(taper, total, seen, between(ends.map(|n| elements[n].size)))
    } else {
        [taper * total / 2.0; 2]
    };
    for ray in &mut rays[all] {
        ray.window = tukey(ray.window, total, slopes);
    }
}

fn over_wall(wall: &Wall, elements: &[Element], spot: glam::DVec2, taper: f64, rays: &mut [Ray]) {
    let half = wall.half_size + wall.pitch / 2.0;
    let slopes = [0, 1].map(|i| slopes(taper, 2.0 * half[i], spot[i] + half[i], wall.pitch[i]));
    for (ray, element) in rays.iter_mut().zip(elements) {
        let at = on_wall(wall, element.position) + half;
        ray.window = tukey(at.x, 2.0 * half.x, slopes[0]) * tukey(at.y, 2.0 * half.y, slopes[1]);
    }
}
