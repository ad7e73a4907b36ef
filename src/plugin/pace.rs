//! Tells a bounce from playback by the clock, for hosts whose word for it does not arrive.

use std::time::Instant;

/// More than any host renders ahead of playback by default. A host that is this far ahead can
/// afford to wait for a filter, whatever it is doing.
const AHEAD_SECONDS: f64 = 0.3;

/// A sound card's clock may run a little fast, which must not add up over a long show.
const CLOCK_ALLOWANCE: f64 = 1.02;

pub struct Pace {
    threshold: f64,
    /// Seconds of audio beyond the time that they took to come.
    ahead: f64,
    last: Instant,
}

impl Pace {
    /// A whole block may come at once in playback too.
    pub fn new(longest_block_seconds: f64, now: Instant) -> Self {
        Self {
            threshold: AHEAD_SECONDS + longest_block_seconds,
            ahead: 0.0,
            last: now,
        }
    }

    /// Counts a block, and tells whether the host is well ahead of real time.
    pub fn is_ahead(&mut self, block_seconds: f64, now: Instant) -> bool {
        let elapsed = CLOCK_ALLOWANCE * (now - self.last).as_secs_f64();
        // The cap lets playback be recognised soon after a long bounce.
        self.ahead = (self.ahead - elapsed).clamp(0.0, 2.0 * self.threshold) + block_seconds;
        self.last = now;
        self.ahead > self.threshold
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_bounce_is_ahead_and_an_hour_of_playback_is_not() {
        let mut now = Instant::now();
        let mut pace = Pace::new(0.01, now);
        let mut blocks_ahead = |blocks: usize, microseconds_each: u64| {
            let block = |_: &usize| {
                now += Duration::from_micros(microseconds_each);
                pace.is_ahead(0.01, now)
            };
            (0..blocks).filter(block).count()
        };
        assert_eq!(blocks_ahead(360_000, 9_990), 0);
        assert!(blocks_ahead(1000, 1_000) > 960);
        blocks_ahead(1, 1_000_000);
        assert_eq!(blocks_ahead(1000, 10_000), 0);
    }
}
