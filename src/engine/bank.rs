//! A fixed bank of filters whose mix can take any smooth [`Spectrum`], and change it every tick.
//!
//! Level `l` is the signal smoothed over about `2^l` samples. A few taps on each level, before and
//! after the present, make an impulse response that is fine near its centre and coarse in its tails.
//! The three finest levels are made as they are needed, and the rest are kept in a [`Pyramid`].
//! All design work is in [`Bank::new`]; the audio thread only mixes.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::least_squares;
use super::pyramid::{self, BELL, Pyramid, RATIO, smooth};
use super::simd::{self, LANES, Lanes, Vectorised};
use super::spline;
use crate::acoustics::{BANDS, Spectrum};

/// Taps on each side of each level. Three hold a kernel to about −55 dB up to 16 kHz.
const DENSITY: usize = 3;

/// How far back the bank reaches, in ticks.
const MEMORY: usize = 5;

/// The levels at the full rate, and the samples by which each of their taps is late.
const FINE: [&[isize]; 3] = [
    &[-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5],
    &[-10, -8, -6, 6, 8, 10],
    &[-20, -16, -12, 12, 16, 20],
];
const FINE_TAPS: usize = FINE[0].len() + FINE[1].len() + FINE[2].len();

/// Samples on each side of the present that the fine levels are made from.
const FINE_REACH: usize = 28;

/// Enough for the highest sample rate.
const MAX_TAPS: usize = 72;

/// Samples filtered at once, and the low-rate samples that they take.
const CHUNK: usize = 128;
const FINE_CHUNK: usize = CHUNK + 2 * FINE_REACH;
const LOW_CHUNK: usize = CHUNK / RATIO + LANES;

/// Samples mixed at once: enough sums to hide the latency of a multiply-add.
const STRIDE: usize = 4 * LANES;

/// Low-rate samples that reach one vector on the way up.
const RISERS: usize = BELL / RATIO + 1;

/// Adding this and taking it away rounds off the faintest tails, which would become denormals.
const FLOOR: f32 = 1e-10;

/// The weight of each tap: the fine ones, and then the coarse.
pub type Mix = [f32; MAX_TAPS];

pub const NO_MIX: Mix = [0.0; MAX_TAPS];

/// A tap on one of the pyramid's low levels.
#[derive(Clone, Copy)]
struct Tap {
    level: usize,
    /// Low-rate samples behind the newest of its level.
    delay: usize,
}

/// By how many samples a low level trails the input, once it is back at the full rate.
fn smoothing_delay(level: usize) -> usize {
    BELL - RATIO
        + (1..=level)
            .map(|l| 2 * RATIO * pyramid::gap(l))
            .sum::<usize>()
}

/// Where each tap reads.
struct Taps {
    /// The first sample of a chunk: in the scratch memory, and in the pyramid.
    fine_starts: Vec<u16>,
    coarse_starts: Vec<usize>,
    /// The bell, as the weights that each low-rate sample has in one vector.
    risers: Vec<[f32; LANES]>,
    latency: usize,
}

#[repr(align(64))]
struct Scratch {
    output: [f32; CHUNK],
    fine: [[f32; FINE_CHUNK]; FINE.len()],
    low: [[f32; LOW_CHUNK]; 2],
}

pub struct Bank {
    taps: Taps,
    scratch: Box<Scratch>,
    /// The mix for a unit real part in each band, then for a unit imaginary part.
    fit: Vec<Mix>,
    silence: Pyramid,
    length: usize,
}

impl Bank {
    /// How far filters reach into the future, which a focused source's do.
    pub fn latency(tick: usize) -> usize {
        2 * tick
    }

