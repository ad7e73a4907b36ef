//! The user's reference curve, and where a ray meets it.

use glam::DVec2;

use crate::scene::MAX_CURVE_POINTS;

/// What missing the curve by a metre adds to `ρ`. Rays that cross at more than
/// `atan(1 / MISS_PENALTY)`, 7°, are unaffected.
const MISS_PENALTY: f64 = 8.0;

/// Straight pieces in each arc. A ray looks inside only the few arcs that matter.
const PIECES: usize = 32;
const ARCS: usize = (MAX_CURVE_POINTS / PIECES).next_power_of_two();

/// All is kept an axis at a time, so that the search vectorises.
pub struct Curve {
    /// After the last come copies of it, which fill the last arc.
    points: [Vec<f64>; 2],
    count: usize,
    /// The two ends of each arc's chord, and how far the arc strays from it.
    ends: [[[f64; ARCS]; 2]; 2],
    sagittas: [f64; ARCS],
}

impl Default for Curve {
    /// With room for any curve.
    fn default() -> Self {
        Self {
            points: [(); 2].map(|()| Vec::with_capacity(MAX_CURVE_POINTS + 1)),
            count: 0,
            ends: [[[0.0; ARCS]; 2]; 2],
            sagittas: [0.0; ARCS],
        }
    }
}

/// A length with a small number in its last bits. These sort as the lengths do, and an integer
/// minimum vectorises.
#[inline(always)]
fn tagged(length: f64, tag: usize) -> i64 {
    (length.to_bits() & !(ARCS as u64 - 1) | tag as u64) as i64
}

#[inline(always)]
fn untagged(tagged: i64) -> (f64, usize) {
    (f64::from_bits(tagged as u64), tagged as usize % ARCS)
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
        for arc in 0..ARCS {
            let [start, end] = [arc, arc + 1].map(|at| *points.get(at * PIECES).unwrap_or(last));
            for ([x, y], point) in self.ends.iter_mut().zip([start, end]) {
                (x[arc], y[arc]) = point.into();
            }
            let chord = end - start;
            let squared_distance = |&point: &DVec2| {
                let along = (point - start).dot(chord) / chord.length_squared().max(1e-18);
                point.distance_squared(start + chord * along.clamp(0.0, 1.0))
            };
            let inside = points.iter().skip(arc * PIECES).take(PIECES);
            self.sagittas[arc] = inside.map(squared_distance).fold(0.0, f64::max).sqrt();
        }
    }

    #[inline(always)]
    fn ends(&self, arc: usize) -> [DVec2; 2] {
        let end = |[x, y]: &[[f64; ARCS]; 2]| DVec2::new(x[arc], y[arc]);
        [end(&self.ends[0]), end(&self.ends[1])]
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
        let (mut bounds, arcs) = ([i64::MAX; ARCS], self.count.div_ceil(PIECES));
        for (arc, bound) in bounds.iter_mut().enumerate() {
            let [a, b] = self.ends(arc);
            let (a, b) = (local(a.x, a.y), local(b.x, b.y));
            // Without the distances that pass through 0, the cost is linear along the chord.
            let kept = (a * b).cmpgt(DVec2::ZERO);
            let linear = |at: DVec2| cost(DVec2::select(kept, at.abs(), DVec2::ZERO));
            let slack = (1.0 + MISS_PENALTY) * self.sagittas[arc];
            // A bound under 0 sorts first, like any other negative number.
            let least = tagged(linear(a) - slack, arc).min(tagged(linear(b) - slack, arc));
            *bound = if arc < arcs { least } else { i64::MAX };
        }
        let mut best = of_point(local(self.points[0][0], self.points[1][0]));
        loop {
            let likeliest = bounds.iter().copied().fold(i64::MAX, i64::min);
            if likeliest >= best {
                break;
            }
            let arc = untagged(likeliest).1;
            bounds[arc] = i64::MAX;
            let x = &self.points[0][arc * PIECES..][..PIECES + 1];
            let y = &self.points[1][arc * PIECES..][..PIECES + 1];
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
        let [x, y] = &self.ends[1];
        let mut farthest = farthest_of([x, y], from).max(self.ends(0)[0].distance(from));
        if farthest >= reach {
            return reach;
        }
        let mut doubtful = 0;
        for arc in 0..ARCS {
            let [a, b] = self.ends(arc);
            let (a, b) = (a.distance_squared(from), b.distance_squared(from));
            let within = farthest - self.sagittas[arc];
            let limit = within * within.abs();
            doubtful |= u32::from((self.sagittas[arc] > 0.0) & ((a > limit) | (b > limit))) << arc;
        }
        while doubtful != 0 {
            let (first, [x, y]) = (doubtful.trailing_zeros() as usize * PIECES, &self.points);
            farthest = farthest.max(farthest_of(
                [&x[first..][..PIECES], &y[first..][..PIECES]],
                from,
            ));
            doubtful &= doubtful - 1;
        }
        reach.min(farthest)
    }
}

#[inline(always)]
fn farthest_of([x, y]: [&[f64]; 2], from: DVec2) -> f64 {
    let square = |(&x, &y)| tagged(DVec2::new(x, y).distance_squared(from), 0);
    untagged(x.iter().zip(y).map(square).fold(0, i64::max))
        .0
        .sqrt()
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

    /// The definition in [`Curve::reach`], piece by piece.
    fn plain_reach(points: &[DVec2], from: DVec2, ray: DVec2) -> f64 {
        let local = |&point: &DVec2| ray.with_y(-ray.y).rotate(point - from);
        let seen = Vec::from_iter(points.iter().map(local));
        let crossings = seen.windows(2).filter(|ends| ends[0].y * ends[1].y < 0.0);
        let crossings =
            crossings.map(|ends| ends[0].lerp(ends[1], ends[0].y / (ends[0].y - ends[1].y)));
        let cost = |at: DVec2| at.x.abs() + MISS_PENALTY * at.y.abs();
        let farthest = seen.iter().map(|at| at.length()).fold(0.0, f64::max);
        crossings
            .chain(seen.iter().copied())
            .map(cost)
            .fold(farthest, f64::min)
    }

    #[test]
    fn the_search_finds_what_trying_every_piece_does() {
        let (mut random, mut curve) = (fastrand::Rng::with_seed(1), Curve::default());
        let mut signed = || 2.0 * random.f64() - 1.0;
        for count in [1, 2, 3, 32, 33, 34, 65, 300, MAX_CURVE_POINTS] {
            for bends in [0.0, 0.1, 3.0] {
                let (mut at, mut angle) = (DVec2::ZERO, signed());
                let points = Vec::from_iter((0..count).map(|_| {
                    angle += bends * signed();
                    at += DVec2::from_angle(angle) * 8.0 / count as f64;
                    at
                }));
                curve.assign(&points);
                for _ in 0..300 {
                    let from = 6.0 * DVec2::new(signed(), signed());
                    let ray = DVec2::from_angle(3.2 * signed());
                    let error = curve.reach(from, ray).0 - plain_reach(&points, from, ray);
                    assert!(error.abs() < 1e-9, "{count} {bends} {from} {ray}");
                }
            }
        }
    }
}
