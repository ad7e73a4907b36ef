//! Which samples of its delay lines a tick is written to, and which moments of it they play.

use crate::simd::{LANES, each};

/// For eight loudspeakers.
#[derive(Clone, Copy, Default)]
pub struct WriteSpans {
    /// Counted from the start of the tick.
    pub first: [u32; LANES],
    pub count: [u32; LANES],
    /// The moment in the tick that the first sample plays.
    pub time: [f32; LANES],
    /// By how much the step to the next is more than a sample.
    pub slip: [f32; LANES],
}

impl WriteSpans {
    /// The delays, in samples, hold at the start and the end of the tick.
    #[inline(always)]
    pub fn new([from, to]: [[f64; LANES]; 2], tick: usize) -> Self {
        // Adding a large power of two leaves a whole number in the low bits. Unlike a cast, that
        // vectorises.
        let whole = |value: f64| (value + (1_u64 << 52) as f64).to_bits() as u32;
        let (first, last) = (each(|n| from[n].ceil()), each(|n| to[n].ceil()));
        let growth = each(|n| (to[n] - from[n]) as f32);
        let slip = each(|n| -growth[n] / (tick as f32 + growth[n]));
        let time = each(|n| (first[n] - from[n]) as f32 * (1.0 + slip[n]));
        let (first, last) = (each(|n| whole(first[n])), each(|n| whole(last[n])));
        Self {
            first,
            count: each(|n| (tick as u32 + last[n]).wrapping_sub(first[n])),
            time,
            slip,
        }
    }

    /// Whether a delay changes gently enough to be swept: by less than half the speed of sound.
    #[inline(always)]
    pub fn is_sweep(&self, lane: usize) -> bool {
        (self.slip[lane] >= -0.35) & (self.slip[lane] < 1.0)
    }
}
