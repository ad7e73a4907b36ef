//! Finds the cubic pieces of a [`DelaySpline`](super::spline::Spline) that runs of samples are read from.

use super::spline::{MARGIN, ROW};
use crate::simd::{LANES, Lanes};

/// Adding this rounds to a whole number, and leaves that in the low bits.
const LARGE: f32 = (3 << 22) as f32;

/// The first piece of each of eight runs. Every later sample takes the piece one sample further on.
#[derive(Clone, Copy, Default)]
pub struct Pieces {
    /// With [`LARGE`] added.
    indices: [f32; LANES],
    offsets: [f32; LANES],
}

impl Pieces {
    /// For runs of `count` samples from sample `first` of spans with the given `time` and `slip`.
    /// Each takes the piece that suits its middle.
    #[inline(always)]
    pub fn new<V: Lanes>(time: V, slip: V, first: V, count: usize) -> Self {
        // In half samples, from the middle of the piece that starts on sample `first`.
        let start = slip
            .mul_add(first, time)
            .mul_add(V::splat(2.0), V::splat(-0.5));
        let piece = round(slip.mul_add(V::splat((count - 1) as f32), start));
        let sample = round(piece.mul_add(V::splat(0.5), V::splat(-0.25)));
        let half = sample.mul_add(V::splat(-2.0), piece);
        let index = half
            .mul_add(V::splat(4.0 * ROW as f32), sample)
            .add(first.add(V::splat(LARGE + MARGIN as f32)));
        Self {
            indices: index.to_array(),
            offsets: piece.mul_add(V::splat(-1.0), start).to_array(),
        }
    }

    /// The index of a piece's first coefficient, and the half samples from its middle to the run.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> (usize, f32) {
        (
            (self.indices[lane].to_bits() as u16).into(),
            self.offsets[lane],
        )
    }
}

#[inline(always)]
fn round<V: Lanes>(value: V) -> V {
    value.add(V::splat(LARGE)).add(V::splat(-LARGE))
}
