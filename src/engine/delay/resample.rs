//! The inner loop for a fast source, whose neighbouring samples take pieces that are far apart.
//!
//! Each sample picks its own four control points, so the cost is the same at any speed.

use super::spline::{DelaySpline, MARGIN};
use crate::simd::{ROUNDER, Vector};

/// A signal, with the gain of the first sample and the change to the next.
pub type Ramped<'a> = (&'a DelaySpline, [f32; 2]);

/// Adds `count` samples to `output`, which has room for one more vector. The first plays the moment
/// `time`, and the step to the next is more than a sample by `slip`. That must be under 1, so that
/// a vector of samples finds its control points within two vectors.
#[inline(always)]
pub fn resample<V: Vector, const N: usize>(
    signals: [Ramped; N],
    [time, slip]: [f32; 2],
    count: usize,
    output: &mut [f32],
) {
    let (mut gains, mut steps) = ([V::splat(0.0); N], [V::splat(0.0); N]);
    for (i, (_, [gain, slope])) in signals.into_iter().enumerate() {
        (gains[i], steps[i]) = (V::ramp(gain, slope), V::splat(slope * V::WIDTH as f32));
    }
    let along = V::ramp(0.0, 1.0 + slip);
    // Whole vectors are written, and what they add past the span is then undone.
    let beyond = V::load(output, count);
    for first in (0..count).step_by(V::WIDTH) {
        let drift = time + slip * f32::from(first as u16);
        // The halfway points are half a sample earlier than the samples of the same index.
        let taps = [
            Taps::new(first, drift - 0.5, along),
            Taps::new(first, drift, along),
        ];
        let mut sum = V::load(output, first);
        for i in 0..N {
            let [samples, halfway] = signals[i].0.control_points();
            let value = taps[0].of(samples).add(taps[1].of(halfway));
            sum = value.mul_add(gains[i], sum);
            gains[i] = gains[i].add(steps[i]);
        }
        sum.store(output, first);
    }
    beyond.store(output, count);
}

/// Of any four control points in a row, two are neighbouring samples and two are neighbouring
/// halfway points. This finds and weighs one such pair for each sample of a vector.
struct Taps<V> {
    /// Where the indices count from.
    start: usize,
    indices: [V; 2],
    weights: [V; 2],
}

impl<V: Vector> Taps<V> {
    /// Where `first + drift + along` is a whole number, a sample lies midway between the point of
    /// that index and the next.
    #[inline(always)]
    fn new(first: usize, drift: f32, along: V) -> Self {
        let rounded = drift + ROUNDER;
        // The low bits are the whole number, with its sign.
        let start = (MARGIN + first).wrapping_add_signed((rounded.to_bits() as i16).into());
        let places = along.add(V::splat(drift - (rounded - ROUNDER)));
        let (index, minus) = (places.add(V::splat(ROUNDER)), V::splat(-1.0));
        let offset = index.add(V::splat(-ROUNDER)).mul_add(minus, places);
        // The even and the odd part of the cubic B-spline, one knot from its middle.
        let square = offset.mul(offset);
        let even = (offset.abs().mul_add(V::splat(-8.0 / 3.0), V::splat(2.0)))
            .mul_add(square, V::splat(1.0 / 6.0));
        let odd = square
            .mul_add(V::splat(-4.0 / 3.0), V::splat(1.0))
            .mul(offset);
        Self {
            start,
            indices: [index, index.add(V::splat(1.0))],
            weights: [odd.mul_add(minus, even), odd.add(even)],
        }
    }

    #[inline(always)]
    fn of(&self, points: &[f32]) -> V {
        let points = &points[self.start..][..2 * V::WIDTH];
        let window = [V::load(points, 0), V::load(points, V::WIDTH)];
        let earlier = V::pick(window, self.indices[0]).mul(self.weights[0]);
        V::pick(window, self.indices[1]).mul_add(self.weights[1], earlier)
    }
}
