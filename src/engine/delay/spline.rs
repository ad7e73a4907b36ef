//! One tick of a signal as cubic pieces, so that it can be read between its samples.
//!
//! The signal is doubled in rate and taken as the control points of a cubic B-spline. That work is
//! done once for a source, and leaves three multiply-adds for each loudspeaker and sample.

use std::f64::consts::PI;

use crate::acoustics::window::kaiser;
use crate::engine::config::{MAX_TICK, SPLINE_LATENCY};
use crate::simd::{self, LANES, Lanes, Vectorised, WIDEST};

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

/// Most reads start a [`MARGIN`] into a row, and that is put on a cache line.
#[repr(C, align(64))]
pub struct DelaySpline {
    padding: [f32; WIDEST - MARGIN],
    /// For the first half of each sample, a row for each power of the distance from the middle of
    /// that half; then the same four rows for the second half.
    pub rows: [f32; 8 * ROW],
}

impl DelaySpline {
    pub const SILENT: Self = Self {
        padding: [0.0; WIDEST - MARGIN],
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

/// The spline's gain at an angular frequency. The bank makes up for it.
pub fn droop(angle: f64) -> f64 {
    ((angle / 4.0).sin() / (angle / 4.0)).powi(4)
}

pub struct SplineFitter {
    /// Those that are a vector apart stand together, because they can share their reads.
    taps: Vec<[f32; TAPS / LANES]>,
    halfway: Vec<f32>,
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
            halfway: vec![0.0; MAX_TICK + CONTEXT - TAPS],
        }
    }

    /// `signal` is a tick with [`CONTEXT`] samples before it.
    pub fn fit(&mut self, signal: &[f32], spline: &mut DelaySpline) {
        simd::run(Fit(self, signal, spline));
    }
}

struct Fit<'a>(&'a mut SplineFitter, &'a [f32], &'a mut DelaySpline);

impl Vectorised for Fit<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        const STRIDE: usize = 4 * LANES;
        let Self(
            SplineFitter {
                taps,
                halfway: half,
            },
            signal,
            spline,
        ) = self;
        // Point `i` follows sample `i + 15` of the signal.
        let whole = &signal[15..];
        for first in (0..signal.len() - TAPS).step_by(STRIDE) {
            let window = &signal[first..first + STRIDE + TAPS];
            let mut sums = [[V::splat(0.0); 2]; STRIDE / LANES];
            for (shift, taps) in taps.iter().enumerate() {
                let window = &window[shift..shift + STRIDE + TAPS - LANES];
                for (k, &tap) in taps.iter().enumerate() {
                    for (i, sums) in sums.iter_mut().enumerate() {
                        let samples = V::load(window, (i + k) * LANES);
                        sums[k % 2] = samples.mul_add(V::splat(tap), sums[k % 2]);
                    }
                }
            }
            for (i, [even, odd]) in sums.into_iter().enumerate() {
                even.add(odd).store(half, first + i * LANES);
            }
        }
        let first = CONTEXT - LATENCY - MARGIN - 15;
        let vectors = (signal.len() - CONTEXT + 2 * MARGIN).min(ROW) / LANES;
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
        for (rows, [a, b, c, d]) in spline
            .rows
            .as_chunks_mut::<ROW>()
            .0
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .zip(halves)
        {
            let [a, b, c, d] = [a, b, c, d].map(|points| &points.as_chunks::<LANES>().0[..vectors]);
            for i in 0..vectors {
                let (a, b, c, d) = (
                    V::from_array(&a[i]),
                    V::from_array(&b[i]),
                    V::from_array(&c[i]),
                    V::from_array(&d[i]),
                );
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
                    rows[power].as_chunks_mut().0[i] = value.to_array();
                }
            }
        }
    }
}
