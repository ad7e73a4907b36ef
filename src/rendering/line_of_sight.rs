//! Where the listener's line of sight to a source meets the array.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};

use super::array::Array;
use super::listener::Listener;
use super::outline::{Link, on_wall, openness_of_wall};
use crate::acoustics::ease;
use crate::layout::{Geometry, SecondarySource, Shape, Wall};

/// Below this cosine the listener looks along the array rather than through it.
const GRAZING: f64 = 0.15;

/// The weight of a cone that finds the rim of a hole in a wall, where no neighbour is in reach.
const RIM_WEIGHT: f64 = 1e-3;

#[derive(Clone, Copy)]
pub enum Crossing {
    /// Between two secondary sources of a contour: neighbours, or the two sides of a gap.
    Between { ends: [usize; 2], fraction: f64 },
    /// On a wall, along its axes from its centre.
    OnWall(DVec2),
}

pub struct LineOfSight {
    pub crossing: Crossing,
    /// From the listener to the crossing.
    pub distance: f64,
    /// 1 where the array surrounds the crossing, falling to 0 at its edges and in its gaps.
    pub openness: f64,
    /// How far apart the secondary sources round the crossing are.
    pub separation: f64,
}

impl LineOfSight {
    pub fn new(array: &Array, listener: &Listener, bearing: DVec3) -> Self {
        if let Shape::Wall(wall) = &array.geometry.shape {
            return Self::at_wall(wall, listener.position, bearing);
        }
        let (eye, bearing) = (listener.position.truncate(), bearing.truncate());
        let mut nearest: Option<Self> = None;
        for link in &array.outline.links {
            if let Some(sight) = Self::through(link, eye, bearing)
                && nearest
                    .as_ref()
                    .is_none_or(|nearest| sight.distance < nearest.distance)
            {
                nearest = Some(sight);
            }
        }
        nearest
            .unwrap_or_else(|| Self::in_gap(&array.geometry.secondary_sources, listener, bearing))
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
        (distance > 0.0).then(|| Self {
            crossing: Crossing::Between {
                ends: link.ends,
                fraction: along / link.length,
            },
            distance,
            openness: link.openness(along) * ease(cosine, 0.0, GRAZING),
            separation: link.length,
        })
    }

    /// Between the secondary sources that are nearest in direction, to the right and to the left.
    fn in_gap(secondary_sources: &[SecondarySource], listener: &Listener, bearing: DVec2) -> Self {
        let turned = |n: usize| {
            let offset = (secondary_sources[n].position - listener.position).truncate();
            DVec2::new(bearing.dot(offset), bearing.perp_dot(offset))
        };
        let (mut least, mut most) = ((0, f64::MAX), (0, f64::MIN));
        for n in 0..secondary_sources.len() {
            // This sorts as the anticlockwise angle does, and needs no arctangent.
            let offset = turned(n);
            let ahead = offset.x / (offset.abs().element_sum() + f64::MIN_POSITIVE);
            let key = if offset.y >= 0.0 {
                1.0 - ahead
            } else {
                3.0 + ahead
            };
            least = if key < least.1 { (n, key) } else { least };
            most = if key > most.1 { (n, key) } else { most };
        }
        let (from, to) = (most.0, least.0);
        let right = (-turned(from).to_angle()).rem_euclid(TAU);
        let left = turned(to).to_angle().rem_euclid(TAU);
        let fraction = ease(right, 0.0, (right + left).max(1e-9));
        let [right, left] = [from, to].map(|n| listener.distances.as_flattened()[n]);
        Self {
            crossing: Crossing::Between {
                ends: [from, to],
                fraction,
            },
            distance: right + fraction * (left - right),
            openness: 0.0,
            separation: secondary_sources[from]
                .position
                .distance(secondary_sources[to].position),
        }
    }

    fn at_wall(wall: &Wall, eye: DVec3, bearing: DVec3) -> Self {
        let cosine = -bearing.dot(wall.normal);
        let reach = (eye - wall.centre).dot(wall.normal) / cosine.max(GRAZING);
        let aim = on_wall(wall, eye + bearing * reach);
        let crossing = aim.clamp(-wall.half_size, wall.half_size);
        let point = wall.centre + wall.axes[0] * crossing.x + wall.axes[1] * crossing.y;
        Self {
            crossing: Crossing::OnWall(crossing),
            distance: point.distance(eye),
            openness: openness_of_wall(wall, aim) * ease(cosine, GRAZING, 2.0 * GRAZING),
            separation: wall.pitch.max_element(),
        }
    }

    /// Divides `amount` among the secondary sources round the crossing, and adds it to their
    /// weights. Each gets its nearness to the power `law`: 1 is linear panning.
    pub fn pan(&self, geometry: &Geometry, law: i32, amount: f64, weights: &mut [f32]) {
        match (self.crossing, &geometry.shape) {
            (Crossing::Between { ends, fraction }, _) => {
                let nearness = [1.0 - fraction, fraction].map(|near| near.powi(law));
                for (end, near) in ends.into_iter().zip(nearness) {
                    weights[end] += (amount * near / (nearness[0] + nearness[1])) as f32;
                }
            }
            (Crossing::OnWall(crossing), Shape::Wall(wall)) => {
                let steps = |e: &SecondarySource| {
                    ((on_wall(wall, e.position) - crossing) / wall.pitch).abs()
                };
                let all_steps = || geometry.secondary_sources.iter().map(steps);
                let nearest = all_steps().map(DVec2::length).fold(f64::MAX, f64::min);
                let nearness = |steps: DVec2| {
                    let tent = (1.0 - steps).max(DVec2::ZERO).element_product();
                    (tent + RIM_WEIGHT * (nearest + 1.0 - steps.length()).max(0.0)).powi(law)
                };
                let total: f64 = all_steps().map(nearness).sum();
                for (weight, steps) in weights.iter_mut().zip(all_steps()) {
                    *weight += (amount * nearness(steps) / total) as f32;
                }
            }
            (Crossing::OnWall(_), Shape::Contour(_)) => {}
        }
    }
}
