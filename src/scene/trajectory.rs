//! Where a source is over time.

use glam::DVec3;

/// Straight lines between timed positions, held at the ends. Two at the same time make a jump.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    /// Never empty, and in order of time.
    points: Vec<(f64, DVec3)>,
}

impl Trajectory {
    pub fn starting(seconds: f64, position: DVec3) -> Self {
        Self {
            points: vec![(seconds, position)],
        }
    }

    /// Fails with the time of the last point, if that is later.
    pub fn push(&mut self, seconds: f64, position: DVec3) -> Result<(), f64> {
        let (last, _) = self.points[self.points.len() - 1];
        if seconds < last {
            return Err(last);
        }
        self.points.push((seconds, position));
        Ok(())
    }

    pub fn at(&self, seconds: f64) -> DVec3 {
        let passed = self.points.partition_point(|&(time, _)| time <= seconds);
        let (start, from) = self.points[passed.saturating_sub(1)];
        match self.points.get(passed) {
            Some(&(end, to)) if passed > 0 => from.lerp(to, (seconds - start) / (end - start)),
            _ => from,
        }
    }

    /// The positions that the straight lines join.
    pub fn corners(&self) -> impl Iterator<Item = DVec3> {
        self.points.iter().map(|&(_, position)| position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_in_straight_lines_jumps_and_holds_its_ends() {
        let mut path = Trajectory::starting(1.0, DVec3::ZERO);
        path.push(3.0, 4.0 * DVec3::X).unwrap();
        path.push(3.0, DVec3::NEG_X).unwrap();
        assert_eq!(
            [0.0, 1.0, 1.5, 2.5, 3.0, 9.0].map(|t| path.at(t).x),
            [0.0, 0.0, 1.0, 3.0, -1.0, -1.0]
        );
        assert_eq!(path.push(2.0, DVec3::ZERO), Err(3.0));
    }
}
