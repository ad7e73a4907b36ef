//! One channel of sound, split for the subwoofers and taken through the bank.

use super::crossover::Crossover;
use crate::engine::bank::{Bank, Pyramid};
use crate::engine::config::Dimensions;
use crate::engine::delay::spline::CONTEXT;
use crate::engine::player::Input;
use crate::engine::prefetch::PrefetchQueue;
use crate::rendering::PARTS;

struct Bass {
    crossover: Crossover,
    /// From what is played now up to the newest, which is the bank's look-ahead later.
    samples: Vec<f32>,
}

pub struct Signal {
    /// What the array plays.
    pub pyramid: Pyramid,
    bass: Option<Bass>,
    /// Ticks until the last sound has left the filters, and how many that takes.
    awake: usize,
    pub ringing_ticks: usize,
    sample_rate: f64,
    tick: usize,
}

impl Signal {
    pub fn new(dimensions: &Dimensions, bank: &Bank) -> Self {
        let tick = dimensions.time.tick;
        Self {
            pyramid: bank.pyramid(),
            bass: (dimensions.subwoofers > 0).then(|| Bass {
                crossover: Crossover::default(),
                samples: vec![0.0; CONTEXT + tick + dimensions.time.lookahead],
            }),
            awake: 0,
            ringing_ticks: ringing_ticks(bank, tick),
            sample_rate: dimensions.time.sample_rate,
            tick,
        }
    }

    pub fn is_awake(&self) -> bool {
        self.awake > 0
    }

    pub fn prefetch(&self, queue: &mut PrefetchQueue) {
        self.pyramid.prefetch(self.tick, queue);
        if let Some(bass) = &self.bass {
            queue.add(&bass.samples[..]);
        }
    }

    /// Takes a tick, and uses it as working memory. `crossover` is in hertz. Returns whether there is
    /// anything to play. A signal that has fallen silent costs nothing.
    pub fn push(&mut self, input: &mut [f32], crossover: f64) -> bool {
        let mut silent = is_silent(input);
        if silent && self.awake == 0 {
            return false;
        }
        if let Some(bass) = &mut self.bass {
            bass.samples.copy_within(self.tick.., 0);
            let newest = bass.samples.len() - self.tick;
            let newest = &mut bass.samples[newest..];
            (bass.crossover).split(crossover / self.sample_rate, input, newest);
            silent = is_silent(input) && is_silent(newest);
        }
        self.pyramid.push(input);
        self.awake = if silent {
            self.awake.saturating_sub(1)
        } else {
            self.ringing_ticks
        };
        true
    }

    /// What a part of a driving function plays. The last is the subwoofers'.
    #[inline(always)]
    pub fn for_part(&self, part: usize) -> Option<Input<'_>> {
        match part + 1 < PARTS {
            true => Some(Input::ToFilter(&self.pyramid)),
            false => self
                .bass
                .as_ref()
                .map(|bass| Input::Plain(&bass.samples[..CONTEXT + self.tick])),
        }
    }

    pub fn clear(&mut self) {
        self.pyramid.clear();
        if let Some(bass) = &mut self.bass {
            bass.crossover = Crossover::default();
            bass.samples.fill(0.0);
        }
        self.awake = 0;
    }
}

/// Ticks for which an input still sounds in the bank and the splines.
pub fn ringing_ticks(bank: &Bank, tick: usize) -> usize {
    (bank.length() + CONTEXT).div_ceil(tick) + 1
}

#[inline(always)]
pub fn is_silent(samples: &[f32]) -> bool {
    // The first sample settles it for nearly all sound, and an OR of the rest vectorises.
    samples[0] == 0.0
        && samples
            .iter()
            .fold(0, |bits, sample| bits | sample.abs().to_bits())
            == 0
}
