//! Windows and smooth steps.

use std::f64::consts::FRAC_PI_2;

use complex_bessel::besseli;
use num_complex::Complex64;
use wide::f32x8;

use crate::simd::{LANES, each};

/// The smoothstep `3x² − 2x³`, which rises from 0 at `from` to 1 at `to`.
#[inline(always)]
pub fn ease(value: f64, from: f64, to: f64) -> f64 {
    let x = ((value - from) / (to - from)).clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// The two values of a quantity between which one rule gives way to another, by [`ease`]. Every
/// choice that depends on a position is made so, and nothing switches while a source moves.
#[derive(Clone, Copy)]
pub struct Transition(pub f64, pub f64);

impl Transition {
    #[inline(always)]
    pub fn rising(self, value: f64) -> f64 {
        ease(value, self.0, self.1)
    }

    #[inline(always)]
    pub fn falling(self, value: f64) -> f64 {
        1.0 - self.rising(value)
    }
}

/// A Tukey window from 0 to `total`: flat, with a `sin²` slope at each end.
pub struct Tukey {
    total: f64,
    /// Each slope's length, and its depth.
    slopes: [(f64, f64); 2],
}

impl Tukey {
    /// The slopes cover the fraction `taper` of it, but each ends a `spacing` short of the `room`
    /// on its side. A slope that is shorter than a spacing fades away.
    pub fn new(taper: f64, total: f64, room: [f64; 2], spacing: f64) -> Self {
        let lengths = room.map(|room| (taper * total / 2.0).min(room - spacing));
        Self {
            total,
            slopes: lengths.map(|length| (length, ease(length, 0.0, spacing))),
        }
    }

    /// At eight places, which take no longer than one.
    #[inline(always)]
    pub fn at(&self, places: [f64; LANES]) -> [f64; LANES] {
        let edge = |inside: [f64; LANES], (length, depth): (f64, f64)| {
            if !inside
                .iter()
                .fold(false, |any, inside| any | (inside.max(0.0) < length))
            {
                return [1.0; LANES];
            }
            let angles = each(|n| (FRAC_PI_2 / length * inside[n].min(length)) as f32);
            let cosines = f32x8::from_array(angles).cos().to_array();
            each(|n| 1.0 - depth * f64::from(cosines[n] * cosines[n]))
        };
        let rising = edge(places, self.slopes[0]);
        let falling = edge(each(|n| self.total - places[n]), self.slopes[1]);
        each(|n| rising[n] * falling[n])
    }
}

/// Kaiser's window, from −1 to 1.
pub fn kaiser(at: f64, beta: f64) -> f64 {
    let bessel = |x: f64| besseli(0.0, Complex64::from(x)).map_or(1.0, |value| value.re);
    match 1.0 - at * at {
        inside if inside > 0.0 => bessel(beta * inside.sqrt()) / bessel(beta),
        _ => 0.0,
    }
}
