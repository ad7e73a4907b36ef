//! What each loudspeaker is yet to play: rings that sources add to, and the output drains.

use super::cache;
use super::simd::{LANES, Lanes};

/// Where each of a wave's loudspeakers plays.
#[derive(Clone)]
pub struct Outlets {
    /// Where each one's ring starts in the feeds.
    pub rings: Vec<usize>,
    /// Samples added to the wave's delay: the lead, and the calibration.
    pub delays: Vec<f64>,
}

impl Outlets {
    /// How many vectors they fill.
    pub fn batches(&self) -> usize {
        self.rings.len().div_ceil(LANES)
    }
}

pub struct Feeds {
    samples: Vec<f32>,
    /// Of one ring; a whole number of ticks.
    length: usize,
    /// Each ring is followed by this much overflow, so that no write has to wrap.
    overflow: usize,
    /// Where the present tick starts.
    now: usize,
    tick: usize,
    /// Samples until the rings are all zeros again. At 0 they are not touched.
    awake: usize,
}

impl Feeds {
    /// Rings for delays of up to `max_delay` samples.
    pub fn new(channels: usize, max_delay: usize, tick: usize) -> Self {
        let length = (max_delay.div_ceil(tick) + 3) * tick;
        // The odd cache line keeps the channels from sharing cache sets.
        let overflow = 2 * tick + 2 * LANES;
        Self {
            samples: vec![0.0; channels * (length + overflow)],
            length,
            overflow,
            now: 0,
            tick,
            awake: length,
        }
    }

    pub fn ring(&self, channel: usize) -> usize {
        channel * (self.length + self.overflow)
    }

    /// Where a ring is, `delay` samples into the present tick. Two ticks and a vector follow it.
    #[inline(always)]
    pub fn place(&self, ring: usize, delay: u32) -> usize {
        let start = self.now as u32 + delay;
        ring + start.min(start.wrapping_sub(self.length as u32)) as usize
    }

    /// All channels, to add to at a [`Self::place`].
    #[inline(always)]
    pub fn samples(&mut self) -> &mut [f32] {
        self.awake = self.length;
        &mut self.samples
    }

    /// Moves the present tick of each channel into `ticks`, and goes on to the next. `each` is
    /// called with every channel as soon as it is there.
    #[inline(always)]
    pub fn drain<V: Lanes>(&mut self, ticks: &mut [f32], mut each: impl FnMut(usize, &mut [f32])) {
        let (stride, tick) = (self.length + self.overflow, self.tick);
        for (channel, drained) in ticks.chunks_exact_mut(tick).enumerate() {
            let start = channel * stride + self.now;
            if self.awake == 0 {
                drained.fill(0.0);
            } else {
                cache::fetch(&self.samples, start + 4 * stride, tick);
                let ring = &mut self.samples[start..][..stride - self.now];
                let (present, wrapped) = ring.split_at_mut(self.length.min(ring.len()));
                for (drained, present) in vectors(drained).zip(vectors(present)) {
                    *drained = take::<V>(present).to_array();
                }
                for (drained, wrapped) in vectors(drained).zip(vectors(wrapped)) {
                    *drained = V::from_array(drained).add(take(wrapped)).to_array();
                }
            }
            each(channel, drained);
        }
        if self.awake > 0 {
            self.awake -= tick;
            self.now = (self.now + tick) % self.length;
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.awake) > 0 {
            self.samples.fill(0.0);
        }
        self.now = 0;
    }
}

#[inline(always)]
fn vectors(samples: &mut [f32]) -> impl Iterator<Item = &mut [f32; LANES]> {
    samples.as_chunks_mut().0.iter_mut()
}

#[inline(always)]
fn take<V: Lanes>(samples: &mut [f32; LANES]) -> V {
    let taken = V::from_array(samples);
    *samples = V::splat(0.0).to_array();
    taken
}
