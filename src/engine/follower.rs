//! Turns positions that arrive now and then into a smooth path, and tells jumps from movement.
//!
//! Each position is reached a fixed time after it was set, along straight lines. Steady movement
//! therefore comes out steady, whatever the host's block size.

use std::collections::VecDeque;

use glam::DVec3;

use super::cache::Wishes;
use super::glide::Glide;

/// Seconds from setting a position to reaching it: a block of 1,024 at 44.1 kHz, or OSC at 50 Hz.
const LAG: f64 = 0.024;

/// Positions further apart in time than this are separate moves, not parts of one.
const LONGEST_INTERVAL: f64 = 0.12;

/// A step of more than this many metres is a jump, unless it carries on the movement before it.
const JUMP: f64 = 0.15;

/// Metres per second beyond which any long step is a jump.
const MAX_SPEED: f64 = 150.0;

#[derive(Clone, Copy, Default)]
struct Knot {
    /// In samples.
    time: f64,
    position: DVec3,
    jump: bool,
}

pub struct Follower {
    sample_rate: f64,
    /// The newest position, with the time at which it was set.
    latest: Knot,
    /// The newest that has been scheduled, and the interval and velocity that led to it.
    scheduled: Knot,
    interval: f64,
    velocity: DVec3,
    /// Positions with the times at which they are due. The first has been reached.
    knots: VecDeque<Knot>,
    glide: Glide<3>,
    jumps: u32,
}

impl Follower {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            sample_rate,
            latest: Knot::default(),
            scheduled: Knot::default(),
            interval: 0.0,
            velocity: DVec3::ZERO,
            // One a tick, for the longest lag at the shortest tick.
            knots: VecDeque::with_capacity(128),
            glide: Glide::QUICK,
            jumps: 0,
        }
    }

    /// Samples by which the path trails the positions that were set.
    pub fn lag(&self, tick: usize) -> f64 {
        self.least_lag() + self.glide.lag() * tick as f64
    }

    fn least_lag(&self) -> f64 {
        (LAG * self.sample_rate).round()
    }

    pub fn set(&mut self, now: u64, position: DVec3) {
        if position != self.latest.position {
            (self.latest.time, self.latest.position) = (now as f64, position);
        }
    }

    /// Stands still at `position`, with no movement towards it.
    pub fn place(&mut self, now: u64, position: DVec3) {
        self.latest = Knot {
            time: now as f64,
            position,
            jump: false,
        };
        (self.scheduled, self.interval, self.velocity) = (self.latest, 0.0, DVec3::ZERO);
        self.knots.clear();
        self.knots.push_back(self.latest);
        self.glide.jump(position.into());
    }

    pub fn wish(&self, wishes: &mut Wishes) {
        wishes.add(self.knots.as_slices().0);
    }

    pub fn position(&self) -> DVec3 {
        self.glide.value().into()
    }

    /// Counts the jumps made so far.
    pub fn jumps(&self) -> u32 {
        self.jumps
    }

    /// Moves on by a tick, to the time `now`.
    pub fn advance(&mut self, now: u64) {
        let now = now as f64;
        if self.latest.position != self.scheduled.position {
            self.schedule();
        }
        let mut jumped = false;
        while let Some(next) = self.knots.get(1).filter(|next| next.time <= now) {
            jumped |= next.jump;
            self.jumps = self.jumps.wrapping_add(next.jump.into());
            self.knots.pop_front();
        }
        let position = self.along_knots(now);
        if jumped {
            self.glide.jump(position.into());
        }
        self.glide.step(position.into());
    }

    /// Where the path will be `ahead` samples from `now`, if any movement goes on as it is.
    pub fn foresee(&self, now: u64, ahead: u64, tick: usize) -> DVec3 {
        let time = self.unsmoothed(now + ahead, tick);
        let moving = now as f64 - self.scheduled.time <= 1.5 * self.interval.max(tick as f64);
        match self.knots.back() {
            Some(last) if last.time < time && moving && !last.jump => {
                last.position + self.velocity * (time - last.time)
            }
            _ => self.along_knots(time),
        }
    }

    /// What [`Self::jumps`] will be at the position that [`Self::foresee`] gives.
    pub fn foresee_jumps(&self, now: u64, ahead: u64, tick: usize) -> u32 {
        let time = self.unsmoothed(now + ahead, tick);
        let coming = self
            .knots
            .iter()
            .skip(1)
            .filter(|knot| knot.jump && knot.time <= time);
        self.jumps.wrapping_add(coming.count() as u32)
    }

    /// The time along the knots that the path has got to at `time`.
    fn unsmoothed(&self, time: u64, tick: usize) -> f64 {
        time as f64 - self.glide.lag() * tick as f64
    }

    fn along_knots(&self, time: f64) -> DVec3 {
        let next = self.knots.partition_point(|knot| knot.time <= time).max(1);
        match (self.knots.get(next - 1), self.knots.get(next)) {
            (Some(from), Some(to)) if !to.jump => {
                let share = (time - from.time) / (to.time - from.time);
                from.position.lerp(to.position, share.max(0.0))
            }
            (from, _) => from.unwrap_or(&self.latest).position,
        }
    }

    fn schedule(&mut self) {
        let Knot { time, position, .. } = self.latest;
        let step = position - self.scheduled.position;
        let mut interval = (time - self.scheduled.time).max(1.0);
        let velocity = step / interval;
        if interval > LONGEST_INTERVAL * self.sample_rate {
            interval = 0.0;
        }
        let expected = self.velocity * interval;
        let surprising = step.distance(expected) > JUMP + 0.5 * expected.length();
        let too_fast = velocity.length() * self.sample_rate > MAX_SPEED;
        // Positions that keep coming more slowly than the lag allows get a longer one.
        let lag = self.least_lag().max(interval.min(self.interval));
        if self.knots.len() == self.knots.capacity() {
            return;
        }
        let Some(last) = self.knots.back_mut() else {
            return;
        };
        // A source at rest sets off now.
        last.time = last.time.max(time);
        let knot = Knot {
            time: (time + lag).max(last.time + (0.8 * interval).min(lag).max(1.0)),
            position,
            jump: step.length() > JUMP && (surprising || too_fast),
        };
        self.knots.push_back(knot);
        (self.scheduled, self.interval, self.velocity) = (self.latest, interval, velocity);
    }
}
