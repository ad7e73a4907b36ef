//! One gain for all channels that holds full scale. Being shared, it cannot bend the wavefront.

/// Just under 1, so that rounding cannot pass it.
const CEILING: f32 = 0.999_99;

/// Ticks (50 ms) before the gain recovers: longer than a bass period or a wavefront's spread.
const HOLD: u32 = 19;

/// The share of the way back to unity that is covered in a tick (150 ms in all).
const RELEASE: f32 = 0.018;

/// Looks one tick ahead.
pub struct Limiter {
    gain: f32,
    /// The most that the tick in waiting may get.
    allowed: f32,
    held: u32,
}

impl Limiter {
    pub const RESTING: Self = Self {
        gain: 1.0,
        allowed: 1.0,
        held: 0,
    };

    /// Takes the peak of the newest tick. Returns the gain at the start and end of the one before.
    pub fn step(&mut self, peak: f32) -> [f32; 2] {
        let next = if peak > CEILING { CEILING / peak } else { 1.0 };
        let allowed = next.min(std::mem::replace(&mut self.allowed, next));
        let from = self.gain;
        self.held = match allowed < (1.02 * from).min(1.0) {
            true => HOLD,
            false => self.held.saturating_sub(1),
        };
        if self.held == 0 {
            // Aiming a little past unity makes it arrive.
            self.gain += RELEASE * (1.001 - self.gain);
        }
        self.gain = self.gain.min(allowed);
        [from, self.gain]
    }
}
