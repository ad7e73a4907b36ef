//! Between a tick and a block at the low rate. The two ways are flat to a third of that rate.

use std::f64::consts::PI;

use super::BLOCK;
use crate::engine::simd::{LANES, Lanes};
use crate::engine::window::kaiser;

/// The low-pass filter's length in low-rate samples, and so the delay of the two ways together.
pub const SPAN: usize = 16;

pub struct Resampler {
    /// The low-pass, with a vector of zeros on each side.
    padded: Vec<f32>,
    ratio: usize,
}

impl Resampler {
    pub fn new(tick: usize) -> Self {
        let ratio = tick / BLOCK;
        let tap = |i: usize| {
            let time = (i as f64 - (LANES + SPAN * ratio / 2) as f64) / ratio as f64;
            let sinc = if time == 0.0 {
                1.0
            } else {
                (PI * time).sin() / (PI * time)
            };
            (sinc * kaiser(2.0 * time / SPAN as f64, 7.5)) as f32
        };
        Self {
            padded: (0..SPAN * ratio + 2 * LANES + ratio).map(tap).collect(),
            ratio,
        }
    }

    pub fn tick(&self) -> usize {
        BLOCK * self.ratio
    }

    /// Takes the last tick of `signal`, which has [`SPAN`] low-rate samples' worth before it.
    pub fn down(&self, signal: &[f32]) -> [f32; BLOCK] {
        let signal = &signal[signal.len() - (SPAN + BLOCK) * self.ratio..];
        let taps = self.padded[LANES..][..SPAN * self.ratio]
            .as_chunks::<LANES>()
            .0;
        std::array::from_fn(|i| {
            let mut sums = [0.0; LANES];
            for (taps, samples) in taps
                .iter()
                .zip(signal[i * self.ratio..].as_chunks::<LANES>().0)
            {
                (0..LANES).for_each(|lane| sums[lane] += taps[lane] * samples[lane]);
            }
            sums.iter().sum::<f32>() / self.ratio as f32
        })
    }

    /// Adds a tick to `output`. `signal` is a block with [`SPAN`] samples before it.
    #[inline(always)]
    pub fn up<V: Lanes>(&self, signal: &[f32; SPAN + BLOCK], output: &mut [f32]) {
        let shift = self.ratio.trailing_zeros();
        let (quarter, output) = (self.tick() / 4, &mut output[..self.tick()]);
        // Vectors a quarter of the tick apart have the same taps.
        for first in (0..quarter).step_by(LANES) {
            let mut sums = [V::splat(0.0); 4];
            for i in (first >> shift) + 1..((first + LANES - 1) >> shift) + SPAN + 1 {
                let taps = V::load(&self.padded, LANES + first + (SPAN << shift) - (i << shift));
                for (sum, sample) in sums
                    .iter_mut()
                    .zip(signal[i..=i + 3 * BLOCK / 4].iter().step_by(BLOCK / 4))
                {
                    *sum = taps.mul_add(V::splat(*sample), *sum);
                }
            }
            for (part, sum) in sums.into_iter().enumerate() {
                let at = part * quarter + first;
                V::load(output, at).add(sum).store(output, at);
            }
        }
    }
}
