//! What each loudspeaker is yet to play: rings that sources add to, and the output drains.

use super::simd::LANES;

pub struct Feeds {
    samples: Vec<f32>,
    /// Of one ring; a whole number of ticks.
    length: usize,
    /// Each ring is followed by this much overflow, so that no write has to wrap.
    overflow: usize,
    /// Where the present tick starts.
    now: usize,
    tick: usize,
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
        }
    }

    /// Two ticks and more of a channel, starting `delay` samples into the present tick.
    #[inline(always)]
    pub fn ahead(&mut self, channel: usize, delay: usize) -> &mut [f32] {
        let mut start = self.now + delay;
        if start >= self.length {
            start -= self.length;
        }
        start += channel * (self.length + self.overflow);
        &mut self.samples[start..start + self.overflow]
    }

    /// Hands over the present tick of each channel in turn, then moves on to the next.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[f32])) {
        let rings = self.samples.chunks_exact_mut(self.length + self.overflow);
        for (channel, ring) in rings.enumerate() {
            let (ring, overflow) = ring.split_at_mut(self.length);
            let present = &mut ring[self.now..self.now + self.tick];
            let wrapped = overflow.get_mut(self.now..).unwrap_or_default();
            for (sample, wrapped) in present.iter_mut().zip(wrapped) {
                *sample += std::mem::take(wrapped);
            }
            take(channel, present);
            present.fill(0.0);
        }
        self.now = (self.now + self.tick) % self.length;
    }

    pub fn clear(&mut self) {
        self.samples.fill(0.0);
        self.now = 0;
    }
}
