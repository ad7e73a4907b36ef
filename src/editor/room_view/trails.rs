//! Where each source has lately been.

use std::collections::VecDeque;

use glam::DVec2;

use crate::instance::params::SOURCES;
use crate::picture::view::TRAIL_SECONDS;
use crate::scene::Source;

/// Seconds between the points of a trail, at the least.
const INTERVAL: f64 = 0.025;

#[derive(Default)]
pub struct Trails {
    /// The places that a source has left, each with the time when it was last seen there.
    left: [VecDeque<(f64, DVec2)>; SOURCES],
    seen: Option<(f64, [DVec2; SOURCES])>,
    now: f64,
}

impl Trails {
    pub fn record(&mut self, now: f64, sources: &[Source; SOURCES]) {
        self.now = now;
        let places = sources.each_ref().map(|source| source.position.truncate());
        let (then, before) = *self.seen.get_or_insert((now, places));
        if now - then < INTERVAL {
            return;
        }
        for (index, trail) in self.left.iter_mut().enumerate() {
            if places[index] != before[index] {
                trail.push_back((then, before[index]));
            }
            trail.retain(|(time, _)| now - time < TRAIL_SECONDS);
        }
        self.seen = Some((now, places));
    }

    /// With ages in seconds, the oldest first.
    pub fn of(&self, index: usize) -> Vec<(f64, DVec2)> {
        let trail = self.left[index].iter();
        trail
            .map(|&(time, place)| (self.now - time, place))
            .collect()
    }

    pub fn are_visible(&self) -> bool {
        self.left.iter().any(|trail| !trail.is_empty())
    }
}
