//! The recent past of a signal, as it is and ever more smoothed.
//!
//! The smoothed levels run at a quarter of the rate. That keeps a source's memory small, and memory
//! is what costs time when a host has emptied the caches between two blocks.

use crate::acoustics::window::kaiser;
use crate::simd::{self, LANES, Lanes, Vector, Vectorised};

/// Samples for each one of the low rate.
pub const RATIO: usize = 4;

/// Taps of the bell that leads down to the low rate, and up again. The two ways together leave
/// aliases under −90 dB.
pub const BELL: usize = 28;

/// The bell's weights, which add up to 1.
pub fn bell() -> [f64; BELL] {
    let taps = std::array::from_fn(|tap| kaiser((2 * tap + 1) as f64 / BELL as f64 - 1.0, 12.0));
    taps.map(|tap| tap / taps.iter().sum::<f64>())
}

/// Smooths `input` by `[1, 4, 6, 4, 1] / 16`, with the taps `gap` apart.
#[inline(always)]
pub fn smooth<V: Vector>(input: &[f32], gap: usize, output: &mut [f32]) {
    for (i, samples) in output.chunks_exact_mut(V::WIDTH).enumerate() {
        let taps = &input[i * V::WIDTH..][..4 * gap + V::WIDTH];
        let mut sum = V::load(taps, 2 * gap).mul(V::splat(6.0 / 16.0));
        for (tap, weight) in [(0, 1.0 / 16.0), (1, 4.0 / 16.0)] {
            let pair = V::load(taps, tap * gap).add(V::load(taps, (4 - tap) * gap));
            sum = pair.mul_add(V::splat(weight), sum);
        }
        sum.store(samples, 0);
    }
}

/// Low-rate samples between the taps that make a low level from the one before it.
pub fn gap(level: usize) -> usize {
    1 << level
}

#[derive(Clone)]
pub struct Pyramid {
    /// The signal, and then each low level, with the oldest samples first.
    samples: Vec<f32>,
    /// Where each of those ends.
    ends: [usize; Self::MAX_LEVELS + 1],
    levels: usize,
    bell: [f32; BELL],
}

impl Pyramid {
    /// Enough for the highest sample rate.
    const MAX_LEVELS: usize = 8;

    /// Keeps `length` samples of the signal, and the given numbers for the low levels.
    pub fn new(tick: usize, length: usize, low_lengths: &[usize]) -> Self {
        let mut ends = [length.max(tick + BELL).next_multiple_of(LANES); Self::MAX_LEVELS + 1];
        for (level, &length) in low_lengths.iter().enumerate() {
            let for_next = tick / RATIO + 4 * gap(level + 1);
            ends[level + 1] = ends[level] + length.max(for_next).next_multiple_of(LANES);
        }
        Self {
            samples: vec![0.0; ends[low_lengths.len()]],
            ends,
            levels: low_lengths.len(),
            bell: bell().map(|tap| tap as f32),
        }
    }

    /// The signal itself, up to its newest sample.
    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        &self.samples[..self.ends[0]]
    }

    /// All levels in a row.
    #[inline(always)]
    pub fn all(&self) -> &[f32] {
        &self.samples
    }

    /// Where a low level ends in [`Self::all`].
    pub fn end_of(&self, level: usize) -> usize {
        self.ends[level + 1]
    }

    pub fn push(&mut self, tick: &[f32]) {
        let (signal, low) = self.samples.split_at_mut(self.ends[0]);
        signal.copy_within(tick.len().., 0);
        signal[self.ends[0] - tick.len()..].copy_from_slice(tick);
        // What moves from one level into the one before it is about to be replaced.
        low.copy_within(tick.len() / RATIO.., 0);
        simd::run(Renew(self, tick.len()));
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
    }
}

/// Computes the newest tick of each low level.
struct Renew<'a>(&'a mut Pyramid, usize);

impl Vectorised for Renew<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(
            Pyramid {
                samples,
                ends,
                levels,
                bell,
            },
            tick,
        ) = self;
        let block = tick / RATIO;
        let (signal, low) = samples[..ends[1]].split_at_mut(ends[0]);
        let (signal, start) = (
            &signal[ends[0] + RATIO - tick - 4 * LANES..],
            low.len() - block,
        );
        let mut taps = [0.0; 4 * LANES];
        taps[4 * LANES - BELL..].copy_from_slice(bell);
        for (index, output) in low[start..]
            .as_chunks_mut::<LANES>()
            .0
            .iter_mut()
            .enumerate()
        {
            let window = &signal[index * LANES * RATIO..][..(LANES - 1) * RATIO + 4 * LANES];
            let mut products = [V::splat(0.0); LANES];
            for (lane, sum) in products.iter_mut().enumerate() {
                for first in (0..4).map(|vector| vector * LANES) {
                    *sum =
                        V::load(window, lane * RATIO + first).mul_add(V::load(&taps, first), *sum);
                }
            }
            *output = V::totals(products).to_array();
        }
        for level in 1..*levels {
            let (finer, coarser) = samples[..ends[level + 1]].split_at_mut(ends[level]);
            let (from, to) = (finer.len() - block - 4 * gap(level), coarser.len() - block);
            smooth::<V>(&finer[from..], gap(level), &mut coarser[to..]);
        }
    }
}
