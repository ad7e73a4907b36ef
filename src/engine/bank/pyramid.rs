//! The recent past of a signal, as it is and ever more smoothed.
//!
//! The smoothed levels run at a quarter of the rate. That keeps a source's memory small, and memory
//! is what costs time when a host has emptied the caches between two blocks.

use crate::acoustics::window::kaiser;
use crate::engine::prefetch::PrefetchQueue;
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

/// Samples by which the signal slides along its memory before it is copied back to the start.
const SLIDE: usize = 896;

#[derive(Clone)]
pub struct Pyramid {
    /// The signal, and the low levels in a row, with the oldest samples first.
    signal: Vec<f32>,
    low: Vec<f32>,
    /// Where the signal starts. The low levels have slid as far at their own rate.
    start: usize,
    /// Where each low level ends, counted from the start of the first.
    ends: [usize; Self::MAX_LEVELS],
    levels: usize,
    /// The bell, after enough zeros to fill whole vectors.
    taps: [f32; 4 * LANES],
}

impl Pyramid {
    /// Enough for the highest sample rate.
    const MAX_LEVELS: usize = 8;

    /// Keeps `length` samples of the signal, and the given numbers for the low levels.
    pub fn new(tick: usize, length: usize, low_lengths: &[usize]) -> Self {
        let (mut ends, mut end) = ([0; Self::MAX_LEVELS], 0);
        for (level, &length) in low_lengths.iter().enumerate() {
            let for_next = tick / RATIO + 4 * gap(level + 1);
            end += length.max(for_next).next_multiple_of(LANES);
            ends[level] = end;
        }
        let mut taps = [0.0; 4 * LANES];
        taps[4 * LANES - BELL..].copy_from_slice(&bell().map(|tap| tap as f32));
        Self {
            signal: vec![0.0; length.max(tick + BELL).next_multiple_of(LANES) + SLIDE],
            low: vec![0.0; end + SLIDE / RATIO],
            start: 0,
            ends,
            levels: low_lengths.len(),
            taps,
        }
    }

    /// The signal itself, up to its newest sample.
    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        &self.signal[self.start..][..self.signal.len() - SLIDE]
    }

    /// All low levels in a row.
    #[inline(always)]
    pub fn low_levels(&self) -> &[f32] {
        &self.low[self.start / RATIO..][..self.low.len() - SLIDE / RATIO]
    }

    /// Where a level ends in [`Self::low_levels`].
    pub fn end_of(&self, level: usize) -> usize {
        self.ends[level]
    }

    pub fn prefetch(&self, tick: usize, queue: &mut PrefetchQueue) {
        for (samples, ratio) in [(&self.signal, 1), (&self.low, RATIO)] {
            let (start, end) = (
                (self.start + tick) / ratio,
                SLIDE.saturating_sub(self.start + tick) / ratio,
            );
            queue.add(&samples[start..samples.len() - end]);
        }
    }

    /// What moves from one level into the one before it is replaced at once.
    pub fn push(&mut self, tick: &[f32]) {
        self.start += tick.len();
        if self.start > SLIDE {
            self.signal.copy_within(self.start.., 0);
            self.low.copy_within(self.start / RATIO.., 0);
            self.start = 0;
        }
        let end = self.start + self.signal.len() - SLIDE;
        self.signal[end - tick.len()..end].copy_from_slice(tick);
        simd::run(Renew(self, tick.len()));
    }

    pub fn clear(&mut self) {
        self.signal.fill(0.0);
        self.low.fill(0.0);
    }
}

/// Computes the newest tick of each low level.
struct Renew<'a>(&'a mut Pyramid, usize);

impl Vectorised for Renew<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(pyramid, tick) = self;
        let (block, ends, taps) = (tick / RATIO, pyramid.ends, pyramid.taps);
        let end = pyramid.start + pyramid.signal.len() - SLIDE;
        let signal = &pyramid.signal[end + RATIO - tick - 4 * LANES..end];
        let low = &mut pyramid.low[pyramid.start / RATIO..];
        for (index, output) in low[ends[0] - block..ends[0]]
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
        for level in 1..pyramid.levels {
            let (finer, coarser) = low[..ends[level]].split_at_mut(ends[level - 1]);
            let (from, to) = (finer.len() - block - 4 * gap(level), coarser.len() - block);
            smooth::<V>(&finer[from..], gap(level), &mut coarser[to..]);
        }
    }
}
