//! What the loudspeakers play for one source.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::spectrum::{BANDS, Bands, Spectrum};
use crate::scene::MAX_ORDER;
use crate::simd::{self, LANES, each};

/// The kernel, its change with distance, and one term for each power of `1 / kr` in a directive
/// source's near field.
pub const TERMS: usize = 2 + MAX_ORDER + 1;

/// How many parts a [`DrivingFunction`] has.
pub const PARTS: usize = 5;

/// No loudspeaker gets more than this many times the input. It is 16.5 dB, which leaves the
/// engine's filters a margin below 18 dB.
pub const MAX_GAIN: f32 = 6.7;

/// One pre-filter, and how much of it each loudspeaker plays.
#[derive(Clone, Debug)]
pub struct Term {
    /// When this is false the other fields are stale.
    pub active: bool,
    pub spectrum: Spectrum,
    pub weights: Vec<f32>,
}

/// Loudspeaker `n` plays `Σ weights[n] · spectrum · e^{−jω delays[n]}`, summed over the terms.
/// There may be more weights and delays than loudspeakers; those mean nothing.
#[derive(Clone, Debug)]
pub struct Part {
    pub terms: Vec<Term>,
    /// Seconds. Negative ones are played early, within the engine's pre-delay.
    pub delays: Vec<f64>,
    /// Whether it converges on the source. Delays do not carry over from one state to the other.
    pub focused: bool,
    /// The batches of loudspeakers whose delays are kept up to date.
    pub timed: Range<usize>,
}

impl Part {
    /// It has room for whole batches.
    fn new(terms: usize, loudspeakers: usize) -> Self {
        let loudspeakers = loudspeakers.next_multiple_of(LANES);
        let term = |_| Term {
            active: false,
            spectrum: Spectrum::FLAT,
            weights: vec![0.0; loudspeakers],
        };
        Self {
            terms: (0..terms).map(term).collect(),
            delays: vec![0.0; loudspeakers],
            focused: false,
            timed: 0..loudspeakers / LANES,
        }
    }

    pub fn silence(&mut self) {
        self.terms.iter_mut().for_each(|term| term.active = false);
        self.timed = 0..self.delays.len() / LANES;
    }

    /// Allocates nothing. The two have the same size.
    fn assign(&mut self, other: &Self) {
        for (term, other) in self.terms.iter_mut().zip(&other.terms) {
            term.active = other.active;
            if term.active {
                term.spectrum = other.spectrum;
                term.weights.copy_from_slice(&other.weights);
            }
        }
        if self.is_active() {
            self.delays.copy_from_slice(&other.delays);
        }
        (self.focused, self.timed) = (other.focused, other.timed.clone());
    }

    /// Changes the delays by as much again as from `before`, which gets the present ones.
    #[inline(always)]
    pub fn continue_delays(&mut self, before: &mut Self) {
        if !before.is_active() && !self.is_active() {
            return;
        }
        let moving = f64::from(before.is_active() && before.focused == self.focused);
        let before = &mut before.delays.as_chunks_mut().0[self.timed.clone()];
        for (before, after) in before
            .iter_mut()
            .zip(&mut self.delays.as_chunks_mut().0[self.timed.clone()])
        {
            simd::one_batch_at_a_time();
            let (from, to): ([f64; LANES], [f64; LANES]) = (*before, *after);
            (*before, *after) = (to, each(|n| to[n] + moving * (to[n] - from[n])));
        }
    }

    /// Spares the batches that are silent all the way from `before` any further retiming. One that
    /// `before` had spared takes its delays from here.
    pub fn time_what_sounds(&mut self, before: &mut Self) {
        let (Some(from), Some(to)) = (before.terms.first(), self.terms.first()) else {
            return;
        };
        let (from, to) = (from.weights.as_chunks().0, to.weights.as_chunks().0);
        let sounds = |&batch: &usize| [from[batch], to[batch]] != [[0.0; LANES]; 2];
        let mut sounding = (0..to.len()).filter(sounds);
        let first = sounding.next();
        self.timed = first.map_or(0..0, |first| {
            first..sounding.next_back().unwrap_or(first) + 1
        });
        for batch in self
            .timed
            .clone()
            .filter(|batch| !before.timed.contains(batch))
        {
            let lanes = batch * LANES..(batch + 1) * LANES;
            before.delays[lanes.clone()].copy_from_slice(&self.delays[lanes]);
        }
    }

