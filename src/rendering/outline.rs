//! The straight links between neighbouring secondary sources of a contour, seen from above.

use glam::{DVec2, DVec3};

use crate::acoustics::ease;
use crate::layout::{Geometry, Shape, Wall};

/// The fraction of an open run's length, at each end, over which panning takes over.
const END_ZONE: f64 = 0.06;

/// Metres. It keeps the end zone of a closed run finite.
const LONGEST_END_ZONE: f64 = 1e3;

pub struct Link {
    /// The secondary sources at its two ends.
    pub ends: [usize; 2],
    pub start: DVec2,
    /// A unit vector; the loudspeakers face to its left.
    pub along: DVec2,
    pub length: f64,
    /// The length of its run before it and after it; infinite on a closed run.
    pub margins: [f64; 2],
}

impl Link {
    /// How far along the link a point lies, and how far in front of it.
    pub fn locate(&self, point: DVec2) -> (f64, f64) {
        let offset = point - self.start;
        (offset.dot(self.along), self.along.perp_dot(offset))
    }

    /// 1 at a point this far along it that is well inside its run, falling to 0 at the run's ends.
    pub fn openness(&self, along: f64) -> f64 {
        let [before, after] = self.margins;
        let to_end = (before + along).min(after + self.length - along);
        let zone = END_ZONE * (before + self.length + after);
        ease(to_end, 0.0, zone.clamp(self.length, LONGEST_END_ZONE))
    }

    pub fn distance_squared(&self, point: DVec2) -> f64 {
        let (along, front) = self.locate(point);
        let beyond = (-along).max(along - self.length).max(0.0);
        beyond * beyond + front * front
    }
}

/// Empty for a wall, and for a single loudspeaker.
pub struct Outline {
    pub links: Vec<Link>,
    /// For each secondary source, the link that ends at it and the link that starts at it.
    pub adjacent: Vec<[Option<usize>; 2]>,
}

impl Outline {
    pub fn new(geometry: &Geometry) -> Self {
        let mut links = Vec::new();
        let mut adjacent = vec![[None; 2]; geometry.secondary_sources.len()];
        let runs = match &geometry.shape {
            Shape::Contour(runs) => runs.as_slice(),
            Shape::Wall(_) => &[],
        };
        for run in runs {
            let first_link = links.len();
            let wrapped = run.closed.then_some(run.secondary_sources.start);
            let successors = run.secondary_sources.clone().skip(1).chain(wrapped);
            let mut travelled = 0.0;
            for (from, to) in run.secondary_sources.clone().zip(successors) {
                let [start, end] =
                    [from, to].map(|n| geometry.secondary_sources[n].position.truncate());
                let length = start.distance(end).max(1e-6);
                adjacent[to][0] = Some(links.len());
                adjacent[from][1] = Some(links.len());
                links.push(Link {
                    ends: [from, to],
                    start,
                    along: (end - start) / length,
                    length,
                    margins: [travelled, -travelled - length],
                });
                travelled += length;
            }
            for link in &mut links[first_link..] {
                link.margins[1] += travelled;
                if run.closed {
                    link.margins = [f64::INFINITY; 2];
                }
            }
        }
        Self { links, adjacent }
    }

    /// For each secondary source, 1 where the array goes on round it, and 0 at its edge.
    pub fn openness(&self, geometry: &Geometry) -> Vec<f64> {
        let secondary_sources = geometry.secondary_sources.iter().zip(&self.adjacent);
        let openness =
            secondary_sources.map(|(secondary_source, [_, next])| match &geometry.shape {
                Shape::Wall(wall) => {
                    openness_of_wall(wall, on_wall(wall, secondary_source.position))
                }
                Shape::Contour(_) => next.map_or(0.0, |link| self.links[link].openness(0.0)),
            });
        openness.collect()
    }

    /// The link nearest to a point, and the distance to it.
    pub fn nearest(&self, point: DVec2) -> Option<(&Link, f64)> {
        let mut best = (self.links.first()?, f64::INFINITY);
        for link in &self.links {
            let squared = link.distance_squared(point);
            if squared < best.1 {
                best = (link, squared);
            }
        }
        Some((best.0, best.1.sqrt()))
    }
}

/// A point's coordinates along a wall's axes.
pub fn on_wall(wall: &Wall, point: DVec3) -> DVec2 {
    DVec2::from(wall.axes.map(|axis| (point - wall.centre).dot(axis)))
}

/// 1 inside a wall, falling to 0 over its outermost row and column.
pub fn openness_of_wall(wall: &Wall, point: DVec2) -> f64 {
    let inside = (wall.half_size - point.abs()) / wall.pitch;
    ease(inside.x, 0.0, 1.0) * ease(inside.y, 0.0, 1.0)
}
