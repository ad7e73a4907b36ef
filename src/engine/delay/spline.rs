//! One tick of a signal as cubic pieces, so that it can be read between its samples.
//!
//! The signal is doubled in rate and taken as the control points of a cubic B-spline. That work is
//! done once for a source, and leaves three multiply-adds for each loudspeaker and sample. A
//! very fast source reads the control points instead.

use std::f64::consts::PI;

use crate::acoustics::window::kaiser;
use crate::engine::config::{MAX_TICK, SPLINE_LATENCY};
use crate::simd::{self, LANES, Lanes, Vector, Vectorised, WIDEST};

/// Taps of the filter that finds the points between the samples: flat to 0.43 of the sample rate.
const TAPS: usize = 32;

/// Pieces reach this many samples beyond both ends of the tick.
pub const MARGIN: usize = LANES;

/// Samples from before the tick that are needed.
pub const CONTEXT: usize = 2 * LATENCY;

/// By how many samples the pieces trail the signal.
pub const LATENCY: usize = SPLINE_LATENCY;

/// The distance between the rows of [`DelaySpline::rows`]. At 48 kHz it gives each row cache sets of its
/// own; rows that share them slow the inner loop by half.
pub const ROW: usize = MAX_TICK + 128 + 2 * MARGIN;

/// Room for a tick of control points with its context, and for reads past its end.
const POINTS: usize = CONTEXT + MAX_TICK + WIDEST;

/// Where the first piece starts among the samples, and among the halfway points that come before each.
const ORIGINS: [usize; 2] = [
    CONTEXT - LATENCY - MARGIN,
    CONTEXT - LATENCY - MARGIN - TAPS / 2,
];

/// Most reads start a [`MARGIN`] into a row, and that is put on a cache line.
#[repr(C, align(64))]
pub struct DelaySpline {
    /// The control points: the signal, and the points between its samples.
    signal: [f32; POINTS],
    halfway: [f32; POINTS],
    padding: [f32; WIDEST - MARGIN],
    /// For the first half of each sample, a row for each power of the distance from the middle of
    /// that half; then the same four rows for the second half.
    pub rows: [f32; 8 * ROW],
}

impl DelaySpline {
    pub const SILENT: Self = Self {
        signal: [0.0; POINTS],
        halfway: [0.0; POINTS],
        padding: [0.0; WIDEST - MARGIN],
        rows: [0.0; 8 * ROW],
    };

    /// A tick with [`CONTEXT`] samples before it, to be filled in and then fitted.
    #[inline(always)]
    pub fn signal(&mut self, tick: usize) -> &mut [f32] {
        &mut self.signal[..CONTEXT + tick]
    }

    /// The samples from a [`MARGIN`] before the tick on, and the points halfway before each.
    #[inline(always)]
    pub fn control_points(&self) -> [&[f32]; 2] {
        [&self.signal[ORIGINS[0]..], &self.halfway[ORIGINS[1]..]]
    }

    /// The signal `time` samples into the tick.
    #[cfg(test)]
    pub fn at(&self, time: f64) -> f32 {
        let halves = 2.0 * (time + MARGIN as f64);
        let piece = halves as usize;
        let offset = (halves - piece as f64 - 0.5) as f32;
        let coefficient = |power| self.rows[(4 * (piece % 2) + power) * ROW + piece / 2];
        (0..4).rfold(0.0, |sum, power| sum * offset + coefficient(power))
    }

    /// Sets the pieces of `count` samples, from the `first` in the rows on.
    #[inline(always)]
    fn set_pieces<V: Vector>(&mut self, first: usize, count: usize) {
        let whole = &self.signal[ORIGINS[0]..];
        let halfway = &self.halfway[ORIGINS[1]..];
        for at in (0..count / V::WIDTH).map(|vector| first + vector * V::WIDTH) {
            let (halfway, whole) = (&halfway[at..][..V::WIDTH + 2], &whole[at..][..V::WIDTH + 1]);
            let rows = &mut self.rows[at..][..7 * ROW + V::WIDTH];
            let points = [
                V::load(halfway, 0),
                V::load(whole, 0),
                V::load(halfway, 1),
                V::load(whole, 1),
                V::load(halfway, 2),
            ];
            for half in 0..2 {
                let [a, b, c, d] = [
                    points[half],
                    points[half + 1],
                    points[half + 2],
                    points[half + 3],
                ];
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
                    value.store(rows, (4 * half + power) * ROW);
                }
            }
        }
    }
}

/// The spline's gain at an angular frequency. The bank makes up for it.
pub fn droop(angle: f64) -> f64 {
    ((angle / 4.0).sin() / (angle / 4.0)).powi(4)
}

pub struct SplineFitter {
    /// Those that are a vector apart stand together, because they can share their reads.
    taps: Vec<[f32; TAPS / LANES]>,
}

impl SplineFitter {
    pub fn new() -> Self {
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let time = tap as f64 - (TAPS - 1) as f64 / 2.0;
            (PI * time).sin() / time * kaiser(2.0 * time / TAPS as f64, 8.0)
        });
        let sum: f64 = taps.iter().sum();
        let apart = |first: usize| std::array::from_fn(|i| (taps[first + i * LANES] / sum) as f32);
        Self {
            taps: (0..LANES).map(apart).collect(),
        }
    }

    /// Makes the pieces from the spline's [signal](DelaySpline::signal).
    pub fn fit(&self, spline: &mut DelaySpline, tick: usize) {
        simd::run_widest(Fit(self, spline, tick));
    }

    #[inline(always)]
    fn find_halfway<V: Vector>(&self, signal: &[f32], halfway: &mut [f32]) {
        const STRIDE: usize = 4 * LANES;
        for first in (0..signal.len() - TAPS).step_by(STRIDE) {
            let window = &signal[first..first + STRIDE + TAPS];
            // Eight sums in all, which hides the latency of a multiply-add.
            let (mut sums, each) = ([V::splat(0.0); 8], 8 * V::WIDTH / STRIDE);
            for (shift, taps) in self.taps.iter().enumerate() {
                let window = &window[shift..shift + STRIDE + TAPS - LANES];
                for (k, &tap) in taps.iter().enumerate() {
                    for i in 0..STRIDE / V::WIDTH {
                        let (samples, sum) = (
                            V::load(window, i * V::WIDTH + k * LANES),
                            &mut sums[i * each + k % each],
                        );
                        *sum = samples.mul_add(V::splat(tap), *sum);
                    }
                }
            }
            for i in 0..STRIDE / V::WIDTH {
                let mut sum = sums[i * each];
                for k in 1..each {
                    sum = sum.add(sums[i * each + k]);
                }
                sum.store(halfway, first + i * V::WIDTH);
            }
        }
    }
}

struct Fit<'a>(&'a SplineFitter, &'a mut DelaySpline, usize);

impl Vectorised for Fit<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(fitter, spline, tick) = self;
        fitter.find_halfway::<V::Wide>(&spline.signal[..CONTEXT + tick], &mut spline.halfway);
        // The margins are apart, so that the rest is written in whole cache lines.
        spline.set_pieces::<V>(0, MARGIN);
        spline.set_pieces::<V::Wide>(MARGIN, tick);
        spline.set_pieces::<V>(MARGIN + tick, MARGIN);
    }
}
