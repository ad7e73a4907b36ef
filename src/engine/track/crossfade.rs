//! The fade from one voice to the next, sample by sample.
//!
//! It is applied after the pre-filter, which is late by its look-ahead. So it can start before the
//! sound that a jump was set with, and be over when that sound comes.

use crate::engine::config::Timebase;
use crate::engine::delay::spline::CONTEXT;
use crate::engine::gain::raised_cosine;

/// Seconds. The fade for a source's own jump is about as long as the look-ahead, and its clicks are
/// near −70 dB from 500 Hz away. Any other change has no sound to catch, and takes its time.
const QUICK: f64 = 0.006;
const GENTLE: f64 = 0.021;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Crossfade {
    /// The time of the input sample at which it starts.
    start: i64,
    quick: bool,
}

impl Crossfade {
    pub const NEVER: Self = Self {
        start: i64::MAX / 2,
        quick: true,
    };

    /// For a change that is seen in the tick that ends at `now`. The source last jumped at `jumped_at`.
    pub fn new(jumped_at: Option<u64>, now: u64, time: &Timebase) -> Self {
        // A jump may have had to wait for a gentle fade.
        let jump =
            jumped_at.filter(|&at| now <= at + (time.samples(GENTLE) + 2 * time.block) as u64);
        Self {
            start: jump.unwrap_or(0).max(now - time.tick as u64) as i64 - time.lookahead as i64,
            quick: jump.is_some(),
        }
    }

    /// Whether it has a sound to catch.
    pub fn is_quick(self) -> bool {
        self.quick
    }

    pub fn later(self, samples: usize) -> Self {
        Self {
            start: self.start + samples as i64,
            ..self
        }
    }
}

/// The curves, and room for the factors of one tick.
pub struct Fader {
    /// The gentle one, and the quick. Each stays level at both ends for as long as the factors last.
    curves: [Vec<f32>; 2],
    factors: Vec<f32>,
    /// From the first of the factors to the end of the tick.
    span: i64,
}

impl Fader {
    pub fn new(time: &Timebase) -> Self {
        let level = CONTEXT + time.tick;
        let curve = |length: usize| {
            (0..=length + 2 * level)
                .map(|step| raised_cosine(step.saturating_sub(level), length))
                .collect()
        };
        Self {
            curves: [GENTLE, QUICK].map(|seconds| curve(time.samples(seconds))),
            factors: vec![0.0; level],
            span: (CONTEXT + time.tick + time.lookahead) as i64,
        }
    }

    /// Whether nothing of it is left to play in the tick that ends at `now`.
    pub fn is_over(&self, crossfade: Crossfade, now: u64) -> bool {
        let length = self.curves[usize::from(crossfade.quick)].len() - 2 * self.factors.len();
        now as i64 - self.span + CONTEXT as i64 / 2 >= crossfade.start + length as i64
    }

    /// The factors for the tick that ends at `now`. `combine` is given how far each crossfade has risen.
    pub fn factors<const N: usize>(
        &mut self,
        crossfades: [Crossfade; N],
        now: u64,
        combine: impl Fn([f32; N]) -> f32,
    ) -> &[f32] {
        let count = self.factors.len();
        let curves = crossfades.map(|crossfade| {
            let curve = &self.curves[usize::from(crossfade.quick)];
            let first = now as i64 - self.span - crossfade.start + count as i64;
            &curve[first.clamp(0, (curve.len() - count) as i64) as usize..][..count]
        });
        for (i, factor) in self.factors.iter_mut().enumerate() {
            *factor = combine(std::array::from_fn(|curve| curves[curve][i]));
        }
        &self.factors
    }
}
