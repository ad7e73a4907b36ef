//! Partitioned convolution at the low rate. Like the main path it adds to the future, so a filter
//! can be faded on its input and still ring out. All sources share the way back to samples.

use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::resample::{Resampler, SPAN};
use super::{BLOCK, PARTITIONS};
use crate::engine::feeds::{Feeds, Outlets};
use crate::engine::simd::{self, LANES, Lanes, Vectorised};

/// The bins of a block padded to twice its length, rounded up to whole vectors.
const BINS: usize = BLOCK + LANES;

/// Real parts, then imaginary parts.
pub type Bins = [[f32; BINS]; 2];
pub const NO_BINS: Bins = [[0.0; BINS]; 2];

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
        let mut bins = NO_BINS;
        for (i, value) in spectrum.iter().enumerate() {
            (bins[0][i], bins[1][i]) = (value.re, value.im);
        }
        bins
    }
}

struct Channel {
    /// A ring with one entry for each tick to come.
    future: Vec<Bins>,
    overlap: [f32; BLOCK],
    recent: [f32; SPAN + BLOCK],
}

pub struct Convolver {
    pub resampler: Resampler,
    analyser: Analyser,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex32>,
    channels: Vec<Channel>,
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
            future: vec![NO_BINS; slots],
            overlap: [0.0; BLOCK],
            recent: [0.0; SPAN + BLOCK],
        };
        Self {
            resampler: Resampler::new(tick),
            analyser: Analyser::new(),
            scratch: inverse.make_scratch_vec(),
            inverse,
            channels: (0..channels).map(channel).collect(),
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
            for channel in &mut self.channels {
                channel.future.fill(NO_BINS);
                (channel.overlap, channel.recent) = ([0.0; BLOCK], [0.0; SPAN + BLOCK]);
            }
        }
    }
}

struct Add<'a>(&'a mut Convolver, &'a Bins, &'a [Filter]);

impl Vectorised for Add<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(convolver, [re, im], filters) = self;
        let negated = im.map(|value| -value);
        for (channel, filter) in convolver.channels.iter_mut().zip(filters) {
            let mut slot = (convolver.now + filter.start) % convolver.slots;
            for [filter_re, filter_im] in &filter.partitions {
                let [sum_re, sum_im] = &mut channel.future[slot];
                for i in (0..BINS / LANES).map(|vector| vector * LANES) {
                    let (a, b, x) = (V::load(filter_re, i), V::load(filter_im, i), V::load(re, i));
                    a.mul_add(x, b.mul_add(V::load(&negated, i), V::load(sum_re, i)))
                        .store(sum_re, i);
                    b.mul_add(x, a.mul_add(V::load(im, i), V::load(sum_im, i)))
                        .store(sum_im, i);
                }
                slot = if slot + 1 == convolver.slots {
                    0
                } else {
                    slot + 1
                };
            }
        }
    }
}

struct Drain<'a>(&'a mut Convolver, &'a Outlets, &'a mut Feeds);

impl Vectorised for Drain<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(convolver, outlets, feeds) = self;
        for (channel, &outlet) in convolver.channels.iter_mut().zip(&outlets.channels) {
            let [re, im] = std::mem::replace(&mut channel.future[convolver.now], NO_BINS);
            let mut spectrum: [_; BLOCK + 1] =
                std::array::from_fn(|i| Complex32::new(re[i], im[i]));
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
            let place = feeds.place(outlet, 0) as usize;
            (convolver.resampler).up::<V>(&channel.recent, &mut feeds.samples()[place..]);
        }
    }
}
