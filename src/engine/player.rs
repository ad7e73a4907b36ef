//! Plays one [`Wave`] for a tick: filters the source once for each term, then scatters it.

use super::bank::{Bank, Mix, NO_MIX, Pyramid};
use super::feeds::Feeds;
use super::scatter::{Landing, Strand, scatter};
use super::simd::{self, Lanes, Vectorised};
use super::spline::{CONTEXT, Splicer, Spline};
use crate::acoustics::{TERMS, Wave};

/// A delay that changes by more than this share of a tick is crossfaded rather than swept.
const MAX_SWEEP: f64 = 0.6;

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
    sample_rate: f64,
    max_delay: f64,
    tick: usize,
}

impl Player {
    pub fn new(sample_rate: f64, tick: usize, max_delay: usize) -> Self {
        Self {
            bank: Bank::new(sample_rate, tick),
            splicer: Splicer::new(),
            filtered: vec![0.0; CONTEXT + tick],
            splines: (0..TERMS).map(|_| Spline::SILENT).collect(),
            sample_rate,
            max_delay: max_delay as f64,
            tick,
        }
    }

    pub fn play(&mut self, passage: &Passage, states: &mut [TermState], feeds: &mut Feeds) {
        let [from, to] = passage.waves;
        let mut weights: [[(&[f32], f32); 2]; TERMS] = Default::default();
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
        if count == 0 {
            return;
        }
        // A silent wave's delays are stale.
        let sounding = |wave: &Wave| wave.active_terms().next().is_some();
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

struct Spread<'a> {
    player: &'a Player,
    /// For each spline, the weights at both ends of the tick, each with a gain.
    weights: &'a [[(&'a [f32], f32); 2]],
    delays: [&'a [f64]; 2],
    continuous: bool,
    outlets: &'a [Outlet],
    feeds: &'a mut Feeds,
}

impl Vectorised for Spread<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let player = self.player;
        let mut strands: [Strand; TERMS] = std::array::from_fn(|i| (&player.splines[i], [0.0; 2]));
        let strands = &mut strands[..self.weights.len()];
        for (n, outlet) in self.outlets.iter().enumerate() {
            let gains = |[from, to]: &[(&[f32], f32); 2]| [from.0[n] * from.1, to.0[n] * to.1];
            if self
                .weights
                .iter()
                .all(|weights| gains(weights) == [0.0; 2])
            {
                continue;
            }
            // `max` and `min` rather than `clamp`: they also turn a NaN into a delay in range.
            let samples = |seconds: f64| seconds * player.sample_rate + outlet.delay;
            let delay = |end: usize| samples(self.delays[end][n]).max(0.0).min(player.max_delay);
            let (from, to) = (delay(0), delay(1));
            let swept = self.continuous && (to - from).abs() < MAX_SWEEP * player.tick as f64;
            let parts = match swept {
                true => &[([from, to], [1.0, 1.0])][..],
                false => &[([from, from], [1.0, 0.0]), ([to, to], [0.0, 1.0])],
            };
            for &(delays, shares) in parts {
                for (strand, weights) in strands.iter_mut().zip(self.weights) {
                    let [from, to] = gains(weights);
                    strand.1 = [from * shares[0], to * shares[1]];
                }
                let landing = Landing::new(delays, player.tick);
                scatter::<V>(
                    strands,
                    landing,
                    self.feeds.ahead(outlet.channel, landing.first),
                );
            }
        }
    }
}
