//! A closed path that a source follows round its position, as a function of the song position.

use std::f64::consts::TAU;

use glam::{DVec2, Vec2};

use super::Source;

/// Turns of a spiral on its way out and in again.
const SPIRAL_TURNS: f64 = 6.0;

/// A wander is this many sines along each axis.
const WANDER_HARMONICS: u32 = 3;

/// Where the song is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SongPosition {
    pub seconds: f64,
    /// Quarter notes.
    pub beats: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PathShape {
    #[default]
    Off,
    /// From the front towards the left. With an aspect other than 1 it is an ellipse.
    Circle,
    /// There and back, from the middle towards the left.
    Line,
    /// A figure of eight that lies from left to right.
    Eight,
    /// Out from the middle and in again.
    Spiral,
    /// Smooth and seeded. It never repeats in time.
    Wander,
    /// A loop through [`Path::spline`].
    Spline,
}

/// How long one lap takes. A negative period runs backwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Period {
    /// Only the phase moves the source.
    Off,
    Seconds(f64),
    Beats(f64),
}

/// The points of a drawn path, in multiples of the path's radius.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spline {
    points: [Vec2; Self::MAX_POINTS],
    count: usize,
}

impl Spline {
    pub const MIN_POINTS: usize = 2;
    pub const MAX_POINTS: usize = 32;

    /// `None` for too few points or too many.
    pub fn new(given: &[Vec2]) -> Option<Self> {
        let (mut points, count) = ([Vec2::ZERO; Self::MAX_POINTS], given.len());
        points.get_mut(..count)?.copy_from_slice(given);
        (count >= Self::MIN_POINTS).then_some(Self { points, count })
    }

    pub fn points(&self) -> &[Vec2] {
        &self.points[..self.count]
    }

    /// A Catmull–Rom loop, which takes the same time from each point to the next.
    fn at(&self, laps: f64) -> DVec2 {
        let along = laps.rem_euclid(1.0) * self.count as f64;
        let point =
            |i: usize| self.points[(along as usize + self.count - 1 + i) % self.count].as_dvec2();
        let ([a, b, c, d], t) = ([0, 1, 2, 3].map(point), along.fract());
        let cubic = 3.0 * (b - c) + d - a;
        b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * cubic))
    }
}

impl Default for Spline {
    fn default() -> Self {
        let points = [[0.0, 1.0], [-1.0, 0.2], [-0.4, -0.8], [0.9, -0.4]].map(Vec2::from);
        Self::new(&points).expect("four points are allowed")
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    pub shape: PathShape,
    /// Metres from the source's position to the path's left end.
    pub radius: f64,
    /// Its depth over its width.
    pub aspect: f64,
    /// Degrees, positive to the left.
    pub rotation: f64,
    /// Degrees; 360 is one lap.
    pub phase: f64,
    pub period: Period,
    pub seed: u32,
    /// Whether the source turns with its path. Its azimuth then counts from the way ahead.
    pub faces_along: bool,
    pub spline: Spline,
}

impl Default for Path {
    fn default() -> Self {
        Self {
            shape: PathShape::Off,
            radius: 1.0,
            aspect: 1.0,
            rotation: 0.0,
            phase: 0.0,
            period: Period::Seconds(8.0),
            seed: 1,
            faces_along: false,
            spline: Spline::default(),
        }
    }
}

impl Path {
    /// The laps that the period alone has made by `song`.
    pub fn laps(&self, song: SongPosition) -> f64 {
        let laps = match self.period {
            Period::Off => 0.0,
            Period::Seconds(period) => song.seconds / period,
            Period::Beats(period) => song.beats / period,
        };
        if laps.is_finite() { laps } else { 0.0 }
    }

    /// From the source's position to its place after `laps`.
    pub fn offset(&self, laps: f64) -> DVec2 {
        let turned = laps + self.phase / 360.0;
        let circle = |laps: f64| DVec2::from_angle(TAU * laps).perp();
        let unit = match self.shape {
            PathShape::Off => return DVec2::ZERO,
            PathShape::Circle => circle(turned),
            PathShape::Line => circle(turned).with_y(0.0),
            PathShape::Eight => circle(turned).with_y((2.0 * TAU * turned).sin() / 2.0),
            PathShape::Spiral => circle(SPIRAL_TURNS * turned) * (0.5 - 0.5 * circle(turned).y),
            PathShape::Wander => self.wander(laps),
            PathShape::Spline => self.spline.at(turned),
        };
        self.scale_and_rotate(unit)
    }

