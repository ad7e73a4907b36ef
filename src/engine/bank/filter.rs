//! Runs a signal through the bank, with two mixes at once so that it can pass from one to the other.

use super::Mix;
use super::pyramid::{self, BELL, Pyramid, RATIO, smooth};
use super::taps::{FINE, Tap};
use crate::engine::simd::{self, LANES, Lanes, Vectorised};

const FINE_TAPS: usize = FINE[0].len() + FINE[1].len() + FINE[2].len();

/// Samples on each side of the present that the fine levels are made from.
const FINE_REACH: usize = 28;

/// Samples filtered at once, and those of a fine level and of a low level that they take.
const CHUNK: usize = 128;
const FINE_CHUNK: usize = CHUNK + 2 * FINE_REACH;
const LOW_CHUNK: usize = CHUNK / RATIO + LANES;

/// Samples mixed at once: enough sums to hide the latency of a multiply-add.
const STRIDE: usize = 4 * LANES;

/// Low-rate samples that reach one vector on the way up.
const RISERS: usize = BELL / RATIO + 1;

/// Adding this and taking it away rounds off the faintest tails, which would become denormals.
const FLOOR: f32 = 1e-10;

#[repr(align(64))]
struct Scratch {
    output: [f32; CHUNK],
    fine: [[f32; FINE_CHUNK]; FINE.len()],
    low: [[f32; LOW_CHUNK]; 2],
}

/// The tables are vectors, because the compiler unrolls loops over arrays until it runs out of
/// registers.
pub struct Filter {
    /// Where each tap's newest chunk starts: in the scratch memory, and in a pyramid.
    fine_starts: Vec<u16>,
    coarse_starts: Vec<usize>,
    /// The bell, as the weights that each low-rate sample has in one vector.
    risers: Vec<[f32; LANES]>,
    scratch: Box<Scratch>,
    latency: usize,
    /// An empty pyramid of the size that it reads.
    pub silence: Pyramid,
}

impl Filter {
    pub fn new(coarse: &[Tap], tick: usize, latency: usize) -> Self {
        // A term that starts is also run over what came before the newest tick.
        let span = tick + CHUNK;
        let mut kept = Vec::new();
        for tap in coarse {
            kept.resize(kept.len().max(tap.level + 1), 0);
            kept[tap.level] = kept[tap.level].max(tap.delay + span / RATIO + LANES);
        }
        let silence = Pyramid::new(tick, latency + FINE_REACH + span, &kept);
        let mut fine_starts = Vec::new();
        for (level, offsets) in FINE.into_iter().enumerate() {
            // Each smoothing takes four samples off the start.
            let present = (level * FINE_CHUNK + FINE_REACH - 4 * level) as isize;
            fine_starts.extend(offsets.iter().map(|offset| (present - offset) as u16));
        }
        let start = |tap: &Tap| silence.end_of(tap.level) - tap.delay - LOW_CHUNK;
        let bell = pyramid::bell().map(|weight| (RATIO as f64 * weight) as f32);
        let riser = |sample: usize| {
            let tap = |lane: usize| (lane + BELL).wrapping_sub(RATIO * (sample + 1));
            simd::each(|lane| bell.get(tap(lane)).copied().unwrap_or(0.0))
        };
        Self {
            fine_starts,
            coarse_starts: coarse.iter().map(start).collect(),
            risers: (0..RISERS).map(riser).collect(),
            scratch: Box::new(Scratch {
                output: [0.0; CHUNK],
                fine: [[0.0; FINE_CHUNK]; FINE.len()],
                low: [[0.0; LOW_CHUNK]; 2],
            }),
            latency,
            silence,
        }
    }

    /// Fills `output` with the filtered signal up to `delay` samples before the newest, while the
    /// mix moves between two `shares` of the way from the first to the second.
    pub fn run(
        &mut self,
        pyramid: &Pyramid,
        mixes: &[Mix; 2],
        shares: [f32; 2],
        delay: usize,
        output: &mut [f32],
    ) {
        let step = (shares[1] - shares[0]) / output.len() as f32;
        for (index, samples) in output.rchunks_mut(CHUNK).enumerate() {
            simd::run(Chunk {
                filter: self,
                pyramid,
                mixes,
                ramp: [shares[1] - step * ((index + 1) * CHUNK - 1) as f32, step],
                delay: delay + index * CHUNK,
            });
            samples.copy_from_slice(&self.scratch.output[CHUNK - samples.len()..]);
        }
    }
}

