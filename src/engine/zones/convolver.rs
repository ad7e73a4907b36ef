//! Partitioned convolution at the low rate. Like the main path it adds to the future, so a filter
//! can be faded on its input and still ring out. All sources share the way back to samples.
//!
//! Filters are too large for the caches, and reading them costs more than the arithmetic. So the
//! partitions that sound late enough are read only once, for all the blocks of a keyframe. Only what
//! sounds in the present block is done at once, so that live mode can share the rest among its ticks.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::resample::{BLOCK, SPAN, ZoneResampler};
use crate::engine::delay::DelayLines;
use crate::engine::prefetch;
use crate::simd::{self, Lanes, Vector, Vectorised};

/// Blocks in a filter: 32 ms.
pub const PARTITIONS: usize = 12;

/// Blocks from one keyframe to the next, over which filters are crossfaded: 11 ms.
pub const KEYFRAME: usize = 4;

/// Each filter is fetched this many loudspeakers ahead.
const AHEAD: usize = 4;

/// The spectrum of a block padded to twice its length: real parts, then imaginary parts. The lowest
/// and the highest bin are real, so the highest takes the place of the lowest's imaginary part.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Bins([[f32; BLOCK]; 2]);

pub const NO_BINS: Bins = Bins([[0.0; BLOCK]; 2]);

/// The blocks of a keyframe, which are yet to pass most of the partitions.
pub type Backlog = [Bins; KEYFRAME];

/// Where and when one loudspeaker's filter sounds.
#[derive(Clone, Copy)]
pub struct Destination {
    /// Its loudspeaker's delay line.
    pub line: usize,
    /// Blocks before its first partition.
    pub start: usize,
}

/// A filter for each of some loudspeakers. The destinations are kept apart, because they are read
/// in every block and most partitions are not.
#[derive(Default)]
pub struct ZoneFilters {
    destinations: Vec<Destination>,
    partitions: Vec<[Bins; PARTITIONS]>,
}

impl ZoneFilters {
    pub fn push(&mut self, destination: Destination, partitions: [Bins; PARTITIONS]) {
        self.destinations.push(destination);
        self.partitions.push(partitions);
    }

    /// Frees nothing.
    pub fn clear(&mut self) {
        self.destinations.clear();
        self.partitions.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.destinations.is_empty()
    }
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

    /// Adds what a block sounds like in the present one through each loudspeaker's filter. Returns it
    /// for the backlog.
    pub fn add(&mut self, block: [f32; BLOCK], filters: &ZoneFilters) -> Bins {
        let bins = self.analyser.bins(block);
        self.awake = self.slots + 2;
        self.add_lags(&[bins], filters, 0..1);
        bins
    }

    /// Adds the early rest of the block before the present one.
    pub fn add_early(&mut self, block: &Bins, filters: &ZoneFilters) {
        self.add_lags(std::array::from_ref(block), filters, 1..KEYFRAME);
    }

    /// Adds the late rest of the keyframe before the present block.
    pub fn add_late(&mut self, blocks: &Backlog, filters: &ZoneFilters) {
        self.add_lags(blocks, filters, KEYFRAME..self.slots);
    }

    fn add_lags<const N: usize>(
        &mut self,
        blocks: &[Bins; N],
        filters: &ZoneFilters,
        lags: Range<usize>,
    ) {
        simd::run_widest(Add {
            convolver: self,
            blocks,
            filters,
            lags,
        });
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

/// Consecutive blocks, through some of the partitions.
struct Add<'a, const N: usize> {
    convolver: &'a mut Convolver,
    blocks: &'a [Bins; N],
    filters: &'a ZoneFilters,
    /// The blocks by which those sound later than their input. The least reaches the present.
    lags: Range<usize>,
}

impl<const N: usize> Vectorised for Add<'_, N> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.of::<V::Wide>();
    }
}

