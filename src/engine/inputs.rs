//! Gathers the sources' signals into ticks, and makes them safe.

use super::prefetch;
use crate::simd;

/// Samples are held under +36 dBFS, so that no sum overflows.
const LOUDEST: f32 = 64.0;

/// Samples under −240 dBFS are silence, so that no product is a denormal.
const QUIETEST: f32 = 1e-12;

pub struct Inputs {
    /// A tick of each left side and then of each right side: the one being gathered, and the one before.
    gathering: Vec<f32>,
    gathered: Vec<f32>,
    sources: usize,
    tick: usize,
}

impl Inputs {
    pub fn new(sources: usize, stereo: bool, tick: usize) -> Self {
        let samples = sources * (1 + usize::from(stereo)) * tick;
        Self {
            gathering: vec![0.0; samples],
            gathered: vec![0.0; samples],
            sources,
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
                        prefetch::fetch(coming.as_ref(), start, count);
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

    /// The left and the right tick of a source that have been set aside. The right is empty if there
    /// are no stereo sources.
    pub fn gathered(&mut self, source: usize) -> [&mut [f32]; 2] {
        let (left, right) = self.gathered.split_at_mut(self.sources * self.tick);
        let span = source * self.tick..(source + 1) * self.tick;
        [left, right].map(|side| side.get_mut(span.clone()).unwrap_or_default())
    }
}
