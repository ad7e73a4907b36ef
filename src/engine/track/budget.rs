//! Spreads over several ticks the work that all sources would otherwise ask for in one.
//!
//! It counts work and never reads a clock, so a bounce sounds as playback does.

use crate::engine::config::Timebase;

/// Driving functions in a second that are computed for work that can wait. That is enough to hand
/// over every voice of a plugin within one gentle crossfade.
const RATE: f64 = 9000.0;

/// The most that are saved up: those of a stereo source with its reflections.
const SAVINGS: f64 = 6.0;

/// Seconds after which work is done whatever the balance.
const LONGEST_WAIT: f64 = 0.043;

pub struct Budget {
    balance: f64,
    per_tick: f64,
    longest_wait: usize,
}

impl Budget {
    pub fn new(time: &Timebase) -> Self {
        Self {
            balance: SAVINGS,
            per_tick: RATE * time.tick_seconds(),
            longest_wait: time.ticks(LONGEST_WAIT),
        }
    }

    /// Call it as this fraction of a tick passes.
    pub fn earn(&mut self, fraction: f64) {
        self.balance = SAVINGS.min(self.balance + fraction * self.per_tick);
    }

    /// Whether work that takes so many driving functions may be done now. `waited` counts the ticks
    /// in which it was refused.
    pub fn grants(&mut self, cost: f64, waited: &mut usize) -> bool {
        *waited += 1;
        let granted = self.balance > 0.0 || *waited > self.longest_wait;
        if granted {
            (self.balance, *waited) = ((self.balance - cost).max(-SAVINGS), 0);
        }
        granted
    }

    pub fn clear(&mut self) {
        self.balance = SAVINGS;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tick in which each of so many voices is first granted its work. The first few may ask
    /// again in every tick.
    fn turns(voices: usize, insistent: usize) -> Vec<usize> {
        let mut budget = Budget::new(&Timebase::new(48_000.0, true));
        let (mut waited, mut turns) = (vec![0; voices], vec![usize::MAX; voices]);
        for tick in 0..100 {
            for voice in 0..voices {
                budget.earn(1.0 / voices as f64);
                let asks = voice < insistent || turns[voice] == usize::MAX;
                if asks && budget.grants(2.0, &mut waited[voice]) {
                    turns[voice] = turns[voice].min(tick);
                }
            }
        }
        turns
    }

    #[test]
    fn a_few_voices_never_wait_and_many_take_turns() {
        assert_eq!(turns(3, 0), [0; 3]);
        let turns = turns(32, 0);
        let in_tick = |tick: usize| turns.iter().filter(|&&turn| turn == tick).count();
        assert!((0..100).all(|tick| in_tick(tick) <= 6));
        assert!(turns.iter().all(|&turn| turn <= 11));
    }

    #[test]
    fn no_voice_is_starved_by_others() {
        assert!(turns(32, 24).iter().all(|&turn| turn <= 65));
    }
}