    pub fn new(sample_rate: f64, tick: usize) -> Self {
        let latency = Self::latency(tick);
        let taps = coarse_taps(tick);
        // A filter that starts is also run over what came before the newest tick.
        let span = tick + CHUNK;
        let levels = taps.iter().map(|tap| tap.level + 1).max().unwrap_or(1);
        let kept = |level: usize| {
            let delays = taps
                .iter()
                .filter(|tap| tap.level == level)
                .map(|tap| tap.delay);
            delays.max().unwrap_or(0) + span / RATIO + LANES
        };
        let kept: Vec<_> = (0..levels).map(kept).collect();
        let silence = Pyramid::new(tick, latency + FINE_REACH + span, &kept);
        let start = |tap: &Tap| silence.end_of(tap.level) - tap.delay - LOW_CHUNK;
        let reach = |tap: &Tap| RATIO * tap.delay + 2 * smoothing_delay(tap.level);
        let bell = pyramid::bell();
        let riser = |sample: usize, lane: usize| {
            let tap = (lane + BELL).checked_sub(RATIO * (sample + 1));
            tap.and_then(|tap| bell.get(tap))
                .map_or(0.0, |weight| (RATIO as f64 * weight) as f32)
        };
        Self {
            taps: Taps {
                fine_starts: FINE
                    .iter()
                    .zip(0..)
                    .flat_map(|(offsets, level)| {
                        offsets.iter().map(move |offset| {
                            (level * (FINE_CHUNK as isize - 4) + FINE_REACH as isize - offset)
                                as u16
                        })
                    })
                    .collect(),
                coarse_starts: taps.iter().map(start).collect(),
                risers: (0..RISERS)
                    .map(|sample| simd::each(|lane| riser(sample, lane)))
                    .collect(),
                latency,
            },
            scratch: Box::new(Scratch {
                output: [0.0; CHUNK],
                fine: [[0.0; FINE_CHUNK]; 3],
                low: [[0.0; LOW_CHUNK]; 2],
            }),
            fit: fit(&taps, sample_rate, latency),
            length: taps.iter().map(reach).max().unwrap_or(0),
            silence,
        }
    }

    /// Samples for which an input still sounds in the bank.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn pyramid(&self) -> Pyramid {
        self.silence.clone()
    }

    /// The mix whose response is nearest to `spectrum`.
    pub fn mix(&self, spectrum: &Spectrum, mix: &mut Mix) {
        struct Work<'a>(&'a Bank, &'a Spectrum, &'a mut Mix);
        impl Vectorised for Work<'_> {
            #[inline(always)]
            fn run<V: Lanes>(self) {
                let Self(bank, spectrum, mix) = self;
                let mut sums = [V::splat(0.0); MAX_TAPS / LANES];
                for (rows, values) in bank.fit.chunks(BANDS).zip([&spectrum.re, &spectrum.im]) {
                    for (row, &value) in rows.iter().zip(values) {
                        for (i, sum) in sums.iter_mut().enumerate() {
                            *sum = V::load(row, i * LANES).mul_add(V::splat(value), *sum);
                        }
                    }
                }
                for (i, sum) in sums.into_iter().enumerate() {
                    sum.store(mix, i * LANES);
                }
            }
        }
        simd::run(Work(self, spectrum, mix));
    }

    /// Fills `output` with the filtered signal up to `delay` samples before the newest, while the
    /// mix moves between two `shares` of the way from the first to the second.
    pub fn filter(
        &mut self,
        pyramid: &Pyramid,
        mixes: &[Mix; 2],
        shares: [f32; 2],
        delay: usize,
        output: &mut [f32],
    ) {
        let step = (shares[1] - shares[0]) / output.len() as f32;
        let scratch = &mut *self.scratch;
        for (index, samples) in output.rchunks_mut(CHUNK).enumerate() {
            simd::run(Filter {
                taps: &self.taps,
                pyramid,
                mixes,
                ramp: [shares[1] - step * ((index + 1) * CHUNK - 1) as f32, step],
                delay: delay + index * CHUNK,
                scratch,
            });
            samples.copy_from_slice(&scratch.output[CHUNK - samples.len()..]);
        }
    }
}

fn coarse_taps(tick: usize) -> Vec<Tap> {
    let latency = Bank::latency(tick);
    let spacing = |level: usize| 1 << (FINE.len() + level);
    let offsets =
        (0..16).flat_map(|l| (DENSITY..2 * DENSITY).map(move |step| (l, step * spacing(l))));
    let mut taps = Vec::new();
    for (level, offset) in offsets.filter(|tap| tap.1 <= MEMORY * tick) {
        for centre in [latency + offset, latency.saturating_sub(offset)] {
            let delay = centre.checked_sub(smoothing_delay(level));
            taps.extend(delay.map(|delay| Tap {
                level,
                delay: delay / RATIO,
            }));
        }
    }
    // The coarsest levels that fit in the latency also get a tap as early as can be.
    let fitting = (0..16).filter(|&l| DENSITY * spacing(l) + smoothing_delay(l) <= latency);
    taps.extend(fitting.rev().take(2).map(|level| Tap { level, delay: 0 }));
    taps
}

