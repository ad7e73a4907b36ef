//! One channel of sound, split for the subwoofers and taken through the bank.

use super::crossover::Crossover;
use crate::engine::bank::{Bank, Pyramid};
use crate::engine::config::Dimensions;
use crate::engine::delay::spline::CONTEXT;
use crate::rendering::PARTS;

struct Bass {
    crossover: Crossover,
    samples: Vec<f32>,
    pyramid: Pyramid,
}

pub struct Signal {
    /// What the array plays.
    pub pyramid: Pyramid,
    bass: Option<Bass>,
    /// Ticks until the last sound has left the filters, and how many that takes.
    awake: usize,
    pub ringing_ticks: usize,
    sample_rate: f64,
}

impl Signal {
    pub fn new(dimensions: &Dimensions, bank: &Bank) -> Self {
        let tick = dimensions.time.tick;
        Self {
            pyramid: bank.pyramid(),
            bass: (dimensions.subwoofers > 0).then(|| Bass {
                crossover: Crossover::default(),
                samples: vec![0.0; tick],
                pyramid: bank.pyramid(),
            }),
            awake: 0,
            ringing_ticks: ringing_ticks(bank, tick),
            sample_rate: dimensions.time.sample_rate,
        }
    }

    pub fn is_awake(&self) -> bool {
        self.awake > 0
    }

    /// Takes a tick, and uses it as working memory. `crossover` is in hertz. Returns whether there is
    /// anything to play. A signal that has fallen silent costs nothing.
    pub fn push(&mut self, input: &mut [f32], crossover: f64) -> bool {
        let mut silent = is_silent(input);
        if silent && self.awake == 0 {
            return false;
        }
        if let Some(bass) = &mut self.bass {
            (bass.crossover).split(crossover / self.sample_rate, input, &mut bass.samples);
            bass.pyramid.push(&bass.samples);
            silent = is_silent(input) && is_silent(&bass.samples);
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
    pub fn for_part(&self, part: usize) -> Option<&Pyramid> {
        match part + 1 < PARTS {
            true => Some(&self.pyramid),
            false => self.bass.as_ref().map(|bass| &bass.pyramid),
        }
    }

    pub fn clear(&mut self) {
        self.pyramid.clear();
        if let Some(bass) = &mut self.bass {
            bass.crossover = Crossover::default();
            bass.pyramid.clear();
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
