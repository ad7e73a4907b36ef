//! The user's reference curve, and where a ray meets it.

use glam::DVec2;

use crate::scene::MAX_CURVE_POINTS;
use crate::simd::LANES;

/// What missing the curve by a metre adds to `ρ`. Rays that cross at more than
/// `atan(1 / MISS_PENALTY)`, 7°, are unaffected.
const MISS_PENALTY: f64 = 8.0;

/// Straight pieces in each bounding circle. A ray looks inside only the few circles that matter.
const PIECES: usize = 32;
const CIRCLES: usize = (MAX_CURVE_POINTS / PIECES).next_power_of_two();

/// All is kept an axis at a time, so that the search vectorises.
pub struct Curve {
    /// After the last come copies of it, which fill the last circle.
    points: [Vec<f64>; 2],
    count: usize,
    /// Of the circles.
    centres: [[f64; CIRCLES]; 2],
    radii: [f64; CIRCLES],
}

impl Default for Curve {
    /// With room for any curve.
    fn default() -> Self {
        Self {
            points: [(); 2].map(|()| Vec::with_capacity(MAX_CURVE_POINTS + 1)),
            count: 0,
            centres: [[0.0; CIRCLES]; 2],
            radii: [0.0; CIRCLES],
        }
    }
}

/// A length with a small number in its last bits. These sort as the lengths do, and an integer
/// minimum vectorises.
#[inline(always)]
fn tagged(length: f64, tag: usize) -> i64 {
    (length.to_bits() & !(CIRCLES as u64 - 1) | tag as u64) as i64
}

#[inline(always)]
fn untagged(tagged: i64) -> (f64, usize) {
    (f64::from_bits(tagged as u64), tagged as usize % CIRCLES)
}

impl Curve {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Allocates nothing.
    pub fn assign(&mut self, points: &[DVec2]) {
        let points = &points[..points.len().min(MAX_CURVE_POINTS)];
        self.count = points.len();
        let Some(last) = points.last() else { return };
        for (axis, values) in self.points.iter_mut().enumerate() {
            values.clear();
            values.extend(points.iter().map(|point| point[axis]));
            values.resize(points.len().next_multiple_of(PIECES) + 1, last[axis]);
        }
        for circle in 0..self.circles() {
            let low = self.inside(circle).fold(DVec2::MAX, DVec2::min);
            let centre = low.midpoint(self.inside(circle).fold(DVec2::MIN, DVec2::max));
            (self.centres[0][circle], self.centres[1][circle]) = centre.into();
            let squares = self
                .inside(circle)
                .map(|point| point.distance_squared(centre));
            self.radii[circle] = squares.fold(0.0, f64::max).sqrt();
        }
    }

    fn circles(&self) -> usize {
        self.count.div_ceil(PIECES)
    }

    fn point(&self, index: usize) -> DVec2 {
        DVec2::new(self.points[0][index], self.points[1][index])
    }

    fn inside(&self, circle: usize) -> impl Iterator<Item = DVec2> {
        (circle * PIECES..self.count.min((circle + 1) * PIECES + 1)).map(|index| self.point(index))
    }

    /// Of the first point of each piece in a circle.
    #[inline(always)]
    fn farthest_inside(&self, circle: usize, from: DVec2) -> f64 {
        let [x, y] = [
            &self.points[0][circle * PIECES..][..PIECES],
            &self.points[1][circle * PIECES..][..PIECES],
        ];
        let square = |(&x, &y)| tagged(DVec2::new(x, y).distance_squared(from), 0);
        untagged(x.iter().zip(y).map(square).fold(0, i64::max))
            .0
            .sqrt()
    }

    /// `ρ`, and whether it ends on the curve.
    ///
    /// It is the least of `|distance along the ray| + MISS_PENALTY · distance beside it` over the
    /// curve, and no more than the way to the farthest point. That is the first crossing where there
    /// is one, and does not jump at ends or folds.
    #[inline(always)]
    pub fn reach(&self, from: DVec2, direction: DVec2) -> (f64, bool) {
        let local = |x: f64, y: f64| {
            let offset = DVec2::new(x, y) - from;
            DVec2::new(offset.dot(direction), direction.perp_dot(offset))
        };
        let cost = |at: DVec2| at.x + MISS_PENALTY * at.y;
        let of_point = |at: DVec2| {
            tagged(
                cost(at.abs()),
                usize::from((at.x <= 0.0) | (at.y.abs() >= 1e-9)),
            )
        };
        let mut bounds = [i64::MAX; CIRCLES];
        let bounds = &mut bounds[..self.circles()];
        for (circle, bound) in bounds.iter_mut().enumerate() {
            let centre = local(self.centres[0][circle], self.centres[1][circle]);
            *bound = tagged(
                cost((centre.abs() - self.radii[circle]).max(DVec2::ZERO)),
                circle,
            );
        }
        let mut best = of_point(local(self.points[0][0], self.points[1][0]));
        loop {
            let likeliest = bounds.iter().copied().fold(i64::MAX, i64::min);
            if likeliest >= best {
                break;
            }
            let circle = untagged(likeliest).1;
            bounds[circle] = i64::MAX;
            let pieces = (self.count - 1 - circle * PIECES)
                .next_multiple_of(LANES)
                .min(PIECES);
            let x = &self.points[0][circle * PIECES..][..pieces + 1];
            let y = &self.points[1][circle * PIECES..][..pieces + 1];
            for (x, y) in x.windows(2).zip(y.windows(2)) {
                let (before, after) = (local(x[0], y[0]), local(x[1], y[1]));
                let crossing = before.x + (after.x - before.x) * before.y / (before.y - after.y);
                let crossed = match before.y * after.y < 0.0 {
                    true => tagged(crossing.abs(), usize::from(crossing <= 0.0)),
                    false => i64::MAX,
                };
                best = best.min(crossed.min(of_point(after)));
            }
        }
        match untagged(best) {
            (reach, 0) => (reach, true),
            (reach, _) => (self.no_further(from, reach), false),
        }
    }

    /// `reach`, or the distance to the farthest point if that is less.
    #[inline(always)]
    fn no_further(&self, from: DVec2, reach: f64) -> f64 {
        let ends = [
            self.point(0).distance(from),
            self.point(self.count - 1).distance(from),
        ];
        let mut farthest = ends[0].max(ends[1]);
        if farthest >= reach {
            return reach;
        }
        let mut bounds = [0.0; CIRCLES];
        for (circle, bound) in bounds[..self.circles()].iter_mut().enumerate() {
            let centre = DVec2::new(self.centres[0][circle], self.centres[1][circle]);
            *bound = centre.distance(from) + self.radii[circle];
        }
        for (circle, &bound) in bounds[..self.circles()].iter().enumerate() {
            if bound > farthest && farthest < reach {
                farthest = farthest.max(self.farthest_inside(circle, from));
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
