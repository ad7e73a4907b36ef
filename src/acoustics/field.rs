//! The free-field simulator: the pressure that an array gives, and the pressure that it should.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use num_complex::Complex64;

use crate::scene::{Directivity, Kind, Source};

/// The power of the distance by which a source's pressure falls.
pub fn spreading_exponent(kind: Kind) -> f64 {
    match kind {
        Kind::Point => 1.0,
        Kind::Line => 0.5,
        Kind::Plane => 0.0,
    }
}

/// The pressure at a distance from a source of unit strength.
pub fn spreading(kind: Kind, distance: f64) -> f64 {
    match kind {
        Kind::Point => distance.recip(),
        Kind::Line => distance.sqrt().recip(),
        Kind::Plane => 1.0,
    }
}

/// Free space at one frequency.
#[derive(Clone, Copy)]
pub struct FreeField {
    wavenumber: f64,
}

impl FreeField {
    pub fn new(frequency: f64, speed_of_sound: f64) -> Self {
        Self {
            wavenumber: TAU * frequency / speed_of_sound,
        }
    }

    /// What a loudspeaker fed 1 gives at a distance: `e^{−jkr} / r`.
    pub fn monopole(self, distance: f64) -> Complex64 {
        Complex64::from_polar(distance.max(1e-3).recip(), -self.wavenumber * distance)
    }

    /// The pressure at `point` from loudspeakers, each given by its position and complex gain.
    pub fn pressure(
        self,
        loudspeakers: impl IntoIterator<Item = (DVec3, Complex64)>,
        point: DVec3,
    ) -> Complex64 {
        (loudspeakers.into_iter())
            .map(|(position, gain)| gain * self.monopole(position.distance(point)))
            .sum()
    }

    /// The pressure at `point` of the source itself at unity gain, travel time included.
    /// A plane wave travels towards `listener`.
    pub fn ideal(self, source: &Source, listener: DVec2, point: DVec3) -> Complex64 {
        let offset = point - source.position;
        let offset = match source.kind {
            Kind::Plane => {
                let heading = (listener.extend(0.0) - source.position).normalize_or(-DVec3::Y);
                return Complex64::cis(-self.wavenumber * offset.dot(heading));
            }
            Kind::Line => offset.with_z(0.0),
            Kind::Point => offset,
        };
        let distance = offset.length().max(1e-3);
        let cosine = offset.dot(source.axis()) / distance;
        let pattern = match source.kind {
            Kind::Point => self.multipoles(&source.directivity, distance, cosine),
            _ => source.directivity.gain(cosine).into(),
        };
        let level = spreading(source.kind, distance);
        pattern * Complex64::from_polar(level, -self.wavenumber * distance)
    }

    /// Fazi eq. 6 over a monopole's field, by the recursion of the spherical Hankel functions.
    fn multipoles(self, directivity: &Directivity, distance: f64, cosine: f64) -> Complex64 {
        let inverse = Complex64::new(0.0, -1.0 / (self.wavenumber * distance));
        let (mut before, mut radial) = (Complex64::ONE, Complex64::ONE);
        let mut sum = Complex64::ZERO;
        let weights = &directivity.0[..=directivity.order()];
        for (n, (weight, angular)) in weights
            .iter()
            .zip(Directivity::legendre(cosine))
            .enumerate()
        {
            sum += radial * weight * angular;
            (before, radial) = (radial, before + radial * inverse * (2 * n + 1) as f64);
        }
        sum
    }
}