    /// Any other term is only active along with the first.
    #[inline(always)]
    pub fn is_active(&self) -> bool {
        self.terms.first().is_some_and(|term| term.active)
    }

    pub fn active_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| term.active)
    }

    pub(super) fn active_terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.terms.iter_mut().filter(|term| term.active)
    }

    /// Multiplies every pre-filter by the same gains.
    pub(super) fn scale(&mut self, gains: &Bands) {
        for term in self.active_terms_mut() {
            term.spectrum = term.spectrum.scaled(gains);
        }
    }

    /// Adds each loudspeaker's complex gain to `gains`.
    pub fn add_gains(&self, frequency: f64, gains: &mut [Complex64]) {
        for term in self.active_terms() {
            let response = term.spectrum.at(frequency);
            for ((gain, &weight), delay) in gains.iter_mut().zip(&term.weights).zip(&self.delays) {
                if weight != 0.0 {
                    *gain +=
                        response * Complex64::from_polar(weight.into(), -TAU * frequency * delay);
                }
            }
        }
    }
}

/// How far things may move while only the delays are computed again, and the rest is interpolated.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// Metres.
    pub source: f64,
    pub listener: f64,
    /// Of the source's facing.
    pub degrees: f64,
}

impl Tolerance {
    pub const NONE: Self = Self::all(0.0);
    pub const ANY: Self = Self::all(f64::INFINITY);

    const fn all(value: f64) -> Self {
        Self {
            source: value,
            listener: value,
            degrees: value,
        }
    }

    pub fn min(self, other: Self) -> Self {
        Self {
            source: self.source.min(other.source),
            listener: self.listener.min(other.listener),
            degrees: self.degrees.min(other.degrees),
        }
    }
}

#[derive(Clone, Debug)]
pub struct DrivingFunction {
    /// The synthesised wavefront.
    pub wavefront: Part,
    /// The nearest loudspeakers playing in its place: on the array itself, on the listener, and
    /// where the listener cannot see the source through the array.
    pub panned: Part,
    /// What anti-aliasing takes from those two, and gives to the loudspeakers in the line of sight.
    pub treble: Part,
    /// The anchor, which plays in place of the array in the `local` quiet-zone mode.
    pub anchor: Part,
    /// The subwoofers, before the crossover.
    pub bass: Part,
    /// Seconds until the listener hears the source.
    pub arrival: f64,
    /// Metres of that which are a wait for the loudspeakers, and not the source's travel.
    pub wait: f64,
    pub tolerance: Tolerance,
}

impl DrivingFunction {
    /// A silent one, with room for so many secondary sources and subwoofers.
    pub fn new(secondary_sources: usize, subwoofers: usize) -> Self {
        Self {
            wavefront: Part::new(TERMS, secondary_sources),
            treble: Part::new(1, secondary_sources),
            ..Self::far_field(secondary_sources, subwoofers)
        }
    }

    /// A smaller one, which will do for [`Options::for_room`](super::Options::for_room).
    pub fn far_field(secondary_sources: usize, subwoofers: usize) -> Self {
        Self {
            wavefront: Part::new(1, secondary_sources),
            panned: Part::new(1, secondary_sources),
            treble: Part::new(0, 0),
            anchor: Part::new(1, 1),
            bass: Part::new(1, subwoofers),
            arrival: 0.0,
            wait: 0.0,
            tolerance: Tolerance::NONE,
        }
    }

