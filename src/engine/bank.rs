//! A fixed bank of filters whose mix can take any smooth [`Spectrum`], and change it every tick.
//!
//! Level `l` of a [`Pyramid`] is the signal smoothed by a cubic B-spline `2^l` samples wide. A few
//! taps on each level, before and after the present, make an impulse response that is fine near its
//! centre and coarse in its tails. All design work is in [`Bank::new`]; the audio thread only mixes.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::history::History;
use super::least_squares;
use super::simd::{self, LANES, Lanes, Vectorised};
use super::spline::CONTEXT;
use crate::acoustics::{BANDS, Spectrum};

/// Taps on each side of each level. Three hold a kernel to about −55 dB up to 16 kHz.
const DENSITY: usize = 3;

/// How far back the bank reaches, in ticks.
const MEMORY: usize = 5;

/// Enough for the highest sample rate.
const MAX_TAPS: usize = 72;

/// Samples mixed at once: enough sums to hide the latency of a multiply-add.
const STRIDE: usize = 4 * LANES;

/// The weight of each tap.
pub type Mix = [f32; MAX_TAPS];

pub const NO_MIX: Mix = [0.0; MAX_TAPS];

#[derive(Clone, Copy)]
struct Tap {
    level: usize,
    /// Samples behind the newest of its level.
    delay: usize,
}

/// By how many samples a level trails the input.
fn smoothing_delay(level: usize) -> usize {
    2 * ((1 << level) - 1)
}

pub struct Bank {
    taps: Vec<Tap>,
    /// The mix for a unit real part in each band, then for a unit imaginary part.
    fit: Vec<Mix>,
    tick: usize,
}

impl Bank {
    /// How far filters reach into the future, which a focused source's do.
    pub fn latency(tick: usize) -> usize {
        2 * tick
    }

    pub fn new(sample_rate: f64, tick: usize) -> Self {
        let latency = Self::latency(tick);
        let near = (0..DENSITY).map(|offset| (0, offset));
        let far = (0..16).flat_map(|l| (DENSITY..2 * DENSITY).map(move |step| (l, step << l)));
        let mut taps = Vec::new();
        for (level, offset) in near.chain(far).filter(|tap| tap.1 <= MEMORY * tick) {
            let early = latency.checked_sub(offset).filter(|_| offset > 0);
            for centre in [Some(latency + offset), early].into_iter().flatten() {
                let delay = centre.checked_sub(smoothing_delay(level));
                // On the coarse levels a few samples make no difference, and aligned reads do.
                let grid = if 1 << level >= LANES { LANES } else { 1 };
                taps.extend(delay.map(|delay| Tap {
                    level,
                    delay: delay / grid * grid,
                }));
            }
        }
        // The coarsest levels that fit in the latency also get a tap as early as can be.
        let fitting =
            (0..16).filter(|&level| (DENSITY << level) + smoothing_delay(level) <= latency);
        taps.extend(fitting.rev().take(2).map(|level| Tap { level, delay: 0 }));
        let fit = fit(&taps, sample_rate, latency);
        Self { taps, fit, tick }
    }

    /// Samples for which an input still sounds in the bank.
    pub fn length(&self) -> usize {
        let reach = |tap: &Tap| tap.delay + 2 * smoothing_delay(tap.level);
        self.taps.iter().map(reach).max().unwrap_or(0)
    }

