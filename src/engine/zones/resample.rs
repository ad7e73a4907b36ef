//! Between a block at the full rate and one at the low rate. The two ways are flat to a third of that rate.

use std::f64::consts::PI;

use crate::acoustics::window::kaiser;
use crate::simd::{LANES, Lanes};

/// Samples in a block at the low rate that the filters run at: 12 kHz for 48.
pub const BLOCK: usize = 32;

/// Low-rate samples by which a spot's input can be moved either way, to make up for a source that is
/// not where its filters expect it. That is 23 cm at 48 kHz.
pub const SLACK: usize = 8;

/// The low-pass filter's length in low-rate samples, and so the delay of the two ways together.
pub const SPAN: usize = 16;

pub struct ZoneResampler {
    /// The low-pass, with a vector of zeros on each side.
    padded: Vec<f32>,
    ratio: usize,
}

impl ZoneResampler {
    pub fn new(block: usize) -> Self {
        let ratio = block / BLOCK;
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

    pub fn block(&self) -> usize {
        BLOCK * self.ratio
    }

    /// Takes the last block of `signal`, delayed by so many low-rate samples at its start and its end.
    /// Those are at most twice the [`SLACK`].
    pub fn down(&self, signal: &[f32], [from, to]: [f64; 2]) -> [f32; BLOCK] {
        let start = signal.len() - (SPAN + BLOCK) * self.ratio;
        let taps = self.padded[LANES..][..SPAN * self.ratio]
            .as_chunks::<LANES>()
            .0;
        let filtered = |at: usize| {
            let mut sums = [0.0; LANES];
            for (taps, samples) in taps.iter().zip(signal[at..].as_chunks::<LANES>().0) {
                (0..LANES).for_each(|lane| sums[lane] += taps[lane] * samples[lane]);
            }
            sums.iter().sum::<f32>() / self.ratio as f32
        };
        std::array::from_fn(|i| {
            let delay = (from + (to - from) * (i + 1) as f64 / BLOCK as f64) * self.ratio as f64;
            let (at, fraction) = (
                start + i * self.ratio - delay as usize,
                delay.fract() as f32,
            );
            let value = filtered(at);
            // At the full rate the band is so narrow that a straight line will do.
            if fraction == 0.0 {
                value
            } else {
                value + fraction * (filtered(at - 1) - value)
            }
        })
    }

    /// Adds a block to `output`. `signal` is a block with [`SPAN`] samples before it.
    #[inline(always)]
    pub fn up<V: Lanes>(&self, signal: &[f32; SPAN + BLOCK], output: &mut [f32]) {
        let shift = self.ratio.trailing_zeros();
        let (quarter, output) = (self.block() / 4, &mut output[..self.block()]);
        // Vectors a quarter of the block apart have the same taps.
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{self, Portable, Vectorised};

    struct Up<'a>(&'a ZoneResampler, &'a [f32; SPAN + BLOCK]);

    impl Vectorised for Up<'_> {
        #[inline(always)]
        fn run<V: Lanes>(self) {
            let Self(resampler, signal) = self;
            let mut output = vec![0.0; resampler.block()];
            resampler.up::<V>(signal, &mut output);
            for (at, sample) in output.iter().enumerate() {
                let tap = |i: usize| {
                    (LANES + at + SPAN * resampler.ratio).checked_sub(i * resampler.ratio)
                };
                let term = |i: usize| Some(resampler.padded.get(tap(i)?)? * signal[i]);
                assert!((sample - (0..signal.len()).filter_map(term).sum::<f32>()).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn the_way_up_equals_a_plain_convolution() {
        let mut random = fastrand::Rng::with_seed(1);
        let signal = std::array::from_fn(|_| random.f32() - 0.5);
        for resampler in [32, 128, 1024].map(ZoneResampler::new) {
            Up(&resampler, &signal).run::<Portable>();
            simd::run(Up(&resampler, &signal));
        }
    }
}
