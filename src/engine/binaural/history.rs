//! The recent past of every feed, to be read with a moving fractional delay.

use super::sinc::{self, REACH};
use crate::engine::gain::ramp;
use crate::simd::{LANES, Lanes};

/// Steps of delay between two samples.
const PHASES: usize = 512;
const TAPS: usize = 2 * REACH;

/// Vectors that are read at once: enough sums to hide the latency of a multiply-add.
const STRIDE: usize = 4;

/// A delay that changes by more than this in a sample (1.4 m/s) is read a vector at a time.
const SLOW: f64 = 0.004;

/// The most samples that one read takes. A ring's first are repeated after its end.
const SPAN: usize = TAPS + STRIDE * LANES;

pub struct History {
    rings: Vec<f32>,
    /// Of one ring; a whole number of blocks.
    length: usize,
    /// Where the present block starts.
    now: usize,
    /// Samples before the present block that were recorded since the last clearing.
    recorded: usize,
    kernels: Vec<[f32; TAPS]>,
    block: usize,
}

impl History {
    /// In samples. Any less, and the kernel would reach into the future.
    pub const MIN_DELAY: usize = REACH;

    pub fn new(channels: usize, max_delay: usize, block: usize) -> Self {
        let length = ((max_delay + TAPS).div_ceil(block) + 1) * block;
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
            block,
        }
    }

    pub fn block(&self) -> usize {
        self.block
    }

    /// Whether a read with this delay needs nothing of the present block.
    #[inline(always)]
    pub fn is_past(&self, delay: f64) -> bool {
        delay >= (self.block + REACH) as f64
    }

    /// Takes no time: what was recorded before is never read.
    pub fn clear(&mut self) {
        (self.now, self.recorded) = (0, 0);
    }

    #[inline(always)]
    pub fn record(&mut self, channel: usize, offset: usize, samples: &[f32], gains: [f32; 2]) {
        let ring = &mut self.rings[channel * (self.length + SPAN)..][..self.length + SPAN];
        let present = &mut ring[self.now + offset..][..samples.len()];
        present.copy_from_slice(samples);
        ramp(present, gains);
        if self.now < SPAN {
            ring.copy_within(..SPAN, self.length);
        }
    }

    pub fn advance(&mut self) {
        self.now = (self.now + self.block) % self.length;
        self.recorded = (self.recorded + self.block).min(self.length);
    }

    /// The present block of a channel, with a delay in samples and a gain for its start and its end.
    #[inline(always)]
    pub fn read<V: Lanes>(
        &self,
        channel: usize,
        delays: [f64; 2],
        gains: [f32; 2],
        output: &mut [f32],
    ) {
        let ring = &self.rings[channel * (self.length + SPAN)..][..self.length + SPAN];
        if (delays[1] - delays[0]).abs() < SLOW * output.len() as f64 {
            self.sweep::<V, STRIDE>(ring, delays, gains, output);
        } else {
            self.sweep::<V, 1>(ring, delays, gains, output);
        }
    }

    /// Over `N` vectors, a crossfade between two delays stands in for the movement.
    #[inline(always)]
    fn sweep<V: Lanes, const N: usize>(
        &self,
        ring: &[f32],
        [from, to]: [f64; 2],
        gains: [f32; 2],
        output: &mut [f32],
    ) {
        let slope = (gains[1] - gains[0]) / output.len() as f32;
        let (mut gain, gain_step) = (V::ramp(gains[0], slope), V::splat(slope * LANES as f32));
        let pieces = output.as_chunks_mut::<LANES>().0.as_chunks_mut::<N>().0;
        let step = (to - from) / pieces.len() as f64;
        let pace = ((N * LANES) as f32).recip();
        for (index, piece) in pieces.iter_mut().enumerate() {
            let (offset, delay) = (index * N * LANES, from + step * index as f64);
            let mut values = self.delayed::<V, N>(ring, offset, delay);
            if from != to {
                let later = self.delayed::<V, N>(ring, offset, delay + step);
                for n in 0..N {
                    let weight = n as f32 / N as f32;
                    let kept = values[n].mul(V::ramp(1.0 - weight, -pace));
                    values[n] = later[n].mul_add(V::ramp(weight, pace), kept);
                }
            }
            for (vector, values) in piece.iter_mut().zip(values) {
                *vector = values.mul(gain).to_array();
                gain = gain.add(gain_step);
            }
        }
    }

    #[inline(always)]
    fn delayed<V: Lanes, const N: usize>(&self, ring: &[f32], offset: usize, delay: f64) -> [V; N] {
        let mut sums = [V::splat(0.0); N];
        let steps = (delay * PHASES as f64 + 0.5) as i64 as usize;
        let back = steps / PHASES + REACH;
        if back > self.recorded + offset {
            return sums;
        }
        let mut start = self.now + offset + self.length - back;
        if start >= self.length {
            start -= self.length;
        }
        let (samples, kernel) = (&ring[start..][..SPAN], &self.kernels[steps % PHASES]);
        for (tap, &weight) in kernel.iter().enumerate() {
            let vectors = samples[tap..].as_chunks::<LANES>().0;
            for (sum, vector) in sums.iter_mut().zip(&vectors[..N]) {
                *sum = V::from_array(vector).mul_add(V::splat(weight), *sum);
            }
        }
        sums
    }
}