    pub fn pyramid(&self) -> Pyramid {
        let levels = self.taps.iter().map(|tap| tap.level + 1).max().unwrap_or(1);
        let history = |level: usize| {
            let taps = self.taps.iter().filter(|tap| tap.level == level);
            let reach = taps
                .map(|tap| tap.delay + CONTEXT)
                .fold(4 << level, usize::max);
            History::new(reach + self.tick, self.tick, self.tick.max(CONTEXT))
        };
        Pyramid {
            levels: (0..levels).map(history).collect(),
        }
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
    /// mix moves from the first to the second.
    pub fn filter(&self, pyramid: &Pyramid, mixes: [&Mix; 2], delay: usize, output: &mut [f32]) {
        simd::run(Filter {
            taps: &self.taps,
            pyramid,
            mixes,
            delay,
            output,
        });
    }
}

/// Least squares over frequency, with each octave counting alike down to 200 Hz. Below that the
/// latency is too short for a focused source's phase, and the fit must not strain for it.
fn fit(taps: &[Tap], sample_rate: f64, latency: usize) -> Vec<Mix> {
    const POINTS: usize = 512;
    const LOWEST: f64 = 10.0;
    let mut rows = Vec::new();
    for point in 0..=POINTS {
        let frequency = LOWEST * (sample_rate / 2.0 / LOWEST).powf(point as f64 / POINTS as f64);
        let mut weight = (frequency / 200.0).clamp(0.1, 1.0).powi(2);
        weight *= (2000.0 / frequency).clamp(1.0, 10.0).sqrt();
        if frequency > (0.43 * sample_rate).min(20_000.0) {
            weight *= 0.1;
        }
        let angle = TAU * frequency / sample_rate;
        let response = |tap: &Tap| {
            let stages = (0..tap.level).map(|l| (angle * f64::from(1 << l) / 2.0).cos().powi(4));
            let offset = (tap.delay + smoothing_delay(tap.level)) as f64 - latency as f64;
            Complex64::from_polar(weight * stages.product::<f64>(), -angle * offset)
        };
        let responses: Vec<_> = taps.iter().map(response).collect();
        for part in 0..2 {
            let mut targets = vec![0.0; 2 * BANDS];
            for (band, share) in Spectrum::stencil(frequency) {
                targets[part * BANDS + band] = weight * share;
            }
            let terms = responses.iter().map(|value| [value.re, value.im][part]);
            rows.push((terms.collect(), targets));
        }
    }
    let solutions = least_squares::solve(&rows, 1e-7);
    let mix = |target: usize| {
        std::array::from_fn(|tap| solutions.get(tap).map_or(0.0, |row| row[target] as f32))
    };
    (0..2 * BANDS).map(mix).collect()
}

/// One signal at every level of smoothing.
pub struct Pyramid {
    levels: Vec<History>,
}

impl Pyramid {
    pub fn push(&mut self, tick: &[f32]) {
        struct Work<'a>(&'a mut [History], usize);
        impl Vectorised for Work<'_> {
            #[inline(always)]
            fn run<V: Lanes>(self) {
                let Self(levels, count) = self;
                for level in 1..levels.len() {
                    let (finer, coarser) = levels.split_at_mut(level);
                    let gap = 1 << (level - 1);
                    let input = |tap: usize| finer[level - 1].delayed(tap * gap, count);
                    let (a, b, c, d, e) = (input(0), input(1), input(2), input(3), input(4));
                    coarser[0].push(
                        #[inline(always)]
                        |output| {
                            for (i, sample) in output[..count].iter_mut().enumerate() {
                                *sample = (a[i] + e[i] + 4.0 * (b[i] + d[i]) + 6.0 * c[i]) / 16.0;
                            }
                        },
                    );
                }
            }
        }
        self.levels[0].push(|block| block.copy_from_slice(tick));
        simd::run(Work(&mut self.levels, tick.len()));
    }

    pub fn clear(&mut self) {
        self.levels.iter_mut().for_each(History::clear);
    }
}

struct Filter<'a> {
    taps: &'a [Tap],
    pyramid: &'a Pyramid,
    mixes: [&'a Mix; 2],
    delay: usize,
    output: &'a mut [f32],
}

impl Vectorised for Filter<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let count = self.output.len();
        let mut inputs: [&[[f32; STRIDE]]; MAX_TAPS] = [&[]; MAX_TAPS];
        for (input, tap) in inputs.iter_mut().zip(self.taps) {
            let level = &self.pyramid.levels[tap.level];
            *input = level.delayed(tap.delay + self.delay, count).as_chunks().0;
        }
        let inputs = &inputs[..self.taps.len()];
        let [from, to] = self.mixes;
        let step = (count as f32).recip();
        for (index, output) in self.output.chunks_exact_mut(STRIDE).enumerate() {
            let mut sums = [[V::splat(0.0); 2]; STRIDE / LANES];
            for (input, (&from, &to)) in inputs.iter().zip(from.iter().zip(to)) {
                let (from, to) = (V::splat(from), V::splat(to));
                for (i, sums) in sums.iter_mut().enumerate() {
                    let samples = V::load(&input[index], i * LANES);
                    *sums = [samples.mul_add(from, sums[0]), samples.mul_add(to, sums[1])];
                }
            }
            for (i, [from, to]) in sums.into_iter().enumerate() {
                let share = V::ramp((index * STRIDE + i * LANES + 1) as f32 * step, step);
                let change = from.mul_add(V::splat(-1.0), to);
                change.mul_add(share, from).store(output, i * LANES);
            }
        }
    }
}
