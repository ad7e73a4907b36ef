//! Gathers the sources' signals into ticks, and makes them safe.

use super::{cache, simd};

/// Samples are held under +36 dBFS, so that no sum overflows.
const LOUDEST: f32 = 64.0;

/// Samples under −240 dBFS are silence, so that no product is a denormal.
const QUIETEST: f32 = 1e-12;

pub struct Inputs {
    /// A tick of each source: the one being gathered, and the one before.
    gathering: Vec<f32>,
    gathered: Vec<f32>,
    tick: usize,
}

impl Inputs {
    pub fn new(sources: usize, tick: usize) -> Self {
        Self {
            gathering: vec![0.0; sources * tick],
            gathered: vec![0.0; sources * tick],
            tick,
        }
    }

    /// Stores `count` samples from `start` in the inputs at `offset` in the tick. What is missing or
    /// not a number becomes silence.
    pub fn gather(
        &mut self,
        inputs: &[impl AsRef<[f32]>],
        start: usize,
        offset: usize,
        count: usize,
    ) {
        simd::widely(
            #[inline(always)]
            || {
                for (index, tick) in self.gathering.chunks_exact_mut(self.tick).enumerate() {
                    if let Some(coming) = inputs.get(index + 2) {
                        cache::fetch(coming.as_ref(), start, count);
                    }
                    let input = inputs
                        .get(index)
                        .and_then(|input| input.as_ref().get(start..))
                        .unwrap_or_default();
                    let (given, missing) =
                        tick[offset..offset + count].split_at_mut(count.min(input.len()));
                    for (stored, &sample) in given.iter_mut().zip(input) {
                        let sound = (QUIETEST..f32::INFINITY).contains(&sample.abs());
                        *stored = if sound {
                            sample.clamp(-LOUDEST, LOUDEST)
                        } else {
                            0.0
                        };
                    }
                    if !missing.is_empty() {
                        missing.fill(0.0);
                    }
                }
            },
        );
    }

    /// Sets the full tick aside, and starts on the next.
    pub fn turn(&mut self) {
        std::mem::swap(&mut self.gathering, &mut self.gathered);
    }

    pub fn clear(&mut self) {
        self.gathering.fill(0.0);
        self.gathered.fill(0.0);
    }

    /// A source's tick that has been set aside.
    pub fn gathered(&mut self, source: usize) -> &mut [f32] {
        &mut self.gathered[source * self.tick..][..self.tick]
    }
}