impl<const N: usize> Add<'_, N> {
    #[inline(always)]
    fn of<V: Vector>(self) {
        let Convolver {
            future, slots, now, ..
        } = self.convolver;
        // The weights of a filter's real and imaginary parts in the product's two parts.
        let weights = self.blocks.map(|Bins([re, im])| {
            let mut weights = [[re, im.map(|value| -value)], [im, re]];
            [weights[0][1][0], weights[1][0][0], weights[1][1][0]] = [0.0, 0.0, im[0]];
            weights
        });
        // A filter's partitions, and the slot in which the first block first sounds through them.
        let span = |destination: &Destination| {
            let partition = |lag: usize| lag.saturating_sub(destination.start).min(PARTITIONS);
            let first = partition(self.lags.start);
            (
                first..partition(self.lags.end),
                *now + destination.start + first - self.lags.start,
            )
        };
        let place = |destination: &Destination, slot: usize| {
            destination.line * *slots + slot.min(slot.wrapping_sub(*slots))
        };
        let ZoneFilters {
            destinations,
            partitions: filters,
        } = self.filters;
        for (index, destination) in destinations.iter().enumerate() {
            let ahead = (index + AHEAD).min(destinations.len() - 1);
            let (next, (partitions, first)) = (&destinations[ahead], span(destination));
            let (coming, next_first) = span(next);
            let partitions = &filters[index][partitions];
            for at in (0..BLOCK / V::WIDTH).map(|vector| vector * V::WIDTH) {
                // The sums for this slot, and for the next few.
                let mut sums = [[V::splat(0.0); 2]; N];
                for step in 0..partitions.len() + N - 1 {
                    if step % (BLOCK / V::WIDTH) == at / V::WIDTH {
                        if step < coming.len() {
                            prefetch::fetch(&filters[ahead], coming.start + step, 1);
                        }
                        prefetch::fetch(future, place(next, next_first + step), 1);
                    }
                    if let Some(Bins([a, b])) = partitions.get(step) {
                        let (a, b) = (V::load(a, at), V::load(b, at));
                        for (sums, weights) in sums.iter_mut().zip(&weights) {
                            for (sum, [of_a, of_b]) in sums.iter_mut().zip(weights) {
                                *sum = a
                                    .mul_add(V::load(of_a, at), b.mul_add(V::load(of_b, at), *sum));
                            }
                        }
                    }
                    for (stored, sum) in future[place(destination, first + step)]
                        .0
                        .iter_mut()
                        .zip(sums[0])
                    {
                        V::load(stored, at).add(sum).store(stored, at);
                    }
                    for block in 1..N {
                        sums[block - 1] = sums[block];
                    }
                    sums[N - 1] = [V::splat(0.0); 2];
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

#[cfg(test)]
mod tests {
    use super::*;

    /// What one block adds to the future through one partition, in plain code.
    fn plain(Bins([re, im]): &Bins, Bins([a, b]): &Bins, Bins(sums): &mut Bins) {
        for bin in 0..BLOCK {
            let product = match bin {
                0 => Complex32::new(re[0] * a[0], im[0] * b[0]),
                _ => Complex32::new(re[bin], im[bin]) * Complex32::new(a[bin], b[bin]),
            };
            sums[0][bin] += product.re;
            sums[1][bin] += product.im;
        }
    }

    #[test]
    fn early_and_late_partitions_together_equal_a_plain_convolution() {
        const LAST_START: usize = 6;
        let mut random = fastrand::Rng::with_seed(1);
        let mut noise = || std::array::from_fn(|_| random.f32() - 0.5);
        simd::at_both_widths(|| {
            for (start, now) in (0..=LAST_START).flat_map(|start| [(start, 0), (start, 15)]) {
                let partitions = [(); PARTITIONS].map(|()| Bins([noise(), noise()]));
                let mut filters = ZoneFilters::default();
                filters.push(Destination { line: 0, start }, partitions);
                let mut convolver = Convolver::new(1, 128, LAST_START);
                let (slots, mut backlog) = (convolver.slots, [NO_BINS; KEYFRAME]);
                let mut expected = vec![NO_BINS; KEYFRAME + slots];
                convolver.now = now;
                for block in 0..expected.len() {
                    if let Some(bins) = backlog.get(block.wrapping_sub(1)) {
                        convolver.add_early(bins, &filters);
                    }
                    if let Some(bins) = backlog.get_mut(block) {
                        *bins = convolver.add(noise(), &filters);
                        for (partition, sums) in
                            partitions.iter().zip(&mut expected[block + start..])
                        {
                            plain(bins, partition, sums);
                        }
                    } else if block == KEYFRAME {
                        convolver.add_late(&backlog, &filters);
                    }
                    let sums = std::mem::replace(&mut convolver.future[convolver.now], NO_BINS);
                    let mut pairs = sums
                        .0
                        .as_flattened()
                        .iter()
                        .zip(expected[block].0.as_flattened());
                    assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-4), "{start} {block}");
                    convolver.now = (convolver.now + 1) % slots;
                }
            }
        });
    }
}
