//! The user's reference curve, and where a ray meets it.

use glam::DVec2;

use crate::scene::MAX_CURVE_POINTS;

/// What missing the curve by a metre adds to `ρ`. Rays that cross at more than
/// `atan(1 / MISS_PENALTY)`, 7°, are unaffected.
const MISS_PENALTY: f64 = 8.0;

/// Straight pieces in each bounding circle. A ray looks inside only the few circles that matter.
const PIECES: usize = 32;
const CIRCLES: usize = MAX_CURVE_POINTS / PIECES;

pub struct Curve {
    points: Vec<DVec2>,
    /// The centre and the radius of each.
    circles: Vec<(DVec2, f64)>,
}

impl Default for Curve {
    /// With room for any curve.
    fn default() -> Self {
        Self {
            points: Vec::with_capacity(MAX_CURVE_POINTS),
            circles: Vec::with_capacity(CIRCLES),
        }
    }
}

impl Curve {
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Allocates nothing.
    pub fn assign(&mut self, points: &[DVec2]) {
        self.points.clear();
        self.points.extend(points.iter().take(MAX_CURVE_POINTS));
        self.circles.clear();
        for circle in 0..self.points.len().div_ceil(PIECES) {
            let points = self.inside(circle).iter().copied();
            let low = points.clone().fold(DVec2::MAX, DVec2::min);
            let centre = low.midpoint(points.clone().fold(DVec2::MIN, DVec2::max));
            let squared = points
                .map(|p| p.distance_squared(centre))
                .fold(0.0, f64::max);
            self.circles.push((centre, squared.sqrt()));
        }
    }

    fn inside(&self, circle: usize) -> &[DVec2] {
        &self.points[circle * PIECES..self.points.len().min((circle + 1) * PIECES + 1)]
    }

    /// `ρ`, and whether it ends on the curve.
    ///
    /// It is the least of `|distance along the ray| + MISS_PENALTY · distance beside it` over the
    /// curve, and no more than the way to the farthest point. That is the first crossing where there
    /// is one, and does not jump at ends or folds.
    pub fn reach(&self, from: DVec2, direction: DVec2) -> (f64, bool) {
        let local = |point: DVec2| {
            let offset = point - from;
            DVec2::new(offset.dot(direction), direction.perp_dot(offset))
        };
        let cost = |at: DVec2| at.x + MISS_PENALTY * at.y;
        let mut bounds = [f64::INFINITY; CIRCLES];
        let mut likeliest = 0;
        for (circle, &(centre, radius)) in self.circles.iter().enumerate() {
            bounds[circle] = cost((local(centre).abs() - radius).max(DVec2::ZERO));
            likeliest = if bounds[circle] < bounds[likeliest] {
                circle
            } else {
                likeliest
            };
        }
        let (mut best, mut met) = (f64::INFINITY, false);
        for circle in std::iter::once(likeliest).chain(0..self.circles.len()) {
            if std::mem::replace(&mut bounds[circle], f64::INFINITY) >= best {
                continue;
            }
            let points = self.inside(circle);
            let mut before = local(points[0]);
            for point in points.iter().copied().map(local) {
                if cost(point.abs()) < best {
                    (best, met) = (cost(point.abs()), point.x > 0.0 && point.y.abs() < 1e-9);
                }
                if before.y * point.y < 0.0 {
                    let crossing =
                        before.x + (point.x - before.x) * before.y / (before.y - point.y);
                    if crossing.abs() < best {
                        (best, met) = (crossing.abs(), crossing > 0.0);
                    }
                }
                before = point;
            }
        }
        (
            if met {
                best
            } else {
                self.no_further(from, best)
            },
            met,
        )
    }

    /// `reach`, or the distance to the farthest point if that is less.
    fn no_further(&self, from: DVec2, reach: f64) -> f64 {
        let ends = [self.points[0], self.points[self.points.len() - 1]];
        let mut farthest = ends[0].distance(from).max(ends[1].distance(from));
        for (circle, &(centre, radius)) in self.circles.iter().enumerate() {
            if farthest < reach && centre.distance(from) + radius > farthest {
                let squares = self.inside(circle).iter().map(|p| p.distance_squared(from));
                farthest = farthest.max(squares.fold(0.0, f64::max).sqrt());
            }
        }
        reach.min(farthest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ray_finds_the_first_crossing_of_a_circle_of_many_points() {
        let mut curve = Curve::default();
        let point = |i| 2.0 * DVec2::from_angle(std::f64::consts::TAU * f64::from(i) / 1023.0);
        curve.assign(&Vec::from_iter((0..1024).map(point)));
        let from = DVec2::new(0.0, 5.0);
        for degrees in (-90..=90).map(f64::from) {
            let ray = DVec2::from_angle(degrees.to_radians()).rotate(DVec2::NEG_Y);
            let (reach, met) = curve.reach(from, ray);
            let squared = 4.0 - ray.perp_dot(from).powi(2);
            assert_eq!(met, squared > 0.0, "{degrees}");
            let expected = if met {
                -from.dot(ray) - squared.sqrt()
            } else {
                reach.min(7.0)
            };
            assert!((reach - expected).abs() < 1e-3, "{degrees}");
        }
    }
}
