//! Between a block at the full rate and one at the low rate. The two ways are flat to a third of that rate.

use std::f64::consts::PI;

use crate::acoustics::window::kaiser;
use crate::simd::{self, LANES, Lanes, Vectorised};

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
    pub fn down(&self, signal: &[f32], delays: [f64; 2]) -> [f32; BLOCK] {
        let mut block = [0.0; BLOCK];
        simd::run(Down(self, signal, delays, &mut block));
        block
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

struct Down<'a>(&'a ZoneResampler, &'a [f32], [f64; 2], &'a mut [f32; BLOCK]);

impl Vectorised for Down<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(ZoneResampler { padded, ratio }, signal, [from, to], block) = self;
        let (start, taps) = (
            signal.len() - (SPAN + BLOCK) * ratio,
            &padded[LANES..][..SPAN * ratio],
        );
        for (batch, output) in block.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sums = [V::splat(0.0); LANES];
            for (i, sum) in (batch * LANES..).zip(&mut sums) {
                let delay = (from + (to - from) * (i + 1) as f64 / BLOCK as f64) * *ratio as f64;
                // At the full rate the band is so narrow that a straight line will do.
                let (whole, next) = (delay as usize, delay.ceil() as usize);
                let fraction = (delay - whole as f64) as f32;
                let ends = [(whole, 1.0 - fraction), (next, fraction)];
                for &(back, weight) in &ends[..=next - whole] {
                    let (samples, mut products) = (
                        &signal[start + i * ratio - back..][..taps.len()],
                        V::splat(0.0),
                    );
                    for (taps, samples) in taps.as_chunks().0.iter().zip(samples.as_chunks().0) {
                        products = V::from_array(taps).mul_add(V::from_array(samples), products);
                    }
                    *sum = products.mul_add(V::splat(weight / *ratio as f32), *sum);
                }
            }
            *output = V::totals(sums).to_array();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Portable;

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
    fn the_way_down_takes_a_low_tone_at_the_moments_that_the_delay_asks_for() {
        for resampler in [32, 128, 1024].map(ZoneResampler::new) {
            let (ratio, length) = (resampler.ratio as f64, 2 * resampler.block());
            // Time is counted in low-rate samples from the end.
            let tone = |time: f64| (0.2 * time).sin();
            let signal = Vec::from_iter(
                (0..length).map(|i| tone((i as f64 - length as f64) / ratio) as f32),
            );
            let mut portable = [0.0; BLOCK];
            Down(&resampler, &signal, [3.0, 11.0], &mut portable).run::<Portable>();
            for block in [portable, resampler.down(&signal, [3.0, 11.0])] {
                for (i, &sample) in block.iter().enumerate() {
                    let time = i as f64 - (BLOCK + SPAN / 2) as f64 - 3.0 - (i + 1) as f64 / 4.0;
                    assert!((f64::from(sample) - tone(time)).abs() < 0.01, "{ratio} {i}");
                }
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
