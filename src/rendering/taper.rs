//! The Tukey window over the active loudspeakers.
//!
//! A slope stops short of the listener's line of sight: the loudspeakers there are the ones heard.

use glam::DVec2;

use super::line_of_sight::Crossing;
use super::outline::on_wall;
use super::rays::{RayBatch, ray};
use crate::acoustics::window::Tukey;
use crate::layout::{Geometry, Run, SecondarySource, Shape, Wall};
use crate::simd::{LANES, each, one_batch_at_a_time};

/// Fills in each secondary source's gain. `taper` is the fraction of the active array under the slopes.
#[inline(always)]
pub fn window(
    geometry: &Geometry,
    crossing: Crossing,
    taper: f64,
    rays: &[RayBatch],
    window: &mut [f64],
) {
    match (&geometry.shape, crossing) {
        (Shape::Contour(runs), Crossing::Between { ends, fraction }) => {
            for run in runs {
                over_run(
                    run,
                    &geometry.secondary_sources,
                    (ends, fraction),
                    taper,
                    rays,
                    window,
                );
            }
        }
        (Shape::Wall(wall), Crossing::OnWall(crossing)) => {
            over_wall(wall, &geometry.secondary_sources, crossing, taper, window);
        }
        _ => window.fill(1.0),
    }
}

/// Length is counted by how active each secondary source is, so the window slides as they join it.
#[inline(always)]
fn over_run(
    run: &Run,
    secondary_sources: &[SecondarySource],
    (ends, fraction): ([usize; 2], f64),
    taper: f64,
    rays: &[RayBatch],
    window: &mut [f64],
) {
    let all = run.secondary_sources.clone();
    let exposure = |n: usize| ray(rays, n).exposure;
    let darkest = || (all.clone()).min_by(|&a, &b| exposure(a).total_cmp(&exposure(b)));
    let first = run.closed.then(darkest).flatten().unwrap_or(all.start);
    // Until its gain is known, each holds the place of its middle.
    let mut total = 0.0;
    for part in [first..all.end, all.start..first] {
        for n in part {
            let length = ray(rays, n).activity * secondary_sources[n].size;
            total += length;
            window[n] = total - length / 2.0;
        }
    }
    let seen = ends.map(|n| window[n]);
    let between = |[from, to]: [f64; 2]| from + fraction * (to - from);
    let room = match ends.iter().all(|end| all.contains(end)) {
        true => [between(seen), total - between(seen)],
        false => [f64::INFINITY; 2],
    };
    let tukey = Tukey::new(
        taper,
        total,
        room,
        between(ends.map(|n| secondary_sources[n].size)),
    );
    let (batches, rest) = window[all].as_chunks_mut();
    for places in batches {
        one_batch_at_a_time();
        *places = tukey.at(*places);
    }
    let last = tukey.at(each(|n| rest.get(n).copied().unwrap_or(0.0)));
    rest.copy_from_slice(&last[..rest.len()]);
}

fn over_wall(
    wall: &Wall,
    secondary_sources: &[SecondarySource],
    crossing: DVec2,
    taper: f64,
    window: &mut [f64],
) {
    let half = wall.half_size + wall.pitch / 2.0;
    let room = |i: usize| [half[i] + crossing[i], half[i] - crossing[i]];
    let [across, up] = [0, 1].map(|i| Tukey::new(taper, 2.0 * half[i], room(i), wall.pitch[i]));
    let batches = window.as_chunks_mut().0.iter_mut();
    for (gains, batch) in batches.zip(secondary_sources.chunks(LANES)) {
        let places = each(|n| {
            batch
                .get(n)
                .map_or(half, |e| on_wall(wall, e.position) + half)
        });
        let (across, up) = (
            across.at(places.map(|at| at.x)),
            up.at(places.map(|at| at.y)),
        );
        *gains = each(|n| across[n] * up[n]);
    }
}
