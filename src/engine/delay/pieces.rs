//! Finds the cubic pieces of a [`DelaySpline`](super::spline::DelaySpline) that runs of samples are read from.

use super::spline::{MARGIN, ROW};
use crate::simd::{LANES, Lanes, ROUNDER, each};

/// The first piece of each of eight runs. Every later sample takes the piece one sample further on.
#[derive(Clone, Copy, Default)]
pub struct Pieces {
    /// Only the low 16 bits count.
    indices: [u32; LANES],
    offsets: [f32; LANES],
}

impl Pieces {
    /// For runs of `count` samples from sample `first` of spans with the given `time` and `slip`.
    /// Each takes the piece that suits its middle.
    #[inline(always)]
    pub fn new<V: Lanes>(time: V, slip: V, first: V, count: usize) -> Self {
        // In half samples, from the middle of the piece that starts on sample `first`.
        let (at_first, twice) = (
            time.mul_add(V::splat(2.0), V::splat(-0.5)),
            first.add(first),
        );
        let start = slip.mul_add(twice, at_first);
        let middle = slip.mul_add(twice.add(V::splat((count - 1) as f32)), at_first);
        let origin = twice.add(V::splat(ROUNDER + (2 * MARGIN) as f32));
        let piece = middle.add(origin);
        let rounded = piece.to_array();
        let halves = each(|n| rounded[n].to_bits());
        Self {
            indices: each(|n| halves[n] / 2 + halves[n] % 2 * (4 * ROW) as u32),
            offsets: piece.mul_add(V::splat(-1.0), origin).add(start).to_array(),
        }
    }

    /// The index of a piece's first coefficient, and the half samples from its middle to the run.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> (usize, f32) {
        ((self.indices[lane] as u16).into(), self.offsets[lane])
    }
}
