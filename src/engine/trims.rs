//! The gain of each channel on its way out: its calibration, and the output level.

use std::collections::VecDeque;

use super::config::Dimensions;
use super::controls::Smoother;
use super::gain::raised_cosine;

/// Seconds over which a loudspeaker takes a new gain, polarity or mute.
const TRIM_FADE: f64 = 0.02;

/// Seconds. The output level goes nine tenths of its way in about 30 ms.
const LEVEL_HALF_LIFE: f64 = 0.0056;

/// A settled level that falls under this fraction takes only these seconds. It may be making up for a jump,
/// whose sound would be a blast if it came first.
const STEEP_FALL: f64 = 0.5;
const STEEP_FALL_TIME: f64 = 0.01;

/// A level within this fraction of its target has settled.
const SETTLED: f64 = 0.1;

/// Each value before and after the change.
#[derive(Clone, Copy, Default)]
struct Trim {
    trim: [f32; 2],
    /// 0 if it is muted, and otherwise 1.
    presence: [f32; 2],
}

pub struct Trims {
    channels: Vec<Trim>,
    /// Ticks into the change, and how many it takes.
    done: usize,
    ticks: usize,
    /// How far it has got at the start and the end of this tick.
    fractions: [f32; 2],
    level: Smoother<1>,
    settled: bool,
    /// A steep fall's two levels and the ticks since it began, and how many it takes.
    fall: Option<([f64; 2], usize)>,
    fall_ticks: usize,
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
            settled: true,
            fall: None,
            fall_ticks: time.ticks(STEEP_FALL_TIME),
            asked: vec![1.0; (dimensions.latency() / time.tick).max(1)].into(),
            levels: [1.0; 2],
        };
        all.set(trims);
        all.jump(1.0);
        all
    }

    pub fn set(&mut self, trims: &[f32]) {
        for (index, &trim) in trims.iter().enumerate() {
            let channel = self.channels[index];
            self.channels[index] = Trim {
                trim: [self.blended(channel.trim)[1], trim],
                presence: [self.blended(channel.presence)[1], f32::from(trim != 0.0)],
            };
        }
        (self.done, self.fractions) = (0, [0.0; 2]);
    }

    /// Takes everything as it is, before anything sounds.
    pub fn jump(&mut self, level: f64) {
        self.level.jump([level]);
        (self.settled, self.fall) = (true, None);
        self.asked.iter_mut().for_each(|asked| *asked = level);
        (self.done, self.fractions) = (self.ticks, [1.0; 2]);
    }

    /// The level falls at once, which is what a user who pulls it down needs. It rises with the sound
    /// of the moment at which it was raised, or it would make a blast of what came before.
    pub fn advance(&mut self, level: f64) {
        self.asked.pop_front();
        self.asked.push_back(level);
        let ([before], target) = (self.level.value(), level.min(self.asked[0]));
        let steep = self.settled && target < STEEP_FALL * before;
        let steep = steep.then_some(([before, target], 0));
        if let Some(([from, to], done)) = self.fall.or(steep) {
            let left = 1.0 - f64::from(raised_cosine(done + 1, self.fall_ticks));
            self.level.jump([to + left * (from - to)]);
            self.fall = (done + 1 < self.fall_ticks).then_some(([from, to], done + 1));
        } else {
            self.level.step([target]);
        }
        let [after] = self.level.value();
        self.settled = (after - target).abs() <= SETTLED * target;
        self.levels = [before as f32, after as f32];
        self.done = self.ticks.min(self.done + 1);
        self.fractions = [self.fractions[1], raised_cosine(self.done, self.ticks)];
    }

    /// A channel's whole gain at the start and the end of this tick.
    #[inline(always)]
    pub fn gains(&self, channel: usize) -> [f32; 2] {
        let trims = self.blended(self.channels[channel].trim);
        [trims[0] * self.levels[0], trims[1] * self.levels[1]]
    }

    /// How far it is not muted.
    pub fn presence(&self, channel: usize) -> [f32; 2] {
        self.blended(self.channels[channel].presence)
    }

    #[inline(always)]
    fn blended(&self, [from, to]: [f32; 2]) -> [f32; 2] {
        self.fractions
            .map(|fraction| to + (1.0 - fraction) * (from - to))
    }
}