    /// From a point of the shape at unit size to its offset in metres.
    pub fn scale_and_rotate(&self, unit: DVec2) -> DVec2 {
        let scaled = unit * DVec2::new(1.0, self.aspect) * self.radius;
        DVec2::from_angle(self.rotation.to_radians()).rotate(scaled)
    }

    /// The source at its place after `laps`.
    pub fn place(&self, source: &Source, laps: f64) -> Source {
        let mut placed = *source;
        placed.position += self.offset(laps).extend(0.0);
        if self.faces_along && self.shape != PathShape::Off {
            placed.azimuth += self.heading(laps);
        }
        placed
    }

    /// The azimuth of the way ahead.
    fn heading(&self, laps: f64) -> f64 {
        // In laps. A source that reverses takes twice this long to turn round.
        const TURNING: f64 = 0.02;
        let backwards = matches!(self.period, Period::Seconds(p) | Period::Beats(p) if p < 0.0);
        let step = if backwards { -TURNING } else { TURNING };
        let unit = Self {
            radius: 1.0,
            ..*self
        };
        let [behind, ahead] = [-step, step].map(|step| unit.offset(laps + step));
        let mut way = ahead - behind;
        if self.shape == PathShape::Line {
            // It would otherwise turn round in no time at each end.
            way += (ahead + behind).perp() * TURNING;
        }
        (-way.x).atan2(way.y).to_degrees()
    }

    /// Each sine turns a whole number of times with the phase, so that 360° is 0° again.
    fn wander(&self, laps: f64) -> DVec2 {
        let mut random = fastrand::Rng::with_seed(self.seed.into());
        let (mut sum, mut most) = (DVec2::ZERO, 0.0);
        for harmonic in (1..=WANDER_HARMONICS).map(f64::from) {
            let mut sine = || {
                let (start, detuned) = (random.f64(), harmonic - 0.7 * random.f64());
                (TAU * (start + detuned * laps + harmonic * self.phase / 360.0)).sin()
            };
            sum += DVec2::new(sine(), sine()) / harmonic;
            most += harmonic.recip();
        }
        sum / most
    }

    /// No offset is longer than this.
    pub fn reach(&self) -> f64 {
        let lengths = self.spline.points().iter().map(|point| point.length());
        let unit = match self.shape {
            PathShape::Off => 0.0,
            // Each Catmull–Rom point is a sum of its neighbours whose weights add up to 1.25 or less.
            PathShape::Spline => 1.25 * f64::from(lengths.fold(0.0, f32::max)),
            _ => std::f64::consts::SQRT_2,
        };
        unit * self.radius * self.aspect.max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHAPES: [PathShape; 6] = [
        PathShape::Circle,
        PathShape::Line,
        PathShape::Eight,
        PathShape::Spiral,
        PathShape::Wander,
        PathShape::Spline,
    ];

    fn path(shape: PathShape) -> Path {
        Path {
            shape,
            radius: 3.0,
            ..Path::default()
        }
    }

    #[test]
    fn a_circle_runs_from_the_front_towards_the_left_and_faces_along() {
        let circle = Path {
            faces_along: true,
            ..path(PathShape::Circle)
        };
        let source = Source {
            azimuth: 0.0,
            ..Source::at(glam::DVec3::X)
        };
        for (seconds, place, azimuth) in [(0.0, [1.0, 3.0], 90.0), (4.0, [1.0, -3.0], -90.0)] {
            let laps = circle.laps(SongPosition {
                seconds,
                beats: 0.0,
            });
            let placed = circle.place(&source, laps);
            assert!(placed.position.truncate().abs_diff_eq(place.into(), 1e-9));
            assert!((placed.azimuth - azimuth).abs() < 1e-6);
        }
        assert!(circle.offset(0.25).abs_diff_eq(DVec2::new(-3.0, 0.0), 1e-9));
    }

    #[test]
    fn every_shape_is_smooth_stays_in_reach_and_closes_with_the_phase() {
        for path in SHAPES.map(path) {
            let at = |step: i32| path.offset(f64::from(step) / 1000.0);
            for step in -1000..2000 {
                let bend = at(step - 1) - 2.0 * at(step) + at(step + 1);
                assert!(bend.length() < 0.005, "{:?}", path.shape);
                assert!(at(step).length() <= path.reach());
            }
            let lapped = Path {
                phase: 360.0,
                ..path
            };
            assert!(lapped.offset(0.3).abs_diff_eq(path.offset(0.3), 1e-9));
        }
    }
}
