//! What the loudspeakers play for one source.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::spectrum::{BANDS, Bands, Spectrum};
use crate::scene::MAX_ORDER;

/// The kernel, its change with distance, and one term for each power of `1 / kr` in a directive
/// source's near field.
pub const TERMS: usize = 2 + MAX_ORDER + 1;

/// No loudspeaker gets more than this many times the input. It is 16.5 dB, which leaves the
/// engine's filters a margin below 18 dB.
pub const MAX_GAIN: f32 = 6.7;

/// One shared filter, and how much of it each loudspeaker plays.
#[derive(Clone, Debug)]
pub struct Term {
    /// When this is false the other fields are stale.
    pub active: bool,
    pub spectrum: Spectrum,
    pub weights: Vec<f32>,
}

/// Loudspeaker `n` plays `Σ weights[n] · spectrum · e^{−jω delays[n]}`, summed over the terms.
#[derive(Clone, Debug)]
pub struct Wave {
    pub terms: Vec<Term>,
    /// Seconds; negative ones are played early, inside the engine's latency.
    pub delays: Vec<f64>,
    /// Whether it converges on the source. Delays do not carry over from one state to the other.
    pub focused: bool,
}

impl Wave {
    fn new(terms: usize, loudspeakers: usize) -> Self {
        let term = |_| Term {
            active: false,
            spectrum: Spectrum::FLAT,
            weights: vec![0.0; loudspeakers],
        };
        Self {
            terms: (0..terms).map(term).collect(),
            delays: vec![0.0; loudspeakers],
            focused: false,
        }
    }

    pub fn silence(&mut self) {
        self.terms.iter_mut().for_each(|term| term.active = false);
    }

    pub fn active_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| term.active)
    }

    fn fall_short(&mut self, from: &Self, share: f32) {
        let between = |values: &mut [f32], from: &[f32]| {
            for (value, from) in values.iter_mut().zip(from) {
                *value += share * (from - *value);
            }
        };
        for (term, from) in self.terms.iter_mut().zip(&from.terms) {
            if term.active {
                between(&mut term.weights, &from.weights);
                between(&mut term.spectrum.re, &from.spectrum.re);
                between(&mut term.spectrum.im, &from.spectrum.im);
            }
        }
    }

    /// Multiplies every term's spectrum by the same gains.
    pub(super) fn scale(&mut self, gains: &Bands) {
        for term in self.terms.iter_mut().filter(|term| term.active) {
            term.spectrum = term.spectrum.scaled(gains);
        }
    }

    /// Each loudspeaker's complex gain.
    pub fn gains(&self, frequency: f64) -> impl Iterator<Item = Complex64> {
        let terms: Vec<_> = self
            .active_terms()
            .map(|term| (term.spectrum.at(frequency), &term.weights))
            .collect();
        self.delays.iter().enumerate().map(move |(n, delay)| {
            let sum: Complex64 = terms.iter().map(|(at, w)| at * f64::from(w[n])).sum();
            match sum == Complex64::ZERO {
                true => sum,
                false => sum * Complex64::cis(-TAU * frequency * delay),
            }
        })
    }
}

#[derive(Clone, Debug)]
pub struct Drive {
    /// The synthesised wavefront, on the array's elements.
    pub front: Wave,
    /// The nearest elements playing in its place: on the array itself, on the listener, and where
    /// the listener cannot see the source through the array.
    pub panned: Wave,
    /// The subwoofers, before the crossover.
    pub bass: Wave,
    /// The anchor, which plays in place of the array in the `local` quiet-zone mode.
    pub anchor: Wave,
    /// Seconds until the listener hears the source.
    pub arrival: f64,
    /// Metres that the source may move before more than the delays need computing again.
    pub leeway: f64,
}

impl Drive {
    pub(super) fn new(elements: usize, subwoofers: usize) -> Self {
        Self {
            front: Wave::new(TERMS, elements),
            panned: Wave::new(1, elements),
            bass: Wave::new(1, subwoofers),
            anchor: Wave::new(1, 1),
            arrival: 0.0,
            leeway: 0.0,
        }
    }

    /// Whether weights and spectra can take several ticks from this drive's to `other`'s.
    pub fn resembles(&self, other: &Self) -> bool {
        let mut terms = self.front.terms.iter().zip(&other.front.terms);
        self.leeway > 0.0
            && other.leeway > 0.0
            && self.front.focused == other.front.focused
            && terms.all(|(a, b)| a.active == b.active)
    }

    /// Takes weights and spectra `share` of the way back to a drive that this one resembles.
    pub fn fall_short(&mut self, from: &Self, share: f32) {
        self.front.fall_short(&from.front, share);
        self.bass.fall_short(&from.bass, share);
    }

    /// Exchanges delays with a drive that this one resembles.
    pub fn swap_delays(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.front.delays, &mut other.front.delays);
        std::mem::swap(&mut self.bass.delays, &mut other.bass.delays);
    }

    /// The complex gain of each of the array's elements, before any crossover.
    pub fn gains(&self, frequency: f64) -> Vec<Complex64> {
        let waves = self
            .front
            .gains(frequency)
            .zip(self.panned.gains(frequency));
        waves.map(|(front, panned)| front + panned).collect()
    }

    /// Turns the array down, in each band where an element could pass [`MAX_GAIN`].
    pub(super) fn bound(&mut self) {
        let mut peak = [0.0; BANDS];
        for term in self.front.active_terms().chain(self.panned.active_terms()) {
            // The bits of a magnitude sort as it does, and an integer maximum vectorises.
            let magnitudes = term.weights.iter().map(|w| w.abs().to_bits() as i32);
            let largest = f32::from_bits(magnitudes.fold(0, i32::max) as u32);
            for (band, peak) in peak.iter_mut().enumerate() {
                *peak += largest * term.spectrum.band(band).norm_sqr().sqrt();
            }
        }
        if peak.iter().any(|&peak| peak > MAX_GAIN) {
            let gains = peak.map(|peak| MAX_GAIN / peak.max(MAX_GAIN));
            self.front.scale(&gains);
            self.panned.scale(&gains);
        }
    }
}
