//! The pre-filter: a fixed bank of filters whose mix can take any smooth [`Spectrum`], and change it
//! every tick. A signal goes through the bank once, and any number of emitters can mix it.
//!
//! Level `l` is the signal smoothed over about `2^l` samples. A few taps on each level, before and
//! after the present, make an impulse response that is fine near its centre and coarse in its tails.
//! The three finest levels are made as they are needed, and the rest are kept in a [`Pyramid`].
//! All design work is in [`Bank::new`]; the audio thread only mixes.

mod least_squares;
mod mixer;
mod pyramid;
mod taps;
#[cfg(test)]
mod tests;

use super::config::Timebase;
use super::delay::spline::CONTEXT;
use crate::rendering::{BANDS, Spectrum};
use crate::simd::{self, LANES, Lanes, Vectorised};
use mixer::Mixer;
pub use pyramid::Pyramid;
pub use taps::Mix;
use taps::{MAX_TAPS, Tap};

pub const NO_MIX: Mix = [0.0; MAX_TAPS];

/// How far back the bank reaches, in blocks: 13 ms.
const MEMORY: usize = 5;

/// A pyramid keeps a little more than this many blocks of its signal, for the quiet zones.
const LEAST_KEPT: usize = 2;

pub struct Bank {
    pub mixer: Mixer,
    /// See [`taps::fit`].
    fit: Vec<Mix>,
    length: usize,
}

impl Bank {
    pub fn new(time: &Timebase) -> Self {
        let coarse = taps::coarse(MEMORY * time.block, time.lookahead);
        Self {
            mixer: Mixer::new(&coarse, time, CONTEXT, LEAST_KEPT * time.block + CONTEXT),
            fit: taps::fit(&coarse, time.sample_rate, time.lookahead),
            length: coarse.iter().map(Tap::reach).max().unwrap_or(0),
        }
    }

    /// Samples for which an input still sounds in the bank.
    pub fn length(&self) -> usize {
        self.length
    }

    pub fn pyramid(&self) -> Pyramid {
        self.mixer.silence.clone()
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