    /// The three that the array plays, then the anchor's, then the subwoofers'.
    #[inline(always)]
    pub fn parts(&self) -> [&Part; PARTS] {
        [
            &self.wavefront,
            &self.panned,
            &self.treble,
            &self.anchor,
            &self.bass,
        ]
    }

    #[inline(always)]
    pub fn parts_mut(&mut self) -> [&mut Part; PARTS] {
        [
            &mut self.wavefront,
            &mut self.panned,
            &mut self.treble,
            &mut self.anchor,
            &mut self.bass,
        ]
    }

    pub fn array_parts(&self) -> [&Part; 3] {
        [&self.wavefront, &self.panned, &self.treble]
    }

    pub fn silence(&mut self) {
        self.parts_mut().into_iter().for_each(Part::silence);
    }

    /// Becomes a copy of one of the same size, and allocates nothing.
    pub fn assign(&mut self, other: &Self) {
        for (part, other) in self.parts_mut().into_iter().zip(other.parts()) {
            part.assign(other);
        }
        (self.arrival, self.wait, self.tolerance) = (other.arrival, other.wait, other.tolerance);
    }

    /// Whether weights and pre-filters can be interpolated between this one's and `other`'s.
    pub fn resembles(&self, other: &Self) -> bool {
        self.tolerance.source > 0.0 && other.tolerance.source > 0.0 && self.has_terms_of(other)
    }

    /// Whether the same terms are active in both, on the same side of the array.
    pub fn has_terms_of(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Part, &Part)| {
            a.terms
                .iter()
                .zip(&b.terms)
                .all(|(a, b)| a.active == b.active)
        };
        (self.wavefront.focused == other.wavefront.focused || !self.wavefront.is_active())
            && self.parts().into_iter().zip(other.parts()).all(alike)
    }

    /// Takes all but the delays a `fraction` of the way to one that this one resembles.
    pub fn blend_towards(&mut self, other: &Self, fraction: f32) {
        let blend = |values: &mut [f32], others: &[f32]| {
            for (value, other) in values.iter_mut().zip(others) {
                *value += fraction * (other - *value);
            }
        };
        self.wait += f64::from(fraction) * (other.wait - self.wait);
        for (part, other) in self.parts_mut().into_iter().zip(other.parts()) {
            for (term, other) in part.terms.iter_mut().zip(&other.terms) {
                if term.active {
                    blend(&mut term.weights, &other.weights);
                    blend(&mut term.spectrum.re, &other.spectrum.re);
                    blend(&mut term.spectrum.im, &other.spectrum.im);
                }
            }
        }
    }

    /// The complex gain of each of `count` secondary sources, before any crossover.
    pub fn gains(&self, frequency: f64, count: usize) -> Vec<Complex64> {
        let mut gains = vec![Complex64::ZERO; count];
        for part in self.array_parts() {
            part.add_gains(frequency, &mut gains);
        }
        gains
    }

    /// Multiplies all that the array plays by the same gains.
    pub(super) fn scale(&mut self, gains: &Bands) {
        for part in [&mut self.wavefront, &mut self.panned, &mut self.treble] {
            part.scale(gains);
        }
    }

    /// Turns the array down, in each band where one of its `count` loudspeakers could pass [`MAX_GAIN`].
    #[inline(always)]
    pub(super) fn bound(&mut self, count: usize) {
        let mut peak = [0.0; BANDS];
        for term in self.array_parts().into_iter().flat_map(Part::active_terms) {
            // The bits of a magnitude sort as it does, and an integer maximum vectorises.
            let magnitudes = term.weights[..count]
                .iter()
                .map(|w| w.abs().to_bits() as i32);
            let largest = f32::from_bits(magnitudes.fold(0, i32::max) as u32);
            for (band, peak) in peak.iter_mut().enumerate() {
                *peak += largest * term.spectrum.band(band).norm_sqr().sqrt();
            }
        }
        if peak.iter().any(|&peak| peak > MAX_GAIN) {
            self.scale(&peak.map(|peak| MAX_GAIN / peak.max(MAX_GAIN)));
        }
    }
}
