//! Mixes the bank's taps, with two mixes at once so that it can pass from one to the other.

use super::pyramid::{self, BELL, Pyramid, RATIO, smooth};
use super::taps::{FINE, Mix, Tap};
use crate::engine::config::{MIN_TICK, Timebase};
use crate::simd::{self, LANES, Lanes, Vector, Vectorised, WIDEST};

const FINE_TAPS: usize = FINE[0].len() + FINE[1].len() + FINE[2].len();

/// Samples on each side of the present that the fine levels are made from.
const FINE_REACH: usize = 28;

/// The most samples that are filtered at once, and those of a fine level and of a low level that
/// they take. A shorter tick is filtered [`MIN_TICK`] at a time.
const CHUNK: usize = 128;
const FINE_CHUNK: usize = (CHUNK + 2 * FINE_REACH).next_multiple_of(WIDEST);
const LOW_CHUNK: usize = CHUNK / RATIO + WIDEST;

/// Vectors mixed at once: enough sums to hide the latency of a multiply-add.
const STRIDE: usize = 4;

/// Low-rate samples that reach a vector of this width on the way up.
const fn risers(width: usize) -> usize {
    (BELL + width) / RATIO - 1
}

/// Adding this and taking it away rounds off the faintest tails, which would become denormals.
const FLOOR: f32 = 1e-10;

#[repr(align(64))]
struct MixerScratch {
    fine: [[f32; FINE_CHUNK]; FINE.len()],
    low: [[f32; LOW_CHUNK]; 2],
}

/// The tables are vectors, because the compiler unrolls loops over arrays until it runs out of
/// registers.
pub struct Mixer {
    /// Where each fine tap starts in the scratch memory, and where each coarse one ends in a pyramid.
    fine_starts: Vec<u16>,
    coarse_ends: Vec<usize>,
    /// The bell, as the weights that each low-rate sample has in one vector.
    risers: Vec<[f32; WIDEST]>,
    scratch: Box<MixerScratch>,
    chunk: usize,
    latency: usize,
    /// An empty pyramid of the size that it reads.
    pub silence: Pyramid,
}

impl Mixer {
    /// It can also be run over `context` samples before the newest tick. Its pyramids keep at least
    /// `kept` samples of their signal.
    pub fn new(coarse: &[Tap], time: &Timebase, context: usize, kept: usize) -> Self {
        let chunk = if time.tick < CHUNK { MIN_TICK } else { CHUNK };
        let span = time.tick + context.next_multiple_of(chunk);
        let mut lengths = Vec::new();
        for tap in coarse {
            lengths.resize(lengths.len().max(tap.level + 1), 0);
            lengths[tap.level] = lengths[tap.level].max(tap.delay + span / RATIO + WIDEST);
        }
        let silence = Pyramid::new(
            time.tick,
            kept.max(time.lookahead + FINE_REACH + span),
            &lengths,
        );
        let mut fine_starts = Vec::new();
        for (level, offsets) in FINE.into_iter().enumerate() {
            // Each smoothing takes four samples off the start.
            let present = (level * FINE_CHUNK + FINE_REACH - 4 * level) as isize;
            fine_starts.extend(offsets.iter().map(|offset| (present - offset) as u16));
        }
        let bell = pyramid::bell().map(|weight| (RATIO as f64 * weight) as f32);
        let riser = |sample: usize| {
            let tap = |lane: usize| (lane + BELL).wrapping_sub(RATIO * (sample + 1));
            std::array::from_fn(|lane| bell.get(tap(lane)).copied().unwrap_or(0.0))
        };
        Self {
            fine_starts,
            coarse_ends: coarse
                .iter()
                .map(|tap| silence.end_of(tap.level) - tap.delay)
                .collect(),
            risers: (0..risers(WIDEST)).map(riser).collect(),
            scratch: Box::new(MixerScratch {
                fine: [[0.0; FINE_CHUNK]; FINE.len()],
                low: [[0.0; LOW_CHUNK]; 2],
            }),
            chunk,
            latency: time.lookahead,
            silence,
        }
    }

