//! One tick of a signal as cubic pieces, so that it can be read between its samples.
//!
//! The signal is doubled in rate and taken as the control points of a cubic B-spline. That work is
//! done once for a source, and leaves three multiply-adds for each loudspeaker and sample.

use std::f64::consts::PI;

use super::MAX_TICK;
use super::simd::{self, LANES, Lanes, Vectorised};
use super::window::kaiser;

/// Taps of each phase of the doubling filter: flat to 0.43 of the sample rate.
const TAPS: usize = 32;

/// Pieces reach this many samples beyond both ends of the tick.
pub const MARGIN: usize = LANES;

/// Samples from before the tick that are needed.
pub const CONTEXT: usize = 64;

/// By how many samples the pieces trail the signal.
pub const LATENCY: usize = CONTEXT / 2;

/// The distance between the rows of [`Spline::rows`].
pub const ROW: usize = MAX_TICK + 2 * MARGIN + LANES;

/// Aligned, because most reads start on a whole vector.
#[repr(align(64))]
pub struct Spline {
    /// For the first half of each sample, a row for each power of the distance from the middle of
    /// that half; then the same four rows for the second half.
    pub rows: [f32; 8 * ROW],
}

impl Spline {
    pub const SILENT: Self = Self {
        rows: [0.0; 8 * ROW],
    };

    /// The signal `time` samples into the tick.
    pub fn at(&self, time: f64) -> f32 {
        let halves = 2.0 * (time + MARGIN as f64);
        let piece = halves as usize;
        let offset = (halves - piece as f64 - 0.5) as f32;
        let coefficient = |power| self.rows[(4 * (piece % 2) + power) * ROW + piece / 2];
        (0..4).rfold(0.0, |sum, power| sum * offset + coefficient(power))
    }
}

pub struct Splicer {
    /// The weights that give the control point on a sample, and the one halfway to the next.
    taps: [[f32; 2]; TAPS],
    points: [Vec<f32>; 2],
}

impl Splicer {
    pub fn new() -> Self {
        let phases = [15.0, 15.5].map(|centre| {
            let taps: [f64; TAPS] = std::array::from_fn(|tap| doubling_filter(tap as f64 - centre));
            let sum: f64 = taps.iter().sum();
            taps.map(|tap| (tap / sum) as f32)
        });
        Self {
            taps: std::array::from_fn(|tap| [phases[0][tap], phases[1][tap]]),
            points: [(); 2].map(|()| vec![0.0; MAX_TICK + CONTEXT - TAPS]),
        }
    }

    /// `signal` is a tick with [`CONTEXT`] samples before it.
    pub fn splice(&mut self, signal: &[f32], spline: &mut Spline) {
        simd::run(Splice(self, signal, spline));
    }
}

/// A Kaiser-windowed low-pass that also undoes the droop of the B-spline.
fn doubling_filter(time: f64) -> f64 {
    const STEPS: usize = 256;
    let angles = (0..STEPS).map(|step| PI * (step as f64 + 0.5) / STEPS as f64);
    let ideal = angles.map(|w| (w * time).cos() * (w / 4.0 / (w / 4.0).sin()).powi(4));
    ideal.sum::<f64>() / STEPS as f64 * kaiser(2.0 * time / TAPS as f64, 8.0)
}

struct Splice<'a>(&'a mut Splicer, &'a [f32], &'a mut Spline);

impl Vectorised for Splice<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        const STRIDE: usize = 4 * LANES;
        let Self(Splicer { taps, points }, signal, spline) = self;
        let [whole, half] = points;
        let count = signal.len() - TAPS;
        // Point `i` lies on sample `i + 15` of the signal.
        for first in (0..count).step_by(STRIDE) {
            let window = &signal[first..first + STRIDE + TAPS];
            let mut sums = [[V::splat(0.0); 2]; STRIDE / LANES];
            for (tap, &[on, between]) in taps.iter().enumerate() {
                let (on, between) = (V::splat(on), V::splat(between));
                for (i, sums) in sums.iter_mut().enumerate() {
                    let samples = V::load(window, tap + i * LANES);
                    *sums = [
                        samples.mul_add(on, sums[0]),
                        samples.mul_add(between, sums[1]),
                    ];
                }
            }
            for (i, [on, between]) in sums.into_iter().enumerate() {
                on.store(whole, first + i * LANES);
                between.store(half, first + i * LANES);
            }
        }
        let first = CONTEXT - LATENCY - MARGIN - 15;
        let pieces = signal.len() - CONTEXT + 2 * MARGIN;
        let halves = [
            [
                &half[first - 1..],
                &whole[first..],
                &half[first..],
                &whole[first + 1..],
            ],
            [
                &whole[first..],
                &half[first..],
                &whole[first + 1..],
                &half[first + 1..],
            ],
        ];
        for (rows, [a, b, c, d]) in spline.rows.chunks_exact_mut(4 * ROW).zip(halves) {
            for i in (0..pieces).step_by(LANES) {
                let (a, b, c, d) = (V::load(a, i), V::load(b, i), V::load(c, i), V::load(d, i));
                let minus = V::splat(-1.0);
                let (sums, rises) = (
                    [a.add(d), b.add(c)],
                    [a.mul_add(minus, d), b.mul_add(minus, c)],
                );
                let powers = [
                    (sums, 1.0 / 48.0, 23.0 / 48.0),
                    (rises, 1.0 / 8.0, 5.0 / 8.0),
                    (sums, 1.0 / 4.0, -1.0 / 4.0),
                    (rises, 1.0 / 6.0, -1.0 / 2.0),
                ];
                for (power, ([outer, inner], of_outer, of_inner)) in powers.into_iter().enumerate()
                {
                    let value = outer.mul_add(V::splat(of_outer), inner.mul(V::splat(of_inner)));
                    value.store(rows, power * ROW + i);
                }
            }
        }
    }
}
