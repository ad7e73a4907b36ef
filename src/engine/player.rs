//! Plays one [`Wave`] for a tick: filters the source once for each term, then scatters it.

use super::bank::{Bank, Mix, NO_MIX, Pyramid};
use super::feeds::Feeds;
use super::scatter::{Landing, Strand, scatter};
use super::simd::{self, Lanes, Vectorised};
use super::spline::{CONTEXT, Splicer, Spline};
use crate::acoustics::{TERMS, Wave};

/// Where one of a wave's loudspeakers plays.
#[derive(Clone, Copy)]
pub struct Outlet {
    pub channel: usize,
    /// Samples added to the wave's delay: the lead, and the calibration.
    pub delay: f64,
}

/// What a term keeps from one tick to the next.
#[derive(Clone)]
pub struct TermState {
    running: bool,
    mix: Mix,
    context: [f32; CONTEXT],
}

impl TermState {
    pub const STOPPED: Self = Self {
        running: false,
        mix: NO_MIX,
        context: [0.0; CONTEXT],
    };

    pub fn stop(&mut self) {
        self.running = false;
    }
}

/// One tick of a wave.
pub struct Passage<'a> {
    pub signal: &'a Pyramid,
    /// The wave at the start and the end of the tick; the very same one if nothing has moved.
    pub waves: [&'a Wave; 2],
    pub gains: [f32; 2],
    pub outlets: &'a [Outlet],
}

/// The filters and scratch memory that all sources share.
pub struct Player {
    pub bank: Bank,
    splicer: Splicer,
    filtered: Vec<f32>,
    splines: Vec<Spline>,
    landings: Vec<Landing>,
    sample_rate: f64,
    max_delay: f64,
    tick: usize,
}

impl Player {
    pub fn new(sample_rate: f64, tick: usize, max_delay: usize, channels: usize) -> Self {
        Self {
            bank: Bank::new(sample_rate, tick),
            splicer: Splicer::new(),
            filtered: vec![0.0; CONTEXT + tick],
            splines: (0..TERMS).map(|_| Spline::SILENT).collect(),
            landings: vec![Landing::default(); channels],
            sample_rate,
            max_delay: max_delay as f64,
            tick,
        }
    }

    pub fn play(&mut self, passage: &Passage, states: &mut [TermState], feeds: &mut Feeds) {
        let [from, to] = passage.waves;
        let sounding = |wave: &Wave| wave.active_terms().next().is_some();
        if !sounding(from) && !sounding(to) {
            return states.iter_mut().for_each(TermState::stop);
        }
        let mut weights: [Weights; TERMS] = [[(&[], 0.0); 2]; TERMS];
        let mut count = 0;
        for (state, (before, after)) in states.iter_mut().zip(from.terms.iter().zip(&to.terms)) {
            if !before.active && !after.active {
                state.stop();
                continue;
            }
            let (context, fresh) = self.filtered.split_at_mut(CONTEXT);
            if !state.running {
                let first = if before.active { before } else { after };
                self.bank.mix(&first.spectrum, &mut state.mix);
                (self.bank).filter(
                    passage.signal,
                    [&state.mix; 2],
                    self.tick,
                    &mut state.context,
                );
                state.running = true;
            }
            let old_mix = state.mix;
            if after.active && !std::ptr::eq(before, after) {
                self.bank.mix(&after.spectrum, &mut state.mix);
            }
            context.copy_from_slice(&state.context);
            self.bank
                .filter(passage.signal, [&old_mix, &state.mix], 0, fresh);
            state.context.copy_from_slice(&self.filtered[self.tick..]);
            self.splicer
                .splice(&self.filtered, &mut self.splines[count]);
            weights[count] = [(before, 0), (after, 1)].map(|(term, end)| match term.active {
                true => (&term.weights[..], passage.gains[end]),
                false => (&term.weights[..], 0.0),
            });
            count += 1;
        }
        // A silent wave's delays are stale.
        let from = if sounding(from) { from } else { to };
        let to = if sounding(to) { to } else { from };
        simd::run(Spread {
            player: self,
            weights: &weights[..count],
            delays: [&from.delays, &to.delays],
            continuous: from.focused == to.focused,
            outlets: passage.outlets,
            feeds,
        });
    }
}

