//! One gain for all channels that holds full scale. Being shared, it cannot bend the wavefront.

use super::config::Timebase;

/// Just under 1, so that rounding cannot pass it.
const CEILING: f32 = 0.999_99;

/// Seconds before the gain recovers: longer than a bass period or a wavefront's spread. It is
/// 19 ticks at 48 kHz.
const HOLD: f64 = 0.0507;

/// A peak that comes within this factor of the last one starts the hold again.
const NEARLY_AS_LOUD: f32 = 1.02;

/// The time constant of the recovery, in seconds: 1.8 % in a tick at 48 kHz. It aims a little past
/// unity, so that it arrives.
const RELEASE: f64 = 0.1468;
const PAST_UNITY: f32 = 1.001;

/// Looks one tick ahead.
pub struct Limiter {
    gain: f32,
    /// The most that the tick in waiting may get.
    allowed: f32,
    held: usize,
    /// In ticks, and as the fraction of the way back that a tick covers.
    hold: usize,
    release: f32,
}

impl Limiter {
    pub fn new(time: &Timebase) -> Self {
        Self {
            gain: 1.0,
            allowed: 1.0,
            held: 0,
            hold: time.ticks(HOLD),
            release: 1.0 - (-time.tick_seconds() / RELEASE).exp() as f32,
        }
    }

    /// Takes the peak of the newest tick. Returns the gain at the start and end of the one before.
    pub fn step(&mut self, peak: f32) -> [f32; 2] {
        let next = if peak > CEILING { CEILING / peak } else { 1.0 };
        let allowed = next.min(std::mem::replace(&mut self.allowed, next));
        let from = self.gain;
        self.held = match allowed < (NEARLY_AS_LOUD * from).min(1.0) {
            true => self.hold,
            false => self.held.saturating_sub(1),
        };
        if self.held == 0 {
            self.gain += self.release * (PAST_UNITY - self.gain);
        }
        self.gain = self.gain.min(allowed);
        [from, self.gain]
    }
}
