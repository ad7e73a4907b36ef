//! Where a source is over time.

use std::ops::RangeInclusive;

use glam::DVec3;

/// Joins timed positions, and holds the ends. Two positions at the same time make a jump.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    /// Never empty, and in order of time.
    points: Vec<(f64, DVec3)>,
    /// Whether a curve joins the points, and not straight lines.
    pub smooth: bool,
}

impl Trajectory {
    pub const SECONDS: RangeInclusive<f64> = -1e6..=1e6;
    pub const COORDINATES: RangeInclusive<f64> = -1000.0..=1000.0;

    pub fn starting(seconds: f64, position: DVec3) -> Self {
        Self {
            points: vec![(seconds, position)],
            smooth: false,
        }
    }

    /// Fails with the rest of a sentence about the trajectory, if the last point is later.
    pub fn push(&mut self, seconds: f64, position: DVec3) -> Result<(), String> {
        let (last, _) = self.points[self.points.len() - 1];
        if seconds < last {
            return Err(format!("goes back in time, from {last} s to {seconds} s"));
        }
        self.points.push((seconds, position));
        Ok(())
    }

    pub fn at(&self, seconds: f64) -> DVec3 {
        let passed = self.points.partition_point(|&(time, _)| time <= seconds);
        let (start, from) = self.points[passed.saturating_sub(1)];
        let Some(&(end, to)) = self.points.get(passed).filter(|_| passed > 0) else {
            return from;
        };
        let t = (seconds - start) / (end - start);
        let straight = from.lerp(to, t);
        if !self.smooth {
            return straight;
        }
        // A cubic Hermite curve, written as its departure from the straight line.
        let [leaving, arriving] =
            [passed - 1, passed].map(|point| self.velocity(point) * (end - start) - (to - from));
        straight + t * (1.0 - t) * ((1.0 - t) * leaving - t * arriving)
    }

    /// The slope of Steffen's monotonic interpolation (1990, eq. 11), with which no coordinate
    /// overshoots a point. The source starts from rest and comes to rest.
    fn velocity(&self, point: usize) -> DVec3 {
        // Seconds. Anything shorter is a jump, whose speed could overflow.
        const INSTANT: f64 = 1e-9;
        let Some(&[a, b, c]) = self.points.get(point.wrapping_sub(1)..point + 2) else {
            return DVec3::ZERO;
        };
        let (early, late) = (b.0 - a.0, c.0 - b.0);
        let (before, after) = ((b.1 - a.1) / early, (c.1 - b.1) / late);
        match (early > INSTANT, late > INSTANT) {
            (true, true) => {
                let parabola = (before * late + after * early) / (early + late);
                let least = before.abs().min(after.abs()).min(parabola.abs() / 2.0);
                (before.signum() + after.signum()) * least
            }
            (true, false) => before,
            (false, true) => after,
            (false, false) => DVec3::ZERO,
        }
    }

    pub fn points(&self) -> &[(f64, DVec3)] {
        &self.points
    }

    /// No position is further than this from `place`.
    pub fn reach(&self, place: DVec3) -> f64 {
        let offsets = || (self.points.iter()).map(|&(_, position)| (position - place).abs());
        // A curve stays in the box that two neighbouring points span.
        let corners = offsets().zip(offsets().skip(1)).map(|(a, b)| a.max(b));
        let candidates = offsets().chain(corners.filter(|_| self.smooth));
        candidates.map(DVec3::length).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn smooth(mut points: impl Iterator<Item = (f64, DVec3)>) -> Trajectory {
        let (seconds, position) = points.next().unwrap();
        let mut trajectory = Trajectory::starting(seconds, position);
        points.for_each(|(seconds, position)| trajectory.push(seconds, position).unwrap());
        trajectory.smooth = true;
        trajectory
    }

    #[test]
    fn moves_in_straight_lines_jumps_and_holds_its_ends() {
        let mut path = Trajectory::starting(1.0, DVec3::ZERO);
        path.push(3.0, 4.0 * DVec3::X).unwrap();
        path.push(3.0, DVec3::NEG_X).unwrap();
        assert_eq!(
            [0.0, 1.0, 1.5, 2.5, 3.0, 9.0].map(|t| path.at(t).x),
            [0.0, 0.0, 1.0, 3.0, -1.0, -1.0]
        );
        assert!(path.push(2.0, DVec3::ZERO).is_err());
    }

    #[test]
    fn a_smooth_trajectory_through_a_circle_stays_on_it() {
        let on_circle = |laps: f64| DVec3::new((TAU * laps).cos(), (TAU * laps).sin(), 0.0);
        let laps = (0..=24).map(|step| f64::from(step) / 8.0);
        let trajectory = smooth(laps.map(|laps| (laps, on_circle(laps))));
        for laps in (100..200).map(|step| f64::from(step) / 100.0) {
            // Straight lines would be 0.076 off.
            assert!(trajectory.at(laps).distance(on_circle(laps)) < 0.012);
        }
    }

    #[test]
    fn a_smooth_trajectory_has_no_corner_and_no_overshoot_and_keeps_its_jumps() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut seconds = 0.0;
        let trajectory = smooth((0..500).map(|_| {
            seconds += random.choice([0.0, 0.02, 1.0, 30.0]).unwrap();
            (seconds, DVec3::from([(); 3].map(|()| random.f64().powi(3))))
        }));
        let reach = trajectory.reach(DVec3::X);
        for window in trajectory.points().windows(3) {
            let [(early, _), (start, from), (end, to)] = [0, 1, 2].map(|index| window[index]);
            if start == end {
                continue;
            }
            assert_eq!(trajectory.at(start), from);
            assert!(trajectory.at(end - 1e-9).abs_diff_eq(to, 1e-5));
            for step in 1..20 {
                let at = trajectory.at(start + (end - start) * f64::from(step) / 20.0);
                assert!(at.clamp(from.min(to), from.max(to)).abs_diff_eq(at, 1e-9));
                assert!(at.distance(DVec3::X) <= reach);
            }
            let [before, after] =
                [-1e-6, 1e-6].map(|way| (trajectory.at(start + way) - from) / way);
            assert!(early == start || before.abs_diff_eq(after, 0.02));
        }
    }
}
