//! Gathers the sources' signals into ticks, and makes them safe.

use super::prefetch::{self, PrefetchQueue};
use crate::simd;

/// Samples are held under +36 dBFS, so that no sum overflows.
const LOUDEST: f32 = 64.0;

/// Samples under −240 dBFS are silence, so that no product is a denormal.
const QUIETEST: f32 = 1e-12;

/// A tick of each left side and then of each right side.
struct Ticks {
    samples: Vec<f32>,
    /// Whether each is known to be all zeros. An unused source then touches no memory.
    blank: Vec<bool>,
}

pub struct Inputs {
    /// The ones being gathered, and the ones before.
    gathering: Ticks,
    gathered: Ticks,
    sources: usize,
    tick: usize,
}

impl Inputs {
    pub fn new(sources: usize, stereo: bool, tick: usize) -> Self {
        let sides = sources * (1 + usize::from(stereo));
        let ticks = || Ticks {
            samples: vec![0.0; sides * tick],
            blank: vec![true; sides],
        };
        Self {
            gathering: ticks(),
            gathered: ticks(),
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
                let ticks = self.gathering.samples.chunks_exact_mut(self.tick);
                for (index, (tick, blank)) in ticks.zip(&mut self.gathering.blank).enumerate() {
                    if let Some(coming) = inputs.get(index + 2) {
                        prefetch::fetch(coming.as_ref(), start, count);
                    }
                    let input = inputs
                        .get(index)
                        .and_then(|input| input.as_ref().get(start..))
                        .unwrap_or_default();
                    if input.is_empty() && (*blank || offset == 0) {
                        if !std::mem::replace(blank, true) {
                            tick.fill(0.0);
                        }
                        continue;
                    }
                    *blank = false;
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
        self.gathering.samples.fill(0.0);
        self.gathered.samples.fill(0.0);
    }

    /// Whether a source was given nothing in the tick that has been set aside.
    pub fn is_blank(&self, source: usize) -> bool {
        (self.gathered.blank[source..].iter().step_by(self.sources)).all(|&blank| blank)
    }

    pub fn prefetch(&self, source: usize, queue: &mut PrefetchQueue) {
        if !self.gathered.blank[source] {
            queue.add(&self.gathered.samples[source * self.tick..][..self.tick]);
        }
    }

    /// The left and the right tick of a source that have been set aside. The right is empty if there
    /// are no stereo sources.
    pub fn gathered(&mut self, source: usize) -> [&mut [f32]; 2] {
        // The caller uses them as working memory.
        (self.gathered.blank[source..]
            .iter_mut()
            .step_by(self.sources))
        .for_each(|blank| *blank = false);
        let (left, right) = self.gathered.samples.split_at_mut(self.sources * self.tick);
        let span = source * self.tick..(source + 1) * self.tick;
        [left, right].map(|side| side.get_mut(span.clone()).unwrap_or_default())
    }
}
