//! A listener who moves smoothly, and the path from every loudspeaker to each of their ears.

use std::ops::Range;

use glam::DVec3;
use num_complex::Complex32;

use super::convolver::{HrtfConvolver, Sums};
use super::geometry::{HeadGeometry, Travel, seen_from};
use super::history::History;
use crate::engine::controls::HeadPose;
use crate::hrtf::Cell;
use crate::simd::{self, Lanes, Vectorised};

/// While the listener moves, the loudspeakers take turns to get new filters, one in this many in
/// each block. A filter glides to the new one until its next turn.
const TURNS: usize = 16;

#[derive(Clone)]
struct EarPath {
    /// What arrived in the last block.
    arrived: Vec<f32>,
    filter: Vec<Complex32>,
    /// What a gliding filter changes by in a block.
    step: Vec<Complex32>,
}

/// The paths of one loudspeaker.
#[derive(Clone)]
struct EarPair {
    paths: [EarPath; 2],
    /// The pose that the filters are for, or are gliding to.
    aimed_from: HeadPose,
    gliding: bool,
}

pub struct Ears {
    /// Where to be at the end of the next block.
    pub pose: HeadPose,
    /// Where the later travels are for.
    reached: HeadPose,
    /// At the start and the end of the block.
    travels: [Vec<Travel>; 2],
    pairs: Vec<EarPair>,
    turn: usize,
    /// How many loudspeakers have their filters.
    loaded: usize,
    /// How many of the far ones have been heard in this block, and what each ear has got.
    heard: usize,
    pub sums: [Sums; 2],
}

impl Ears {
    pub fn new(geometry: &HeadGeometry, convolver: &HrtfConvolver, block: usize) -> Self {
        let path = EarPath {
            arrived: vec![0.0; block],
            filter: vec![Complex32::ZERO; convolver.bins()],
            step: vec![Complex32::ZERO; convolver.bins()],
        };
        let pair = EarPair {
            paths: [path.clone(), path],
            aimed_from: HeadPose::default(),
            gliding: false,
        };
        let count = geometry.loudspeakers.len();
        Self {
            pose: HeadPose::default(),
            reached: HeadPose::default(),
            travels: [(); 2].map(|()| vec![Travel::default(); count]),
            pairs: vec![pair; count],
            turn: 0,
            loaded: 0,
            heard: 0,
            sums: [(); 2].map(|()| Sums::new(block)),
        }
    }

    /// Starts afresh at `pose`, with no movement towards it. The filters are still to be loaded.
    pub fn place(&mut self, pose: HeadPose, geometry: &HeadGeometry, convolver: &HrtfConvolver) {
        (self.pose, self.reached, self.turn, self.loaded) = (pose, pose, TURNS - 1, 0);
        geometry.travels(pose, &convolver.hrtf, &mut self.travels[1]);
    }

    pub fn is_loaded(&self) -> bool {
        self.loaded == self.pairs.len()
    }

    /// Loads the filters of up to `count` more loudspeakers.
    pub fn load(&mut self, count: usize, geometry: &HeadGeometry, convolver: &mut HrtfConvolver) {
        let (all, seen) = (
            self.pairs.iter_mut().zip(&geometry.loudspeakers),
            seen_from(self.reached),
        );
        for (pair, loudspeaker) in all.skip(self.loaded).take(count) {
            (pair.aimed_from, pair.gliding) = (self.reached, false);
            let cell = Cell::towards(seen(loudspeaker.position));
            for (ear, path) in pair.paths.iter_mut().enumerate() {
                path.arrived.fill(0.0);
                path.filter.copy_from_slice(convolver.filter(ear, &cell));
            }
            self.loaded += 1;
        }
    }

    pub fn begin_block(&mut self, geometry: &HeadGeometry, convolver: &HrtfConvolver) {
        let [before, after] = &mut self.travels;
        before.copy_from_slice(after);
        if self.reached != self.pose {
            self.reached = self.pose;
            geometry.travels(self.pose, &convolver.hrtf, after);
        }
        self.sums.iter_mut().for_each(Sums::clear);
        (self.turn, self.heard) = ((self.turn + 1) % TURNS, 0);
    }

    /// Adds the loudspeakers that are due `progress` samples into the block to the sums. Those that
    /// are over a block away need nothing of it, so they share it evenly. The rest come at its end.
    pub fn listen(
        &mut self,
        progress: usize,
        geometry: &HeadGeometry,
        history: &History,
        convolver: &mut HrtfConvolver,
    ) {
        let (count, block) = (self.pairs.len(), history.block());
        let due = count * progress / block;
        let far = std::mem::replace(&mut self.heard, due)..due;
        let near = 0..if progress == block { count } else { 0 };
        for (loudspeakers, far) in [(far, true), (near, false)] {
            simd::run(Listen {
                ears: self,
                loudspeakers,
                far,
                geometry,
                history,
                convolver,
            });
        }
    }
}

struct Listen<'a> {
    ears: &'a mut Ears,
    /// Only the far ones among these are heard, or only the others.
    loudspeakers: Range<usize>,
    far: bool,
    geometry: &'a HeadGeometry,
    history: &'a History,
    convolver: &'a mut HrtfConvolver,
}

impl Vectorised for Listen<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self {
            ears,
            history,
            convolver,
            ..
        } = self;
        for n in self.loudspeakers {
            let (from, to) = (ears.travels[0][n], ears.travels[1][n]);
            let delays = from.delays.into_iter().chain(to.delays);
            if history.is_past(delays.fold(f64::MAX, f64::min)) != self.far {
                continue;
            }
            let (pair, loudspeaker) = (&mut ears.pairs[n], &self.geometry.loudspeakers[n]);
            if n % TURNS == ears.turn {
                pair.aim(ears.pose, loudspeaker.position, convolver);
            }
            for (ear, path) in pair.paths.iter_mut().enumerate() {
                let (earlier, present) = convolver.window.split_at_mut(path.arrived.len());
                let delays = [from.delays[ear], to.delays[ear]];
                history.read::<V>(loudspeaker.channel, delays, [from.gain, to.gain], present);
                earlier.copy_from_slice(&path.arrived);
                path.arrived.copy_from_slice(present);
                if convolver.window.iter().any(|&sample| sample != 0.0) {
                    convolver.convolve(
                        &mut ears.sums[ear],
                        &path.filter,
                        pair.gliding.then_some(&path.step),
                    );
                }
                if pair.gliding {
                    (path.filter.iter_mut().zip(&path.step)).for_each(|(bin, step)| *bin += step);
                }
            }
        }
    }
}

impl EarPair {
    #[inline(always)]
    fn aim(&mut self, listener: HeadPose, loudspeaker: DVec3, convolver: &mut HrtfConvolver) {
        self.gliding = self.aimed_from != listener;
        if !self.gliding {
            return;
        }
        self.aimed_from = listener;
        let cell = Cell::towards(seen_from(listener)(loudspeaker));
        for (ear, path) in self.paths.iter_mut().enumerate() {
            let ends = path.filter.iter().zip(convolver.filter(ear, &cell));
            for (step, (from, to)) in path.step.iter_mut().zip(ends) {
                *step = (to - from) / TURNS as f32;
            }
        }
    }
}
