//! Partitioned convolution at the low rate. Like the main path it adds to the future, so a filter
//! can be faded on its input and still ring out. All sources share the way back to samples.

use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::resample::{BLOCK, SPAN, ZoneResampler};
use crate::engine::delay::DelayLines;
use crate::engine::prefetch;
use crate::simd::{self, LANES, Lanes, Vectorised};

/// Blocks in a filter: 32 ms.
pub const PARTITIONS: usize = 12;

/// The spectrum of a block padded to twice its length: real parts, then imaginary parts. The lowest
/// and the highest bin are real, so the highest takes the place of the lowest's imaginary part.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Bins([[f32; BLOCK]; 2]);

pub const NO_BINS: Bins = Bins([[0.0; BLOCK]; 2]);

/// One loudspeaker's filter.
pub struct ZoneFilter {
    /// Its loudspeaker's delay line.
    pub line: usize,
    /// Blocks before its first partition.
    pub start: usize,
    pub partitions: [Bins; PARTITIONS],
}

/// A block's way to its bins.
pub struct Analyser {
    transform: Arc<dyn RealToComplex<f32>>,
    scratch: Vec<Complex32>,
}

impl Analyser {
    pub fn new() -> Self {
        let transform = RealFftPlanner::new().plan_fft_forward(2 * BLOCK);
        Self {
            scratch: transform.make_scratch_vec(),
            transform,
        }
    }

    pub fn bins(&mut self, block: [f32; BLOCK]) -> Bins {
        let (mut padded, mut spectrum) = ([block, [0.0; BLOCK]], [Complex32::ZERO; BLOCK + 1]);
        // Only wrong lengths can fail.
        let _ = (self.transform).process_with_scratch(
            padded.as_flattened_mut(),
            &mut spectrum,
            &mut self.scratch,
        );
        spectrum[0].im = spectrum[BLOCK].re;
        Bins([
            std::array::from_fn(|i| spectrum[i].re),
            std::array::from_fn(|i| spectrum[i].im),
        ])
    }
}

struct Channel {
    overlap: [f32; BLOCK],
    recent: [f32; SPAN + BLOCK],
}

pub struct Convolver {
    pub resampler: ZoneResampler,
    analyser: Analyser,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
    channels: Vec<Channel>,
    /// For each channel, a ring with one slot for each block to come.
    future: Vec<Bins>,
    slots: usize,
    now: usize,
    /// Blocks until all is silent again. At 0 the convolver costs nothing.
    awake: usize,
}

impl Convolver {
    /// For filters that start within `last_start` blocks.
    pub fn new(channels: usize, block: usize, last_start: usize) -> Self {
        let slots = last_start + PARTITIONS;
        let inverse = RealFftPlanner::new().plan_fft_inverse(2 * BLOCK);
        let channel = |_| Channel {
            overlap: [0.0; BLOCK],
            recent: [0.0; SPAN + BLOCK],
        };
        Self {
            resampler: ZoneResampler::new(block),
            analyser: Analyser::new(),
            scratch: inverse.make_scratch_vec(),
            inverse,
            channels: (0..channels).map(channel).collect(),
            future: vec![NO_BINS; channels * slots],
            slots,
            now: 0,
            awake: 0,
        }
    }

    /// Sends a block through a filter for each loudspeaker, or through none.
    pub fn add(&mut self, block: [f32; BLOCK], filters: &[ZoneFilter]) {
        if !filters.is_empty() {
            let bins = self.analyser.bins(block);
            self.awake = self.slots + 2;
            simd::run(Add(self, &bins, filters));
        }
    }

    pub fn drain(&mut self, lines: &mut DelayLines) {
        if self.awake > 0 {
            simd::run(Drain(self, lines));
            self.now = (self.now + 1) % self.slots;
            self.awake -= 1;
        }
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.awake) > 0 {
            self.future.fill(NO_BINS);
            for channel in &mut self.channels {
                (channel.overlap, channel.recent) = ([0.0; BLOCK], [0.0; SPAN + BLOCK]);
            }
        }
    }
}

struct Add<'a>(&'a mut Convolver, &'a Bins, &'a [ZoneFilter]);

impl Vectorised for Add<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(
            Convolver {
                future, slots, now, ..
            },
            Bins([re, im]),
            filters,
        ) = self;
        // The weights of a filter's real and imaginary parts in the product's two parts.
        let mut weights = [[*re, im.map(|value| -value)], [*im, *re]];
        [weights[0][1][0], weights[1][0][0], weights[1][1][0]] = [0.0, 0.0, im[0]];
        let slot = |filter: &ZoneFilter, partition: usize| {
            let slot = *now + filter.start + partition;
            slot.min(slot.wrapping_sub(*slots))
        };
        for (index, filter) in filters.iter().enumerate() {
            let next = filters.get(index + 1).unwrap_or(filter);
            for (partition, Bins([a, b])) in filter.partitions.iter().enumerate() {
                prefetch::fetch(&next.partitions, partition, 1);
                prefetch::fetch(future, next.line * *slots + slot(next, partition), 1);
                let Bins(sums) = &mut future[filter.line * *slots + slot(filter, partition)];
                for i in (0..BLOCK / LANES).map(|vector| vector * LANES) {
                    let (a, b) = (V::load(a, i), V::load(b, i));
                    for (sums, [of_a, of_b]) in sums.iter_mut().zip(&weights) {
                        let sum = b.mul_add(V::load(of_b, i), V::load(sums, i));
                        a.mul_add(V::load(of_a, i), sum).store(sums, i);
                    }
                }
            }
        }
    }
}

struct Drain<'a>(&'a mut Convolver, &'a mut DelayLines);

impl Vectorised for Drain<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(convolver, lines) = self;
        for (index, channel) in convolver.channels.iter_mut().enumerate() {
            let (slot, place) = (
                index * convolver.slots + convolver.now,
                lines.place(index as u32, 0),
            );
            prefetch::fetch(&convolver.future, slot + convolver.slots, 1);
            prefetch::fetch(lines.samples(), place, convolver.resampler.block());
            let Bins([re, im]) = std::mem::replace(&mut convolver.future[slot], NO_BINS);
            let mut spectrum = [Complex32::from(im[0]); BLOCK + 1];
            for (bin, (&re, &im)) in spectrum.iter_mut().zip(re.iter().zip(&im)) {
                *bin = Complex32::new(re, im);
            }
            spectrum[0].im = 0.0;
            let mut samples = [[0.0; BLOCK]; 2];
            // The outer bins of real signals are real, and the lengths are right.
            let _ = (convolver.inverse).process_with_scratch(
                &mut spectrum,
                samples.as_flattened_mut(),
                &mut convolver.scratch,
            );
            channel.recent.copy_within(BLOCK.., 0);
            for (i, overlap) in channel.overlap.iter().enumerate() {
                channel.recent[SPAN + i] = samples[0][i] + overlap;
            }
            channel.overlap = samples[1];
            (convolver.resampler).up::<V>(&channel.recent, &mut lines.samples()[place..]);
        }
    }
}
