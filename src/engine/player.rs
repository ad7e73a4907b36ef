//! Plays one [`Wave`] for a tick: filters the source once for each term, then spreads it.

use super::bank::{Bank, Mix, NO_MIX, Pyramid};
use super::cache::Wishes;
use super::feeds::{Feeds, Outlets};
use super::simd::{LANES, batch};
use super::spline::{CONTEXT, Splicer, Spline};
use super::spread::{Sound, Spreader, Weights};
use crate::acoustics::{TERMS, Wave};

/// A stretch of ticks over which weights and spectra go from one wave's to another's.
#[derive(Clone, Copy)]
pub struct Leg {
    /// Whether this tick is the first with these two waves.
    pub is_new: bool,
    /// How far it has got at the start and the end of this tick.
    pub shares: [f32; 2],
}

/// One tick of a wave.
pub struct Passage<'a> {
    pub signal: &'a Pyramid,
    /// At the ends of the leg, with the delays of the ends of this tick.
    pub waves: [&'a Wave; 2],
    pub leg: Leg,
    pub gains: [f32; 2],
    pub outlets: &'a Outlets,
}

#[derive(Clone)]
struct Filter {
    /// At the ends of the leg.
    mixes: [Mix; 2],
    /// The last of its output.
    context: [f32; CONTEXT],
}

/// What a wave's terms keep from one tick to the next.
pub struct Filters {
    /// A bit for each term that is active at the start of the leg, and at its end.
    active: [u16; 2],
    /// The share of the leg that has been played.
    reached: f32,
    terms: Vec<Filter>,
    /// For each term, `batches` of them.
    weights: Vec<Weights>,
    batches: usize,
}

impl Filters {
    pub fn new(wave: &Wave) -> Self {
        let filter = Filter {
            mixes: [NO_MIX; 2],
            context: [0.0; CONTEXT],
        };
        let batches = wave.delays.len().div_ceil(LANES);
        Self {
            weights: vec![[[0.0; LANES]; 2]; wave.terms.len() * batches],
            batches,
            active: [0; 2],
            reached: 0.0,
            terms: vec![filter; wave.terms.len()],
        }
    }

    pub fn stop(&mut self) {
        self.active = [0; 2];
    }

    pub fn wish(&self, wishes: &mut Wishes) {
        let terms = (u16::BITS - self.running().leading_zeros()) as usize;
        wishes.add(&self.weights[..terms * self.batches]);
        wishes.add(&self.terms[..terms]);
    }

    fn running(&self) -> u16 {
        self.active[0] | self.active[1]
    }
}

/// The filters and scratch memory that all sources share.
pub struct Player {
    pub bank: Bank,
    splicer: Splicer,
    spreader: Spreader,
    filtered: Vec<f32>,
    splines: Vec<Spline>,
    tick: usize,
}

impl Player {
    pub fn new(sample_rate: f64, tick: usize, max_delay: usize, channels: usize) -> Self {
        Self {
            bank: Bank::new(sample_rate, tick),
            splicer: Splicer::new(),
            spreader: Spreader::new(sample_rate, tick, max_delay, channels),
            filtered: vec![0.0; CONTEXT + tick],
            splines: (0..TERMS).map(|_| Spline::SILENT).collect(),
            tick,
        }
    }

    /// Memory that is fetched while the next waves play.
    pub fn wishes(&mut self) -> &mut Wishes {
        &mut self.spreader.wishes
    }

    pub fn play(&mut self, passage: &Passage, filters: &mut Filters, feeds: &mut Feeds) {
        let Leg { is_new, shares } = passage.leg;
        if is_new {
            self.set_out(passage, filters);
        } else if shares[0] == 1.0 {
            // At rest, so terms that have faded out stop.
            filters.active[0] = filters.active[1];
        }
        filters.reached = shares[1];
        let (running, [from, to]) = (filters.running(), passage.waves);
        if running == 0 {
            return;
        }
        let mut weights: [&[Weights]; TERMS] = Default::default();
        let mut count = 0;
        for term in (0..filters.terms.len()).filter(|term| running >> term & 1 == 1) {
            let Filter { mixes, context } = &mut filters.terms[term];
            self.filtered[..CONTEXT].copy_from_slice(context);
            self.bank.filter.run(
                passage.signal,
                mixes,
                shares,
                0,
                &mut self.filtered[CONTEXT..],
            );
            context.copy_from_slice(&self.filtered[self.tick..][..CONTEXT]);
            self.splicer
                .splice(&self.filtered, &mut self.splines[count]);
            weights[count] = &filters.weights[term * filters.batches..][..filters.batches];
            count += 1;
        }
        // A silent wave's delays are stale.
        let from = if filters.active[0] != 0 { from } else { to };
        let to = if filters.active[1] != 0 { to } else { from };
        let sound = Sound {
            splines: &self.splines,
            weights: &weights[..count],
            factors: [0, 1].map(|end| {
                [1.0 - shares[end], shares[end]].map(|share| share * passage.gains[end])
            }),
            delays: [&from.delays, &to.delays],
            continuous: from.focused == to.focused,
            outlets: passage.outlets,
        };
        self.spreader.spread(&sound, feeds);
    }

    /// Finds the weights and mixes for a new leg.
    fn set_out(&mut self, passage: &Passage, filters: &mut Filters) {
        let (running, [from, to]) = (filters.running(), passage.waves);
        filters.active = [0; 2];
        let terms = from.terms.iter().zip(&to.terms);
        for (term, (filter, (before, after))) in filters.terms.iter_mut().zip(terms).enumerate() {
            if !before.active && !after.active {
                continue;
            }
            filters.active[0] |= u16::from(before.active) << term;
            filters.active[1] |= u16::from(after.active) << term;
            let weights = &mut filters.weights[term * filters.batches..][..filters.batches];
            for (index, weights) in weights.iter_mut().enumerate() {
                *weights = [before, after].map(|term| {
                    if term.active {
                        batch(&term.weights, index)
                    } else {
                        [0.0; LANES]
                    }
                });
            }
            let [start, end] = &mut filter.mixes;
            if running >> term & 1 == 1 {
                for (start, end) in start.iter_mut().zip(&*end) {
                    *start = end + (1.0 - filters.reached) * (*start - end);
                }
                match after.active {
                    true => self.bank.mix(&after.spectrum, end),
                    false => *end = *start,
                }
            } else {
                let first = if before.active { before } else { after };
                self.bank.mix(&first.spectrum, start);
                match after.active && !std::ptr::eq(first, after) {
                    true => self.bank.mix(&after.spectrum, end),
                    false => *end = *start,
                }
                self.bank.filter.run(
                    passage.signal,
                    &filter.mixes,
                    [0.0; 2],
                    self.tick,
                    &mut filter.context,
                );
            }
        }
    }
}
