//! The Tukey window over the active loudspeakers.
//!
//! A slope stops short of the listener's line of sight: the loudspeakers there are the ones heard.

use glam::DVec2;

use super::aperture::Ray;
use super::line_of_sight::Crossing;
use super::outline::on_wall;
use crate::acoustics::window::Tukey;
use crate::layout::{Geometry, Run, SecondarySource, Shape, Wall};

/// Fills in each secondary source's gain. `taper` is the fraction of the active array under the slopes.
pub fn window(
    geometry: &Geometry,
    crossing: Crossing,
    taper: f64,
    rays: &[Ray],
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
fn over_run(
    run: &Run,
    secondary_sources: &[SecondarySource],
    (ends, fraction): ([usize; 2], f64),
    taper: f64,
    rays: &[Ray],
    window: &mut [f64],
) {
    let all = run.secondary_sources.clone();
    let darkest = || (all.clone()).min_by(|&a, &b| rays[a].exposure.total_cmp(&rays[b].exposure));
    let first = run.closed.then(darkest).flatten().unwrap_or(all.start);
    let places = (first..all.end)
        .chain(all.start..first)
        .scan(0.0, |end, n| {
            let length = rays[n].activity * secondary_sources[n].size;
            *end += length;
            Some((n, *end - length / 2.0, *end))
        });
    let (mut seen, mut total) = ([0.0; 2], 0.0);
    for (n, middle, end) in places.clone() {
        seen = [0, 1].map(|i| if n == ends[i] { middle } else { seen[i] });
        total = end;
    }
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
    for (n, middle, _) in places {
        // A silent loudspeaker is spared the cosine.
        window[n] = if rays[n].angle > 0.0 {
            tukey.at(middle)
        } else {
            0.0
        };
    }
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
    for (gain, secondary_source) in window.iter_mut().zip(secondary_sources) {
        let at = on_wall(wall, secondary_source.position) + half;
        *gain = across.at(at.x) * up.at(at.y);
    }
}
