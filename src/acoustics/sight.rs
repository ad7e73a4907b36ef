//! Where the listener's line of sight to a source meets the array.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::ease;
use super::listener::Listener;
use super::outline::{Link, Outline};
use crate::layout::{Element, Geometry, Shape, Wall};

/// The share of an open run's length, at each end, over which panning takes over.
const END_ZONE: f64 = 0.06;

/// Below this cosine the listener looks along the array rather than through it.
const GRAZING: f64 = 0.15;

#[derive(Clone, Copy)]
pub enum Spot {
    /// Between two elements of a contour: neighbours, or the two sides of a gap.
    Between { ends: [usize; 2], share: f64 },
    /// On a wall, along its axes from its centre.
    OnWall(DVec2),
}

pub struct Sight {
    pub spot: Spot,
    /// From the listener to the spot.
    pub distance: f64,
    /// 1 where the array surrounds the spot, falling to 0 at its edges and in its gaps.
    pub openness: f64,
    /// How far apart the elements round the spot are.
    pub separation: f64,
}

impl Sight {
    pub fn new(
        geometry: &Geometry,
        outline: &Outline,
        listener: &Listener,
        bearing: DVec3,
    ) -> Self {
        if let Shape::Wall(wall) = &geometry.shape {
            return Self::at_wall(wall, listener.position, bearing);
        }
        let (eye, bearing) = (listener.position.truncate(), bearing.truncate());
        (outline.links.iter())
            .filter_map(|link| Self::through(link, eye, bearing))
            .min_by(|a, b| a.distance.total_cmp(&b.distance))
            .unwrap_or_else(|| Self::in_gap(&geometry.elements, listener, bearing))
    }

    #[inline(always)]
    fn through(link: &Link, eye: DVec2, bearing: DVec2) -> Option<Self> {
        // The slack keeps a line of sight from slipping between two links at their joint.
        const SLACK: f64 = 1e-9;
        let offset = link.start - eye;
        let (cosine, side) = (bearing.perp_dot(link.along), offset.perp_dot(bearing));
        if side < -SLACK || side > link.length * cosine + SLACK || cosine <= 0.0 {
            return None;
        }
        let distance = offset.perp_dot(link.along) / cosine;
        let along = (side / cosine).clamp(0.0, link.length);
        let [before, after] = link.margins;
        let to_end = (before + along).min(after + link.length - along);
        let zone = (END_ZONE * (before + link.length + after)).clamp(link.length, 1e3);
        (distance > 0.0).then(|| Self {
            spot: Spot::Between {
                ends: link.ends,
                share: along / link.length,
            },
            distance,
            openness: ease(to_end, 0.0, zone) * ease(cosine, 0.0, GRAZING),
            separation: link.length,
        })
    }

    fn in_gap(elements: &[Element], listener: &Listener, bearing: DVec2) -> Self {
        let angle = bearing.to_angle();
        let [(from, right), (to, left)] = [-1.0, 1.0].map(|turn| {
            let turns = listener.angles.iter().map(|a| turn * (a - angle));
            let turns = turns.map(|turn| if turn < 0.0 { turn + TAU } else { turn });
            let nearest = turns.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
            nearest.unwrap_or_default()
        });
        let share = ease(right, 0.0, (right + left).max(1e-9));
        Self {
            spot: Spot::Between {
                ends: [from, to],
                share,
            },
            distance: listener.distances[from] * (1.0 - share) + listener.distances[to] * share,
            openness: 0.0,
            separation: elements[from].position.distance(elements[to].position),
        }
    }

    fn at_wall(wall: &Wall, eye: DVec3, bearing: DVec3) -> Self {
        let cosine = -bearing.dot(wall.normal);
        let reach = (eye - wall.centre).dot(wall.normal) / cosine.max(GRAZING);
        let aim = on_wall(wall, eye + bearing * reach);
        let spot = aim.clamp(-wall.half_size, wall.half_size);
        let inside = (wall.half_size - aim.abs()) / wall.pitch;
        let point = wall.centre + wall.axes[0] * spot.x + wall.axes[1] * spot.y;
        Self {
            spot: Spot::OnWall(spot),
            distance: point.distance(eye),
            openness: ease(inside.x, 0.0, 1.0)
                * ease(inside.y, 0.0, 1.0)
                * ease(cosine, GRAZING, 2.0 * GRAZING),
            separation: wall.pitch.max_element(),
        }
    }

    /// Adds `amount` to the weights of the elements round the spot, shared out linearly.
    pub fn pan(&self, geometry: &Geometry, amount: f64, weights: &mut [f32]) {
        match (self.spot, &geometry.shape) {
            (Spot::Between { ends, share }, _) => {
                weights[ends[0]] += (amount * (1.0 - share)) as f32;
                weights[ends[1]] += (amount * share) as f32;
            }
            (Spot::OnWall(spot), Shape::Wall(wall)) => {
                let steps = |e: &Element| ((on_wall(wall, e.position) - spot) / wall.pitch).abs();
                let all_steps = || geometry.elements.iter().map(steps);
                let nearest = all_steps().map(DVec2::length).fold(f64::MAX, f64::min);
                // The faint cone finds the rim of a hole in the wall, where no tent reaches.
                let tent = |steps: DVec2| {
                    (1.0 - steps).max(DVec2::ZERO).element_product()
                        + 1e-3 * (nearest + 1.0 - steps.length()).max(0.0)
                };
                let total: f64 = all_steps().map(tent).sum();
                for (weight, steps) in weights.iter_mut().zip(all_steps()) {
                    *weight += (amount * tent(steps) / total) as f32;
                }
            }
            (Spot::OnWall(_), Shape::Contour(_)) => {}
        }
    }
}

/// A point's coordinates along a wall's axes.
pub fn on_wall(wall: &Wall, point: DVec3) -> DVec2 {
    DVec2::from(wall.axes.map(|axis| (point - wall.centre).dot(axis)))
}
