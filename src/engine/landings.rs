//! Which samples of its loudspeakers a tick lands on, and which moments of it they play.

use super::simd::{LANES, each};
use super::spline::{MARGIN, ROW};

/// Positions count half samples, in fixed point with this many bits after the point.
const FRACTION_BITS: u32 = 20;
const ONE: f32 = (1 << FRACTION_BITS) as f32;

/// For eight loudspeakers.
#[derive(Clone, Copy, Default)]
pub struct Landings {
    pub tick: usize,
    /// Counted from the start of the tick.
    pub first: [u32; LANES],
    pub count: [u32; LANES],
    /// The moment in the tick that the first sample plays.
    pub time: [f32; LANES],
    /// By how much the step to the next is more than a sample.
    pub slip: [f32; LANES],
    /// The time, and the slip over half a vector, as positions.
    position: [i32; LANES],
    drift: [i32; LANES],
}

/// A place in a [`Spline`](super::spline::Spline).
pub struct Piece {
    /// Of its first coefficient.
    pub index: u32,
    /// From its middle, in half samples.
    pub offset: f32,
}

impl Landings {
    /// The delays, in samples, hold at the start and the end of the tick.
    #[inline(always)]
    pub fn new([from, to]: [[f64; LANES]; 2], tick: usize) -> Self {
        // Adding a large power of two leaves a whole number in the low bits. Unlike a cast, that
        // vectorises.
        const LARGE: f32 = (3 << 22) as f32;
        let fixed = |samples: f32| {
            (2.0 * ONE * samples + LARGE)
                .to_bits()
                .wrapping_sub(LARGE.to_bits()) as i32
        };
        let whole = |value: f64| (value + (1_u64 << 52) as f64).to_bits() as u32;
        let (first, last) = (each(|n| from[n].ceil()), each(|n| to[n].ceil()));
        let growth = each(|n| (to[n] - from[n]) as f32);
        let slip = each(|n| -growth[n] / (tick as f32 + growth[n]));
        let time = each(|n| (first[n] - from[n]) as f32 * (1.0 + slip[n]));
        let (first, last) = (each(|n| whole(first[n])), each(|n| whole(last[n])));
        Self {
            tick,
            first,
            count: each(|n| (tick as u32 + last[n]).wrapping_sub(first[n])),
            time,
            slip,
            position: each(|n| fixed(time[n]).wrapping_add((2 * MARGIN as i32) << FRACTION_BITS)),
            drift: each(|n| fixed(slip[n] * (LANES / 2) as f32)),
        }
    }

    /// Whether a delay changes gently enough to be swept: by less than half the speed of sound.
    #[inline(always)]
    pub fn is_sweep(&self, lane: usize) -> bool {
        (self.slip[lane] >= -0.35) & (self.slip[lane] < 1.0)
    }

    /// The piece for a landing's sample `first`, chosen to suit the middle of `count` samples.
    /// Both are whole numbers of vectors.
    #[inline(always)]
    pub fn piece(&self, lane: usize, first: usize, count: usize) -> Piece {
        let slipped = self.drift[lane].wrapping_mul(((2 * first + count) / LANES) as i32);
        let middle = self.position[lane].wrapping_add(slipped);
        let piece = (middle >> FRACTION_BITS).wrapping_add(2 * first as i32) as u32;
        let fraction = (middle & ((1 << FRACTION_BITS) - 1)) as f32 * ONE.recip();
        Piece {
            index: (piece % 2) * (4 * ROW as u32) + piece / 2,
            offset: fraction - (0.5 + self.slip[lane] * count as f32),
        }
    }
}
