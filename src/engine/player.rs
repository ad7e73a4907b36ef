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

#[derive(Clone, Copy)]
struct Clock {
    sample_rate: f64,
    max_delay: f64,
}

impl Clock {
    /// A wave's delay as samples into an outlet's feed. It is in range even for a NaN.
    #[inline(always)]
    fn samples(self, seconds: f64, outlet: &Outlet) -> f64 {
        match seconds * self.sample_rate + outlet.delay {
            samples if samples > self.max_delay => self.max_delay,
            samples if samples > 0.0 => samples,
            _ => 0.0,
        }
    }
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
    /// For each outlet; and where in the feeds each landing starts.
    landings: Vec<Landing>,
    places: Vec<usize>,
    clock: Clock,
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
            places: vec![0; channels],
            clock: Clock {
                sample_rate,
                max_delay: max_delay as f64,
            },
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
        let (player, [from, to]) = (&mut *self.player, self.delays);
        let (clock, tick) = (player.clock, player.tick);
        let delays = from.iter().zip(to).zip(self.outlets);
        for (landing, ((&from, &to), outlet)) in player.landings.iter_mut().zip(delays) {
            *landing = Landing::new(
                [clock.samples(from, outlet), clock.samples(to, outlet)],
                tick,
            );
        }
        let landings = player.landings.iter().zip(self.outlets);
        for (place, (landing, outlet)) in player.places.iter_mut().zip(landings) {
            *place = self.feeds.place(outlet.channel, landing.first as usize);
        }
        for first in (0..self.weights.len()).step_by(3) {
            match self.weights.len() - first {
                1 => self.terms::<V, 1>(first),
                2 => self.terms::<V, 2>(first),
                _ => self.terms::<V, 3>(first),
            }
        }
    }
}

impl Spread<'_> {
    /// Scatters `N` of the terms together.
    #[inline(always)]
    fn terms<V: Lanes, const N: usize>(&mut self, first: usize) {
        let (player, count) = (&*self.player, self.outlets.len());
        let (tick, splines) = (player.tick, &player.splines[first..first + N]);
        let (landings, places) = (&player.landings[..count], &player.places[..count]);
        let weights: [Weights; N] = std::array::from_fn(|i| self.weights[first + i]);
        let per_sample = (tick as f32).recip();
        let mut broken = !self.continuous;
        if self.continuous {
            let feeds = self.feeds.samples();
            for (n, (&landing, &place)) in landings.iter().zip(places).enumerate() {
                let Some(gains) = gains(weights, n) else {
                    continue;
                };
                if let Some(coming) = places
                    .get(n + 3)
                    .and_then(|&at| feeds[at..].first_chunk::<128>())
                {
                    simd::prefetch(coming);
                }
                match landing.is_sweep() {
                    true => scatter::<V, N>(
                        strands(splines, gains, [1.0; 2], per_sample),
                        landing,
                        &mut feeds[place..],
                    ),
                    false => broken = true,
                }
            }
        }
        // A delay that cannot be swept fades out at its old value, and in at its new.
        for n in (0..if broken { count } else { 0 })
            .filter(|&n| !(self.continuous && landings[n].is_sweep()))
        {
            let Some(gains) = gains(weights, n) else {
                continue;
            };
            for (delays, shares) in self.delays.into_iter().zip([[1.0, 0.0], [0.0, 1.0]]) {
                let outlet = &self.outlets[n];
                let landing = Landing::new([player.clock.samples(delays[n], outlet); 2], tick);
                let place = self.feeds.place(outlet.channel, landing.first as usize);
                let strands = strands(splines, gains, shares, per_sample);
                scatter::<V, N>(strands, landing, &mut self.feeds.samples()[place..]);
            }
        }
    }
}

/// An outlet's gain for each term at both ends of the tick; `None` if it is silent.
#[inline(always)]
fn gains<const N: usize>(weights: [Weights; N], n: usize) -> Option<[[f32; 2]; N]> {
    let (mut gains, mut total) = ([[0.0; 2]; N], 0.0);
    for (gains, [from, to]) in gains.iter_mut().zip(weights) {
        *gains = [from.0[n] * from.1, to.0[n] * to.1];
        total += gains[0].abs() + gains[1].abs();
    }
    (total > 0.0).then_some(gains)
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