    /// Fills `output` with the filtered signal up to `delay` samples before the newest, while the
    /// mix moves between two `fractions` of the way from the first to the second.
    pub fn run(
        &mut self,
        pyramid: &Pyramid,
        mixes: &[Mix; 2],
        fractions: [f32; 2],
        delay: usize,
        output: &mut [f32],
    ) {
        let (chunk, step) = (
            self.chunk,
            (fractions[1] - fractions[0]) / output.len() as f32,
        );
        for (index, samples) in output.rchunks_mut(chunk).enumerate() {
            let work = Work {
                mixer: self,
                pyramid,
                mixes,
                ramp: [fractions[1] - step * ((index + 1) * chunk - 1) as f32, step],
                delay: delay + index * chunk,
                output: samples,
            };
            // A mix that stands still takes half the work.
            match (chunk, fractions == [1.0; 2]) {
                (CHUNK, false) => simd::run_widest(Chunk::<CHUNK, 2>(work)),
                (CHUNK, true) => simd::run_widest(Chunk::<CHUNK, 1>(work)),
                (_, false) => simd::run_widest(Chunk::<MIN_TICK, 2>(work)),
                (_, true) => simd::run_widest(Chunk::<MIN_TICK, 1>(work)),
            }
        }
    }
}

struct Work<'a> {
    mixer: &'a mut Mixer,
    pyramid: &'a Pyramid,
    mixes: &'a [Mix; 2],
    /// The second mix's weight in the first sample, and its change to the next.
    ramp: [f32; 2],
    delay: usize,
    /// The end of the chunk, in whole strides.
    output: &'a mut [f32],
}

/// So many samples, through the last so many of the mixes.
struct Chunk<'a, const SAMPLES: usize, const MIXES: usize>(Work<'a>);

impl<const SAMPLES: usize, const MIXES: usize> Vectorised for Chunk<'_, SAMPLES, MIXES> {
    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        self.make_fine_levels::<V>();
        self.mix_low_levels::<V::Wide>();
        self.mix_all::<V::Wide>();
    }
}

impl<const SAMPLES: usize, const MIXES: usize> Chunk<'_, SAMPLES, MIXES> {
    const FINE: usize = SAMPLES + 2 * FINE_REACH;

    /// The low-rate samples that are mixed, in whole vectors.
    const fn low<V: Vector>() -> usize {
        (SAMPLES / RATIO + LANES).next_multiple_of(V::WIDTH)
    }

    #[inline(always)]
    fn make_fine_levels<V: Lanes>(&mut self) {
        let signal = self.0.pyramid.samples();
        let end = signal.len() + FINE_REACH - self.0.mixer.latency - self.0.delay;
        let signal = &signal[end - Self::FINE..end];
        let [finest, middle, widest] = &mut self.0.mixer.scratch.fine;
        for first in (0..Self::FINE).step_by(LANES) {
            V::load(signal, first).store(finest, first);
        }
        // The last few samples of the widest level are stale, and no tap reads them.
        smooth::<V::Wide>(&signal[2..], 1, &mut middle[..Self::FINE - LANES]);
        smooth::<V::Wide>(middle, 2, &mut widest[..Self::FINE - LANES]);
    }

    #[inline(always)]
    fn mix_low_levels<V: Vector>(&mut self) {
        let ([from, to], levels, count) =
            (self.0.mixes, self.0.pyramid.low_levels(), Self::low::<V>());
        let mut sums = [[V::splat(0.0); MIXES]; LOW_CHUNK / LANES];
        let sums = &mut sums[..count / V::WIDTH];
        let weights = from[FINE_TAPS..].iter().zip(&to[FINE_TAPS..]);
        for (end, (&from, &to)) in self.0.mixer.coarse_ends.iter().zip(weights) {
            let start = end - self.0.delay / RATIO - count;
            add_tap(&levels[start..start + count], [from, to], sums);
        }
        for (i, sums) in sums.iter().enumerate() {
            for (sum, low) in sums.iter().zip(&mut self.0.mixer.scratch.low) {
                sum.store(low, i * V::WIDTH);
            }
        }
    }

    #[inline(always)]
    fn mix_all<V: Vector>(self) {
        let (mixer, [from, to], [weight, step]) = (self.0.mixer, self.0.mixes, self.0.ramp);
        let (MixerScratch { fine, low }, output) = (&*mixer.scratch, self.0.output);
        let (fine, stride) = (fine.as_flattened(), SAMPLES.min(STRIDE * V::WIDTH));
        let skipped = SAMPLES - output.len();
        for first in (skipped / stride..SAMPLES / stride).map(|index| index * stride) {
            let mut sums = [[V::splat(0.0); MIXES]; STRIDE];
            let sums = &mut sums[..stride / V::WIDTH];
            for (&start, (&from, &to)) in mixer.fine_starts.iter().zip(from.iter().zip(to)) {
                let start = first + usize::from(start);
                add_tap(&fine[start..start + stride], [from, to], sums);
            }
            let first_riser = Self::low::<V>() + 1 - (SAMPLES - first + BELL) / RATIO;
            for (at, weights) in (first_riser..first_riser + risers(V::WIDTH)).zip(&mixer.risers) {
                let weights = V::load(weights, 0);
                for (i, sums) in sums.iter_mut().enumerate() {
                    for (sum, low) in sums.iter_mut().zip(low) {
                        *sum = weights.mul_add(V::splat(low[at + i * V::WIDTH / RATIO]), *sum);
                    }
                }
            }
            for (i, sums) in sums.iter().enumerate() {
                let (mut sum, at) = (sums[0], first + i * V::WIDTH);
                if MIXES == 2 {
                    let weight = V::ramp(weight + at as f32 * step, step);
                    sum = sum
                        .mul_add(V::splat(-1.0), sums[MIXES - 1])
                        .mul_add(weight, sum);
                }
                sum.add(V::splat(FLOOR))
                    .add(V::splat(-FLOOR))
                    .store(output, at - skipped);
            }
        }
    }
}

