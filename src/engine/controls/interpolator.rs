//! Turns values that arrive now and then into a smooth course, and tells jumps from movement.
//!
//! Each value is reached a fixed time after it was set, along straight lines. Steady movement
//! therefore comes out steady, whatever the host's block size. A jump does not wait.

use std::collections::VecDeque;

use glam::DVec3;

use super::smoother::Smoother;
use crate::engine::config::Timebase;

/// Seconds from setting a value to reaching it: a block of 1,024 at 44.1 kHz, or OSC at 50 Hz.
const LAG: f64 = 0.024;

/// Seconds. The smoother rounds the corners between the straight lines.
const HALF_LIFE: f64 = 1.0 / 375.0;

/// Values further apart in time than this are separate moves, not parts of one.
const LONGEST_INTERVAL: f64 = 0.12;

/// A step of more than this many metres is a jump, unless it carries on the movement before it.
const JUMP: f64 = 0.15;

/// It carries on if it is within this fraction of the step that was expected.
const AS_EXPECTED: f64 = 0.5;

/// Metres per second beyond which any long step is a jump.
const MAX_SPEED: f64 = 150.0;

/// When the lag shrinks again, the course catches up at no more than the inverse of this speed.
const CATCHING_UP: f64 = 0.8;

/// A movement is over once no value has come for this many of its intervals.
const OVERDUE: f64 = 1.5;

/// Samples by which a moving source's sound trails the positions that were set.
pub fn motion_lag(time: &Timebase) -> usize {
    let smoothing = Smoother::<1>::new(HALF_LIFE, time.tick_seconds()).lag() * time.tick as f64;
    (time.samples(LAG) + smoothing.round() as usize).saturating_sub(time.filter_latency())
}

#[derive(Clone, Copy)]
struct Knot<const N: usize> {
    /// In samples.
    time: f64,
    values: [f64; N],
    jump: bool,
}

pub struct Interpolator<const N: usize> {
    /// Whether anything is still to happen. If not, advancing costs nothing.
    busy: bool,
    smoother: Smoother<N>,
    /// The same course a little ahead; see [`Self::look_ahead`].
    ahead: Smoother<N>,
    looked_ahead: bool,
    /// The newest values, with the time at which they were set.
    latest: Knot<N>,
    /// The newest that have been scheduled, and the interval and the rates that led to them.
    scheduled: Knot<N>,
    interval: f64,
    rates: [f64; N],
    velocity: DVec3,
    /// When the first value came that has not been scheduled.
    unscheduled_since: Option<f64>,
    /// Values with the times at which they are due. The first has been reached.
    knots: VecDeque<Knot<N>>,
    time: Timebase,
    /// Samples by which values are set ahead of their time. A jump then waits for it.
    pub anticipation: usize,
}

impl<const N: usize> Interpolator<N> {
    pub fn new(time: Timebase, values: [f64; N]) -> Self {
        let knot = Knot {
            time: 0.0,
            values,
            jump: false,
        };
        let smoother = Smoother::new(HALF_LIFE, time.tick_seconds());
        let mut interpolator = Self {
            busy: false,
            smoother,
            ahead: smoother,
            looked_ahead: false,
            latest: knot,
            scheduled: knot,
            interval: 0.0,
            rates: [0.0; N],
            velocity: DVec3::ZERO,
            unscheduled_since: None,
            // One a tick, with room for a spell of longer lag.
            knots: VecDeque::with_capacity(2 * time.ticks(LAG) + 8),
            time,
            anticipation: 0,
        };
        interpolator.restart();
        interpolator
    }

    /// The values that were set last.
    pub fn target(&self) -> [f64; N] {
        self.latest.values
    }

    pub fn value(&self) -> [f64; N] {
        self.smoother.value()
    }

    pub fn is_busy(&self) -> bool {
        self.busy
    }

    /// Values that are set at time 0 are taken as they are.
    pub fn set(&mut self, now: u64, values: [f64; N]) {
        if values != self.latest.values {
            (self.latest.time, self.latest.values, self.busy) = (now as f64, values, true);
            self.unscheduled_since.get_or_insert(now as f64);
        }
        if now == 0 {
            self.restart();
        }
    }

    /// Stands still on the target from time 0, with no movement towards it.
    pub fn restart(&mut self) {
        self.latest.time = 0.0;
        (self.interval, self.rates, self.velocity) = (0.0, [0.0; N], DVec3::ZERO);
        self.skip_to_target();
    }

    /// Takes the target at once, because another control has jumped.
    pub fn skip_to_target(&mut self) {
        (self.scheduled, self.unscheduled_since, self.busy) = (self.latest, None, false);
        self.knots.clear();
        self.knots.push_back(self.latest);
        self.smoother.jump(self.latest.values);
        self.ahead.jump(self.latest.values);
    }

    /// As [`Self::advance_in_space`], for values that never jump.
    #[inline(always)]
    pub fn advance(&mut self, now: u64) {
        self.advance_in_space(now, |_, _| DVec3::ZERO);
    }

