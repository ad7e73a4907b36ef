//! Sound on its way: the recent past of every feed, to be read with a moving delay.

use super::sinc::{self, REACH};
use crate::engine::output::fade;
use crate::engine::simd::{LANES, Lanes};

/// Steps of delay between two samples.
const PHASES: usize = 512;
const TAPS: usize = 2 * REACH;

/// The samples that one vector is read from. A ring's first are repeated after its end.
const SPAN: usize = TAPS + LANES;

pub struct Air {
    rings: Vec<f32>,
    /// Of one ring; a whole number of ticks.
    length: usize,
    /// Where the present tick starts.
    now: usize,
    /// Samples before the present tick that were recorded since the last clearing.
    recorded: usize,
    kernels: Vec<[f32; TAPS]>,
    tick: usize,
}

impl Air {
    /// In samples. Any less, and the kernel would reach into the future.
    pub const MIN_DELAY: usize = REACH;

    pub fn new(channels: usize, max_delay: usize, tick: usize) -> Self {
        let length = ((max_delay + TAPS).div_ceil(tick) + 1) * tick;
        let kernel = |phase: usize| {
            let first = phase as f64 / PHASES as f64 - REACH as f64;
            std::array::from_fn(|tap| sinc::kernel(first + tap as f64) as f32)
        };
        let mut rings = vec![0.0; channels * (length + SPAN)];
        // Touches the memory here, so that the audio thread meets no page fault.
        std::hint::black_box(&mut rings).fill(0.0);
        Self {
            rings,
            length,
            now: 0,
            recorded: 0,
            kernels: (0..PHASES).map(kernel).collect(),
            tick,
        }
    }

    /// Takes no time: what was recorded before is never read.
    pub fn clear(&mut self) {
        (self.now, self.recorded) = (0, 0);
    }

    #[inline(always)]
    pub fn record(&mut self, channel: usize, samples: &[f32], gains: [f32; 2]) {
        let ring = &mut self.rings[channel * (self.length + SPAN)..][..self.length + SPAN];
        let present = &mut ring[self.now..][..self.tick];
        present.copy_from_slice(samples);
        fade(present, gains);
        if self.now == 0 {
            ring.copy_within(..SPAN, self.length);
        }
    }

    pub fn advance(&mut self) {
        self.now = (self.now + self.tick) % self.length;
        self.recorded = (self.recorded + self.tick).min(self.length);
    }

    /// The present tick of a channel, with a delay in samples that goes from one value to another.
    #[inline(always)]
    pub fn read<V: Lanes>(&self, channel: usize, [from, to]: [f64; 2], output: &mut [f32]) {
        let ring = &self.rings[channel * (self.length + SPAN)..][..self.length + SPAN];
        let vectors = output.as_chunks_mut::<LANES>().0;
        let step = (to - from) / vectors.len() as f64;
        let lane = (LANES as f32).recip();
        for (index, vector) in vectors.iter_mut().enumerate() {
            let delay = from + step * index as f64;
            let mut values = self.delayed::<V>(ring, index * LANES, delay);
            if from != to {
                // Over so few samples, a crossfade between two delays is as good as a sweep.
                let next = self.delayed::<V>(ring, index * LANES, delay + step);
                values = next.mul_add(V::ramp(0.0, lane), values.mul(V::ramp(1.0, -lane)));
            }
            *vector = values.to_array();
        }
    }

    #[inline(always)]
    fn delayed<V: Lanes>(&self, ring: &[f32], offset: usize, delay: f64) -> V {
        let steps = (delay * PHASES as f64 + 0.5) as i64 as usize;
        let back = steps / PHASES + REACH;
        if back > self.recorded + offset {
            return V::splat(0.0);
        }
        let mut start = self.now + offset + self.length - back;
        if start >= self.length {
            start -= self.length;
        }
        let (samples, kernel) = (&ring[start..][..SPAN], &self.kernels[steps % PHASES]);
        let mut sums = [V::splat(0.0); 2];
        for (tap, &weight) in kernel.iter().enumerate() {
            sums[tap % 2] = V::load(samples, tap).mul_add(V::splat(weight), sums[tap % 2]);
        }
        sums[0].add(sums[1])
    }
}
