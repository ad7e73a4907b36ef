//! A listener who moves smoothly, and the path from every loudspeaker to each of their ears.

use glam::DVec3;
use num_complex::Complex32;

use super::air::Air;
use super::head::Head;
use super::room::{Room, Travel};
use crate::engine::simd::{self, Lanes, Vectorised};
use crate::hrtf::Cell;

/// While the listener moves, the loudspeakers take turns to get new filters, one in this many in
/// each tick. A filter glides to the new one until its next turn.
const TURNS: usize = 16;

#[derive(Clone)]
struct Path {
    /// What arrived in the last tick.
    arrived: Vec<f32>,
    filter: Vec<Complex32>,
    /// What a gliding filter changes by in a tick.
    step: Vec<Complex32>,
}

/// The paths of one loudspeaker.
#[derive(Clone)]
struct Link {
    paths: [Path; 2],
    /// The listener's position that the filters are for, or are gliding to.
    aimed_from: DVec3,
    gliding: bool,
}

pub struct Seat {
    /// Where to be at the end of the next tick.
    pub position: DVec3,
    /// Where the later travels are for.
    reached: DVec3,
    /// At the start and the end of the tick.
    travels: [Vec<Travel>; 2],
    links: Vec<Link>,
    turn: usize,
}

impl Seat {
    pub fn new(room: &Room, head: &Head, tick: usize) -> Self {
        let path = Path {
            arrived: vec![0.0; tick],
            filter: vec![Complex32::ZERO; head.bins()],
            step: vec![Complex32::ZERO; head.bins()],
        };
        let link = Link {
            paths: [path.clone(), path],
            aimed_from: DVec3::ZERO,
            gliding: false,
        };
        let count = room.loudspeakers.len();
        Self {
            position: DVec3::ZERO,
            reached: DVec3::ZERO,
            travels: [(); 2].map(|()| vec![Travel::default(); count]),
            links: vec![link; count],
            turn: 0,
        }
    }

    /// Sits down at `position`, with no movement towards it.
    pub fn take(&mut self, position: DVec3, room: &Room, head: &mut Head) {
        (self.position, self.reached, self.turn) = (position, position, 0);
        room.travels(position, &head.hrtf, &mut self.travels[1]);
        for (link, loudspeaker) in self.links.iter_mut().zip(&room.loudspeakers) {
            (link.aimed_from, link.gliding) = (position, false);
            let cell = Cell::towards(loudspeaker.position - position);
            for (ear, path) in link.paths.iter_mut().enumerate() {
                path.arrived.fill(0.0);
                path.filter.copy_from_slice(head.filter(ear, &cell));
            }
        }
    }

    /// Gives `head` the present tick of every loudspeaker.
    pub fn listen(&mut self, room: &Room, air: &Air, head: &mut Head) {
        let [before, after] = &mut self.travels;
        before.copy_from_slice(after);
        if self.reached != self.position {
            self.reached = self.position;
            room.travels(self.position, &head.hrtf, after);
        }
        simd::run(Listen(self, room, air, head));
        self.turn = (self.turn + 1) % TURNS;
    }
}

struct Listen<'a>(&'a mut Seat, &'a Room, &'a Air, &'a mut Head);

impl Vectorised for Listen<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self(seat, room, air, head) = self;
        for (n, (link, loudspeaker)) in seat.links.iter_mut().zip(&room.loudspeakers).enumerate() {
            if n % TURNS == seat.turn {
                link.aim(seat.position, loudspeaker.position, head);
            }
            let (from, to) = (seat.travels[0][n], seat.travels[1][n]);
            for (ear, path) in link.paths.iter_mut().enumerate() {
                let (earlier, present) = head.window.split_at_mut(path.arrived.len());
                let delays = [from.delays[ear], to.delays[ear]];
                air.read::<V>(loudspeaker.channel, delays, [from.gain, to.gain], present);
                earlier.copy_from_slice(&path.arrived);
                path.arrived.copy_from_slice(present);
                if head.window.iter().any(|&sample| sample != 0.0) {
                    head.convolve(ear, &path.filter, link.gliding.then_some(&path.step));
                }
                if link.gliding {
                    (path.filter.iter_mut().zip(&path.step)).for_each(|(bin, step)| *bin += step);
                }
            }
        }
    }
}

impl Link {
    #[inline(always)]
    fn aim(&mut self, listener: DVec3, loudspeaker: DVec3, head: &mut Head) {
        self.gliding = self.aimed_from != listener;
        if !self.gliding {
            return;
        }
        self.aimed_from = listener;
        let cell = Cell::towards(loudspeaker - listener);
        for (ear, path) in self.paths.iter_mut().enumerate() {
            let ends = path.filter.iter().zip(head.filter(ear, &cell));
            for (step, (from, to)) in path.step.iter_mut().zip(ends) {
                *step = (to - from) / TURNS as f32;
            }
        }
    }
}