/// Each tap's response at an angular frequency, with the latency taken out.
fn responses(coarse: &[Tap], bell: &[f64], latency: usize, angle: f64) -> Vec<Complex64> {
    let smoothing = |gap: usize| (angle * gap as f64 / 2.0).cos().powi(4);
    let fine = FINE.iter().enumerate().flat_map(|(level, offsets)| {
        let gain: f64 = (0..level).map(|l| smoothing(1 << l)).product();
        offsets.iter().map(move |&offset| (gain, offset as f64))
    });
    let centred = |tap: usize| tap as f64 - (BELL - 1) as f64 / 2.0;
    let one_way: f64 = (0..BELL)
        .map(|tap| bell[tap] * (angle * centred(tap)).cos())
        .sum();
    let coarse = coarse.iter().map(|tap| {
        let gain: f64 = (1..=tap.level)
            .map(|l| smoothing(RATIO * pyramid::gap(l)))
            .product();
        let delay = RATIO * tap.delay + smoothing_delay(tap.level);
        (gain * one_way * one_way, delay as f64 - latency as f64)
    });
    let droop = spline::droop(angle);
    let response =
        |(gain, offset): (f64, f64)| Complex64::from_polar(droop * gain, -angle * offset);
    fine.chain(coarse).map(response).collect()
}

/// Least squares over frequency, with each octave counting alike down to 200 Hz. Below that the
/// latency is too short for a focused source's phase, and the fit must not strain for it.
fn fit(taps: &[Tap], sample_rate: f64, latency: usize) -> Vec<Mix> {
    const POINTS: usize = 512;
    const LOWEST: f64 = 10.0;
    let (mut rows, bell) = (Vec::new(), pyramid::bell());
    for point in 0..=POINTS {
        let frequency = LOWEST * (sample_rate / 2.0 / LOWEST).powf(point as f64 / POINTS as f64);
        let mut weight = (frequency / 200.0).clamp(0.1, 1.0).powi(2);
        weight *= (2000.0 / frequency).clamp(1.0, 10.0).sqrt();
        if frequency > (0.43 * sample_rate).min(20_000.0) {
            weight *= 0.1;
        }
        let responses = responses(taps, &bell, latency, TAU * frequency / sample_rate);
        for part in 0..2 {
            let mut targets = vec![0.0; 2 * BANDS];
            for (band, share) in Spectrum::stencil(frequency) {
                targets[part * BANDS + band] = weight * share;
            }
            let terms = responses
                .iter()
                .map(|value| weight * [value.re, value.im][part]);
            rows.push((terms.collect(), targets));
        }
    }
    let solutions = least_squares::solve(&rows, 1e-7);
    let mix = |target: usize| {
        std::array::from_fn(|tap| solutions.get(tap).map_or(0.0, |row| row[target] as f32))
    };
    (0..2 * BANDS).map(mix).collect()
}

struct Filter<'a> {
    taps: &'a Taps,
    pyramid: &'a Pyramid,
    mixes: &'a [Mix; 2],
    /// The second mix's share in the first sample, and its change to the next.
    ramp: [f32; 2],
    delay: usize,
    scratch: &'a mut Scratch,
}

impl Vectorised for Filter<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (signal, [from, to]) = (self.pyramid.samples(), self.mixes);
        let end = signal.len() + FINE_REACH - self.taps.latency - self.delay;
        let [finest, middle, widest] = &mut self.scratch.fine;
        for first in (0..FINE_CHUNK).step_by(LANES) {
            V::load(&signal[end - FINE_CHUNK..end], first).store(finest, first);
        }
        smooth::<V>(
            &signal[end - FINE_CHUNK + 2..],
            1,
            &mut middle[..FINE_CHUNK - LANES],
        );
        smooth::<V>(middle, 2, &mut widest[..FINE_CHUNK - 2 * LANES]);
        let fine = self.scratch.fine.as_flattened();

        let mut sums = [[V::splat(0.0); 2]; LOW_CHUNK / LANES];
        let weights = from[FINE_TAPS..].iter().zip(&to[FINE_TAPS..]);
        for (start, (&from, &to)) in self.taps.coarse_starts.iter().zip(weights) {
            let start = start - self.delay / RATIO;
            add_tap(
                &self.pyramid.all()[start..start + LOW_CHUNK],
                [from, to],
                &mut sums,
            );
        }
        let low = &mut self.scratch.low;
        for (i, [from, to]) in sums.into_iter().enumerate() {
            from.store(&mut low[0], i * LANES);
            to.store(&mut low[1], i * LANES);
        }

        let [share, step] = self.ramp;
        for (index, output) in self
            .scratch
            .output
            .as_chunks_mut::<STRIDE>()
            .0
            .iter_mut()
            .enumerate()
        {
            let first = index * STRIDE;
            let mut sums = [[V::splat(0.0); 2]; STRIDE / LANES];
            for (&start, (&from, &to)) in self.taps.fine_starts.iter().zip(from.iter().zip(to)) {
                let start = first + usize::from(start);
                add_tap(&fine[start..start + STRIDE], [from, to], &mut sums);
            }
            let first_riser = first / RATIO + LANES + 2 - RISERS;
            for (at, weights) in (first_riser..first_riser + RISERS).zip(&self.taps.risers) {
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