/// A term's weights at both ends of the tick, each with a gain.
type Weights<'a> = [(&'a [f32], f32); 2];

struct Spread<'a> {
    player: &'a mut Player,
    /// For each spline.
    weights: &'a [Weights<'a>],
    delays: [&'a [f64]; 2],
    continuous: bool,
    outlets: &'a [Outlet],
    feeds: &'a mut Feeds,
}

impl Vectorised for Spread<'_> {
    #[inline(always)]
    fn run<V: Lanes>(mut self) {
        let mut landings = std::mem::take(&mut self.player.landings);
        for (n, landing) in landings[..self.outlets.len()].iter_mut().enumerate() {
            *landing = Landing::new(self.samples(n), self.player.tick);
        }

        for first in (0..self.weights.len()).step_by(3) {
            match self.weights.len() - first {
                1 => self.terms::<V, 1>(first, &landings),
                2 => self.terms::<V, 2>(first, &landings),
                _ => self.terms::<V, 3>(first, &landings),
            }
        }
        self.player.landings = landings;
    }
}

impl Spread<'_> {
    /// An outlet's delay at both ends of the tick.
    #[inline(always)]
    fn samples(&self, n: usize) -> [f64; 2] {
        let (rate, most) = (self.player.sample_rate, self.player.max_delay);
        let delay = |end: usize| match self.delays[end][n] * rate + self.outlets[n].delay {
            samples if samples > most => most,
            samples if samples > 0.0 => samples,
            _ => 0.0,
        };
        [delay(0), delay(1)]
    }

    /// Scatters `N` of the terms together.
    #[inline(always)]
    fn terms<V: Lanes, const N: usize>(&mut self, first: usize, landings: &[Landing]) {
        let (tick, splines) = (self.player.tick, &self.player.splines[first..first + N]);
        let weights: [Weights; N] = std::array::from_fn(|i| self.weights[first + i]);
        let per_sample = (tick as f32).recip();
        for (n, (outlet, &landing)) in self.outlets.iter().zip(landings).enumerate() {
            let mut gains = [[0.0; 2]; N];
            for (gains, [from, to]) in gains.iter_mut().zip(weights) {
                *gains = [from.0[n] * from.1, to.0[n] * to.1];
            }
            if gains == [[0.0; 2]; N] {
                continue;
            }
            if let Some((next, landing)) = self.outlets.get(n + 1).zip(landings.get(n + 1)) {
                V::prefetch(&self.feeds.ahead(next.channel, landing.first as usize)[..tick]);
            }
            if self.continuous && landing.is_sweep() {
                let output = self.feeds.ahead(outlet.channel, landing.first as usize);
                scatter::<V, N>(
                    strands(splines, gains, [1.0; 2], per_sample),
                    landing,
                    output,
                );
                continue;
            }
            // Fades out at the old delay, and in at the new.
            for (delay, shares) in self.samples(n).into_iter().zip([[1.0, 0.0], [0.0, 1.0]]) {
                let landing = Landing::new([delay; 2], tick);
                let output = self.feeds.ahead(outlet.channel, landing.first as usize);
                scatter::<V, N>(strands(splines, gains, shares, per_sample), landing, output);
            }
        }
    }
}

/// Pairs each spline with `shares` of its gains at the two ends of the tick.
#[inline(always)]
fn strands<const N: usize>(
    splines: &[Spline],
    gains: [[f32; 2]; N],
    shares: [f32; 2],
    per_sample: f32,
) -> [Strand<'_>; N] {
    let mut strands = [(&splines[0], [0.0; 2]); N];
    for i in 0..N {
        let (from, to) = (gains[i][0] * shares[0], gains[i][1] * shares[1]);
        strands[i] = (&splines[i], [from, (to - from) * per_sample]);
    }
    strands
}