/// Adds `samples` to the sums of the last so many mixes.
#[inline(always)]
fn add_tap<V: Vector, const MIXES: usize>(
    samples: &[f32],
    weights: [f32; 2],
    sums: &mut [[V; MIXES]],
) {
    let weights = [V::splat(weights[0]), V::splat(weights[1])];
    for (i, sums) in sums.iter_mut().enumerate() {
        let samples = V::load(samples, i * V::WIDTH);
        for (mix, sum) in sums.iter_mut().enumerate() {
            *sum = samples.mul_add(weights[2 - MIXES + mix], *sum);
        }
    }
}

/// What the pyramid and the mixer together make of the last sample of `signal`, in plain code.
#[cfg(test)]
pub fn plain(coarse: &[Tap], latency: usize, mix: &Mix, signal: &[f32]) -> f32 {
    /// A signal after one smoothing for each of the `gaps`, centred on `at`.
    fn smoothed(signal: &dyn Fn(isize) -> f32, gaps: &[isize], at: isize) -> f32 {
        let [gaps @ .., gap] = gaps else {
            return signal(at);
        };
        let taps = (-2..).zip([1.0, 4.0, 6.0, 4.0, 1.0]);
        taps.map(|(tap, weight)| weight / 16.0 * smoothed(signal, gaps, at + tap * gap))
            .sum()
    }
    let (now, ratio) = (signal.len() as isize - 1, RATIO as isize);
    let bell = pyramid::bell().map(|weight| weight as f32);
    let input = |at: isize| signal.get(at as usize).copied().unwrap_or(0.0);
    let fine = FINE.iter().enumerate().flat_map(|(level, offsets)| {
        offsets
            .iter()
            .map(move |offset| smoothed(&input, &[1, 2][..level], now - latency as isize - offset))
    });
    // Low-rate sample `i` ends on input sample `4i + 3`, and starts to sound at sample `4i`.
    let lowered = |i: isize| {
        (0..)
            .zip(bell)
            .map(|(tap, weight)| weight * input(ratio * i + 3 - tap))
            .sum()
    };
    let coarse = coarse.iter().map(|tap| {
        let gaps = Vec::from_iter((1..=tap.level).map(|level| pyramid::gap(level) as isize));
        let late = tap.delay as isize + 2 * gaps.iter().sum::<isize>();
        let risers = (0..).zip(bell).filter(|(tap, _)| (now - tap) % ratio == 0);
        risers
            .map(|(tap, weight)| {
                ratio as f32 * weight * smoothed(&lowered, &gaps, (now - tap) / ratio - late)
            })
            .sum()
    });
    fine.chain(coarse)
        .zip(mix)
        .map(|(tap, weight)| tap * weight)
        .sum()
}
