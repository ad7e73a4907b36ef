//! Spreads over several ticks the work that all sources would otherwise ask for in one.
//!
//! It counts work and never reads a clock, so a bounce sounds as playback does.

use crate::engine::config::Timebase;

/// Work is counted in plain driving functions, and so many are earned in a second. In the usual mode
/// that is enough for all 32 tracks of a plugin to jump in one tick.
const RATE: f64 = 13_000.0;

/// The most that are saved up. A source that finds so much is granted all that it asks.
const SAVINGS: f64 = 6.0;

/// The debt within which urgent work is granted. A track's reflections alone never cause so much.
const OVERDRAFT: f64 = 3.5;

/// Any debt beyond this is forgiven, so that nothing waits long for work that is past.
const MOST_DEBT: f64 = 8.0;

/// Seconds after which work is done whatever the balance.
const LONGEST_WAIT: f64 = 0.043;

#[derive(Clone, Copy)]
pub enum Urgency {
    /// It gives way to all urgent work.
    Low,
    High,
}

pub struct Budget {
    balance: f64,
    /// Whether it was full when the present source began.
    was_full: bool,
    per_tick: f64,
    longest_wait: usize,
}

impl Budget {
    pub fn new(time: &Timebase) -> Self {
        Self {
            balance: SAVINGS,
            was_full: true,
            per_tick: RATE * time.tick_seconds(),
            longest_wait: time.ticks(LONGEST_WAIT),
        }
    }

    /// Call it before each source, with the fraction of a tick that has passed.
    pub fn earn(&mut self, fraction: f64) {
        self.balance = SAVINGS.min(self.balance + fraction * self.per_tick);
        self.was_full = self.balance == SAVINGS;
    }

    /// For work that cannot wait at all.
    pub fn spend(&mut self, cost: f64) {
        self.balance = (self.balance - cost).max(-MOST_DEBT);
    }

    /// Whether work may be done now. `waited` counts the ticks in which it was refused.
    pub fn grants(&mut self, cost: f64, urgency: Urgency, waited: &mut usize) -> bool {
        *waited += 1;
        let least = match urgency {
            Urgency::Low => 0.0,
            Urgency::High => -OVERDRAFT,
        };
        let granted = self.was_full || self.balance > least || *waited > self.longest_wait;
        if granted {
            self.spend(cost);
            *waited = 0;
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
                if asks && budget.grants(3.0, Urgency::Low, &mut waited[voice]) {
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
