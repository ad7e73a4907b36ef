//! A fixed bank of filters whose mix can take any smooth [`Spectrum`], and change it every tick.
//!
//! Level `l` is the signal smoothed over about `2^l` samples. A few taps on each level, before and
//! after the present, make an impulse response that is fine near its centre and coarse in its tails.
//! The three finest levels are made as they are needed, and the rest are kept in a [`Pyramid`].
//! All design work is in [`Bank::new`]; the audio thread only mixes.

mod filter;
mod pyramid;
mod taps;
#[cfg(test)]
mod tests;

use super::simd::{self, LANES, Lanes, Vectorised};
use crate::acoustics::{BANDS, Spectrum};
use filter::Filter;
pub use pyramid::Pyramid;
use taps::Tap;

/// Enough for the highest sample rate.
const MAX_TAPS: usize = 72;

/// The weight of each tap: the fine ones, and then the coarse.
pub type Mix = [f32; MAX_TAPS];

pub const NO_MIX: Mix = [0.0; MAX_TAPS];

pub struct Bank {
    pub filter: Filter,
    /// See [`taps::fit`].
    fit: Vec<Mix>,
    length: usize,
}

impl Bank {
    /// How far filters reach into the future, which a focused source's do.
    pub fn latency(tick: usize) -> usize {
        2 * tick
    }

    pub fn new(sample_rate: f64, tick: usize) -> Self {
        let latency = Self::latency(tick);
        let coarse = taps::coarse(tick, latency);
        Self {
            filter: Filter::new(&coarse, tick, latency),
            fit: taps::fit(&coarse, sample_rate, latency),
            length: coarse.iter().map(Tap::reach).max().unwrap_or(0),
        }
    }

    /// Samples for which an input still sounds in the bank.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn pyramid(&self) -> Pyramid {
        self.filter.silence.clone()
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
}
