//! Partitioned convolution at the low rate. Like the main path it adds to the future, so a filter
//! can be faded on its input and still ring out. All sources share the way back to samples.

use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::resample::{Resampler, SPAN};
use super::{BLOCK, PARTITIONS};
use crate::engine::cache;
use crate::engine::feeds::{Feeds, Outlets};
use crate::engine::simd::{self, LANES, Lanes, Vectorised};

/// The spectrum of a block padded to twice its length: real parts, then imaginary parts. The lowest
/// and the highest bin are real, so the highest takes the place of the lowest's imaginary part.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Bins([[f32; BLOCK]; 2]);

pub const NO_BINS: Bins = Bins([[0.0; BLOCK]; 2]);

/// One loudspeaker's filter.
pub struct Filter {
    /// Ticks before its first partition.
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
    pub resampler: Resampler,
    analyser: Analyser,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
    channels: Vec<Channel>,
    /// For each channel, a ring with one slot for each tick to come.
    future: Vec<Bins>,
    slots: usize,
    now: usize,
    /// Ticks until all is silent again. At 0 the convolver costs nothing.
    awake: usize,
}

impl Convolver {
    /// For filters that start within `last_start` ticks.
    pub fn new(channels: usize, tick: usize, last_start: usize) -> Self {
        let slots = last_start + PARTITIONS;
        let inverse = RealFftPlanner::new().plan_fft_inverse(2 * BLOCK);
        let channel = |_| Channel {
            overlap: [0.0; BLOCK],
            recent: [0.0; SPAN + BLOCK],
        };
        Self {
            resampler: Resampler::new(tick),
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
    pub fn add(&mut self, block: [f32; BLOCK], filters: &[Filter]) {
        if !filters.is_empty() {
            let bins = self.analyser.bins(block);
            self.awake = self.slots + 2;
            simd::run(Add(self, &bins, filters));
        }
    }

    pub fn drain(&mut self, outlets: &Outlets, feeds: &mut Feeds) {
        if self.awake > 0 {
            simd::run(Drain(self, outlets, feeds));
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

struct Add<'a>(&'a mut Convolver, &'a Bins, &'a [Filter]);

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
        let slot = |filter: &Filter, partition: usize| {
            let slot = *now + filter.start + partition;
            slot.min(slot.wrapping_sub(*slots))
        };
        for (channel, filter) in filters.iter().enumerate() {
            let next = filters.get(channel + 1).unwrap_or(filter);
            for (partition, Bins([a, b])) in filter.partitions.iter().enumerate() {
                cache::fetch(&next.partitions, partition, 1);
                cache::fetch(future, (channel + 1) * *slots + slot(next, partition), 1);
                let Bins(sums) = &mut future[channel * *slots + slot(filter, partition)];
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

struct Drain<'a>(&'a mut Convolver, &'a Outlets, &'a mut Feeds);

impl Vectorised for Drain<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(convolver, outlets, feeds) = self;
        let channels = convolver.channels.iter_mut().zip(&outlets.rings);
        for (index, (channel, &ring)) in channels.enumerate() {
            let (slot, place) = (
                index * convolver.slots + convolver.now,
                feeds.place(ring, 0),
            );
            cache::fetch(&convolver.future, slot + convolver.slots, 1);
            cache::fetch(feeds.samples(), place, convolver.resampler.tick());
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
            (convolver.resampler).up::<V>(&channel.recent, &mut feeds.samples()[place..]);
        }
    }
}