    /// Moves on by a tick, to the time `now`, and gives the time of a jump that it has passed.
    /// `displacement` tells how far a source moves between two sets of values.
    #[inline(always)]
    pub fn advance_in_space(
        &mut self,
        now: u64,
        displacement: impl Fn(&[f64; N], &[f64; N]) -> DVec3,
    ) -> Option<u64> {
        if !self.busy {
            return None;
        }
        if let Some(since) = self.unscheduled_since {
            self.schedule(
                since,
                displacement(&self.scheduled.values, &self.latest.values),
            );
        }
        let mut jumped = None;
        while let Some(next) = self.knots.get(1).filter(|next| next.time <= now as f64) {
            jumped = jumped.or(next.jump.then_some(next.time as u64));
            self.knots.pop_front();
        }
        let values = self.along_knots(now as f64);
        if jumped.is_some() {
            self.smoother.jump(values);
            self.ahead.jump(values);
        }
        self.smoother.step(values);
        if !std::mem::take(&mut self.looked_ahead) {
            self.ahead = self.smoother;
        }
        if self.knots.len() == 1
            && self.unscheduled_since.is_none()
            && self.smoother.rests_on(&values)
        {
            self.busy = false;
            self.ahead.jump(values);
        }
        jumped
    }

    /// What [`Self::value`] will be in `ahead` samples. Call it once in every tick while it is needed.
    /// Beyond the last value that is known, a movement goes on if `extrapolate` says so.
    pub fn look_ahead(&mut self, now: u64, ahead: usize, extrapolate: bool) -> [f64; N] {
        if self.busy {
            self.looked_ahead = true;
            let time = (now + ahead as u64) as f64;
            // A jump ends one voice and starts another, which looks ahead for itself.
            let jump = self.knots.iter().skip(1).find(|knot| knot.jump);
            let time = jump.map_or(time, |jump| time.min(jump.time - 1.0));
            self.ahead.step(if extrapolate {
                self.continued(now, time)
            } else {
                self.along_knots(time)
            });
        }
        self.ahead.value()
    }

    /// Roughly the value in `ahead` samples, if any movement goes on as it is.
    pub fn foresee(&self, now: u64, ahead: usize) -> [f64; N] {
        self.continued(now, self.unsmoothed(now, ahead))
    }

    /// How many jumps come before [`Self::foresee`]'s value.
    pub fn foresee_jumps(&self, now: u64, ahead: usize) -> u32 {
        let coming = |knot: &&Knot<N>| knot.jump && knot.time <= (now + ahead as u64) as f64;
        self.knots.iter().skip(1).filter(coming).count() as u32
    }

    /// The time along the knots that the smoother has got to, `ahead` of `now`.
    fn unsmoothed(&self, now: u64, ahead: usize) -> f64 {
        let time = (now + ahead as u64) as f64;
        // The smoother starts afresh at a jump.
        let jump = self
            .knots
            .iter()
            .rfind(|knot| knot.jump && knot.time <= time);
        (time - self.smoother.lag() * self.time.tick as f64).max(jump.map_or(0.0, |jump| jump.time))
    }

    fn continued(&self, now: u64, time: f64) -> [f64; N] {
        let moving =
            now as f64 - self.scheduled.time <= OVERDUE * self.interval.max(self.time.tick as f64);
        match self.knots.back() {
            Some(last) if last.time < time && moving && !last.jump => {
                std::array::from_fn(|i| last.values[i] + self.rates[i] * (time - last.time))
            }
            _ => self.along_knots(time),
        }
    }

    fn along_knots(&self, time: f64) -> [f64; N] {
        let next = self
            .knots
            .iter()
            .skip(1)
            .take_while(|knot| knot.time <= time)
            .count()
            + 1;
        match (self.knots.get(next - 1), self.knots.get(next)) {
            (Some(from), Some(to)) if !to.jump => {
                let fraction = ((time - from.time) / (to.time - from.time)).max(0.0);
                std::array::from_fn(|i| from.values[i] + fraction * (to.values[i] - from.values[i]))
            }
            (from, _) => from.unwrap_or(&self.latest).values,
        }
    }

    /// `since` is when the first of the new values came, and `step` how far they move the source.
    fn schedule(&mut self, since: f64, step: DVec3) {
        let (Knot { time, values, .. }, rate) = (self.latest, self.time.sample_rate);
        let elapsed = (time - self.scheduled.time).max(1.0);
        let interval = if elapsed > LONGEST_INTERVAL * rate {
            0.0
        } else {
            elapsed
        };
        let (velocity, expected) = (step / elapsed, self.velocity * interval);
        let surprising = step.distance(expected) > JUMP + AS_EXPECTED * expected.length();
        let jump = step.length() > JUMP && (surprising || velocity.length() * rate > MAX_SPEED);
        let jump_time = since + self.anticipation as f64;
        while jump
            && self.knots.len() > 1
            && self.knots.back().is_some_and(|last| last.time > jump_time)
        {
            self.knots.pop_back();
        }
        let has_room = self.knots.len() < self.knots.capacity();
        let Some(last) = self.knots.back_mut().filter(|_| has_room) else {
            return;
        };
        let due = if jump {
            jump_time
        } else {
            // From rest it sets off with the sound of this instant, which is still in the pre-filter.
            let wait = if interval == 0.0 {
                self.time.filter_latency()
            } else {
                0
            };
            last.time = last.time.max(time + wait as f64);
            // Values that keep coming more slowly than the lag allows get a longer one.
            let lag = (self.time.samples(LAG) as f64).max(interval.min(self.interval));
            (time + lag).max(last.time + (CATCHING_UP * interval).min(lag).max(1.0))
        };
        self.knots.push_back(Knot {
            time: due,
            values,
            jump,
        });
        self.rates = std::array::from_fn(|i| (values[i] - self.scheduled.values[i]) / elapsed);
        (self.scheduled, self.unscheduled_since) = (self.latest, None);
        (self.interval, self.velocity) = (interval, velocity);
    }
}
