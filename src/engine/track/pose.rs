//! What moves in a scene, as a vector that can be stepped along a straight course.

use std::ops::{Add, Mul, Sub};

use glam::{DVec2, DVec3};

use crate::rendering::Tolerance;
use crate::scene::{Reference, Source};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Pose {
    source: DVec3,
    azimuth: f64,
    listener: DVec2,
    /// A reference line, which in the plugin moves with the listener.
    line: [DVec2; 2],
}

impl Pose {
    #[inline(always)]
    pub fn of(source: &Source, listener: DVec2, reference: Reference) -> Self {
        Self {
            source: source.position,
            azimuth: source.azimuth,
            listener,
            line: match reference {
                Reference::Line(points) => points,
                _ => [DVec2::ZERO; 2],
            },
        }
    }

    #[inline(always)]
    pub fn apply(&self, source: &mut Source, listener: &mut DVec2, reference: &mut Reference) {
        (source.position, source.azimuth, *listener) = (self.source, self.azimuth, self.listener);
        if let Reference::Line(points) = reference {
            *points = self.line;
        }
    }

    /// How far a step goes, in multiples of the tolerance.
    #[inline(always)]
    pub fn size(&self, tolerance: &Tolerance) -> f64 {
        let listener = [self.listener, self.line[0], self.line[1]].map(DVec2::length_squared);
        let ratios = [
            self.source.length_squared() / tolerance.source.powi(2),
            listener[0].max(listener[1]).max(listener[2]) / tolerance.listener.powi(2),
            (self.azimuth / tolerance.degrees).powi(2),
        ];
        ratios[0].max(ratios[1]).max(ratios[2]).sqrt()
    }
}

impl Add for Pose {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            source: self.source + other.source,
            azimuth: self.azimuth + other.azimuth,
            listener: self.listener + other.listener,
            line: [self.line[0] + other.line[0], self.line[1] + other.line[1]],
        }
    }
}

impl Mul<f64> for Pose {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self {
            source: self.source * factor,
            azimuth: self.azimuth * factor,
            listener: self.listener * factor,
            line: [self.line[0] * factor, self.line[1] * factor],
        }
    }
}

impl Sub for Pose {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(other.mul(-1.0))
    }
}
