//! The gain of each channel on its way out: its calibration, and the output level.

use std::collections::VecDeque;

use super::config::Dimensions;
use super::controls::Smoother;
use super::gain::raised_cosine;

/// Seconds over which a loudspeaker takes a new gain, polarity or mute.
const TRIM_FADE: f64 = 0.02;

/// Seconds. The output level goes nine tenths of its way in about 30 ms.
const LEVEL_HALF_LIFE: f64 = 0.005_627;

pub struct Trims {
    /// For each channel, before and after the change: its trim, and 1 if it is not muted.
    channels: Vec<[[f32; 2]; 2]>,
    /// Ticks into the change, and how many it takes.
    done: usize,
    ticks: usize,
    /// How far it has got at the start and the end of this tick.
    fractions: [f32; 2],
    level: Smoother<1>,
    /// The levels that were asked for while the sound of that moment came through the engine.
    asked: VecDeque<f64>,
    /// The output level at the start and the end of this tick.
    pub levels: [f32; 2],
}

impl Trims {
    pub fn new(dimensions: &Dimensions, trims: &[f32]) -> Self {
        let time = &dimensions.time;
        let mut all = Self {
            channels: vec![Default::default(); trims.len()],
            done: 0,
            ticks: time.ticks(TRIM_FADE),
            fractions: [1.0; 2],
            level: Smoother::new(LEVEL_HALF_LIFE, time.tick_seconds()),
            asked: vec![1.0; (dimensions.latency() / time.tick).max(1)].into(),
            levels: [1.0; 2],
        };
        all.set(trims);
        all.jump(1.0);
        all
    }

    pub fn set(&mut self, trims: &[f32]) {
        for ([from, to], &trim) in self.channels.iter_mut().zip(trims) {
            *from = [0, 1].map(|i| from[i] + self.fractions[1] * (to[i] - from[i]));
            *to = [trim, f32::from(trim != 0.0)];
        }
        (self.done, self.fractions) = (0, [0.0; 2]);
    }

    /// Takes everything as it is, before anything sounds.
    pub fn jump(&mut self, level: f64) {
        self.level.jump([level]);
        self.asked.iter_mut().for_each(|asked| *asked = level);
        (self.done, self.fractions) = (self.ticks, [1.0; 2]);
    }

    /// The level falls at once, which is what a user who pulls it down needs. It rises with the sound
    /// of the moment at which it was raised, or it would make a blast of what came before.
    pub fn advance(&mut self, level: f64) {
        self.asked.pop_front();
        self.asked.push_back(level);
        let levels = [
            self.level.value(),
            self.level.step([level.min(self.asked[0])]),
        ];
        self.levels = levels.map(|[level]| level as f32);
        self.done = self.ticks.min(self.done + 1);
        self.fractions = [self.fractions[1], raised_cosine(self.done, self.ticks)];
    }

    /// A channel's whole gain at the start and the end of this tick.
    #[inline(always)]
    pub fn gains(&self, channel: usize) -> [f32; 2] {
        let trims = self.blended(channel, 0);
        [trims[0] * self.levels[0], trims[1] * self.levels[1]]
    }

    /// How far it is not muted.
    pub fn presence(&self, channel: usize) -> [f32; 2] {
        self.blended(channel, 1)
    }

    #[inline(always)]
    fn blended(&self, channel: usize, value: usize) -> [f32; 2] {
        let [from, to] = self.channels[channel].map(|values| values[value]);
        self.fractions
            .map(|fraction| to + (1.0 - fraction) * (from - to))
    }
}
