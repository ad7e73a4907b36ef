//! The straight links between neighbouring elements of a contour.

use glam::DVec2;

use crate::layout::{Geometry, Shape};

pub struct Link {
    /// The elements at its two ends.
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

    pub fn distance_squared(&self, point: DVec2) -> f64 {
        let (along, front) = self.locate(point);
        let beyond = (-along).max(along - self.length).max(0.0);
        beyond * beyond + front * front
    }
}

/// Empty for a wall, and for a single loudspeaker.
pub struct Outline {
    pub links: Vec<Link>,
    /// For each element, the link that ends at it and the link that starts at it.
    pub adjacent: Vec<[Option<usize>; 2]>,
}

impl Outline {
    pub fn new(geometry: &Geometry) -> Self {
        let mut links = Vec::new();
        let mut adjacent = vec![[None; 2]; geometry.elements.len()];
        let runs = match &geometry.shape {
            Shape::Contour(runs) => runs.as_slice(),
            Shape::Wall(_) => &[],
        };
        for run in runs {
            let first_link = links.len();
            let wrapped = run.closed.then_some(run.elements.start);
            let successors = run.elements.clone().skip(1).chain(wrapped);
            let mut travelled = 0.0;
            for (from, to) in run.elements.clone().zip(successors) {
                let [start, end] = [from, to].map(|n| geometry.elements[n].position.truncate());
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