struct Chunk<'a> {
    filter: &'a mut Filter,
    pyramid: &'a Pyramid,
    mixes: &'a [Mix; 2],
    /// The second mix's share in the first sample, and its change to the next.
    ramp: [f32; 2],
    delay: usize,
}

impl Vectorised for Chunk<'_> {
    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        self.make_fine_levels::<V>();
        self.mix_low_levels::<V>();
        self.mix_all::<V>();
    }
}

impl Chunk<'_> {
    #[inline(always)]
    fn make_fine_levels<V: Lanes>(&mut self) {
        let signal = self.pyramid.samples();
        let end = signal.len() + FINE_REACH - self.filter.latency - self.delay;
        let signal = &signal[end - FINE_CHUNK..end];
        let [finest, middle, widest] = &mut self.filter.scratch.fine;
        for first in (0..FINE_CHUNK).step_by(LANES) {
            V::load(signal, first).store(finest, first);
        }
        smooth::<V>(&signal[2..], 1, &mut middle[..FINE_CHUNK - LANES]);
        smooth::<V>(middle, 2, &mut widest[..FINE_CHUNK - 2 * LANES]);
    }

    #[inline(always)]
    fn mix_low_levels<V: Lanes>(&mut self) {
        let ([from, to], levels) = (self.mixes, self.pyramid.all());
        let mut sums = [[V::splat(0.0); 2]; LOW_CHUNK / LANES];
        let weights = from[FINE_TAPS..].iter().zip(&to[FINE_TAPS..]);
        for (start, (&from, &to)) in self.filter.coarse_starts.iter().zip(weights) {
            let start = start - self.delay / RATIO;
            add_tap(&levels[start..start + LOW_CHUNK], [from, to], &mut sums);
        }
        let low = &mut self.filter.scratch.low;
        for (i, [from, to]) in sums.into_iter().enumerate() {
            from.store(&mut low[0], i * LANES);
            to.store(&mut low[1], i * LANES);
        }
    }

    #[inline(always)]
    fn mix_all<V: Lanes>(self) {
        let Filter {
            fine_starts,
            risers,
            scratch,
            ..
        } = self.filter;
        let Scratch { output, fine, low } = &mut **scratch;
        let (fine, [from, to], [share, step]) = (fine.as_flattened(), self.mixes, self.ramp);
        for (index, output) in output.as_chunks_mut::<STRIDE>().0.iter_mut().enumerate() {
            let first = index * STRIDE;
            let mut sums = [[V::splat(0.0); 2]; STRIDE / LANES];
            for (&start, (&from, &to)) in fine_starts.iter().zip(from.iter().zip(to)) {
                let start = first + usize::from(start);
                add_tap(&fine[start..start + STRIDE], [from, to], &mut sums);
            }
            let first_riser = first / RATIO + LANES + 2 - RISERS;
            for (at, weights) in (first_riser..first_riser + RISERS).zip(&*risers) {
                let weights = V::from_array(weights);
                for (i, sums) in sums.iter_mut().enumerate() {
                    for (sum, low) in sums.iter_mut().zip(&*low) {
                        *sum = weights.mul_add(V::splat(low[at + i * LANES / RATIO]), *sum);
                    }
                }
            }
            for (i, [from, to]) in sums.into_iter().enumerate() {
                let share = V::ramp(share + (first + i * LANES) as f32 * step, step);
                let change = from.mul_add(V::splat(-1.0), to);
                let rounded = change.mul_add(share, from).add(V::splat(FLOOR));
                rounded.add(V::splat(-FLOOR)).store(output, i * LANES);
            }
        }
    }
}

/// Adds `samples` to the sums of both mixes.
#[inline(always)]
fn add_tap<V: Lanes, const N: usize>(
    samples: &[f32],
    [from, to]: [f32; 2],
    sums: &mut [[V; 2]; N],
) {
    let (from, to) = (V::splat(from), V::splat(to));
    for (i, sums) in sums.iter_mut().enumerate() {
        let samples = V::load(samples, i * LANES);
        *sums = [samples.mul_add(from, sums[0]), samples.mul_add(to, sums[1])];
    }
}
