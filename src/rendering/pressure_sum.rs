//! The pressure sum and the energy sum at the listener, for each of a pre-filter's two terms.

use num_complex::Complex32;
use wide::f32x8;

use crate::simd::{self, LANES, each};

/// Sound that is this many radians late is an echo from the array's edge. It counts for less,
/// since its ripple is too fine for frequencies an octave apart to follow.
const ECHO: f32 = 5.0;

/// These two keep the weight of a very late echo from becoming a denormal.
const UNHEARD_ECHO: f32 = 30.0;
const FAINTEST_BELL: f32 = 1e-2;

struct Row {
    weights: [[f32; LANES]; 2],
    /// The phasor of each one's lateness, and `(angle / ECHO)²` with the exponential of its
    /// negative.
    re: [f32; LANES],
    im: [f32; LANES],
    echo: [f32; LANES],
    bell: [f32; LANES],
}

pub struct PressureSum {
    rows: Vec<Row>,
}

impl PressureSum {
    pub fn new(secondary_sources: usize) -> Self {
        Self {
            rows: Vec::with_capacity(secondary_sources.div_ceil(LANES)),
        }
    }

    pub fn clear(&mut self) {
        self.rows.clear();
    }

    /// Adds eight secondary sources that are so many radians late at the lowest frequency.
    #[inline(always)]
    pub fn push(&mut self, weights: [[f32; LANES]; 2], angles: [f32; LANES]) {
        let (im, re) = (-f32x8::from_array(angles)).sin_cos();
        let echo = each(|n| (angles[n] / ECHO).powi(2).min(UNHEARD_ECHO));
        self.rows.push(Row {
            weights,
            re: re.to_array(),
            im: im.to_array(),
            echo,
            bell: (-f32x8::from_array(echo)).exp().to_array(),
        });
    }

    /// The sums of `a²`, `ab` and `b²`, for weights `a` and `b`.
    #[inline(always)]
    pub fn energy(&self) -> [f32; 3] {
        let mut sums = [[0.0; LANES]; 3];
        for Row {
            weights: [a, b], ..
        } in &self.rows
        {
            simd::one_batch_at_a_time();
            for (sums, (a, b)) in sums.iter_mut().zip([(a, a), (a, b), (b, b)]) {
                *sums = each(|n| sums[n] + a[n] * b[n]);
            }
        }
        sums.map(|sums| sums.iter().sum())
    }

    /// Each term's pressure at the lowest frequency, and at each octave above it. This uses up the
    /// phasors, so it can be asked once.
    #[inline(always)]
    pub fn pressures(&mut self, octaves: &mut [[Complex32; 2]]) {
        for pressures in octaves {
            let mut sums = [[[0.0; LANES]; 2]; 2];
            for row in &mut self.rows {
                for i in 0..LANES {
                    // A bell with a flat top, which leaves the direct sound's sum unbiased.
                    let weight = (1.0 + row.echo[i]) * row.bell[i];
                    let (re, im) = (row.re[i], row.im[i]);
                    for (sums, weights) in sums.iter_mut().zip(&row.weights) {
                        sums[0][i] += weight * re * weights[i];
                        sums[1][i] += weight * im * weights[i];
                    }
                    (row.re[i], row.im[i]) = (re * re - im * im, 2.0 * re * im);
                    row.echo[i] *= 4.0;
                    row.bell[i] = if row.bell[i] > FAINTEST_BELL {
                        row.bell[i]
                    } else {
                        0.0
                    }
                    .powi(4);
                }
            }
            *pressures = sums.map(|[re, im]| Complex32::new(re.iter().sum(), im.iter().sum()));
        }
    }
}
