//! What each loudspeaker is yet to play: rings that sources add to, and the output drains.

use super::simd::{self, LANES};

/// Where one of a wave's loudspeakers plays.
#[derive(Clone, Copy, Default)]
pub struct Outlet {
    pub channel: u32,
    /// Samples added to the wave's delay: the lead, and the calibration.
    pub delay: f64,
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

    /// Where a channel is, `delay` samples into the present tick. Two ticks and a vector follow it.
    #[inline(always)]
    pub fn place(&self, channel: u32, delay: u32) -> u32 {
        let start = self.now as u32 + delay;
        let wrapped = start.min(start.wrapping_sub(self.length as u32));
        channel * (self.length + self.overflow) as u32 + wrapped
    }

    /// All channels, to add to at a [`Self::place`].
    #[inline(always)]
    pub fn samples(&mut self) -> &mut [f32] {
        self.awake = self.length;
        &mut self.samples
    }

    /// Hands over the present tick of each channel in turn, then moves on to the next.
    #[inline(always)]
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[f32])) {
        if self.awake == 0 {
            let channels = self.samples.len() / (self.length + self.overflow);
            return (0..channels).for_each(|channel| take(channel, &self.samples[..self.tick]));
        }
        self.awake -= self.tick;
        let stride = self.length + self.overflow;
        for channel in 0..self.samples.len() / stride {
            let coming = (channel + 3) * stride + self.now;
            simd::prefetch(
                self.samples
                    .get(coming..coming + self.tick)
                    .unwrap_or_default(),
            );
            let (ring, overflow) =
                self.samples[channel * stride..][..stride].split_at_mut(self.length);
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
        if std::mem::take(&mut self.awake) > 0 {
            self.samples.fill(0.0);
        }
        self.now = 0;
    }
}
