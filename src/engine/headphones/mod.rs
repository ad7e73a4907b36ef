//! The headphone preview: the loudspeakers' feeds, as they reach the ears of the listener.
//!
//! Each feed travels to each ear with a delay and a gain that move sample by sample, and then
//! passes that ear's filter for its direction. The filters are summed as spectra, so an ear needs
//! one inverse transform however many loudspeakers there are.

mod air;
mod head;
mod room;
mod seat;
mod sinc;

use std::f32::consts::FRAC_PI_2;

use super::Config;
use super::follower::Follower;
use crate::hrtf::Hrtf;
use crate::layout::Layout;
use air::Air;
use head::Head;
use room::Room;
use seat::Seat;

/// Ticks that a fade takes: 43 ms.
pub const FADE_TICKS: usize = 16;

/// A gain that rises smoothly from 0 to 1 as `ticks` goes to [`FADE_TICKS`].
pub fn risen(ticks: usize) -> f32 {
    match ticks {
        FADE_TICKS.. => 1.0,
        _ => (FRAC_PI_2 * ticks as f32 / FADE_TICKS as f32).sin().powi(2),
    }
}

pub struct Preview {
    room: Room,
    air: Air,
    head: Head,
    /// The one that is heard, and the one that is fading out after the listener has jumped.
    seats: [Seat; 2],
    /// Ticks since the start, and since the last jump.
    age: usize,
    since_jump: usize,
    jumps: u32,
    /// Whether the feeds may have been sounding at the start.
    midway: bool,
    tick: usize,
}

impl Preview {
    /// A new seat's first tick lacks the one before it, so it stays unheard.
    const CROSSFADE_TICKS: usize = 1 + FADE_TICKS;

    pub fn new(layout: &Layout, config: Config, tick: usize) -> Self {
        let head = Head::new(config.sample_rate, tick);
        let room = Room::new(layout, config, head.latency());
        Self {
            air: Air::new(layout.channels(), room.max_delay(), tick),
            seats: [(); 2].map(|()| Seat::new(&room, &head, tick)),
            room,
            head,
            age: 0,
            since_jump: 0,
            jumps: 0,
            midway: false,
            tick,
        }
    }

    pub fn set_hrtf(&mut self, hrtf: Hrtf) {
        self.head.hrtf = hrtf;
    }

    /// Samples for which the ears may still hear a feed that has ended.
    pub fn tail(&self) -> usize {
        self.room.max_delay() + self.tick
    }

    /// Forgets all sound. Feeds that are taken up `midway` are faded in.
    pub fn start(&mut self, midway: bool) {
        self.air.clear();
        (self.age, self.midway) = (0, midway);
    }

    /// Takes the present tick of a channel.
    #[inline(always)]
    pub fn hear(&mut self, channel: usize, samples: &[f32]) {
        let gains = match self.midway && self.age < FADE_TICKS {
            true => [self.age, self.age + 1].map(risen),
            false => [1.0; 2],
        };
        self.air.record(channel, samples, gains);
    }

    /// Once every channel has been heard, fills `ears` with a tick for the left, then the right.
    pub fn render(&mut self, listener: &Follower, ears: &mut [f32]) {
        let (position, jumps) = (listener.position(), listener.jumps());
        let starting = self.age == 0;
        // A jump that comes during a crossfade waits for its end.
        if starting || (jumps != self.jumps && self.since_jump >= Self::CROSSFADE_TICKS) {
            self.seats.swap(0, 1);
            self.seats[0].take(position, &self.room, &mut self.head);
            self.since_jump = if starting { Self::CROSSFADE_TICKS } else { 0 };
            self.jumps = jumps;
        }
        let [seat, former] = &mut self.seats;
        if jumps == self.jumps {
            seat.position = position;
        }
        let gains = [self.since_jump.saturating_sub(1), self.since_jump].map(risen);
        ears.fill(0.0);
        seat.listen(&self.room, &self.air, &mut self.head);
        self.head.add_to(ears, gains);
        if self.since_jump < Self::CROSSFADE_TICKS {
            former.listen(&self.room, &self.air, &mut self.head);
            self.head.add_to(ears, gains.map(|gain| 1.0 - gain));
            self.since_jump += 1;
        }
        self.air.advance();
        self.age = self.age.saturating_add(1);
    }
}
